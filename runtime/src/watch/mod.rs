//! Runs whose tasks are looked at one by one: for a profiler, for tracing spans, for a budget, or
//! to count depth.
//!
//! Such a run wraps every task in a `Watched`, on the same scheduler. Any other run pays one branch
//! for each start.
//!
//! A *strand* is a stretch of user code on one thread: a step, or the part of one between nested
//! starts and changes of phase. Strands and the order among them form the graph that is profiled.

mod task;

use std::cell::{Cell, RefCell};
use std::time::Duration;

pub(crate) use task::start;
use tracing::Level;

use crate::lab::{Kind, Mark, Moment, Strand};
use crate::{Context, Options, Threshold};

/// The step in progress.
pub(crate) struct Watch {
    /// The depth of the tasks that this step forks or starts.
    depth: u32,
    /// That of its task.
    estimate: Option<u64>,
    phase: Cell<&'static str>,
    /// The strand in progress, if there is a profiler.
    strand: RefCell<Option<(Strand, Mark, Moment)>>,
    /// The time of this step's earlier strands.
    spent: Cell<Duration>,
}

impl Watch {
    #[inline]
    pub(crate) fn is_needed(options: &Options) -> bool {
        options.profiler.is_some()
            || matches!(options.threshold, Threshold::Depth(_))
            || tracing::span_enabled!(target: "samara_runtime::task", Level::TRACE)
    }

    /// Calls the body of a run.
    pub(crate) fn root<R>(cx: &Context<'_>, body: impl FnOnce(&Context<'_>) -> R) -> R {
        let profiler = cx.limits.options.profiler.as_ref();
        let run = profiler.map(|profiler| profiler.begin_run(cx.worker));
        let after = run.as_ref().map_or_else(Join::default, |r| r.after.into());
        let watch = Self::new(0, None, "");
        watch.open(Kind::Root, after, cx);
        let result = body(&watch.context(cx));
        let end = watch.close(cx);
        if let Some(run) = run {
            run.end(end, cx.worker);
        }
        result
    }

    fn new(depth: u32, estimate: Option<u64>, phase: &'static str) -> Self {
        Self {
            depth,
            estimate,
            phase: Cell::new(phase),
            strand: RefCell::default(),
            spent: Cell::default(),
        }
    }

    fn context<'a>(&'a self, cx: &Context<'a>) -> Context<'a> {
        let watch = Some(self);
        Context { watch, ..*cx }
    }

    fn open(&self, kind: Kind, after: Join, cx: &Context<'_>) {
        if cx.limits.options.profiler.is_some() {
            let strand = Strand {
                kind,
                phase: self.phase.get(),
                worker: cx.worker.number(),
                victim: cx.worker.victim.take(),
                depth: self.depth.saturating_sub(1),
                estimate: self.estimate,
                after: after.strands,
                work: after.absorbing,
                ..Strand::default()
            };
            *self.strand.borrow_mut() = Some((strand, after.latest, Moment::begin()));
        }
    }

    /// Ends the strand, but not the step.
    fn pause(&self, cx: &Context<'_>) -> Mark {
        self.cut(false, cx)
    }

    fn close(&self, cx: &Context<'_>) -> Mark {
        self.cut(true, cx)
    }

    fn cut(&self, ends_step: bool, cx: &Context<'_>) -> Mark {
        let (Some(profiler), Some((mut strand, ready, began))) =
            (&cx.limits.options.profiler, self.strand.take())
        else {
            return Mark::default();
        };
        let (length, away) = Moment::end().since(began);
        strand.length = length;
        strand.work += length.saturating_sub(away.preempted);
        self.spent.set(self.spent.get() + strand.work);
        profiler.log(
            strand,
            ready,
            began.at,
            away,
            ends_step.then(|| self.spent.get()),
        )
    }

    fn rename(&self, phase: &'static str, cx: &Context<'_>) -> &'static str {
        let so_far = self.pause(cx);
        let outer = self.phase.replace(phase);
        self.open(Kind::Sequel, so_far.into(), cx);
        outer
    }
}

/// The strands that another waits for.
#[derive(Default)]
struct Join {
    /// The longest path through any of them.
    latest: Mark,
    strands: Vec<u32>,
    /// The time spent absorbing their results.
    absorbing: Duration,
}

impl Join {
    fn add(&mut self, mark: Mark) {
        self.latest.time = self.latest.time.max(mark.time);
        self.latest.steps = self.latest.steps.max(mark.steps);
        self.strands.extend(mark.strand);
    }
}

impl From<Mark> for Join {
    fn from(mark: Mark) -> Self {
        let mut join = Self::default();
        join.add(mark);
        join
    }
}

impl Context<'_> {
    /// Calls `body` as part of a watched run, whether or not this is one.
    pub(crate) fn watched<R>(&self, body: impl FnOnce(&Context<'_>) -> R) -> R {
        let fallback = Watch::new(0, None, "");
        body(&self.watch.unwrap_or(&fallback).context(self))
    }

    /// In a profiled run, notes that the rest of this step waits for those `marks`, and returns the
    /// mark of the step so far.
    #[inline]
    pub(crate) fn follow(&self, marks: impl IntoIterator<Item = Mark>) -> Option<Mark> {
        let watch = self.watch?;
        self.limits.options.profiler.as_ref()?;
        let so_far = watch.pause(self);
        let mut after = Join::from(so_far);
        // A result may have been computed under another profiler.
        let ours = marks.into_iter().filter(|mark| mark.log == so_far.log);
        ours.for_each(|mark| after.add(mark));
        watch.open(Kind::Sequel, after, self);
        Some(so_far)
    }

    /// Calls `body` as a named phase. The name goes to the run's [`Profiler`](crate::Profiler) and
    /// [`Progress`](crate::Progress) and to a `tracing` span, and holds for all tasks started inside, on any thread.
    pub fn phase<R>(&self, name: &'static str, body: impl FnOnce() -> R) -> R {
        let _span = tracing::debug_span!(target: "samara_runtime::phase", "phase", name).entered();
        if let Some(progress) = &self.limits.options.progress {
            progress.begin(name);
        }
        let outer = self.watch.map(|watch| (watch, watch.rename(name, self)));
        let result = body();
        if let Some((watch, outer)) = outer {
            watch.rename(outer, self);
        }
        result
    }
}
