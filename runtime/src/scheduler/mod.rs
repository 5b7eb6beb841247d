//! The scheduler: lazy promotion over work-stealing deques. `docs/scheduler.md` defines its terms
//! and argues its protocols.
//!
//! | module | job |
//! |---|---|
//! | `descent`, `inline`, `join` | the fast paths: plain recursion that reads a `signal` at each fork |
//! | `driver`, `fork`, `batch` | the slow path: forks on the heap, which several threads work on |
//! | `run`, `region` | what a caller waits for, and what it may help with meanwhile |
//! | `deque`, `registry`, `worker` | offering work, stealing it, sleeping, and when to share |
//! | `simulation` | the seeded scheduler |
//!
//! Lifetimes are erased here, and rest on three facts. A node lives until its last reference is
//! given up. A node has a reference to its parent. A start or a join returns only after every
//! thread has left its run.

mod batch;
mod deque;
mod descent;
mod driver;
mod fork;
mod inline;
mod join;
mod region;
mod registry;
mod run;
mod signal;
mod simulation;
mod worker;

pub(crate) use descent::{Leash, absorb};
pub(crate) use inline::run_serially;
pub(crate) use region::{Name, Region, RegionId};
pub(crate) use registry::Registry;
pub(crate) use signal::Signal;
pub(crate) use simulation::Simulation;
pub(crate) use worker::{Remote, Worker};

use crate::grain::{Grain, Stopwatch};
use crate::{Cancelled, Context, Task, watch};
use descent::{Descent, Halt};

/// Runs a tree to its end. Until its first fork is shared, this is no more than a function call.
pub(crate) fn start<T: Task>(task: T, cx: &Context<'_>) -> Result<T::Output, T::Error> {
    cx.check()?;
    let value = if cx.serial {
        run_serially(task, cx)?
    } else {
        let grain = Grain::of(&task, cx);
        let cx = &Context { grain, ..*cx };
        match cx.watch {
            Some(watch) => watch::start(task, watch, cx)?,
            None => run(task, cx)?,
        }
    };
    // A task may have been told to stop and returned a value all the same.
    cx.check()?;
    Ok(value)
}

impl Context<'_> {
    /// Helps with the work inside `awaited` until `done`, or until this task is cancelled. Whoever
    /// makes `done` true must then unpark this thread.
    pub(crate) fn wait_until(
        &self,
        awaited: RegionId,
        done: impl Fn() -> bool,
    ) -> Result<(), Cancelled> {
        let guard = run::AbortOnUnwind;
        join::promote(self.worker);
        self.scope.nest(|scope| {
            scope.wake_on_cancel(&self.worker.remote);
            let is_over = || done() || self.check().is_err();
            self.worker.help_until(Some(awaited), is_over);
        });
        std::mem::forget(guard);
        self.check()
    }
}

/// Runs a tree that may be shared.
pub(crate) fn run<T: Task>(task: T, cx: &Context<'_>) -> Result<T::Output, T::Error> {
    let work = task.work();
    if let Some(work) = work.filter(|&work| work < cx.grain.first_threshold()) {
        return inline::run_piece(task, work, cx);
    }
    let stopwatch = work.and_then(|work| Stopwatch::start(work, cx));
    let value = if cx.threads() == 1 {
        inline::run(task, Context { ..*cx })?
    } else {
        let mut descent = Descent::sharing(Context { ..*cx });
        match descent.enter(task) {
            Ok(value) => value,
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Unwound(next)) => driver::share(descent.frames, next, cx)?,
        }
    };
    if let Some(stopwatch) = stopwatch {
        stopwatch.stop_shared(cx);
    }
    Ok(value)
}
