//! The `samara` command.

mod drop_in;
mod excerpt;
mod failure;
mod grid;
mod input;
mod memory;
mod output;
mod profile;
mod progress;
mod run;
mod structure;
mod verbs;
mod watch;

use clap::parser::ValueSource;
use clap::{Command, CommandFactory, FromArgMatches, Parser, Subcommand};
use failure::Failure;
use verbs::{
    cells, count, decide, decompose, eliminate, explain, hull, loops, manual, optimize, points,
    project, smt, sweep,
};

/// Exact quantifier elimination on every core.
#[derive(Parser)]
#[command(name = "samara", version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    verb: Verb,
}

const AFTER_HELP: &str = "Without a verb, it takes the command line of z3 or cvc5, as in `samara -in -smt2`.\n\n\
    Exit status: 0 answered, 1 bad input, 2 bad usage, 3 a limit was reached, 130 interrupted.";

#[derive(Subcommand)]
enum Verb {
    Decide(decide::Decide),
    Eliminate(eliminate::Eliminate),
    Smt(smt::Smt),
    Optimize(optimize::Optimize),
    Explain(explain::Explain),
    Project(project::Project),
    Hull(hull::Hull),
    Loops(loops::Loops),
    Points(points::Points),
    Count(count::Count),
    Decompose(decompose::Decompose),
    Sweep(sweep::Sweep),
    Cells(cells::Cells),
    Completions(manual::Completions),
    Man(manual::Manual),
}

/// The flags that verbs share, but that mean nothing to one of them.
const IDLE_FLAGS: &[(&str, &[&str])] = &[
    ("project", &["projection", "without", "order"]),
    ("loops", &["projection", "without"]),
    ("points", &["projection", "without"]),
    ("count", &["projection", "without", "order"]),
    ("decompose", &["projection", "without"]),
    ("cells", &["without"]),
];

fn command() -> Command {
    IDLE_FLAGS
        .iter()
        .fold(Cli::command(), |command, (verb, flags)| {
            command.mut_subcommand(verb, |verb| {
                flags.iter().fold(verb, |verb, flag| {
                    verb.mut_arg(flag, |flag| flag.hide(true))
                })
            })
        })
}

fn run() -> Result<(), Failure> {
    let mut arguments: Vec<_> = std::env::args_os().collect();
    let (mut other, given) = (None, arguments.len().min(1)..);
    if let Some((smt, settings)) = drop_in::translate(&command(), &arguments[given.clone()])? {
        if settings.wants_version {
            return output::print(concat!("samara version ", env!("CARGO_PKG_VERSION")));
        }
        arguments.splice(given, smt);
        other = Some(settings);
    }
    let matches = match command().try_get_matches_from(arguments) {
        Ok(matches) => matches,
        // Help that cannot be written is a failure, like any answer.
        Err(help) if !help.use_stderr() => return help.print().map_err(Failure::Output),
        Err(error) => error.exit(),
    };
    for (verb, flags) in IDLE_FLAGS {
        let is_given = |flag: &&&str| {
            matches
                .subcommand_matches(verb)
                .and_then(|given| given.value_source(flag))
                == Some(ValueSource::CommandLine)
        };
        if let Some(flag) = flags.iter().find(is_given) {
            return Err(Failure::Usage(format!("`{verb}` has no use for --{flag}")));
        }
    }
    match Cli::from_arg_matches(&matches)
        .unwrap_or_else(|error| error.exit())
        .verb
    {
        Verb::Decide(verb) => verb.run(),
        Verb::Eliminate(verb) => verb.run(),
        Verb::Smt(verb) => verb.run_as(other.as_ref()),
        Verb::Optimize(verb) => verb.run(),
        Verb::Explain(verb) => verb.run(),
        Verb::Project(verb) => verb.run(),
        Verb::Hull(verb) => verb.run(),
        Verb::Loops(verb) => verb.run(),
        Verb::Points(verb) => verb.run(),
        Verb::Count(verb) => verb.run(),
        Verb::Decompose(verb) => verb.run(),
        Verb::Sweep(verb) => verb.run(),
        Verb::Cells(verb) => verb.run(),
        Verb::Completions(verb) => verb.run(command()),
        Verb::Man(verb) => verb.run(command()),
    }
}

fn main() {
    grid::exit(run().map_or_else(|failure| failure.report(), |()| 0))
}
