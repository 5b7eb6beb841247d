//! Timing one workload over thresholds and thread counts.

use std::time::{Duration, Instant};
use std::{error, fmt, io, iter, thread};

use super::{Profiler, Stats};
use crate::{Options, Pool, Threshold};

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
    thresholds: Vec<Threshold>,
    threads: Vec<usize>,
    repeats: usize,
    options: Options,
}

impl Default for Sweep {
    fn default() -> Self {
        let cores = thread::available_parallelism().map_or(1, usize::from);
        let fixed = (3..=8).map(|power| Threshold::Work(10_u64.pow(power)));
        let doubling = iter::successors(Some(1), |&n| (n < cores).then(|| cores.min(2 * n)));
        Self {
            thresholds: fixed.chain([Threshold::Serial, Threshold::Auto]).collect(),
            threads: doubling.collect(),
            repeats: 5,
            options: Options::new(),
        }
    }
}

impl Sweep {
    /// Five repeats of the work thresholds 10^3 to 10^8, `Serial` and `Auto`, on 1, 2, 4 and so on
    /// up to all cores.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the thresholds.
    pub fn thresholds(mut self, thresholds: impl IntoIterator<Item = Threshold>) -> Self {
        self.thresholds = thresholds.into_iter().collect();
        self
    }

    /// Sets the thread counts. Zero means one for each core.
    pub fn threads(mut self, threads: impl IntoIterator<Item = usize>) -> Self {
        self.threads = threads.into_iter().collect();
        self
    }

    /// Sets how often each setting is timed, at least once.
    pub fn repeats(mut self, repeats: usize) -> Self {
        self.repeats = repeats.max(1);
        self
    }

    /// Sets the tokens and the deadline, which hold for the whole sweep.
    pub fn options(mut self, options: Options) -> Self {
        self.options = options;
        self
    }

    /// Calls `workload` with each pool and options, which it must pass to [`Pool::run_with`].
    ///
    /// The first round is profiled and not timed, and warms caches and [`Threshold::Auto`]. Each
    /// further round times every setting once, so that a disturbance hits them alike.
    ///
    /// # Errors
    ///
    /// If the workload fails, if its results differ, or if a thread cannot be spawned.
    pub fn run<T: PartialEq, E>(
        &self,
        mut workload: impl FnMut(&Pool, &Options) -> Result<T, E>,
    ) -> Result<SweepReport, SweepError<E>> {
        let build = |&threads| Pool::builder().threads(threads).build();
        let pools: io::Result<Vec<_>> = self.threads.iter().map(build).collect();
        let pools = pools.map_err(SweepError::Spawn)?;

        let mut expected = None;
        let mut time = |pool: &Pool, options: Options| {
            let start = Instant::now();
            let result = workload(pool, &options).map_err(SweepError::Workload)?;
            let time = start.elapsed();
            if expected.as_ref().is_some_and(|first| *first != result) {
                let (threshold, threads) = (options.threshold, pool.threads());
                return Err(SweepError::Disagreement { threshold, threads });
            }
            expected.get_or_insert(result);
            Ok(time)
        };

        let mut settings = Vec::new();
        for pool in &pools {
            for &threshold in &self.thresholds {
                let options = self.options.clone().threshold(threshold);
                let profiler = Profiler::new();
                time(pool, options.clone().profiler(profiler.clone()))?;
                settings.push((pool, options, profiler.stats(), Vec::new()));
            }
        }
        for _ in 0..self.repeats {
            for (pool, options, _, times) in &mut settings {
                times.push(time(pool, options.clone())?);
            }
        }
        let rows = settings
            .into_iter()
            .map(|(pool, options, stats, mut times)| {
                times.sort();
                let last = times.len() - 1;
                SweepRow {
                    threshold: options.threshold,
                    threads: pool.threads(),
                    median: (times[last / 2] + times[last.div_ceil(2)]) / 2,
                    min: times[0],
                    max: times[last],
                    stats,
                }
            });
        let rows = rows.collect();
        Ok(SweepReport { rows })
    }
}

/// The outcome of a [`Sweep`]. It displays as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepReport {
    /// By thread count and then by threshold, in the order given.
    pub rows: Vec<SweepRow>,
}

/// One setting of a [`Sweep`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepRow {
    /// The threshold.
    pub threshold: Threshold,
    /// The number of threads.
    pub threads: usize,
    /// The median time.
    pub median: Duration,
    /// The shortest time.
    pub min: Duration,
    /// The longest time.
    pub max: Duration,
    /// From a profiled run that was not timed.
    pub stats: Stats,
}

impl SweepReport {
    /// The row with the least median on the most threads. `Auto` gets a lead of 5%, since it also
    /// suits other inputs. There is none if the sweep had no settings.
    pub fn recommended(&self) -> Option<&SweepRow> {
        let threads = self.rows.iter().map(|row| row.threads).max()?;
        let widest = self.rows.iter().filter(|row| row.threads == threads);
        widest.min_by_key(|row| match row.threshold {
            Threshold::Auto => row.median * 100,
            _ => row.median * 105,
        })
    }
}

impl fmt::Display for SweepReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "threads  threshold    median       min       max")?;
        write!(f, "     tasks  steals      work      span")?;
        for row in &self.rows {
            let Stats {
                tasks,
                steals,
                work,
                span,
                ..
            } = row.stats;
            write!(f, "\n{:7} {:>10}", row.threads, row.threshold)?;
            write!(
                f,
                " {:>9.1?} {:>9.1?} {:>9.1?}",
                row.median, row.min, row.max
            )?;
            write!(f, " {tasks:9} {steals:7} {work:>9.1?} {span:>9.1?}")?;
        }
        if let Some(best) = self.recommended() {
            write!(f, "\nrecommended threshold: {}", best.threshold)?;
        }
        Ok(())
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
