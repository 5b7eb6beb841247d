//! Shortening a quantifier-free linear formula with a solver's help.

use std::collections::{BTreeMap, BTreeSet};

use samara_runtime::Context;

use super::linear::{Oracle, Outcome};
use crate::formula::{Atom, Formula, Quotients, Simplifier, Test, Var};
use crate::support::{Fallible, Solving, tuning};

/// The shortest formula found that agrees with `formula` wherever `assumption` holds. Within the
/// effort allowed, none of its atoms can be replaced by true or false.
pub(crate) fn minimize(
    quotients: &Quotients,
    formula: &Formula,
    assumption: &Formula,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let polish = |formula: &Formula| {
        Simplifier::new(&|| cx.poll().is_err())
            .assuming(assumption)
            .polish(formula)
    };
    let formula = polish(formula);
    if formula.as_bool().is_some() || formula.depth() > tuning::SHORTENING_DEPTH {
        return Ok(formula);
    }
    if formula.size() >= tuning::LARGE_PROBLEM.get()
        && let (mut loose, rest) = peel(quotients, &formula, assumption)
        && !loose.is_empty()
    {
        loose.extend(minimize(quotients, &rest, assumption, cx)?.conjuncts());
        loose.sort_by(Formula::canonical_order);
        return Ok(Formula::and(loose));
    }
    let minimizer = Minimizer {
        quotients,
        assumption,
    };
    // Small answers are done long before any limit; this keeps covers from dwarfing the rest.
    let effort = tuning::SHORTENING_WORK
        .get()
        .min(formula.size().saturating_mul(1_000_000));
    let covers = cx.siblings(
        &[false, true],
        formula.size().saturating_mul(20_000),
        |&negate, cx| {
            let cover = cx.attempt(effort, |cx| {
                minimizer.prime_cover(&formula.clone().negate_if(negate), cx)
            })?;
            Ok(cover.flatten().map(|cover| cover.negate_if(negate)))
        },
    )?;
    let mut candidates: Vec<Formula> = covers.iter().flatten().map(polish).collect();
    candidates.push(formula);
    candidates.sort_by_key(Formula::size);
    candidates.dedup();
    let least = candidates[0].size();
    candidates.retain(|candidate| candidate.size() <= 2 * least);
    let pruned = cx.siblings(
        &candidates,
        least.saturating_mul(20_000),
        |candidate, cx| {
            let mut best = candidate.clone();
            cx.attempt(tuning::SHORTENING_WORK.get(), |cx| {
                loop {
                    let mut oracle = minimizer.oracle(&Formula::TRUE);
                    let next = prune(&mut oracle, quotients, &best, &mut Vec::new(), cx)?;
                    if std::mem::replace(&mut best, next).size() == best.size() {
                        return Ok(());
                    }
                }
            })?;
            Ok(best)
        },
    )?;
    let best = pruned
        .iter()
        .flat_map(|candidate| [polish(candidate), candidate.clone()])
        .min_by_key(Formula::size);
    cx.poll()
        .map(|()| best.expect("the formula itself is a candidate"))
}

/// Takes off, one after another, the inequalities among the conjuncts that have a variable to
/// themselves. Such a one follows from no other and helps to imply none. Returns them and the rest.
fn peel(quotients: &Quotients, formula: &Formula, assumption: &Formula) -> (Vec<Formula>, Formula) {
    let is_inequality = |part: &Formula| match part.atom() {
        Some(Atom::Linear(_, test)) => matches!(test, Test::AtMost(_)),
        Some(Atom::Sign(_, sign)) => sign.is_ne(),
        _ => false,
    };
    let (rows, mut others): (Vec<_>, Vec<_>) =
        formula.conjuncts().into_iter().partition(is_inequality);
    let mut tied = Formula::and(others.iter().chain([assumption]).cloned()).variables();
    let mut seen = BTreeSet::new();
    for var in Formula::and([formula.clone(), assumption.clone()]).variables() {
        for (quotient, (dividend, _)) in quotients.behind(var, |it| seen.contains(&it)) {
            seen.insert(quotient);
            tied.extend(dividend.variables().chain([quotient]));
        }
    }
    // For each other variable, how many rows still have it, and the sum of their indices.
    let mut users: BTreeMap<Var, (usize, usize)> = BTreeMap::new();
    for (index, row) in rows.iter().enumerate() {
        for var in row.variables().difference(&tied) {
            let (count, sum) = users.entry(*var).or_default();
            (*count, *sum) = (*count + 1, *sum + index);
        }
    }
    let (mut pending, mut loose) = (Vec::from_iter(users.keys().copied()), Vec::new());
    let mut rows: Vec<Option<Formula>> = rows.into_iter().map(Some).collect();
    while let Some(var) = pending.pop() {
        if let (1, index) = users[&var]
            && let Some(row) = rows[index].take()
        {
            for var in row.variables().difference(&tied) {
                users
                    .entry(*var)
                    .and_modify(|(count, sum)| (*count, *sum) = (*count - 1, *sum - index));
                pending.push(*var);
            }
            loose.push(row);
        }
    }
    others.extend(rows.into_iter().flatten());
    (loose, Formula::and(others))
}

