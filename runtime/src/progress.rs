//! What a run is doing, for another thread to show.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;

/// The current phase of a run, and named counts. A clone shows the same.
///
/// ```
/// use samara_runtime::{Options, Pool, Progress};
///
/// let progress = Progress::new();
/// let (options, tried) = (Options::new().progress(progress.clone()), progress.counter("tried"));
/// Pool::global().run_with(&options, |cx| {
///     cx.phase("search", || cx.each(0..100).for_each(|_, _| Ok(tried.add(1))))
/// })?;
/// assert_eq!((progress.phase(), progress.counts()), (Some("search"), vec![("tried", 100)]));
/// # Ok::<(), samara_runtime::Cancelled>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    phase: Option<&'static str>,
    counters: Vec<(&'static str, Counter)>,
}

/// One count of a [`Progress`], which tasks raise without a lock.
#[derive(Clone, Debug, Default)]
pub struct Counter(Arc<AtomicU64>);

impl Progress {
    /// With no phase and no counts. [`Options::progress`](crate::Options::progress) ties it to a run.
    pub fn new() -> Self {
        Self::default()
    }

    /// The [phase](crate::Context::phase) that began last, on any thread.
    pub fn phase(&self) -> Option<&'static str> {
        self.0.lock().phase
    }

    /// The counter of this name. A new one starts at zero.
    pub fn counter(&self, name: &'static str) -> Counter {
        let counters = &mut self.0.lock().counters;
        if let Some((_, counter)) = counters.iter().find(|(other, _)| *other == name) {
            return counter.clone();
        }
        let counter = Counter::default();
        counters.push((name, counter.clone()));
        counter
    }

    /// Every count, in the order in which the counters were made.
    pub fn counts(&self) -> Vec<(&'static str, u64)> {
        let counters = &self.0.lock().counters;
        counters
            .iter()
            .map(|(name, it)| (*name, it.get()))
            .collect()
    }

    pub(crate) fn begin(&self, phase: &'static str) {
        self.0.lock().phase = Some(phase);
    }
}

impl Counter {
    /// Raises the count.
    #[inline]
    pub fn add(&self, amount: u64) {
        self.0.fetch_add(amount, Relaxed);
    }

    /// The count so far.
    pub fn get(&self) -> u64 {
        self.0.load(Relaxed)
    }
}
