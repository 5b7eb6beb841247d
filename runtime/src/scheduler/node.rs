//! A fork that several threads work on.
//!
//! A node counts its *holds*: one for each ticket, and one for each child or batch of children
//! under way. A child that is itself promoted passes its hold to its own node. Whoever gives up
//! the last hold frees the node.
//!
//! ```text
//!         a result short-circuits
//! Open ---------------------------> Settled    last hold: resume
//!   |  \--------------------------> Broken     last hold: drop, and break the parent
//!   |     a child gives no result
//!   last hold: every result is absorbed; resume
//! ```

use std::collections::VecDeque;
use std::ptr::NonNull;

use super::descent::{Children, Frame, absorb};
use crate::cancel::Scope;
use crate::sync::Mutex;
use crate::{Continuation, Task};

/// How far the drawing of children may run ahead of absorbing, for each thread. It bounds the
/// results that wait for a slow sibling.
const WINDOW: usize = if cfg!(loom) { 1 } else { 2048 };

/// The most children drawn at once.
const MAX_BATCH: u64 = 512;

/// A batch runs to its end even if its first result short-circuits the fork. To bound that waste,
/// it has one child for every so many that came before it.
const BATCH_SHARE: u64 = 8;

/// Where a result belongs: a child of a node, or with no node the root of the run.
pub(super) struct Place<T: Task> {
    pub(super) node: Option<NonNull<Node<T>>>,
    pub(super) index: u64,
}

impl<T: Task> Clone for Place<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: Task> Copy for Place<T> {}

pub(super) struct Node<T: Task> {
    pub(super) parent: Place<T>,
    pub(super) scope: Scope,
    pub(super) fork: Mutex<Fork<T>>,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Open,
    Settled,
    Broken,
}

pub(super) struct Fork<T: Task> {
    /// Changed only after the user code of a visit has returned, so a panic leaves it right.
    pub(super) holds: usize,
    phase: Phase,
    /// Drawn ahead, so that no ticket is offered for a fork with nothing left.
    next: Option<T>,
    children: Children<T>,
    continuation: T::Continuation,
    drawn: u64,
    absorbed: u64,
    /// The results from number `absorbed` on, where they have arrived.
    early: VecDeque<Option<T::Output>>,
}

impl<T: Task> Fork<T> {
    /// Takes over a frame. Its running child is number 0, and has the only hold.
    pub(super) fn new(mut frame: Frame<T>) -> Self {
        Self {
            holds: 1,
            phase: Phase::Open,
            next: frame.children.next(),
            children: frame.children,
            continuation: frame.continuation,
            drawn: 1,
            absorbed: 0,
            early: VecDeque::new(),
        }
    }

    /// Takes the results of consecutive children. Tells whether they short-circuit the fork.
    pub(super) fn accept(&mut self, first: u64, results: impl Iterator<Item = T::Output>) -> bool {
        if self.phase != Phase::Open {
            return false;
        }
        for (index, result) in (first..).zip(results) {
            let ahead = (index - self.absorbed) as usize;
            if ahead == 0 {
                self.early.pop_front();
                self.absorb(result);
            } else if self.continuation.settles(&result) {
                _ = self.continuation.absorb(result);
                self.phase = Phase::Settled;
            } else {
                if self.early.len() <= ahead {
                    self.early.resize_with(ahead + 1, || None);
                }
                self.early[ahead] = Some(result);
            }
            if self.phase == Phase::Settled {
                return true;
            }
        }
        while self.phase == Phase::Open
            && let Some(result) = self.early.front_mut().and_then(Option::take)
        {
            self.early.pop_front();
            self.absorb(result);
        }
        self.phase == Phase::Settled
    }

    fn absorb(&mut self, result: T::Output) {
        self.absorbed += 1;
        if absorb::<T>(&mut self.continuation, result).is_break() {
            self.phase = Phase::Settled;
        }
    }

    /// Notes that a child's result will never come.
    pub(super) fn abandon(&mut self) {
        if self.phase == Phase::Open {
            self.phase = Phase::Broken;
        }
    }

    /// Whether a child can be drawn now.
    pub(super) fn has_work(&self, threads: usize) -> bool {
        self.phase == Phase::Open
            && self.next.is_some()
            && self.drawn - self.absorbed < (WINDOW * threads) as u64
    }

    /// Draws the next child if there is one, and those after it while together they stay below
    /// the threshold. Returns the number of the first.
    ///
    /// Only estimates make a batch: a child of unknown length would keep its siblings from other
    /// threads, and their results from a continuation that might cancel it.
    pub(super) fn draw(&mut self, batch: &mut Vec<T>, threshold: u64, threads: usize) -> u64 {
        let first = self.drawn;
        let mut total = 0_u64;
        let end = first + (first / BATCH_SHARE).clamp(1, MAX_BATCH);
        while self.drawn < end && self.has_work(threads) {
            let work = self.next.as_ref().and_then(T::work);
            total = total.saturating_add(work.unwrap_or(u64::MAX));
            if total >= threshold && !batch.is_empty() {
                break;
            }
            batch.extend(self.next.take());
            self.drawn += 1;
            self.next = self.children.next();
        }
        first
    }

    /// The continuation, unless it lacks a result that it needs.
    pub(super) fn finish(self) -> Option<T::Continuation> {
        debug_assert!(self.phase != Phase::Open || self.drawn == self.absorbed);
        (self.phase != Phase::Broken).then_some(self.continuation)
    }
}
