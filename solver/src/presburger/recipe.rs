//! How to get an eliminated variable's value back from the values of the others.

use crate::formula::{Formula, Linear, Model, Test, Var};
use crate::number::Int;

#[derive(Clone)]
pub(crate) enum Recipe {
    /// The variable is `term / scale`. The term may mention the variable's own later value.
    Value { var: Var, term: Linear, scale: Int },
    /// The formula holds at some value that differs from the present one by a multiple of `period`.
    Search {
        var: Var,
        formula: Formula,
        period: Int,
    },
}

impl Recipe {
    pub(crate) fn assign(var: Var, term: impl Into<Linear>) -> Recipe {
        Recipe::Value {
            var,
            term: term.into(),
            scale: Int::ONE,
        }
    }

    pub(crate) fn apply(&self, model: &mut Model) {
        match self {
            Recipe::Value { var, term, scale } => {
                model.set(*var, model.value(term).div_exact(scale))
            }
            Recipe::Search {
                var,
                formula,
                period,
            } => {
                for candidate in candidates(*var, formula, period, model) {
                    model.set(*var, candidate);
                    if model.truth(formula) == Some(true) {
                        break;
                    }
                }
            }
        }
    }
}

/// The values of the present class next to each point where an atom changes, small ones first.
fn candidates(var: Var, formula: &Formula, period: &Int, model: &Model) -> Vec<Int> {
    let present = model.get(var);
    let mut candidates = vec![present.clone()];
    formula.walk(|part| {
        if let Some((form, test @ (Test::AtMost(_) | Test::Equals(_)))) = part.as_linear()
            && let Some(coefficient) = form.coefficient(var)
        {
            let excess = model.value(&form.minus(test.constant()));
            let steps = (-excess).div_floor(&(coefficient * period));
            candidates
                .extend([-1, 0, 1].map(|shift| &present + (&steps + Int::from(shift)) * period));
        }
        part.mask().intersects(var.into())
    });
    candidates.sort_by_cached_key(|value| (value.abs(), value.is_negative()));
    candidates.dedup();
    candidates
}
