//! Tables: nests of `ite` whose leaves are constants, as model checkers write program counters.
//!
//! Comparing one with a constant has a case for each of its `ite`s at most, so unlike other `ite`s
//! it is always split, however large it is.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Elaborator;
use crate::formula::{Comparison, Formula, Term, Var};
use crate::number::Rational;

/// The most values of a table. A longer one is an `ite` like any other.
const MAX_VALUES: usize = 1024;
/// The most conjuncts of a condition that are looked at.
const MAX_PREMISES: usize = 4;
/// The most values of another table that a case keeps track of.
const MAX_SUPPORT: usize = 32;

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
        // A table to visit, or one whose entries' cases are on top of `cases`.
        let (mut pending, mut cases) = (vec![(root, false)], Vec::<Case>::new());
        let holds = |value: &Rational| value.cmp(&constant) == side;
        while let Some((var, is_ready)) = pending.pop() {
            let table = self.table_of(var)?;
            // The inner arms of a switch are reached only through it, and need not be remembered.
            let is_shared =
                var == root || self.usage[var.index()].parents > 1 || self.switches.contains(&var);
            let mut case = if is_ready {
                let entries = table.entries.each_ref().map(|entry| match entry {
                    Entry::Constant(value) => Formula::from(holds(value)).into(),
                    Entry::Table(_) => cases.pop().expect("it has been visited"),
                });
                table.choose(&self.choice_of(var)?.condition, entries)
            } else if let Some(case) = is_shared.then(|| known.get(&var)).flatten() {
                case.clone()
            } else if let Some(truth) = table.settles(side, &constant) {
                Formula::from(truth).into()
            } else {
                pending.push((var, true));
                pending.extend(table.entries.iter().filter_map(|entry| match entry {
                    Entry::Constant(_) => None,
                    Entry::Table(inner) => Some((*inner, false)),
                }));
                continue;
            };
            if is_shared {
                if side.is_eq()
                    && (var == root || self.switches.contains(&var))
                    && case.support(var).is_none()
                {
                    case.confine(var, Arc::from([constant.clone()]));
                }
                known.insert(var, case.clone());
            }
            cases.push(case);
        }
        let formula = cases.pop()?.formula;
        if side.is_eq() {
            self.switches.insert(root);
            self.lookups
                .insert(formula.clone(), (root, constant.clone()));
        }
        self.tabulated.insert((side, constant), known);
        Some(formula.negate_if(negated))
    }
}

/// When a table compares in some way with a constant.
#[derive(Clone)]
pub(super) struct Case {
    formula: Formula,
    /// Where the formula holds, these tables have only these values. The latest come first.
    supports: [Option<(Var, Arc<[Rational]>)>; 2],
}

impl From<Formula> for Case {
    fn from(formula: Formula) -> Case {
        let supports = [None, None];
        Case { formula, supports }
    }
}

impl Case {
    fn support(&self, table: Var) -> Option<&Arc<[Rational]>> {
        let mut supports = self.supports.iter().flatten();
        supports.find_map(|(var, values)| (*var == table).then_some(values))
    }

    fn confine(&mut self, table: Var, values: Arc<[Rational]>) {
        let is_earlier = |it: &Option<(Var, _)>| it.as_ref().is_none_or(|(var, _)| *var < table);
        if let Some(place) = self.supports.iter().position(is_earlier)
            && values.len() <= MAX_SUPPORT
        {
            self.supports[place..].rotate_right(1);
            self.supports[place] = Some((table, values));
        }
    }
}

impl Table {
    /// Whether the table is on this side of a constant, if that is the same for all its values.
    fn settles(&self, side: Ordering, constant: &Rational) -> Option<bool> {
        let holds = |value: &Rational| value.cmp(constant) == side;
        let first = holds(self.values.first()?);
        let varies = match side.is_eq() {
            true => self.values.len() > 1 && self.values.binary_search(constant).is_ok(),
            false => first != holds(self.values.last()?),
        };
        (!varies).then_some(first)
    }

    /// The `ite` of two cases. A counter that is at one place is at no other, so an arm of a
    /// switch on it need not say that the earlier arms were not taken.
    fn choose(&self, condition: &Formula, mut cases: [Case; 2]) -> Case {
        let excludes = |entry: usize, case: &Case| {
            let mut premises = self.premises[entry].iter();
            premises.any(|(var, value)| case.support(*var).is_some_and(|it| !it.contains(value)))
        };
        for (entry, case) in cases.iter_mut().enumerate() {
            if excludes(entry, case) {
                *case = Formula::FALSE.into();
            }
        }
        let is_possible = |entry: &usize| cases[*entry].formula != Formula::FALSE;
        let implies_guard = [0, 1].map(|entry| excludes(1 - entry, &cases[entry]));
        if let Some(only) = (0..2).find(|&it| implies_guard[it] && !is_possible(&(1 - it))) {
            return cases[only].clone();
        }
        let [then, otherwise] = cases.each_ref().map(|case| case.formula.clone());
        let mut whole = Case::from(match implies_guard {
            [true, _] => Formula::or([then, Formula::and([!condition.clone(), otherwise])]),
            [_, true] => Formula::or([Formula::and([condition.clone(), then]), otherwise]),
            _ => Formula::ite(condition.clone(), then, otherwise),
        });

        let supported = cases.iter().flat_map(|case| case.supports.iter().flatten());
        let tested = self.premises.iter().flatten().map(|(var, _)| *var);
        for table in tested.chain(supported.map(|(var, _)| *var)) {
            let values = |entry: usize| match self.premises[entry].iter().find(|it| it.0 == table) {
                Some((_, value)) => Some(std::slice::from_ref(value)),
                None => cases[entry].support(table).map(|values| &values[..]),
            };
            let parts = (0..2).filter(is_possible).map(values);
            if whole.support(table).is_none()
                && let Some(parts) = parts.collect::<Option<Vec<_>>>()
            {
                let mut values = parts.concat();
                values.sort();
                values.dedup();
                whole.confine(table, values.into());
            }
        }
        whole
    }
}
