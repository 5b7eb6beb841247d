//! What can be done to a large quantifier-free linear formula in nearly linear time, before any
//! method that takes longer sees it.
//!
//! [Equations](equations) that define a variable are substituted. [Definitions that a condition
//! switches](switches) get a form that the relaxation can use. A variable that has only a few
//! [bounds](shadows) is eliminated, and so is one that can outgrow its [disequations].

mod disequations;
mod equations;
mod shadows;
mod switches;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::constraint::{Constraint, Relation};
use crate::formula::{Formula, Linear, Quotients, Simplifier, Values, Var};
use crate::number::Rational;
use crate::support::Fallible;
use crate::support::{Solving, tuning};
use samara_runtime::Context;

/// How an eliminated variable gets its value from those that outlived it.
enum Recipe {
    Equal(Linear),
    Between(Vec<Constraint>),
}

pub(crate) struct Presolver<'a> {
    quotients: &'a mut Quotients,
    /// The variables that must stay.
    frozen: FxHashSet<Var>,
    recipes: Vec<(Var, Recipe)>,
    /// Existential variables that have been added.
    pub(crate) added: Vec<Var>,
    cx: &'a Context<'a>,
}

impl<'a> Presolver<'a> {
    /// Besides the `frozen` variables, quotients and the variables of their dividends stay.
    pub(crate) fn new(
        quotients: &'a mut Quotients,
        frozen: impl IntoIterator<Item = Var>,
        cx: &'a Context<'a>,
    ) -> Presolver<'a> {
        Presolver {
            frozen: frozen.into_iter().chain(quotients.involved()).collect(),
            quotients,
            recipes: Vec::new(),
            added: Vec::new(),
            cx,
        }
    }

    /// A formula that has a solution exactly if this one has, for [`complete`](Self::complete).
    pub(crate) fn for_deciding(&mut self, formula: &Formula) -> Fallible<Formula> {
        let formula = self.substitute(formula)?;
        let formula = self.relax_switches(formula)?;
        let formula = self.narrow_single_variables(&formula);
        let formula = self.orient_disequations(&formula)?;
        self.eliminate_bounded(&formula, true)
    }

    /// A formula that some values of the variables that are not frozen satisfy, wherever some
    /// satisfy this one.
    pub(crate) fn for_eliminating(&mut self, formula: &Formula) -> Fallible<Formula> {
        let formula = self.substitute(formula)?;
        self.eliminate_bounded(&formula, false)
    }

    /// The variables that have gone.
    pub(crate) fn eliminated(&self) -> impl Iterator<Item = Var> {
        self.recipes.iter().map(|(var, _)| *var)
    }

    pub(crate) fn quotients(&self) -> &Quotients {
        self.quotients
    }

    /// Turns a solution of the result into one of the input.
    pub(crate) fn complete(&self, point: &mut Values) -> Fallible<()> {
        // Cheaper than an evaluator for each step, and right since no dividend has changed.
        let floors = self.quotients.floors(point);
        for (var, recipe) in self.recipes.iter().rev() {
            self.cx.poll()?;
            let known = |var: Var| {
                point
                    .get(&var)
                    .or(floors.get(&var))
                    .cloned()
                    .unwrap_or(Rational::ZERO)
            };
            let value = match recipe {
                Recipe::Equal(term) => term.value(known),
                Recipe::Between(bounds) => {
                    shadows::value_between(*var, self.quotients.sort(*var), bounds, known)
                }
            };
            point.insert(*var, value);
        }
        Ok(())
    }

    /// Simplifies a long list of cases for one integer by the other conjuncts about it alone, which
    /// the search would take a conflict for each case to do.
    fn narrow_single_variables(&self, formula: &Formula) -> Formula {
        let is_list =
            |part: &Formula| part.depth() <= 2 && part.size() >= tuning::MIN_LIST_ATOMS.get();
        let only_variable = |part: &Formula| {
            let variables = (part.depth() == 0 || is_list(part)).then(|| part.variables())?;
            variables.first().copied().filter(|_| variables.len() == 1)
        };
        let mut conjuncts = formula.conjuncts();
        let lists = conjuncts.iter().filter(|part| is_list(part));
        let mut groups: BTreeMap<Var, Vec<Formula>> = lists
            .filter_map(|part| Some((only_variable(part)?, Vec::new())))
            .collect();
        if groups.is_empty() {
            return formula.clone();
        }
        conjuncts.retain(|part| {
            let group = only_variable(part).and_then(|var| groups.get_mut(&var));
            group.map(|group| group.push(part.clone())).is_none()
        });
        let cancelled = || self.cx.poll().is_err();
        let narrowed = groups
            .into_values()
            .map(|group| Simplifier::new(&cancelled).simplify(&Formula::and(group)));
        Formula::and(conjuncts.into_iter().chain(narrowed))
    }
}

/// The term that a literal says is zero.
fn equation(literal: &Formula) -> Option<Linear> {
    let constraint = Constraint::of(literal.atom().filter(|_| !literal.is_negated())?)?;
    (constraint.relation == Relation::Equal).then_some(constraint.term)
}
