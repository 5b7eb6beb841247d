//! What a grid costs, in seconds. `threads` is the number of nodes.
//!
//! With the feature `mpi`, `mpirun -np 2 BINARY --messages` measures that transport.

use std::env;
use std::process::Command;
use std::time::Instant;

use samara_benches::{Race, report};
use samara_runtime::grid::{Grid, GridError, Node};

fn main() -> Result<(), GridError> {
    let grid = Grid::new().nodes(2).threads(1);
    match env::args().nth(1).as_deref() {
        Some("--nothing") => {}
        Some("--barrier") => _ = grid.launch(Node::barrier)?,
        Some("--messages") => _ = grid.launch(messages)?,
        _ => {
            let program = env::current_exe()?;
            let run = |mode| assert!(Command::new(&program).arg(mode).status().unwrap().success());
            Race::new("launch", 2)
                .entry("grid", || run("--barrier"))
                .entry("one-process", || run("--nothing"))
                .run();
            run("--messages");
        }
    }
    Ok(())
}

fn messages(node: &Node) -> Result<(), GridError> {
    let megabyte = "x".repeat(1_000_000);
    let round_trip = mean(2000, || node.barrier())?;
    let large = mean(100, || {
        node.broadcast(0, || megabyte.clone())?;
        node.barrier()
    })?;
    let item = mean(1, || node.seq(0..10_000, |n, _| Ok(n)).map(drop))? / 1e4;
    if node.index() == 0 {
        let figures = [
            ("round-trip", round_trip),
            ("megabyte", large),
            ("seq-item", item),
        ];
        report("messages", node.count(), &figures);
    }
    Ok(())
}

fn mean(calls: u32, call: impl Fn() -> Result<(), GridError>) -> Result<f64, GridError> {
    let start = Instant::now();
    (0..calls).try_for_each(|_| call())?;
    Ok(start.elapsed().as_secs_f64() / f64::from(calls))
}
