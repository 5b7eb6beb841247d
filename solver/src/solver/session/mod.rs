//! A stack of assertions that can be asked about again and again.

mod commands;
mod live;
mod model;
mod objectives;
mod options;
mod tactics;

use std::fmt;
use std::time::{Duration, Instant};

use live::{Finding, Live};
use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::{Context, Options, Pool};

use crate::formula::{Formula, Sort, Values, Var};
use crate::support::tuning;
use crate::syntax::Fault;
use crate::syntax::smtlib::{Assertion, Script};
use crate::{Decision, Expr, InputError, Method, Problem, SolveError, Solver, Value, Witness};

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
    /// There from the end of the first check. A script with one question is better served whole.
    live: Option<Box<Live>>,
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
    outcome: Result<Verdict, SolveError>,
    optima: objectives::Optima,
}

impl Check {
    fn has(&self, assumptions: &[Assertion]) -> bool {
        let own = self.assumptions.iter().map(|it| &it.formula);
        own.eq(assumptions.iter().map(|it| &it.formula))
    }
}

enum Verdict {
    /// From the solver as a whole, with the values of the declared variables.
    Whole(Decision, FxHashMap<Var, Value>),
    Solution(Values),
    /// Those of the assumptions and named assertions that were needed.
    Core(FxHashSet<Formula>),
}

