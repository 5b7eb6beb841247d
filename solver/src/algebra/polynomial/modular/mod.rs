//! Arithmetic modulo word-sized primes, and the way back to the integers.

mod factor;
mod field;
mod polynomial;
mod remainders;
mod subresultant;

pub(super) use field::Field;
pub(super) use remainders::Remainders;
pub(super) use subresultant::Interpolation;
