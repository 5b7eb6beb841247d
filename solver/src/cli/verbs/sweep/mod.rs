//! `samara sweep`.

mod plot;
mod prediction;
mod timings;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use samara_solver::runtime::{self, CancelToken, Options, Pool, SweepError, Threshold};
use samara_solver::{Method, Problem, Solver, Statistics};
use serde_json::Value;

use crate::failure::Failure;
use crate::input::Input;
use crate::watch::Limits;
use crate::{output, run};

/// Time a problem at several thresholds and thread counts, or predict it on more cores
#[derive(Args)]
#[command(after_help = "Example: samara sweep problem.smt2 --threads 1,2,4 --svg sweep.svg")]
pub(crate) struct Sweep {
    /// What to time [default: eliminate if there are quantifiers and free variables, else decide]
    #[arg(long)]
    verb: Option<Verb>,
    /// The algorithm
    #[arg(long, default_value = "auto")]
    method: Method,
    /// The thresholds [default: the powers of ten from 1000 to 100000000, serial, auto]
    #[arg(long, alias = "threshold", value_name = "LIST", value_delimiter = ',')]
    thresholds: Vec<Threshold>,
    /// The thread counts [default: 1, 2, 4 and so on up to all cores]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = run::workers)]
    threads: Vec<NonZeroUsize>,
    /// How often each setting is timed
    #[arg(long, value_name = "N", default_value = "5")]
    repeats: NonZeroUsize,
    /// Record on one thread, and predict up to 1024, at one threshold [default: auto]
    #[arg(long)]
    predict: bool,
    /// The form of the table
    #[arg(long, default_value = "text")]
    output: Table,
    /// Also draw a plot
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    limits: Limits,
}

#[derive(Clone, Copy, ValueEnum)]
enum Verb {
    Decide,
    Eliminate,
}

#[derive(Clone, Copy, ValueEnum)]
enum Table {
    Text,
    Csv,
    Json,
}

/// The outcome, in each form.
struct Report {
    text: String,
    /// An object, whose `rows` are flat objects with the same keys.
    json: Value,
    plot: plot::Plot<'static>,
}

/// What all runs must agree on. It is printed only for that, and not on the clock.
enum Answer {
    Truth(bool),
    Formula(Problem),
}

impl PartialEq for Answer {
    fn eq(&self, other: &Answer) -> bool {
        match (self, other) {
            (Answer::Truth(a), Answer::Truth(b)) => a == b,
            (Answer::Formula(a), Answer::Formula(b)) => a.to_string() == b.to_string(),
            _ => false,
        }
    }
}

impl Sweep {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        if self.predict && self.thresholds.len() > 1 {
            return Err(Failure::Usage("--predict takes one threshold".to_owned()));
        }
        let token = CancelToken::new();
        let limits = Options::new().token(token.clone());
        let limits = limits.timeout(self.limits.timeout.unwrap_or(Duration::MAX));
        let watch = self
            .limits
            .watch(token, None, Statistics::default())
            .map_err(Failure::no_thread)?;
        let report = self.measure(&self.input.read()?.problem()?, limits);
        drop(watch);

        let report = report?;
        output::print(match self.output {
            Table::Text => report.text,
            Table::Csv => csv(&report.json["rows"]),
            Table::Json => output::json(report.json).to_string(),
        })?;
        self.svg.as_ref().map_or(Ok(()), |path| {
            output::save(path, |file| file.write_all(report.plot.to_svg().as_bytes()))
        })
    }

    fn measure(&self, problem: &Problem, limits: Options) -> Result<Report, Failure> {
        let open = problem.has_quantifier() && problem.free_variables().next().is_some();
        let verb = self
            .verb
            .unwrap_or(if open { Verb::Eliminate } else { Verb::Decide });
        let solve = |pool: &Pool, options: &Options| {
            let solver = Solver::new().method(self.method);
            pool.run_with(options, |cx| {
                Ok(match verb {
                    Verb::Decide => Answer::Truth(solver.decide_in(cx, problem)?.is_sat()),
                    Verb::Eliminate => Answer::Formula(solver.eliminate_in(cx, problem)?),
                })
            })
        };

        let repeats = self.repeats.get();
        let mut sweep = runtime::Sweep::new()
            .repeats(repeats)
            .options(limits.clone());
        if !self.threads.is_empty() {
            sweep = sweep.threads(self.threads.iter().map(|threads| threads.get()));
        }
        if self.predict {
            let threshold = self.thresholds.first().copied().unwrap_or_default();
            return prediction::report(sweep, threshold, repeats, limits, solve);
        }
        if !self.thresholds.is_empty() {
            sweep = sweep.thresholds(self.thresholds.iter().copied());
        }
        Ok(timings::report(&sweep.run(solve)?))
    }
}

impl From<SweepError<Failure>> for Failure {
    fn from(error: SweepError<Failure>) -> Failure {
        match error {
            SweepError::Workload(failure) => failure,
            SweepError::Spawn(error) => Failure::no_thread(error),
            SweepError::Disagreement { threshold, threads } => Failure::Limit(format!(
                "no answer: threshold {threshold} on {threads} threads gave another result, \
                 which is a bug"
            )),
            _ => Failure::Limit("no answer: the sweep failed".to_owned()),
        }
    }
}

/// No field holds a comma or a quote.
fn csv(rows: &Value) -> String {
    let rows = rows.as_array().into_iter().flatten();
    let rows: Vec<_> = rows.filter_map(Value::as_object).collect();
    let field = |value: &Value| match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        number => number.to_string(),
    };
    let header = rows.first().map(|row| row.keys().cloned().collect());
    let lines = rows.iter().map(|row| row.values().map(field).collect());
    let lines = header.into_iter().chain(lines);
    let lines: Vec<_> = lines.map(|fields: Vec<_>| fields.join(",")).collect();
    lines.join("\n")
}
