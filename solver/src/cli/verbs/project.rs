//! `samara project`.

use std::fmt::Display;

use clap::Args;
use samara_solver::{BigInt, Distribution, Domain, Format, Polyhedron, Problem, Redundancy};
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
    /// How `--model grid` spreads the rows [default: balanced, or columns with `--redundancy none`]
    #[arg(long)]
    distribution: Option<Distribution>,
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
        if self.distribution.is_some() && !self.run.is_grid() {
            return Err(Failure::Usage(
                "--distribution needs --model grid".to_owned(),
            ));
        }
        let distribution = self.distribution.unwrap_or(match self.redundancy {
            Redundancy::None => Distribution::Columns,
            _ => Distribution::Balanced,
        });
        output::print(self.run.solve(
            &solver,
            &self.input,
            None,
            |cx, source| {
                Ok(match self.question(&source.problem()?)? {
                    (problem, true) => self.matrix(solver.project_in(cx, &problem)?),
                    (problem, false) => self.formula(solver.eliminate_in(cx, &problem)?),
                })
            },
            |node, source| {
                Ok(match self.question(&source.problem()?)? {
                    (problem, true) => {
                        (solver.project_on(node, &problem, distribution)?).map(|it| self.matrix(it))
                    }
                    (problem, false) => {
                        (solver.eliminate_on(node, &problem)?).map(|it| self.formula(it))
                    }
                })
            },
        )?)
    }

    /// The problem with the dropped variables quantified, and whether its answer is a matrix.
    fn question(&self, problem: &Problem) -> Result<(Problem, bool), Failure> {
        let is_matrix = problem.domain() != Some(Domain::Int)
            && matches!(self.output, None | Some(Output::Json));
        Ok((quantify(problem, &self.drop)?, is_matrix))
    }

    fn matrix(&self, polyhedron: Polyhedron) -> Box<dyn Display> {
        match self.output {
            Some(_) => Box::new(output::json(matrix_json(&polyhedron))),
            None => Box::new(polyhedron),
        }
    }

    fn formula(&self, answer: Problem) -> Box<dyn Display> {
        match self.output {
            Some(Output::Json) => Box::new(output::formula_json(&answer)),
            output => Box::new(answer.to_text(output.map_or(Format::Isl, Output::format))),
        }
    }
}

/// Quantifies the variables that `--drop` names or counts.
pub(crate) fn quantify(problem: &Problem, drop: &[String]) -> Result<Problem, Failure> {
    let quantified = problem.exists(dropped(problem, drop)?);
    quantified.map_err(|error| Failure::Usage(format!("in --drop, {error}")))
}

fn dropped(problem: &Problem, drop: &[String]) -> Result<Vec<String>, Failure> {
    let ([_], Ok(count)) = (drop, drop[0].parse::<usize>()) else {
        return Ok(drop.to_vec());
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

pub(super) fn matrix_json(polyhedron: &Polyhedron) -> serde_json::Value {
    let strings = |row: Vec<BigInt>| row.iter().map(BigInt::to_string).collect::<Vec<_>>();
    json!({
        "variables": polyhedron.variables().collect::<Vec<_>>(),
        "equations": polyhedron.equations().map(strings).collect::<Vec<_>>(),
        "inequalities": polyhedron.inequalities().map(strings).collect::<Vec<_>>(),
    })
}
