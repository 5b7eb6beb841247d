//! Polynomials as the input writes them: sparse, in any number of variables.
//!
//! This is a form to build and print. Algorithms convert it to one that suits them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use serde::{Deserialize, Serialize};

use super::{Linear, Var};
use crate::number::{Int, Rational};

/// Variables in increasing order, each with a positive exponent.
pub(crate) type Monomial = Vec<(Var, u32)>;

/// A polynomial with rational coefficients.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Term(BTreeMap<Monomial, Rational>);

impl Term {
    /// The monomials with their coefficients, none of which is zero.
    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Rational)> {
        self.0.iter()
    }

    pub(crate) fn coefficient(&self, monomial: &Monomial) -> Option<&Rational> {
        self.0.get(monomial)
    }

    pub(crate) fn monomial_count(&self) -> usize {
        self.0.len()
    }

    /// The variables, each as often as it occurs.
    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        self.0.keys().flatten().map(|(var, _)| *var)
    }

    pub(crate) fn degree(&self) -> u64 {
        let degree = |monomial: &Monomial| monomial.iter().map(|(_, e)| u64::from(*e)).sum();
        self.0.keys().map(degree).max().unwrap_or(0)
    }

    pub(crate) fn as_constant(&self) -> Option<Rational> {
        match self.0.last_key_value() {
            None => Some(Rational::default()),
            Some((monomial, value)) => monomial.is_empty().then(|| value.clone()),
        }
    }

    /// The same term, if it is linear and has integer coefficients.
    pub(crate) fn to_linear(&self) -> Option<Linear> {
        let (mut terms, mut constant) = (Vec::new(), Int::ZERO);
        for (monomial, coefficient) in &self.0 {
            match monomial[..] {
                _ if !coefficient.is_integer() => return None,
                [] => constant = coefficient.numer().clone(),
                [(var, 1)] => terms.push((var, coefficient.numer().clone())),
                _ => return None,
            }
        }
        Some(Linear::new(terms, constant))
    }

    pub(crate) fn add_monomial(&mut self, monomial: Monomial, coefficient: Rational) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(entry) => drop(entry.insert(coefficient)),
            Entry::Occupied(mut entry) => {
                *entry.get_mut() = entry.get() + &coefficient;
                if entry.get().is_zero() {
                    entry.remove();
                }
            }
        }
    }

    /// Adds `factor * other`.
    pub(crate) fn add_multiple(&mut self, factor: &Rational, other: &Term) {
        for (monomial, coefficient) in &other.0 {
            self.add_monomial(monomial.clone(), factor * coefficient);
        }
    }

    pub(crate) fn scale(&mut self, factor: &Rational) {
        self.0.retain(|_, coefficient| {
            *coefficient = &*coefficient * factor;
            !coefficient.is_zero()
        });
    }

    pub(crate) fn product(&self, other: &Term) -> Term {
        let mut product = Term::default();
        for (left, a) in &self.0 {
            for (right, b) in &other.0 {
                product.add_monomial(monomial_product(left, right), a * b);
            }
        }
        product
    }

    /// The coefficient of each power of a variable, from the zeroth to the highest.
    pub(crate) fn by_powers(&self, var: Var) -> Vec<Term> {
        let mut parts = vec![Term::default()];
        for (monomial, coefficient) in &self.0 {
            let mut cofactor = monomial.clone();
            let place = cofactor.iter().position(|(other, _)| *other == var);
            let exponent = place.map_or(0, |place| cofactor.remove(place).1 as usize);
            parts.resize_with(parts.len().max(exponent + 1), Term::default);
            parts[exponent].0.insert(cofactor, coefficient.clone());
        }
        parts
    }

    pub(crate) fn substitute(&self, var: Var, value: &Term) -> Term {
        let mut result = Term::default();
        for (monomial, coefficient) in &self.0 {
            let Some(position) = monomial.iter().position(|(other, _)| *other == var) else {
                result.add_monomial(monomial.clone(), coefficient.clone());
                continue;
            };
            let mut cofactor = monomial.clone();
            let (_, exponent) = cofactor.remove(position);
            let cofactor = Term::from_iter([(cofactor, Rational::ONE)]);
            let product = (0..exponent).fold(cofactor, |product, _| product.product(value));
            result.add_multiple(coefficient, &product);
        }
        result
    }

    /// Multiplies by the least positive integer that makes every coefficient an integer.
    pub(crate) fn clear_denominators(&mut self) {
        let multiple = self.0.values().fold(Int::ONE, |m, c| m.lcm(c.denom()));
        if !multiple.is_one() {
            self.scale(&multiple.into());
        }
    }

    /// Scales to coprime integer coefficients, of which the last is positive. Tells whether
    /// that changed the sign.
    pub(super) fn make_primitive(&mut self) -> bool {
        self.clear_denominators();
        let Some(last) = self.0.values().next_back() else {
            return false;
        };
        let content = self.0.values().fold(Int::ZERO, |g, c| g.gcd(c.numer()));
        let sign = last.signum();
        self.scale(&Rational::new(sign.into(), content));
        sign < 0
    }
}

fn monomial_product(left: &Monomial, right: &Monomial) -> Monomial {
    let mut product = [&left[..], &right[..]].concat();
    product.sort_unstable();
    product.dedup_by(|later, earlier| {
        let same = later.0 == earlier.0;
        if same {
            earlier.1 += later.1;
        }
        same
    });
    product
}

impl FromIterator<(Monomial, Rational)> for Term {
    fn from_iter<I: IntoIterator<Item = (Monomial, Rational)>>(monomials: I) -> Term {
        let mut term = Term::default();
        for (monomial, coefficient) in monomials {
            term.add_monomial(monomial, coefficient);
        }
        term
    }
}

impl From<Rational> for Term {
    fn from(constant: Rational) -> Term {
        Term::from_iter([(Vec::new(), constant)])
    }
}

impl From<Var> for Term {
    fn from(var: Var) -> Term {
        Term::from_iter([(vec![(var, 1)], Int::ONE.into())])
    }
}

impl From<&Linear> for Term {
    fn from(linear: &Linear) -> Term {
        let monomials = (linear.terms().iter()).map(|(var, c)| (vec![(*var, 1)], c.clone().into()));
        let constant = (Vec::new(), linear.constant.clone().into());
        monomials.chain([constant]).collect()
    }
}
