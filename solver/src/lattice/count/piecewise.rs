//! Sums of functions that are polynomials on parts of the parameters' space.

use samara_runtime::Context;

use crate::formula::{Formula, Quotients, Term};
use crate::number::Rational;
use crate::search::linear::{Oracle, Outcome};
use crate::search::minimize;
use crate::support::{Fallible, Solving, tuning};

/// At each point, the sum of the terms whose conditions hold there.
#[derive(Default)]
pub(crate) struct Piecewise {
    pub(crate) pieces: Vec<(Formula, Term)>,
}

impl Piecewise {
    /// The sum of functions, each with disjoint pieces. So are those of the sum, unless there would
    /// be very many.
    pub(crate) fn sum(
        functions: Vec<Vec<(Formula, Term)>>,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Piecewise> {
        let refined = cx.attempt(tuning::DISJOINING_WORK, |cx| {
            functions.iter().try_fold(Vec::new(), |sum, function| {
                add(sum, function, quotients, cx)
            })
        })?;
        let mut pieces = refined.map_or_else(|| functions.concat(), merge);
        pieces.retain(|(_, term)| term.monomial_count() > 0);
        if pieces.len() <= tuning::MAX_POLISHED_PIECES {
            let conditions = cx.siblings(&pieces, 200_000, |(condition, _), cx| {
                minimize(quotients, condition, &Formula::TRUE, cx)
            })?;
            pieces = conditions
                .into_iter()
                .zip(pieces)
                .map(|(condition, (_, term))| (condition, term))
                .collect();
        }
        Ok(Piecewise { pieces })
    }
}

/// The common refinement of two functions' pieces.
fn add(
    left: Vec<(Formula, Term)>,
    right: &[(Formula, Term)],
    quotients: &Quotients,
    cx: &Context<'_>,
) -> Fallible<Vec<(Formula, Term)>> {
    if left.is_empty() {
        return Ok(right.to_vec());
    }
    let completed = |pieces: &[(Formula, Term)]| {
        let outside = !Formula::or(pieces.iter().map(|(condition, _)| condition.clone()));
        [pieces, &[(outside, Term::default())]].concat()
    };
    let (mut oracle, mut sum, right) = (
        Oracle::new(None, &Formula::TRUE),
        Vec::new(),
        completed(right),
    );
    for (first, a) in completed(&left) {
        for (second, b) in &right {
            let both = [first.clone(), second.clone()];
            if a.monomial_count() + b.monomial_count() > 0
                && matches!(oracle.assuming(quotients, &both, cx)?, Outcome::Sat(_))
            {
                cx.charge(300 * (a.monomial_count() + b.monomial_count()) as u64)?;
                let mut term = a.clone();
                term.add_multiple(&Rational::ONE, b);
                sum.push((Formula::and(both), term));
            }
        }
    }
    Ok(merge(sum))
}

/// Joins disjoint pieces that have the same term.
fn merge(pieces: Vec<(Formula, Term)>) -> Vec<(Formula, Term)> {
    let mut merged: Vec<(Formula, Term)> = Vec::new();
    for (condition, term) in pieces {
        match merged.iter_mut().find(|(_, other)| *other == term) {
            Some((union, _)) => *union = Formula::or([union.clone(), condition]),
            None => merged.push((condition, term)),
        }
    }
    merged
}
