//! The shapes of Keßler's measurements, pruned and unpruned, and the speed-up predicted for them.

use std::time::Duration;

use samara_benches::{Race, report, selected};
use samara_runtime::{Options, Pool, Profiler, Threshold, steal_cost};
use samara_solver::{Domain, Method, Problem, Redundancy, Solver};
use samara_tests::matrices::{feasible, keeping, problem};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// A name; the rows, the variables and their density; and how many variables the unpruned method
/// eliminates. One more would take gigabytes.
const SHAPES: [(&str, usize, usize, f64, usize); 4] = [
    ("dense-12x4", 12, 4, 1.0, 3),
    ("dense-16x4", 16, 4, 1.0, 3),
    ("dense-24x4", 24, 4, 1.0, 3),
    ("sparse-200x10", 200, 10, 0.125, 3),
];

fn project(pool: &Pool, options: &Options, redundancy: Redundancy, problem: &Problem) -> usize {
    let solver = Solver::new()
        .method(Method::FourierMotzkin)
        .redundancy(redundancy);
    pool.run_with(options, |cx| solver.project_in(cx, problem))
        .unwrap()
        .row_count()
}

fn main() {
    let pools = [1, 2].map(|threads| Pool::builder().threads(threads).build().unwrap());
    let (tasks, serial) = (Options::new(), Options::new().threshold(Threshold::Serial));
    for (shape, rows, variables, density, steps) in SHAPES {
        let matrix = feasible(
            &mut fastrand::Rng::with_seed(1),
            rows,
            variables,
            density,
            9,
        );
        let system = problem(&matrix, variables, 0, Domain::Real);
        for (label, redundancy, kept) in [
            ("pruned", Redundancy::Full, 1),
            ("unpruned", Redundancy::None, variables - steps),
        ] {
            let (name, problem) = (format!("{shape}-{label}"), keeping(&system, kept));
            if !selected(&name) {
                continue;
            }
            let seconds = Race::new(&name, 2)
                .entry("samara", || {
                    project(&pools[1], &tasks, redundancy, &problem)
                })
                .entry("one-thread", || {
                    project(&pools[0], &tasks, redundancy, &problem)
                })
                .entry("serial", || {
                    project(&pools[0], &serial, redundancy, &problem)
                })
                .run();
            if redundancy == Redundancy::None {
                let profiler = Profiler::with_recording();
                let options = Options::new()
                    .threshold(Threshold::Work(0))
                    .profiler(profiler.clone());
                let rows = project(&pools[0], &options, redundancy, &problem);
                report(
                    &format!("{name}-gain"),
                    2,
                    &[("rows", rows as f64), ("measured", seconds[1] / seconds[0])],
                );
                let (recording, steal) = (profiler.recording().unwrap(), steal_cost().unwrap());
                let time = |workers| Duration::as_secs_f64(&recording.predict(workers, steal));
                for workers in [2, 4, 8, 16, 32, 64, 128, 256] {
                    report(
                        &format!("{name}-gain"),
                        workers,
                        &[("predicted", time(1) / time(workers))],
                    );
                }
            }
        }
    }
}
