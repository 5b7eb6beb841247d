//! Random integer formulas for unit tests, and their solutions by brute force.

use std::sync::Arc;

use super::{Comparison, Formula, Linear, Model, Role, Sort, Symbol, Symbols, Var};
use crate::number::Int;
use crate::number::random::Random;

/// The formulas are in so many variables, and are judged where each is at most `REACH` from 0.
pub(crate) const VARIABLES: u32 = 3;
pub(crate) const REACH: i64 = 4;

pub(crate) fn symbols() -> Arc<Symbols> {
    let mut symbols = Symbols::default();
    for index in 0..VARIABLES {
        let (name, sort, role) = (format!("x{index}"), Sort::Int, Role::Free);
        symbols.push(Symbol { name, sort, role });
    }
    Arc::new(symbols)
}

/// Few coefficients, so that atoms often share a form.
pub(crate) fn term(random: &mut Random) -> Linear {
    let constant = random.between(-4, 4).into();
    let term = |var| (Var(var), random.pick(&[0, 0, 0, 1, 1, -1, 2, -3]).into());
    Linear::new((0..VARIABLES).map(term), constant)
}

pub(crate) fn formula(random: &mut Random, depth: u32) -> Formula {
    let formula = match (depth, random.below(4)) {
        (0, 0) => Formula::multiple_of(random.between(2, 4).into(), term(random)),
        (0, 1) => Formula::compare_int(term(random), Comparison::Equal),
        (0, _) => Formula::compare_int(term(random), Comparison::AtMost),
        (_, 0) => Formula::iff(formula(random, depth - 1), formula(random, 0)),
        (_, more) => Formula::and((0..=more).map(|_| {
            let depth = depth - 1 - random.below(depth.min(2) as usize) as u32;
            formula(random, depth).negate_if(depth > 0)
        })),
    };
    formula.negate_if(random.below(3) == 0)
}

pub(crate) fn points() -> impl Iterator<Item = Model> {
    let side = 2 * REACH + 1;
    (0..side.pow(VARIABLES)).map(move |number| {
        let mut model = Model::default();
        for var in 0..VARIABLES {
            model.set(Var(var), (number / side.pow(var) % side - REACH).into());
        }
        model
    })
}

/// What holds at the [`points`] and nowhere else.
pub(crate) fn in_reach() -> Formula {
    let sides = (0..VARIABLES).flat_map(|var| [Linear::from(Var(var)), -Linear::from(Var(var))]);
    Formula::and(sides.map(|side| Formula::nonpositive(side.plus(&Int::from(-REACH)))))
}
