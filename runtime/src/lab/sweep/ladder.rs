//! Choosing thresholds that fit a workload, by profiling it at finer and finer ones.

use std::time::Duration;

use super::SweepRow;
use crate::Threshold;

/// The ladder ends once the mean task is shorter.
const FINEST: Duration = Duration::from_nanos(100);

/// A longer workload has a wide range of good thresholds, and gets only the powers of ten.
const LONG: Duration = Duration::from_millis(50);

const MOST_RUNGS: usize = 12;
const DEPTHS: [u32; 14] = [1, 2, 3, 4, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64];

/// The profiled rows of the fixed thresholds in ascending order, then of `Serial` and `Auto`.
pub(super) fn fit<E>(
    mut profile: impl FnMut(Threshold) -> Result<SweepRow, E>,
) -> Result<Vec<SweepRow>, E> {
    let (serial, auto) = (profile(Threshold::Serial)?, profile(Threshold::Auto)?);
    let (work, largest) = (serial.stats.work, auto.estimates.any);
    let candidates = match largest {
        Some(largest) => rungs(largest, work > LONG && largest > 10_000),
        None => DEPTHS.map(Threshold::Depth).to_vec(),
    };
    let mut rows = Vec::<SweepRow>::new();
    for threshold in candidates {
        // A rung above every piece of the last would make the same tree.
        let pieces = rows.last().and_then(|last| last.estimates.serial);
        if matches!((threshold, pieces), (Threshold::Work(work), Some(most)) if work > most) {
            continue;
        }
        let row = profile(threshold)?;
        let is_finest = !row.is_profiled
            || row.stats.serial_fallbacks == 0
            || work.as_nanos() < FINEST.as_nanos() * u128::from(row.stats.tasks);
        rows.push(row);
        if is_finest {
            break;
        }
    }
    while rows.len() > MOST_RUNGS {
        let tasks = |at: usize| (rows[at].stats.tasks.max(1) as f64).ln();
        let gap = |&at: &usize| (tasks(at + 1) - tasks(at - 1)).abs();
        let dullest = (1..rows.len() - 1).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        rows.remove(dullest.expect("there are rungs between the ends"));
    }
    if largest.is_some() {
        rows.reverse();
    }
    rows.extend([serial, auto]);
    Ok(rows)
}

/// From the first above `largest` down through 100, 30, 10, 3 and 1.
fn rungs(largest: u64, is_sparse: bool) -> Vec<Threshold> {
    let factors: &[u64] = if is_sparse { &[1] } else { &[1, 3] };
    let rung = |power| (factors.iter()).filter_map(move |f| f.checked_mul(10_u64.pow(power)));
    let mut rungs: Vec<_> = (0..=u64::MAX.ilog10()).flat_map(rung).collect();
    rungs.truncate(rungs.partition_point(|&rung| rung <= largest) + 1);
    rungs.into_iter().rev().map(Threshold::Work).collect()
}
