//! A start whose tree is shared. It lives on the stack of its caller, who waits for it.

use std::any::Any;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::{iter, mem, panic};

use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Span, dispatcher};

use super::Worker;
use super::descent::Frame;
use super::driver::Driver;
use super::lane::Ticket;
use super::worker::Seat;
use crate::cancel::{Limits, Scope, ScopeRef};
use crate::grain::Grain;
use crate::sync::{Arc, AtomicUsize, Mutex};
use crate::{Context, Task};

/// Finishes a tree with the pool's help, from the frames and the next task of its first descent.
pub(super) fn share<T: Task>(
    frames: Vec<Frame<T>>,
    next: T,
    cx: &Context<'_>,
) -> Result<T::Output, T::Error> {
    let tree = Tree::<T> {
        run: Run {
            parent: cx.run,
            helpers: AtomicUsize::new(0),
            caller: Arc::clone(&cx.worker.seat),
            help: help::<T>,
        },
        limits: cx.limits,
        grain: cx.grain,
        traced: (LevelFilter::current() != LevelFilter::OFF)
            .then(|| (dispatcher::get_default(Dispatch::clone), Span::current())),
        scope: Scope::new(Some(cx.scope)),
        outcome: Mutex::new(Outcome {
            value: None,
            error: None,
            panics: Vec::new(),
        }),
    };

    let guard = AbortOnUnwind;
    Driver::begin(&tree, cx.worker, frames, next);
    let all_left = || tree.run.helpers.load(Acquire) == 0;
    cx.worker.help_until(Some(tree.run()), all_left);
    mem::forget(guard);
    // The signal may have been meant for the enclosing tree.
    cx.signal.prompt();

    let outcome = tree.outcome.into_inner();
    if let Some(payload) = outcome.panics.into_iter().next() {
        panic::resume_unwind(payload);
    }
    cx.verify()?;
    match outcome.error {
        Some(error) => Err(error),
        None => Ok(outcome.value.expect("an undisturbed tree has a value")),
    }
}

/// A run with its types.
#[repr(C)] // A pointer to the tree is a pointer to its run.
pub(super) struct Tree<'a, T: Task> {
    run: Run,
    pub(super) limits: &'a Limits<'a>,
    pub(super) grain: Grain<'a>,
    /// The caller's subscriber and span, under which thieves work too.
    traced: Option<(Dispatch, Span)>,
    scope: Scope,
    outcome: Mutex<Outcome<T>>,
}

struct Outcome<T: Task> {
    value: Option<T::Output>,
    error: Option<T::Error>,
    /// All are kept for the caller to drop, as dropping a payload may panic again.
    panics: Vec<Box<dyn Any + Send>>,
}

impl<T: Task> Tree<'_, T> {
    pub(super) fn run(&self) -> RunRef {
        RunRef(NonNull::from(self).cast())
    }

    pub(super) fn scope(&self) -> ScopeRef {
        ScopeRef::new(&self.scope)
    }

    pub(super) fn finished(&self, value: Option<T::Output>) {
        self.outcome.lock().value = value;
    }

    pub(super) fn failed(&self, error: T::Error, worker: &Worker) {
        self.outcome.lock().error.get_or_insert(error);
        self.scope.cancel(&worker.registry);
    }

    pub(super) fn panicked(&self, payload: Box<dyn Any + Send>, worker: &Worker) {
        self.outcome.lock().panics.push(payload);
        self.scope.cancel(&worker.registry);
    }
}

/// What a thief needs to know of a tree.
struct Run {
    /// The run whose task started this one, and which therefore outlives it.
    parent: Option<RunRef>,
    /// The thieves at work. Every hold belongs to a driver or waits for one, so once the caller's
    /// own driver has stopped, zero means that the tree is finished.
    helpers: AtomicUsize,
    caller: Arc<Seat>,
    help: unsafe fn(RunRef, &Worker, Ticket),
}

/// # Safety
///
/// `run` must be a live `Tree<T>`, and `ticket` one of its own.
unsafe fn help<T: Task>(run: RunRef, worker: &Worker, ticket: Ticket) {
    // SAFETY: the caller's promise. What other threads reach through a tree is `Send`, by the
    // bounds of `Task`, and behind a lock.
    let tree = unsafe { run.0.cast::<Tree<'_, T>>().as_ref() };
    let _traced = tree.traced.as_ref().map(|(subscriber, span)| {
        let default = dispatcher::set_default(subscriber);
        (span.enter(), default)
    });
    // SAFETY: the caller's promise.
    unsafe { Driver::help(tree, worker, ticket) }
}

/// A run with its lifetime and types erased.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct RunRef(NonNull<Run>);

// SAFETY: it stands for a `&Run`, whose fields are atomic or never change.
unsafe impl Send for RunRef {}

impl RunRef {
    /// Whether a thread that waits for `awaited`, or for no run, may work on this one.
    ///
    /// # Safety
    ///
    /// This run must be alive.
    pub(super) unsafe fn suits(self, awaited: Option<Self>) -> bool {
        // SAFETY: the caller vouches for this run, and its ancestors outlive it.
        let mut path = iter::successors(Some(self), |run| unsafe { run.0.as_ref() }.parent);
        awaited.is_none_or(|awaited| path.any(|run| run == awaited))
    }

    /// Enrols the thief of a ticket.
    ///
    /// # Safety
    ///
    /// The ticket must come from a lane of this run, which cannot close before this returns.
    pub(super) unsafe fn enrol(self, ticket: Ticket) -> Stolen {
        // SAFETY: an open lane keeps its run alive. Closing it also publishes the new count.
        unsafe { self.0.as_ref() }.helpers.fetch_add(1, Relaxed);
        Stolen { run: self, ticket }
    }
}

/// A ticket whose thief is counted among the run's helpers.
#[must_use]
pub(super) struct Stolen {
    run: RunRef,
    ticket: Ticket,
}

impl Stolen {
    pub(super) fn work(self, worker: &Worker) {
        // SAFETY: the run waits for its helpers, and is not touched after the decrement.
        let run = unsafe { self.run.0.as_ref() };
        // SAFETY: `help` was made for this run's type, and the ticket is from one of its lanes.
        unsafe { (run.help)(self.run, worker, self.ticket) };
        let caller = Arc::clone(&run.caller);
        if run.helpers.fetch_sub(1, Release) == 1 {
            caller.parker.unpark();
        }
    }
}

/// Drivers catch the panics of tasks. Any other, say from a tracing subscriber, would free a tree
/// that threads still use, or leave its caller waiting for ever.
pub(super) struct AbortOnUnwind;

impl Drop for AbortOnUnwind {
    fn drop(&mut self) {
        // Loom reports a failed model by unwinding.
        if !cfg!(loom) {
            std::process::abort();
        }
    }
}
