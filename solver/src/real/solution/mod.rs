//! From a region to a short formula in sign conditions, after Brown's "Solution formula
//! construction for truth invariant CADs".
//!
//! Only the polynomials that bound the region are decomposed again. While their signs fail to tell
//! true cells from false ones, separating polynomials are added. The table of signs that results
//! is then minimized like a Boolean function.

mod bits;
mod cover;
mod separate;
mod shape;
mod table;

use samara_runtime::Context;

use table::{Row, Table};

use super::cad::basis::Basis;
use super::region::Region;
use crate::algebra::Poly;
use crate::formula::{Formula, Var};
use crate::real::Commons;
use crate::support::{Fallible, Solving, tuning};

/// A formula for a region whose levels are these variables. The irreducible `hints` may help.
pub(crate) fn solution_formula(
    region: &Region,
    variables: &[Var],
    hints: &[Poly],
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    if !region.takes(true) || !region.takes(false) {
        return Ok(region.takes(true).into());
    }
    let mut basis = Basis::new(variables.len());
    region.collect(&mut basis);
    let mut hinted = basis.clone();
    hints
        .iter()
        .for_each(|hint| _ = hinted.insert(hint.clone()));
    let attempt = |basis: &Basis, complete, cx: &Context<'_>| {
        let table = separate::sign_table(region, basis.clone(), complete, commons, cx)?;
        cover::minimize(table, variables, cx)
    };
    // Lifting over cells of known truth lets polynomials of higher levels describe them too.
    let plain = match cx.attempt(tuning::SHORT_FORMULA_WORK.get(), |cx| {
        attempt(&basis, true, cx)
    })? {
        Some(formula) => formula,
        None => return attempt(&basis, false, cx),
    };
    if plain.size() > 2 && hinted.levels != basis.levels {
        let other = cx.attempt(tuning::HINTED_FORMULA_WORK, |cx| attempt(&hinted, true, cx))?;
        return Ok(other
            .filter(|other| other.size() < plain.size())
            .unwrap_or(plain));
    }
    Ok(plain)
}

/// A short formula for a function of some polynomials' signs, which is `None` where they cannot occur.
pub(crate) fn formula_of_signs(
    columns: Vec<Poly>,
    function: &dyn Fn(&[i8]) -> Option<bool>,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let (width, mut rows) = (columns.len() as u32, Vec::new());
    for index in 0..3usize.pow(width) {
        cx.charge(300)?;
        let signs = Vec::from_iter((0..width).map(|at| (index / 3usize.pow(at) % 3) as i8 - 1));
        rows.extend(function(&signs).map(|value| Row { signs, value }));
    }
    if rows.iter().all(|row| row.value == rows[0].value) {
        return Ok(rows.first().is_some_and(|row| row.value).into());
    }
    let last = columns.iter().filter_map(Poly::var).max().unwrap_or(0);
    let variables = Vec::from_iter((0..=last as u32).map(Var));
    cover::minimize(Table { columns, rows }, &variables, cx)
}
