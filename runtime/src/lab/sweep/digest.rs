//! What a sweep keeps of a recording, which may itself take a hundred megabytes.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::Duration;

use crate::lab::timeline::Timeline;
use crate::{Phase, Profiler};

/// Predictions go up to two to this power of threads.
const DOUBLINGS: u32 = 10;

#[derive(Debug)]
pub(in crate::lab) struct Digest {
    pub(in crate::lab) phases: Vec<Phase>,
    #[cfg_attr(not(feature = "report"), allow(dead_code))]
    pub(in crate::lab) timeline: Timeline,
    /// The predicted time on each number of threads, from one up.
    pub(super) predicted: Vec<(usize, Duration)>,
    /// The share of the threads' time in which a replay leaves them idle.
    pub(super) idle: f64,
    /// The part of that share which no schedule could fill, as too little is ready.
    pub(super) starved: f64,
}

impl Digest {
    /// Of a complete recording on so many threads. If there are any `widths`, it predicts those and
    /// the powers of two.
    pub(super) fn of(
        profiler: &Profiler,
        threads: usize,
        widths: impl Iterator<Item = usize>,
        steal_cost: Duration,
    ) -> Option<Arc<Self>> {
        let recording = profiler.take_recording().filter(|r| r.is_complete())?;
        let mut widths = BTreeSet::from_iter(widths);
        if !widths.is_empty() {
            widths.extend((0..=DOUBLINGS).map(|power| 1 << power));
        }
        let predict = |threads| (threads, recording.predict(threads, steal_cost));
        let available = (predict(threads).1.as_secs_f64() * threads as f64).max(f64::MIN_POSITIVE);
        let idle = (1.0 - profiler.stats().work.as_secs_f64() / available).max(0.0);
        Some(Arc::new(Self {
            phases: recording.phases(),
            timeline: recording.timeline(threads),
            predicted: widths.into_iter().map(predict).collect(),
            idle,
            starved: idle.min(recording.starvation(threads).as_secs_f64() / available),
        }))
    }
}
