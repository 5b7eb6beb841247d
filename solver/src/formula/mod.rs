//! One hash-consed formula type for every theory.
//!
//! A formula is a graph of atoms, conjunctions and quantifiers whose edges may be negated, so
//! negation is free and a disjunction is a negated conjunction. Equal formulas are one node.
//! Nothing here recurses to the depth of a formula: see [`Formula::fold`].

mod atom;
mod block;
mod evaluate;
mod instantiate;
mod linear;
mod merge;
mod node;
mod problem;
mod quotients;
#[cfg(test)]
pub(crate) mod random;
mod simplify;
mod substitute;
mod term;
#[cfg(test)]
mod tests;
mod traverse;
mod wire;

pub use atom::Comparison;
pub(crate) use atom::{Atom, Residue, Test};
pub(crate) use block::{Block, components};
pub(crate) use evaluate::{Evaluator, Model, Values};
pub(crate) use linear::{Form, Linear};
pub(crate) use node::{Formula, Kind, Quantifier};
pub use problem::Problem;
pub(crate) use problem::{Division, Role, Sort, Symbol, Symbols, Var, VarMask};
pub(crate) use quotients::{Definition, Quotients};
pub(crate) use simplify::Simplifier;
pub(crate) use term::{Monomial, Term};
pub(crate) use traverse::Visit;
