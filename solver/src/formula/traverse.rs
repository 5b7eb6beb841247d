//! Passes over a formula that use no call stack and visit shared parts once.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::ops::Not;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Formula, Kind, Var};
use crate::support::latency;

/// What a [fold](Formula::fold) does on reaching a subformula.
pub(crate) enum Visit<T> {
    Leaf(T),
    /// Fold these first.
    Below(Vec<Formula>),
}

impl Formula {
    /// The direct operands of a conjunction or a disjunction, as it reads with its negation
    /// pushed inwards. Other formulas have none.
    pub(crate) fn operands(&self) -> impl DoubleEndedIterator<Item = Formula> + ExactSizeIterator {
        let operands = match self.kind() {
            Kind::And(operands) => &operands[..],
            _ => &[],
        };
        latency::tick(|| 5 * operands.len() as u64);
        (operands.iter()).map(|operand| operand.clone().negate_if(self.is_negated()))
    }

    pub(crate) fn is_and(&self) -> bool {
        matches!(self.kind(), Kind::And(_)) && !self.is_negated()
    }

    pub(crate) fn is_or(&self) -> bool {
        matches!(self.kind(), Kind::And(_)) && self.is_negated()
    }

    /// The same connective on other [operands](Formula::operands).
    pub(crate) fn with_operands(&self, operands: Vec<Formula>) -> Formula {
        match self.is_negated() {
            false => Formula::and(operands),
            true => Formula::or(operands),
        }
    }

    /// The operands, or a quantifier's body.
    pub(crate) fn parts(&self) -> Vec<Formula> {
        match self.kind() {
            Kind::Quantified(_, _, body) => vec![body.clone()],
            _ => self.operands().collect(),
        }
    }

    /// The same connective or quantifier on other [parts](Formula::parts).
    pub(crate) fn with_parts(&self, mut parts: Vec<Formula>) -> Formula {
        match self.kind() {
            Kind::Quantified(quantifier, bound, _) => {
                Formula::quantified(*quantifier, bound.clone(), parts.remove(0))
                    .negate_if(self.is_negated())
            }
            _ => self.with_operands(parts),
        }
    }

    /// The operands of nested conjunctions from left to right; any other formula is its own.
    pub(crate) fn conjuncts(&self) -> Vec<Formula> {
        let mut conjuncts = Vec::new();
        let mut expanded = FxHashSet::default();
        let mut pending = match self.is_and() {
            true => self.operands().collect::<Vec<_>>(),
            false => return vec![self.clone()],
        };
        if !pending.iter().any(Formula::is_and) {
            return pending;
        }
        pending.reverse();
        while let Some(formula) = pending.pop() {
            if !formula.is_and() {
                conjuncts.push(formula);
            } else if expanded.insert(formula.clone()) {
                pending.extend(formula.operands().rev());
            }
        }
        conjuncts
    }

    pub(crate) fn disjuncts(&self) -> Vec<Formula> {
        let negated = (!self.clone()).conjuncts();
        negated.into_iter().map(Not::not).collect()
    }

    /// Computes a value from the leaves up. A subformula is visited once for each sign.
    pub(crate) fn fold<T: Clone>(
        &self,
        mut visit: impl FnMut(&Formula) -> Visit<T>,
        mut combine: impl FnMut(&Formula, Vec<T>) -> T,
    ) -> T {
        let Ok(value) = self.try_fold::<T, Infallible>(|f| Ok(visit(f)), |f, v| Ok(combine(f, v)));
        value
    }

