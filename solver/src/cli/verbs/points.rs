//! `samara points`.

use std::io::{self, IsTerminal, Write};

use clap::Args;
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::Listing;
use crate::run::Run;

/// Print the integer points of a finite set, one a line, in lexicographic order
#[derive(Args)]
#[command(after_help = "Example: samara points -e '0 <= x < y <= 3'")]
pub(crate) struct Points {
    /// Numbers between spaces, or a JSON object for each point
    #[arg(long, default_value = "text")]
    output: Listing,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Points {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        self.run.run(&solver, None, |cx| {
            let mut points = solver.points_in(cx, &self.input.read()?.set(&[])?)?;
            crate::progress::make_way(io::stdout().is_terminal());
            let names: Vec<String> = points.variables().map(str::to_owned).collect();
            let mut out = io::BufWriter::new(io::stdout());
            while let Some(point) = points.next_in(cx)? {
                let values = point.iter().map(|value| {
                    i64::try_from(value).map_or_else(|_| value.to_string(), |word| word.to_string())
                });
                let line = match self.output {
                    Listing::Text => values.collect::<Vec<_>>().join(" "),
                    Listing::Json => json!(
                        names
                            .iter()
                            .cloned()
                            .zip(values.map(Into::into))
                            .collect::<serde_json::Map<_, _>>()
                    )
                    .to_string(),
                };
                out.write_all((line + "\n").as_bytes())
                    .map_err(Failure::Output)?;
            }
            out.flush().map_err(Failure::Output)
        })
    }
}
