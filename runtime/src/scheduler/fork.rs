//! The state of a fork that several threads work on, under its node's lock.
//!
//! ```text
//!         a result short-circuits
//! Open ---------------------------> Settled    last reference: resume
//!   |  \--------------------------> Broken     last reference: drop, and break the parent
//!   |     a child gives no result
//!   last reference: every result is absorbed; resume
//! ```

use std::collections::VecDeque;
use std::mem;

use super::batch::Batch;
use super::descent::{Children, Frame, absorb};
use crate::sync::Arc;
use crate::{Continuation, Task};

/// The most bytes of results that wait for a slow sibling.
const WINDOW_BYTES: usize = 4 << 20;

/// A result that needs dropping probably owns memory, and counts as at least so many bytes.
const OWNER_BYTES: usize = 128;

/// The most children in a batch, and the most bytes of them.
pub(super) const MAX_BATCH: usize = 1024;
const BATCH_BYTES: usize = 64 << 10;

/// A fork has at least so many children behind it for each in a batch.
const BATCH_SHARE: u64 = if cfg!(loom) { 1 } else { 8 };

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    Open,
    Settled,
    Broken,
}

pub(super) struct Fork<T: Task> {
    /// One for each offer, and one for each child or batch under way. A child that is itself
    /// promoted passes its reference to its own node.
    pub(super) references: u32,
    /// Those of them that are offers.
    pub(super) offers: u32,
    phase: Phase,
    /// Absent while a thread draws from it, which it does outside the lock, and after its end.
    children: Option<Children<T>>,
    /// The iterator says that it has no more. That spares an offer, but is not relied on.
    looks_empty: bool,
    continuation: T::Continuation,
    drawn: u64,
    absorbed: u64,
    /// Runs of results that wait for an earlier one, by the number of their first.
    early: Vec<(u64, Vec<T::Output>)>,
    /// The batches under way, and the children that were recalled from others.
    batches: Vec<(u64, Arc<Batch<T>>)>,
    recalled: Vec<(u64, VecDeque<T>)>,
}

/// What a thread is to do at a fork, from the child with a given number on.
pub(super) enum Assignment<T: Task> {
    /// Draw one child, and give the iterator back.
    Draw(Children<T>),
    /// Draw up to so many into the batch, and give the iterator back.
    Fill(Children<T>, Arc<Batch<T>>, usize),
    Run(Arc<Batch<T>>),
}

impl<T: Task> Fork<T> {
    /// How far drawing may run ahead of absorbing.
    const WINDOW: u64 = match (size_of::<T::Output>(), mem::needs_drop::<T::Output>()) {
        (0, _) => u64::MAX,
        _ if cfg!(loom) => 4,
        (bytes, true) if bytes < OWNER_BYTES => (WINDOW_BYTES / OWNER_BYTES) as u64,
        (bytes, _) => (WINDOW_BYTES / bytes + MAX_BATCH) as u64,
    };

    /// Takes over a frame. Its running child is number 0, and has the only reference.
    pub(super) fn new(frame: Frame<T>) -> Self {
        Self {
            references: 1,
            offers: 0,
            phase: Phase::Open,
            looks_empty: looks_empty(&frame.children),
            children: Some(frame.children),
            continuation: frame.continuation,
            drawn: 1,
            absorbed: 0,
            early: Vec::new(),
            batches: Vec::new(),
            recalled: Vec::new(),
        }
    }

    pub(super) fn is_open(&self) -> bool {
        self.phase == Phase::Open
    }

    pub(super) fn is_settled(&self) -> bool {
        self.phase == Phase::Settled
    }

    /// Notes that a child's result will never come.
    pub(super) fn abandon(&mut self) {
        if self.is_open() {
            self.phase = Phase::Broken;
        }
    }

    /// Takes the result of one child.
    #[inline]
    pub(super) fn accept(&mut self, index: u64, result: T::Output) {
        if index == self.absorbed {
            self.absorb(result);
        } else {
            self.keep(index, vec![result]);
        }
    }

    #[inline]
    fn absorb(&mut self, result: T::Output) {
        if self.is_open() {
            self.absorbed += 1;
            if absorb::<T>(&mut self.continuation, result).is_break() {
                self.phase = Phase::Settled;
            }
        }
    }

    /// Keeps the results of consecutive children for their turn, unless one settles the fork.
    fn keep(&mut self, first: u64, mut results: Vec<T::Output>) {
        if !self.is_open() || results.is_empty() {
            return;
        }
        // Those that are next in order get their chance to settle it as they are absorbed.
        if first != self.absorbed
            && let Some(at) = results.iter().position(|r| self.continuation.settles(r))
        {
            _ = self.continuation.absorb(results.swap_remove(at));
            self.phase = Phase::Settled;
            return;
        }
        // Neighbouring runs are merged, so results of no size take no memory.
        let at = self.early.partition_point(|run| run.0 < first);
        let end = first + results.len() as u64;
        if self.early.get(at).is_some_and(|next| next.0 == end) {
            results.append(&mut self.early.remove(at).1);
        }
        match self.early[..at].last_mut() {
            Some((start, run)) if *start + run.len() as u64 == first => run.append(&mut results),
            _ => self.early.insert(at, (first, results)),
        }
    }

