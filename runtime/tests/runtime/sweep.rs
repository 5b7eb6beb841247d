//! Sweeps over thresholds and thread counts.

use std::time::Duration;

use samara_runtime::{Cancelled, Indices, Options, Pool, Sweep, SweepError, Threshold};

const THRESHOLDS: [Threshold; 2] = [Threshold::Chunks(4), Threshold::Serial];

fn sweep() -> Sweep {
    Sweep::new()
        .thresholds(THRESHOLDS)
        .threads([1, 2])
        .repeats(2)
}

fn count_pieces(pool: &Pool, options: &Options) -> Result<u32, Cancelled> {
    pool.run_with(options, |cx| {
        cx.fold(Indices::new(0..64, 1), |_, _| Ok(1), |a, b| a + b)
    })
}

#[test]
fn settings_take_turns() {
    let mut calls = Vec::new();
    let report = sweep().run(|pool, options| {
        count_pieces(pool, options).map(|pieces| calls.push((pool.threads(), pieces)))
    });
    assert_eq!(calls, [(1, 4), (1, 1), (2, 4), (2, 1)].repeat(3));

    let rows = report.unwrap().rows;
    let tasks: Vec<_> = rows
        .iter()
        .map(|row| (row.threads, row.stats.tasks))
        .collect();
    assert_eq!(tasks, [(1, 7), (1, 0), (2, 7), (2, 0)]);
    assert!(rows.iter().all(|r| r.min <= r.median && r.median <= r.max));
}

#[test]
fn differing_results_are_an_error() {
    let error = sweep().run(count_pieces).unwrap_err();
    let SweepError::Disagreement { threshold, threads } = error else {
        panic!("{error}");
    };
    assert_eq!((threshold, threads), (Threshold::Serial, 1));
}

#[test]
fn limits_reach_the_workload() {
    let limited = sweep().options(Options::new().timeout(Duration::ZERO));
    let error = limited.run(count_pieces).unwrap_err();
    assert!(matches!(error, SweepError::Workload(Cancelled::Deadline)));
}

#[test]
fn auto_is_recommended_unless_clearly_beaten() {
    let sweep = sweep().thresholds([Threshold::Work(9), Threshold::Auto]);
    let mut report = sweep.run(|_, _| Ok::<_, Cancelled>(())).unwrap();
    for (fixed, best) in [(97, Threshold::Auto), (90, Threshold::Work(9))] {
        for (row, time) in report.rows.iter_mut().zip([1, 2, fixed, 100]) {
            row.median = Duration::from_millis(time);
        }
        assert_eq!(report.recommended().unwrap().threshold, best);
    }
}
