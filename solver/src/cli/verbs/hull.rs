//! `samara hull`.

use clap::{Args, ValueEnum};
use samara_solver::{BigInt, Domain, Generators};

use super::project::matrix_json;
use crate::failure::Failure;
use crate::input::Input;
use crate::output;
use crate::run::Run;

/// Print the convex hull of a set's integer points, or convert between inequalities and vertices
#[derive(Args)]
#[command(
    after_help = "Example: samara hull -e 'x >= 0 and y >= 0 and 3x + 5y <= 17' --output ext"
)]
pub(crate) struct Hull {
    /// The notation of the answer [default: ext for real inequalities, and otherwise ine]
    #[arg(long)]
    output: Option<Output>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

#[derive(Clone, Copy, ValueEnum)]
enum Output {
    /// Inequalities
    Ine,
    /// Vertices, rays and lines
    Ext,
    /// Both
    Json,
}

fn add_generators(object: &mut serde_json::Value, generators: &Generators) {
    let strings = |row: Vec<BigInt>| Vec::from_iter(row.iter().map(BigInt::to_string));
    let vertices = generators.vertices();
    object["vertices"] =
        (vertices.map(|it| Vec::from_iter(it.iter().map(output::json_value)))).collect();
    object["rays"] = generators.rays().map(strings).collect();
    object["lines"] = generators.lines().map(strings).collect();
}

impl Hull {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        output::print(self.run.run(&solver, None, |cx| {
            let problem = self.input.read()?.problem()?;
            let hull = solver.hull_in(cx, &problem)?;
            // Vertices are read as a problem with quantifiers.
            let is_given = problem.domain() == Some(Domain::Real) && !problem.has_quantifier();
            let default = if is_given { Output::Ext } else { Output::Ine };
            Ok(match self.output.unwrap_or(default) {
                Output::Ine => hull.to_string(),
                Output::Ext => solver.generators_in(cx, &hull)?.to_string(),
                Output::Json => {
                    let mut object = matrix_json(&hull);
                    add_generators(&mut object, &solver.generators_in(cx, &hull)?);
                    output::json(object).to_string()
                }
            })
        })?)
    }
}
