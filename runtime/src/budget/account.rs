//! The work of one step, on one thread.

use std::cell::{Cell, RefCell};
use std::mem;

use super::receipt::Receipts;
use super::{Limit, Receipt};
use crate::Cancelled;
use crate::sync::Arc;

/// The work after which a task looks at the clock, and at whether its limit has changed.
const REVIEW_PERIOD: u64 = 16_000;

/// The work of a task and of the descendants that it has heard from.
#[derive(Default)]
pub(crate) struct Tally {
    /// What they spent.
    pub(crate) spent: u64,
    /// The part of that which went into shared steps that were cut short.
    unfinished: u64,
    /// That of the shared results which they were the first in the budget to use. Others may be
    /// theirs to pay for as well, which only the budget's root can tell.
    pub(crate) shared: u64,
    receipts: Receipts,
}

impl Tally {
    /// A lower bound.
    pub(crate) fn work(&self) -> u64 {
        self.spent.saturating_add(self.shared)
    }

    pub(crate) fn add(&mut self, mut other: Self) {
        self.spent = self.spent.saturating_add(other.spent);
        self.unfinished = self.unfinished.saturating_add(other.unfinished);
        self.shared = self.shared.saturating_add(other.shared);
        if other.receipts.len() > self.receipts.len() {
            mem::swap(&mut self.receipts, &mut other.receipts);
        }
        self.receipts.extend(other.receipts);
    }
}

pub(crate) struct Account {
    limit: Arc<Limit>,
    /// A lower bound of the budget's work before this account was opened.
    before: u64,
    /// The account of the budget's body, whose sum is exact.
    is_root: bool,
    /// The work that may be spent before the next review, and what it was after the last.
    credit: Cell<u64>,
    granted: Cell<u64>,
    /// Without what has been spent since then.
    tally: RefCell<Tally>,
}

impl Account {
    pub(super) fn root(limit: Arc<Limit>) -> Self {
        Self {
            is_root: true,
            ..Self::new((limit, 0))
        }
    }

    /// An account for a step that comes after a [`position`](Self::position).
    pub(crate) fn new((limit, before): (Arc<Limit>, u64)) -> Self {
        Self {
            limit,
            before,
            is_root: false,
            credit: Cell::new(0),
            granted: Cell::new(0),
            tally: RefCell::default(),
        }
    }

    pub(crate) fn counts(&self) -> bool {
        self.limit.counts
    }

    /// The budget, and its work so far as it is known here.
    pub(crate) fn position(&self) -> (Arc<Limit>, u64) {
        (Arc::clone(&self.limit), self.book(0))
    }

    pub(crate) fn into_tally(self) -> Tally {
        self.book(0);
        self.tally.into_inner()
    }

    #[inline]
    pub(super) fn spend(&self, work: u64) -> Result<(), Cancelled> {
        if work >= self.credit.get() {
            return self.review(work);
        }
        self.credit.set(self.credit.get() - work);
        Ok(())
    }

    #[cold]
    fn review(&self, work: u64) -> Result<(), Cancelled> {
        let room = self.limit.headroom(self.book(work), true);
        let credit = room.ok_or(Cancelled::Budget)?.min(REVIEW_PERIOD);
        self.credit.set(credit);
        self.granted.set(credit);
        Ok(())
    }

    /// Brings the tally up to date, and returns the budget's work so far.
    fn book(&self, work: u64) -> u64 {
        let mut tally = self.tally.borrow_mut();
        let recent = self.granted.take() - self.credit.take();
        tally.spent = tally.spent.saturating_add(recent).saturating_add(work);
        self.before.saturating_add(tally.work())
    }

    /// Charges for work that has been done, and so does not ask whether there was time for it.
    pub(crate) fn charge(&self, work: u64) -> Result<(), Cancelled> {
        let room = self.limit.headroom(self.book(work), false);
        room.map(drop).ok_or(Cancelled::Budget)
    }

    /// Runs out now, if the work that a shared step is sure to need would make it.
    pub(crate) fn afford(&self, work: u64) -> Result<(), Cancelled> {
        let room = || {
            self.limit
                .headroom(self.book(0).saturating_add(work), false)
        };
        if work == 0 || room().is_some() {
            return Ok(());
        }
        self.add(Tally {
            spent: work,
            unfinished: work,
            ..Tally::default()
        })
    }

    /// Adds the work of tasks that this step has started.
    pub(crate) fn add(&self, mut tally: Tally) -> Result<(), Cancelled> {
        let mut own = self.tally.borrow_mut();
        if self.is_root {
            let receipts = mem::take(&mut tally.receipts).into_iter();
            let costs = receipts.map(|receipt| receipt.enter(&mut own.receipts));
            tally.shared = costs.fold(0, u64::saturating_add);
        }
        own.add(tally);
        drop(own);
        self.charge(0)
    }

    /// Charges for a shared result, unless the budget has paid for it.
    pub(crate) fn pay(&self, receipt: &Receipt) -> Result<(), Cancelled> {
        let mut own = self.tally.borrow_mut();
        if !self.counts() || own.receipts.contains(receipt) {
            return Ok(());
        }
        let mut work = receipt.enter(&mut self.limit.seen.lock());
        if self.is_root {
            work = receipt.enter(&mut own.receipts);
        } else {
            own.receipts.insert(receipt.clone());
        }
        own.shared = own.shared.saturating_add(work);
        drop(own);
        self.charge(0)
    }

    /// Ends the account of a shared task's step, which `caller` ran. It fails if the step may have
    /// been cut short, and then raises the `least` that it needs. Otherwise the caller has yet to pay.
    pub(crate) fn into_receipt(
        self,
        caller: &Self,
        least: &mut u64,
    ) -> Result<Option<Receipt>, Cancelled> {
        let cut_short = self.limit.has_refused(self.book(0));
        let mut tally = self.into_tally();
        if cut_short {
            if caller.counts() && tally.spent <= Limit::MAX {
                // Another budget may have paid for the steps inside this one by then.
                *least = (tally.spent - tally.unfinished).max(*least);
            }
            tally.unfinished = tally.spent;
            return caller.add(tally).and(Err(Cancelled::Budget));
        }
        let work = mem::take(&mut tally.spent);
        tally.unfinished = 0;
        let receipt = (caller.counts()).then(|| Receipt::new(work, tally.receipts.clone()));
        // If this is too much, paying will say so.
        _ = caller.add(tally);
        Ok(receipt)
    }
}
