//! What each worker did when, at a resolution that can be drawn.

use std::collections::BTreeMap;
use std::time::Duration;

use super::Recording;

/// The run is cut into so many columns of equal time.
pub(super) const COLUMNS: usize = 600;

/// More steals than this would hide the lanes.
const MAX_STEALS: usize = 200;

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "report"), allow(dead_code))]
pub(super) struct Timeline {
    pub(super) length: Duration,
    /// For each worker and column: the phase with most of it, and the share spent in user code.
    pub(super) lanes: Vec<Vec<(&'static str, f64)>>,
    /// The time, victim and thief of an even sample of the steals.
    pub(super) steals: Vec<(Duration, usize, usize)>,
}

impl Recording {
    pub(super) fn timeline(&self, workers: usize) -> Timeline {
        let ends = self.strands.iter().map(|s| s.start + s.length);
        let length = ends.max().unwrap_or_default().max(Duration::from_nanos(1));
        let column = |time: Duration| time.div_duration_f64(length) * COLUMNS as f64;
        let mut lanes = vec![vec![BTreeMap::<_, f64>::new(); COLUMNS]; workers];
        for strand in self.strands.iter().filter(|s| s.worker < workers) {
            let (from, to) = (column(strand.start), column(strand.start + strand.length));
            let cells = lanes[strand.worker].iter_mut().enumerate();
            for (at, cell) in cells.take(to.ceil() as usize).skip(from as usize) {
                let overlap = to.min(at as f64 + 1.0) - from.max(at as f64);
                *cell.entry(strand.phase).or_default() += overlap;
            }
        }
        let summary = |cell: &BTreeMap<&'static str, f64>| {
            let most = cell.iter().max_by(|a, b| a.1.total_cmp(b.1));
            let busy = cell.values().sum::<f64>().min(1.0);
            (most.map_or("", |most| *most.0), busy)
        };
        let steals = self.strands.iter();
        let steals = steals.filter_map(|s| Some((s.start, s.victim?, s.worker)));
        let stride = steals.clone().count().div_ceil(MAX_STEALS).max(1);
        Timeline {
            length,
            lanes: Vec::from_iter(lanes.iter().map(|lane| lane.iter().map(summary).collect())),
            steals: steals.step_by(stride).collect(),
        }
    }
}
