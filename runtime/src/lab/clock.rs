//! The profiler's clock, which knows when its thread was off the processor.
//!
//! Time that the system gave to another process is no part of a task's work. Time that the task
//! spent asleep is, as it held its worker. Telling them apart takes system calls, so those are made
//! only after an interval that is long enough to hide either.

use std::cell::Cell;
use std::time::{Duration, Instant};

/// A shorter interval between two readings is taken to have been spent on the processor.
const BRIEF: Duration = Duration::from_micros(50);

/// The system is asked at least so often, so that small absences do not pile up on one interval.
const STALE: Duration = Duration::from_millis(1);

/// A reading on one thread.
#[derive(Clone, Copy)]
pub(crate) struct Moment {
    pub(crate) at: Instant,
    /// The thread's absences so far.
    away: Absence,
}

/// Time off the processor.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Absence {
    /// While the thread was ready to run.
    pub(crate) preempted: Duration,
    /// In intervals in which it also slept or waited for a lock.
    pub(crate) blocked: Duration,
}

#[derive(Clone, Copy)]
struct Usage {
    at: Instant,
    processor: Duration,
    blocks: i64,
}

thread_local! {
    static LATEST: Cell<Option<(Moment, Usage)>> = const { Cell::new(None) };
}

impl Moment {
    /// Reads the clock to begin an interval, which will not include the cost of reading it.
    pub(crate) fn begin() -> Self {
        let now = Self::end();
        LATEST.get().map_or(now, |(latest, _)| latest)
    }

    /// Reads the clock to end one.
    pub(crate) fn end() -> Self {
        let (at, latest) = (Instant::now(), LATEST.get());
        let mut away = latest.map_or_else(Absence::default, |(moment, _)| moment.away);
        if let Some((moment, usage)) = latest
            && at - moment.at < BRIEF
            && at - usage.at < STALE
        {
            LATEST.set(Some((Self { at, away }, usage)));
        } else if let Some(usage) = Usage::read() {
            if let Some((moment, before)) = latest {
                let ran = usage.processor.saturating_sub(before.processor);
                let absent = (at - before.at).saturating_sub(ran).min(at - moment.at);
                match usage.blocks == before.blocks {
                    true => away.preempted += absent,
                    false => away.blocked += absent,
                }
            }
            LATEST.set(Some((Self { at: usage.at, away }, usage)));
        }
        Self { at, away }
    }

    /// The time on the clock since `began`, a reading on this thread, and the absences in it.
    pub(crate) fn since(self, began: Self) -> (Duration, Absence) {
        let away = Absence {
            preempted: self.away.preempted - began.away.preempted,
            blocked: self.away.blocked - began.away.blocked,
        };
        (self.at - began.at, away)
    }
}

impl Usage {
    #[cfg(all(target_os = "linux", not(loom)))]
    fn read() -> Option<Self> {
        // SAFETY: both are plain numbers, and each call writes only the struct that it is given.
        let (time, counts) = unsafe {
            let (mut time, mut counts): (libc::timespec, libc::rusage) = std::mem::zeroed();
            let failed = libc::getrusage(libc::RUSAGE_THREAD, &mut counts) != 0
                || libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) != 0;
            (!failed).then_some((time, counts))?
        };
        Some(Self {
            at: Instant::now(),
            processor: Duration::new(time.tv_sec as u64, time.tv_nsec as u32),
            blocks: counts.ru_nvcsw as _,
        })
    }

    #[cfg(not(all(target_os = "linux", not(loom))))]
    fn read() -> Option<Self> {
        None
    }
}
