//! `samara decide`.

use clap::Args;
use samara_solver::Decision;
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Output};
use crate::run::Run;

/// Say whether some values of the free variables satisfy a formula, and give such values
#[derive(Args)]
#[command(after_help = "Example: samara decide -e '7 | 3*x + 1 and 10 < x < 20'")]
pub(crate) struct Decide {
    /// The notation of the witness
    #[arg(long, default_value = "text")]
    output: Output,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Decide {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let unknown = if self.output == Output::Json {
            r#"{"result":"unknown"}"#
        } else {
            "unknown"
        };
        let solver = self.run.solver();
        let decision = self.run.run(&solver, Some(unknown), |cx| {
            Ok(solver.decide_in(cx, &self.input.read()?.problem()?)?)
        })?;
        output::print(render(&decision, self.output))
    }
}

fn render(decision: &Decision, output: Output) -> String {
    let result = if decision.is_sat() { "sat" } else { "unsat" };
    let Some(witness) = decision.witness() else {
        return if output == Output::Json {
            json!({ "result": result }).to_string()
        } else {
            result.to_owned()
        };
    };
    if output == Output::Json {
        let values = witness
            .iter()
            .map(|(name, value)| (name.to_owned(), output::json_value(value)));
        return json!({ "result": result, "witness": serde_json::Map::from_iter(values) })
            .to_string();
    }
    format!("{result}\n{}", witness.to_text(output.format()))
        .trim_end()
        .to_owned()
}
