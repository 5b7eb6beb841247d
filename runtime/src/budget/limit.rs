//! A budget in force.

use std::sync::atomic::Ordering::Relaxed;

use super::Budget;
use super::receipt::Receipts;
use crate::sync::{Arc, AtomicU64, Instant, Mutex};

/// Somebody was refused, so the allowance can no longer be raised.
const CLOSED: u64 = 1 << 63;

pub(crate) struct Limit {
    /// Work, or nanoseconds since `began`, and the flag `CLOSED`. It publishes nothing.
    allowance: AtomicU64,
    /// Present if the budget is of time.
    began: Option<Instant>,
    /// The budget around this one, and the work that came before in it.
    outer: Option<(Arc<Limit>, u64)>,
    /// This budget or one around it is of work.
    pub(super) counts: bool,
    /// The receipts that any task has counted.
    pub(super) seen: Mutex<Receipts>,
}

impl Limit {
    /// More than any run takes.
    pub(crate) const MAX: u64 = CLOSED - 1;

    pub(crate) fn new(budget: Budget, outer: Option<(Arc<Limit>, u64)>) -> Arc<Self> {
        let began = matches!(budget, Budget::Time(_)).then(Instant::now);
        Arc::new(Self {
            allowance: AtomicU64::new(Self::amount(budget)),
            counts: began.is_none() || outer.as_ref().is_some_and(|outer| outer.0.counts),
            began,
            outer,
            seen: Mutex::default(),
        })
    }

    /// In work or nanoseconds.
    pub(crate) fn amount(budget: Budget) -> u64 {
        match budget {
            Budget::Work(work) => work.min(Self::MAX),
            Budget::Time(time) => time.as_nanos().min(Self::MAX.into()) as u64,
        }
    }

    pub(crate) fn allowance(&self) -> u64 {
        self.allowance.load(Relaxed) & !CLOSED
    }

    /// Changes the allowance, and says whether it could.
    pub(crate) fn allow(&self, amount: u64) -> bool {
        let amount = amount.min(Self::MAX);
        let change =
            |old: u64| (old < CLOSED || amount < old - CLOSED).then_some(old & CLOSED | amount);
        self.allowance
            .fetch_update(Relaxed, Relaxed, change)
            .is_ok()
    }

    /// What remains after `used`. If nothing does, the limit closes.
    fn remainder(&self, used: u64) -> Option<u64> {
        let close = |old: u64| (old < used.min(CLOSED)).then_some(old | CLOSED);
        let (Ok(old) | Err(old)) = self.allowance.fetch_update(Relaxed, Relaxed, close);
        (old & !CLOSED).checked_sub(used)
    }

    /// The work that may follow `work` in this and all outer budgets, unless one has run out. Those
    /// of time are asked only with `clock`.
    pub(crate) fn headroom(&self, mut work: u64, clock: bool) -> Option<u64> {
        let (mut limit, mut room) = (self, u64::MAX);
        loop {
            match limit.began {
                None => room = room.min(limit.remainder(work)?),
                Some(_) if work > Self::MAX => _ = limit.remainder(work)?,
                Some(began) if clock => {
                    _ = limit.remainder(Self::amount(Budget::Time(Instant::now() - began)))?
                }
                Some(_) => {}
            }
            let Some((outer, before)) = &limit.outer else {
                return Some(room);
            };
            (limit, work) = (outer, work.saturating_add(*before));
        }
    }

    /// Whether a task after `work` may have been refused, here or further out.
    pub(super) fn has_refused(&self, work: u64) -> bool {
        let mut limits = std::iter::successors(Some(self), |limit| Some(&*limit.outer.as_ref()?.0));
        limits.any(Self::is_late) || self.headroom(work, false).is_none()
    }

    fn is_late(&self) -> bool {
        self.began.is_some() && self.allowance.load(Relaxed) >= CLOSED
    }

    /// Ends the budget, after exactly `work`. Tells whether it ran out, and what to charge for it.
    pub(super) fn close(&self, work: u64, failed: bool) -> (bool, u64) {
        let old = self.allowance.fetch_or(CLOSED, Relaxed);
        match self.began {
            // A body may have put off the rest of its work, and its result still stands.
            Some(_) => (
                failed && old >= CLOSED,
                if work > Self::MAX { 0 } else { work },
            ),
            None => (work > old & !CLOSED, work.min(old & !CLOSED)),
        }
    }
}
