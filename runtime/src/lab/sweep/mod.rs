//! Timing one workload over thresholds and thread counts.
//!
//! A *setting* is a threshold on one pool, or on a grid. Each is profiled once, and then timed once
//! in every round, so that a disturbance hits all alike.

mod digest;
#[cfg(feature = "grid")]
mod grid;
mod interval;
mod ladder;
mod progress;
mod report;
mod verdict;

use std::time::{Duration, Instant};
use std::{error, fmt, io, iter};

use digest::Digest;
pub use progress::SweepProgress;
pub use report::{Prediction, SweepReport, SweepRow};
pub use verdict::{Bottleneck, Finding, Verdict};

use super::{Profiler, steal_cost};
use crate::{CancelToken, Options, Pool, Threshold};

/// Without a number of repeats, the rounds go on from the first of these until the intervals are
/// tight, from the second until the time is up, and at most to the third.
const USUAL_ROUNDS: usize = 5;
const FEWEST_ROUNDS: usize = 3;
const MOST_ROUNDS: usize = 200;

/// Runs a workload at each threshold and thread count, and compares the times.
///
/// ```
/// use samara_runtime::{Indices, Sweep};
///
/// let report = Sweep::new().threads([1, 2]).repeats(3).run(|pool, options| {
///     let indices = Indices::new(0..10_000, 1);
///     pool.run_with(options, |cx| cx.fold(indices, |r, _| Ok(r.sum::<usize>()), |a, b| a + b))
/// })?;
/// println!("{report}");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sweep {
    thresholds: Option<Vec<Threshold>>,
    threads: Vec<usize>,
    repeats: Option<usize>,
    budget: Duration,
    options: Options,
    progress: Option<SweepProgress>,
}

impl Default for Sweep {
    fn default() -> Self {
        let cores = super::cores();
        let doubling = iter::successors(Some(1), |&n| (n < cores).then(|| cores.min(2 * n)));
        Self {
            thresholds: None,
            threads: doubling.collect(),
            repeats: None,
            budget: Duration::from_secs(20),
            options: Options::new(),
            progress: None,
        }
    }
}

impl Sweep {
    /// Thresholds that fit the workload, with `Serial` and `Auto`, on 1, 2, 4 and so on up to all
    /// cores. They are timed until the intervals are tight, or for about 20 seconds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the thresholds. By default they go from one that splits nothing down to one with tasks
    /// of about 100 ns: by work if the tasks have estimates, and otherwise by depth.
    pub fn thresholds(mut self, thresholds: impl IntoIterator<Item = Threshold>) -> Self {
        self.thresholds = Some(thresholds.into_iter().collect());
        self
    }

    /// Sets the thread counts. Zero means one for each core.
    pub fn threads(mut self, threads: impl IntoIterator<Item = usize>) -> Self {
        self.threads = threads.into_iter().collect();
        self
    }

    /// Times each setting exactly so often, and at least once.
    pub fn repeats(mut self, repeats: usize) -> Self {
        self.repeats = Some(repeats.max(1));
        self
    }

    /// Sets the time after which no round begins, once there have been three.
    pub fn budget(mut self, budget: Duration) -> Self {
        self.budget = budget;
        self
    }

    /// Sets the tokens and the deadline, which hold for the whole sweep.
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Keeps the rows in `progress` as they come, where they outlast a failure.
    pub fn progress(mut self, progress: SweepProgress) -> Self {
        self.progress = Some(progress);
        self
    }

    /// Calls `workload` with each pool and options, which it must pass to [`Pool::run_with`].
    ///
    /// The first round is profiled and not timed, and warms caches and [`Threshold::Auto`]. A
    /// profiled run of a million tiny tasks is cancelled there, as it would mostly measure itself.
    ///
    /// # Errors
    ///
    /// If the workload fails, if its results differ, or if a thread cannot be spawned.
    pub fn run<T: PartialEq, E>(
        &self,
        mut workload: impl FnMut(&Pool, &Options) -> Result<T, E>,
    ) -> Result<SweepReport, SweepError<E>> {
        let pools = self.pools().map_err(SweepError::Spawn)?;
        let machines: Vec<_> = pools.iter().map(|pool| (1, pool.threads())).collect();
        self.measure(&machines, |at, options| workload(&pools[at], options))
    }

    fn pools(&self) -> io::Result<Vec<Pool>> {
        let build = |&threads| Pool::builder().threads(threads).build();
        self.threads.iter().map(build).collect()
    }

