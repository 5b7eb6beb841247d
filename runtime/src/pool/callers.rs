//! The workers that calling threads borrow for the length of a run.

use std::collections::BTreeSet;
use std::ops::Deref;

use crate::scheduler::{Registry, Worker};
use crate::sync::{Arc, Mutex};

/// The most workers that are kept for later callers.
const SPARE: usize = 8;

pub(super) struct Callers(Mutex<State>);

struct State {
    spare: Vec<Worker>,
    /// The registry's slots that have been freed, and the first that was never used.
    free: BTreeSet<usize>,
    unused: usize,
}

impl Callers {
    pub(super) fn new(threads: usize) -> Self {
        Self(Mutex::new(State {
            spare: Vec::new(),
            free: BTreeSet::new(),
            unused: threads - 1,
        }))
    }

    pub(super) fn lend(&self, registry: &Arc<Registry>) -> Loan<'_> {
        let mut state = self.0.lock();
        let worker = state.spare.pop().unwrap_or_else(|| {
            let index = state.free.pop_first().unwrap_or(state.unused);
            state.unused = state.unused.max(index + 1);
            Worker::new(registry, index)
        });
        Loan(self, Some(worker))
    }
}

/// Gives the worker back even if the run panics.
pub(super) struct Loan<'a>(&'a Callers, Option<Worker>);

impl Deref for Loan<'_> {
    type Target = Worker;

    fn deref(&self) -> &Worker {
        self.1.as_ref().expect("only the drop takes it")
    }
}

impl Drop for Loan<'_> {
    fn drop(&mut self) {
        let mut state = self.0.0.lock();
        if state.spare.len() < SPARE {
            state.spare.extend(self.1.take());
        } else {
            state.free.extend(self.1.take().map(Worker::retire));
        }
    }
}
