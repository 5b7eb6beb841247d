//! Exact quantifier elimination as parallel task trees.
//!
//! [Parse](Problem::parse) or [build](Problem::build) a [`Problem`], and give it to a [`Solver`].
//! Answers are data: [walk](Problem::formula) or [evaluate](Problem::evaluate) one, or make it part
//! of the next [`Expr`].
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
mod formula;
mod lattice;
mod number;
mod polyhedra;
mod presburger;
mod real;
mod search;
mod solver;
mod support;
mod syntax;

pub use algebra::Irrational;
pub use answer::{Cardinality, Count, Language, LoopNest, Points, Polyhedron};
pub use answer::{Cell, Decision, Decomposition, SolveError, Value, Verification, Witness};
pub use answer::{Extreme, Generators, Incumbent, LexOptimum, Optimum};
pub use answer::{Instruction, Polynomial, Shape, Subformula, Variable};
pub use formula::{Comparison, Problem};
pub use num_bigint::BigInt;
#[cfg(feature = "grid")]
pub use polyhedra::Distribution;
pub use polyhedra::Redundancy;
#[cfg(feature = "internals")]
#[doc(hidden)]
pub use real::internals;
pub use real::{Projection, Step};
pub use samara_runtime as runtime;
pub use solver::{Method, Session, Solver};
pub use support::Statistics;
pub use syntax::{Direction, Objective};
pub use syntax::{Domain, Expr, Format, InputError, Warning, decode};
