//! The solver on a grid. Every node cuts the problem into the same numbered pieces, so only a number
//! goes out and only results come back.

mod subproblems;

use rustc_hash::FxHashMap;
use samara_runtime::grid::Node;
use samara_runtime::{Cancelled, Context};
use serde::{Deserialize, Serialize};

use super::{Method, SolveError, Solver, existential_closure, witness_variables};
use crate::algebra::Algebraic;
use crate::formula::Var;
use crate::number::{Int, Rational};
use crate::presburger::Enumeration;
use crate::{Decision, Decomposition, Problem, Value, Witness};
use subproblems::Subproblems;

/// Pieces differ widely in size, so a node should get several.
const PIECES_PER_NODE: usize = 16;
/// Testing so many candidates takes some tens of milliseconds.
const LONG_PERIOD: i64 = 1 << 25;

/// What a node finds out about a piece.
#[derive(Serialize, Deserialize)]
enum Verdict {
    /// With values by the numbers of their variables.
    Sat(Vec<(u32, Portable)>),
    Unsat,
    Unsuitable(String),
    Unknown(String),
}

impl Solver {
    /// [`decide`](Self::decide) on a grid. Every node must call this with the same problem and
    /// settings. Node 0 gets the decision.
    ///
    /// [`Method::Enumerate`] hands out ranges of candidates. Other methods hand out the
    /// independent parts of a conjunction, or else the cases of a disjunction, or else what
    /// [`eliminate_on`](Self::eliminate_on) does.
    pub fn decide_on(
        &self,
        node: &Node,
        problem: &Problem,
    ) -> Result<Option<Decision>, SolveError> {
        let vars = witness_variables(problem);
        let pieces = match self.method {
            // Parts that share no variable still share the function that division by zero is.
            _ if !problem.unspecified().is_empty() => None,
            Method::Enumerate => Some(Subproblems::copies(
                problem,
                &vars,
                ranges(problem) * node.count(),
            )),
            // One linear program is quick, and only the whole has a certificate.
            _ if self
                .chosen_convex(problem, &existential_closure(problem))
                .is_some() =>
            {
                None
            }
            _ => Subproblems::cut(problem, &vars, PIECES_PER_NODE * node.count()),
        };
        let Some(pieces) = pieces else {
            if self.takes_polynomials(problem)
                || matches!(self.method, Method::Cooper | Method::Omega)
            {
                return together(node, |cx| self.decide_in(cx, problem));
            }
            // The linear search learns as it goes, which other nodes would not share.
            let alone = || node.run(|cx| self.decide_in(cx, problem));
            return (node.index() == 0).then(alone).transpose();
        };
        let solve = |index: usize, cx: &Context<'_>| {
            let (piece, own) = &pieces.problems[index];
            let decision = match self.method {
                Method::Enumerate => self.enumerate(cx, piece, index, pieces.problems.len()),
                _ => self.decide_in(cx, piece),
            };
            Ok((
                piece.formula.fingerprint(),
                Verdict::new(decision, problem, own)?,
            ))
        };
        let settles = |(_, verdict): &(u64, Verdict)| match verdict {
            Verdict::Sat(_) => !pieces.conjunction,
            Verdict::Unsat => pieces.conjunction,
            _ => false,
        };
        let results = node.seq_until(0..pieces.problems.len(), solve, settles)?;
        if node.index() != 0 {
            return Ok(None);
        }

