//! The state of a sweep, as another thread sees it.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::{SweepReport, SweepRow};

/// The rows so far of the latest [`Sweep`](super::Sweep) that was given it or a clone of it. It
/// displays as a line like `round 2, 5 of 16 settings done`.
///
/// ```
/// use std::time::Duration;
/// use samara_runtime::{Options, Sweep, SweepProgress};
///
/// let progress = SweepProgress::new();
/// let limits = Options::new().timeout(Duration::from_millis(200));
/// let sweep = Sweep::new().repeats(usize::MAX).options(limits).progress(progress.clone());
/// assert!(sweep.run(|pool, options| pool.run_with(options, |cx| cx.map(0..9, |i, _| Ok(i)))).is_err());
/// println!("{}", progress.report());
/// ```
#[derive(Clone, Debug, Default)]
pub struct SweepProgress(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    rows: Vec<SweepRow>,
    steal_cost: Duration,
    /// Those begun, with the profiled one.
    rounds: usize,
    /// The settings done in this round, and all of them.
    done: usize,
    settings: usize,
}

impl SweepProgress {
    /// One with no rows.
    pub fn new() -> Self {
        Self::default()
    }

    /// The report of what has been measured.
    pub fn report(&self) -> SweepReport {
        let state = self.0.lock();
        SweepReport {
            rows: state.rows.clone(),
            steal_cost: state.steal_cost,
        }
    }

    pub(super) fn begin(&self, steal_cost: Duration) {
        *self.0.lock() = State {
            steal_cost,
            ..State::default()
        };
    }

    pub(super) fn begin_round(&self, settings: usize) {
        let mut state = self.0.lock();
        (state.rounds, state.done, state.settings) = (state.rounds + 1, 0, settings);
    }

    pub(super) fn add(&self, row: &SweepRow) {
        let mut state = self.0.lock();
        state.rows.push(row.clone());
        state.done += 1;
    }

    pub(super) fn add_time(&self, row: usize, time: Duration) {
        let mut state = self.0.lock();
        // Another sweep may have taken this one's place.
        if let Some(row) = state.rows.get_mut(row) {
            row.add_time(time);
        }
        state.done += 1;
    }
}

impl fmt::Display for SweepProgress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rounds, done, all) = {
            let state = self.0.lock();
            (state.rounds, state.done, state.settings)
        };
        match rounds {
            0 => write!(f, "choosing thresholds, {done} settings done"),
            1 => write!(f, "profiling, {done} of {all} settings done"),
            _ => write!(f, "round {}, {done} of {all} settings done", rounds - 1),
        }
    }
}
