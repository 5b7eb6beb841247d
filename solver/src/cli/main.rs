//! The `samara` command.

mod cells;
mod count;
mod decide;
mod decompose;
mod eliminate;
mod explain;
mod failure;
mod grid;
mod input;
mod loops;
mod output;
mod points;
mod profile;
mod project;
mod run;
mod smt;
mod sweep;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Exact quantifier elimination on every core.
#[derive(Parser)]
#[command(name = "samara", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

const EXIT_STATUS: &str =
    "Exit status: 0 answered, 1 bad input, 2 bad usage, 3 a limit was reached, 130 interrupted.";

#[derive(Subcommand)]
enum Verb {
    Decide(decide::Decide),
    Eliminate(eliminate::Eliminate),
    Smt(smt::Smt),
    Explain(explain::Explain),
    Project(project::Project),
    Loops(loops::Loops),
    Points(points::Points),
    Count(count::Count),
    Decompose(decompose::Decompose),
    Sweep(sweep::Sweep),
    Cells(cells::Cells),
}

fn main() -> ExitCode {
    let outcome = match Cli::parse().verb {
        Verb::Decide(verb) => verb.run(),
        Verb::Eliminate(verb) => verb.run(),
        Verb::Smt(verb) => verb.run(),
        Verb::Explain(verb) => verb.run(),
        Verb::Project(verb) => verb.run(),
        Verb::Loops(verb) => verb.run(),
        Verb::Points(verb) => verb.run(),
        Verb::Count(verb) => verb.run(),
        Verb::Decompose(verb) => verb.run(),
        Verb::Sweep(verb) => verb.run(),
        Verb::Cells(verb) => verb.run(),
    };
    outcome.map_or_else(|failure| failure.report().into(), |()| ExitCode::SUCCESS)
}
