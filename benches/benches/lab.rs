//! How far the lab can be trusted: its verdicts on workloads whose truth is known, and its work and
//! span beside busy processes.

use std::hint::black_box;
use std::ops::Range;
use std::process::Command;
use std::time::{Duration, Instant};

use samara_benches::{report, selected};
use samara_runtime::{
    Cancelled, Context, Indices, Options, Pool, Profiler, Sweep, Threshold, Verdict,
};

const SWEEPS: usize = 10;
const BUSY: &str = "SAMARA_BENCH_BUSY";

fn main() {
    if std::env::var_os(BUSY).is_some() {
        // It ends by itself, if its parent cannot end it.
        let began = Instant::now();
        while began.elapsed() < Duration::from_secs(60) {}
        return;
    }
    if selected("known-threshold") {
        known_threshold();
    }
    if selected("no-effect") {
        no_effect();
    }
    if selected("busy-machine") {
        busy_machine();
    }
}

/// A chain of dependent operations, each of a nanosecond or two.
fn compute(rounds: usize) -> u64 {
    let round = |x: u64, _| (x ^ (x >> 29)).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    black_box((0..black_box(rounds)).fold(1, round))
}

fn verdicts(
    workload: impl Fn(&Context<'_>) -> Result<(), Cancelled>,
) -> impl Iterator<Item = Verdict> {
    let sweep = Sweep::new().threads([1, 2]).budget(Duration::from_secs(2));
    (0..SWEEPS).map(move |_| {
        let report = sweep.run(|pool, options| pool.run_with(options, &workload));
        report.unwrap().verdict()
    })
}

/// A piece of n items costs 256^2 + n^2, so pieces of 256 are best, and the threshold 300 makes them.
fn known_threshold() {
    let piece = |items: Range<usize>, _: &Context<'_>| {
        Ok(_ = compute((256 * 256 + items.len().pow(2)) / 2))
    };
    let (mut inside, mut good) = (0, 0);
    for verdict in verdicts(|cx| cx.fold(Indices::new(0..4096, 1), piece, |(), ()| ())) {
        inside += u32::from(
            verdict.recommended.is_some() && verdict.good.contains(&Threshold::Work(300)),
        );
        good += verdict.good.len();
    }
    let figures = [
        ("inside-the-range", inside.into()),
        ("mean-good-thresholds", good as f64 / SWEEPS as f64),
    ];
    report("known-threshold", 2, &figures);
}

/// Sixteen equal leaves with no estimate, which every threshold shares out evenly.
fn no_effect() {
    let verdicts = verdicts(|cx| cx.each(0..16).for_each(|_, _| Ok(_ = compute(300_000))));
    let silent = verdicts.filter(|verdict| verdict.recommended.is_none());
    report(
        "no-effect",
        2,
        &[("no-recommendation", silent.count() as f64)],
    );
}

/// A serial stretch as long as 16 leaves, and then 256 leaves: work / span is 16.
fn busy_machine() {
    let pool = Pool::builder().threads(2).build().unwrap();
    let profile = || {
        let profiler = Profiler::new();
        let options = Options::new().threshold(Threshold::Work(0));
        let run = pool.run_with(&options.profiler(profiler.clone()), |cx| {
            compute(16 * 500_000);
            cx.each(0..256).for_each(|_, _| Ok(_ = compute(500_000)))
        });
        run.map(|()| profiler.stats()).unwrap()
    };
    let idle = profile();
    let rival = |_| {
        Command::new(std::env::current_exe().unwrap())
            .env(BUSY, "")
            .spawn()
            .unwrap()
    };
    let rivals = [0, 1].map(rival);
    let busy = profile();
    for mut rival in rivals {
        rival.kill().and_then(|()| rival.wait()).unwrap();
    }
    let figures = [
        ("parallelism-idle", idle.parallelism()),
        ("parallelism-busy", busy.parallelism()),
        ("warned-idle", u8::from(idle.warning().is_some()).into()),
        ("warned-busy", u8::from(busy.warning().is_some()).into()),
    ];
    report("busy-machine", 2, &figures);
}
