//! The scheduler: lazy promotion over work-stealing deques.
//!
//! A thread runs a tree by plain recursion (`descent`), reading one byte (`signal`) before each
//! child. When the signal asks for work to share, or the recursion gets deep, the descent unwinds
//! and hands over its frames.
//!
//! - A tree that is not to be shared keeps them in a private vector (`inline`).
//! - Otherwise the `driver` promotes each to a `node` on the heap, and pushes a ticket for it on
//!   its deque (`lane`). A thief that takes a ticket draws children from that node. Whoever leaves
//!   a node last resumes its continuation.
//!
//! A start that shares anything becomes a `run`, which its caller waits for. A `worker` with
//! nothing to do looks through the `registry` for a ticket, and failing that goes to `sleep`.
//!
//! Lifetimes are erased here, and rest on three facts. A node lives until its last hold is given
//! up. A node holds its parent. A start returns only after every thread has left its run.

mod descent;
mod driver;
mod inline;
mod lane;
mod node;
mod registry;
mod run;
mod signal;
mod sleep;
mod worker;

pub(crate) use inline::run_serially;
pub(crate) use registry::Registry;
pub(crate) use run::RunRef;
pub(crate) use signal::Signal;
pub(crate) use worker::Worker;

use crate::grain::{Grain, Stopwatch};
use crate::{Context, Task, watch};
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
        cx.signal.prompt();
        let mut descent = Descent::sharing(Context { ..*cx }, None);
        match descent.enter(task) {
            Ok(value) => value,
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Unwound(next)) => run::share(descent.frames, next, cx)?,
        }
    };
    if let Some(stopwatch) = stopwatch {
        stopwatch.stop_shared(cx);
    }
    Ok(value)
}
