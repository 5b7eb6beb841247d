//! What several workloads have in common.

use std::ops::ControlFlow;

use samara_runtime::{Context, Continuation, Step, Task};

/// Adds the children's results to a first term.
pub(crate) struct Sum(pub(crate) u64);

impl<T: Task<Output = u64>> Continuation<T> for Sum {
    fn absorb(&mut self, result: u64) -> ControlFlow<()> {
        self.0 += result;
        ControlFlow::Continue(())
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<T>, T::Error> {
        Ok(Step::Done(self.0))
    }
}

/// A few nanoseconds of hashing, with good avalanche.
pub(crate) fn scramble(x: u64) -> u64 {
    let round = |x: u64| (x ^ (x >> 32)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    round(round(round(x ^ 0x5A5A_5A5A))).rotate_left(32)
}
