//! The statistics of profiled runs.

use std::fmt;
use std::time::Duration;

/// What a [`Profiler`](crate::Profiler) has counted. It displays as a table.
///
/// A *step* is one call of a task or of a continuation. A subtree that ran serially counts as one
/// task with one step.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The time on the clock.
    pub elapsed: Duration,
    /// The tasks that ran.
    pub tasks: u64,
    /// Those of them that ran their whole subtree serially.
    pub serial_fallbacks: u64,
    /// The sum of the workers' steals.
    pub steals: u64,
    /// The sum of the workers' parks.
    pub parks: u64,
    /// The time in user code on all threads: what one thread would need. On Linux, this and the
    /// span leave out the time that is `preempted`.
    pub work: Duration,
    /// The time of the longest chain of steps: what any number of threads would need.
    pub span: Duration,
    /// The work, in steps.
    pub steps: u64,
    /// The span, in steps.
    pub span_steps: u64,
    /// Entry `i` counts the steps that took from 2^i up to 2^(i+1) nanoseconds, without the trees
    /// that they started. The body of each run counts here too.
    pub histogram: Vec<u64>,
    /// The calling thread, and then the spawned ones.
    pub workers: Vec<WorkerStats>,
    /// The time within steps for which the system gave their processor to another thread.
    pub preempted: Duration,
    /// The time off the processor of steps that slept or waited for a lock. It counts as work.
    pub blocked: Duration,
}

/// One thread's share of [`Stats`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct WorkerStats {
    /// The tasks that it ran.
    pub tasks: u64,
    /// Those of them that ran their whole subtree serially.
    pub serial_fallbacks: u64,
    /// How often it took work from another thread, also for other runs at the same time.
    pub steals: u64,
    /// How often it went to sleep.
    pub parks: u64,
    /// Its time in user code.
    pub busy: Duration,
    /// The rest of the elapsed time: scheduling, profiling, searching, sleeping and preemption.
    pub idle: Duration,
}

impl Stats {
    /// Work divided by span: the most that threads can gain.
    pub fn parallelism(&self) -> f64 {
        if self.span.is_zero() {
            return 1.0;
        }
        self.work.div_duration_f64(self.span)
    }

    /// Why the times may mislead, if steps were off their processor for over a tenth of the work.
    pub fn warning(&self) -> Option<String> {
        let (preempted, blocked) = (self.preempted, self.blocked);
        if blocked > self.work / 10 {
            Some(format!(
                "steps slept or waited for {blocked:.1?}, which counts as work"
            ))
        } else {
            (preempted > self.work / 10).then(|| {
                format!("other threads took {preempted:.1?} from the steps, so the machine is busy")
            })
        }
    }

    pub(super) fn count_duration(&mut self, time: Duration) {
        let bucket = time.as_nanos().max(1).ilog2() as usize;
        if self.histogram.len() <= bucket {
            self.histogram.resize(bucket + 1, 0);
        }
        self.histogram[bucket] += 1;
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "elapsed {:.1?}, work {:.1?}, span {:.1?}, parallelism {:.1}",
            self.elapsed,
            self.work,
            self.span,
            self.parallelism(),
        )?;
        if let Some(warning) = self.warning() {
            writeln!(f, "warning: {warning}")?;
        }
        writeln!(
            f,
            "worker      tasks     serial   steals    parks       busy       idle"
        )?;
        for (number, w) in self.workers.iter().enumerate() {
            writeln!(
                f,
                "{number:6} {:10} {:10} {:8} {:8} {:>10.1?} {:>10.1?}",
                w.tasks, w.serial_fallbacks, w.steals, w.parks, w.busy, w.idle,
            )?;
        }
        write!(f, "step from       steps")?;
        let most = self.histogram.iter().max().map_or(1, |&most| most.max(1));
        for (bucket, &count) in self.histogram.iter().enumerate() {
            if count > 0 {
                let from = Duration::from_nanos(1 << bucket.min(63));
                let bar = "#".repeat((count * 40).div_ceil(most) as usize);
                write!(f, "\n{from:>9.1?} {count:11} {bar}")?;
            }
        }
        Ok(())
    }
}
