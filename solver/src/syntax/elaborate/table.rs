//! Tables: nests of `ite` whose leaves are constants, as model checkers write program counters.
//!
//! Comparing one with a constant has a case for each of its `ite`s at most, so unlike other `ite`s
//! it is always split, however large it is.

use std::sync::Arc;

use super::Elaborator;
use crate::formula::{Comparison, Formula, Term, Var};
use crate::number::Rational;

/// The most values of a table. A longer one is an `ite` like any other.
const MAX_VALUES: usize = 1024;
/// The most conjuncts of a condition that are looked at.
const MAX_PREMISES: usize = 4;

#[derive(Clone)]
enum Entry {
    Constant(Rational),
    Table(Var),
}

pub(super) struct Table {
    entries: [Entry; 2],
    /// In order.
    values: Arc<[Rational]>,
    /// For each entry, values that other tables have whenever it is chosen.
    premises: [Vec<(Var, Rational)>; 2],
}

impl Elaborator {
    fn table_of(&self, var: Var) -> Option<&Table> {
        self.choice_of(var)?.table.as_deref()
    }

    /// The table with these branches, if each is a constant or a table and nothing more.
    pub(super) fn table(&self, condition: &Formula, branches: &[Arc<Term>; 2]) -> Option<Table> {
        let [a, b] = branches
            .each_ref()
            .map(|term| match term.variables().next() {
                None => term
                    .as_constant()
                    .map(|constant| (Entry::Constant(constant.clone()), Arc::from([constant]))),
                Some(var) => Some((Entry::Table(var), self.table_of(var)?.values.clone()))
                    .filter(|_| **term == var.into()),
            });
        let ((then, a), (otherwise, b)) = (a?, b?);
        let (mut values, fewer): (Arc<[Rational]>, _) =
            if a.len() < b.len() { (b, a) } else { (a, b) };
        let mut new: Vec<Rational> = fewer
            .iter()
            .filter(|value| values.binary_search(value).is_err())
            .cloned()
            .collect();
        if !new.is_empty() {
            new.extend_from_slice(&values);
            new.sort();
            values = new.into();
        }
        let premises = [condition.clone(), !condition.clone()].map(|condition| {
            let parts = condition
                .operands()
                .filter(|_| condition.is_and())
                .take(MAX_PREMISES);
            let parts = parts.chain([condition.clone()]);
            parts
                .filter_map(|part| self.lookups.get(&part).cloned())
                .collect()
        });
        (values.len() <= MAX_VALUES).then_some(Table {
            entries: [then, otherwise],
            values,
            premises,
        })
    }

    /// Compares a term with zero, if it is linear in one table.
    pub(super) fn compare_table(&mut self, term: &Term, comparison: Comparison) -> Option<Formula> {
        let mut monomials = term.iter().rev();
        let (monomial, slope) = monomials.next().filter(|_| term.variables().count() == 1)?;
        let [(root, 1)] = monomial[..] else {
            return None;
        };
        self.table_of(root)?;
        let constant = monomials
            .next()
            .map_or(Rational::ZERO, |(_, offset)| -offset / slope);
        let (side, negated) = comparison.parts();
        let side = if slope.signum() < 0 {
            side.reverse()
        } else {
            side
        };

        let mut known = self
            .tabulated
            .remove(&(side, constant.clone()))
            .unwrap_or_default();
        let mut pending = vec![root];
        while let Some(var) = pending.pop() {
            let (table, holds) = (self.table_of(var)?, |value: &Rational| {
                value.cmp(&constant) == side
            });
            let first = holds(table.values.first()?);
            let varies = match side.is_eq() {
                true => table.values.len() > 1 && table.values.binary_search(&constant).is_ok(),
                false => first != holds(table.values.last()?),
            };
            let cases = table.entries.each_ref().map(|entry| match entry {
                Entry::Constant(value) => Ok(Formula::from(holds(value))),
                Entry::Table(inner) => known.get(inner).cloned().ok_or(*inner),
            });
            match cases {
                _ if !varies => _ = known.insert(var, first.into()),
                [Err(inner), _] | [_, Err(inner)] => pending.extend([var, inner]),
                [Ok(then), Ok(otherwise)] => {
                    // A counter that is at one place is at no other, so most updates leave it be.
                    let excludes = |entry: usize, case: &Formula| {
                        let mut premises = table.premises[entry].iter().filter(|_| side.is_eq());
                        premises
                            .any(|(it, value)| *value != constant && known.get(it) == Some(case))
                    };
                    let condition = self.choice_of(var)?.condition.clone();
                    let when = |entry: usize, case: &Formula| match entry {
                        _ if excludes(entry, case) => Formula::FALSE,
                        _ if excludes(1 - entry, case) => case.clone(),
                        _ => Formula::and([condition.clone().negate_if(entry == 1), case.clone()]),
                    };
                    let is_telling = |case| excludes(0, case) || excludes(1, case);
                    let formula = match is_telling(&then) || is_telling(&otherwise) {
                        true => Formula::or([when(0, &then), when(1, &otherwise)]),
                        false => Formula::ite(condition, then, otherwise),
                    };
                    known.insert(var, formula);
                }
            }
        }
        let formula = known[&root].clone();
        if side.is_eq() {
            self.lookups
                .insert(formula.clone(), (root, constant.clone()));
        }
        self.tabulated.insert((side, constant), known);
        Some(formula.negate_if(negated))
    }
}
