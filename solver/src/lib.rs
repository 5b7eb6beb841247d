//! Exact quantifier elimination as parallel task trees.

mod algebra;
mod formula;
mod number;
