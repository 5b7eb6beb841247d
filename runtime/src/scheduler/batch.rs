//! Consecutive children of a wide fork, which one thread runs without going back to the fork.
//!
//! A batch hides nothing. Each child is in it from the moment it is drawn, and each result from the
//! moment it is known, so another thread can take both while the runner is stuck in a slow child or
//! in the iterator.

use std::collections::VecDeque;
use std::mem;

use crate::Task;
use crate::sync::SpinMutex;

/// No user code runs under the lock, and only the runner takes it more than twice.
pub(super) struct Batch<T: Task>(SpinMutex<Contents<T>>);

struct Contents<T: Task> {
    /// Those of the first children.
    results: Vec<T::Output>,
    /// The children that have not started, from number `next` on.
    waiting: VecDeque<T>,
    next: u64,
    /// The runner must bring any further result to the fork at once.
    due: bool,
    recalled: bool,
}

impl<T: Task> Batch<T> {
    pub(super) fn new(first: u64, waiting: VecDeque<T>) -> Self {
        Self(SpinMutex::new(Contents {
            results: Vec::with_capacity(waiting.capacity()),
            waiting,
            next: first,
            due: false,
            recalled: false,
        }))
    }

    /// Adds a child, or gives it back if the batch has been recalled.
    #[inline]
    pub(super) fn push(&self, child: T) -> Result<(), T> {
        let mut contents = self.0.lock();
        if contents.recalled {
            return Err(child);
        }
        contents.waiting.push_back(child);
        Ok(())
    }

    /// Takes the result of the previous child, unless it is due, and gives out the next child.
    #[inline]
    pub(super) fn advance(&self, result: &mut Option<T::Output>) -> Option<(u64, T)> {
        let mut contents = self.0.lock();
        if !contents.due {
            contents.results.extend(result.take());
        }
        let child = contents.waiting.pop_front()?;
        contents.next += 1;
        Some((contents.next - 1, child))
    }

    /// Takes the results so far, and makes the later ones due.
    pub(super) fn collect(&self) -> Vec<T::Output> {
        let mut contents = self.0.lock();
        contents.due = true;
        mem::take(&mut contents.results)
    }

    /// Takes the children that have not started, with the number of the first.
    pub(super) fn recall(&self) -> (u64, VecDeque<T>) {
        let mut contents = self.0.lock();
        contents.recalled = true;
        (contents.next, mem::take(&mut contents.waiting))
    }
}
