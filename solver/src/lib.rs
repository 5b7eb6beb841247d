//! Exact quantifier elimination as parallel task trees.

mod formula;
mod number;
