//! A thread's deque for one run.
//!
//! A thread inside nested starts has a lane for each. So a thief knows which run a ticket belongs
//! to before taking it, and a thread that waits for a run never picks up unrelated work.

use std::cell::RefCell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

use super::run::Stolen;
use super::{RunRef, Worker};
use crate::sync::{Deque, Stealer};

/// A hold on a node, and an invitation to draw its children.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Ticket(pub(super) NonNull<()>);

// SAFETY: a node keeps its tasks and results, which are `Send`, behind a lock.
unsafe impl Send for Ticket {}

/// The owner's end of a deque. It is reused from run to run.
pub(super) struct Tickets {
    deque: Deque<Ticket>,
    /// What was pushed and not popped, since a deque cannot be peeked at. Thieves take the oldest,
    /// so the last is in the deque unless that is empty.
    pushed: RefCell<Vec<Ticket>>,
}

pub(super) struct Lane<'a> {
    worker: &'a Worker,
    run: RunRef,
    tickets: ManuallyDrop<Tickets>,
}

impl<'a> Lane<'a> {
    /// The run must outlive the lane, and a thread must close its lanes last first.
    pub(super) fn open(worker: &'a Worker, run: RunRef) -> Self {
        let spare = worker.spare_tickets.borrow_mut().pop();
        let tickets = spare.unwrap_or_else(|| Tickets {
            deque: Deque::new_lifo(),
            pushed: RefCell::default(),
        });
        let stealer = tickets.deque.stealer();
        worker.seat.outlets.lock().push(Outlet { run, stealer });
        Self {
            worker,
            run,
            tickets: ManuallyDrop::new(tickets),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.tickets.deque.len()
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.tickets.deque.is_empty()
    }

    #[inline]
    pub(super) fn is_on_top(&self, ticket: Ticket) -> bool {
        self.tickets.pushed.borrow().last() == Some(&ticket) && !self.is_empty()
    }

    pub(super) fn offer(&self, ticket: Ticket) {
        let mut pushed = self.tickets.pushed.borrow_mut();
        if self.is_empty() {
            pushed.clear();
        }
        pushed.push(ticket);
        self.tickets.deque.push(ticket);
        // SAFETY: the run outlives its lanes.
        unsafe { self.worker.registry.sleepers.wake_one(self.run) };
    }

    /// Takes back the newest ticket.
    pub(super) fn take(&self) -> Option<Ticket> {
        self.tickets.pushed.borrow_mut().pop();
        self.tickets.deque.pop()
    }
}

impl Drop for Lane<'_> {
    fn drop(&mut self) {
        self.worker.seat.outlets.lock().pop();
        // SAFETY: the field is not used again.
        let tickets = unsafe { ManuallyDrop::take(&mut self.tickets) };
        self.worker.spare_tickets.borrow_mut().push(tickets);
    }
}

/// The thieves' end of an open lane. They reach it under a lock that closing the lane takes too,
/// so its run is alive.
pub(super) struct Outlet {
    run: RunRef,
    stealer: Stealer<Ticket>,
}

impl Outlet {
    /// Takes the oldest ticket, if it suits a thread that waits for `awaited`.
    pub(super) fn steal(&self, awaited: Option<RunRef>) -> Option<Stolen> {
        // SAFETY: the lane is open.
        if self.stealer.is_empty() || !unsafe { self.run.suits(awaited) } {
            return None;
        }
        let mut attempts = std::iter::repeat_with(|| self.stealer.steal());
        let ticket = attempts.find(|attempt| !attempt.is_retry())?.success()?;
        // SAFETY: the ticket is from this lane, which is open.
        Some(unsafe { self.run.enrol(ticket) })
    }

    /// Wakes a thread for the tickets here, if there are any.
    pub(super) fn advertise(&self, worker: &Worker) {
        if !self.stealer.is_empty() {
            // SAFETY: the lane is open.
            unsafe { worker.registry.sleepers.wake_one(self.run) };
        }
    }
}
