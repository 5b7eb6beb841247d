//! The fast path: a subtree run by plain recursion, with no allocation and no atomic write.

use std::ops::ControlFlow;

use super::lane::Lane;
use super::{Signal, inline};
use crate::grain::Stopwatch;
use crate::{Context, Continuation, Step, Task};

/// The forks that one descent may keep on the thread's stack.
const MAX_DEPTH: u32 = 64;

pub(super) type Children<T> = <<T as Task>::Children as IntoIterator>::IntoIter;

/// A fork with one child under way.
pub(super) struct Frame<T: Task> {
    /// The children after that one.
    pub(super) children: Children<T>,
    pub(super) continuation: T::Continuation,
}

/// Why a descent came back without a result.
pub(super) enum Halt<T: Task> {
    /// It left its frames in [`Descent::frames`]. This child of the innermost is next to run.
    Unwound(T),
    /// A task failed or was cancelled.
    Failed(T::Error),
}

pub(super) type Descended<T> = Result<<T as Task>::Output, Halt<T>>;

pub(super) struct Descent<'a, T: Task> {
    pub(super) cx: Context<'a>,
    /// The unwound frames, innermost first.
    pub(super) frames: Vec<Frame<T>>,
    /// No part of the tree has been offered to other threads.
    pub(super) alone: bool,
    /// Kept out of the recursion's return value, so that a small result stays in registers.
    halt: Option<Halt<T>>,
    /// The signals that concern this descent.
    heeds: u8,
    /// Where this thread's tickets for the tree are, if it has got as far as having any.
    lane: Option<&'a Lane<'a>>,
}

impl<'a, T: Task> Descent<'a, T> {
    /// A descent that unwinds only to spare the stack.
    pub(super) fn private(cx: Context<'a>) -> Self {
        Self {
            heeds: Signal::DOUBT,
            ..Self::sharing(cx, None)
        }
    }

    /// A descent that also unwinds when its frames should be shared.
    pub(super) fn sharing(cx: Context<'a>, lane: Option<&'a Lane<'a>>) -> Self {
        Self {
            cx,
            frames: Vec::new(),
            alone: true,
            halt: None,
            heeds: Signal::DOUBT | Signal::SHARE,
            lane,
        }
    }

    /// Runs a task.
    #[inline]
    pub(super) fn enter(&mut self, task: T) -> Descended<T> {
        let result = self.task(task, MAX_DEPTH);
        self.conclude(result)
    }

    /// Runs the rest of a fork.
    pub(super) fn proceed(&mut self, frame: Frame<T>) -> Descended<T> {
        let result = self.fork(frame.children, frame.continuation, MAX_DEPTH);
        self.conclude(result)
    }

    /// Runs the continuation of a fork that needs no more results.
    pub(super) fn resume(&mut self, continuation: T::Continuation) -> Descended<T> {
        self.check()?;
        let step = continuation.resume(&self.cx);
        let result = self.follow(step, MAX_DEPTH);
        self.conclude(result)
    }

    pub(super) fn check(&self) -> Result<(), Halt<T>> {
        self.cx.check().map_err(|why| Halt::Failed(why.into()))
    }

    #[inline]
    fn conclude(&mut self, result: Option<T::Output>) -> Descended<T> {
        result.ok_or_else(|| self.halt.take().expect("a halt has a cause"))
    }

    /// Inlined into `fork`, so that a leaf costs no call.
    #[inline(always)]
    fn task(&mut self, task: T, room: u32) -> Option<T::Output> {
        let mut stopwatch = None;
        if let Some(work) = self.cx.weigh(&task) {
            let grain = self.cx.grain;
            if work < grain.threshold() || self.alone && work < grain.first_threshold() {
                let result = inline::run_piece(task, work, &self.cx);
                return result.map_err(|e| self.fail(e)).ok();
            }
            stopwatch = Stopwatch::start(work, &self.cx);
        }
        let step = task.step(&self.cx);
        if let (Some(stopwatch), Ok(Step::Done(_))) = (stopwatch, &step) {
            stopwatch.stop(&self.cx);
        }
        self.follow(step, room)
    }

    #[inline(always)]
    fn follow(&mut self, step: Result<Step<T>, T::Error>, room: u32) -> Option<T::Output> {
        match step.map_err(|e| self.fail(e)).ok()? {
            Step::Done(value) => Some(value),
            Step::Fork(children, then) => self.fork(children.into_iter(), then, room),
        }
    }

    fn fork(
        &mut self,
        mut children: Children<T>,
        mut continuation: T::Continuation,
        room: u32,
    ) -> Option<T::Output> {
        loop {
            while let Some(child) = children.next() {
                if (room == 0 || self.cx.signal.is_raised(self.heeds)) && self.must_halt(room) {
                    self.halt.get_or_insert(Halt::Unwound(child));
                    self.keep(children, continuation);
                    return None;
                }
                let Some(result) = self.task(child, room - 1) else {
                    self.keep(children, continuation);
                    return None;
                };
                if absorb::<T>(&mut continuation, result).is_break() {
                    break;
                }
            }
            drop(children);
            let step = continuation.resume(&self.cx);
            match step.map_err(|e| self.fail(e)).ok()? {
                Step::Done(value) => return Some(value),
                Step::Fork(more, then) => (children, continuation) = (more.into_iter(), then),
            }
            // An endless series of forks without children must be cancellable too.
            self.cx.check().map_err(|e| self.fail(e.into())).ok()?;
        }
    }

    #[cold]
    fn must_halt(&mut self, room: u32) -> bool {
        if let Err(why) = self.cx.check() {
            self.fail(why.into());
            return true;
        }
        let asked = self.cx.signal.is_raised(self.heeds & Signal::SHARE);
        room == 0 || asked && self.cx.worker.should_share(self.lane)
    }

    #[cold]
    fn fail(&mut self, error: T::Error) {
        self.halt = Some(Halt::Failed(error));
    }

    #[cold]
    fn keep(&mut self, children: Children<T>, continuation: T::Continuation) {
        if let Some(Halt::Unwound(_)) = self.halt {
            self.frames.push(Frame {
                children,
                continuation,
            });
        }
    }

    /// Forgets the descent that a panic has cut short.
    pub(super) fn reset(&mut self) {
        drop(self.halt.take());
        self.frames.clear();
    }
}

/// Gives a continuation the next result in order. Breaks if it needs no more.
#[inline(always)]
pub(super) fn absorb<T: Task>(
    continuation: &mut T::Continuation,
    result: T::Output,
) -> ControlFlow<()> {
    let settles = continuation.settles(&result);
    continuation.absorb(result)?;
    if settles {
        ControlFlow::Break(())
    } else {
        ControlFlow::Continue(())
    }
}
