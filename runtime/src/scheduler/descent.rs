//! The fast path: a subtree run by plain recursion, with no allocation and no atomic write.

use std::ops::ControlFlow;

use super::{Signal, inline};
use crate::grain::Stopwatch;
use crate::{Context, Continuation, Step, Task};

/// The bytes of the thread's stack that one descent may fill with frames.
const MAX_STACK: usize = 16 << 10;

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
    /// Where the stack was when the recursion began.
    base: usize,
}

impl<'a, T: Task> Descent<'a, T> {
    /// A descent that unwinds only to spare the stack.
    pub(super) fn private(cx: Context<'a>) -> Self {
        Self {
            heeds: 0,
            ..Self::sharing(cx)
        }
    }

    /// A descent that also unwinds when its frames should be shared.
    pub(super) fn sharing(cx: Context<'a>) -> Self {
        Self {
            cx,
            frames: Vec::new(),
            alone: true,
            halt: None,
            heeds: Signal::ANY,
            base: 0,
        }
    }

    /// Runs a task.
    #[inline]
    pub(super) fn enter(&mut self, task: T) -> Descended<T> {
        self.base = stack_address();
        let result = self.task(task);
        self.conclude(result)
    }

    /// Runs the rest of a fork.
    pub(super) fn proceed(&mut self, frame: Frame<T>) -> Descended<T> {
        self.base = stack_address();
        let result = self.fork(frame.children, frame.continuation);
        self.conclude(result)
    }

    /// Runs the continuation of a fork that needs no more results.
    pub(super) fn resume(&mut self, continuation: T::Continuation) -> Descended<T> {
        self.check()?;
        let step = continuation.resume(&self.cx);
        self.base = stack_address();
        let result = self.follow(step);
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
    fn task(&mut self, task: T) -> Option<T::Output> {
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
        self.follow(step)
    }

    #[inline(always)]
    fn follow(&mut self, step: Result<Step<T>, T::Error>) -> Option<T::Output> {
        match step.map_err(|e| self.fail(e)).ok()? {
            Step::Done(value) => Some(value),
            Step::Fork(children, then) => self.fork(children.into_iter(), then),
        }
    }

    fn fork(
        &mut self,
        mut children: Children<T>,
        mut continuation: T::Continuation,
    ) -> Option<T::Output> {
        // Where stacks grow upwards this is always true, which is slow but right.
        let deep = self.base.wrapping_sub(stack_address()) > MAX_STACK;
        loop {
            while let Some(child) = children.next() {
                let flagged = self.cx.scope.is_flagged() || self.cx.signal.is_raised(self.heeds);
                if (deep || flagged) && self.must_halt(deep) {
                    self.halt.get_or_insert(Halt::Unwound(child));
                    self.keep(children, continuation);
                    return None;
                }
                let Some(result) = self.task(child) else {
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
    fn must_halt(&mut self, deep: bool) -> bool {
        if let Err(why) = self.cx.check() {
            self.fail(why.into());
            return true;
        }
        deep || self.cx.signal.is_raised(self.heeds) && self.cx.worker.should_share()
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

/// How far a task may go on recursing by itself, before it has to fork for the scheduler to see.
#[allow(unreachable_pub)] // Named by the sealed trait `Jobs`.
#[derive(Clone, Copy)]
pub struct Leash {
    base: usize,
    heeds: u8,
}

impl Leash {
    #[inline(always)]
    pub(crate) fn new(cx: &Context<'_>) -> Self {
        let alone = cx.serial || cx.threads() == 1;
        Self {
            // A watched run has to see every task, as if the stack were always full.
            base: cx.watch.map_or_else(stack_address, |_| 0),
            heeds: if alone { 0 } else { Signal::ANY },
        }
    }

    #[inline(always)]
    pub(crate) fn is_too_deep(self) -> bool {
        self.base.abs_diff(stack_address()) > MAX_STACK
    }

    #[inline(always)]
    pub(crate) fn is_pulled(self, cx: &Context<'_>) -> bool {
        cx.scope.is_flagged() || cx.signal.is_raised(self.heeds)
    }
}

#[inline(always)]
fn stack_address() -> usize {
    let marker = std::mem::MaybeUninit::<u8>::uninit();
    (&raw const marker).addr()
}

/// Gives a continuation the next result in order. Breaks if it needs no more.
#[inline(always)]
pub(crate) fn absorb<T: Task>(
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
