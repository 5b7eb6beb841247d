//! Cancellation and budgets for long computations.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use samara_runtime::{Cancelled, Context, Indices, Task};
use serde::{Deserialize, Serialize};

use super::Courier;
use crate::support::latency;

/// Why a computation gave no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Halt {
    /// The [`Budget`] ran out.
    Exhausted,
    /// A degree or a number of variables is beyond what polynomials can hold.
    TooLarge,
    /// An entrant of a race has nothing to add, whatever its budget.
    Withdrawn,
    /// A result failed its own check.
    Inconsistent,
    /// Never sent to another node. Serde numbers the variants right only if this is the last.
    #[serde(skip)]
    Cancelled(Cancelled),
}

impl From<Cancelled> for Halt {
    fn from(reason: Cancelled) -> Halt {
        Halt::Cancelled(reason)
    }
}

pub(crate) type Metered<T> = Result<T, Halt>;

/// More work than any run does. Once its time is up, a budget counts as having spent this.
const TIMED_LIMIT: u64 = 1 << 62;

/// An allowance of work, in units of roughly a nanosecond.
///
/// Without a deadline, whether a budget suffices is the same in every run.
pub(crate) struct Budget {
    spent: AtomicU64,
    limit: u64,
    deadline: Option<Instant>,
}

