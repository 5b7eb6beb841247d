//! The serial fallback: the same tasks on one thread, at any depth.

use super::descent::{Descended, Descent, Frame, Halt, absorb};
use crate::grain::Stopwatch;
use crate::{Context, Step, Task};

/// Runs a task whose `work` is below the threshold, and learns from its time.
#[inline(never)]
pub(super) fn run_piece<T: Task>(
    task: T,
    work: u64,
    cx: &Context<'_>,
) -> Result<T::Output, T::Error> {
    let stopwatch = Stopwatch::start(work, cx);
    let value = run_serially(task, cx)?;
    if let Some(stopwatch) = stopwatch {
        stopwatch.stop(cx);
    }
    Ok(value)
}

/// Runs a task and everything under it on this thread.
#[inline]
pub(crate) fn run_serially<T: Task>(task: T, cx: &Context<'_>) -> Result<T::Output, T::Error> {
    let serial = true;
    let cx = Context { serial, ..*cx };
    // Most pieces are leaves, which need no descent.
    match task.step(&cx)? {
        Step::Done(value) => Ok(value),
        Step::Fork(children, continuation) => {
            let mut descent = Descent::<T>::private(cx);
            let descended = descent.proceed(Frame {
                children: children.into_iter(),
                continuation,
            });
            complete(descent, descended)
        }
    }
}

/// Runs a tree without sharing it.
pub(super) fn run<T: Task>(task: T, cx: Context<'_>) -> Result<T::Output, T::Error> {
    let mut descent = Descent::private(cx);
    let descended = descent.enter(task);
    complete(descent, descended)
}

/// Sees a private descent to its end. Frames that do not fit on the stack wait in a vector.
#[inline(never)]
fn complete<T: Task>(
    mut descent: Descent<'_, T>,
    mut descended: Descended<T>,
) -> Result<T::Output, T::Error> {
    let mut waiting = Vec::new();
    loop {
        descended = match descended {
            Err(Halt::Failed(error)) => return Err(error),
            Err(Halt::Unwound(next)) => {
                waiting.extend(descent.frames.drain(..).rev());
                descent.enter(next)
            }
            Ok(result) => {
                let Some(mut frame) = waiting.pop() else {
                    return Ok(result);
                };
                if absorb::<T>(&mut frame.continuation, result).is_break() {
                    drop(frame.children);
                    descent.resume(frame.continuation)
                } else {
                    descent.proceed(frame)
                }
            }
        };
    }
}
