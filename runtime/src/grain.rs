//! The threshold in force for one tree, and how [`Threshold::Auto`] learns it.
//!
//! A pool keeps a [`Lesson`] for each type of task, as each type has its own scale of estimates.
//! Its threshold begins at zero, so a tree of a new type is split down to a leaf. From then on,
//! the time of each piece that runs on one thread tells how much work fits into a given time.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::sync::Instant;
use crate::{Context, Task, Threshold};

/// A tree is worth sharing from this many nanoseconds: several times the cost of waking a thread.
const WHOLE: u64 = 100_000;

/// A piece cannot be split once it has begun, and may be far slower than its estimate. So pieces
/// aim at these few nanoseconds, or at `SETUPS` times what any piece costs, but at most `WHOLE`.
const PIECE: u64 = 10_000;
const SETUPS: u64 = 50;

/// A search that ends at once looks cheap however large it is. This limits the harm.
const CEILING: u64 = 32 * WHOLE;

/// Fewer nanoseconds are mostly overhead, and no reason to split further.
const TELLING: u64 = 2000;

/// After this many pieces, only one in so many is timed of those far below the threshold.
const SPARSE: u64 = 32;

#[derive(Clone, Copy)]
pub(crate) enum Grain<'a> {
    Fixed(u64),
    Learned(&'a Lesson),
}

impl<'a> Grain<'a> {
    /// The grain outside any tree.
    pub(crate) fn outermost(threshold: Threshold) -> Self {
        Self::Fixed(match threshold {
            Threshold::Auto => WHOLE,
            Threshold::Work(work) => work,
            Threshold::Depth(_) | Threshold::Chunks(_) => 0,
            Threshold::Serial => u64::MAX,
        })
    }

    /// The grain of the tree under `root`.
    #[inline]
    pub(crate) fn of<T: Task>(root: &T, cx: &Context<'a>) -> Self {
        match cx.limits.options.threshold {
            Threshold::Auto if cx.worker.registry.is_exhaustive() => Self::Fixed(0),
            Threshold::Auto => {
                let lesson = cx.worker.registry.lessons.about::<T>();
                // Where not every task has an estimate, splitting may never reach one to time.
                if lesson.samples.load(Relaxed) == 0 && root.work().is_none() {
                    lesson.set(WHOLE, WHOLE);
                }
                Self::Learned(lesson)
            }
            Threshold::Chunks(chunks) => root.work().map_or(cx.grain, |work| {
                Self::Fixed(work.div_ceil(chunks.max(1) as u64).saturating_add(1))
            }),
            _ => cx.grain,
        }
    }

    /// The work below which a task runs serially, while no other thread has been called in.
    #[inline]
    pub(crate) fn first_threshold(self) -> u64 {
        match self {
            Self::Fixed(work) => work,
            Self::Learned(lesson) => lesson.whole.load(Relaxed),
        }
    }

    /// The work below which it does after that.
    #[inline]
    pub(crate) fn threshold(self) -> u64 {
        match self {
            Self::Fixed(work) => work,
            Self::Learned(lesson) => lesson.piece.load(Relaxed),
        }
    }
}

/// Types that land in the same slot share a lesson.
pub(crate) struct Lessons(Box<[Lesson]>);

const LESSONS: usize = 512;

impl Lessons {
    pub(crate) fn new() -> Self {
        // Not by way of the stack, which is small in a loom model.
        Self((0..LESSONS).map(|_| Lesson::default()).collect())
    }

    /// A task may borrow and so has no `TypeId`. The address of its step tells types apart too.
    #[inline]
    fn about<T: Task>(&self) -> &Lesson {
        let address = (T::step as *const ()).addr() as u64;
        let hash = address.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32;
        &self.0[hash as usize % LESSONS]
    }
}

/// Threads may overwrite each other's updates, which costs a sample at most.
#[derive(Default)]
pub(crate) struct Lesson {
    /// The work that takes `WHOLE`.
    whole: AtomicU64,
    /// The work of a piece.
    piece: AtomicU64,
    /// The fewest nanoseconds that a piece has taken, which bounds the cost of setting one up.
    cheapest: AtomicU64,
    /// Counts up to `SPARSE`.
    samples: AtomicU64,
}

