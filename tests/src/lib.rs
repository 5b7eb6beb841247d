//! What the tests share: random formulas with an evaluator of their own, and ways to run them.

pub mod cooper_paper;
pub mod matrices;
pub mod presburger;
pub mod small;

use std::process::Command;
use std::sync::LazyLock;

use fastrand::Rng;
use samara_solver::runtime::{Context, Options, Pool, Threshold};
use samara_solver::{Domain, Expr, Format, Method, Problem, SolveError, Solver};

/// So many seeded generators, unless `SAMARA_SEEDS` asks for another count, or a range `A..B`.
pub fn seeds(default: u64) -> impl Iterator<Item = Rng> {
    let wanted = std::env::var("SAMARA_SEEDS").unwrap_or_else(|_| default.to_string());
    let (first, end) = wanted.split_once("..").unwrap_or(("0", &wanted));
    (first.parse().unwrap()..end.parse().unwrap()).map(Rng::with_seed)
}

/// Runs the tests of this program that match `filters` again, with the solver's thresholds so low
/// that small inputs cross them.
pub fn rerun_with_shrunk_thresholds(filters: &[&str]) {
    let mut tests = Command::new(std::env::current_exe().unwrap());
    let tests = tests.env("SAMARA_SHRINK", "1").args(filters);
    let output = tests
        .args(["--skip", "shrunk_thresholds"])
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && !report.contains(" 0 passed"),
        "{report}"
    );
}

/// Reads infix text over the integers.
pub fn ints(text: &str) -> Problem {
    Problem::parse(text, Format::Infix).unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Reads infix text over the reals.
pub fn reals(text: &str) -> Problem {
    Problem::parse_over(text, Format::Infix, Domain::Real)
        .unwrap_or_else(|error| panic!("{text}: {error}"))
}

/// Whether the model-guided search finds that a formula can hold.
pub fn is_sat(formula: &Expr) -> bool {
    let problem = Problem::build(formula).unwrap();
    let decision = Solver::new().method(Method::Search).decide(&problem);
    decision.unwrap().is_sat()
}

/// Whether two formulas agree everywhere.
pub fn agree(left: impl Into<Expr>, right: impl Into<Expr>) -> bool {
    !is_sat(&(left.into() ^ right))
}

/// The results of `job` run serially, and on several numbers of threads with several thresholds.
pub fn in_every_setting<T>(job: impl Fn(&Context<'_>) -> Result<T, SolveError>) -> Vec<T> {
    static POOLS: LazyLock<[Pool; 3]> = LazyLock::new(|| {
        [1, 2, 5].map(|threads| Pool::builder().threads(threads).build().unwrap())
    });
    let settings = [
        (0, Threshold::Serial),
        (0, Threshold::Work(0)),
        (1, Threshold::default()),
        (2, Threshold::Work(0)),
    ];
    let run = |(pool, threshold): (usize, Threshold)| {
        POOLS[pool].run_with(&Options::new().threshold(threshold), &job)
    };
    settings
        .into_iter()
        .map(|setting| run(setting).unwrap())
        .collect()
}

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
#[doc = include_str!("../../docs/library.md")]
struct Manual;
