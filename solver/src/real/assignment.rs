//! Exact values for named variables.

use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::cad::stack::{Nullified, Stack};
use super::input::matrix::{Matrix, Valuation};
use super::input::prenex::{Binder, Prenex};
use super::input::simplify::Atoms;
use crate::algebra::{Algebraic, Point};
use crate::formula::{Formula, Var};
use crate::number::Rational;
use crate::support::Fallible;

/// Names a coordinate that others are defined by, but that is no variable's value any more.
const HIDDEN: Var = Var(u32::MAX);

/// A variable with no coordinate is 0.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Assignment {
    variables: Vec<Var>,
    point: Point,
}

impl FromIterator<(Var, Rational)> for Assignment {
    fn from_iter<I: IntoIterator<Item = (Var, Rational)>>(values: I) -> Assignment {
        let (variables, values): (Vec<Var>, Vec<Rational>) = values.into_iter().unzip();
        let point = values
            .into_iter()
            .fold(Point::default(), |point, value| point.with_rational(value));
        Assignment { variables, point }
    }
}

impl Assignment {
    /// Gives the point's coordinates to the first variables.
    pub(super) fn new(variables: &[Var], point: Point) -> Assignment {
        let variables = variables[..point.len()].to_vec();
        Assignment { variables, point }
    }

    pub(crate) fn value(&self, var: Var, cx: &Context<'_>) -> Fallible<Algebraic> {
        match self.variables.iter().position(|&other| other == var) {
            Some(level) => self.point.coordinate(level, cx),
            None => Ok(Algebraic::Rational(Rational::ZERO)),
        }
    }

    /// Forgets all variables but these.
    pub(super) fn restricted(mut self, kept: impl Fn(Var) -> bool) -> Assignment {
        self.variables
            .iter_mut()
            .filter(|var| !kept(**var))
            .for_each(|var| *var = HIDDEN);
        self
    }

    /// Joins values for different variables.
    pub(super) fn with(mut self, other: Assignment) -> Assignment {
        self.variables.extend(other.variables);
        self.point = self.point.followed_by(&other.point);
        self
    }

    /// The truth value of a formula of sign conditions.
    pub(super) fn satisfies(
        &self,
        formula: &Formula,
        atoms: &Atoms,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let (matrix, valuation) = self.clone().evaluate(formula, None, atoms, cx)?;
        Ok(valuation.gates[matrix.formula] == Some(true))
    }

    /// Gives `var` a new value that satisfies the formula, if there is one.
    pub(super) fn solve_for(
        self,
        var: Var,
        formula: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<Assignment>> {
        let mut this = self.restricted(|other| other != var);
        let (matrix, valuation) = this.evaluate(formula, Some(var), &Atoms::default(), cx)?;
        let level = this.point.len();
        let (polys, relevant) = (
            &matrix.factors.levels[level],
            matrix.relevant(&valuation, level),
        );
        let stack = Stack::new(
            this.point,
            polys,
            |index| relevant[index],
            Nullified::Nothing,
            cx,
        )?;
        let holds = |&cell: &usize| {
            matrix.advance(&valuation, level, stack.signs(cell)).gates[matrix.formula] == Some(true)
        };
        let Some(cell) = (0..stack.len()).filter(holds).min_by_key(|cell| cell % 2) else {
            return Ok(None);
        };
        this.point = stack.sample(cell, polys, cx)?;
        this.variables.push(var);
        Ok(Some(this))
    }

    /// Evaluates as much as does not depend on `unknown`, after giving every other variable of the
    /// formula a coordinate.
    fn evaluate(
        &mut self,
        formula: &Formula,
        unknown: Option<Var>,
        atoms: &Atoms,
        cx: &Context<'_>,
    ) -> Fallible<(Matrix, Valuation)> {
        let mut missing = formula.variables();
        self.variables
            .iter()
            .chain(&unknown)
            .for_each(|var| _ = missing.remove(var));
        for var in missing {
            self.variables.push(var);
            self.point = self.point.with_rational(Rational::ZERO);
        }
        let variables: Vec<Var> = self.variables.iter().copied().chain(unknown).collect();
        let prenex = Prenex {
            binders: vec![Binder::Free; variables.len()],
            variables,
            matrix: formula.clone(),
            assumption: Formula::TRUE,
        };
        let matrix = Matrix::new(&prenex, atoms, cx)?;
        let mut valuation = matrix.start();
        for (level, polys) in matrix.factors.levels[..self.point.len()].iter().enumerate() {
            if !polys.is_empty() {
                let signs = polys.iter().map(|f| Ok(self.point.sign(f, cx)? as i8));
                valuation =
                    matrix.advance(&valuation, level, &signs.collect::<Fallible<Vec<i8>>>()?);
            }
        }
        Ok((matrix, valuation))
    }
}
