//! The wrapper around each task of a watched run.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tracing::Span;

use super::{Join, Watch};
use crate::budget::{Account, Limit, Tally};
use crate::lab::{Kind, Mark, Moment};
use crate::sync::Arc;
use crate::{Cancelled, Context, Continuation, Step, Task, Threshold, scheduler};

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
        estimate: None,
        phase: watch.phase.get(),
        span: Span::current(),
        after: before,
        budget: cx.account.map(Account::position),
    };
    let ended = scheduler::run(Watched { task, origin }, cx);
    let after = ended.as_ref().map_or(before, |ended| ended.mark);
    watch.open(Kind::Sequel, after.into(), cx);
    let Ended { result, tally, .. } = ended?;
    cx.account.map_or(Ok(()), |account| account.add(tally))?;
    result
}

/// What a task inherits.
#[derive(Clone)]
struct Origin {
    depth: u32,
    /// That of the task that forks, which its continuation goes on with.
    estimate: Option<u64>,
    phase: &'static str,
    span: Span,
    after: Mark,
    /// With a lower bound of the work that comes before in it.
    budget: Option<(Arc<Limit>, u64)>,
}

struct Ended<T: Task> {
    /// Where work is counted, an error waits for its turn like any result.
    result: Result<T::Output, T::Error>,
    mark: Mark,
    tally: Tally,
}

struct Watched<T> {
    task: T,
    origin: Origin,
}

impl<T: Task> Task for Watched<T> {
    type Output = Ended<T>;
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
            estimate: task.work(),
            span,
            ..origin
        };
        if serial {
            let whole = |cx: &Context<'_>| scheduler::run_serially(task, cx).map(Step::Done);
            observe(Kind::Serial, after, origin, Tally::default(), cx, whole)
        } else {
            observe(Kind::Task, after, origin, Tally::default(), cx, |cx| {
                task.step(cx)
            })
        }
    }

    fn work(&self) -> Option<u64> {
        self.task.work()
    }
}

/// Takes one step, and wraps its children, which get `origin`. The task has done `tally` since then.
fn observe<T: Task>(
    kind: Kind,
    after: Join,
    mut origin: Origin,
    mut tally: Tally,
    cx: &Context<'_>,
    step: impl FnOnce(&Context<'_>) -> Result<Step<T>, T::Error>,
) -> Result<Step<Watched<T>>, T::Error> {
    let watch = Watch::new(origin.depth, origin.estimate, origin.phase);
    let entered = origin.span.enter();
    let account = origin.budget_after(tally.work()).map(Account::new);
    let counts = account.as_ref().is_some_and(Account::counts);
    watch.open(kind, after, cx);
    let step = step(&watch.context(cx).in_task(account.as_ref()));
    origin.after = watch.close(cx);
    drop(entered);
    if let Some(account) = account {
        tally.add(account.into_tally());
    }
    let result = match step {
        Ok(Step::Done(value)) => Ok(value),
        Err(error) if counts => Err(error),
        Err(error) => return Err(error),
        Ok(Step::Fork(children, continuation)) => {
            let absorbed = counts.then(|| Arc::new(AtomicU64::new(tally.work())));
            let sequel = Sequel {
                continuation,
                join: origin.after.into(),
                timed: cx.limits.options.profiler.is_some(),
                origin: origin.clone(),
                tally,
                absorbed: absorbed.clone(),
                failure: None,
            };
            let children = Children(children.into_iter(), origin, absorbed);
            return Ok(Step::Fork(children, sequel));
        }
    };
    let mark = origin.after;
    Ok(Step::Done(Ended {
        result,
        mark,
        tally,
    }))
}

impl Origin {
    fn budget_after(&self, work: u64) -> Option<(Arc<Limit>, u64)> {
        let (limit, before) = self.budget.as_ref()?;
        Some((Arc::clone(limit), before.saturating_add(work)))
    }
}

/// Where work is counted: that of a task, and of the children that it has absorbed. Any value that
/// it has had is a lower bound for a child, so loom need not see it.
type Absorbed = Option<Arc<AtomicU64>>;

struct Children<T: Task>(<T::Children as IntoIterator>::IntoIter, Origin, Absorbed);

impl<T: Task> Iterator for Children<T> {
    type Item = Watched<T>;

    fn next(&mut self) -> Option<Watched<T>> {
        let (task, mut origin) = (self.0.next()?, self.1.clone());
        if let (Some((_, before)), Some(absorbed)) = (&mut origin.budget, &self.2) {
            *before = before.saturating_add(absorbed.load(Relaxed));
        }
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
    tally: Tally,
    absorbed: Absorbed,
    failure: Option<T::Error>,
}

impl<T: Task> Sequel<T> {
    /// Adds the work of the next child.
    fn count(&mut self, tally: Tally) -> Result<(), Cancelled> {
        let (Some((limit, before)), Some(absorbed)) = (&self.origin.budget, &self.absorbed) else {
            return Ok(());
        };
        self.tally.add(tally);
        absorbed.store(self.tally.work(), Relaxed);
        let room = limit.headroom(before.saturating_add(self.tally.work()), false);
        room.map(drop).ok_or(Cancelled::Budget)
    }
}

impl<T: Task> Continuation<Watched<T>> for Sequel<T> {
    fn absorb(&mut self, ended: Ended<T>) -> ControlFlow<()> {
        self.join.add(ended.mark);
        let result = match self
            .count(ended.tally)
            .map_err(Into::into)
            .and(ended.result)
        {
            Ok(result) => result,
            Err(error) => {
                self.failure = Some(error);
                return ControlFlow::Break(());
            }
        };
        let _entered = self.origin.span.enter();
        let began = self.timed.then(Moment::begin);
        let flow = match self.absorbed {
            Some(_) => scheduler::absorb::<T>(&mut self.continuation, result),
            None => self.continuation.absorb(result),
        };
        if let Some((length, away)) = began.map(|began| Moment::end().since(began)) {
            self.join.absorbing += length.saturating_sub(away.preempted);
        }
        flow
    }

    fn settles(&self, ended: &Ended<T>) -> bool {
        let settles = |result| self.continuation.settles(result);
        self.absorbed.is_none() && ended.result.as_ref().is_ok_and(settles)
    }

    fn resume(self, cx: &Context<'_>) -> Result<Step<Watched<T>>, T::Error> {
        let resume = |cx: &Context<'_>| match self.failure {
            Some(error) => Err(error),
            None => self.continuation.resume(cx),
        };
        observe(
            Kind::Continuation,
            self.join,
            self.origin,
            self.tally,
            cx,
            resume,
        )
    }
}
