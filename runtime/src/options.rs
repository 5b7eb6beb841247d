//! The settings of one run.

use std::time::{Duration, Instant};

use crate::CancelToken;

/// Which tasks run serially, with their whole subtree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Threshold {
    /// Those whose [estimated work](crate::Task::work) is below this. `Work(0)` means none.
    Work(u64),
    /// All of them: the run stays on the calling thread.
    Serial,
}

impl Default for Threshold {
    /// `Work(20_000)`: about the nanoseconds that it takes to bring in a sleeping thread.
    fn default() -> Self {
        Self::Work(20_000)
    }
}

/// Settings for [`Pool::run_with`](crate::Pool::run_with). Nested starts inherit them.
///
/// ```
/// use std::time::Duration;
/// use samara_runtime::{Cancelled, Options, Pool};
///
/// let options = Options::new().timeout(Duration::from_millis(10));
/// let endless = Pool::global().run_with(&options, |cx| cx.any(0..usize::MAX, |_, _| Ok(false)));
/// assert_eq!(endless, Err(Cancelled::Deadline));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) threshold: Threshold,
    pub(crate) token: Option<CancelToken>,
    pub(crate) deadline: Option<Instant>,
}

impl Options {
    /// The default threshold, no token and no deadline.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets which tasks run serially.
    pub fn threshold(mut self, threshold: Threshold) -> Self {
        self.threshold = threshold;
        self
    }

    /// Cancels the run when `token` is cancelled.
    pub fn token(mut self, token: CancelToken) -> Self {
        self.token = Some(token);
        self
    }

    /// Cancels the run at `deadline`.
    pub fn deadline(mut self, deadline: Instant) -> Self {
        self.deadline = Some(deadline);
        self
    }

    /// Sets the deadline to `timeout` from now, or to none if the clock cannot count that far.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.deadline = Instant::now().checked_add(timeout);
        self
    }
}
