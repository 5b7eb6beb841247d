//! What the threads of a pool have in common.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::Signal;
use super::sleep::Sleepers;
use super::worker::Seat;
use crate::grain::Lessons;
use crate::sync::{Arc, AtomicBool, AtomicU64, RwLock};

pub(crate) struct Registry {
    pub(crate) threads: usize,
    /// A seat for each spawned thread, and as many as there have been callers at once.
    pub(super) seats: RwLock<Vec<Arc<Seat>>>,
    pub(super) sleepers: Sleepers,
    pub(crate) lessons: Lessons,
    /// One more than the number of alarms so far.
    epoch: AtomicU64,
    closed: AtomicBool,
}

impl Registry {
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads,
            seats: RwLock::default(),
            sleepers: Sleepers::default(),
            lessons: Lessons::new(),
            epoch: AtomicU64::new(1),
            closed: AtomicBool::new(false),
        }
    }

    /// Makes every thread check whether its task was cancelled.
    pub(crate) fn alarm(&self) {
        self.epoch.fetch_add(1, Release);
        for seat in self.seats.read().iter() {
            seat.signal.raise(Signal::DOUBT);
        }
    }

    /// The reader sees the cause of every alarm counted here.
    pub(crate) fn epoch(&self) -> u64 {
        self.epoch.load(Acquire)
    }

    /// Tells the spawned threads to end. No run is in progress, as each borrows the pool.
    pub(crate) fn close(&self) {
        self.closed.store(true, Relaxed);
        for seat in self.seats.read().iter() {
            seat.parker.unpark();
        }
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed.load(Relaxed)
    }
}
