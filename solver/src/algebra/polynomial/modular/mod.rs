//! Arithmetic modulo word-sized primes, and the way back to the integers.

mod factor;
mod field;
mod polynomial;
mod remainders;
mod subresultant;

pub(crate) use field::Field;
pub(crate) use remainders::Remainders;
pub(super) use subresultant::Interpolation;
