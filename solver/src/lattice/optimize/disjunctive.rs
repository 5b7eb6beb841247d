//! The minimum over any linear formula without quantifiers.
//!
//! The clause learner finds a solution that beats the best, with literals that imply the formula.
//! Those are a program, whose minimum is the next to beat. There are finitely many, but each may gain
//! little, so every other question asks for much more: for twice the last gain, or half the gap.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;
use samara_runtime::{Context, Counter};

use super::{Infimum, Minimum, News, Program};
use crate::formula::{
    Atom, Comparison, Evaluator, Formula, Linear, Quotients, Sort, Test, Values, Var,
};
use crate::number::{Int, Rational};
use crate::polyhedra::Sense;
use crate::search::linear::{Oracle, Outcome};
use crate::support::{Fallible, Halt, Solving, tuning};

/// Whether a conjunct's solutions, with their quotients, are those of a program.
fn is_convex(conjunct: &Formula) -> bool {
    match conjunct.atom() {
        None => false,
        Some(Atom::Linear(_, Test::Equals(_)) | Atom::Sign(_, Ordering::Equal)) => {
            !conjunct.is_negated()
        }
        Some(_) => true,
    }
}

/// The constraints of some literals and of their quotients. A disequation keeps its side of `point`.
fn constraints(cube: &[Formula], point: &Values, quotients: &Quotients) -> Vec<(Linear, Sense)> {
    let (here, mut constraints) = (Evaluator::new(quotients, point), Vec::new());
    for literal in cube {
        let (term, comparison) = match literal.atom() {
            Some(Atom::Linear(form, test)) => {
                let term = form.minus(test.constant());
                match test {
                    Test::AtMost(_) => (
                        term,
                        Comparison::new(Ordering::Greater, !literal.is_negated()),
                    ),
                    Test::Equals(_) => {
                        (term, Comparison::new(Ordering::Equal, literal.is_negated()))
                    }
                    Test::In(class) => {
                        let quotient = quotients.variable((term.clone(), class.modulus.clone()));
                        let side = [Comparison::Equal, Comparison::Greater];
                        let remainder = term.plus_multiple(&-&class.modulus, &quotient.into());
                        (remainder, side[usize::from(literal.is_negated())])
                    }
                }
            }
            Some(Atom::Sign(term, sign)) => {
                let term = term.to_linear().expect("the formula is linear");
                (term, Comparison::new(*sign, literal.is_negated()))
            }
            _ => continue,
        };
        constraints.push(match comparison {
            Comparison::Equal => (term, Sense::Equal),
            Comparison::AtLeast => (term, Sense::AtLeast),
            Comparison::AtMost => (-term, Sense::AtLeast),
            Comparison::Greater => (term, Sense::Above),
            Comparison::Unequal if here.term(&term).signum() > 0 => (term, Sense::Above),
            Comparison::Less | Comparison::Unequal => (-term, Sense::Above),
        });
    }
    let (mut seen, mut next) = (FxHashSet::default(), 0);
    while let Some((term, _)) = constraints.get(next) {
        let new: Vec<Var> = term.variables().filter(|var| seen.insert(*var)).collect();
        for var in new {
            if let Some((dividend, divisor)) = quotients.definition(var) {
                let remainder = dividend.plus_multiple(&-&divisor, &var.into());
                constraints.push(((-remainder.clone()).plus(&divisor), Sense::Above));
                constraints.push((remainder, Sense::AtLeast));
            }
        }
        next += 1;
    }
    constraints
}

