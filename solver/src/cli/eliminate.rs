//! `samara eliminate`.

use clap::Args;
use samara_solver::Problem;

use crate::failure::Failure;
use crate::input::{Input, Source};
use crate::output::{self, Output};
use crate::run::Run;

/// Print an equivalent formula without quantifiers
#[derive(Args)]
#[command(after_help = "Example: samara eliminate -e 'exists y. x < 2y < z'")]
pub(crate) struct Eliminate {
    /// The notation of the answer [default: that of the input]
    #[arg(long)]
    output: Option<Output>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Eliminate {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let render = |answer: Problem, source: &Source| match self.output {
            Some(Output::Json) => output::formula_json(&answer).to_string(),
            output => answer.to_text(output.map_or(source.format, Output::format)),
        };
        let text = self.run.solve(
            &solver,
            &self.input,
            None,
            |cx, source| {
                Ok(render(
                    solver.eliminate_in(cx, &source.problem()?)?,
                    &source,
                ))
            },
            |node, source| {
                let answer = solver.eliminate_on(node, &source.problem()?)?;
                Ok(answer.map(|answer| render(answer, &source)))
            },
        )?;
        output::print(text)
    }
}
