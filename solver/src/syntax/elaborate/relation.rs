//! From a relation between terms to atoms.

use std::cmp::Ordering;

use super::allowance::weight;
use super::arithmetic::{MAX_DEGREE, height};
use super::division::{cleared, degree_in};
use super::{Definition, Elaborator, Operand};
use crate::formula::{Atom, Comparison, Formula, Sort, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

/// The most cases into which one atom is split. Beyond it, an `ite` stays a defined variable.
pub(super) const MAX_CASES: usize = 64;
/// The most monomials that a case may get by multiplying out.
const MAX_MONOMIALS: u64 = 1 << 14;

/// What is said of one term.
pub(super) enum Relation {
    ToZero(Comparison),
    /// The term is integral and the modulus is positive.
    MultipleOf(Int),
}

/// Whether the powers of a value stay small that take the place of those of a variable.
fn is_cheap_to_substitute(term: &Term, var: Var, value: &Term) -> bool {
    let exponent = degree_in(term, var);
    let monomials = (value.monomial_count().max(2) as u64).saturating_pow(exponent);
    exponent <= 1
        || monomials.saturating_mul(term.monomial_count() as u64) <= MAX_MONOMIALS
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
        self.has_integer_product |= term.iter().any(|(monomial, _)| {
            let integers = monomial
                .iter()
                .filter(|(var, _)| self.sort(*var) == Sort::Int);
            integers.map(|(_, exponent)| exponent).sum::<u32>() > 1
        });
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
        let choice = self.last_choice(term);
        let reciprocal = term
            .variables()
            .filter(|var| self.reciprocal_of(*var).is_some())
            .max();
        let var = match (choice, reciprocal) {
            (None, None) => return Some(self.atom(term.clone(), relation)),
            (_, Some(var)) if reciprocal > choice => {
                return self.clear(term, var, relation, budget);
            }
            _ => choice?,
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
        let conditions = [choice.condition.clone(), !choice.condition];
        self.by_cases(conditions, |elaborator, holds| {
            let branch = &choice.branches[usize::from(!holds)];
            elaborator.split(&term.substitute(var, branch), relation, budget)
        })
    }

    /// Multiplies a relation through by a power of the divisor whose reciprocal is `var`.
    fn clear(
        &mut self,
        term: &Term,
        var: Var,
        relation: &Relation,
        budget: &mut usize,
    ) -> Option<Formula> {
        let ((divisor, signs), Relation::ToZero(comparison)) = (self.reciprocal_of(var)?, relation)
        else {
            return None;
        };
        *budget = budget.checked_sub(1)?;
        let is_small = term.monomial_count() * divisor.monomial_count() <= MAX_MONOMIALS as usize
            && term.degree() + divisor.degree() <= MAX_DEGREE;
        if !is_small || !is_cheap_to_substitute(term, var, &divisor) {
            return None;
        }
        let (product, (side, negated)) = (cleared(term, var, &divisor), comparison.parts());
        self.allowance.note(4 * weight(&product));
        if side.is_eq() || degree_in(term, var).is_multiple_of(2) {
            return self.split(&product, relation, budget);
        }
        self.by_cases(signs, |elaborator, holds| {
            let comparison = Comparison::new(if holds { side } else { side.reverse() }, negated);
            elaborator.split(&product, &Relation::ToZero(comparison), budget)
        })
    }

    /// The cases where a condition holds and where its opposite does, unless one is given.
    fn by_cases(
        &mut self,
        [condition, opposite]: [Formula; 2],
        mut case: impl FnMut(&mut Elaborator, bool) -> Option<Formula>,
    ) -> Option<Formula> {
        if let Some(given) = self
            .given
            .iter()
            .find(|it| it.positive() == condition.positive())
        {
            return case(self, *given == condition);
        }
        let mut assuming = |holds: bool| {
            self.given.push(condition.clone().negate_if(!holds));
            let formula = case(self, holds);
            self.given.pop();
            formula
        };
        let (then, otherwise) = (assuming(true)?, assuming(false)?);
        Some(match opposite == !condition.clone() {
            true => Formula::ite(condition, then, otherwise),
            false => Formula::or([
                Formula::and([condition, then]),
                Formula::and([opposite, otherwise]),
            ]),
        })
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
