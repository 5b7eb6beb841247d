//! One branch of a rule.

use samara_runtime::Context;

use super::Preprocessor;
use super::virtual_substitution::TestPoint;
use crate::formula::{Formula, Var};
use crate::real::input::prenex::free_variables;
use crate::support::Fallible;

/// One of some cases, of which one is satisfiable exactly where a conjunction is.
#[derive(Hash)]
pub(crate) struct Case {
    formula: Formula,
    point: Option<TestPoint>,
    /// A variable that the case lacks or gives another meaning, and a quantifier-free formula by
    /// which its value follows from a solution of the case.
    pub(crate) recovery: Option<(Var, Formula)>,
    guard: Formula,
}

impl Case {
    pub(crate) fn cost(&self) -> u64 {
        self.point.as_ref().map_or(4, TestPoint::cost)
    }

    /// Whether its substitution may raise degrees.
    pub(super) fn is_nonlinear(&self) -> bool {
        self.point.as_ref().is_some_and(|point| !point.is_affine())
    }

    pub(super) fn plain(formula: Formula) -> Case {
        Case {
            formula,
            point: None,
            recovery: None,
            guard: Formula::TRUE,
        }
    }

    /// A case whose solutions need another value for `var` to satisfy `recovery`.
    pub(super) fn without(var: Var, formula: Formula, recovery: &Formula) -> Case {
        Case {
            recovery: Some((var, recovery.clone())),
            ..Case::plain(formula)
        }
    }

    pub(super) fn at(
        formula: &Formula,
        var: Var,
        (point, guard): (TestPoint, Formula),
        recovery: &Formula,
    ) -> Case {
        Case {
            formula: formula.clone(),
            point: Some(point),
            recovery: Some((var, recovery.clone())),
            guard,
        }
    }
}

impl Preprocessor<'_> {
    /// Carries out a case's substitution, which is left to the task that takes the case.
    pub(crate) fn formula_of(&self, case: &Case, cx: &Context<'_>) -> Fallible<Formula> {
        let (Some(point), Some((var, _))) = (&case.point, &case.recovery) else {
            return Ok(case.formula.clone());
        };
        let substituted = point.substitute(&case.formula, var.index(), self.atoms, cx)?;
        let formula = Formula::and([case.guard.clone(), substituted]);
        debug_assert!(!free_variables(&formula).contains(var));
        Ok(formula)
    }
}