    /// Each machine is a number of nodes and of threads in each. `workload` gets its position.
    fn measure<T: PartialEq, E>(
        &self,
        machines: &[(usize, usize)],
        workload: impl FnMut(usize, &Options) -> Result<T, E>,
    ) -> Result<SweepReport, SweepError<E>> {
        let (began, progress) = (Instant::now(), self.progress.clone().unwrap_or_default());
        let steal_cost = steal_cost().map_err(SweepError::Spawn)?;
        progress.begin(steal_cost);
        let mut runner = Runner {
            options: &self.options,
            machines,
            steal_cost,
            workload,
            expected: None,
        };

        let mut fitted = Vec::new().into_iter();
        let thresholds = match &self.thresholds {
            Some(thresholds) => thresholds.clone(),
            None if machines.is_empty() => Vec::new(),
            None => {
                let probe = |threshold| runner.profile(0, threshold).inspect(|r| progress.add(r));
                fitted = ladder::fit(probe)?.into_iter();
                progress.begin(steal_cost);
                fitted.as_slice().iter().map(|row| row.threshold).collect()
            }
        };
        let settings = (0..machines.len()).flat_map(|at| thresholds.iter().map(move |&t| (at, t)));
        progress.begin_round(settings.clone().count());
        for (machine, threshold) in settings.clone() {
            let row = fitted.next();
            progress.add(&row.map_or_else(|| runner.profile(machine, threshold), Ok)?);
        }

        for round in 1.. {
            progress.begin_round(settings.clone().count());
            for (at, (machine, threshold)) in settings.clone().enumerate() {
                let options = self.options.clone().threshold(threshold);
                progress.add_time(at, runner.time(machine, &options)?);
            }
            let is_enough = || {
                round >= MOST_ROUNDS
                    || round >= FEWEST_ROUNDS && began.elapsed() >= self.budget
                    || round >= USUAL_ROUNDS && progress.report().is_settled()
            };
            if self.repeats.map_or_else(is_enough, |all| round == all) {
                break;
            }
        }
        Ok(progress.report())
    }
}

struct Runner<'a, T, W> {
    options: &'a Options,
    machines: &'a [(usize, usize)],
    steal_cost: Duration,
    workload: W,
    expected: Option<T>,
}

impl<T: PartialEq, E, W: FnMut(usize, &Options) -> Result<T, E>> Runner<'_, T, W> {
    fn time(&mut self, machine: usize, options: &Options) -> Result<Duration, SweepError<E>> {
        let began = Instant::now();
        let result = (self.workload)(machine, options).map_err(SweepError::Workload)?;
        let time = began.elapsed();
        if self.expected.as_ref().is_some_and(|first| *first != result) {
            let (threshold, threads) = (options.threshold, self.machines[machine].1);
            return Err(SweepError::Disagreement { threshold, threads });
        }
        self.expected.get_or_insert(result);
        Ok(time)
    }

    fn profile(&mut self, machine: usize, threshold: Threshold) -> Result<SweepRow, SweepError<E>> {
        let ((nodes, threads), swamped) = (self.machines[machine], CancelToken::new());
        let profiler = Profiler::with_recording();
        // The nodes of a grid must not lose step.
        if nodes == 1 {
            profiler.cancel_when_swamped(swamped.clone());
        }
        let options = self.options.clone().threshold(threshold);
        let options = options.token(swamped.clone()).profiler(profiler.clone());
        let time = match self.time(machine, &options) {
            Err(_) if swamped.is_cancelled() => profiler.stats().elapsed,
            time => time?,
        };
        let widths = self
            .machines
            .iter()
            .map(|&(nodes, threads)| nodes * threads);
        let predicts = nodes == 1 && widths.clone().min() == Some(threads);
        let widths = predicts.then_some(widths).into_iter().flatten();
        Ok(SweepRow {
            threshold,
            threads,
            median: time,
            min: time,
            max: time,
            stats: profiler.stats(),
            nodes,
            times: Vec::new(),
            sorted: Vec::new(),
            is_profiled: !swamped.is_cancelled(),
            estimates: profiler.largest_estimates(),
            digest: Digest::of(&profiler, threads, widths, self.steal_cost),
        })
    }
}

/// Why a [`Sweep`] gave no report.
#[derive(Debug)]
#[non_exhaustive]
pub enum SweepError<E> {
    /// The workload failed.
    Workload(E),
    /// The result of this setting differs from the first.
    Disagreement {
        /// Its threshold.
        threshold: Threshold,
        /// Its number of threads.
        threads: usize,
    },
    /// A pool could not be built.
    Spawn(io::Error),
}

impl<E: fmt::Display> fmt::Display for SweepError<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Workload(error) => error.fmt(f),
            Self::Disagreement { threshold, threads } => write!(
                f,
                "the result at threshold {threshold} on {threads} threads differs from the first"
            ),
            Self::Spawn(error) => write!(f, "cannot spawn a thread: {error}"),
        }
    }
}

impl<E: error::Error> error::Error for SweepError<E> {}
