//! A stack of assertions that can be asked about again and again.

mod commands;
mod model;
mod options;
mod tactics;

use std::fmt;
use std::time::{Duration, Instant};

use rustc_hash::FxHashMap;
use samara_runtime::{Context, Options, Pool};

use crate::formula::Formula;
use crate::syntax::Fault;
use crate::syntax::smtlib::{Assertion, Script};
use crate::{Decision, Expr, InputError, Problem, SolveError, Solver, Value};

/// An incremental solver: assertions in levels that are pushed and popped. It takes
/// [expressions](Self::assert), [SMT-LIB commands](Self::feed), or both.
///
/// ```
/// use samara_solver::{Expr, Session, Solver};
///
/// let (x, mut session) = (Expr::int("x"), Session::new(Solver::new()));
/// session.assert_named("even", &Expr::from(2).divides(&x))?;
/// session.assert_named("small", &x.less_than(10))?;
/// session.push();
/// session.assert(&x.equals(7))?;
/// assert!(!session.check()?.is_sat());
/// assert_eq!(session.unsat_core()?, Some(vec!["even".to_owned()]));
/// session.pop();
///
/// session.feed("(assert (> x 7)) (check-sat) (get-value (x))");
/// assert!(std::iter::from_fn(|| session.next_reply()).eq(["sat", "((x 8))"]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Session<'a> {
    solver: Solver,
    pool: Option<&'a Pool>,
    options: Options,
    timeout: Option<Duration>,
    script: Script,
    /// What the last check found, until the assertions change.
    last: Option<Check>,
    /// When the question in hand must be answered, however many checks it takes.
    deadline: Option<Instant>,
    /// Why it is not known which assertions are meant to be in force, if it is not.
    confusion: Option<String>,
    reader: commands::Reader,
    settings: options::Settings,
}

struct Check {
    /// Each with its text.
    assumptions: Vec<Assertion>,
    outcome: Result<Decision, SolveError>,
    /// The values of the declared variables.
    model: FxHashMap<String, Value>,
}

