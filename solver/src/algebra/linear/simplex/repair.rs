//! Moving the values until every bound holds.

use std::convert::Infallible;

use samara_runtime::Context;

use super::tableau::Row;
use super::{Blame, Column, Delta, End, Simplex, approximate};
use crate::algebra::linear::approximate_int;
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

impl<R: Copy> Simplex<R> {
    /// Satisfies all bounds, or returns some that contradict each other.
    pub(crate) fn check(&mut self, cx: &Context<'_>) -> Fallible<Result<(), Vec<Blame<R>>>> {
        // Bland's rule always ends but is slow, so it takes over only from a greedy rule that does not.
        let mut greedy_pivots = 50 + self.slots.len().min(20 * self.variable_count);
        let mut first = true;
        loop {
            while let Some((leaving, end)) = self.choose_leaving(greedy_pivots > 0) {
                cx.charge(std::mem::take(&mut self.work))?;
                if greedy_pivots > 0 && self.flip_private_columns(leaving, end) {
                    greedy_pivots -= 1;
                    continue;
                }
                let Some(entering) = self.choose_entering(leaving, end, greedy_pivots > 0) else {
                    return Ok(Err(self.explain(leaving, end)));
                };
                self.retire_rows(entering, std::mem::take(&mut first));
                self.exchange_or_stop(leaving, end, entering, cx)?;
                greedy_pivots = greedy_pivots.saturating_sub(1);
            }
            if !self.wake_violated() {
                return Ok(Ok(()));
            }
        }
    }

    pub(super) fn suspect(&mut self, column: Column) {
        if !std::mem::replace(&mut self.slots[column].suspect, true) {
            self.suspects.push(column);
        }
    }

    fn choose_leaving(&mut self, greedy: bool) -> Option<(Column, End)> {
        let mut best: Option<(f64, Column, End)> = None;
        let mut suspects = std::mem::take(&mut self.suspects);
        // Bland's rule needs the least of all, and the greedy one just a good choice.
        let (mut index, most) = (suspects.len(), tuning::MAX_LEAVING_CANDIDATES.get());
        while index > 0 && !(greedy && suspects.len() - index >= most) {
            index -= 1;
            self.work += 20;
            let (column, row) = (suspects[index], self.tableau.row_of(suspects[index]));
            let Some((row, end)) = row.and_then(|row| Some((row, self.violation(column)?))) else {
                self.slots[column].suspect = false;
                suspects.swap_remove(index);
                continue;
            };
            let score = if greedy {
                -self.steepness(column, end, row)
            } else {
                column as f64
            };
            if best.is_none_or(|(least, ..)| score <= least) {
                best = Some((score, column, end));
            }
        }
        self.suspects = suspects;
        best.map(|(_, column, end)| (column, end))
    }

    /// The squared distance from the present vertex to a violated bound, roughly.
    fn steepness(&self, column: Column, end: End, row: &Row) -> f64 {
        let bound = self
            .bound(column, end)
            .map_or(0.0, |bound| bound.approximation);
        let gap = (approximate(&self.slots[column].value.real) - bound).abs() + 1e-9;
        let norm: f64 = row
            .terms
            .iter()
            .map(|(_, c)| approximate_int(c).powi(2))
            .sum();
        (gap * approximate_int(&row.scale)).powi(2) / norm
    }

    /// The end of a nonbasic column towards which it must move to mend a basic one's `end`.
    fn direction(end: End, coefficient: &Int) -> End {
        end.flip_if(coefficient.is_positive())
    }

    /// Moves columns that only this row has to their other bounds, as long as the basic column does
    /// not pass its own. A long row would otherwise take a pivot for each. Tells whether one moved.
    fn flip_private_columns(&mut self, basic: Column, end: End) -> bool {
        let length = self.tableau.row_of(basic).map_or(0, |row| row.terms.len());
        let mut has_moved = false;
        for index in (0..length).filter(|_| length >= tuning::MIN_FLIPPING_ROW.get()) {
            let row = self.tableau.row_of(basic).expect("it is basic");
            let (column, coefficient) = &row.terms[index];
            let limit = self.bound(*column, Self::direction(end, coefficient));
            let Some(limit) = limit.filter(|limit| {
                self.tableau.popularity(*column) == 1 && limit.value != self.slots[*column].value
            }) else {
                continue;
            };
            let step = limit.value.minus(&self.slots[*column].value);
            let mut value = self.slots[basic].value.clone();
            value.add_multiple(&step, coefficient, &row.scale);
            if self
                .bound(basic, end)
                .is_some_and(|bound| bound.value.cmp(&value) != end.outside())
            {
                self.nudge(*column, &step);
                has_moved = true;
            }
        }
        has_moved
    }

    /// A [`shift`](Self::shift) that does not poll.
    pub(super) fn nudge(&mut self, column: Column, step: &Delta) {
        let Ok(()) = self.shift(column, step, || Ok::<_, Infallible>(()));
    }

    fn choose_entering(&self, leaving: Column, end: End, greedy: bool) -> Option<Column> {
        let row = self.tableau.row_of(leaving)?;
        let mut free = row.terms.iter().filter(|(column, coefficient)| {
            let limit = self.bound(*column, Self::direction(end, coefficient));
            limit.is_none_or(|limit| limit.value != self.slots[*column].value)
        });
        let chosen = match greedy {
            // A column with no bounds never has to leave again, and a rare one fills few rows.
            true => free.min_by_key(|(column, coefficient)| {
                let bounds = self.slots[*column].bounds.iter().flatten().count();
                (
                    bounds > 0,
                    self.tableau.popularity(*column).max(1).ilog2(),
                    std::cmp::Reverse(coefficient.bits()),
                )
            }),
            false => free.next(),
        };
        chosen.map(|(column, _)| *column)
    }

