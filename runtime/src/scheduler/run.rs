//! Work that its caller has opened to other threads: a tree, or the second half of a join.

use std::ptr::NonNull;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use tracing::level_filters::LevelFilter;
use tracing::{Dispatch, Span, dispatcher};

use super::deque::Offer;
use super::{Region, Remote, Worker};
use crate::Context;
use crate::cancel::{Limits, Scope};
use crate::grain::Grain;
use crate::sync::{Arc, AtomicUsize};

/// What a thief calls on an offer of the run.
pub(super) type Help = unsafe fn(RunRef, &Worker, Offer);

/// What a thief needs to know of the work that it steals.
pub(super) struct Run<'a> {
    pub(super) region: Region,
    pub(super) scope: Scope,
    limits: &'a Limits<'a>,
    grain: Grain<'a>,
    /// The caller's subscriber and span, under which thieves work too.
    traced: Option<(Dispatch, Span)>,
    /// The thieves at work. Once the caller's own deque is closed, zero means that all is done.
    helpers: AtomicUsize,
    caller: Arc<Remote>,
    help: Help,
}

impl<'a> Run<'a> {
    /// A run inside `cx`. Its scope is yet to be attached.
    pub(super) fn new(cx: &Context<'a>, help: Help) -> Self {
        Self {
            // SAFETY: the region of `cx` lives for `'a`.
            region: unsafe { Region::inside(cx) },
            scope: Scope::new(),
            limits: cx.limits,
            grain: cx.grain,
            traced: (LevelFilter::current() != LevelFilter::OFF)
                .then(|| (dispatcher::get_default(Dispatch::clone), Span::current())),
            helpers: AtomicUsize::new(0),
            caller: Arc::clone(&cx.worker.remote),
            help,
        }
    }

    pub(super) fn context<'b>(&'b self, worker: &'b Worker) -> Context<'b> {
        let mut cx = Context::new(worker, self.limits, &self.scope, Some(&self.region));
        cx.grain = self.grain;
        cx
    }

    /// Helps until every thief has left. The caller must have closed its deque.
    pub(super) fn wait(&self, caller: &Worker) {
        let all_left = || self.helpers.load(Acquire) == 0;
        caller.help_until(Some(self.region.id()), all_left);
    }
}

/// A run with its lifetime erased. It may point to a larger struct that begins with the run.
#[derive(Clone, Copy)]
pub(super) struct RunRef(pub(super) NonNull<Run<'static>>);

// SAFETY: other threads use only fields of a run that are atomic, locked or constant.
unsafe impl Send for RunRef {}

impl RunRef {
    /// # Safety
    ///
    /// The run must be alive for `'a`.
    pub(super) unsafe fn get<'a>(self) -> &'a Run<'a> {
        // SAFETY: the caller's promise.
        unsafe { self.0.as_ref() }
    }

    /// Counts this thread among the run's helpers, which keeps the run alive.
    ///
    /// # Safety
    ///
    /// A deque of this run must be open, and unable to close before this returns.
    pub(super) unsafe fn visit(self) -> Visit {
        // SAFETY: an open deque keeps its run alive. Closing it also publishes the new count.
        unsafe { self.get() }.helpers.fetch_add(1, Relaxed);
        Visit(self)
    }
}

pub(super) struct Visit(RunRef);

impl Visit {
    pub(super) fn run(&self) -> &Run<'_> {
        // SAFETY: the run waits for its helpers.
        unsafe { self.0.get() }
    }
}

impl Drop for Visit {
    fn drop(&mut self) {
        let caller = Arc::clone(&self.run().caller);
        // From here on the run may be gone.
        if self.run().helpers.fetch_sub(1, Release) == 1 {
            caller.unpark();
        }
    }
}

/// An offer from one of the visited run's deques.
#[must_use]
pub(super) struct Stolen {
    pub(super) visit: Visit,
    pub(super) offer: Offer,
    /// Its owner had no other.
    pub(super) was_last: bool,
}

impl Stolen {
    pub(super) fn work(self, worker: &Worker) {
        let Self { visit, offer, .. } = self;
        let _traced = visit.run().traced.as_ref().map(|(subscriber, span)| {
            let default = dispatcher::set_default(subscriber);
            (span.enter(), default)
        });
        // SAFETY: `help` was made for this run, whose offer this is.
        unsafe { (visit.run().help)(visit.0, worker, offer) };
    }
}

/// The panics of tasks are caught. Any other, say from a tracing subscriber, would free a run that
/// threads still use, or leave its caller waiting for ever.
pub(super) struct AbortOnUnwind;

impl Drop for AbortOnUnwind {
    fn drop(&mut self) {
        // Loom reports a failed model by unwinding.
        if !cfg!(loom) {
            std::process::abort();
        }
    }
}
