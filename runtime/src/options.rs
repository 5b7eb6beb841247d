//! The settings of one run.

use std::time::{Duration, Instant};

use crate::{CancelToken, Cancelled, Profiler, Progress, Threshold};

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
    pub(crate) tokens: Vec<CancelToken>,
    pub(crate) deadline: Option<Instant>,
    pub(crate) profiler: Option<Profiler>,
    pub(crate) progress: Option<Progress>,
    /// A function that gives the bytes in use, and their limit.
    pub(crate) memory: Option<(fn() -> u64, u64)>,
}

impl Options {
    /// [`Threshold::Auto`], with no token, deadline or profiler.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets which tasks run serially.
    pub fn threshold(mut self, threshold: Threshold) -> Self {
        self.threshold = threshold;
        self
    }

    /// Cancels the run when `token`, or one given earlier, is cancelled.
    pub fn token(mut self, token: CancelToken) -> Self {
        self.tokens.push(token);
        self
    }

    /// Reports the run to `profiler`.
    pub fn profiler(mut self, profiler: Profiler) -> Self {
        self.profiler = Some(profiler);
        self
    }

    /// Tells `progress` of the run's phases.
    pub fn progress(mut self, progress: Progress) -> Self {
        self.progress = Some(progress);
        self
    }

    /// Cancels the run once the whole process has more than so many bytes resident. That is read
    /// every 10 ms by a thread of the pool, so not in a forked child. It needs the feature `memory`.
    ///
    /// ```
    /// use samara_runtime::{Cancelled, Options, Pool};
    ///
    /// let options = Options::new().memory_limit(1000);
    /// let endless = Pool::global().run_with(&options, |cx| cx.any(0..usize::MAX, |_, _| Ok(false)));
    /// assert_eq!(endless, Err(Cancelled::Memory));
    /// ```
    #[cfg(feature = "memory")]
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        let in_use = || memory_stats::memory_stats().map_or(0, |it| it.physical_mem as u64);
        self.memory = Some((in_use, bytes));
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

    /// Fails if a token is cancelled or the deadline has passed.
    pub(crate) fn check(&self) -> Result<(), Cancelled> {
        if self.tokens.iter().any(CancelToken::is_cancelled) {
            Err(Cancelled::Token)
        } else if self.deadline.is_some_and(|at| Instant::now() >= at) {
            Err(Cancelled::Deadline)
        } else {
            Ok(())
        }
    }
}
