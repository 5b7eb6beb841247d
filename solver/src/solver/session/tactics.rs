//! z3's `apply` and `simplify`, and cvc5's `get-qe`. Each gives an equivalent formula.

use std::sync::Arc;

use super::Session;
use super::model::spell;
use crate::formula::{Formula, Role};
use crate::syntax::smtlib::{Sexpr, Tree};
use crate::syntax::{Fault, Meaning};
use crate::{Format, Problem, SolveError, Value};

const ELIMINATING: &[&str] = &["qe", "qe2", "qe_rec"];
/// Tactics that promise no normal form, so that any equivalent goal is a right result.
const SIMPLIFYING: &[&str] = &[
    "skip",
    "simplify",
    "ctx-simplify",
    "ctx-solver-simplify",
    "dom-simplify",
    "propagate-values",
    "propagate-ineqs",
    "solve-eqs",
    "elim-uncnstr",
    "unit-subsume-simplify",
    "qe-light",
    "der",
    "aig",
];

/// Whether a tactic eliminates quantifiers.
fn eliminates(tactic: Sexpr<'_>) -> Result<bool, Fault> {
    let (mut pending, mut found) = (vec![tactic], false);
    while let Some(tactic) = pending.pop() {
        let items = tactic.items();
        match (items.first().unwrap_or(&tactic).text(), &items[..]) {
            ("then" | "and-then" | "or-else" | "par-or" | "par-then", [_, parts @ ..]) => {
                pending.extend(parts)
            }
            ("using-params" | "with" | "!" | "repeat" | "try-for", [_, part, ..]) => {
                pending.push(*part)
            }
            (name, []) if ELIMINATING.contains(&name) => found = true,
            (name, []) if SIMPLIFYING.contains(&name) => {}
            (name, _) => {
                return Err(tactic.span().fault(format!(
                    "the tactic `{name}` is not supported: use `qe` or `simplify`"
                )));
            }
        }
    }
    Ok(found)
}

impl Session<'_> {
    pub(super) fn eliminate(&mut self, formula: Formula) -> Result<Problem, SolveError> {
        let problem = self.script.problem(formula);
        self.run(|cx| self.solver.eliminate_in(cx, &problem))
    }

    /// Leaves a formula as it is if it has a quantifier, or is too hard.
    fn simplified(&mut self, formula: Formula) -> Problem {
        let answer = (!formula.has_quantifier()).then(|| self.eliminate(formula.clone()).ok());
        answer
            .flatten()
            .unwrap_or_else(|| self.script.problem(formula))
    }

    pub(super) fn apply(&mut self, tactic: Sexpr<'_>) -> Result<String, Fault> {
        let mut doubts = self
            .script
            .assertions
            .iter()
            .filter_map(|it| it.doubt.as_ref());
        if let Some(doubt) = doubts.next().or(self.confusion.as_ref()) {
            return Err(tactic
                .span()
                .fault(format!("the goal is not known: {doubt}")));
        }
        let goal = match (eliminates(tactic)?, self.script.conjunction()) {
            (true, formula) => self
                .eliminate(formula)
                .map_err(|error| tactic.span().fault(error.to_string()))?,
            (false, formula) => self.simplified(formula),
        };
        let parts = goal.formula.conjuncts().into_iter();
        let lines =
            parts.map(|part| format!("  {}\n", goal.with_formula(part).to_text(Format::SmtLib)));
        Ok(format!(
            "(goals\n(goal\n{}  :precision precise :depth 1)\n)",
            lines.collect::<String>()
        ))
    }

    pub(super) fn simplify(&mut self, tree: &Arc<Tree>, term: Sexpr<'_>) -> Result<String, Fault> {
        let (meaning, sort) = (
            self.script.evaluate(tree, term.index)?.value,
            self.script.sort_of(term, &[])?,
        );
        let polynomial = match meaning {
            Meaning::Formula(formula) => {
                return Ok(self.simplified(formula).to_text(Format::SmtLib));
            }
            Meaning::Number(polynomial) => polynomial,
            _ => unreachable!("SMT-LIB declares sorts, and its terms are total"),
        };
        let names = self.script.problem(Formula::TRUE);
        Ok(match polynomial.as_constant() {
            Some(constant) => spell(&Value::rational(&constant), sort),
            None if polynomial
                .variables()
                .all(|var| names.symbols[var].role == Role::Free) =>
            {
                names.polynomial_to_smtlib(&polynomial, sort)
            }
            None => term.text().to_owned(),
        })
    }
}
