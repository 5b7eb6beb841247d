//! From a relation between terms to atoms.

use std::cmp::Ordering;

use super::{Definition, Elaborator, Operand};
use crate::formula::{Atom, Comparison, Formula, Sort, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

/// The most cases into which one atom is split. Beyond it, an `ite` stays a defined variable.
const MAX_CASES: usize = 64;

/// What is said of one term.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Relation {
    ToZero(Comparison),
    /// The term is integral and the modulus is positive.
    MultipleOf(Int),
}

impl Elaborator {
    pub(super) fn compare(&mut self, left: &Term, comparison: Comparison, right: &Term) -> Formula {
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
        match self
            .last_choice(&term)
            .and_then(|_| self.lift(&term, &relation))
        {
            Some(cases) => cases,
            None => self.atom(term, &relation),
        }
    }

    fn atom(&mut self, term: Term, relation: &Relation) -> Formula {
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
    fn lift(&mut self, term: &Term, relation: &Relation) -> Option<Formula> {
        // A table compared with a constant has a case for each entry, which never multiplies.
        let is_table = |var| {
            self.choice_of(var)
                .is_some_and(|choice| choice.table.is_some())
        };
        let unlimited = term.variables().count() == 1 && term.variables().all(is_table);
        let (mut splits, mut values) = (0, Vec::new());
        let mut pending: Vec<(Term, Option<Formula>)> = vec![(term.clone(), None)];
        while let Some((term, condition)) = pending.pop() {
            let key = (term, relation.clone());
            if let Some(condition) = condition {
                let (otherwise, then) = (values.pop()?, values.pop()?);
                let cases = Formula::ite(condition, then, otherwise);
                self.lifted.insert(key, cases.clone());
                values.push(cases);
            } else if let Some(truth) = self.settled_by_table(&key.0, relation) {
                values.push(truth.into());
            } else if let Some(cases) = self.lifted.get(&key).filter(|_| unlimited) {
                values.push(cases.clone());
            } else if let Some(var) = self.last_choice(&key.0) {
                splits += 1;
                if splits > MAX_CASES && !unlimited {
                    return None;
                }
                let choice = self.choice_of(var)?;
                let cases = (choice.branches.each_ref()).map(|value| key.0.substitute(var, value));
                pending.push((key.0, Some(choice.condition.clone())));
                pending.extend(cases.into_iter().rev().map(|case| (case, None)));
            } else {
                values.push(self.atom(key.0, relation));
            }
        }
        values.pop()
    }

    /// The truth of a comparison of a table with a constant, if all its values agree on it.
    fn settled_by_table(&self, term: &Term, relation: &Relation) -> Option<bool> {
        let (mut monomials, Relation::ToZero(comparison)) = (term.iter().rev(), relation) else {
            return None;
        };
        let (monomial, slope) = monomials.next().filter(|_| term.variables().count() == 1)?;
        let [(var, 1)] = monomial[..] else {
            return None;
        };
        let table = self.choice_of(var)?.table.as_ref()?;
        let root = monomials
            .next()
            .map_or(Rational::ZERO, |(_, constant)| -constant / slope);
        if *comparison == Comparison::Equal {
            return table.binary_search(&root).is_err().then_some(false);
        }
        let holds = |value: &Rational| {
            comparison.holds(((value - &root).signum() * slope.signum()).cmp(&0))
        };
        Some(holds(table.first()?)).filter(|truth| *truth == table.last().is_some_and(holds))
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
