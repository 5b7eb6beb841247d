//! Collecting the strands of watched runs.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{Absence, Kind, Recording, Stats, Strand, WorkerStats};
use crate::CancelToken;
use crate::scheduler::Worker;

/// Bounds a recording at about 170 MB.
const MAX_STRANDS: usize = 1 << 20;

/// A run is swamped by its profile once it has more steps than a recording holds, of less than this
/// on average.
const TINY: Duration = Duration::from_nanos(500);

/// Measures the runs whose [`Options`](crate::Options) hold it or a clone of it. Runs made one
/// after another add up.
///
/// ```
/// use samara_runtime::{Options, Pool, Profiler};
///
/// let profiler = Profiler::new();
/// let options = Options::new().profiler(profiler.clone());
/// Pool::global().run_with(&options, |cx| cx.map(0..8, |i, _| Ok(i)))?;
/// assert_eq!(profiler.stats().tasks, 15);
/// # Ok::<(), samara_runtime::Cancelled>(())
/// ```
#[derive(Clone)]
pub struct Profiler(Arc<Mutex<Log>>);

struct Log {
    number: u64,
    stats: Stats,
    recording: Option<Recording>,
    /// When the first run began.
    origin: Option<Instant>,
    /// The end of the latest run.
    last: Mark,
    estimates: Estimates,
    swamped: Option<CancelToken>,
}

/// The largest estimate of any task, and of those that ran serially.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimates {
    pub(super) any: Option<u64>,
    pub(super) serial: Option<u64>,
}

/// The end of a strand.
#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    /// The longest path up to here, by time.
    pub(crate) time: Duration,
    /// The longest path up to here, by steps.
    pub(crate) steps: u64,
    /// Its place in the recording, if it has one.
    pub(crate) strand: Option<u32>,
    /// The number of its profiler.
    pub(crate) log: u64,
}

impl Profiler {
    /// A profiler that keeps statistics, in constant memory.
    pub fn new() -> Self {
        static PROFILERS: AtomicU64 = AtomicU64::new(0);
        Self(Arc::new(Mutex::new(Log {
            number: PROFILERS.fetch_add(1, Relaxed),
            stats: Stats::default(),
            recording: None,
            origin: None,
            last: Mark::default(),
            estimates: Estimates::default(),
            swamped: None,
        })))
    }

    /// A profiler that also records each step, up to about a million.
    pub fn with_recording() -> Self {
        let profiler = Self::new();
        profiler.0.lock().recording = Some(Recording::default());
        profiler
    }

    /// The statistics so far. Runs that failed or were cancelled count too.
    pub fn stats(&self) -> Stats {
        let mut stats = self.0.lock().stats.clone();
        for worker in &mut stats.workers {
            worker.idle = stats.elapsed.saturating_sub(worker.busy);
            stats.tasks += worker.tasks;
            stats.serial_fallbacks += worker.serial_fallbacks;
            stats.steals += worker.steals;
            stats.parks += worker.parks;
            stats.work += worker.busy;
        }
        stats
    }

    /// A copy of the steps so far, if this profiler records them.
    pub fn recording(&self) -> Option<Recording> {
        self.0.lock().recording.clone()
    }

    pub(super) fn take_recording(&self) -> Option<Recording> {
        self.0.lock().recording.take()
    }

    pub(super) fn largest_estimates(&self) -> Estimates {
        self.0.lock().estimates
    }

    pub(super) fn cancel_when_swamped(&self, token: CancelToken) {
        self.0.lock().swamped = Some(token);
    }

    pub(crate) fn begin_run(&self, caller: &Worker) -> ProfiledRun<'_> {
        let counts = caller.steals_and_parks();
        let mut log = self.0.lock();
        if log.stats.workers.len() < counts.len() {
            let workers = &mut log.stats.workers;
            workers.resize_with(counts.len(), WorkerStats::default);
        }
        let began = Instant::now();
        log.origin.get_or_insert(began);
        ProfiledRun {
            profiler: self,
            after: log.last,
            began,
            counts,
        }
    }

    /// Notes a strand that could begin at `ready`, with the time of its step if it ends that.
    pub(crate) fn log(
        &self,
        mut strand: Strand,
        ready: Mark,
        began: Instant,
        away: Absence,
        step: Option<Duration>,
    ) -> Mark {
        let is_task = matches!(strand.kind, Kind::Task | Kind::Serial);
        let is_step = u64::from(is_task || strand.kind == Kind::Continuation);
        let mut end = Mark {
            time: ready.time + strand.work,
            steps: ready.steps + is_step,
            ..Mark::default()
        };

        let log = &mut *self.0.lock();
        end.log = log.number;
        log.estimates.any = log.estimates.any.max(strand.estimate);
        if strand.kind == Kind::Serial {
            log.estimates.serial = log.estimates.serial.max(strand.estimate);
        }
        let stats = &mut log.stats;
        stats.preempted += away.preempted;
        stats.blocked += away.blocked;
        stats.steps += is_step;
        stats.span = stats.span.max(end.time);
        stats.span_steps = stats.span_steps.max(end.steps);
        if let Some(time) = step {
            stats.count_duration(time);
        }
        let worker = &mut stats.workers[strand.worker];
        worker.tasks += u64::from(is_task);
        worker.serial_fallbacks += u64::from(strand.kind == Kind::Serial);
        worker.busy += strand.work;

        if let Some(recording) = &mut log.recording {
            if recording.strands.len() < MAX_STRANDS {
                strand.start = began - log.origin.unwrap_or(began);
                end.strand = Some(recording.strands.len() as u32);
                recording.strands.push(strand);
            } else if !std::mem::replace(&mut recording.truncated, true) {
                let work: Duration = log.stats.workers.iter().map(|worker| worker.busy).sum();
                let swamped = log
                    .swamped
                    .iter()
                    .filter(|_| work < TINY * MAX_STRANDS as u32);
                swamped.for_each(CancelToken::cancel);
            }
        }
        end
    }
}

impl Default for Profiler {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Profiler {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Profiler").finish_non_exhaustive()
    }
}

pub(crate) struct ProfiledRun<'a> {
    profiler: &'a Profiler,
    /// The end of the run before.
    pub(crate) after: Mark,
    began: Instant,
    /// Each worker's steals and parks at the beginning.
    counts: Vec<(u64, u64)>,
}

impl ProfiledRun<'_> {
    pub(crate) fn end(self, end: Mark, caller: &Worker) {
        let counts = self.counts.into_iter().zip(caller.steals_and_parks());
        let mut log = self.profiler.0.lock();
        log.last = end;
        log.stats.elapsed += self.began.elapsed();
        for (worker, (before, after)) in log.stats.workers.iter_mut().zip(counts) {
            worker.steals += after.0 - before.0;
            worker.parks += after.1 - before.1;
        }
    }
}
