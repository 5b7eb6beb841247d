//! Identities among floors, such as `(n - 2 floor(n/2))^2 = n - 2 floor(n/2)`.
//!
//! With remainders in the place of its floors, a count is a polynomial in the parameters whose
//! coefficients are periodic. Each of those is known from its values in one period.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use samara_runtime::Context;

use super::fit::fit;
use super::{Floors, substitute};
use crate::formula::{Model, Monomial, Quotients, Term};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

/// A polynomial in which the variable of each quotient stands for its remainder.
#[derive(Clone, Default)]
pub(in crate::lattice::count) struct Periodic(Term);

/// The values of the remainders at each point of a period, unless those are too many.
fn period(floors: &Floors, cx: &Context<'_>) -> Fallible<Option<Vec<Model>>> {
    let most = tuning::MAX_PERIOD.get();
    if (floors.list.iter()).any(|(_, (_, divisor))| *divisor > most.into()) {
        return Ok(None);
    }
    let (mut seen, mut rows) = (FxHashSet::default(), Vec::new());
    let mut pending = vec![vec![Int::ZERO; floors.parameters.len()]];
    while let Some(values) = pending.pop() {
        cx.charge(300 + 80 * floors.list.len() as u64)?;
        let point = floors.at(&floors.parameters, &values);
        let remainders =
            Vec::from_iter(floors.list.iter().map(|(var, (dividend, divisor))| {
                point.value(dividend) - divisor * point.get(*var)
            }));
        if !seen.insert(remainders.clone()) {
            continue;
        } else if seen.len() > most {
            return Ok(None);
        }
        let mut row = Model::default();
        (floors.list.iter().zip(remainders)).for_each(|((var, _), it)| row.set(*var, it));
        rows.push(row);
        pending.extend((0..values.len()).map(|axis| {
            let mut next = values.clone();
            next[axis] += &Int::ONE;
            next
        }));
    }
    Ok(Some(rows))
}

impl Periodic {
    pub(in crate::lattice::count) fn new(
        term: &Term,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Periodic> {
        let (floors, mut term) = (Floors::behind(term.variables(), quotients), term.clone());
        for (var, (dividend, divisor)) in floors.list.into_iter().rev() {
            let mut value = Term::from(&dividend.plus_multiple(&-Int::ONE, &var.into()));
            value.scale(&Rational::new(Int::ONE, divisor));
            term = substitute(&term, var, &value, cx)?;
        }
        Ok(Periodic(term))
    }

    pub(in crate::lattice::count) fn add(
        &mut self,
        other: &Self,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        self.0.add_multiple(&Rational::ONE, &other.0);
        cx.charge(300 * other.0.monomial_count() as u64)
    }

    /// The same function in floors, of as low a degree as the periods allow.
    pub(in crate::lattice::count) fn simplest(
        mut self,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Term> {
        let divisors = Floors::behind(self.0.variables(), quotients)
            .list
            .into_iter();
        let divisors = BTreeMap::from_iter(divisors.map(|(var, (_, divisor))| (var, divisor)));
        let modulus = |monomial: &Monomial| {
            let own = monomial.iter().filter_map(|(var, _)| divisors.get(var));
            own.fold(Int::ONE, |lcm, it| lcm.lcm(it))
        };
        // Where the whole period is too long, the monomials of each shorter one go together.
        let mut moduli = BTreeSet::from_iter(self.0.iter().map(|(monomial, _)| modulus(monomial)));
        moduli.insert(moduli.iter().fold(Int::ONE, |lcm, it| lcm.lcm(it)));
        while let Some(common) = moduli.pop_last().filter(|it| !it.is_one()) {
            cx.charge(500 * self.0.monomial_count() as u64)?;
            let (mut coefficients, mut rest) = (BTreeMap::<Monomial, Term>::new(), Term::default());
            for (monomial, c) in self.0.iter() {
                let parts = monomial.iter().partition(|it| divisors.contains_key(&it.0));
                match (modulus(monomial).divides(&common), parts) {
                    (true, (periodic, plain)) => {
                        let sum = coefficients.entry(plain).or_default();
                        sum.add_monomial(periodic, c.clone());
                    }
                    (false, _) => rest.add_monomial(monomial.clone(), c.clone()),
                }
            }
            let (powers, coefficients): (Vec<_>, Vec<Term>) = coefficients.into_iter().unzip();
            let floors = Floors::behind(coefficients.iter().flat_map(Term::variables), quotients);
            let Some(points) = period(&floors, cx)? else {
                continue;
            };
            for (power, sum) in powers
                .into_iter()
                .zip(fit(&coefficients, &points, quotients, cx)?)
            {
                let power = Term::from_iter([(power, Rational::ONE)]);
                rest.add_multiple(&Rational::ONE, &power.product(&sum));
            }
            self.0 = rest;
            moduli.retain(|it| !it.divides(&common));
        }
        let (floors, mut term) = (Floors::behind(self.0.variables(), quotients), self.0);
        for (var, (dividend, divisor)) in floors.list {
            let remainder = dividend.plus_multiple(&-divisor, &var.into());
            term = substitute(&term, var, &Term::from(&remainder), cx)?;
        }
        Ok(term)
    }
}
