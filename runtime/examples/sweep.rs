//! Finds a threshold for the DPLL solver, predicts it on larger machines, and writes a page:
//! `cargo run --release --example sweep -- sweep.html`.

#[path = "dpll/solver.rs"]
mod solver;

use std::error::Error;

use samara_runtime::{Sweep, SweepReport, Threshold};
use solver::Dpll;

fn sweep(sweep: &Sweep, holes: i32) -> Result<SweepReport, Box<dyn Error>> {
    let problem = Dpll::pigeonhole(holes + 1, holes);
    Ok(sweep.run(|pool, options| pool.run_with(options, |cx| cx.start(problem.clone())))?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let report = sweep(&Sweep::new(), 7)?;
    println!("{report}");
    let auto = report
        .rows
        .iter()
        .filter(|row| row.threshold == Threshold::Auto);
    for predicted in auto.flat_map(|row| row.predictions()) {
        println!(
            "predicted speed-up on {} threads: {:.1}",
            predicted.threads, predicted.speed_up
        );
    }
    if let Some(path) = std::env::args_os().nth(1) {
        std::fs::write(
            path,
            report.page("DPLL on 8 pigeons in 7 holes").to_string(),
        )?;
    }
    Ok(())
}

#[test]
fn finds_thresholds_to_try() {
    assert!(
        sweep(&Sweep::new().threads([2]).repeats(1), 5)
            .unwrap()
            .rows
            .len()
            > 4
    );
}
