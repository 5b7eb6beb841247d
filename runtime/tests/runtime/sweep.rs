//! Sweeps over thresholds and thread counts.

use std::time::Duration;

use samara_runtime::{
    Bottleneck, CancelToken, Cancelled, Context, Finding, Indices, Options, Pool, Sweep,
    SweepError, SweepProgress, SweepReport, Threshold,
};

use crate::support::{Fib, mix};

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

fn thresholds_of(report: &SweepReport) -> Vec<String> {
    Vec::from_iter(report.rows.iter().map(|row| row.threshold.to_string()))
}

/// Long enough for the thresholds to go on down to single items.
fn nap<T>(_: T, _: &Context<'_>) -> Result<(), Cancelled> {
    Ok(std::thread::sleep(Duration::from_micros(10)))
}

#[test]
fn default_thresholds_fit_the_estimates_or_else_the_depth() {
    let sweep = Sweep::new().threads([1]).repeats(1);
    let weighed = sweep.run(|pool, o| pool.run_with(o, |cx| cx.each(0..16).work(5).for_each(nap)));
    assert_eq!(
        thresholds_of(&weighed.unwrap()),
        ["3", "10", "30", "100", "serial", "auto"]
    );
    let plain = sweep.run(|pool, o| pool.run_with(o, |cx| cx.each(0..4).for_each(nap)));
    let depths = ["depth:1", "depth:2", "depth:3", "serial", "auto"];
    assert_eq!(thresholds_of(&plain.unwrap()), depths);
}

#[test]
fn rows_outlast_a_cancellation() {
    for (calls, rows, runs, line) in [
        (2, 2, 0, "profiling, 2 of 4 settings done"),
        (9, 4, 5, "round 2, 1 of 4 settings done"),
    ] {
        let (token, progress, mut left) = (CancelToken::new(), SweepProgress::new(), calls);
        let limited = sweep().options(Options::new().token(token.clone()));
        let stopped = limited.progress(progress.clone()).run(|pool, options| {
            if left == 0 {
                token.cancel();
            }
            left -= 1;
            count_pieces(pool, options).map(drop)
        });
        assert!(matches!(
            stopped,
            Err(SweepError::Workload(Cancelled::Token))
        ));
        let report = progress.report();
        let timed: usize = report.rows.iter().map(|row| row.times.len()).sum();
        assert_eq!((report.rows.len(), timed), (rows, runs));
        assert_eq!(progress.to_string(), line);
        assert_eq!(report.verdict().recommended, None);
    }
}

#[test]
fn profile_of_countless_tiny_tasks_is_cut_short() {
    let sweep = Sweep::new().threads([1]).thresholds([Threshold::Auto]);
    let report =
        (sweep.repeats(1)).run(|pool, options| pool.run_with(options, |cx| cx.start(Fib(33))));
    let row = &report.unwrap().rows[0];
    assert!(!row.is_profiled && row.stats.tasks < 1 << 20 && row.predictions().is_empty());
    assert_eq!(row.times.len(), 1);
}

/// A report on one thread and two, whose times are made up: `milliseconds` of the threads and the
/// threshold, times a drift for each round, times noise of up to so many percent and a few outliers.
fn made_up(
    template: &SweepReport,
    seed: u64,
    noise: u64,
    milliseconds: impl Fn(usize, Threshold) -> f64,
) -> SweepReport {
    let mut report = template.clone();
    for (at, row) in (1..).zip(&mut report.rows) {
        let time = |round| {
            let drift = 1.0 + (mix(seed, round) % 10) as f64 / 100.0;
            let own = mix(mix(seed, round), at);
            let outlier = if own.is_multiple_of(31) { 3.0 } else { 1.0 };
            let factor = drift * outlier * (1.0 + (own % (noise + 1)) as f64 / 100.0);
            Duration::from_secs_f64(milliseconds(row.threads, row.threshold) * factor / 1e3)
        };
        row.times = (0..15).map(time).collect();
        let mut sorted = row.times.clone();
        sorted.sort();
        row.median = sorted[7];
    }
    report
}

fn template() -> SweepReport {
    let fixed = [1, 10, 100, 1000, 10_000].map(Threshold::Work);
    let sweep = sweep().thresholds(
        fixed
            .into_iter()
            .chain([Threshold::Serial, Threshold::Auto]),
    );
    sweep.run(|_, _| Ok::<_, Cancelled>(())).unwrap()
}

#[test]
fn verdict_finds_a_valley_and_invents_none() {
    let template = template();
    let share = |threads, threshold| match threshold {
        Threshold::Serial => 100.0,
        _ => 100.0 / threads as f64,
    };
    let valley = |threads, threshold| match threshold {
        Threshold::Work(100 | 1000) | Threshold::Serial => share(threads, threshold),
        _ => 1.4 * share(threads, threshold),
    };
    let (mut found, mut invented) = (0, 0);
    for seed in 0..100 {
        let verdict = made_up(&template, seed, 10, valley).verdict();
        found += u32::from(verdict.to_string().contains("noise: 100 to 1000."));
        assert!(matches!(
            verdict.recommended,
            Some(Threshold::Work(100 | 1000))
        ));
        let flat = made_up(&template, seed, 10, share).verdict();
        invented += u32::from(flat.finding != Finding::NoEffect || flat.recommended.is_some());
    }
    assert!(found >= 95 && invented <= 5, "{found}, {invented}");

    let finding = |noise, scale: f64| {
        let scaled = |threads, threshold| scale * share(threads, threshold);
        made_up(&template, 1, noise, scaled).verdict().finding
    };
    assert_eq!(finding(0, 0.001), Finding::TooShort);
    assert_eq!(finding(200, 1.0), Finding::TooNoisy);
}

/// Sleeping needs no core, so the profiles have the same shape on a busy machine.
#[test]
fn verdict_names_the_largest_loss() {
    let bottleneck = |before: u64, pieces: usize, [serial, one, two]: [f64; 3]| {
        let sleep = |time| std::thread::sleep(Duration::from_millis(time));
        let sweep = sweep().thresholds([Threshold::Serial, Threshold::Work(0)]);
        let report = sweep.repeats(1).run(|pool, options| {
            pool.run_with(options, |cx| {
                sleep(before);
                cx.each(0..pieces).for_each(|_, _| Ok(sleep(40)))
            })
        });
        let time = |threads, threshold| match threshold {
            Threshold::Serial => serial,
            _ => [one, two][threads - 1],
        };
        made_up(&report.unwrap(), 1, 0, time).verdict().bottleneck
    };
    assert_eq!(bottleneck(0, 2, [80.0, 80.0, 41.0]), None);
    assert_eq!(
        bottleneck(80, 2, [160.0, 160.0, 120.0]),
        Some(Bottleneck::Span)
    );
    assert_eq!(
        bottleneck(0, 3, [120.0, 120.0, 80.0]),
        Some(Bottleneck::Imbalance)
    );
    assert_eq!(
        bottleneck(0, 2, [45.0, 80.0, 40.0]),
        Some(Bottleneck::Overhead)
    );
    assert_eq!(
        bottleneck(0, 2, [45.0, 45.0, 40.0]),
        Some(Bottleneck::Inflation)
    );
}
