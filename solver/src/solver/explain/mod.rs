//! What a solver would do with a problem, in words and figures.

mod real;

use std::fmt::Write;

use samara_runtime::{Context, Pool};

use super::linear::{self, Fragment};
use super::{Method, SolveError, Solver, existential_closure};
use crate::Problem;
use crate::formula::{Block, Var};
use crate::presburger::outline;

impl Solver {
    /// Describes the method that a problem gets and why, and the figures that decide its cost,
    /// without solving it. The text is for people, and its form may change.
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let problem = Problem::parse("exists x. a < 4x and 6x < b", Format::Infix)?;
    /// assert!(Solver::new().explain(&problem)?.contains("lcm"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn explain(&self, problem: &Problem) -> Result<String, SolveError> {
        Pool::global().run(|cx| self.explain_in(cx, problem))
    }

    /// [`explain`](Self::explain), as part of a run.
    pub fn explain_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<String, SolveError> {
        let problem = &*self.specified(cx, problem)?;
        let (kind, automatic, figures) = if self.takes_polynomials(problem) {
            let automatic = "coverings in several orders race, after several preprocessors, \
                             since no heuristic tells which is fastest";
            (
                "real polynomials",
                automatic,
                self.levels(cx, problem)? + &self.preprocessing(cx, problem)?,
            )
        } else if self
            .chosen_convex(problem, &Block::open([], &problem.formula))
            .is_some()
        {
            let automatic = "the simplex method to decide; to eliminate, Fourier-Motzkin, \
                             which the hull method races if few variables are left";
            (
                "a conjunction of linear constraints on reals",
                automatic,
                String::new(),
            )
        } else {
            self.linear(problem)?;
            if linear::fragment(problem) == Some(Fragment::Integers) {
                let automatic = "Cooper's algorithm and the search race, \
                                 since each is at times far faster than the other";
                ("linear integer arithmetic", automatic, rounds(problem))
            } else {
                let automatic = "the search, since Cooper's algorithm takes no reals";
                ("linear arithmetic with reals", automatic, String::new())
            }
        };
        let method = match self.method {
            Method::Auto => automatic.to_owned(),
            method => format!("{method:?}, as asked"),
        };
        Ok(format!("problem: {kind}\nmethod: {method}{figures}"))
    }

    fn levels(&self, cx: &Context<'_>, problem: &Problem) -> Result<String, SolveError> {
        let levels = self.run_real(cx, problem, |cad, cx| {
            cad.outline(&problem.formula, &problem.assumption, cx)
        })?;
        let rows = levels.into_iter().map(|level| {
            let sizes = level.degrees.map(|degrees| {
                [
                    degrees.len(),
                    degrees.iter().copied().max().unwrap_or(0),
                    degrees.iter().sum(),
                ]
            });
            let sizes = sizes.map_or(["?"; 3].map(String::from), |s| s.map(|n| n.to_string()));
            [
                &[name(problem, level.var), level.quantifier.to_owned()][..],
                &sizes,
            ]
            .concat()
        });
        Ok(table(
            "One CAD of the whole input, without preprocessing, in the order of projection",
            &[
                "variable",
                "quantifier",
                "polynomials",
                "top degree",
                "sum of degrees",
            ],
            rows.collect(),
        ))
    }
}

/// Free variables are eliminated too where nothing else is, as deciding does.
fn rounds(problem: &Problem) -> String {
    let top = match problem.has_quantifier() {
        true => Block::open([], &problem.formula),
        false => existential_closure(problem),
    };
    let rows = outline(&top).into_iter().map(|round| {
        vec![
            name(problem, round.var),
            round.lcm.to_string(),
            round.lower.to_string(),
            round.upper.to_string(),
            format!("{:.2}", round.factor),
            format!("{:.2}", round.cumulative),
        ]
    });
    table(
        "Cooper's formula on the input as it is, innermost variable first",
        &[
            "variable",
            "lcm",
            "lower bounds",
            "upper bounds",
            "(|L| + 4)/3",
            "cumulative",
        ],
        rows.collect(),
    )
}

/// Reading and renaming both bring in variables that have no name.
pub(super) fn name(problem: &Problem, var: Var) -> String {
    match problem.symbols.iter().nth(var.index()) {
        Some((_, symbol)) if !symbol.name.is_empty() => symbol.name.clone(),
        _ => format!("_{}", var.index()),
    }
}

pub(super) fn table(title: &str, header: &[&str], mut rows: Vec<Vec<String>>) -> String {
    if rows.is_empty() {
        return String::new();
    }
    rows.insert(0, header.iter().map(|&cell| cell.to_owned()).collect());
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max();
    let widths: Vec<_> = (0..header.len()).filter_map(width).collect();
    let mut text = format!("\n\n{title}:");
    for row in &rows {
        text.push('\n');
        for (cell, width) in row.iter().zip(&widths) {
            _ = write!(text, "  {cell:>width$}");
        }
    }
    text
}
