//! Quantifiers eliminated lazily, guided by models.
//!
//! The [game](game) is generic over a [`Theory`], which decides quantifier-free formulas and
//! projects at a model. [`linear`] is the theory of linear arithmetic, on the solver in [`sat`].

mod cover;
mod game;
pub(crate) mod linear;
mod mailbox;
mod minimize;
pub(crate) mod sat;
mod team;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

pub(crate) use cover::eliminate;
pub(crate) use game::Game;
pub(crate) use minimize::minimize;
use rustc_hash::FxHashMap;
use samara_runtime::Context;
pub(crate) use team::Teams;

use crate::formula::{Formula, Var};
use crate::support::Fallible;

/// Values of variables. One that is missing is zero, or false.
pub(crate) type Point<T> = FxHashMap<Var, <T as Theory>::Value>;

/// Whether an oracle's formulas can hold at the values of its parameters. Either way it comes with
/// a *cube*: literals that are true at the point.
pub(crate) enum Verdict {
    /// The cube implies the formulas that were required.
    Sat(Vec<Formula>),
    /// The cube mentions only parameters, and contradicts all the formulas together.
    Unsat(Vec<Formula>),
}

pub(crate) trait Theory: Sync {
    type Value: Clone + Send + Sync;
    /// An incremental solver. It takes a quantified subformula for a Boolean unknown.
    type Oracle: Clone + Send;

    /// An oracle that looks for values of `unknowns`, or of all variables, such that `formula`
    /// holds. Other variables are its parameters.
    fn oracle(&self, unknowns: Option<&BTreeSet<Var>>, formula: &Formula) -> Self::Oracle;

    /// Adds a formula that must hold too, but that a [`Verdict::Sat`] need not imply.
    fn learn(&self, oracle: &mut Self::Oracle, lemma: &Formula);

    /// Reads the parameters from `point`, and writes the unknowns if it succeeds. After running out
    /// of budget it may be called again.
    fn check(
        &self,
        oracle: &mut Self::Oracle,
        point: &mut Point<Self>,
        cx: &Context<'_>,
    ) -> Fallible<Verdict>;

    /// A cube that is true at `point` and implies `exists vars. cube`. For one cube there must be
    /// finitely many results, whatever the point.
    fn project(
        &self,
        vars: &BTreeSet<Var>,
        cube: &[Formula],
        point: &Point<Self>,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Formula>>;

    /// So many copies of an oracle without parameters, which search differently and share what they
    /// learn. `None` while it is not ready for that.
    fn team(&self, oracle: &mut Self::Oracle, members: usize) -> Option<Vec<Self::Oracle>>;
}
