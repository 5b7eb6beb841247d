//! `samara loops`.

use clap::{Args, ValueEnum};
use samara_solver::{Instruction, Language, LoopNest};
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output;
use crate::run::Run;
use crate::structure::Structure;

/// Print loops over the integer points of a set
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
    let instructions = Vec::from_iter(nest.instructions().map(|(depth, instruction)| {
        let mut object = match instruction {
            Instruction::If(cases) => {
                let cases = Vec::from_iter(cases.iter().map(|it| structure.polynomials(it)));
                json!({ "op": "if", "cases": cases })
            }
            Instruction::For {
                variable,
                lower,
                upper,
                step,
                ..
            } => json!({
                "op": "for",
                "variable": variable,
                "lower": structure.polynomials(&lower),
                "upper": structure.polynomials(&upper),
                "step": step.to_string(),
            }),
            Instruction::Let(variable, value) => {
                json!({ "op": "let", "variable": variable, "value": structure.polynomial(&value) })
            }
            _ => json!({ "op": "visit" }),
        };
        object["depth"] = depth.into();
        object
    }));
    structure.finish(json!({
        "text": nest.to_string(),
        "c": nest.to_text(Language::C).ok(),
        "rust": nest.to_text(Language::Rust).ok(),
        "instructions": instructions,
    }))
}
