//! What a small question costs in process, and the memory of a service that answers many.

use samara_benches::{report, selected};
use samara_solver::Solver;
use samara_tests::small::ask;
use std::time::Instant;

const KINDS: [&str; 4] = ["integers", "reals", "polynomials", "count"];
const CALLS: i64 = 200;

fn main() {
    let solver = Solver::new();
    if selected("microseconds-a-question") {
        let round = |kind| {
            let began = Instant::now();
            (0..CALLS).for_each(|call| ask(&solver, 4 * call + kind));
            began.elapsed().as_secs_f64() * 1e6 / CALLS as f64
        };
        let best = |kind| (0..5).map(|_| round(kind)).fold(f64::MAX, f64::min);
        let figures = Vec::from_iter(KINDS.into_iter().zip((0..).map(best)));
        report("microseconds-a-question", 2, &figures);
    }
    if cfg!(target_os = "linux") && selected("megabytes-of-a-service") {
        let stages = [
            ("after-10000", 0..10_000),
            ("after-100000", 10_000..100_000),
        ];
        let figures = stages.map(|(label, numbers)| {
            numbers.for_each(|number| ask(&solver, number));
            (label, resident_megabytes())
        });
        report("megabytes-of-a-service", 2, &figures);
    }
}

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let mut words = status.split_once("VmRSS:").unwrap().1.split_whitespace();
    words.next().unwrap().parse::<f64>().unwrap() * 1024.0 / 1e6
}
