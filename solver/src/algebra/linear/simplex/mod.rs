//! An exact, incremental simplex for bounds on linear forms, after Dutertre and de Moura.
//!
//! A form has a row in the tableau only while it may matter. Otherwise it is *dormant*: pivots pass
//! it by, and its value is worked out from its definition when it is wanted.

mod implied;
mod repair;
mod tableau;
#[cfg(test)]
mod tests;

use std::cmp::Ordering;

use tableau::Tableau;

use super::{Delta, Estimate, approximate};
use crate::number::{Int, Rational};

/// A variable, or a linear form in variables.
pub(crate) type Column = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum End {
    Lower,
    Upper,
}

impl End {
    pub(crate) const BOTH: [End; 2] = [End::Lower, End::Upper];

    #[inline]
    pub(crate) fn flip_if(self, flip: bool) -> End {
        End::BOTH[self as usize ^ usize::from(flip)]
    }

    /// How a value compares with a bound on this end that it violates.
    fn outside(self) -> Ordering {
        if self == End::Lower {
            Ordering::Less
        } else {
            Ordering::Greater
        }
    }

    /// 1 for a lower bound and -1 for an upper one: `sign * (value - bound) >= 0`.
    pub(crate) fn sign(self) -> Int {
        Int::from(if self == End::Lower { 1 } else { -1 })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Bound<R> {
    pub(crate) value: Delta,
    pub(crate) reason: R,
    approximation: f64,
}

/// One bound of a Farkas certificate. The sum of `multiplier * end.sign() * (column - bound)` over
/// the certificate is a negative constant, although no term may be negative.
#[derive(Clone, Debug)]
pub(crate) struct Blame<R> {
    pub(crate) column: Column,
    pub(crate) end: End,
    pub(crate) multiplier: Int,
    pub(crate) bound: Bound<R>,
}

#[derive(Clone)]
struct Slot<R> {
    /// Stale while the column is dormant.
    value: Delta,
    bounds: [Option<Bound<R>>; 2],
    /// Empty for a variable.
    definition: Vec<(Column, Int)>,
    estimate: Estimate,
    dormant: bool,
    /// On the list `sleepers`.
    sleeping: bool,
    /// On the list `suspects`.
    suspect: bool,
}

/// Bounds carry a reason of type `R`, by which conflicts name them.
#[derive(Clone)]
pub(crate) struct Simplex<R> {
    slots: Vec<Slot<R>>,
    /// The real part of each variable's value, approximated.
    approximations: Vec<f64>,
    variable_count: usize,
    tableau: Tableau,
    /// Covers the basic columns that violate a bound.
    suspects: Vec<Column>,
    /// Covers the dormant columns that have a bound.
    sleepers: Vec<Column>,
    /// How many sleepers are known to be within their bounds.
    sound_sleepers: usize,
    /// The bounds that later ones replaced.
    trail: Vec<(Column, End, Option<Bound<R>>)>,
    /// Nanoseconds, roughly, since this was last taken.
    pub(crate) work: u64,
}

impl<R: Copy> Simplex<R> {
    pub(crate) fn new() -> Simplex<R> {
        Simplex {
            slots: Vec::new(),
            approximations: Vec::new(),
            variable_count: 0,
            tableau: Tableau::default(),
            suspects: Vec::new(),
            sleepers: Vec::new(),
            sound_sleepers: 0,
            trail: Vec::new(),
            work: 0,
        }
    }

    pub(crate) fn add_variable(&mut self) -> Column {
        self.variable_count += 1;
        self.add_form(Vec::new())
    }

    /// A column for a sum of multiples of distinct variables.
    pub(crate) fn add_form(&mut self, definition: Vec<(Column, Int)>) -> Column {
        self.slots.push(Slot {
            value: Delta::default(),
            bounds: [None, None],
            estimate: Estimate::new(definition.iter().map(|(column, c)| (*column, c))),
            dormant: !definition.is_empty(),
            definition,
            sleeping: false,
            suspect: false,
        });
        self.approximations.push(0.0);
        self.tableau.add_column();
        self.slots.len() - 1
    }

    /// Drops the later columns, which must have no bounds. The basis of the others stays, but for
    /// a pivot for each nonbasic form that goes.
    pub(crate) fn truncate(&mut self, count: usize) {
        let forms = count..self.slots.len();
        let forms =
            Vec::from_iter(forms.filter(|column| !self.slots[*column].definition.is_empty()));
        forms
            .iter()
            .for_each(|form| drop(self.tableau.remove(*form)));
        for &form in &forms {
            if let Some(&basic) = self.tableau.users(form).first() {
                let pivot = self.tableau.pivot(basic, form, &|| Ok(()));
                self.work += 25 * pivot.expect("it does not poll");
                self.tableau.remove(form);
                if let Some(bound) = self.violation(basic).and_then(|end| self.bound(basic, end)) {
                    self.nudge(basic, &bound.value.minus(&self.slots[basic].value));
                }
            }
        }
        self.variable_count -= self.slots.len() - count - forms.len();
        self.slots.truncate(count);
        self.approximations.truncate(count);
        self.tableau.truncate(count);
        self.suspects.retain(|column| *column < count);
        self.sleepers.retain(|column| *column < count);
        self.sound_sleepers = 0;
    }

    pub(crate) fn definition(&self, column: Column) -> &[(Column, Int)] {
        &self.slots[column].definition
    }

    #[inline]
    pub(crate) fn bound(&self, column: Column, end: End) -> Option<&Bound<R>> {
        self.slots[column].bounds[end as usize].as_ref()
    }

    pub(crate) fn value(&self, column: Column) -> Delta {
        let slot = &self.slots[column];
        if !slot.dormant {
            return slot.value.clone();
        }
        let mut value = Delta::default();
        for (variable, coefficient) in &slot.definition {
            value.add_multiple(&self.slots[*variable].value, coefficient, &Int::ONE);
        }
        value
    }

    /// How a column's value compares with a constant, given with its approximation.
    pub(crate) fn compare(&self, column: Column, constant: &Delta, approximation: f64) -> Ordering {
        match &self.slots[column] {
            slot if slot.dormant => (slot.estimate.compare(&self.approximations, approximation))
                .unwrap_or_else(|| self.value(column).cmp(constant)),
            slot => slot.value.cmp(constant),
        }
    }

    /// The end at which a column is out of bounds.
    fn violation(&self, column: Column) -> Option<End> {
        End::BOTH.into_iter().find(|end| {
            self.bound(column, *end).is_some_and(|bound| {
                self.compare(column, &bound.value, bound.approximation) == end.outside()
            })
        })
    }

    /// With far more forms than variables, most bounds never bind, and a form is better left dormant
    /// until it is violated.
    fn is_tall(&self) -> bool {
        self.variable_count <= 128 && self.slots.len() > 4 * self.variable_count
    }

    /// A point to which [`undo`](Self::undo) can return.
    pub(crate) fn mark(&self) -> usize {
        self.trail.len()
    }

    /// Takes back later bounds. The values stay.
    pub(crate) fn undo(&mut self, mark: usize) {
        for (column, end, bound) in self.trail.drain(mark..).rev() {
            self.slots[column].bounds[end as usize] = bound;
        }
    }

    /// Adds a bound, and tells whether it is tighter than what was known.
    pub(crate) fn restrict(
        &mut self,
        column: Column,
        end: End,
        value: &Delta,
        reason: R,
    ) -> Result<bool, Vec<Blame<R>>> {
        self.work += 40;
        if self
            .bound(column, end)
            .is_some_and(|old| old.value.cmp(value) != end.outside())
        {
            return Ok(false);
        }
        let bound = Bound {
            value: value.clone(),
            reason,
            approximation: approximate(&value.real),
        };
        let opposite = end.flip_if(true);
        if self
            .bound(column, opposite)
            .is_some_and(|other| other.value.cmp(value) == end.outside())
        {
            let new = Blame {
                column,
                end,
                multiplier: Int::ONE,
                bound,
            };
            return Err(vec![new, self.blame(column, opposite, Int::ONE)]);
        }
        let old = self.slots[column].bounds[end as usize].replace(bound);
        self.trail.push((column, end, old));
        if self.slots[column].dormant {
            match self.is_tall() && self.violation(column).is_none() {
                true => self.let_sleep(column),
                false => self.wake(column),
            }
        } else if self.slots[column].value.cmp(value) == end.outside() {
            match self.tableau.row_of(column) {
                Some(_) => self.suspect(column),
                None => self.nudge(column, &value.minus(&self.slots[column].value)),
            }
        }
        Ok(true)
    }

    fn blame(&self, column: Column, end: End, multiplier: Int) -> Blame<R> {
        let bound = self
            .bound(column, end)
            .expect("only a bound is blamed")
            .clone();
        Blame {
            column,
            end,
            multiplier,
            bound,
        }
    }

    /// The value of each variable, at a δ so small that every bound holds. Forms get zero. The last
    /// [`check`](Self::check) must have succeeded.
    pub(crate) fn solution(&self) -> Vec<Rational> {
        let variables = || {
            self.slots
                .iter()
                .map(|slot| slot.definition.is_empty().then_some(&slot.value))
        };
        let standard = variables().flatten().all(|value| value.tiny.is_zero());
        let (mut delta, mut ratio) = (Rational::ONE, Int::from(4));
        loop {
            let values: Vec<_> = variables()
                .map(|value| value.map_or(Rational::ZERO, |v| v.at(&delta)))
                .collect();
            if standard || self.is_solution(&values) {
                return values;
            }
            delta = Rational::new(Int::ONE, ratio.clone());
            ratio = &ratio << (1 + ratio.bits() / 3);
        }
    }

    fn is_solution(&self, values: &[Rational]) -> bool {
        let approximations: Vec<f64> = values.iter().map(approximate).collect();
        let compare = |column: Column, bound: &Bound<R>| match &self.slots[column] {
            slot if slot.definition.is_empty() => values[column].cmp(&bound.value.real),
            slot => slot
                .estimate
                .compare(&approximations, bound.approximation)
                .unwrap_or_else(|| {
                    let terms = slot
                        .definition
                        .iter()
                        .map(|(v, c)| Rational::from(c.clone()) * &values[*v]);
                    terms
                        .fold(Rational::ZERO, |sum, term| sum + term)
                        .cmp(&bound.value.real)
                }),
        };
        self.trail.iter().all(|(column, end, _)| {
            self.bound(*column, *end).is_none_or(|bound| {
                compare(*column, bound).then(0.cmp(&bound.value.tiny.signum())) != end.outside()
            })
        })
    }
}
