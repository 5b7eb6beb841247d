//! The table and Figure 1 of "Cooper's algorithm with Maple", from runs on this machine and carried
//! on to an lcm of 10^9. It prints the table, and draws `docs/figures/cooper-speed-up.svg`.
//!
//! The task model has two threads. The grid has two nodes of one thread, launched beforehand.

mod plot;

use std::error::Error;

use plot::Plot;
use samara_benches::Race;
use samara_runtime::grid::{Grid, Node};
use samara_runtime::{Options, Pool, Threshold};
use samara_solver::{Method, Problem, Solver};
use samara_tests::{cooper_paper, ints};

const FIGURE: &str = concat!(
    env!("CARGO_MANIFEST_DIR"),
    "/../docs/figures/cooper-speed-up.svg"
);

fn main() -> Result<(), Box<dyn Error>> {
    let paper = (1..)
        .zip(cooper_paper::systems())
        .filter(|(n, _)| (12..=18).contains(n));
    let mut systems: Vec<_> = paper
        .map(|(n, text)| (format!("s{n}"), ints(&text)))
        .collect();
    // No solution, two lower bounds, and coprime coefficients.
    for (name, a, b, c) in [
        ("1e7", 214, 217, 219),
        ("1e8", 463, 464, 467),
        ("1e9", 1002, 1009, 997),
    ] {
        let text = format!(
            "{a}x > {} & {b}x <= {} & {c}x >= -89",
            81 * a + 1,
            82 * b - 1
        );
        systems.push((name.to_owned(), ints(&text)));
    }
    Grid::new().nodes(2).threads(1).launch(|node| {
        if node.index() == 0 {
            return lead(node, &systems);
        }
        loop {
            let at: usize = node.receive(0)?;
            solver().decide_on(node, &systems[at].1)?;
        }
    })?;
    Ok(())
}

fn solver() -> Solver {
    Solver::new().method(Method::Enumerate)
}

fn lead(node: &Node, systems: &[(String, Problem)]) -> Result<(), Box<dyn Error>> {
    let pool = Pool::builder().threads(2).build()?;
    let (mut on_grid, mut as_tasks) = (Vec::new(), Vec::new());
    println!("| system | lcm | lower bounds | serial ms | grid ms | task ms | S/G | S/T |");
    println!("|---|--:|--:|--:|--:|--:|--:|--:|");
    for (at, (name, problem)) in systems.iter().enumerate() {
        let run = |threshold| {
            let options = Options::new().threshold(threshold);
            let decision = pool.run_with(&options, |cx| solver().decide_in(cx, problem));
            decision.unwrap().is_sat()
        };
        let times = Race::new(name, 2)
            .rounds(9)
            .entry("serial", || run(Threshold::Serial))
            .entry("grid", || {
                node.send(1, &at).unwrap();
                solver().decide_on(node, problem).unwrap().unwrap().is_sat()
            })
            .entry("task", || run(Threshold::Auto))
            .measure();
        let [serial, grid, task] = [0, 1, 2].map(|entry| times[entry].1 * 1e3);

        let counted = solver();
        counted.decide(problem)?;
        let counts = counted.statistics().counts();
        let count = |wanted| {
            counts
                .iter()
                .find(|(name, _)| *name == wanted)
                .ok_or(wanted)
        };
        let (lcm, bounds) = (&count("lcm")?.1, &count("lower bounds")?.1);
        print!("| {name} | {lcm} | {bounds} | {serial:.3} | {grid:.3} | {task:.3} ");
        println!("| {:.2} | {:.2} |", serial / grid, serial / task);
        let lcm = u64::try_from(lcm)? as f64;
        on_grid.push((lcm, serial / grid));
        as_tasks.push((lcm, serial / task));
    }
    let line = |(name, mut points): (&str, Vec<(f64, f64)>)| {
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        (name.to_owned(), points)
    };
    let plot = Plot {
        title: "Enumerating Cooper's formula on two cores",
        x_label: "lcm",
        y_label: "speed-up over the serial model",
        lines: [("task model", as_tasks), ("grid model", on_grid)]
            .map(line)
            .into(),
    };
    Ok(std::fs::write(FIGURE, plot.to_svg())?)
}
