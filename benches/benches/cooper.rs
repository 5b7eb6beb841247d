//! The experiment of "Cooper's algorithm with Maple": its serial and task models side by side.

use samara_benches::{Race, report, selected};
use samara_runtime::{Options, Pool, Threshold};
use samara_solver::{Method, Problem, Solver};
use samara_tests::{cooper_paper, ints};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// No solution, two lower bounds, and coefficients whose lcm is 1,007,984,946.
const WIDE: &str = "1002*x > 81200 & 1009*x L 82700 & 1000*x G 3*x - 89";

fn decide(pool: &Pool, threshold: Threshold, solver: Solver, problem: &Problem) -> bool {
    let options = Options::new().threshold(threshold);
    pool.run_with(&options, |cx| solver.decide_in(cx, problem))
        .unwrap()
        .is_sat()
}

fn enumerate() -> Solver {
    Solver::new().method(Method::Enumerate)
}

fn main() {
    let pools = [1, 2].map(|threads| Pool::builder().threads(threads).build().unwrap());
    let (task, serial) = (Threshold::default(), Threshold::Serial);

    let wide = ints(WIDE);
    let seconds = Race::new("lcm-1e9", 2)
        .rounds(3)
        .entry("samara", || decide(&pools[1], task, enumerate(), &wide))
        .entry("one-thread", || decide(&pools[0], task, enumerate(), &wide))
        .entry("serial", || decide(&pools[0], serial, enumerate(), &wide))
        .entry("scalar", || {
            decide(&pools[1], task, enumerate().vectors(false), &wide)
        })
        .run();
    if let [two, one, _, scalar] = seconds[..] {
        report(
            "lcm-1e9-gain",
            2,
            &[("threads", one / two), ("vectors", scalar / two)],
        );
    }

    for (number, text) in (1..).zip(cooper_paper::systems()) {
        let (name, problem) = (format!("s{number}"), ints(&text));
        for pool in pools.iter().filter(|_| selected(&name)) {
            Race::new(&name, pool.threads())
                .rounds(15)
                .calls(if matches!(number, 12..=18 | 21 | 22) {
                    4
                } else {
                    200
                })
                .entry("samara", || decide(pool, task, enumerate(), &problem))
                .entry("serial", || decide(pool, serial, enumerate(), &problem))
                .run();
        }
    }

    let frobenius = ints(
        &include_str!("../../docs/examples/frobenius.txt")
            .replace("97a + 101b", "83a + 89b + 97c")
            .replace("a, b. ", "a, b, c. c >= 0 and "),
    );
    let cooper = || Solver::new().method(Method::Cooper);
    for pool in &pools {
        Race::new("three-coins", pool.threads())
            .rounds(5)
            .entry("samara", || decide(pool, task, cooper(), &frobenius))
            .entry("serial", || decide(pool, serial, cooper(), &frobenius))
            .run();
    }
}
