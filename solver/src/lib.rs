//! Exact quantifier elimination as parallel task trees.
//!
//! [Parse](Problem::parse) or [build](Problem::build) a [`Problem`], and give it to a [`Solver`].
//!
//! ```
//! use samara_solver::{Format, Problem, Solver};
//!
//! let coins = Problem::parse("exists a, b. a >= 0 and b >= 0 and 7a + 11b = 60", Format::Infix)?;
//! let decision = Solver::new().decide(&coins)?;
//! assert_eq!(decision.witness().unwrap().get("a").unwrap().to_string(), "7");
//!
//! let between = Problem::parse("exists y. x < y < z", Format::Infix)?;
//! assert_eq!(Solver::new().eliminate(&between)?.to_string(), "x <= z - 2");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod algebra;
mod answer;
mod cad;
mod count;
mod decomposition;
mod error;
mod formula;
mod number;
mod polyhedra;
mod presburger;
mod search;
mod session;
mod sets;
mod solver;
mod statistics;
mod support;
mod syntax;

pub use algebra::Irrational;
pub use answer::{Decision, Value, Verification, Witness};
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use cad::internals;
pub use cad::{Projection, Step};
pub use decomposition::{Cell, Decomposition};
pub use error::SolveError;
pub use formula::Problem;
pub use num_bigint::BigInt;
#[cfg(feature = "grid")]
pub use polyhedra::Distribution;
pub use polyhedra::Redundancy;
pub use samara_runtime as runtime;
pub use session::Session;
pub use sets::{Cardinality, Count, Language, LoopNest, Points, Polyhedron};
pub use solver::{Method, Solver};
pub use statistics::Statistics;
pub use syntax::{Domain, Expr, Format, InputError, Warning, decode};
