//! `samara explain`.

use clap::Args;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Listing};
use crate::run::Run;

/// Say which method a problem gets, and what decides its cost, without solving it
#[derive(Args)]
#[command(after_help = "Example: samara explain -e 'exists x. a < 4x and 6x < b'")]
pub(crate) struct Explain {
    /// The form of the answer
    #[arg(long, default_value = "text")]
    output: Listing,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Explain {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let text = self.run.run(&solver, None, |cx| {
            Ok(solver.explain_in(cx, &self.input.read()?.problem()?)?)
        })?;
        match self.output {
            Listing::Text => output::print(text),
            Listing::Json => {
                output::print(output::json(serde_json::json!({ "explanation": text })))
            }
        }
    }
}
