//! `samara optimize`.

use std::io::{self, Write};

use clap::{ArgGroup, Args};
use samara_solver::{Direction, Format, Incumbent, Objective, Optimum, Witness};
use serde_json::json;

use crate::excerpt;
use crate::failure::Failure;
use crate::input::Input;
use crate::output::{self, Listing};
use crate::run::Run;
use crate::structure::Structure;

/// The longest condition that a note spells out.
const MAX_NOTE: usize = 400;

/// Find the least or the greatest value of a term, or the first or the last point of a set
#[derive(Args)]
#[command(
    group(ArgGroup::new("goal").required(true)),
    after_help = "Example: samara optimize -e 'a >= 0 and b >= 0 and 7a + 11b = 200' --minimize 'a + b'"
)]
pub(crate) struct Optimize {
    /// The term whose least value is wanted, as infix text
    #[arg(long, value_name = "TERM", group = "goal", allow_hyphen_values = true)]
    minimize: Option<String>,
    /// The term whose greatest value is wanted
    #[arg(long, value_name = "TERM", group = "goal", allow_hyphen_values = true)]
    maximize: Option<String>,
    /// The first integer point in lexicographic order, for all values of the parameters
    #[arg(long, group = "goal")]
    lexmin: bool,
    /// The last one
    #[arg(long, group = "goal")]
    lexmax: bool,
    /// Variables that are given, for --lexmin and --lexmax
    #[arg(long, value_name = "N,M,...", value_delimiter = ',', conflicts_with_all = ["minimize", "maximize"])]
    parameters: Vec<String>,
    /// The notation of the answer
    #[arg(long, default_value = "text")]
    output: Listing,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

fn witness_json(witness: &Witness) -> serde_json::Value {
    let values = witness.iter();
    let values = values.map(|(name, value)| (name.to_owned(), output::json_value(value)));
    serde_json::Map::from_iter(values).into()
}

impl Optimize {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        match (&self.minimize, &self.maximize) {
            (Some(term), _) => self.extremum(Direction::Minimize, "--minimize", term),
            (_, Some(term)) => self.extremum(Direction::Maximize, "--maximize", term),
            _ if self.lexmin => self.lexicographic(Direction::Minimize),
            _ => self.lexicographic(Direction::Maximize),
        }
    }

    fn lexicographic(&self, direction: Direction) -> Result<(), Failure> {
        let solver = self.run.solver();
        let optimum = self.run.run(&solver, None, |cx| {
            let set = self.input.read()?.set(&self.parameters)?;
            Ok(solver.lexicographic_in(cx, &set, direction)?)
        })?;
        let (unbounded, infeasible) = (optimum.unbounded(), optimum.infeasible());
        if self.output == Listing::Json {
            let mut structure = Structure::default();
            let pieces = Vec::from_iter(optimum.pieces().map(|(condition, point)| {
                json!({
                    "condition": structure.formula(condition.formula()),
                    "point": structure.polynomials(&point),
                })
            }));
            return output::print(structure.finish(json!({
                "set": optimum.to_string(),
                "variables": Vec::from_iter(optimum.variables()),
                "pieces": pieces,
                "unbounded": unbounded.to_string(),
                "infeasible": infeasible.to_string(),
            })));
        }
        output::print(&optimum)?;
        for (condition, state) in [(unbounded, "unbounded"), (infeasible, "empty")] {
            let place = match condition.as_bool() {
                Some(false) => continue,
                Some(true) => String::new(),
                None => match condition.to_string() {
                    text if text.len() <= MAX_NOTE => format!(" where {text}"),
                    _ => " for some parameters, which `--output json` shows".to_owned(),
                },
            };
            _ = writeln!(
                io::stderr(),
                "note: no optimum, since the set is {state}{place}"
            );
        }
        Ok(())
    }

    fn extremum(&self, direction: Direction, flag: &str, term: &str) -> Result<(), Failure> {
        let (solver, incumbent) = (self.run.solver(), Incumbent::new());
        let unknown = (self.output == Listing::Text).then_some("unknown");
        let result = self.run.run(&solver, unknown, |cx| {
            let objective = Objective::parse(&self.input.read()?.problem()?, direction, term)
                .map_err(|error| Failure::Input(excerpt::error(&error, flag, term)))?;
            Ok(solver.optimize_watched(cx, &objective, &incumbent)?)
        });
        if let Err(Failure::Limit(_)) = result {
            self.print_so_far(&incumbent)?;
        }
        let optimum = result?;
        if self.output == Listing::Text {
            let lines = optimum.witness().map(|it| it.to_text(Format::Infix));
            return output::print(format!("{optimum}\n{}", lines.unwrap_or_default()).trim_end());
        }
        let mut object = json!({ "result": match optimum {
            Optimum::Infeasible => "infeasible",
            Optimum::Unbounded(_) => "unbounded",
            Optimum::Attained(..) => "attained",
            Optimum::Approached(..) => "approached",
        }});
        if let Some(value) = optimum.value() {
            object["value"] = output::json_value(value);
        }
        if let Some(witness) = optimum.witness() {
            object["witness"] = witness_json(witness);
        }
        output::print(output::json(object))
    }

    fn print_so_far(&self, incumbent: &Incumbent) -> Result<(), Failure> {
        let (mut text, mut object) = (String::new(), json!({ "result": "unknown" }));
        if let Some(bound) = incumbent.bound() {
            text += &format!("bound {bound}\n");
            object["bound"] = output::json_value(&bound);
        }
        if let Some((value, witness)) = incumbent.best() {
            text += &format!("best {value}\n{}", witness.to_text(Format::Infix));
            object["value"] = output::json_value(&value);
            object["witness"] = witness_json(&witness);
        }
        match self.output {
            Listing::Json => output::print(object),
            Listing::Text if text.is_empty() => Ok(()),
            Listing::Text => output::print(text.trim_end()),
        }
    }
}