struct Minimizer<'a> {
    quotients: &'a Quotients,
    assumption: &'a Formula,
}

impl Minimizer<'_> {
    fn oracle(&self, formula: &Formula) -> Oracle {
        let mut oracle = Oracle::new(None, formula);
        oracle.add(self.assumption, false);
        oracle
    }

    /// A disjunction of cubes from which no literal can go, unless it grows far past the formula.
    fn prime_cover(&self, formula: &Formula, cx: &Context<'_>) -> Fallible<Option<Formula>> {
        let quotients = self.quotients;
        let (mut inside, mut outside) = (self.oracle(formula), self.oracle(&!formula.clone()));
        let (mut cubes, mut size) = (Vec::new(), 0);
        while let Outcome::Sat(mut cube) = inside.assuming(quotients, &[], cx)? {
            let mut needed = 0;
            while needed < cube.len() {
                let mut rest = cube.clone();
                rest.remove(needed);
                match outside.assuming(quotients, &rest, cx)? {
                    Outcome::Unsat(core) => cube.retain(|literal| core.contains(literal)),
                    Outcome::Sat(_) => needed += 1,
                }
            }
            size += cube.len() as u64;
            if size > formula.size().saturating_mul(4) {
                return Ok(None);
            }
            let cube = Formula::and(cube);
            inside.add(&!cube.clone(), false);
            cubes.push(cube);
        }
        let mut oracle = self.oracle(&Formula::TRUE);
        let mut index = 0;
        while index < cubes.len() {
            let alone: Vec<_> = (0..)
                .zip(&cubes)
                .map(|(other, cube)| cube.clone().negate_if(other != index))
                .collect();
            match oracle.assuming(quotients, &alone, cx)? {
                Outcome::Unsat(_) => drop(cubes.remove(index)),
                Outcome::Sat(_) => index += 1,
            }
        }
        Ok(Some(Formula::or(cubes)))
    }
}

/// Dillig, Dillig and Aiken's simplifier: a part matters only where its `context` holds, which is
/// where its siblings leave the result open.
fn prune(
    oracle: &mut Oracle,
    quotients: &Quotients,
    formula: &Formula,
    context: &mut Vec<Formula>,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let outer = context.len();
    for truth in [true, false] {
        context.push(formula.clone().negate_if(truth));
        let outcome = oracle.assuming(quotients, context, cx)?;
        context.pop();
        if matches!(outcome, Outcome::Unsat(_)) {
            return Ok(truth.into());
        }
    }
    if formula.atom().is_some() {
        return Ok(formula.clone());
    }
    let mut operands: Vec<Formula> = formula.operands().collect();
    // The largest go first, since those are the ones to lose.
    for index in (0..operands.len()).rev() {
        let siblings = operands
            .iter()
            .enumerate()
            .filter(|(other, _)| *other != index);
        context.extend(siblings.map(|(_, sibling)| sibling.clone().negate_if(formula.is_or())));
        operands[index] = prune(oracle, quotients, &operands[index], context, cx)?;
        context.truncate(outer);
    }
    Ok(formula.with_operands(operands))
}
