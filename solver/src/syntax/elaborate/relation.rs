//! From a relation between terms to atoms.

use std::cmp::Ordering;

use super::allowance::weight;
use super::arithmetic::{MAX_DEGREE, height};
use super::{Definition, Elaborator, Operand};
use crate::formula::{Atom, Comparison, Formula, Sort, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

/// The most cases into which one atom is split. Beyond it, an `ite` stays a defined variable.
const MAX_CASES: usize = 64;

/// What is said of one term.
pub(super) enum Relation {
    ToZero(Comparison),
    /// The term is integral and the modulus is positive.
    MultipleOf(Int),
}

/// Whether the powers of a value stay small that take the place of those of a variable.
fn is_cheap_to_substitute(term: &Term, var: Var, value: &Term) -> bool {
    let factors = term.iter().flat_map(|(monomial, _)| monomial);
    let exponents = factors.filter(|(other, _)| *other == var).map(|(_, e)| *e);
    let exponent = exponents.max().unwrap_or(0);
    let monomials = (value.monomial_count().max(2) as u64).saturating_pow(exponent);
    exponent <= 1
        || monomials.saturating_mul(term.monomial_count() as u64) <= 1 << 14
            && u64::from(exponent) * value.degree().max(height(value)) <= MAX_DEGREE
}

impl Elaborator {
    pub(super) fn compare(&mut self, left: &Term, comparison: Comparison, right: &Term) -> Formula {
        self.allowance.note(weight(left) + weight(right));
        let mut difference = left.clone();
        difference.add_multiple(&-Rational::ONE, right);
        let (ordering, negated) = comparison.parts();
        let positive = Comparison::new(ordering, false);
        let congruence = (ordering == Ordering::Equal).then(|| self.as_congruence(&difference));
        let atom = match congruence.flatten() {
            Some(congruence) => congruence,
            None => self.relate(difference, Relation::ToZero(positive)),
        };
        atom.negate_if(negated)
    }

    /// `term = 0` without its quotient, if it says that a remainder is a constant.
    fn as_congruence(&mut self, term: &Term) -> Option<Formula> {
        let (dividend, divisor, remainder) = term.iter().find_map(|(monomial, coefficient)| {
            let [(var, 1)] = monomial[..] else {
                return None;
            };
            let Some(Definition::Quotient(dividend, divisor)) = &self.usage[var.index()].definition
            else {
                return None;
            };
            let mut rest = Term::from(&dividend.clone().plus_multiple(&-divisor, &var.into()));
            rest.add_multiple(&(&Rational::from(divisor.clone()) / coefficient), term);
            let dividend = Some(Term::from(dividend)).filter(|term| self.is_integral(term))?;
            Some((dividend, divisor.clone(), rest.as_constant()?))
        })?;
        if !remainder.is_integer() || remainder.signum() < 0 || *remainder.numer() >= divisor {
            return Some(Formula::FALSE);
        }
        let mut multiple = dividend;
        multiple.add_monomial(Vec::new(), -remainder);
        Some(self.relate(multiple, Relation::MultipleOf(divisor)))
    }

    pub(super) fn relate(&mut self, term: Term, relation: Relation) -> Formula {
        let cases = self
            .last_choice(&term)
            .and_then(|_| self.split(&term, &relation, &mut { MAX_CASES }));
        cases.unwrap_or_else(|| self.atom(term, &relation))
    }

    fn atom(&mut self, term: Term, relation: &Relation) -> Formula {
        self.allowance.note(2 + weight(&term));
        self.mark_used(term.variables());
        match relation {
            Relation::ToZero(comparison) => self.symbols.compare(term, *comparison),
            Relation::MultipleOf(modulus) => {
                let linear = term.to_linear().expect("integral terms are linear");
                Formula::multiple_of(modulus.clone(), linear)
            }
        }
    }

    pub(super) fn last_choice(&self, term: &Term) -> Option<Var> {
        (term
            .variables()
            .filter(|var| self.choice_of(*var).is_some()))
        .max()
    }

    /// Splits a relation on the conditions of its term, unless there are too many cases.
    fn split(&mut self, term: &Term, relation: &Relation, budget: &mut usize) -> Option<Formula> {
        let Some(var) = self.last_choice(term) else {
            return Some(self.atom(term.clone(), relation));
        };
        if let Relation::ToZero(comparison) = relation
            && let Some(cases) = self.compare_table(term, *comparison)
        {
            return Some(cases);
        }
        *budget = budget.checked_sub(1)?;
        let choice = self.choice_of(var)?.clone();
        if !(choice.branches.iter()).all(|branch| is_cheap_to_substitute(term, var, branch)) {
            return None;
        }
        self.allowance.note(4 * weight(term));
        let then = self.split(&term.substitute(var, &choice.branches[0]), relation, budget)?;
        let otherwise = self.split(&term.substitute(var, &choice.branches[1]), relation, budget)?;
        Some(Formula::ite(choice.condition, then, otherwise))
    }

    /// QEPCAD's comparison of a variable with a numbered root of a polynomial in it.
    pub(crate) fn compare_with_root(
        &mut self,
        [left, right]: [Operand; 2],
        comparison: Comparison,
        index: i32,
        span: Span,
    ) -> Result<Formula, Fault> {
        let (left, term) = (self.number(left)?, self.number(right)?);
        let var = (left.variables().next()).filter(|var| *left == Term::from(*var));
        let var = var.ok_or_else(|| span.fault("only a variable can be compared with a root"))?;
        if self.sort(var) != Sort::Real {
            return Err(span.fault("`_root_` needs real variables"));
        }
        if term.variables().max() != Some(var) {
            let name = &self.symbols[var].name;
            return Err(span.fault(format!(
                "the last variable of this polynomial must be `{name}`"
            )));
        }
        let mut term = Term::clone(&term);
        term.clear_denominators();
        let sides = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        Ok(Formula::or(
            sides.filter(|side| comparison.holds(*side)).map(|side| {
                let term = term.clone();
                Formula::from(Atom::Root {
                    var,
                    side,
                    index,
                    term,
                })
            }),
        ))
    }
}
