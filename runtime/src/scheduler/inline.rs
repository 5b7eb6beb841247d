//! The serial fallback: the same tasks on one thread, at any depth.

use super::descent::{Descent, Halt, absorb};
use crate::{Context, Task};

/// Runs a task that is below the threshold.
#[inline]
pub(super) fn run_serially<T: Task>(task: T, cx: &Context<'_>) -> Result<T::Output, T::Error> {
    let serial = true;
    run(task, Context { serial, ..*cx })
}

/// Runs a tree without sharing it. Frames that do not fit on the stack wait in a vector.
#[inline(never)]
pub(super) fn run<T: Task>(task: T, cx: Context<'_>) -> Result<T::Output, T::Error> {
    let mut descent = Descent::private(cx);
    let mut waiting = Vec::new();
    let mut descended = descent.enter(task);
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
