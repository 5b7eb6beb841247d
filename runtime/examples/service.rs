//! An async service that solves each request within its deadline, on one executor thread:
//! `cargo run --release --example service`.

#[path = "dpll/solver.rs"]
mod solver;

use std::time::Duration;

use samara_runtime::{Options, Pool, spawn};
use solver::Dpll;

async fn answer(problem: Dpll, deadline: Duration) -> &'static str {
    let run = spawn(Pool::global(), Options::new(), |cx| cx.start(problem));
    // The timeout drops the future, which cancels the tree.
    match tokio::time::timeout(deadline, run).await {
        Ok(Ok(Some(_))) => "sat",
        Ok(Ok(None)) => "unsat",
        Ok(Err(_)) | Err(_) => "unknown",
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() {
    let answers = tokio::join!(
        answer(Dpll::pigeonhole(21, 20), Duration::from_millis(100)),
        answer(Dpll::pigeonhole(6, 5), Duration::from_secs(600)),
        answer(Dpll::pigeonhole(6, 6), Duration::from_secs(600)),
    );
    println!("{answers:?}");
    assert_eq!(answers, ("unknown", "unsat", "sat"));
}

#[test]
fn runs() {
    main();
}
