//! Every type of result, and its text, code or picture.

mod cells;
mod coordinates;
mod count;
mod decision;
mod error;
mod generators;
mod lexicographic;
mod loops;
mod optimum;
mod picture;
mod points;
mod polyhedron;
mod polynomial;
mod reuse;
mod subformula;
pub(crate) mod valuation;

pub use cells::{Cell, Decomposition};
pub use count::{Cardinality, Count};
pub(crate) use decision::ByZero;
pub use decision::{Decision, Value, Verification, Witness};
pub use error::SolveError;
pub use generators::Generators;
pub use lexicographic::{Extreme, LexOptimum};
pub use loops::{Instruction, Language, LoopNest};
pub use optimum::{Incumbent, Optimum};
pub use points::Points;
pub(crate) use points::Source;
pub use polyhedron::Polyhedron;
pub use polynomial::{Polynomial, Variable};
pub use subformula::{Shape, Subformula};
