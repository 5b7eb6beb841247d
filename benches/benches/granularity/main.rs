//! The learned threshold beside the best fixed one and a serial run, in seconds.
//!
//! Every timing builds a new pool, so `auto` has to learn from nothing each time.

mod solvers;
mod synthetic;

use std::fmt::Debug;

use samara_benches::{Race, report, selected};
use samara_runtime::{Pool, Threshold};

fn main() {
    for threads in [1, 2] {
        synthetic::race(threads);
        solvers::race(threads);
    }
}

/// Races `auto` and `serial` against each of the `fixed` work thresholds.
fn compare<T: PartialEq + Debug>(
    name: &str,
    threads: usize,
    fixed: impl Iterator<Item = u64>,
    workload: impl Fn(&Pool, Threshold) -> T,
) {
    if !selected(name) {
        return;
    }
    let timed = |threshold| {
        let workload = &workload;
        move || {
            workload(
                &Pool::builder().threads(threads).build().unwrap(),
                threshold,
            )
        }
    };
    let race = Race::new(name, threads)
        .entry("auto", timed(Threshold::Auto))
        .entry("serial", timed(Threshold::Serial));
    let race = fixed.fold(race, |race, work| {
        race.entry("", timed(Threshold::Work(work)))
    });
    let times = race.measure();
    let best = times[2..]
        .iter()
        .map(|time| time.1)
        .fold(f64::MAX, f64::min);
    report(name, threads, &[times[0], ("best-fixed", best), times[1]]);
}
