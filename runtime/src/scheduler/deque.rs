//! A thread's deque for one run.
//!
//! A thread inside nested runs has a deque for each. So a thief knows which run an offer belongs
//! to before taking it, and a thread that waits for a run never picks up unrelated work.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

use super::Worker;
use super::run::RunRef;
use crate::sync;

/// What a deque holds: a pointer to a promoted fork or join, and the right to work on it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Offer(pub(super) NonNull<()>);

// SAFETY: what a thief reaches through an offer is `Send`, by the bounds of `Task` and `join`.
unsafe impl Send for Offer {}

/// The storage of a deque. It is reused from run to run.
pub(super) struct Buffer {
    offers: sync::Deque<Offer>,
    /// What was pushed and not popped, since the deque cannot be peeked at. Thieves take the
    /// oldest, so the last is in the deque unless that is empty.
    pushed: RefCell<Vec<Offer>>,
}

/// The most buffers that a worker keeps for later.
const SPARE_BUFFERS: usize = 64;

pub(super) struct Deque<'a> {
    worker: &'a Worker,
    run: RunRef,
    buffer: ManuallyDrop<Buffer>,
}

impl<'a> Deque<'a> {
    /// # Safety
    ///
    /// The run must outlive the deque. A thread must use only its newest deque, and drop it first.
    pub(super) unsafe fn open(worker: &'a Worker, run: RunRef) -> Self {
        let spare = worker.spare_buffers.borrow_mut().pop();
        let buffer = spare.unwrap_or_else(|| Buffer {
            offers: sync::Deque::new_lifo(),
            pushed: RefCell::default(),
        });
        // SAFETY: the drop closes it, and the run lives until then.
        unsafe { worker.slot().open(run, buffer.offers.stealer()) };
        Self {
            worker,
            run,
            buffer: ManuallyDrop::new(buffer),
        }
    }

    #[inline]
    pub(super) fn is_on_top(&self, offer: Offer) -> bool {
        self.buffer.pushed.borrow().last() == Some(&offer) && !self.buffer.offers.is_empty()
    }

    pub(super) fn push(&self, offer: Offer) {
        let mut pushed = self.buffer.pushed.borrow_mut();
        if self.buffer.offers.is_empty() {
            pushed.clear();
        }
        pushed.push(offer);
        let worker = self.worker;
        worker.remote.on_offer.fetch_add(1, Relaxed);
        self.buffer.offers.push(offer);
        // SAFETY: the run outlives its deques.
        let region = &unsafe { self.run.get() }.region;
        if worker.registry.wake_one(region, worker.index) {
            worker.remote.demand();
        }
    }

    /// Takes back the newest offer.
    pub(super) fn pop(&self) -> Option<Offer> {
        self.buffer.pushed.borrow_mut().pop();
        let offer = self.buffer.offers.pop()?;
        self.worker.remote.on_offer.fetch_sub(1, Relaxed);
        Some(offer)
    }
}

impl Drop for Deque<'_> {
    fn drop(&mut self) {
        self.worker.slot().close();
        // SAFETY: the field is not used again.
        let buffer = unsafe { ManuallyDrop::take(&mut self.buffer) };
        let mut spare = self.worker.spare_buffers.borrow_mut();
        if spare.len() < SPARE_BUFFERS {
            spare.push(buffer);
        }
    }
}