impl<'a> Session<'a> {
    /// An empty session on the default pool.
    pub fn new(solver: Solver) -> Session<'a> {
        Session {
            solver,
            pool: None,
            options: Options::new(),
            timeout: None,
            script: Script::new(),
            last: None,
            deadline: None,
            confusion: None,
            reader: commands::Reader::default(),
            settings: options::Settings::default(),
        }
    }

    /// Runs on this pool, with these options.
    #[must_use]
    pub fn on(self, pool: &'a Pool, options: Options) -> Session<'a> {
        Session {
            pool: Some(pool),
            options,
            ..self
        }
    }

    /// Limits the time of each question. That includes the time that SMT-LIB commands without a
    /// reply have taken since the last reply, but not the wait for them.
    #[must_use]
    pub fn timeout(self, timeout: Duration) -> Session<'a> {
        Session {
            timeout: Some(timeout),
            ..self
        }
    }

    /// The solver, for its statistics.
    pub fn solver(&self) -> &Solver {
        &self.solver
    }

    /// Adds a formula to the present level. New variables belong to that level too.
    pub fn assert(&mut self, formula: &Expr) -> Result<(), InputError> {
        self.add(None, formula)
    }

    /// Adds a formula that an [unsatisfiable core](Self::unsat_core) may name.
    pub fn assert_named(&mut self, name: &str, formula: &Expr) -> Result<(), InputError> {
        self.add(Some(name.to_owned()), formula)
    }

    fn add(&mut self, name: Option<String>, formula: &Expr) -> Result<(), InputError> {
        let formula = self.script.lower(formula).map_err(Fault::unplaced)?;
        self.script.assertions.push(Assertion::new(formula, name));
        self.last = None;
        Ok(())
    }

    /// Opens a level.
    pub fn push(&mut self) {
        self.script.push(1);
    }

    /// Forgets the last level. Tells whether there was one.
    pub fn pop(&mut self) -> bool {
        self.last = None;
        self.script.pop(1)
    }

    /// The conjunction of the assertions, to [eliminate](Solver::eliminate) or print.
    pub fn problem(&mut self) -> Problem {
        self.script.problem(self.script.conjunction())
    }

    /// Whether the assertions can all hold.
    pub fn check(&mut self) -> Result<Decision, SolveError> {
        self.start_clock(Instant::now());
        self.check_assuming(Vec::new())
    }

    /// After a [`check`](Self::check) that found no solution: the names of assertions that leave
    /// none together with the unnamed ones, and of which none can be spared.
    pub fn unsat_core(&mut self) -> Result<Option<Vec<String>>, SolveError> {
        self.start_clock(Instant::now());
        let assumptions = self.refuted_assumptions();
        assumptions.map(|it| self.core(it)).transpose()
    }

    fn core(&mut self, assumptions: Vec<Assertion>) -> Result<Vec<String>, SolveError> {
        let (named, mut fixed): (Vec<_>, Vec<_>) = self
            .script
            .assertions
            .iter()
            .cloned()
            .partition(|a| a.name.is_some());
        fixed.extend(assumptions);
        self.shrink(named, &fixed)
    }

    fn refuted_assumptions(&self) -> Option<Vec<Assertion>> {
        let refuted = |check: &&Check| {
            check
                .outcome
                .as_ref()
                .is_ok_and(|decision| !decision.is_sat())
        };
        Some(self.last.as_ref().filter(refuted)?.assumptions.clone())
    }

    /// Drops ever smaller runs of `suspects`, as long as the rest stays unsatisfiable with `fixed`.
    fn shrink(
        &mut self,
        mut suspects: Vec<Assertion>,
        fixed: &[Assertion],
    ) -> Result<Vec<String>, SolveError> {
        let mut run = suspects.len().next_power_of_two();
        while run > 0 {
            let mut start = 0;
            while start < suspects.len() {
                let end = suspects.len().min(start + run);
                match self
                    .decide(&[fixed, &suspects[..start], &suspects[end..]].concat())?
                    .is_sat()
                {
                    true => start = end,
                    false => drop(suspects.drain(start..end)),
                }
            }
            run /= 2;
        }
        Ok(suspects
            .into_iter()
            .filter_map(|assertion| assertion.name)
            .collect())
    }

    fn check_assuming(&mut self, assumptions: Vec<Assertion>) -> Result<Decision, SolveError> {
        let outcome = self.decide(&[&self.script.assertions[..], &assumptions].concat());
        // The witness goes on with bound variables, whose names may be declared later.
        let values = outcome
            .iter()
            .filter_map(Decision::witness)
            .flat_map(|it| it.iter());
        let values = values.take(self.script.variables().count());
        self.last = Some(Check {
            model: values
                .map(|(name, value)| (name.to_owned(), value.clone()))
                .collect(),
            assumptions,
            outcome: outcome.clone(),
        });
        outcome
    }

    fn decide(&mut self, assertions: &[Assertion]) -> Result<Decision, SolveError> {
        if let Some(confusion) = &self.confusion {
            return Err(SolveError::Unknown(confusion.clone()));
        }
        let formula = Formula::and(assertions.iter().map(|assertion| assertion.formula.clone()));
        let problem = self.script.problem(formula);
        let decision = self.run(|cx| self.solver.decide_in(cx, &problem))?;
        match assertions
            .iter()
            .find_map(|assertion| assertion.doubt.clone())
        {
            Some(doubt) if decision.is_sat() => Err(SolveError::Unknown(doubt)),
            _ => Ok(decision),
        }
    }

    fn start_clock(&mut self, origin: Instant) {
        let timeout = self.settings.timeout().or(self.timeout);
        self.deadline = timeout.and_then(|timeout| origin.checked_add(timeout));
    }

    fn run<T>(
        &self,
        job: impl FnOnce(&Context<'_>) -> Result<T, SolveError>,
    ) -> Result<T, SolveError> {
        let options = self.options.clone();
        let options = self.deadline.into_iter().fold(options, Options::deadline);
        self.pool
            .unwrap_or_else(|| Pool::global())
            .run_with(&options, job)
    }
}

impl fmt::Debug for Session<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
