//! `samara loops`.

use clap::{Args, ValueEnum};
use samara_solver::{Language, LoopNest};
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output;
use crate::run::Run;
use crate::structure::Structure;

/// Print a loop nest over the integer points of a convex set
#[derive(Args)]
#[command(
    after_help = "Example: samara loops -e '[n] -> { [i, j] : 0 <= j <= i < n }' --order j,i --output c"
)]
pub(crate) struct Loops {
    /// Variables that are given, and get no loop
    #[arg(long, value_name = "N,M,...", value_delimiter = ',')]
    parameters: Vec<String>,
    /// The notation of the nest
    #[arg(long, default_value = "text")]
    output: Output,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

#[derive(Clone, Copy, ValueEnum)]
enum Output {
    Text,
    C,
    Rust,
    Json,
}

impl Loops {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let nest = self.run.run(&solver, None, |cx| {
            Ok(solver.loops_in(cx, &self.input.read()?.set(&self.parameters)?)?)
        })?;
        match self.output {
            Output::Text => output::print(nest),
            Output::C => output::print(nest.to_text(Language::C)?),
            Output::Rust => output::print(nest.to_text(Language::Rust)?),
            Output::Json => output::print(describe(&nest)),
        }
    }
}

fn describe(nest: &LoopNest) -> serde_json::Value {
    let mut structure = Structure::default();
    let loops = Vec::from_iter(nest.loops().into_iter().map(|it| {
        json!({
            "variable": it.variable,
            "coordinate": it.is_coordinate,
            "lower": structure.polynomials(&it.lower),
            "upper": structure.polynomials(&it.upper),
        })
    }));
    let guards = structure.polynomials(&nest.guards());
    structure.finish(json!({
        "text": nest.to_string(),
        "c": nest.to_text(Language::C).ok(),
        "rust": nest.to_text(Language::Rust).ok(),
        "guards": guards,
        "loops": loops,
    }))
}