impl Lesson {
    fn learn(&self, work: u64, time: Duration, threads: usize) {
        let nanos = (time.as_nanos() as u64).max(1);
        let samples = self.samples.load(Relaxed);
        if samples < SPARSE {
            self.samples.store(samples + 1, Relaxed);
        }
        if samples == 0 || nanos < self.cheapest.load(Relaxed) {
            self.cheapest.store(nanos, Relaxed);
        }

        // Too high a threshold costs cores, and too low a one only nanoseconds. So it falls at
        // once, and beyond what the estimates themselves suggest it rises step by step.
        let old = self.whole.load(Relaxed);
        let fits = work.max(1).saturating_mul(WHOLE) / nanos;
        if fits < old && nanos < TELLING {
            return;
        }
        let whole = fits.min((2 * old).clamp(WHOLE, CEILING));
        let aim = match threads {
            1 => WHOLE,
            _ => self.cheapest.load(Relaxed).saturating_mul(SETUPS),
        };
        self.set(whole, whole * aim.clamp(PIECE, WHOLE) / WHOLE);
    }

    fn set(&self, whole: u64, piece: u64) {
        for (known, new) in [(&self.whole, whole), (&self.piece, piece)] {
            // Every thread reads these, so spare them a write that changes little.
            if new.abs_diff(known.load(Relaxed)) > new / 8 {
                known.store(new, Relaxed);
            }
        }
    }
}

/// Times a piece of known work.
pub(crate) struct Stopwatch<'a> {
    lesson: &'a Lesson,
    work: u64,
    started: Instant,
}

impl<'a> Stopwatch<'a> {
    /// Starts if the grain is learned and the piece is worth two readings of the clock.
    #[inline]
    pub(crate) fn start(work: u64, cx: &Context<'a>) -> Option<Self> {
        let Grain::Learned(lesson) = cx.grain else {
            return None;
        };
        if work < lesson.piece.load(Relaxed) / 4 && lesson.samples.load(Relaxed) == SPARSE {
            let untimed = &cx.worker.untimed_pieces;
            untimed.set((untimed.get() + 1) % SPARSE);
            if untimed.get() != 0 {
                return None;
            }
        }
        Some(Self {
            lesson,
            work,
            started: Instant::now(),
        })
    }

    /// The piece has come to its end on this thread.
    pub(crate) fn stop(self, cx: &Context<'_>) {
        let time = Instant::now() - self.started;
        self.lesson.learn(self.work, time, cx.threads());
    }

    /// A tree has come to its end, perhaps with help. Only a short time then says anything.
    pub(crate) fn stop_shared(self, cx: &Context<'_>) {
        let time = Instant::now() - self.started;
        if time < Duration::from_nanos(WHOLE / 4) {
            self.lesson.learn(self.work, time, cx.threads());
        }
    }
}

#[cfg(all(test, not(loom)))]
mod tests {
    use super::*;

    /// Runs one index of a loop with these true costs, and then pieces at the threshold. Returns
    /// the nanoseconds of the last.
    fn settle(lesson: &Lesson, setup: u64, nanos_each: f64) -> u64 {
        let (mut work, mut nanos) = (1, 0);
        for _ in 0..40 {
            nanos = setup + (work as f64 * nanos_each) as u64;
            lesson.learn(work, Duration::from_nanos(nanos), 2);
            work = lesson.piece.load(Relaxed).max(1);
        }
        nanos
    }

    #[test]
    fn pieces_settle_whatever_the_scale_of_the_estimates() {
        for nanos_each in [0.05, 1.0, 20.0] {
            for (setup, aim) in [(50, PIECE), (1000, SETUPS * 1000), (20_000, WHOLE)] {
                let piece = settle(&Lesson::default(), setup, nanos_each);
                assert!(piece.abs_diff(aim) < aim / 4, "{piece} for {aim}");
            }
        }
    }

    #[test]
    fn one_slow_piece_brings_the_threshold_down() {
        let lesson = Lesson::default();
        settle(&lesson, 50, 1.0);
        lesson.learn(10, Duration::from_millis(10), 2);
        assert_eq!(Grain::Learned(&lesson).threshold(), 0);
        assert_eq!(Grain::Learned(&lesson).first_threshold(), 0);
    }

    #[test]
    fn searches_that_end_at_once_do_not_make_everything_serial() {
        let lesson = Lesson::default();
        let lucky = |_| {
            lesson.learn(u64::MAX, Duration::ZERO, 2);
            lesson.whole.load(Relaxed)
        };
        let wholes: Vec<_> = (0..100).map(lucky).collect();
        assert_eq!((wholes[0], wholes[99]), (WHOLE, CEILING));
    }
}
