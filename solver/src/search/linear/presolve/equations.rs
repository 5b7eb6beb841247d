//! Substituting the variables that conjuncts define, with one pass over the formula for them all.
//!
//! A small conjunct is looked at again when one of its variables is solved, since it may have become
//! an equation. So constants run through an unrolled program with branches.

use std::cmp::Ordering;
use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Constraint, Presolver, Recipe, equation};
use crate::formula::{Atom, Formula, Linear, Sort, Test, Var};
use crate::number::Int;
use crate::support::Fallible;
use crate::support::{Solving, tuning};

/// The values of solved variables. One may mention variables that were solved later.
#[derive(Default)]
pub(super) struct Solved {
    values: FxHashMap<Var, Linear>,
    /// The variables of those values.
    mentioned: FxHashSet<Var>,
}

impl Solved {
    /// The term in unsolved variables. The values on the way are brought up to date.
    pub(super) fn resolve(&mut self, term: &Linear) -> Linear {
        let mut pending =
            Vec::from_iter(term.variables().filter(|var| self.values.contains_key(var)));
        while let Some(&var) = pending.last() {
            let is_stale = |var: &Var| {
                let value = self.values.get(var);
                value.is_some_and(|it| it.variables().any(|var| self.values.contains_key(&var)))
            };
            let inner = self.values[&var].variables().find(is_stale);
            match inner {
                Some(inner) => pending.push(inner),
                None if is_stale(&var) => {
                    let value = self.values[&var].substitute_all(&self.values);
                    self.values.insert(var, value);
                }
                None => _ = pending.pop(),
            }
        }
        term.substitute_all(&self.values)
    }
}

impl Presolver<'_> {
    /// Each solution of the result comes from exactly one of the formula.
    pub(crate) fn substitute(&mut self, formula: &Formula) -> Fallible<Formula> {
        self.substitute_after(Solved::default(), formula)
    }

    pub(super) fn substitute_after(
        &mut self,
        mut solved: Solved,
        formula: &Formula,
    ) -> Fallible<Formula> {
        let mut conjuncts = formula.conjuncts();
        let is_small = |part: &Formula| part.size() <= tuning::MAX_REVISITED_ATOMS;
        let mut queue: VecDeque<usize> = (0..conjuncts.len())
            .filter(|index| conjuncts[*index].depth() == 0)
            .collect();
        queue.extend(
            (0..conjuncts.len())
                .filter(|index| conjuncts[*index].depth() > 0 && is_small(&conjuncts[*index])),
        );
        let mut is_queued = vec![true; conjuncts.len()];
        let mut users: FxHashMap<Var, Vec<usize>> = FxHashMap::default();
        let mut fuel = tuning::PRESOLVER_VISITS * queue.len();
        while let Some(index) = queue.pop_front().filter(|_| fuel > 0) {
            (fuel, is_queued[index]) = (fuel - 1, false);
            if conjuncts[index].depth() > 0 && solved.values.is_empty() {
                break;
            } else if conjuncts[index].depth() == 0 && !may_define(&conjuncts[index]) {
                continue;
            }
            let conjunct = self.apply(&mut solved, &conjuncts[index])?;
            if conjunct.is_and() {
                conjuncts[index] = Formula::TRUE;
                for part in conjunct.operands() {
                    queue.push_front(conjuncts.len());
                    conjuncts.push(part);
                    is_queued.push(true);
                    fuel += 1;
                }
                continue;
            }
            let var = match conjunct.atom() {
                Some(Atom::Bool(var)) if !self.frozen.contains(var) => {
                    let truth = Int::from(i64::from(!conjunct.is_negated()));
                    Some(self.record(&mut solved, *var, truth.into()))
                }
                _ => equation(&conjunct)
                    .and_then(|term| self.solve(&mut solved, term, tuning::MAX_VALUE_LENGTH)),
            };
            conjuncts[index] = if var.is_some() {
                Formula::TRUE
            } else {
                conjunct
            };
            for user in var.and_then(|var| users.remove(&var)).unwrap_or_default() {
                if !std::mem::replace(&mut is_queued[user], true) {
                    queue.push_back(user);
                }
            }
            for var in conjuncts[index].variables() {
                users.entry(var).or_default().push(index);
            }
        }
        match solved.values.is_empty() {
            true => Ok(formula.clone()),
            false => self.apply(&mut solved, &Formula::and(conjuncts)),
        }
    }

    /// Solves `term = 0`, which has no solved variable, for one with a coefficient of 1 or -1. The
    /// value may have up to `length` variables.
    pub(super) fn solve(
        &mut self,
        solved: &mut Solved,
        mut term: Linear,
        length: usize,
    ) -> Option<Var> {
        let others = term
            .terms()
            .len()
            .checked_sub(1)
            .filter(|others| *others <= length)?;
        let is_real = |var: Var| self.quotients.sort(var) == Sort::Real;
        let has_real = term.variables().any(is_real);
        // A value that has been recorded must not grow.
        let is_solvable = |(var, coefficient): &&(Var, Int)| {
            coefficient.abs().is_one()
                && is_real(*var) == has_real
                && !self.frozen.contains(var)
                && (others <= 1 || !solved.mentioned.contains(var))
        };
        let (var, _) = *term.terms().iter().rfind(is_solvable)?;
        let sign = term.take(var);
        Some(self.record(solved, var, term.times(&-sign)))
    }

    fn record(&mut self, solved: &mut Solved, var: Var, value: Linear) -> Var {
        solved.mentioned.extend(value.variables());
        solved.values.insert(var, value.clone());
        self.recipes.push((var, Recipe::Equal(value)));
        var
    }

    fn apply(&self, solved: &mut Solved, formula: &Formula) -> Fallible<Formula> {
        let mut replace = |part: &Formula| {
            self.cx.charge(200)?;
            let Some(atom) = part.atom() else {
                return Ok(None);
            };
            let positive = match (
                atom,
                atom.variables().any(|var| solved.values.contains_key(&var)),
            ) {
                (_, false) => return Ok(Some(part.clone())),
                (Atom::Bool(var), _) => solved.values[var].constant.is_one().into(),
                _ => {
                    let mut constraint = Constraint::of(atom).expect("the formula is linear");
                    constraint.term = solved.resolve(&constraint.term);
                    constraint.into_formula(self.quotients)
                }
            };
            Ok(Some(Formula::negate_if(positive, part.is_negated())))
        };
        match formula.atom() {
            Some(_) => replace(formula).map(|literal| literal.expect("it is a literal")),
            None => formula.try_rewrite(replace),
        }
    }
}

fn may_define(literal: &Formula) -> bool {
    match literal.atom() {
        Some(Atom::Bool(_)) => true,
        Some(Atom::Linear(_, Test::Equals(_)) | Atom::Sign(_, Ordering::Equal)) => {
            !literal.is_negated()
        }
        _ => false,
    }
}
