//! The threshold in force for one tree, and how [`Threshold::Auto`] learns it.
//!
//! A pool keeps a threshold for each type of task, as each type has its own scale of estimates.
//! It begins at zero, so a tree of a new type is split down to a leaf. From then on, the time of
//! each piece that runs on one thread tells how much work fits into [`PIECE`].

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::sync::Instant;
use crate::{Context, Task, Threshold};

/// The longest that a serial piece should take: several times the cost of waking a thread.
const PIECE: Duration = Duration::from_micros(100);

/// The threshold if estimates are true nanoseconds.
const NOMINAL: u64 = PIECE.as_nanos() as u64;

/// A search that ends at once looks cheap however large it is. This limits the harm.
const CEILING: u64 = 32 * NOMINAL;

/// A shorter time is mostly overhead, and no reason to split further.
const TELLING: Duration = Duration::from_micros(5);

/// One in this many pieces far below the threshold is timed.
const SPARSE: u32 = 32;

#[derive(Clone, Copy)]
pub(crate) enum Grain<'a> {
    Fixed(u64),
    Learned(&'a AtomicU64),
}

impl<'a> Grain<'a> {
    /// The grain outside any tree.
    pub(crate) fn outermost(threshold: Threshold) -> Self {
        Self::Fixed(match threshold {
            Threshold::Auto => NOMINAL,
            Threshold::Work(work) => work,
            Threshold::Depth(_) | Threshold::Chunks(_) => 0,
            Threshold::Serial => u64::MAX,
        })
    }

    /// The grain of the tree under `root`.
    #[inline]
    pub(crate) fn of<T: Task>(root: &T, cx: &Context<'a>) -> Self {
        match cx.limits.options.threshold {
            Threshold::Auto => Self::Learned(cx.worker.registry.lessons.about::<T>()),
            Threshold::Chunks(chunks) => root.work().map_or(cx.grain, |work| {
                Self::Fixed(work.div_ceil(chunks.max(1) as u64).saturating_add(1))
            }),
            _ => cx.grain,
        }
    }

    #[inline]
    pub(crate) fn threshold(self) -> u64 {
        match self {
            Self::Fixed(work) => work,
            Self::Learned(work) => work.load(Relaxed),
        }
    }
}

/// The learned thresholds. Types that land in the same slot share one.
pub(crate) struct Lessons(Box<[AtomicU64; 512]>);

impl Lessons {
    pub(crate) fn new() -> Self {
        Self(Box::new([const { AtomicU64::new(0) }; _]))
    }

    /// A task may borrow and so has no `TypeId`. The address of its step tells types apart too.
    #[inline]
    fn about<T: Task>(&self) -> &AtomicU64 {
        let address = (T::step as *const ()).addr() as u64;
        let hash = address.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        &self.0[hash as usize % self.0.len()]
    }
}

/// Times a piece of known work.
pub(crate) struct Stopwatch<'a> {
    threshold: &'a AtomicU64,
    work: u64,
    started: Instant,
}

impl<'a> Stopwatch<'a> {
    /// Starts if the grain is learned and the piece is worth two readings of the clock.
    #[inline]
    pub(crate) fn start(work: u64, cx: &Context<'a>) -> Option<Self> {
        let Grain::Learned(threshold) = cx.grain else {
            return None;
        };
        if work < threshold.load(Relaxed) / SPARSE as u64 {
            let untimed = &cx.worker.untimed_pieces;
            untimed.set((untimed.get() + 1) % SPARSE);
            if untimed.get() != 0 {
                return None;
            }
        }
        Some(Self {
            threshold,
            work,
            started: Instant::now(),
        })
    }

    /// The piece has come to its end on this thread.
    pub(crate) fn stop(self) {
        self.learn(Instant::now() - self.started);
    }

    /// The piece has come to its end, perhaps with help. Only a short time then says anything.
    pub(crate) fn stop_shared(self) {
        let time = Instant::now() - self.started;
        if time < PIECE / 4 {
            self.learn(time);
        }
    }

    fn learn(&self, time: Duration) {
        let old = self.threshold.load(Relaxed);
        let new = revise(old, self.work, time);
        // Every thread reads this, so spare them a write that changes little.
        if new.abs_diff(old) > old / 8 {
            self.threshold.store(new, Relaxed);
        }
    }
}

/// Too high a threshold costs cores, and too low a one only nanoseconds. So it falls at once, and
/// beyond what the estimates themselves suggest it rises step by step.
fn revise(threshold: u64, work: u64, time: Duration) -> u64 {
    let fits = (work.max(1) as f64 * PIECE.div_duration_f64(time)) as u64;
    if fits > threshold {
        fits.min((2 * threshold).clamp(NOMINAL, CEILING))
    } else if time >= TELLING {
        fits
    } else {
        threshold
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// The time of a piece once the threshold has settled on a loop with these true costs.
    fn settled(mut threshold: u64, nanos_each: f64, setup: Duration) -> Duration {
        let time = |work| setup + Duration::from_secs_f64(work as f64 * nanos_each / 1e9);
        for _ in 0..40 {
            threshold = revise(threshold, threshold.max(1), time(threshold.max(1)));
        }
        time(threshold)
    }

    #[test]
    fn settles_on_the_piece_whatever_the_scale_of_the_estimates() {
        for first in [0, NOMINAL, CEILING] {
            for nanos_each in [0.05, 1.0, 20.0, 5000.0] {
                for setup in [Duration::ZERO, PIECE / 5] {
                    let piece = settled(first, nanos_each, setup);
                    assert!(piece.abs_diff(PIECE) < PIECE / 10, "{piece:?}");
                }
            }
        }
    }

    #[test]
    fn one_slow_piece_brings_it_down() {
        assert_eq!(revise(CEILING, 10, PIECE * 100), 0);
    }

    #[test]
    fn searches_that_end_at_once_do_not_make_everything_serial() {
        let lucky = |threshold, _| revise(threshold, u64::MAX, Duration::ZERO);
        assert_eq!(lucky(0, 0), NOMINAL);
        assert_eq!((0..100).fold(0, lucky), CEILING);
    }
}
