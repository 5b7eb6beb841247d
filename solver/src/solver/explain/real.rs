//! What the preprocessor for real polynomials does with a problem, in words and figures.

use std::fmt::Write;

use samara_runtime::Context;

use super::{name, table};
use crate::Problem;
use crate::formula::{Formula, Var};
use crate::real::Separation;
use crate::solver::{SolveError, Solver};

/// The most atoms of a formula, and the most pieces, that are spelled out.
const MOST_SHOWN: usize = 24;

impl Solver {
    pub(crate) fn preprocessing(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<String, SolveError> {
        let (explanation, steps) = self.run_real(cx, problem, |cad, cx| {
            let explanation = cad.explain(&problem.formula, &problem.assumption, cx)?;
            Ok((explanation, cad.tally.taken().collect::<Vec<_>>()))
        })?;
        let mut text = separation(problem, &explanation.separation);
        let steps = steps
            .iter()
            .map(|(step, count)| vec![step.to_string(), count.to_string()]);
        text += &table(
            "Steps of the preprocessor",
            &["step", "times"],
            steps.collect(),
        );
        _ = match &explanation.reduced {
            Some(reduced) => write!(text, "\n\nAfter preprocessing: {}", brief(problem, reduced)),
            None => write!(
                text,
                "\n\nPreprocessing takes longer than a look ahead may."
            ),
        };
        if let Some(reduced) = &explanation.algebraic {
            let reduced = brief(problem, reduced);
            _ = write!(text, "\nWith Gröbner bases and root counting: {reduced}");
        }
        let rows = explanation
            .forecasts
            .iter()
            .take(MOST_SHOWN)
            .map(|forecast| {
                let (factors, stacks) =
                    forecast
                        .sizes
                        .as_ref()
                        .map_or(("?".into(), "?".into()), |(factors, cells)| {
                            let factors: Vec<String> =
                                factors.iter().map(usize::to_string).collect();
                            (factors.join(" "), cells.to_string())
                        });
                vec![names(problem, &forecast.order), factors, stacks]
            });
        let header = [
            "variable order",
            "projection factors",
            "first stacks, in parallel",
        ];
        Ok(text
            + &table(
                "A CAD of each quantified piece that is left",
                &header,
                rows.collect(),
            ))
    }
}

fn separation(problem: &Problem, separation: &Separation) -> String {
    let count = separation.pieces.len();
    if count == 1 {
        return "\n\nThe formula does not separate.".to_owned();
    }
    let rows = (1..=MOST_SHOWN)
        .zip(&separation.pieces)
        .map(|(number, (piece, variables))| {
            vec![
                number.to_string(),
                names(problem, variables),
                brief(problem, piece),
            ]
        });
    let connective = if separation.whole.is_or() {
        "or"
    } else {
        "and"
    };
    let title = format!("The formula is {count}-separable, into pieces joined by `{connective}`");
    let mut text = table(&title, &["piece", "variables", "formula"], rows.collect());
    let shared = separation
        .sharing()
        .filter(|pair| pair.2 > 0)
        .take(MOST_SHOWN);
    let shared: Vec<String> = shared
        .map(|(i, j, factor)| format!("T({},{}) = {factor}", i + 1, j + 1))
        .collect();
    let (largest, sum) = separation.distance();
    let yes = |holds: bool| if holds { "yes" } else { "no" };
    _ = write!(
        text,
        "\nsharing factors: {}\nin the separable class: {}\nin the centre: {}\n\
         distance from the centre: {largest} variables in the largest piece, sharing factors sum to {sum}",
        if shared.is_empty() {
            "all 0".to_owned()
        } else {
            shared.join(", ")
        },
        yes(separation.is_in_separable_class()),
        yes(separation.is_in_centre()),
    );
    text
}

fn names<'a>(problem: &Problem, variables: impl IntoIterator<Item = &'a Var>) -> String {
    let names: Vec<String> = variables
        .into_iter()
        .map(|&var| name(problem, var))
        .collect();
    names.join(" ")
}

fn brief(problem: &Problem, formula: &Formula) -> String {
    match formula.size() {
        atoms if atoms > MOST_SHOWN as u64 => format!("{atoms} atoms"),
        _ => problem.with_formula(formula.clone()).to_string(),
    }
}