    fn explain(&self, leaving: Column, end: End) -> Vec<Blame<R>> {
        let row = self.tableau.row_of(leaving).expect("it is basic");
        let others = row
            .terms
            .iter()
            .map(|(column, c)| self.blame(*column, Self::direction(end, c), c.abs()));
        others
            .chain([self.blame(leaving, end, row.scale.clone())])
            .collect()
    }

    /// Half a pivot leaves the tableau useless, and a search may go on after it was stopped. So only
    /// a long pivot polls, and it works on a copy.
    fn exchange_or_stop(
        &mut self,
        leaving: Column,
        end: End,
        entering: Column,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        let row = self.tableau.row_of(leaving).expect("it is basic");
        let pivot = row.coefficient(entering).expect("it is in the row");
        let entries = self.tableau.popularity(entering) * (row.terms.len() + 20);
        if (entries as u64).saturating_mul(
            pivot
                .product_work(pivot)
                .max(row.scale.product_work(&row.scale)),
        ) < tuning::LONG_PIVOT_WORK.get()
        {
            return self.exchange(leaving, end, entering, &|| Ok(()));
        }
        let mut copy = self.clone();
        copy.exchange(leaving, end, entering, &|| cx.poll())?;
        *self = copy;
        Ok(())
    }

    fn exchange(
        &mut self,
        leaving: Column,
        end: End,
        entering: Column,
        poll: &dyn Fn() -> Fallible<()>,
    ) -> Fallible<()> {
        let row = self.tableau.row_of(leaving).expect("it is basic");
        let coefficient = row.coefficient(entering).expect("it is in the row");
        let target = &self.bound(leaving, end).expect("it is violated").value;
        let mut step = Delta::default();
        let gap = target.minus(&self.slots[leaving].value);
        step.add_multiple(
            &gap,
            &(&row.scale * Int::from(coefficient.signum())),
            &coefficient.abs(),
        );
        self.shift(entering, &step, poll)?;
        self.work += 200 + 25 * self.tableau.pivot(leaving, entering, poll)?;
        self.suspect(entering);
        Ok(())
    }

    /// Adds to a nonbasic column's value.
    fn shift<E>(
        &mut self,
        column: Column,
        step: &Delta,
        poll: impl Fn() -> Result<(), E>,
    ) -> Result<(), E> {
        for index in 0..self.tableau.users(column).len() {
            let user = self.tableau.user(column, index);
            poll()?;
            let row = self.tableau.row_of(user).expect("users are basic");
            let coefficient = row.coefficient(column).expect("it is in the row");
            self.slots[user]
                .value
                .add_multiple(step, coefficient, &row.scale);
            self.work += 80 + 8 * row.scale.bits();
            self.refresh(user);
            self.suspect(user);
        }
        self.slots[column]
            .value
            .add_multiple(step, &Int::ONE, &Int::ONE);
        self.refresh(column);
        self.sound_sleepers = 0;
        Ok(())
    }

    fn refresh(&mut self, column: Column) {
        if self.slots[column].definition.is_empty() {
            self.approximations[column] = approximate(&self.slots[column].value.real);
        }
    }

    /// Makes forms dormant that a pivot on `entering` would otherwise update. Bounded ones may go
    /// only `first` in a check, or it might never end.
    fn retire_rows(&mut self, entering: Column, first: bool) {
        for index in 0..self.tableau.users(entering).len() {
            let user = self.tableau.user(entering, index);
            let slot = &self.slots[user];
            let bounded = slot.bounds.iter().any(Option::is_some);
            let idle = !bounded || first && self.is_tall() && self.violation(user).is_none();
            if idle && !slot.definition.is_empty() {
                self.tableau.remove(user);
                self.slots[user].dormant = true;
                self.let_sleep(user);
            }
        }
    }

    pub(super) fn let_sleep(&mut self, column: Column) {
        if !std::mem::replace(&mut self.slots[column].sleeping, true) {
            self.sleepers.push(column);
        }
    }

    /// Gives a dormant form its row.
    pub(super) fn wake(&mut self, column: Column) {
        let definition = &self.slots[column].definition;
        let mut row = Row {
            scale: Int::ONE,
            terms: definition.clone(),
        };
        row.terms.sort_unstable_by_key(|(column, _)| *column);
        let mut spare = Vec::new();
        for (variable, _) in definition {
            if let Some(own) = self.tableau.row_of(*variable) {
                row.substitute(*variable, own, &mut spare, |_, _| {});
                self.work += 20 * row.terms.len() as u64;
            }
            self.work += 100;
        }
        self.slots[column].value = self.value(column);
        self.slots[column].dormant = false;
        self.tableau.insert(column, row);
        self.suspect(column);
    }

    fn wake_violated(&mut self) -> bool {
        let mut woken = 0;
        let mut index = self.sound_sleepers;
        while let Some(&column) = self
            .sleepers
            .get(index)
            .filter(|_| woken < tuning::WAKE_AT_ONCE)
        {
            self.work += 15;
            let slot = &self.slots[column];
            if slot.dormant && slot.bounds.iter().any(Option::is_some) {
                if self.violation(column).is_none() {
                    index += 1;
                    continue;
                }
                self.wake(column);
                woken += 1;
            }
            self.slots[column].sleeping = false;
            self.sleepers.swap_remove(index);
        }
        self.sound_sleepers = index;
        woken > 0
    }
}
