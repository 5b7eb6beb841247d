//! Linear terms with integer coefficients.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::{Deref, Neg};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Var;
use crate::number::Int;

/// The variable part of a linear atom: not empty, sorted by variable, no zero coefficient, and
/// the first one positive. Atoms about one form can be compared by their constants.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Form(Arc<[(Var, Int)]>);

impl Form {
    pub(crate) fn of(var: Var) -> Form {
        Form(Arc::new([(var, Int::ONE)]))
    }

    pub(crate) fn coefficient(&self, var: Var) -> Option<&Int> {
        coefficient(self, var)
    }

    /// The variable, if the form is nothing more.
    pub(crate) fn as_var(&self) -> Option<Var> {
        match &**self {
            [(var, coefficient)] if coefficient.is_one() => Some(*var),
            _ => None,
        }
    }

    pub(crate) fn minus(&self, constant: &Int) -> Linear {
        Linear {
            terms: self.to_vec(),
            constant: -constant,
        }
    }
}

impl Deref for Form {
    type Target = [(Var, Int)];

    fn deref(&self) -> &[(Var, Int)] {
        &self.0
    }
}

impl Borrow<[(Var, Int)]> for Form {
    fn borrow(&self) -> &[(Var, Int)] {
        self
    }
}

fn coefficient(terms: &[(Var, Int)], var: Var) -> Option<&Int> {
    let position = terms.binary_search_by_key(&var, |(var, _)| *var).ok()?;
    Some(&terms[position].1)
}

/// A sum of multiples of variables, plus a constant.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Linear {
    /// Sorted by variable, with no zero coefficient.
    terms: Vec<(Var, Int)>,
    pub(crate) constant: Int,
}

impl Linear {
    /// No variable may occur twice in `terms`.
    pub(crate) fn new(terms: impl IntoIterator<Item = (Var, Int)>, constant: Int) -> Linear {
        let mut terms: Vec<_> = terms.into_iter().filter(|(_, c)| !c.is_zero()).collect();
        terms.sort_by_key(|(var, _)| *var);
        debug_assert!(
            terms.is_sorted_by(|a, b| a.0 < b.0),
            "a variable occurs twice"
        );
        Linear { terms, constant }
    }

    pub(crate) fn terms(&self) -> &[(Var, Int)] {
        &self.terms
    }

    pub(crate) fn variables(&self) -> impl Iterator<Item = Var> {
        self.terms.iter().map(|(var, _)| *var)
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.terms.is_empty()
    }

    pub(crate) fn coefficient(&self, var: Var) -> Option<&Int> {
        coefficient(&self.terms, var)
    }

    /// Removes a variable, and returns the coefficient that it had.
    pub(crate) fn take(&mut self, var: Var) -> Int {
        let position = self.terms.binary_search_by_key(&var, |(var, _)| *var);
        position.map_or(Int::ZERO, |position| self.terms.remove(position).1)
    }

    /// The gcd of the variables' coefficients.
    pub(crate) fn content(&self) -> Int {
        let mut content = Int::ZERO;
        for (_, coefficient) in &self.terms {
            content = content.gcd(coefficient);
            if content.is_one() {
                break;
            }
        }
        content
    }

    pub(crate) fn plus(mut self, constant: &Int) -> Linear {
        self.constant += constant;
        self
    }

    pub(crate) fn times(mut self, factor: &Int) -> Linear {
        if !factor.is_one() {
            self.constant *= factor;
            self.map_coefficients(|coefficient| coefficient * factor);
        }
        self
    }

    /// Changes the variables' coefficients, and not the constant.
    pub(crate) fn map_coefficients(&mut self, map: impl Fn(&Int) -> Int) {
        self.terms.retain_mut(|(_, coefficient)| {
            *coefficient = map(coefficient);
            !coefficient.is_zero()
        });
    }

    /// `self + factor * other`.
    pub(crate) fn plus_multiple(self, factor: &Int, other: &Linear) -> Linear {
        let mut terms = Vec::with_capacity(self.terms.len() + other.terms.len());
        let mut left = self.terms.into_iter().peekable();
        for (var, coefficient) in &other.terms {
            let mut sum = factor * coefficient;
            while let Some(term) = left.next_if(|(next, _)| next <= var) {
                match term.0.cmp(var) {
                    Ordering::Equal => sum += &term.1,
                    _ => terms.push(term),
                }
            }
            if !sum.is_zero() {
                terms.push((*var, sum));
            }
        }
        terms.extend(left);
        let constant = self.constant + factor * &other.constant;
        Linear { terms, constant }
    }

    /// One step of Euclid's algorithm on the coefficients of `others`: putting `var - shift` for
    /// `var` leaves each at most half of its coefficient.
    pub(crate) fn euclidean_shift(&self, var: Var, others: impl Fn(Var) -> bool) -> Linear {
        let pivot = self.coefficient(var).expect("the variable occurs");
        let nearest = |c: &Int| (c + c + pivot).div_floor(&(pivot + pivot));
        let others = (self.terms.iter()).filter(|(other, _)| *other != var && others(*other));
        Linear::new(others.map(|(other, c)| (*other, nearest(c))), Int::ZERO)
    }

    /// `(form, constant, negated)`, where `self` is `form - constant` or, if `negated`, its
    /// negative. There must be a variable.
    pub(super) fn into_form(self) -> (Form, Int, bool) {
        let negated = self.terms[0].1.is_negative();
        let upright = if negated { -self } else { self };
        (Form(upright.terms.into()), -upright.constant, negated)
    }
}

impl From<Var> for Linear {
    fn from(var: Var) -> Linear {
        Linear::new([(var, Int::ONE)], Int::ZERO)
    }
}

impl From<Int> for Linear {
    fn from(constant: Int) -> Linear {
        Linear::new([], constant)
    }
}

impl Neg for Linear {
    type Output = Linear;

    fn neg(self) -> Linear {
        self.times(&-Int::ONE)
    }
}
