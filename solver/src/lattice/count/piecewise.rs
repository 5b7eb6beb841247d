//! Sums of functions that are polynomials on parts of the parameters' space.

use samara_runtime::Context;

use super::{Counter, short};
use crate::formula::{Formula, Quotients, Simplifier, Term, Test};
use crate::number::{Int, Rational};
use crate::search::linear::{Oracle, Outcome};
use crate::search::minimize;
use crate::support::{Fallible, Solving, tuning};

/// Disjoint conditions on the parameters, each with the value where it holds. It is zero elsewhere.
pub(crate) type Function = Vec<(Formula, Term)>;

/// At each point, the sum of the terms whose conditions hold there.
#[derive(Default)]
pub(crate) struct Piecewise {
    pub(crate) pieces: Vec<(Formula, Term)>,
}

impl Piecewise {
    /// The sum of some functions, with short conditions.
    pub(crate) fn sum(
        functions: Vec<Function>,
        counter: Counter<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Piecewise> {
        let mut pieces = sum(functions, counter, cx)?.concat();
        pieces.retain(|(_, term)| term.monomial_count() > 0);
        if pieces.len() <= tuning::MAX_POLISHED_PIECES {
            pieces = cx.siblings(&pieces, 200_000, |(condition, term), cx| {
                let condition = Simplifier::new(&|| cx.poll().is_err()).simplify(condition);
                let condition = with_congruences(&condition, counter.quotients);
                let condition = minimize(counter.quotients, &condition, &Formula::TRUE, cx)?;
                Ok((condition, term.clone()))
            })?;
        }
        Ok(Piecewise { pieces })
    }
}

/// Writes `t = d floor(t/d) + r` as a divisibility.
fn with_congruences(condition: &Formula, quotients: &Quotients) -> Formula {
    let congruence = |atom: &Formula| {
        let (form, Test::Equals(value)) = atom.as_linear()? else {
            return None;
        };
        form.iter().find_map(|(var, c)| {
            let (dividend, divisor) = quotients.definition(*var)?;
            let remainder = dividend.clone().plus_multiple(&-&divisor, &(*var).into());
            let gap = remainder.plus_multiple(&Int::from(c.signum()), &form.minus(value));
            (gap.is_constant() && !gap.constant.is_negative() && gap.constant < divisor)
                .then(|| Formula::divides(&divisor, dividend.plus(&-gap.constant)))
        })
    };
    condition.rewrite(|part| Some(congruence(part)?.negate_if(part.is_negated())))
}

/// About how many characters it takes to write some functions.
pub(super) fn length(functions: &[Function], quotients: &Quotients) -> usize {
    let piece = |(condition, term): &(Formula, Term)| {
        short::length(term, quotients) + 10 * condition.size().min(8) as usize
    };
    functions.iter().flatten().map(piece).sum()
}

/// One function that is the sum of some, unless that would be far longer than they are.
pub(super) fn sum(
    mut functions: Vec<Function>,
    counter: Counter<'_>,
    cx: &Context<'_>,
) -> Fallible<Vec<Function>> {
    functions.retain(|function| !function.is_empty());
    if functions.len() < 2 {
        return Ok(functions);
    }
    let quotients = counter.quotients;
    let refined = cx.attempt(tuning::DISJOINING_WORK, |cx| {
        (functions.iter()).try_fold(Vec::new(), |sum, function| {
            add(sum, function, quotients, cx)
        })
    })?;
    let Some(refined) = refined else {
        return Ok(functions);
    };
    let refined = vec![short::shorten(refined, true, counter, cx)?];
    let most = tuning::MAX_DISJOINT_LENGTH.max(2 * length(&functions, quotients));
    Ok(if length(&refined, quotients) <= most {
        refined
    } else {
        functions
    })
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
