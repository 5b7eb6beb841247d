//! What the models have in common.

use loom::cell::UnsafeCell;
use loom::sync::{Condvar, Mutex};
use modelled::{Cancelled, Context, Job, Pool};

/// Explores `body` with two preemptions, or as many as `LOOM_MAX_PREEMPTIONS` says.
pub(crate) fn model(body: impl Fn() + Send + Sync + 'static) {
    bounded_model(2, body);
}

/// For models with three threads, where two preemptions take minutes.
pub(crate) fn bounded_model(preemptions: usize, body: impl Fn() + Send + Sync + 'static) {
    let mut builder = loom::model::Builder::new();
    builder.preemption_bound.get_or_insert(preemptions);
    builder.max_branches = 10_000;
    builder.check(body);
}

pub(crate) fn pool(threads: usize) -> Pool {
    Pool::builder().threads(threads).build().unwrap()
}

/// A job that makes one call.
pub(crate) fn leaf<'a, T: Send + 'a>(
    call: impl FnOnce(&Context<'_>) -> Result<T, Cancelled> + Send + 'a,
) -> Job<'a, T> {
    Job::new(|cx| call(cx).map(Job::done))
}

/// A counter with no synchronization of its own: loom fails a model that races on it.
#[derive(Default)]
pub(crate) struct Plain(UnsafeCell<u32>);

// SAFETY: loom runs one thread at a time, and checks every access.
unsafe impl Sync for Plain {}

impl Plain {
    pub(crate) fn bump(&self) {
        // SAFETY: as above.
        self.0.with_mut(|count| unsafe { *count += 1 });
    }

    pub(crate) fn get(&self) -> u32 {
        // SAFETY: as above.
        self.0.with(|count| unsafe { *count })
    }
}

/// Blocks a task until another has run. If that one is never scheduled, loom reports a deadlock.
#[derive(Default)]
pub(crate) struct Gate(Mutex<bool>, Condvar);

impl Gate {
    pub(crate) fn open(&self) {
        *self.0.lock().unwrap() = true;
        self.1.notify_all();
    }

    pub(crate) fn pass(&self) {
        let mut open = self.0.lock().unwrap();
        while !*open {
            open = self.1.wait(open).unwrap();
        }
    }
}