/// The minimum of a term without quotients, unless the formula has no solution.
pub(crate) fn minimize_formula(
    formula: &Formula,
    objective: &Linear,
    quotients: &Quotients,
    tell: &mut dyn FnMut(News),
    nodes: &Counter,
    cx: &Context<'_>,
) -> Fallible<Option<Minimum>> {
    let is_integer = |var: Var| quotients.sort(var) == Sort::Int;
    // The literals leave the other variables as they are at `point`.
    let minimize = |cube: &[Formula], point: &Values, limit, tell: &mut dyn FnMut(News)| {
        let completed = |mut values: Values| {
            values.retain(|var, _| quotients.definition(*var).is_none());
            let booleans = point
                .iter()
                .filter(|(var, _)| quotients.sort(**var) == Sort::Bool);
            values.extend(booleans.map(|(var, value)| (*var, value.clone())));
            values
        };
        let program = Program {
            constraints: constraints(cube, point, quotients),
            is_integer: &is_integer,
            nodes,
        };
        let mut pass_on = |news| match news {
            News::Point(values) => tell(News::Point(completed(values))),
            bound => tell(bound),
        };
        let limit: Option<Infimum> = limit;
        let minimum = program.minimize(objective, limit.as_ref(), &mut pass_on, cx)?;
        Fallible::Ok(minimum.map(|(values, infimum)| (completed(values), infimum)))
    };

    let (conjuncts, mut point) = (formula.conjuncts(), Values::default());
    let is_integral = objective.variables().all(is_integer);
    let is_arithmetic = |it: &Formula| !matches!(it.atom(), Some(Atom::Bool(_)));
    if conjuncts
        .iter()
        .all(|it| is_convex(it) && is_arithmetic(it))
    {
        match minimize(&conjuncts, &point, None, tell) {
            Err(Halt::TooLarge) if is_integral => {}
            minimum => return minimum,
        }
    }
    let compare = |value: &Rational, comparison| {
        let difference = objective.clone().times(value.denom()).plus(&-value.numer());
        match is_integral {
            true => Formula::compare_int(difference, comparison),
            false => Formula::compare_real((&difference).into(), comparison),
        }
    };
    let mut oracle = Oracle::new(None, formula);
    let (mut best, mut low) = (None::<(Values, Infimum)>, None::<Int>);
    let (mut stride, mut probe) = (Int::ZERO, None::<Int>);
    loop {
        cx.poll()?;
        let wish = probe
            .iter()
            .map(|it| compare(&it.clone().into(), Comparison::AtMost));
        match (
            oracle.solve(quotients, &Vec::from_iter(wish), &mut point, cx)?,
            probe.take(),
        ) {
            (Outcome::Unsat(_), None) => return Ok(best.map(|(point, it)| (point, Some(it)))),
            (Outcome::Unsat(_), Some(value)) => {
                oracle.add(&compare(&value.clone().into(), Comparison::Greater), false);
                tell(News::Bound(value.clone().into()));
                low = Some(value);
            }
            (Outcome::Sat(cube), _) => {
                let limit = best.as_ref().map(|(_, infimum)| infimum.clone());
                // A bound of one program says nothing of the others.
                let mut points = |news| match news {
                    News::Point(_) => tell(news),
                    News::Bound(_) => {}
                };
                let minimum = match minimize(&cube, &point, limit.clone(), &mut points) {
                    // The solution itself is a gain, and among integers the probes do the rest.
                    Err(Halt::TooLarge)
                        if is_integral && stride.bits() < tuning::MAX_STRIDE_BITS =>
                    {
                        let value = Evaluator::new(quotients, &point).term(objective);
                        Some((
                            point.clone(),
                            Some(Infimum {
                                value,
                                is_open: false,
                            }),
                        ))
                    }
                    minimum => minimum?,
                };
                let (values, infimum) = minimum.ok_or(Halt::Inconsistent)?;
                let Some(infimum) = infimum else {
                    return Ok(Some((values, None)));
                };
                tell(News::Point(values.clone()));
                let better = Comparison::new(
                    [Ordering::Less, Ordering::Greater][usize::from(infimum.is_open)],
                    infimum.is_open,
                );
                oracle.add(&compare(&infimum.value, better), false);
                let high = infimum.value.ceil();
                stride = match limit {
                    None => Int::ZERO,
                    Some(limit) => &(limit.value.ceil() - &high).max(stride).max(Int::ONE) << 1,
                };
                probe = Some(match &low {
                    None => &high - &stride,
                    Some(low) => &(low + &high) >> 1,
                });
                probe.take_if(|it| *it >= &high - Int::ONE || Some(&*it) <= low.as_ref());
                best = Some((values, infimum));
            }
        }
    }
}
