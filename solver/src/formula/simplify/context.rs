//! What the enclosing literals say, in nested scopes.

use rustc_hash::{FxHashMap, FxHashSet};

use super::domain::{Domain, Empty};
use crate::formula::{Form, Formula, Linear, Test, Var};
use crate::number::Int;

#[derive(Default)]
pub(super) struct Context {
    domains: FxHashMap<Form, Known>,
    /// Literals that are not linear, which only settle themselves and their negations.
    facts: FxHashSet<Formula>,
    trail: Vec<Change>,
    /// Where on the trail each open scope starts.
    scopes: Vec<usize>,
}

struct Known {
    domain: Domain,
    /// How many scopes were open when it last changed.
    level: usize,
}

enum Change {
    Fact(Formula),
    Domain {
        form: Form,
        saved: Option<Known>,
        /// What followed without this scope's literals about the form.
        given: Domain,
    },
}

impl Context {
    pub(super) fn open(&mut self) {
        self.scopes.push(self.trail.len());
    }

    /// Leaves a scope. If asked to `describe` it, returns the fewest literals found that are
    /// equivalent, in the outer scopes, to those that it assumed.
    pub(super) fn close(&mut self, describe: bool) -> Vec<Formula> {
        let start = self.scopes.pop().expect("a scope is open");
        let mut literals = Vec::new();
        for change in self.trail.drain(start..) {
            match change {
                Change::Fact(fact) => {
                    self.facts.remove(&fact);
                    literals.push(fact);
                }
                Change::Domain { form, saved, given } => {
                    let known = match saved {
                        Some(saved) => self.domains.insert(form.clone(), saved),
                        None => self.domains.remove(&form),
                    };
                    if let Some(known) = known.filter(|_| describe) {
                        known.domain.describe(&form, given, &mut literals);
                    }
                }
            }
        }
        literals
    }

    /// Returns the literals that it did not get to, because it was `cancelled`.
    pub(super) fn assume_all(
        &mut self,
        mut literals: Vec<Formula>,
        cancelled: &dyn Fn() -> bool,
    ) -> Result<Vec<Formula>, Empty> {
        // Single variables first, since their bounds and values bear on longer forms.
        literals.sort_by_key(|literal| literal.as_linear().is_some_and(|(form, _)| form.len() > 1));
        for (at, literal) in literals.iter().enumerate() {
            let is_long =
                |(form, test): (&Form, &Test)| form[0].1.words() + test.constant().words() > 8;
            if (at % 256 == 255 || literal.as_linear().is_some_and(is_long)) && cancelled() {
                return Ok(literals.split_off(at));
            }
            self.assume(literal)?;
        }
        Ok(Vec::new())
    }

    pub(super) fn assume(&mut self, literal: &Formula) -> Result<(), Empty> {
        if let Some(truth) = literal.as_bool() {
            return truth.then_some(()).ok_or(Empty);
        }
        let Some((form, test)) = literal.as_linear() else {
            if self.facts.contains(&!literal.clone()) {
                return Err(Empty);
            }
            if self.facts.insert(literal.clone()) {
                self.trail.push(Change::Fact(literal.clone()));
            }
            return Ok(());
        };
        if let Some(reduced) = self.reduce(form, test) {
            return self.assume(&reduced.negate_if(literal.is_negated()));
        }

        let level = self.scopes.len();
        let saved = match self.domains.get_mut(form) {
            Some(known) if known.level == level => {
                return known.domain.restrict(test, !literal.is_negated());
            }
            known => known.map(|known| Known {
                domain: known.domain.clone(),
                level: known.level,
            }),
        };
        let mut given = saved.as_ref().map_or(Domain::ALL, |k| k.domain.clone());
        if form.len() > 1 {
            given.narrow(self.extreme(form, false), self.extreme(form, true))?;
        }
        let mut domain = given.clone();
        domain.restrict(test, !literal.is_negated())?;
        self.domains.insert(form.clone(), Known { domain, level });
        let form = form.clone();
        self.trail.push(Change::Domain { form, saved, given });
        Ok(())
    }

    fn domain_of(&self, var: Var) -> Option<&Domain> {
        let known = self.domains.get(&[(var, Int::ONE)][..])?;
        Some(&known.domain)
    }

    /// The atom with known values put in and common factors taken out, if that changes it.
    fn reduce(&self, form: &Form, test: &Test) -> Option<Formula> {
        if form.as_var().is_some() {
            return None;
        }
        let value = |var: Var| self.domain_of(var)?.value();
        let reduced = match test {
            Test::In(class) => {
                let small = |(_, c): &(Var, Int)| c.abs() <= &class.modulus >> 1;
                let first = &form[0].1;
                form.iter().all(small) && (first.is_one() || !first.gcd(&class.modulus).is_one())
            }
            _ => true,
        };
        let content = form
            .iter()
            .fold(Int::ZERO, |gcd, (_, c)| match gcd.is_one() {
                true => gcd,
                false => gcd.gcd(c),
            });
        let unknown = form.iter().all(|(var, _)| value(*var).is_none());
        if unknown && reduced && content.is_one() {
            return None;
        }
        let mut constant = -test.constant();
        let mut terms = Vec::new();
        for (var, coefficient) in form.iter() {
            match value(*var) {
                Some(value) => constant += &(coefficient * value),
                None => terms.push((*var, coefficient.clone())),
            }
        }
        let result = test.of(Linear::new(terms, constant), &Int::ONE);
        (result.as_linear() != Some((form, test))).then_some(result)
    }

    /// The greatest or the least value of a form within its variables' bounds.
    fn extreme(&self, form: &Form, greatest: bool) -> Option<Int> {
        form.iter().try_fold(Int::ZERO, |sum, (var, coefficient)| {
            let domain = self.domain_of(*var)?;
            let bound = match coefficient.is_positive() == greatest {
                true => domain.upper.as_ref(),
                false => domain.lower.as_ref(),
            };
            Some(sum + coefficient * bound?)
        })
    }
}
