//! `samara eliminate`.

use clap::Args;

use crate::failure::Failure;
use crate::input::Input;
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
        let text = self.run.run(&solver, None, |cx| {
            let source = self.input.read()?;
            let answer = solver.eliminate_in(cx, &source.problem()?)?;
            Ok(match self.output {
                Some(Output::Json) => output::formula_json(&answer).to_string(),
                output => answer.to_text(output.map_or(source.format, Output::format)),
            })
        })?;
        output::print(text)
    }
}
