//! The truth of a formula at integer and Boolean values.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Atom, Formula, Kind, Linear, Var, Visit};
use crate::number::Int;

/// Values of variables. A Boolean is 0 or 1, and a variable that was never set is 0.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Model(FxHashMap<Var, Int>);

impl Model {
    pub(crate) fn get(&self, var: Var) -> Int {
        self.0.get(&var).cloned().unwrap_or_default()
    }

    pub(crate) fn set(&mut self, var: Var, value: Int) {
        self.0.insert(var, value);
    }

    /// Takes over the values of other variables.
    pub(crate) fn extend(&mut self, other: Model) {
        self.0.extend(other.0);
    }

    pub(crate) fn value(&self, term: &Linear) -> Int {
        self.sum(term.terms()) + &term.constant
    }

    fn sum(&self, terms: &[(Var, Int)]) -> Int {
        (terms.iter()).fold(Int::ZERO, |sum, (var, c)| sum + c * self.get(*var))
    }

    /// The truth value, unless it depends on a quantifier or a real variable.
    pub(crate) fn truth(&self, formula: &Formula) -> Option<bool> {
        formula.evaluate(|atom| match atom {
            Atom::Bool(var) => Some(!self.get(*var).is_zero()),
            Atom::Linear(form, test) => Some(test.holds(&self.sum(form))),
            _ => None,
        })
    }

    pub(crate) fn into_values(self) -> impl Iterator<Item = (Var, Int)> {
        self.0.into_iter()
    }
}

impl Formula {
    /// The truth value, given that of atoms, unless it depends on one with none or on a quantifier.
    pub(crate) fn evaluate(&self, truth: impl Fn(&Atom) -> Option<bool>) -> Option<bool> {
        self.fold(
            |formula| match formula.kind() {
                Kind::And(_) => Visit::Below(formula.operands().collect()),
                Kind::Atom(atom) => Visit::Leaf(truth(atom).map(|t| t != formula.is_negated())),
                Kind::Quantified(..) => Visit::Leaf(None),
            },
            |formula, operands| {
                let dominant = formula.is_or();
                match operands.contains(&Some(dominant)) {
                    true => Some(dominant),
                    false => (!operands.contains(&None)).then_some(!dominant),
                }
            },
        )
    }
}
