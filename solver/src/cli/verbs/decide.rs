//! `samara decide`.

use clap::Args;
use samara_solver::Decision;
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Output};
use crate::run::Run;
use crate::structure::{Structure, relation};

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
        let decision = self.run.solve(
            &solver,
            &self.input,
            Some(unknown),
            |cx, source| Ok(solver.decide_in(cx, &source.problem()?)?),
            |node, source| Ok(solver.decide_on(node, &source.problem()?)?),
        )?;
        output::print(render(&decision, self.output))
    }
}

fn render(decision: &Decision, output: Output) -> String {
    let Some(witness) = decision.witness() else {
        return refutation(decision, output);
    };
    if output == Output::Json {
        let values = witness
            .iter()
            .map(|(name, value)| (name.to_owned(), output::json_value(value)));
        let object = json!({ "result": "sat", "witness": serde_json::Map::from_iter(values) });
        return output::json(object).to_string();
    }
    format!("sat\n{}", witness.to_text(output.format()))
        .trim_end()
        .to_owned()
}

fn refutation(decision: &Decision, output: Output) -> String {
    let certificate = decision.certificate();
    if output != Output::Json {
        let lines = certificate
            .iter()
            .map(|(factor, constraint)| format!("\n{factor} * ({constraint})"));
        return format!("unsat{}", lines.collect::<String>());
    }
    let (mut object, mut structure) = (json!({ "result": "unsat" }), Structure::default());
    if !certificate.is_empty() {
        let lines = certificate.iter().zip(decision.refutation());
        let lines = lines.map(|((factor, constraint), (_, term, comparison))| {
            json!({
                "multiplier": factor.to_string(),
                "constraint": constraint,
                "op": relation(*comparison),
                "polynomial": structure.polynomial(term),
            })
        });
        object["certificate"] = lines.collect();
    }
    structure.finish(object).to_string()
}