    /// Absorbs every result whose turn has come, also from a batch under way.
    pub(super) fn catch_up(&mut self) {
        while self.is_open() {
            let next = self.absorbed;
            let results = if self.early.first().is_some_and(|run| run.0 == next) {
                self.early.remove(0).1
            } else if let Some((_, batch)) = self.batches.iter().find(|batch| batch.0 == next) {
                batch.collect()
            } else {
                return;
            };
            if results.is_empty() {
                return;
            }
            results.into_iter().for_each(|result| self.absorb(result));
        }
    }

    /// Ends a batch, unless another thread has, and takes all that is in it.
    pub(super) fn recall(&mut self, batch: &Arc<Batch<T>>) {
        if let Some(at) = self.batches.iter().position(|b| Arc::ptr_eq(&b.1, batch)) {
            self.recall_at(at);
        }
    }

    fn recall_at(&mut self, at: usize) {
        let (first, batch) = self.batches.remove(at);
        let (next, waiting) = batch.recall();
        if !waiting.is_empty() {
            let at = self.recalled.partition_point(|run| run.0 < next);
            self.recalled.insert(at, (next, waiting));
        }
        self.keep(first, batch.collect());
    }

    fn room(&self) -> u64 {
        // Children that are stolen during a draw may be absorbed before they are counted.
        Self::WINDOW.saturating_sub(self.drawn.saturating_sub(self.absorbed))
    }

    /// Whether the iterator is out for a batch that is not yet counted.
    pub(super) fn is_filling(&self) -> bool {
        self.batches
            .last()
            .is_some_and(|&(first, _)| first == self.drawn)
    }

    fn can_draw(&self) -> bool {
        self.children.is_some() && self.room() > 0
    }

    /// Whether another thread would find something to do.
    pub(super) fn has_work(&self) -> bool {
        let drawable = self.can_draw() && !self.looks_empty;
        self.is_open() && (drawable || !self.recalled.is_empty() || !self.batches.is_empty())
    }

    /// Finds up to `wanted` children for a thread with a reference. The oldest go first.
    pub(super) fn assign(&mut self, wanted: usize, threads: usize) -> Option<(u64, Assignment<T>)> {
        let lag = (2 * MAX_BATCH * threads) as u64;
        while self.recalled.is_empty()
            && let Some(at) = self.batches.iter().position(|&(first, _)| {
                !self.can_draw() || self.looks_empty || first + lag < self.drawn
            })
        {
            self.recall_at(at);
            self.catch_up();
        }
        if !self.is_open() {
            return None;
        }
        if let Some((next, waiting)) = self.recalled.first_mut() {
            let (first, count) = (*next, wanted.min(waiting.len().div_ceil(2)));
            let taken = waiting.drain(..count).collect();
            *next += count as u64;
            if waiting.is_empty() {
                self.recalled.remove(0);
            }
            return Some((first, Assignment::Run(self.begin_batch(first, taken))));
        }
        let (first, room) = (self.drawn, self.room());
        let children = self.children.take_if(|_| room > 0)?;
        let fits = (BATCH_BYTES / size_of::<(T, T::Output, u8)>()) as u64;
        let count = (wanted as u64).min(fits).min(room).min(first / BATCH_SHARE) as usize;
        // The iterator may block until an earlier child has run. So a second child is drawn only
        // while another thread is at work here, which will come back and find the first.
        if count < 2 || self.references - self.offers < 2 {
            return Some((first, Assignment::Draw(children)));
        }
        let batch = self.begin_batch(first, VecDeque::with_capacity(count));
        Some((first, Assignment::Fill(children, batch, count)))
    }

    fn begin_batch(&mut self, first: u64, waiting: VecDeque<T>) -> Arc<Batch<T>> {
        let batch = Arc::new(Batch::new(first, waiting));
        self.batches.push((first, Arc::clone(&batch)));
        self.catch_up();
        batch
    }

    /// Takes back the iterator, unless it has ended, and the number of children drawn from it.
    pub(super) fn end_draw(&mut self, children: Option<Children<T>>, count: u64) {
        self.looks_empty = children.as_ref().is_none_or(looks_empty);
        self.children = children;
        self.drawn += count;
    }

    /// The continuation, unless it lacks a result that it needs.
    pub(super) fn finish(self) -> Option<T::Continuation> {
        assert!(!self.is_open() || self.drawn == self.absorbed);
        (self.phase != Phase::Broken).then_some(self.continuation)
    }
}

fn looks_empty(children: &impl Iterator) -> bool {
    children.size_hint().1 == Some(0)
}