    /// A [fold](Formula::fold) that stops at the first error.
    pub(crate) fn try_fold<T: Clone, E>(
        &self,
        mut visit: impl FnMut(&Formula) -> Result<Visit<T>, E>,
        mut combine: impl FnMut(&Formula, Vec<T>) -> Result<T, E>,
    ) -> Result<T, E> {
        let mut known: FxHashMap<Formula, T> = FxHashMap::default();
        let mut values: Vec<T> = Vec::new();
        // A formula to visit, or one whose operands' values start at the given index.
        let mut pending = vec![(self.clone(), None)];
        while let Some((formula, start)) = pending.pop() {
            latency::tick(|| 40);
            let value = match (start, known.get(&formula)) {
                (Some(start), _) => combine(&formula, values.split_off(start))?,
                (None, Some(value)) => {
                    values.push(value.clone());
                    continue;
                }
                (None, None) => match visit(&formula)? {
                    Visit::Leaf(value) => value,
                    Visit::Below(operands) => {
                        pending.push((formula, Some(values.len())));
                        pending.extend(operands.into_iter().rev().map(|operand| (operand, None)));
                        continue;
                    }
                },
            };
            if !pending.is_empty() {
                known.insert(formula, value.clone());
            }
            values.push(value);
        }
        Ok(values.pop().expect("the root leaves one value"))
    }

    /// Rebuilds the Boolean structure, with each subformula for which `replace` has an answer
    /// replaced. Quantifiers are not entered.
    pub(crate) fn rewrite(&self, mut replace: impl FnMut(&Formula) -> Option<Formula>) -> Formula {
        let Ok(formula) = self.try_rewrite::<Infallible>(|formula| Ok(replace(formula)));
        formula
    }

    /// A [rewrite](Formula::rewrite) that stops at the first error.
    pub(crate) fn try_rewrite<E>(
        &self,
        mut replace: impl FnMut(&Formula) -> Result<Option<Formula>, E>,
    ) -> Result<Formula, E> {
        self.try_fold(
            |formula| {
                Ok(match (replace(formula)?, formula.kind()) {
                    (Some(replacement), _) => Visit::Leaf(replacement),
                    (None, Kind::And(_)) => Visit::Below(formula.operands().collect()),
                    (None, _) => Visit::Leaf(formula.clone()),
                })
            },
            |formula, operands| Ok(formula.with_operands(operands)),
        )
    }

    /// Rewrites the literals that may mention `var`.
    pub(crate) fn rewrite_literals(
        &self,
        var: Var,
        mut replace: impl FnMut(&Formula) -> Option<Formula>,
    ) -> Formula {
        self.rewrite(|formula| match formula.mask().intersects(var.into()) {
            false => Some(formula.clone()),
            true => formula.atom().and_then(|_| replace(formula)),
        })
    }

    /// Calls `enter` on each distinct subformula, with negations pushed inwards, parents first.
    /// Goes below a subformula only if `enter` returns true.
    pub(crate) fn walk(&self, mut enter: impl FnMut(&Formula) -> bool) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(self, false)];
        while let Some((part, flip)) = pending.pop() {
            latency::tick(|| 20);
            let negated = part.is_negated() != flip;
            if seen.insert(part.address() + usize::from(negated))
                && enter(&part.clone().negate_if(flip))
            {
                pending.extend(part.below().iter().rev().map(|below| (below, negated)));
            }
        }
    }

    /// The operands or the body, whatever this formula's own sign.
    fn below(&self) -> &[Formula] {
        match self.kind() {
            Kind::Atom(_) => &[],
            Kind::And(operands) => operands,
            Kind::Quantified(_, _, body) => std::slice::from_ref(body),
        }
    }

    /// What each distinct node is, in no useful order. It is far quicker than a [walk](Self::walk).
    pub(crate) fn kinds(&self) -> impl Iterator<Item = &Kind> {
        let (mut seen, mut pending) = (FxHashSet::default(), vec![self]);
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            latency::tick(|| 10);
            pending.extend(
                part.below()
                    .iter()
                    .filter(|below| seen.insert(below.address())),
            );
            Some(part.kind())
        })
    }

    /// Every variable that occurs in an atom, bound or not.
    pub(crate) fn variables(&self) -> BTreeSet<Var> {
        if let Some(atom) = self.atom() {
            return atom.variables().collect();
        }
        let mut variables = BTreeSet::new();
        for kind in self.kinds() {
            if let Kind::Atom(atom) = kind {
                variables.extend(atom.variables());
            }
        }
        variables
    }
}
