//! The facade: a problem in, an answer out. It picks the method.

mod counting;
pub(crate) mod division;
mod evaluate;
mod explain;
#[cfg(feature = "grid")]
mod grid;
mod hull;
mod large;
mod lattice_points;
mod lexicographic;
mod linear;
mod mixed;
mod optimize;
mod polyhedra;
mod real;
mod session;
mod shadows;
#[cfg(test)]
mod tests;
mod verify;
mod weights;

use rustc_hash::FxHashSet;
use samara_runtime::{Context, Pool};

use crate::formula::{
    Block, Evaluator, Formula, Kind, Quantifier, Quotients, Role, Sort, Values, Var,
};
use crate::presburger::Enumeration;
use crate::{Decision, Problem, Redundancy, SolveError, Statistics, Value, Witness};
use linear::{Fragment, LinearSolver};
pub use session::Session;

/// An algorithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Method {
    /// Whatever suits the problem.
    #[default]
    Auto,
    /// Test every candidate of Cooper's formula, for a conjunction in one integer variable.
    Enumerate,
    /// Cooper's quantifier elimination, for integers.
    Cooper,
    /// Pugh's Omega test, for integers.
    Omega,
    /// Fourier-Motzkin elimination, for a conjunction of linear constraints.
    FourierMotzkin,
    /// Barvinok's algorithm alone, for counting.
    Barvinok,
    /// Virtual substitution, and CAD for what remains, for reals.
    VirtualSubstitution,
    /// Cylindrical algebraic decomposition after the preprocessor, for reals.
    Cad,
    /// Model-guided search.
    Search,
}

/// Decides problems and eliminates their quantifiers.
///
/// [`decide`](Self::decide) and [`eliminate`](Self::eliminate) use the default pool. Their `_in`
/// forms run inside a task or a run, and so take its pool, threshold, token and deadline:
///
/// ```
/// use std::time::Duration;
/// use samara_solver::runtime::{Options, Pool};
/// use samara_solver::{Format, Problem, Solver};
///
/// let problem = Problem::parse("exists y. x = 6y + 1", Format::Infix)?;
/// let pool = Pool::builder().threads(2).build()?;
/// let options = Options::new().timeout(Duration::from_secs(10));
/// let answer = pool.run_with(&options, |cx| Solver::new().eliminate_in(cx, &problem))?;
/// assert_eq!(answer.to_string(), "6 | x - 1");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// A solver keeps only its settings and its [statistics](Self::statistics), so threads can share one,
/// and its memory does not grow with the questions. A clone adds to the same statistics.
#[derive(Clone, Debug)]
#[must_use]
pub struct Solver {
    method: Method,
    vectors: bool,
    redundancy: Redundancy,
    real: real::RealOptions,
    statistics: Statistics,
}

impl Default for Solver {
    fn default() -> Solver {
        Solver {
            method: Method::Auto,
            vectors: true,
            redundancy: Redundancy::Full,
            real: real::RealOptions::default(),
            statistics: Statistics::default(),
        }
    }
}

impl Solver {
    /// A solver that picks its own method.
    pub fn new() -> Solver {
        Solver::default()
    }

    /// Sets the algorithm.
    pub fn method(mut self, method: Method) -> Solver {
        self.method = method;
        self
    }

    /// Allows or forbids vector instructions in inner loops, to measure what they gain.
    pub fn vectors(mut self, allowed: bool) -> Solver {
        self.vectors = allowed;
        self
    }

    /// The counts of all this solver's work so far.
    pub fn statistics(&self) -> &Statistics {
        &self.statistics
    }

    /// Whether some values of the free variables satisfy the problem.
    pub fn decide(&self, problem: &Problem) -> Result<Decision, SolveError> {
        Pool::global().run(|cx| self.decide_in(cx, problem))
    }

    /// An equivalent problem without quantifiers. It is the same on any number of threads.
    pub fn eliminate(&self, problem: &Problem) -> Result<Problem, SolveError> {
        Pool::global().run(|cx| self.eliminate_in(cx, problem))
    }

    /// [`decide`](Self::decide), as part of a run.
    pub fn decide_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<Decision, SolveError> {
        if !problem.unspecified().is_empty() {
            return self.decide_divisions(cx, problem);
        }
        if self.takes_polynomials(problem) {
            return match self.is_mixed(problem) {
                true => self.decide_mixed(cx, problem),
                false => self.decide_real(cx, problem),
            };
        }
        if self.method == Method::Enumerate {
            return self.enumerate(cx, problem, 0, 1);
        }
        let sentence = existential_closure(problem);
        if let Some(decision) = self.decide_convex(cx, problem, &sentence)? {
            return Ok(decision);
        }
        let linear = self.linear(problem)?;
        let is_integer = |var: &Var| problem.symbols[*var].sort == Sort::Int;
        let model = match linear.method != self.method && sentence.vars.iter().any(is_integer) {
            true => linear.decide_beside_reals(&sentence, cx)?,
            false => linear.decide(&sentence, cx)?,
        };
        decision(problem, &sentence, model)
    }

