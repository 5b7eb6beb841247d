//! Exact quantifier elimination as parallel task trees.

mod number;
