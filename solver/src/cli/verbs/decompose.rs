//! `samara decompose`.

use clap::Args;
use samara_solver::Format;
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Output};
use crate::run::Run;
use crate::structure::Structure;

/// Split the integer points of a set into disjoint, non-empty, triangular pieces, one a line
#[derive(Args)]
#[command(after_help = "Example: samara decompose -e '3x + 5y = 1 and 0 <= x <= 20'")]
pub(crate) struct Decompose {
    /// The notation of the pieces
    #[arg(long, default_value = "isl")]
    output: Output,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Decompose {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let format = match self.output {
            Output::Json => Format::Isl,
            notation => notation.format(),
        };
        let (sets, pieces) = self.run.run(&solver, None, |cx| {
            let sets = solver.decompose_in(cx, &self.input.read()?.set(&[])?)?;
            let pieces: Vec<String> = sets.iter().map(|set| set.to_text(format)).collect();
            Ok((sets, pieces))
        })?;
        match self.output {
            Output::Json => {
                let mut structure = Structure::default();
                let nodes = Vec::from_iter(sets.iter().map(|it| structure.formula(it.formula())));
                output::print(structure.finish(json!({ "pieces": pieces, "nodes": nodes })))
            }
            _ if pieces.is_empty() => Ok(()),
            _ => output::print(pieces.join("\n")),
        }
    }
}
