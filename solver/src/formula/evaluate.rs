//! The values of linear terms, and the truth of formulas, at a point.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Atom, Formula, Kind, Linear, Quotients, Term, Var, Visit};
use crate::number::{Int, Rational};

/// Rational values of variables. A Boolean is 0 or 1, and a variable that is missing is 0. A
/// quotient's value follows from the others, and is never stored.
pub(crate) type Values = FxHashMap<Var, Rational>;

/// Evaluates at one point. Quotients build on each other as a graph, so each is computed once.
pub(crate) struct Evaluator<'a> {
    quotients: &'a Quotients,
    point: &'a Values,
    floors: RefCell<Values>,
}

impl<'a> Evaluator<'a> {
    pub(crate) fn new(quotients: &'a Quotients, point: &'a Values) -> Evaluator<'a> {
        Evaluator {
            quotients,
            point,
            floors: RefCell::default(),
        }
    }

    pub(crate) fn variable(&self, var: Var) -> Rational {
        if let Some(value) = self.point.get(&var) {
            return value.clone();
        }
        let mut floors = self.floors.borrow_mut();
        let stored = |floors: &Values, var: Var| {
            let value = self.point.get(&var).or_else(|| floors.get(&var));
            value.cloned().unwrap_or(Rational::ZERO)
        };
        let missing = self.quotients.behind(var, |var| floors.contains_key(&var));
        for (quotient, (dividend, divisor)) in missing {
            let ratio = dividend.value(|var| stored(&floors, var)) / Rational::from(divisor);
            floors.insert(quotient, ratio.floor().into());
        }
        stored(&floors, var)
    }

    pub(crate) fn term(&self, term: &Linear) -> Rational {
        term.value(|var| self.variable(var))
    }

    pub(crate) fn polynomial(&self, term: &Term) -> Rational {
        term.iter().fold(Rational::ZERO, |sum, (monomial, c)| {
            let (mut numer, mut denom) = (c.numer().clone(), c.denom().clone());
            for (var, exponent) in monomial {
                let value = self.variable(*var);
                numer *= &value.numer().pow(*exponent);
                denom *= &value.denom().pow(*exponent);
            }
            sum + Rational::new(numer, denom)
        })
    }

    /// The truth of a linear formula, unless it depends on a quantifier.
    pub(crate) fn truth(&self, formula: &Formula) -> Option<bool> {
        formula.evaluate(|atom| self.atom(atom))
    }

    /// The truth of an atom, if it is linear.
    pub(crate) fn atom(&self, atom: &Atom) -> Option<bool> {
        match atom {
            Atom::Bool(var) => Some(!self.variable(*var).is_zero()),
            Atom::Linear(form, test) => {
                let value = self.term(&form.minus(&Int::ZERO));
                value.is_integer().then(|| test.holds(value.numer()))
            }
            Atom::Sign(term, sign) => Some(self.term(&term.to_linear()?).signum() == *sign as i32),
            Atom::Root { .. } => None,
        }
    }
}

impl Linear {
    /// The value where each variable has the given one.
    pub(crate) fn value(&self, value: impl Fn(Var) -> Rational) -> Rational {
        let (mut numer, mut denom) = (self.constant.clone(), Int::ONE);
        for (var, coefficient) in self.terms() {
            let value = value(*var);
            if *value.denom() != denom {
                let missing = value.denom().div_exact(&value.denom().gcd(&denom));
                (numer, denom) = (numer * &missing, denom * &missing);
            }
            numer += &(coefficient * value.numer() * denom.div_exact(value.denom()));
        }
        Rational::new(numer, denom)
    }
}

/// Integer values of variables. A Boolean is 0 or 1, and a variable that was never set is 0.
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
