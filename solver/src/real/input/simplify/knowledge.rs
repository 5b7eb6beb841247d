//! What the enclosing literals say about polynomials, in nested scopes.

use rustc_hash::FxHashMap;

use super::range::Range;
use crate::algebra::Poly;
use crate::number::{Int, Rational};
use crate::real::input::signs::Signs;
use crate::support::tuning;

/// A normalized polynomial as a positive multiple of `form - pivot`. Polynomials that differ in
/// their constants share the form.
#[derive(Clone)]
pub(super) struct Offset {
    pub(super) poly: Poly,
    pub(super) form: Poly,
    pub(super) pivot: Rational,
}

impl Offset {
    pub(super) fn new(poly: Poly) -> Offset {
        let mut constant = &poly;
        while !constant.is_constant() {
            constant = &constant.coefficients()[0];
        }
        let rest = poly.clone() - constant;
        Offset {
            pivot: Rational::new(-constant.leading_integer(), rest.integer_content()),
            form: rest.primitive(),
            poly,
        }
    }
}

/// The values that a form may have.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Domain {
    pub(super) range: Range,
    /// Excluded values inside the range.
    pub(super) holes: Vec<Rational>,
}

impl Domain {
    pub(super) fn signs(&self, pivot: &Rational) -> Signs {
        self.range.signs(pivot)
            & if self.holes.contains(pivot) {
                Signs::NONZERO
            } else {
                Signs::ALL
            }
    }

    pub(super) fn restrict(&mut self, pivot: &Rational, signs: Signs) {
        if signs == Signs::NONZERO && !self.holes.contains(pivot) {
            self.holes.push(pivot.clone());
        }
        self.narrow(&Range::around(pivot, signs));
    }

    fn narrow(&mut self, range: &Range) {
        self.range = self.range.meet(range);
        for hole in std::mem::take(&mut self.holes) {
            match self.range.signs(&hole) {
                Signs::ALL => self.holes.push(hole),
                signs if signs.contains(0) => {
                    let open = if signs.contains(-1) {
                        Signs::NEGATIVE
                    } else {
                        Signs::POSITIVE
                    };
                    self.range = self.range.meet(&Range::around(&hole, open));
                }
                _ => {}
            }
        }
    }
}

#[derive(Default)]
pub(super) struct Knowledge {
    forms: FxHashMap<Poly, Domain>,
    /// By variable, which saves hashing in the innermost loop.
    variables: Vec<Domain>,
    trail: Vec<(Poly, Domain)>,
}

fn as_variable(form: &Poly) -> Option<usize> {
    form.var()
        .filter(|_| form.degree() == 1 && form.is_univariate())
}

impl Knowledge {
    pub(super) fn checkpoint(&self) -> usize {
        self.trail.len()
    }

    pub(super) fn restore(&mut self, checkpoint: usize) {
        for (form, domain) in self.trail.split_off(checkpoint).into_iter().rev() {
            *self.slot(&form) = domain;
        }
    }

    fn slot(&mut self, form: &Poly) -> &mut Domain {
        let Some(var) = as_variable(form) else {
            return self.forms.entry(form.clone()).or_default();
        };
        self.variables
            .resize_with(self.variables.len().max(var + 1), Domain::default);
        &mut self.variables[var]
    }

    pub(super) fn value(&self, var: usize) -> Option<&Rational> {
        self.variables.get(var)?.range.value()
    }

    /// What is recorded about a form, with what its variables' ranges imply.
    pub(super) fn domain(&self, form: &Poly) -> Domain {
        if let Some(var) = as_variable(form) {
            return self.variables.get(var).cloned().unwrap_or_default();
        }
        let mut domain = self.forms.get(form).cloned().unwrap_or_default();
        domain.narrow(&self.evaluate(form));
        domain
    }

    fn power(&self, var: usize, exponent: usize) -> Range {
        match self.variables.get(var) {
            // Huge powers of bounds would cost more than they tell.
            Some(domain) if exponent <= 64 => {
                let power = domain.range.power(exponent);
                match exponent.is_multiple_of(2) && domain.holes.contains(&Rational::ZERO) {
                    true => power.meet(&Range::around(&Rational::ZERO, Signs::POSITIVE)),
                    false => power,
                }
            }
            _ => Range::default().power(exponent),
        }
    }

    fn evaluate(&self, f: &Poly) -> Range {
        let Some(var) = f.var() else {
            return Range::point(&f.leading_integer().clone().into());
        };
        let mut sum = Range::point(&Rational::ZERO);
        for (exponent, c) in f
            .coefficients()
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, c)| !c.is_zero())
        {
            sum = sum.plus(&match (exponent, c) {
                (0, _) => self.evaluate(c),
                (_, Poly::Constant(c)) => self.power(var, exponent).scaled(&c.clone().into()),
                _ => match self.power(var, exponent) {
                    power if power.is_everything() => power,
                    power => power.times(&self.evaluate(c)),
                },
            });
            if sum.is_everything() {
                break;
            }
        }
        sum
    }

    fn record(&mut self, form: &Poly, domain: Domain) {
        let before = std::mem::replace(self.slot(form), domain);
        self.trail.push((form.clone(), before));
    }

    /// Records a form's domain, and bounds the variables that are alone in a term of it. False if
    /// that is contradictory.
    pub(super) fn assume(&mut self, form: &Poly, domain: Domain) -> bool {
        let whole = domain.range.clone();
        self.record(form, domain);
        if whole.is_everything() || form.term_count() > 64 || as_variable(form).is_some() {
            return true;
        }
        let mut terms = Vec::new();
        form.for_each_term(|powers, c| {
            let start = Range::point(&Rational::from(-c));
            let negated = powers
                .iter()
                .fold(start, |range, &(var, e)| range.times(&self.power(var, e)));
            terms.push(((powers.len() == 1).then(|| powers[0]), c, negated));
        });
        for (index, (power, c, _)) in terms.iter().enumerate() {
            let Some((var, exponent)) = *power else {
                continue;
            };
            let mut others = terms
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            let rest = others.try_fold(whole.clone(), |sum, (_, term)| {
                Some(sum.plus(&term.2)).filter(|sum| !sum.is_everything())
            });
            let Some(rest) = rest else { continue };
            let mut range = rest
                .scaled(&Rational::new(Int::ONE, (*c).clone()))
                .root(exponent);
            for bound in &mut range.0 {
                bound.take_if(|(value, _)| {
                    value.numer().bits().max(value.denom().bits()) > tuning::DERIVED_BOUND_BITS
                });
            }
            let variable = Poly::variable(var);
            let mut domain = self.domain(&variable);
            domain.narrow(&range);
            if domain.range.is_empty() {
                return false;
            }
            self.record(&variable, domain);
        }
        true
    }
}
