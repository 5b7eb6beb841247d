//! Proving an answer equivalent to its problem, by another route than the one that found it.

use std::sync::Arc;

use samara_runtime::{Budget, Context, Pool};

use super::linear::{Fragment, fragment};
use super::{Method, Solver};
use crate::formula::{Formula, Sort, Symbols};
use crate::support::tuning;
use crate::{Problem, SolveError, Verification};

impl Solver {
    /// Proves that `answer` is equivalent to `problem`, or finds a point where they differ. Free
    /// variables are matched by name, and either formula may have quantifiers.
    ///
    /// The proof avoids this solver's [method](Self::method), so that it is a second opinion on
    /// what [`eliminate`](Self::eliminate) gave. It may take much longer than that did.
    ///
    /// ```
    /// use samara_solver::{Domain, Format, Problem, Solver};
    ///
    /// let real = |text| Problem::parse_over(text, Format::Infix, Domain::Real);
    /// let (solver, problem) = (Solver::new(), real("exists x. a*x = b")?);
    /// assert!(solver.verify(&problem, &solver.eliminate(&problem)?)?.is_equivalent());
    ///
    /// let guess = solver.verify(&problem, &real("a != 0")?)?;
    /// let (point, truth) = guess.difference().unwrap();
    /// assert_eq!((point.to_text(Format::Infix).as_str(), truth), ("a = 0\nb = 0\n", true));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn verify(&self, problem: &Problem, answer: &Problem) -> Result<Verification, SolveError> {
        Pool::global().run(|cx| self.verify_in(cx, problem, answer))
    }

    /// [`verify`](Self::verify), as part of a run.
    pub fn verify_in(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        answer: &Problem,
    ) -> Result<Verification, SolveError> {
        let mut symbols = Symbols::clone(&problem.symbols);
        let claim = symbols.merge(answer).map_err(|name| {
            SolveError::Unsuitable(format!("`{name}` has another sort in the answer"))
        })?;
        let pair = Problem {
            symbols: Arc::new(symbols),
            ..problem.clone()
        };
        let (first, fallback) = self.routes(&pair, &claim);
        let Some(fallback) = fallback else {
            return compare(&pair, &claim, first, cx);
        };
        let head_start = Budget::Time(tuning::VERIFICATION_HEAD_START);
        match cx.within(head_start, |cx| compare(&pair, &claim, first, cx)) {
            Ok(Some(verification)) => Ok(verification),
            Err(SolveError::Cancelled(reason)) => Err(reason.into()),
            _ => compare(&pair, &claim, fallback, cx),
        }
    }

    /// The method for the proof, and one that takes over if that is slow.
    fn routes(&self, problem: &Problem, claim: &Formula) -> (Method, Option<Method>) {
        let parts = [&problem.formula, &problem.assumption, claim];
        let both = problem.with_formula(Formula::and(parts.map(|part| match part.as_bool() {
            Some(_) => Formula::TRUE,
            None => part.clone(),
        })));
        let is_integer = |var| both.symbols[var].sort == Sort::Int;
        let eager = match fragment(&both) {
            Some(Fragment::Integers) => Method::Cooper,
            // Nothing else takes integers beside reals.
            _ if both.formula.variables().into_iter().any(is_integer) => {
                return (Method::Search, None);
            }
            None => Method::Cad,
            Some(Fragment::Reals) => Method::VirtualSubstitution,
        };
        match self.method {
            Method::Auto => (eager, Some(Method::Search)),
            Method::Search => (eager, None),
            _ => (Method::Search, None),
        }
    }
}

/// Looks for a point where the problem holds and the claim does not, and then for the reverse.
fn compare(
    problem: &Problem,
    claim: &Formula,
    method: Method,
    cx: &Context<'_>,
) -> Result<Verification, SolveError> {
    let solver = match method {
        Method::VirtualSubstitution => Solver::new().method(method),
        _ => Solver::new().method(method).without_rewriting(),
    };
    for truth in [true, false] {
        let question = problem.with_formula(Formula::and([
            problem.assumption.clone(),
            problem.formula.clone().negate_if(!truth),
            claim.clone().negate_if(truth),
        ]));
        if let Some(mut point) = solver.decide_in(cx, &question)?.witness {
            point.0.truncate(question.free_variables().count());
            let difference = Some((point, truth));
            return Ok(Verification { method, difference });
        }
    }
    Ok(Verification {
        method,
        difference: None,
    })
}
