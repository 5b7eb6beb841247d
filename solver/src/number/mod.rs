//! Exact numbers.

mod int;
#[cfg(test)]
pub(crate) mod random;
mod rational;

pub(crate) use int::Int;
pub(crate) use rational::Rational;
