//! The wrapper around each task of a watched run.

use std::ops::ControlFlow;
use std::time::Instant;

use tracing::Span;

use super::{Join, Watch};
use crate::lab::{Kind, Mark};
use crate::{Context, Continuation, Step, Task, Threshold, scheduler};

/// Runs a tree from inside the watched step.
#[cold]
pub(crate) fn start<T: Task>(
    task: T,
    watch: &Watch,
    cx: &Context<'_>,
) -> Result<T::Output, T::Error> {
    let before = watch.pause(cx);
    let origin = Origin {
        depth: watch.depth,
        phase: watch.phase.get(),
        span: Span::current(),
        after: before,
    };
    let result = scheduler::run(Watched { task, origin }, cx);
    let after = result.as_ref().map_or(before, |(_, end)| *end);
    watch.open(Kind::Sequel, after.into(), cx);
    result.map(|(value, _)| value)
}

/// What a task inherits.
#[derive(Clone)]
struct Origin {
    depth: u32,
    phase: &'static str,
    span: Span,
    after: Mark,
}

struct Watched<T> {
    task: T,
    origin: Origin,
}

impl<T: Task> Task for Watched<T> {
    type Output = (T::Output, Mark);
    type Error = T::Error;
    type Children = Children<T>;
    type Continuation = Sequel<T>;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, T::Error> {
        let Self { task, origin } = self;
        let depth = origin.depth;
        let too_deep = matches!(cx.limits.options.threshold, Threshold::Depth(d) if depth >= d);
        let serial = cx.serial || too_deep;
        let span = tracing::trace_span!(
            target: "samara_runtime::task", parent: &origin.span, "task", depth, serial
        );
        let after = origin.after.into();
        let origin = Origin {
            depth: depth.saturating_add(1),
            span,
            ..origin
        };
        if serial {
            let whole = |cx: &Context<'_>| scheduler::run_serially(task, cx).map(Step::Done);
            observe(Kind::Serial, after, origin, cx, whole)
        } else {
            observe(Kind::Task, after, origin, cx, |cx| task.step(cx))
        }
    }

    fn work(&self) -> Option<u64> {
        self.task.work()
    }
}

/// Takes one step, and wraps its children, which get `origin`.
fn observe<T: Task>(
    kind: Kind,
    after: Join,
    mut origin: Origin,
    cx: &Context<'_>,
    step: impl FnOnce(&Context<'_>) -> Result<Step<T>, T::Error>,
) -> Result<Step<Watched<T>>, T::Error> {
    let watch = Watch::new(origin.depth, origin.phase);
    let entered = origin.span.enter();
    watch.open(kind, after, cx);
    let step = step(&watch.context(cx));
    origin.after = watch.close(cx);
    drop(entered);
    Ok(match step? {
        Step::Done(value) => Step::Done((value, origin.after)),
        Step::Fork(children, continuation) => {
            let sequel = Sequel {
                continuation,
                join: origin.after.into(),
                timed: cx.limits.options.profiler.is_some(),
                origin: origin.clone(),
            };
            Step::Fork(Children(children.into_iter(), origin), sequel)
        }
    })
}

struct Children<T: Task>(<T::Children as IntoIterator>::IntoIter, Origin);

impl<T: Task> Iterator for Children<T> {
    type Item = Watched<T>;

    fn next(&mut self) -> Option<Watched<T>> {
        let (task, origin) = (self.0.next()?, self.1.clone());
        Some(Watched { task, origin })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

struct Sequel<T: Task> {
    continuation: T::Continuation,
    origin: Origin,
    join: Join,
    timed: bool,
}

impl<T: Task> Continuation<Watched<T>> for Sequel<T> {
    fn absorb(&mut self, (result, end): (T::Output, Mark)) -> ControlFlow<()> {
        self.join.add(end);
        let _entered = self.origin.span.enter();
        let began = self.timed.then(Instant::now);
        let flow = self.continuation.absorb(result);
        self.join.absorbing += began.map(|began| began.elapsed()).unwrap_or_default();
        flow
    }

    fn settles(&self, (result, _): &(T::Output, Mark)) -> bool {
        self.continuation.settles(result)
    }

    fn resume(self, cx: &Context<'_>) -> Result<Step<Watched<T>>, T::Error> {
        let resume = |cx: &Context<'_>| self.continuation.resume(cx);
        observe(Kind::Continuation, self.join, self.origin, cx, resume)
    }
}
