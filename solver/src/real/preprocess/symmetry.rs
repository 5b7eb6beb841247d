//! Translations and scalings of the bound variables that change no sign. Every orbit of a translation
//! has a point where a variable that it moves is 0, and of a scaling one where that is -1, 0 or 1.

use std::collections::BTreeMap;

use samara_runtime::Context;

use super::virtual_substitution::TestPoint;
use super::{Case, Literals};
use crate::algebra::Poly;
use crate::algebra::linear::{dot, make_primitive, null_vector};
use crate::formula::{Formula, Var};
use crate::number::Int;
use crate::real::input::signs::Signs;
use crate::real::input::simplify::atom;
use crate::support::{Fallible, Solving, tuning};

/// The cases in which one of `vars` is fixed. The `literals` are all those of `body`.
pub(super) fn fix_variable(
    vars: &[Var],
    body: &Formula,
    literals: &Literals,
    may_split: bool,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Case>>> {
    let terms: usize = literals.iter().map(|it| it.0.poly.term_count()).sum();
    let work = (terms * vars.len() * (50 + 10 * vars.len())) as u64;
    if vars.len() < 2 || work > tuning::SYMMETRY_WORK {
        return Ok(None);
    }
    cx.charge(work)?;
    let polys = || literals.iter().map(|it| &it.0.poly);
    let fix = |moves: &[Int], values: &[i32]| {
        let degree = |var: Var| polys().map(|f| f.degree_in(var.index())).max();
        let moved = (0..vars.len()).filter(|&at| !moves[at].is_zero());
        let var =
            vars[moved.max_by_key(|&at| (moves[at].trailing_zeros() == 0, degree(vars[at])))?];
        let case = |&value: &i32| {
            let value = Poly::from(Int::from(value));
            let recovery = atom(&(Poly::variable(var.index()) - &value), Signs::ZERO);
            let point = TestPoint::quotient(&value, Poly::ONE, 0);
            Case::at(body, var, (point, Formula::TRUE), &recovery)
        };
        Some(values.iter().map(case).collect())
    };
    let slopes = polys().flat_map(|f| partial_derivatives(f, vars)).collect();
    if let Some(direction) = null_vector(slopes, vars.len()) {
        return Ok(fix(&direction, &[0]));
    }
    let exponents: Vec<Vec<Vec<Int>>> = polys().map(|f| exponents(f, vars)).collect();
    let steps = exponents.iter().flat_map(|terms| terms.windows(2));
    let steps = steps.map(|pair| pair[0].iter().zip(&pair[1]).map(|(a, b)| a - b).collect());
    let Some(mut weights) = null_vector(steps.collect(), vars.len()).filter(|_| may_split) else {
        return Ok(None);
    };
    make_primitive(&mut weights);
    // Then the scaling by -1 changes no literal either.
    let is_even = exponents.iter().zip(literals).all(|(terms, (_, signs))| {
        *signs == signs.times(-1) || Int::from(2).divides(&dot(&terms[0], &weights))
    });
    Ok(fix(&weights, if is_even { &[0, 1] } else { &[0, 1, -1] }))
}

/// For each monomial, its coefficients in the derivatives by `vars`.
fn partial_derivatives(f: &Poly, vars: &[Var]) -> impl Iterator<Item = Vec<Int>> + use<> {
    let mut rows = BTreeMap::new();
    for (at, var) in vars.iter().enumerate() {
        f.derivative(var.index())
            .for_each_term(|powers, coefficient| {
                let row = rows.entry(powers.to_vec());
                row.or_insert_with(|| vec![Int::ZERO; vars.len()])[at] = coefficient.clone();
            });
    }
    rows.into_values()
}

/// For each term, the exponents of `vars`.
fn exponents(f: &Poly, vars: &[Var]) -> Vec<Vec<Int>> {
    let mut rows = Vec::new();
    f.for_each_term(|powers, _| {
        let exponent = |var: &Var| {
            powers
                .iter()
                .find(|it| it.0 == var.index())
                .map_or(0, |it| it.1)
        };
        rows.push(vars.iter().map(|var| Int::from(exponent(var))).collect());
    });
    rows
}