        let mut answered = Vec::new();
        for (result, (piece, _)) in results.into_iter().zip(&pieces.problems) {
            if result
                .as_ref()
                .is_some_and(|(of, _)| *of != piece.formula.fingerprint())
            {
                return Err(SolveError::Unknown(
                    "the nodes have different problems".to_owned(),
                ));
            }
            answered.extend(result);
        }
        if let Some(decisive) = answered.iter().position(settles) {
            answered = vec![answered.swap_remove(decisive)];
        }
        let mut values = Vec::new();
        let mut sat = true;
        for (_, verdict) in answered {
            match verdict {
                Verdict::Sat(some) => values.extend(some),
                Verdict::Unsat => sat = false,
                Verdict::Unsuitable(reason) => return Err(SolveError::Unsuitable(reason)),
                Verdict::Unknown(reason) => return Err(SolveError::Unknown(reason)),
            }
        }
        let witness = sat.then(|| witness(problem, &vars, values));
        Ok(Some(Decision::new(witness)))
    }

    /// [`eliminate`](Self::eliminate) on a grid, with the same answer. Every node must call this
    /// with the same problem and settings. Node 0 gets the answer.
    ///
    /// It hands out the cases of Cooper's algorithm, the pieces and stacks of a CAD, and the
    /// methods that [`Method::Auto`] races.
    pub fn eliminate_on(
        &self,
        node: &Node,
        problem: &Problem,
    ) -> Result<Option<Problem>, SolveError> {
        together(node, |cx| self.eliminate_in(cx, problem))
    }

    /// [`cells`](Self::cells) on a grid, whose nodes take the stacks. Every node must call this
    /// with the same problem and settings. Node 0 gets the decomposition.
    pub fn cells_on(
        &self,
        node: &Node,
        problem: &Problem,
    ) -> Result<Option<Decomposition>, SolveError> {
        together(node, |cx| self.cells_in(cx, problem))
    }
}

/// Runs `solve` on every node, with its task trees spread over all of them.
fn together<T>(
    node: &Node,
    solve: impl FnOnce(&Context<'_>) -> Result<T, SolveError>,
) -> Result<Option<T>, SolveError> {
    Ok(Some(node.together(solve)?).filter(|_| node.index() == 0))
}

/// How many ranges of candidates a node should get. Several even out the nodes' speeds, but each
/// costs a message.
fn ranges(problem: &Problem) -> usize {
    let enumeration = Enumeration::new(&existential_closure(problem).body, false);
    let long = enumeration.is_some_and(|enumeration| enumeration.period > Int::from(LONG_PERIOD));
    if long { PIECES_PER_NODE } else { 1 }
}

/// A variable that no piece mentions may have any value.
fn witness(problem: &Problem, vars: &[Var], values: Vec<(u32, Portable)>) -> Witness {
    let mut values = FxHashMap::from_iter(values);
    let entry = |var: &Var| {
        let symbol = &problem.symbols[*var];
        let value = (values.remove(&var.0)).map_or(Value::default_of(symbol.sort), Value::from);
        (symbol.name.clone(), value)
    };
    Witness(vars.iter().map(entry).collect())
}

impl Verdict {
    fn new(
        decision: Result<Decision, SolveError>,
        problem: &Problem,
        own: &[Var],
    ) -> Result<Verdict, Cancelled> {
        Ok(match decision.map(|decision| decision.witness) {
            Ok(Some(witness)) => {
                let mut values = FxHashMap::from_iter(witness.0);
                let value =
                    |var: &Var| Some((var.0, values.remove(&problem.symbols[*var].name)?.into()));
                Verdict::Sat(own.iter().filter_map(value).collect())
            }
            Ok(None) => Verdict::Unsat,
            Err(SolveError::Unsuitable(reason)) => Verdict::Unsuitable(reason),
            Err(SolveError::Unknown(reason)) => Verdict::Unknown(reason),
            Err(SolveError::Cancelled(cancelled)) => return Err(cancelled),
        })
    }
}

/// A [`Value`] as a message, so that its encoding is no part of the public interface.
#[derive(Serialize, Deserialize)]
enum Portable {
    Bool(bool),
    Number(Algebraic),
}

impl From<Value> for Portable {
    fn from(value: Value) -> Portable {
        Portable::Number(match value {
            Value::Bool(truth) => return Portable::Bool(truth),
            Value::Int(integer) => Algebraic::Rational(Int::from(integer).into()),
            Value::Ratio(numer, denom) => {
                Algebraic::Rational(Rational::new(numer.into(), denom.into()))
            }
            Value::Irrational(root) => Algebraic::Irrational(*root),
        })
    }
}

impl From<Portable> for Value {
    fn from(value: Portable) -> Value {
        match value {
            Portable::Bool(truth) => Value::Bool(truth),
            Portable::Number(number) => Value::algebraic(number),
        }
    }
}