impl Verdict {
    fn is_sat(&self) -> bool {
        match self {
            Verdict::Whole(decision, _) => decision.is_sat(),
            Verdict::Solution(_) => true,
            Verdict::Core(_) => false,
        }
    }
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
            live: None,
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
        let is_sat = self.check_assuming(Vec::new())?;
        let Some(Check {
            outcome: Ok(verdict),
            ..
        }) = &self.last
        else {
            unreachable!("the check has succeeded");
        };
        let symbols = self.script.symbols();
        // Only the solver as a whole has certificates.
        let has_certificate = || {
            symbols.len() <= tuning::MAX_DENSE_VARIABLES
                && symbols.free().all(|(_, symbol)| symbol.sort == Sort::Real)
                && self
                    .script
                    .conjunction()
                    .conjuncts()
                    .iter()
                    .all(|it| it.depth() == 0)
        };
        if let Verdict::Whole(decision, _) = verdict {
            return Ok(decision.clone());
        } else if !is_sat && has_certificate() {
            let problem = self.problem();
            return self.run(|cx| self.solver.decide_in(cx, &problem));
        }
        let values = symbols
            .free()
            .map(|(var, it)| (it.name.clone(), verdict.value(var, it.sort)));
        Ok(Decision::new(is_sat.then(|| Witness(values.collect()))))
    }

    /// After a [`check`](Self::check) that found no solution: the names of assertions that leave
    /// none together with the unnamed ones, and of which none can be spared.
    pub fn unsat_core(&mut self) -> Result<Option<Vec<String>>, SolveError> {
        self.start_clock(Instant::now());
        let assumptions = self.refuted_assumptions();
        let core = assumptions
            .map(|it| self.shrink(self.named(), &it))
            .transpose()?;
        Ok(core.map(|core| core.into_iter().filter_map(|it| it.name).collect()))
    }

    fn named(&self) -> Vec<Assertion> {
        let named = self.script.assertions.iter().filter(|it| it.name.is_some());
        named.cloned().collect()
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

    /// Drops ever smaller runs of `suspects`, as long as the rest stays unsatisfiable with `fixed`
    /// and the unnamed assertions. With each run goes all that the conflict did not need.
    fn shrink(
        &mut self,
        mut suspects: Vec<Assertion>,
        fixed: &[Assertion],
    ) -> Result<Vec<Assertion>, SolveError> {
        let mut run = suspects.len().next_power_of_two();
        if let Verdict::Core(core) = self.decide(&[fixed, &suspects].concat())? {
            // Most of what a conflict names is needed.
            suspects.retain(|it| core.contains(&it.formula));
            run = 1;
        }
        while run > 0 {
            let mut start = 0;
            while start < suspects.len() {
                let end = suspects.len().min(start + run);
                let verdict =
                    self.decide(&[fixed, &suspects[..start], &suspects[end..]].concat())?;
                if verdict.is_sat() {
                    start = end;
                    continue;
                }
                let later = suspects.split_off(end);
                suspects.truncate(start);
                suspects.extend(later.into_iter().filter(|it| match &verdict {
                    Verdict::Core(core) => core.contains(&it.formula),
                    _ => true,
                }));
            }
            run /= 2;
        }
        Ok(suspects)
    }

    /// Tells whether the assertions and the assumptions can all hold.
    fn check_assuming(&mut self, assumptions: Vec<Assertion>) -> Result<bool, SolveError> {
        let front = self.last.take().filter(|last| last.has(&assumptions));
        let mut optima = front.map(|last| last.optima).unwrap_or_default();
        let mut outcome = self.decide(&[self.named(), assumptions.clone()].concat());
        if outcome.as_ref().is_ok_and(Verdict::is_sat) && self.script.has_goals() {
            outcome = self.optimize(&assumptions, &mut optima);
        }
        let is_sat = outcome.as_ref().is_ok_and(Verdict::is_sat);
        let mut doubts = self
            .script
            .assertions
            .iter()
            .filter_map(|it| it.doubt.as_ref());
        if let Some(doubt) = is_sat.then(|| doubts.next()).flatten() {
            outcome = Err(SolveError::Unknown(doubt.clone()));
        }
        let failure = outcome.as_ref().err().cloned();
        self.last = Some(Check {
            assumptions,
            outcome,
            optima,
        });
        failure.map_or(Ok(is_sat), Err)
    }

    /// Decides the unnamed assertions together with these.
    fn decide(&mut self, others: &[Assertion]) -> Result<Verdict, SolveError> {
        if let Some(confusion) = &self.confusion {
            return Err(SolveError::Unknown(confusion.clone()));
        }
        let others = Vec::from_iter(others.iter().map(|it| it.formula.clone()));
        let (pool, options) = self.surroundings();
        if let Some(live) = &mut self.live {
            let check = |cx: &Context<'_>| live.check(&mut self.script, &others, cx);
            match pool.run_with(&options, check)? {
                Some(Finding::Solution(point)) => return Ok(Verdict::Solution(point)),
                Some(Finding::Core(core)) => return Ok(Verdict::Core(core)),
                None => {}
            }
        } else if matches!(self.solver.method, Method::Auto | Method::Search) {
            self.live = Some(Box::new(Live::new()));
        }
        let unnamed = self.script.assertions.iter().filter(|it| it.name.is_none());
        let formula = Formula::and(unnamed.map(|it| it.formula.clone()).chain(others));
        let problem = self.script.problem(formula);
        let decision = self.run(|cx| self.solver.decide_in(cx, &problem))?;
        // The witness goes on with bound variables.
        let values = decision.witness().into_iter().flat_map(Witness::iter);
        let model = problem.symbols.free().zip(values);
        let model = model
            .map(|((var, _), (_, value))| (var, value.clone()))
            .collect();
        Ok(Verdict::Whole(decision, model))
    }

    fn start_clock(&mut self, origin: Instant) {
        let timeout = self.settings.timeout().or(self.timeout);
        self.deadline = timeout.and_then(|timeout| origin.checked_add(timeout));
    }

    fn run<T>(
        &self,
        job: impl FnOnce(&Context<'_>) -> Result<T, SolveError>,
    ) -> Result<T, SolveError> {
        let (pool, options) = self.surroundings();
        pool.run_with(&options, job)
    }

    fn surroundings(&self) -> (&'a Pool, Options) {
        let options = self
            .deadline
            .into_iter()
            .fold(self.options.clone(), Options::deadline);
        (self.pool.unwrap_or_else(|| Pool::global()), options)
    }
}

impl fmt::Debug for Session<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Session")
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}
