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

use std::sync::atomic::AtomicU64;

use super::cad::basis::Basis;
use super::region::Region;
use crate::algebra::{Meter, Metered, Poly};
use crate::formula::{Formula, Var};
use crate::support::tuning;

/// A formula for a region whose levels are these variables. The irreducible `hints` may help.
pub(crate) fn solution_formula(
    region: &Region,
    variables: &[Var],
    hints: &[Poly],
    cells: &AtomicU64,
    meter: Meter<'_>,
) -> Metered<Formula> {
    if !region.takes(true) || !region.takes(false) {
        return Ok(region.takes(true).into());
    }
    let mut basis = Basis::new(variables.len());
    region.collect(&mut basis);
    let mut hinted = basis.clone();
    hints
        .iter()
        .for_each(|hint| _ = hinted.insert(hint.clone()));
    let attempt = |basis: &Basis, complete, meter: Meter<'_>| {
        let table = separate::sign_table(region, basis.clone(), complete, cells, meter)?;
        cover::minimize(table, variables, meter)
    };
    // Lifting over cells of known truth lets polynomials of higher levels describe them too.
    let plain = match meter.within(tuning::SHORT_FORMULA_WORK.get(), |meter| {
        attempt(&basis, true, meter)
    })? {
        Some(formula) => formula,
        None => return attempt(&basis, false, meter),
    };
    if plain.size() > 2 && hinted.levels != basis.levels {
        let other = meter.within(tuning::HINTED_FORMULA_WORK, |meter| {
            attempt(&hinted, true, meter)
        })?;
        return Ok(other
            .filter(|other| other.size() < plain.size())
            .unwrap_or(plain));
    }
    Ok(plain)
}
