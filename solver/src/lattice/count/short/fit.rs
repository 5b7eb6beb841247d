//! The simplest polynomials that have given values at finitely many points.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::variable_length;
use crate::algebra::linear::echelon;
use crate::formula::{Model, Monomial, Quotients, Term};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Halt, Solving};

fn degree(monomial: &Monomial) -> u32 {
    monomial.iter().map(|(_, exponent)| exponent).sum()
}

/// The values of monomials at some points.
struct Table<'a> {
    points: &'a [Model],
    columns: FxHashMap<Monomial, Vec<Int>>,
}

impl Table<'_> {
    fn column(&mut self, monomial: &Monomial, cx: &Context<'_>) -> Fallible<&[Int]> {
        if !self.columns.contains_key(monomial) {
            cx.charge(15 * (self.points.len() * (monomial.len() + 1)) as u64)?;
            let value = |point: &Model| {
                let powers = monomial.iter().map(|(var, it)| point.get(*var).pow(*it));
                powers.fold(Int::ONE, |product, power| product * power)
            };
            (self.columns).insert(monomial.clone(), self.points.iter().map(value).collect());
        }
        Ok(&self.columns[monomial])
    }

    /// The values of a term, times the common denominator of its coefficients, and that.
    fn values(&mut self, term: &Term, cx: &Context<'_>) -> Fallible<(Vec<Int>, Int)> {
        let unit = term.iter().fold(Int::ONE, |lcm, (_, c)| lcm.lcm(c.denom()));
        let mut sums = vec![Int::ZERO; self.points.len()];
        for (monomial, c) in term.iter() {
            cx.charge(100 + 5 * sums.len() as u64)?;
            let factor = c.numer() * unit.div_exact(c.denom());
            let column = self.column(monomial, cx)?;
            (sums.iter_mut().zip(column)).for_each(|(sum, it)| *sum += &factor * it);
        }
        Ok((sums, unit))
    }
}

/// The divisors of the terms' monomials, the simplest first.
fn dictionary(terms: &[Term], quotients: &Quotients, cx: &Context<'_>) -> Fallible<Vec<Monomial>> {
    let mut all = BTreeSet::from([Vec::new()]);
    let mut pending = Vec::from_iter(terms.iter().flat_map(Term::iter).map(|it| it.0.clone()));
    while let Some(monomial) = pending.pop() {
        cx.charge(200)?;
        if all.insert(monomial.clone()) {
            pending.extend((0..monomial.len()).map(|place| {
                let mut divisor = monomial.clone();
                divisor[place].1 -= 1;
                divisor.retain(|(_, exponent)| *exponent > 0);
                divisor
            }));
        }
    }
    let mut all = Vec::from_iter(all);
    all.sort_by_cached_key(|monomial| {
        let lengths = monomial
            .iter()
            .map(|(var, _)| variable_length(*var, quotients));
        (degree(monomial), lengths.sum::<usize>())
    });
    Ok(all)
}

/// For each term, one that has the same value at each point, in the simplest monomials that can.
pub(super) fn fit(
    terms: &[Term],
    points: &[Model],
    quotients: &Quotients,
    cx: &Context<'_>,
) -> Fallible<Vec<Term>> {
    let (dictionary, columns) = (dictionary(terms, quotients, cx)?, FxHashMap::default());
    let mut table = Table { points, columns };
    let goals = terms.iter().map(|term| table.values(term, cx));
    let goals: Vec<(Vec<Int>, Int)> = goals.collect::<Fallible<_>>()?;
    // The system is solved for a few points. Any that the solution misses joins them.
    let (mut chosen, mut most) = (BTreeSet::new(), 1);
    loop {
        let width = dictionary.partition_point(|monomial| degree(monomial) <= most);
        let spread = (0..width + 4).map(|index| index * 7919 % points.len());
        chosen.extend(spread);
        let size = chosen.len() * (width + goals.len());
        cx.charge(20 * (size * chosen.len().min(width)) as u64)?;
        let mut rows = vec![Vec::new(); chosen.len()];
        let mut extend = |column: &[Int]| {
            (rows.iter_mut().zip(&chosen)).for_each(|(row, it)| row.push(column[*it].clone()));
        };
        for monomial in &dictionary[..width] {
            extend(table.column(monomial, cx)?);
        }
        goals.iter().for_each(|(values, _)| extend(values));
        let solved = echelon(&mut rows, 0..width);
        if !rows.iter().flatten().all(Int::is_zero) {
            most += 1;
            if width == dictionary.len() {
                return Err(Halt::Inconsistent);
            }
            continue;
        }
        let (mut fitted, known) = (Vec::new(), chosen.len());
        for (place, (wanted, unit)) in (width..).zip(&goals) {
            let term = Term::from_iter(solved.iter().map(|(column, row)| {
                let coefficient = Rational::new(row[place].clone(), &row[*column] * unit);
                (dictionary[*column].clone(), coefficient)
            }));
            let (found, own) = table.values(&term, cx)?;
            let missed = (0..points.len()).filter(|it| &found[*it] * unit != &wanted[*it] * &own);
            chosen.extend(missed.take(4));
            fitted.push(term);
        }
        if chosen.len() == known {
            return Ok(fitted);
        }
    }
}
