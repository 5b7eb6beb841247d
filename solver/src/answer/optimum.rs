//! What optimizing a term gives.

use std::fmt;
use std::sync::Arc;

use parking_lot::Mutex;

use crate::{Value, Witness};

/// How far an [`Objective`](crate::Objective) can go. It displays as the value, `infeasible`,
/// `unbounded`, or the value and `(not attained)`.
#[derive(Clone, Debug)]
pub enum Optimum {
    /// The problem has no solution.
    Infeasible,
    /// No value is the best, and there is no bound. The witness is some solution.
    Unbounded(Witness),
    /// The best value, and a solution that has it.
    Attained(Value, Witness),
    /// A bound that solutions come as close to as one likes, though none has it, and some solution.
    Approached(Value, Witness),
}

impl Optimum {
    /// The infimum or supremum, if it is a number.
    pub fn value(&self) -> Option<&Value> {
        match self {
            Optimum::Attained(value, _) | Optimum::Approached(value, _) => Some(value),
            Optimum::Infeasible | Optimum::Unbounded(_) => None,
        }
    }

    /// A solution, if there is any. It is optimal if any is.
    pub fn witness(&self) -> Option<&Witness> {
        match self {
            Optimum::Infeasible => None,
            Optimum::Unbounded(witness)
            | Optimum::Attained(_, witness)
            | Optimum::Approached(_, witness) => Some(witness),
        }
    }
}

impl fmt::Display for Optimum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Optimum::Infeasible => f.write_str("infeasible"),
            Optimum::Unbounded(_) => f.write_str("unbounded"),
            Optimum::Attained(value, _) => write!(f, "{value}"),
            Optimum::Approached(value, _) => write!(f, "{value} (not attained)"),
        }
    }
}

/// What a search for an optimum has found so far: see
/// [`Solver::optimize_watched`](crate::Solver::optimize_watched). A clone shows the same, so another
/// thread can watch it, and it outlives a run that is cancelled.
#[derive(Clone, Debug, Default)]
pub struct Incumbent {
    pub(crate) best: Arc<Mutex<Option<(Value, Witness)>>>,
    pub(crate) bound: Arc<Mutex<Option<Value>>>,
}

impl Incumbent {
    /// Nothing yet.
    pub fn new() -> Incumbent {
        Incumbent::default()
    }

    /// The best solution so far, which has been checked, with its value.
    pub fn best(&self) -> Option<(Value, Witness)> {
        self.best.lock().clone()
    }

    /// A value that no solution is better than, as has been proved.
    pub fn bound(&self) -> Option<Value> {
        self.bound.lock().clone()
    }
}