/// A task's context, with the budget that its work is charged to.
#[derive(Clone, Copy)]
pub(crate) struct Meter<'a> {
    pub(crate) cx: &'a Context<'a>,
    pub(crate) budget: Option<&'a Budget>,
    /// Only while all nodes run the same code, and so never in a task or under a budget.
    #[cfg(feature = "grid")]
    pub(crate) grid: Option<&'a super::Grid<'a>>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(cx: &'a Context<'a>, budget: Option<&'a Budget>) -> Meter<'a> {
        Meter {
            cx,
            budget,
            #[cfg(feature = "grid")]
            grid: None,
        }
    }

    pub(crate) fn unlimited(cx: &'a Context<'a>) -> Meter<'a> {
        Meter::new(cx, None)
    }

    /// Runs a task tree, on the whole grid if there is one.
    #[cfg_attr(not(feature = "grid"), expect(unused_variables))]
    pub(crate) fn start<T: Task<Error = Halt>>(
        self,
        task: T,
        courier: &impl Courier<T::Output>,
    ) -> Metered<T::Output> {
        #[cfg(feature = "grid")]
        if let Some(grid) = self.grid {
            return grid.start(task, courier, self.cx);
        }
        self.cx.start(task)
    }

    /// The whole of the budget, spent or not.
    pub(crate) fn limit(self) -> u64 {
        self.budget.map_or(u64::MAX, |budget| budget.limit)
    }

    #[inline]
    pub(crate) fn poll(self) -> Metered<()> {
        latency::polled();
        Ok(self.cx.check()?)
    }

    /// Polls, and charges for work that is about to be done.
    #[inline]
    pub(crate) fn spend(self, work: u64) -> Metered<()> {
        latency::charged(work);
        if let Some(budget) = self.budget {
            let work = work.min(1 << 48);
            let before = budget.spent.fetch_add(work, Ordering::Relaxed);
            // The clock is read about every 16 microseconds of work.
            let late = |end| before >> 14 != (before + work) >> 14 && Instant::now() >= end;
            if before + work > budget.limit || budget.deadline.is_some_and(late) {
                budget.spent.store(TIMED_LIMIT + 1, Ordering::Relaxed);
                return Err(Halt::Exhausted);
            }
        }
        self.poll()
    }

    /// The result of `run`, unless it needs more work than `limit`.
    pub(crate) fn within<T>(
        self,
        limit: u64,
        run: impl FnOnce(Meter<'_>) -> Metered<T>,
    ) -> Metered<Option<T>> {
        // An attempt that could outlast the enclosing budget would escape it until it returns.
        let limit = self.budget.map_or(limit, |outer| limit.min(outer.limit));
        let budget = Budget {
            spent: AtomicU64::new(0),
            limit,
            deadline: self.budget.and_then(|outer| outer.deadline),
        };
        match run(Meter::new(self.cx, Some(&budget))) {
            Ok(value) => (self.spend(budget.spent.into_inner())).map(|()| Some(value)),
            Err(Halt::Exhausted | Halt::TooLarge) => self.spend(limit).map(|()| None),
            Err(halt) => Err(halt),
        }
    }

    /// The result of `run`, and the work that it spent.
    pub(crate) fn measure<T>(self, run: impl FnOnce(Meter<'_>) -> Metered<T>) -> Metered<(T, u64)> {
        let left = |outer: &Budget| {
            outer
                .limit
                .saturating_sub(outer.spent.load(Ordering::Relaxed))
        };
        let budget = Budget {
            spent: AtomicU64::new(0),
            limit: self.budget.map_or(u64::MAX, left),
            deadline: self.budget.and_then(|outer| outer.deadline),
        };
        let value = run(Meter::new(self.cx, Some(&budget)))?;
        let work = budget.spent.into_inner();
        self.spend(work).map(|()| (value, work))
    }

    /// The result of `run`, unless it needs more time than `slice`. Only for results that do not
    /// depend on which method finds them.
    pub(crate) fn for_time<T>(
        cx: &Context<'_>,
        slice: Duration,
        run: impl FnOnce(Meter<'_>) -> Metered<T>,
    ) -> Metered<Option<T>> {
        let budget = Some(&Budget {
            spent: AtomicU64::new(0),
            limit: TIMED_LIMIT,
            deadline: Instant::now().checked_add(slice),
        });
        match run(Meter::new(cx, budget)) {
            Err(Halt::Exhausted) => Ok(None),
            result => result.map(Some),
        }
    }

    /// The result of whichever of `count` attempts ends first. They get turns of equal time that
    /// double, as sibling tasks, after a first turn for attempt 0 alone. An attempt should keep its
    /// progress from one turn to the next.
    pub(crate) fn race<T: Send>(
        cx: &Context<'_>,
        count: usize,
        first_turn: Duration,
        attempt: impl Fn(usize, Meter<'_>) -> Metered<T> + Sync,
    ) -> Metered<T> {
        let (mut runners, mut slice) = (1, first_turn);
        loop {
            let turn =
                |index, cx: &Context<'_>| Meter::for_time(cx, slice, |meter| attempt(index, meter));
            if let Some(result) = Meter::first(cx, runners, turn)? {
                return Ok(result);
            }
            slice = slice.saturating_mul(if runners == count { 2 } else { 1 });
            runners = count;
        }
    }

    /// The first result that any of `count` sibling tasks has. It cancels the others.
    pub(crate) fn first<T: Send>(
        cx: &Context<'_>,
        count: usize,
        task: impl Fn(usize, &Context<'_>) -> Metered<Option<T>> + Sync,
    ) -> Metered<Option<T>> {
        let found = parking_lot::Mutex::new(None);
        cx.any(0..count, |index, cx| match task(index, cx).transpose() {
            None => Ok(false),
            Some(Err(Halt::Cancelled(cancelled))) => Err(cancelled),
            Some(result) => {
                found.lock().get_or_insert(result);
                Ok(true)
            }
        })?;
        found.into_inner().transpose()
    }

    /// The results of `f` on each item, computed as sibling tasks of about `work_each`.
    pub(crate) fn map<S: Sync, T: Send>(
        self,
        items: &[S],
        work_each: u64,
        f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
    ) -> Metered<Vec<T>> {
        if let [only] = items {
            return Ok(vec![f(only, self)?]);
        }
        let slots: Vec<Mutex<Option<T>>> = items.iter().map(|_| Mutex::new(None)).collect();
        self.for_each(items.len(), work_each, &|index, meter| {
            f(&items[index], meter).map(|result| *slots[index].lock() = Some(result))
        })?;
        let filled = |slot: Mutex<Option<T>>| slot.into_inner().expect("every task has run");
        Ok(slots.into_iter().map(filled).collect())
    }

    /// Not generic, so that the scheduler is compiled once for all of `map`'s callers.
    fn for_each(
        self,
        count: usize,
        work_each: u64,
        f: &(dyn Fn(usize, Meter<'_>) -> Metered<()> + Sync),
    ) -> Metered<()> {
        let budget = self.budget;
        let each = |index, cx: &Context<'_>| f(index, Meter::new(cx, budget));
        self.cx
            .try_map(Indices::new(0..count, work_each), each)
            .map(drop)
    }
}

/// Runs a test's computation with no limit.
#[cfg(test)]
pub(crate) fn unmetered<T: Send>(run: impl FnOnce(Meter<'_>) -> Metered<T> + Send) -> T {
    let result =
        samara_runtime::Pool::global().run(|cx| Ok::<_, Cancelled>(run(Meter::unlimited(cx))));
    result.unwrap().unwrap()
}
