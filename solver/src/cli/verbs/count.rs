//! `samara count`.

use clap::Args;
use samara_solver::BigInt;
use serde_json::json;

use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Listing};
use crate::run::Run;
use crate::structure::Structure;

/// Count the integer points of a set; with parameters, as a piecewise quasi-polynomial
#[derive(Args)]
#[command(after_help = "Example: samara count -e '[n] -> { [i, j] : 0 <= j < i < n }' --at n=100")]
pub(crate) struct Count {
    /// Variables that are given, and not counted
    #[arg(long, value_name = "N,M,...", value_delimiter = ',')]
    parameters: Vec<String>,
    /// Evaluate the count at these values of all its parameters
    #[arg(long, value_name = "N=100,...", value_delimiter = ',', value_parser = assignment)]
    at: Vec<(String, BigInt)>,
    /// The notation of the answer
    #[arg(long, default_value = "text")]
    output: Listing,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

fn assignment(text: &str) -> Result<(String, BigInt), &'static str> {
    let pair = text
        .split_once('=')
        .and_then(|(name, value)| Some((name.trim().to_owned(), value.trim().parse().ok()?)));
    pair.ok_or("expected a name, `=` and an integer")
}

impl Count {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let text = self.run.run(&solver, None, |cx| {
            let given = self.at.iter().map(|(name, _)| name);
            let set = self.input.read()?.set(
                &self
                    .parameters
                    .iter()
                    .chain(given)
                    .cloned()
                    .collect::<Vec<_>>(),
            )?;
            if self.at.is_empty() {
                let count = solver.count_in(cx, &set)?;
                return Ok(match self.output {
                    Listing::Text => count.to_string(),
                    Listing::Json => describe(&count).to_string(),
                });
            }
            let values = set.parameters().map(|name| {
                match self.at.iter().rfind(|(other, _)| other == name) {
                    Some((_, value)) => Ok(value.clone()),
                    None => Err(Failure::Usage(format!(
                        "--at gives no value for the parameter `{name}`"
                    ))),
                }
            });
            let values = values.collect::<Result<Vec<_>, _>>()?;
            let number = solver.count_in(cx, &set)?.at(&values);
            let number = number.expect("each parameter has a value").to_string();
            Ok(match self.output {
                Listing::Text => number,
                Listing::Json => {
                    output::json(json!({ "count": number, "parameters": [] })).to_string()
                }
            })
        })?;
        output::print(text)
    }
}

fn describe(count: &samara_solver::Count) -> serde_json::Value {
    let mut structure = Structure::default();
    let pieces = Vec::from_iter(count.pieces().map(|(condition, polynomial)| {
        json!({
            "condition": structure.formula(condition.formula()),
            "polynomial": structure.polynomial(&polynomial),
        })
    }));
    let infinite = structure.formula(count.infinite().formula());
    structure.finish(json!({
        "count": count.to_string(),
        "parameters": Vec::from_iter(count.parameters()),
        "pieces": pieces,
        "infinite": infinite,
    }))
}
