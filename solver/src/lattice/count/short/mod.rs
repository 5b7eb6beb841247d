//! Shortening a count. Most of what the cones give cancels in value, though not in form.
//!
//! Each term is rewritten by the [identities among floors](periodic) and by those that hold on its
//! [domain]. Then a piece joins any other whose term is right there too. Every step is exact, and
//! is given up if it takes much work.

mod domain;
mod fit;
mod periodic;

use std::cmp::Reverse;
use std::collections::BTreeSet;

use domain::Domain;
pub(super) use periodic::Periodic;
use samara_runtime::Context;

use super::Counter;
use super::piecewise::Function;
use crate::formula::{Definition, Linear, Model, Quotients, Term, Var};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

/// What some variables depend on.
struct Floors {
    parameters: Vec<Var>,
    /// Each after those of its dividend.
    list: Vec<(Var, Definition)>,
}

impl Floors {
    fn behind(vars: impl IntoIterator<Item = Var>, quotients: &Quotients) -> Floors {
        let (vars, mut list, mut done) = (BTreeSet::from_iter(vars), Vec::new(), BTreeSet::new());
        for var in &vars {
            let new = quotients.behind(*var, |it| done.contains(&it));
            done.extend(new.iter().map(|(var, _)| *var));
            list.extend(new);
        }
        let inner = list
            .iter()
            .flat_map(|(_, (dividend, _))| dividend.variables());
        let all = BTreeSet::from_iter(inner.chain(vars));
        Floors {
            parameters: all.difference(&done).copied().collect(),
            list,
        }
    }

    /// Values of the parameters, together with those of the floors.
    fn at(&self, parameters: &[Var], values: &[Int]) -> Model {
        let mut point = Model::default();
        (parameters.iter().zip(values)).for_each(|(var, it)| point.set(*var, it.clone()));
        for (var, (dividend, divisor)) in &self.list {
            point.set(*var, point.value(dividend).div_floor(divisor));
        }
        point
    }
}

/// By Horner's rule. The value may contain the variable.
fn substitute(term: &Term, var: Var, value: &Term, cx: &Context<'_>) -> Fallible<Term> {
    cx.charge(200 * term.monomial_count() as u64)?;
    let mut result = Term::default();
    for coefficient in term.by_powers(var).into_iter().rev() {
        cx.charge(300 * (result.monomial_count() * value.monomial_count()) as u64)?;
        let carried = result.product(value);
        result = coefficient;
        result.add_multiple(&Rational::ONE, &carried);
    }
    Ok(result)
}

/// About how many characters it takes to write. An inner floor counts as a short one.
fn variable_length(var: Var, quotients: &Quotients) -> usize {
    let written = |dividend: Linear| {
        let inner = dividend
            .variables()
            .filter(|it| quotients.definition(*it).is_some());
        let factors = dividend.terms().iter().filter(|(_, c)| !c.abs().is_one());
        let constant = usize::from(!dividend.constant.is_zero());
        6 + 2 * (dividend.terms().len() + constant) + factors.count() + 10 * inner.count()
    };
    quotients
        .definition(var)
        .map_or(1, |(dividend, _)| written(dividend))
}

/// Likewise.
pub(super) fn length(term: &Term, quotients: &Quotients) -> usize {
    let mut lengths = rustc_hash::FxHashMap::default();
    let mut of =
        |var: Var| *(lengths.entry(var)).or_insert_with(|| variable_length(var, quotients));
    let digits = |c: &Rational| 2 + (c.numer().bits() + c.denom().bits()) as usize / 3;
    term.iter().map(|(_, c)| digits(c)).sum::<usize>()
        + term.variables().map(&mut of).sum::<usize>()
}

/// The work that shortening a term is worth.
pub(super) fn allowance(term: &Term) -> u64 {
    tuning::COUNT_SHORTENING_WORK + tuning::MONOMIAL_SHORTENING_WORK * term.monomial_count() as u64
}

/// The shorter of a term and its form of the least degree.
fn without_identities(term: Term, quotients: &Quotients, cx: &Context<'_>) -> Fallible<Term> {
    if Floors::behind(term.variables(), quotients).list.is_empty() {
        return Ok(term);
    }
    let simplest = |cx: &Context<'_>| Periodic::new(&term, quotients, cx)?.simplest(quotients, cx);
    let simplest = cx.attempt(allowance(&term), simplest)?;
    Ok((simplest.filter(|it| length(it, quotients) < length(&term, quotients))).unwrap_or(term))
}

/// The shortest term found that has the same values on a domain.
fn shortest(
    term: &Term,
    is_fresh: bool,
    domain: &mut Domain,
    counter: Counter<'_>,
    cx: &Context<'_>,
) -> Fallible<Term> {
    let (quotients, mut candidates) = (counter.quotients, Vec::new());
    let restricted = cx.attempt(allowance(term), |cx| domain.restrict(term, counter, cx))?;
    if let Some(restricted) = restricted.filter(|it| it != term) {
        candidates.push(without_identities(restricted, quotients, cx)?);
    }
    candidates.push(match is_fresh {
        true => without_identities(term.clone(), quotients, cx)?,
        false => term.clone(),
    });
    let shortest = candidates
        .into_iter()
        .min_by_key(|it| length(it, quotients));
    Ok(shortest.expect("there is a candidate"))
}

/// The same function of the parameters, from disjoint pieces. Terms are fresh if they may still have
/// identities among their floors.
pub(super) fn shorten(
    pieces: Function,
    is_fresh: bool,
    counter: Counter<'_>,
    cx: &Context<'_>,
) -> Fallible<Function> {
    let quotients = counter.quotients;
    if counter.parameters.is_empty() || pieces.len() > tuning::MAX_SHORTENED_PIECES {
        return Ok(pieces);
    }
    let mut pieces = cx.siblings(&pieces, 500_000, |(condition, term), cx| {
        let mut domain = Domain::unknown(condition.clone());
        cx.attempt(allowance(term), |cx| domain.explore(counter, cx))?;
        let term = match domain.is_empty() {
            true => Term::default(),
            false => shortest(term, is_fresh, &mut domain, counter, cx)?,
        };
        let floors = Floors::behind(term.variables(), quotients);
        Ok((term.monomial_count() > 0).then_some((domain, term, floors)))
    })?;
    let mut order = Vec::from_iter(0..pieces.len());
    order.sort_by_cached_key(|it| Reverse(pieces[*it].as_ref().map(|it| length(&it.1, quotients))));
    let work = pieces.iter().flatten().map(|(_, term, _)| allowance(term));
    cx.attempt(work.sum::<u64>() / 4, |cx| {
        for &own in &order {
            for &other in order.iter().rev().filter(|it| **it != own) {
                let Ok([Some(piece), Some(host)]) = pieces.get_disjoint_mut([own, other]) else {
                    continue;
                };
                let (domain, term, floors) = piece;
                if !domain.suggests([(term, floors), (&host.1, &host.2)], counter, cx)? {
                    continue;
                }
                let mut gap = term.clone();
                gap.add_multiple(&-Rational::ONE, &host.1);
                if domain.is_complete()
                    || shortest(&gap, true, domain, counter, cx)?.monomial_count() == 0
                {
                    host.0.absorb(domain.clone());
                    pieces[own] = None;
                }
            }
        }
        Ok(())
    })?;
    let pieces = pieces.into_iter().flatten();
    Ok(pieces
        .map(|(domain, term, _)| (domain.condition, term))
        .collect())
}
