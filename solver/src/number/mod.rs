//! Exact numbers.

mod dyadic;
mod enclosure;
mod int;
pub(crate) mod random;
mod rational;

pub(crate) use dyadic::Dyadic;
pub(crate) use enclosure::{Ball, Enclosure, Float};
pub(crate) use int::Int;
pub(crate) use rational::Rational;
