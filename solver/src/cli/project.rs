//! `samara project`.

use std::fmt::Display;

use clap::Args;
use samara_solver::{BigInt, Domain, Format, Polyhedron, Problem, Redundancy};
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Output};
use crate::run::Run;

/// Eliminate variables from linear constraints, and print what is left without redundancy
#[derive(Args)]
#[command(after_help = "Example: samara project -e '0 <= x <= y <= 4 - x' --over real --drop y")]
pub(crate) struct Project {
    /// How many of the last variables to eliminate, or their names
    #[arg(long, value_name = "K|X,Y,...", value_delimiter = ',', required = true)]
    drop: Vec<String>,
    /// Which redundant rows to remove
    #[arg(long, default_value = "full")]
    redundancy: Redundancy,
    /// The notation of the answer [default: an .ine file for reals, an isl set for integers]
    #[arg(long)]
    output: Option<Output>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Project {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver().redundancy(self.redundancy);
        output::print(self.run.run(&solver, None, |cx| {
            let problem = self.input.read()?.problem()?;
            let integral = problem.domain() == Some(Domain::Int);
            let problem = problem.exists(self.dropped(&problem)?);
            let problem = problem.map_err(|error| Failure::Usage(format!("in --drop, {error}")))?;
            let answer: Box<dyn Display> = match (self.output, integral) {
                (None, false) => Box::new(solver.project_in(cx, &problem)?),
                (Some(Output::Json), false) => Box::new(matrix(&solver.project_in(cx, &problem)?)),
                (Some(Output::Json), true) => {
                    Box::new(output::formula_json(&solver.eliminate_in(cx, &problem)?))
                }
                (output, _) => Box::new(
                    solver
                        .eliminate_in(cx, &problem)?
                        .to_text(output.map_or(Format::Isl, Output::format)),
                ),
            };
            Ok(answer)
        })?)
    }

    fn dropped(&self, problem: &Problem) -> Result<Vec<String>, Failure> {
        let ([_], Ok(count)) = (&self.drop[..], self.drop[0].parse::<usize>()) else {
            return Ok(self.drop.clone());
        };
        let names: Vec<String> = problem.free_variables().map(str::to_owned).collect();
        match names.len().checked_sub(count) {
            Some(kept) => Ok(names[kept..].to_vec()),
            None => Err(Failure::Usage(format!(
                "cannot drop {count} variables of {}",
                names.len()
            ))),
        }
    }
}

fn matrix(polyhedron: &Polyhedron) -> serde_json::Value {
    let strings = |row: Vec<BigInt>| row.iter().map(BigInt::to_string).collect::<Vec<_>>();
    json!({
        "variables": polyhedron.variables().collect::<Vec<_>>(),
        "equations": polyhedron.equations().map(strings).collect::<Vec<_>>(),
        "inequalities": polyhedron.inequalities().map(strings).collect::<Vec<_>>(),
    })
}
