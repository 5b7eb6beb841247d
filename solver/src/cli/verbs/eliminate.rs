//! `samara eliminate`.

use std::time::Instant;

use clap::Args;
use samara_solver::Problem;

use super::verify::verify;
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
    /// Then prove the answer equivalent to the input, by another method
    #[arg(long)]
    verify: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Eliminate {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let (solver, start) = (self.run.solver(), Instant::now());
        let render = |answer: &Problem, source: &Source| match self.output {
            Some(Output::Json) => output::formula_json(answer).to_string(),
            output => answer.to_text(output.map_or(source.format, Output::format)),
        };
        let (text, problem, answer) = self.run.solve(
            &solver,
            &self.input,
            None,
            |cx, source| {
                let problem = source.problem()?;
                let answer = solver.eliminate_in(cx, &problem)?;
                Ok((render(&answer, &source), problem, answer))
            },
            |node, source| {
                let problem = source.problem()?;
                let answer = solver.eliminate_on(node, &problem)?;
                Ok(answer.map(|answer| (render(&answer, &source), problem, answer)))
            },
        )?;
        output::print(text)?;
        match self.verify {
            true => verify(&self.run, &solver, (&problem, &answer), start),
            false => Ok(()),
        }
    }
}
