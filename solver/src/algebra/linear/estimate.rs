//! Floating-point sums with a rigorous error bound, to spare exact arithmetic where a sign is clear.

use std::cmp::Ordering;

use crate::number::{Int, Rational};

/// Numbers of more bits are not approximated, so that no product overflows or underflows.
const MAX_BITS: u64 = 300;

/// A rational within a few units in the last place, or NaN.
pub(crate) fn approximate(number: &Rational) -> f64 {
    approximate_int(number.numer()) / approximate_int(number.denom())
}

/// An integer within two units in the last place, or NaN.
pub(crate) fn approximate_int(integer: &Int) -> f64 {
    match integer.to_i64() {
        Some(word) => word as f64,
        None if integer.bits() > MAX_BITS => f64::NAN,
        None => {
            let shift = integer.bits() - 62;
            approximate_int(&(integer >> shift)) * 2_f64.powi(shift as i32)
        }
    }
}

/// The coefficients of a linear form, approximated.
#[derive(Clone, Debug, Default)]
pub(crate) struct Estimate(Box<[(u32, f64)]>);

impl Estimate {
    pub(crate) fn new<'a>(terms: impl IntoIterator<Item = (usize, &'a Int)>) -> Estimate {
        Estimate(
            terms
                .into_iter()
                .map(|(index, c)| (index as u32, approximate_int(c)))
                .collect(),
        )
    }

    /// How the form compares with a constant, if rounding cannot have changed that. The arguments
    /// come from [`approximate`].
    #[inline]
    pub(crate) fn compare(&self, values: &[f64], constant: f64) -> Option<Ordering> {
        let (mut sum, mut size) = (-constant, constant.abs());
        for (index, coefficient) in &self.0 {
            let term = coefficient * values[*index as usize];
            (sum, size) = (sum + term, size + term.abs());
        }
        let error = size * f64::EPSILON * (self.0.len() + 16) as f64;
        (sum.abs() > error).then(|| sum.total_cmp(&0.0))
    }
}
