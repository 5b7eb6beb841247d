//! Finds a threshold for the DPLL solver, and predicts it on a larger machine:
//! `cargo run --release --example sweep`.

#[path = "dpll/solver.rs"]
mod solver;

use std::error::Error;

use samara_runtime::{Options, Pool, Profiler, Sweep, Threshold, steal_cost};
use solver::Dpll;

fn main() -> Result<(), Box<dyn Error>> {
    let problem = Dpll::pigeonhole(8, 7);
    let solve =
        |pool: &Pool, options: &Options| pool.run_with(options, |cx| cx.start(problem.clone()));

    let thresholds = [
        Threshold::Serial,
        Threshold::Work(0),
        Threshold::Work(1_000_000),
        Threshold::Depth(6),
        Threshold::Auto,
    ];
    println!("{}", Sweep::new().thresholds(thresholds).run(solve)?);

    let (pool, profiler) = (
        Pool::builder().threads(1).build()?,
        Profiler::with_recording(),
    );
    assert_eq!(
        solve(&pool, &Options::new().profiler(profiler.clone()))?,
        None
    );
    let (recording, steal) = (profiler.recording().ok_or("no recording")?, steal_cost()?);
    for workers in [2, 16, 128, 1024] {
        let time = recording.predict(workers, steal);
        let speed_up = profiler.stats().work.div_duration_f64(time);
        println!("predicted speed-up on {workers} workers: {speed_up:.1}");
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Box<dyn Error>> {
    main()
}
