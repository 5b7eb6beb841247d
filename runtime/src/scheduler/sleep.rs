//! Sleeping without losing a wake-up.
//!
//! ```text
//! a thread with a ticket          a thread with nothing to do
//!   push the ticket                 join the sleepers
//!   fence                           fence
//!   wake a sleeper, if any          look for tickets once more; if none, park
//! ```
//!
//! One fence comes before the other, so either the sleeper is seen or the ticket is. Any other
//! event (the end of a run, shutdown) unparks its thread whether it sleeps or not, and a parker
//! remembers that.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use super::RunRef;
use super::worker::Seat;
use crate::sync::{Arc, AtomicUsize, Condvar, Mutex, fence};

#[derive(Default)]
pub(super) struct Sleepers {
    /// Each with the run that it waits for, if any.
    list: Mutex<Vec<(Arc<Seat>, Option<RunRef>)>>,
    /// The length of the list, so that a busy pool does not touch the lock.
    count: AtomicUsize,
}

impl Sleepers {
    pub(super) fn join(&self, seat: &Arc<Seat>, awaited: Option<RunRef>) {
        let mut list = self.list.lock();
        list.push((Arc::clone(seat), awaited));
        self.count.store(list.len(), Relaxed);
        drop(list);
        fence(SeqCst);
    }

    /// Tells whether the thread had been woken for a ticket.
    pub(super) fn leave(&self, seat: &Arc<Seat>) -> bool {
        self.remove(|other, _| Arc::ptr_eq(other, seat)).is_none()
    }

    /// Wakes a thread that may take a ticket of `run`.
    ///
    /// # Safety
    ///
    /// The run must be alive.
    pub(super) unsafe fn wake_one(&self, run: RunRef) {
        fence(SeqCst);
        if self.count.load(Relaxed) == 0 {
            return;
        }
        // SAFETY: the caller's promise.
        if let Some(seat) = self.remove(|_, awaited| unsafe { run.suits(awaited) }) {
            seat.parker.unpark();
        }
    }

    /// Picks the latest sleeper that fits, whose cache is the warmest.
    fn remove(&self, fits: impl Fn(&Arc<Seat>, Option<RunRef>) -> bool) -> Option<Arc<Seat>> {
        let mut list = self.list.lock();
        let at = list.iter().rposition(|(seat, run)| fits(seat, *run))?;
        let (seat, _) = list.remove(at);
        self.count.store(list.len(), Relaxed);
        Some(seat)
    }
}

/// Blocks one thread. An unpark that comes early ends the next park at once.
#[derive(Default)]
pub(super) struct Parker {
    unparked: Mutex<bool>,
    changed: Condvar,
}

impl Parker {
    pub(super) fn park(&self) {
        let mut unparked = self.unparked.lock();
        while !*unparked {
            self.changed.wait(&mut unparked);
        }
        *unparked = false;
    }

    pub(super) fn unpark(&self) {
        *self.unparked.lock() = true;
        self.changed.notify_one();
    }
}
