//! The truth of a problem at a point.

use super::{Solver, unsuitable};
use crate::answer::valuation;
use crate::formula::{Atom, Evaluator, Formula, Quotients, Role, Var};
use crate::{Problem, SolveError, Value};

impl Problem {
    /// The formula's truth value where its free variables have these values. Other names are
    /// ignored, and so is the assumption.
    ///
    /// Without quantifiers and irrational values this is plain arithmetic. Otherwise it is a decision
    /// on the default pool: to set a deadline, [substitute](Self::substitute) and decide.
    ///
    /// ```
    /// use samara_solver::{Format, Problem, Solver};
    ///
    /// let answer = Solver::new().eliminate(&Problem::parse("exists y. x = 6y + 1", Format::Infix)?)?;
    /// assert!(answer.evaluate([("x", 13)])?);
    /// assert!(!answer.evaluate([("x", 14)])?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a variable that occurs has no value or one of the wrong sort, or if the formula has
    /// SMT-LIB's division by a term that may be zero.
    pub fn evaluate(
        &self,
        point: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> Result<bool, SolveError> {
        if !self.unspecified().is_empty() {
            return Err(unsuitable("a division by zero has no fixed value"));
        }
        let mut vars = self.symbols.with_dividends(self.formula.variables());
        vars.retain(|var| self.symbols[*var].role != Role::Bound);
        self.truth_at(&valuation::values(&self.symbols, vars, point)?)
    }

    fn truth_at(&self, values: &[(Var, Value)]) -> Result<bool, SolveError> {
        let direct = valuation::rational(values).and_then(|values| {
            let quotients = Quotients::new(&self.symbols);
            let here = Evaluator::new(&quotients, &values);
            self.formula.evaluate(|atom| match atom {
                Atom::Sign(term, sign) => Some(here.polynomial(term).signum() == *sign as i32),
                atom => here.atom(atom),
            })
        });
        if let Some(truth) = direct {
            return Ok(truth);
        }
        let pins = values.iter().map(|(var, it)| it.pin(*var, &self.symbols));
        let pinned = self.with_formula(Formula::and(pins.chain([self.formula.clone()])));
        Ok(Solver::new().decide(&pinned)?.is_sat())
    }
}
