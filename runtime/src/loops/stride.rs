//! How a loop with no estimate finds the size of its pieces.
//!
//! It runs its first items one at a time, and then sizes each piece by the time of those before.
//! Nothing carries over to the next loop, whose items may be a million times slower.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use crate::Context;
use crate::sync::Instant;

/// The items of a loop that are timed together, unless fewer take `TELLING` nanoseconds.
pub(super) const PROBE: usize = 8;
const TELLING: u64 = 2000;

/// A loop of so few items is not worth reading the clock for, and runs them all one at a time.
const SHORT: usize = 64;

/// A piece should take so many times as long as a single item, which bounds the cost of setting it
/// up, but between these nanoseconds.
const SETUPS: u64 = 16;
const SHORTEST: u64 = 20_000;
const LONGEST: u64 = 200_000;

/// A piece is at most so many times as large as one that has been timed.
const GROWTH: u64 = 128;

/// Threads may overwrite each other's updates, which costs a sample at most.
pub(super) struct Stride {
    /// The items in the loop.
    total: usize,
    /// Those in a piece, or zero before any are timed.
    size: AtomicUsize,
    /// The nanoseconds that a piece should take.
    aim: AtomicU64,
}

impl Stride {
    #[inline]
    pub(super) fn new(total: usize) -> Self {
        Self {
            total,
            size: AtomicUsize::new(0),
            aim: AtomicU64::new(SHORTEST),
        }
    }

    #[inline]
    pub(super) fn get(&self) -> Option<usize> {
        Some(self.size.load(Relaxed)).filter(|&size| size > 0)
    }

    /// Reads the clock for a probe, if the loop is long enough.
    #[inline]
    pub(super) fn start(&self) -> Option<Instant> {
        (self.total > SHORT).then(Instant::now)
    }

    /// Reads the clock for a piece, if enough others can gain from it.
    #[inline]
    pub(super) fn start_piece(&self, items: usize) -> Option<Instant> {
        (items < self.total / 4).then(Instant::now)
    }

    #[inline]
    pub(super) fn learn_from_probe(&self, items: usize, began: Option<Instant>, cx: &Context<'_>) {
        let Some(nanos) = began.map(nanos_since) else {
            return;
        };
        // A watched loop has only probes of one item.
        if items >= PROBE || nanos >= TELLING || cx.watch.is_some() {
            let aim = (nanos / items as u64).saturating_mul(SETUPS);
            self.aim.store(aim.clamp(SHORTEST, LONGEST), Relaxed);
            self.fit(items, nanos);
        }
    }

    pub(super) fn learn(&self, items: usize, began: Instant) {
        self.fit(items, nanos_since(began));
    }

    #[inline]
    fn fit(&self, items: usize, nanos: u64) {
        let (aim, items) = (self.aim.load(Relaxed), items as u64);
        let fits = (items.saturating_mul(aim) / nanos).clamp(1, items.saturating_mul(GROWTH));
        let (old, new) = (
            self.size.load(Relaxed),
            fits.try_into().unwrap_or(usize::MAX),
        );
        // Only a slow piece lowers the size. A small one is mostly overhead.
        if new > old + old / 4 || new < old && nanos > aim + aim / 2 {
            self.size.store(new, Relaxed);
        }
    }
}

#[inline]
fn nanos_since(began: Instant) -> u64 {
    ((Instant::now() - began).as_nanos() as u64).max(1)
}