    /// Tests one of so many equal shares of the candidates.
    fn enumerate(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        share: usize,
        shares: usize,
    ) -> Result<Decision, SolveError> {
        let sentence = existential_closure(problem);
        let enumeration = Enumeration::new(&sentence.body, self.vectors).ok_or_else(|| {
            unsuitable("`enumerate` takes a conjunction of constraints on one integer variable")
        })?;
        let test = || enumeration.decide(share, shares, &self.statistics, cx);
        let model = cx.phase("enumeration", test)?;
        decision(problem, &sentence, model.map(linear::rational))
    }

    /// [`eliminate`](Self::eliminate), as part of a run.
    pub fn eliminate_in(&self, cx: &Context<'_>, problem: &Problem) -> Result<Problem, SolveError> {
        match self.method {
            _ if !problem.unspecified().is_empty() => self.eliminate_divisions(cx, problem),
            _ if self.takes_polynomials(problem) => match self.is_mixed(problem) {
                true => self.eliminate_mixed(cx, problem),
                false => self.eliminate_real(cx, problem),
            },
            Method::Enumerate if problem.free_variables().next().is_some() => Err(unsuitable(
                "`enumerate` only decides, and this problem has free variables",
            )),
            Method::Enumerate => {
                Ok(problem.with_formula(self.decide_in(cx, problem)?.is_sat().into()))
            }
            _ => {
                let problem = &self.presolved(cx, &*weights::without_weights(problem, cx)?)?;
                if let Some(answer) = self.eliminate_convex(cx, problem)? {
                    return Ok(answer);
                }
                let mut linear = self.linear(problem)?;
                if linear::quantifies_only_integers(problem) {
                    linear.method = self.method;
                }
                Ok(linear.eliminate(cx)?)
            }
        }
    }

    /// Whether the problem goes to the methods for real polynomials.
    fn takes_polynomials(&self, problem: &Problem) -> bool {
        match self.method {
            Method::VirtualSubstitution | Method::Cad => true,
            Method::Auto | Method::Search => linear::fragment(problem).is_none(),
            _ => false,
        }
    }

    fn linear<'a>(&'a self, problem: &'a Problem) -> Result<LinearSolver<'a>, SolveError> {
        let method = match (linear::fragment(problem), self.method) {
            (_, Method::FourierMotzkin) => return Err(unsuitable(polyhedra::NOT_CONVEX)),
            (_, Method::Barvinok) => return Err(unsuitable("`barvinok` only counts")),
            (Some(Fragment::Integers), method) => method,
            (Some(Fragment::Reals), Method::Auto | Method::Search) => Method::Search,
            _ => return Err(unsuitable("this method takes no real variables")),
        };
        Ok(LinearSolver {
            problem,
            method,
            projects: self.method == Method::Auto,
            statistics: &self.statistics,
        })
    }
}

fn unsuitable(reason: &str) -> SolveError {
    SolveError::Unsuitable(reason.to_owned())
}

/// The sentence that says that the problem is satisfiable.
fn existential_closure(problem: &Problem) -> Block {
    let free = problem
        .symbols
        .iter()
        .filter(|(_, symbol)| symbol.role != Role::Bound);
    let body = Formula::and([
        problem.assumption.clone(),
        problem.definitions(),
        problem.formula.clone(),
    ]);
    Block::open(free.map(|(var, _)| var), &body)
}

/// The variables that a witness names.
fn witness_variables(problem: &Problem) -> Vec<Var> {
    let mut vars: Vec<Var> = problem.symbols.free().map(|(var, _)| var).collect();
    let mut formula = &problem.formula;
    while let (Kind::Quantified(Quantifier::Exists, bound, body), false) =
        (formula.kind(), formula.is_negated())
    {
        vars.extend(
            bound
                .iter()
                .filter(|var| !problem.symbols[**var].name.is_empty()),
        );
        formula = body;
    }
    let mut names = FxHashSet::default();
    vars.retain(|var| {
        let name = &problem.symbols[*var].name;
        name.is_empty() || names.insert(name)
    });
    vars
}

fn decision(
    problem: &Problem,
    sentence: &Block,
    point: Option<Values>,
) -> Result<Decision, SolveError> {
    let witness = point.map(|point| checked_witness(problem, sentence, &point));
    Ok(Decision::new(witness.transpose()?))
}

fn checked_witness(
    problem: &Problem,
    sentence: &Block,
    point: &Values,
) -> Result<Witness, SolveError> {
    let quotients = Quotients::new(&problem.symbols);
    let point = Evaluator::new(&quotients, point);
    if point.truth(&sentence.body) == Some(false) {
        return Err(SolveError::Unknown(
            "a witness failed its check, which is a bug".to_owned(),
        ));
    }
    let values = witness_variables(problem).into_iter().map(|var| {
        let (symbol, value) = (&problem.symbols[var], point.variable(var));
        let value = match symbol.sort {
            Sort::Bool => Value::Bool(!value.is_zero()),
            Sort::Int | Sort::Real => Value::rational(&value),
        };
        (symbol.name.clone(), value)
    });
    Ok(Witness(values.collect()))
}
