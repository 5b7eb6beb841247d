//! Intervals that are sure to contain a real number, as a midpoint and a radius.
//!
//! [`Float`] is quick and may know nothing; [`Ball`] is as precise as it is asked to be.

use super::{Dyadic, Int};

/// Arithmetic whose results contain the true results.
pub(crate) trait Enclosure: Clone {
    fn from_int(value: &Int) -> Self;
    fn from_dyadic(value: &Dyadic) -> Self;
    fn add(&mut self, other: &Self);
    /// The product, rounded to about `precision` bits.
    fn times(&self, other: &Self, precision: u64) -> Self;
    /// Multiplies by `2^exponent`.
    fn scale(&mut self, exponent: i64);
    fn negate(&mut self);
    /// Rough nanoseconds for a sum.
    fn sum_work(&self) -> u64;
    /// The sign, if all the interval has the same.
    fn sign(&self) -> Option<i32>;
    /// An `e` with `|x| < 2^e` throughout.
    fn upper_magnitude(&self) -> i64;
    /// An `e` with `|x| >= 2^e` throughout, for an interval that excludes zero.
    fn lower_magnitude(&self) -> i64;

    /// The value at `x` of the polynomial with these coefficients, the constant one first.
    fn horner(coefficients: &[Self], x: &Self, precision: u64) -> Self {
        let (leading, rest) = coefficients.split_last().expect("a coefficient");
        rest.iter().rev().fold(leading.clone(), |sum, coefficient| {
            let mut sum = sum.times(x, precision);
            sum.add(coefficient);
            sum
        })
    }
}

/// An interval in hardware floats. After an overflow its radius is infinite or NaN, and its sign
/// is unknown.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Float {
    pub(crate) middle: f64,
    radius: f64,
}

/// Covers the rounding errors in the few operations that compute a radius.
const SLACK: f64 = 1.0 + 8.0 * f64::EPSILON;
/// Covers what underflow loses.
const TINY: f64 = 1e-290;

impl Float {
    pub(crate) fn exact(middle: f64) -> Float {
        let radius = if middle.is_finite() { 0.0 } else { f64::NAN };
        Float { middle, radius }
    }

    /// Contains everything between the bounds.
    pub(crate) fn hull(low: &Dyadic, high: &Dyadic) -> Float {
        let (low, high) = (Float::from_dyadic(low), Float::from_dyadic(high));
        let middle = (low.middle + high.middle) / 2.0;
        let reach = (high.middle - middle)
            .abs()
            .max((middle - low.middle).abs());
        let radius = (reach + low.radius + high.radius) * SLACK;
        Float { middle, radius }
    }

    #[inline]
    fn is_zero(&self) -> bool {
        self.middle == 0.0 && self.radius == 0.0
    }
}

fn binary_exponent(value: f64) -> i64 {
    (value.to_bits() >> 52 & 0x7ff) as i64 - 1023
}

impl Enclosure for Float {
    #[inline]
    fn from_int(value: &Int) -> Float {
        let (middle, exponent) = value.to_scaled_f64();
        let radius = middle.abs() * (2.0 * f64::EPSILON);
        let mut float = Float { middle, radius };
        if exponent != 0 {
            float.scale(exponent);
        }
        float
    }

    fn from_dyadic(value: &Dyadic) -> Float {
        let (middle, exponent) = value.mantissa.to_scaled_f64();
        let inexact = f64::from(u8::from(value.mantissa.bits() > 53));
        let radius = middle.abs() * (2.0 * f64::EPSILON) * inexact;
        let mut float = Float { middle, radius };
        float.scale(exponent + value.exponent);
        float
    }

    #[inline]
    fn add(&mut self, other: &Float) {
        self.middle += other.middle;
        let rounding = self.middle.abs() * (f64::EPSILON / 2.0);
        self.radius = (self.radius + other.radius + rounding) * SLACK;
    }

    #[inline]
    fn times(&self, other: &Float, _: u64) -> Float {
        if self.is_zero() || other.is_zero() {
            return Float::exact(0.0);
        }
        let middle = self.middle * other.middle;
        let spread =
            self.radius * (other.middle.abs() + other.radius) + self.middle.abs() * other.radius;
        let radius = (spread + middle.abs() * (f64::EPSILON / 2.0)) * SLACK + TINY;
        Float { middle, radius }
    }

    #[inline]
    fn scale(&mut self, exponent: i64) {
        if self.is_zero() {
            return;
        }
        if exponent.abs() > 1000 {
            self.radius = f64::NAN;
            return;
        }
        let factor = f64::from_bits(((1023 + exponent) as u64) << 52);
        self.middle *= factor;
        self.radius = (self.radius * factor + self.middle * 0.0) * SLACK + TINY;
    }

    fn negate(&mut self) {
        self.middle = -self.middle;
    }

    fn sum_work(&self) -> u64 {
        4
    }

    #[inline]
    fn sign(&self) -> Option<i32> {
        match self.middle.abs() > self.radius {
            true => Some(if self.middle > 0.0 { 1 } else { -1 }),
            false => self.is_zero().then_some(0),
        }
    }

    fn upper_magnitude(&self) -> i64 {
        match (self.middle.abs() + self.radius) * SLACK {
            bound if bound.is_finite() => binary_exponent(bound) + 1,
            // No scaling by this much succeeds, so nothing is concluded from it.
            _ => i64::from(i32::MAX),
        }
    }

    fn lower_magnitude(&self) -> i64 {
        match (self.middle.abs() - self.radius) / SLACK {
            bound if bound.is_normal() => binary_exponent(bound),
            _ => -1075,
        }
    }
}

/// `(middle ± radius) * 2^exponent`. Sums are exact.
#[derive(Clone, Debug)]
pub(crate) struct Ball {
    middle: Int,
    radius: Int,
    exponent: i64,
}

impl Ball {
    /// Contains everything between the bounds.
    pub(crate) fn hull(low: &Dyadic, high: &Dyadic) -> Ball {
        let (low, high, exponent) = low.align(high);
        Ball {
            radius: &high - &low,
            middle: low + high,
            exponent: exponent - 1,
        }
    }

    pub(crate) fn middle(&self) -> Dyadic {
        Dyadic::new(self.middle.clone(), self.exponent)
    }
}

impl Enclosure for Ball {
    fn from_int(value: &Int) -> Ball {
        Ball::from_dyadic(&Dyadic::new(value.clone(), 0))
    }

    fn from_dyadic(value: &Dyadic) -> Ball {
        Ball {
            middle: value.mantissa.clone(),
            radius: Int::ZERO,
            exponent: value.exponent,
        }
    }

    fn add(&mut self, other: &Ball) {
        if other.middle.is_zero() && other.radius.is_zero() {
            return;
        }
        if self.exponent > other.exponent {
            let shift = (self.exponent - other.exponent) as u64;
            self.middle = &self.middle << shift;
            self.radius = &self.radius << shift;
            self.exponent = other.exponent;
        }
        match (other.exponent - self.exponent) as u64 {
            0 => {
                self.middle += &other.middle;
                self.radius += &other.radius;
            }
            shift => {
                self.middle += &other.middle << shift;
                self.radius += &other.radius << shift;
            }
        }
    }

    fn times(&self, other: &Ball, precision: u64) -> Ball {
        let middle = &self.middle * &other.middle;
        let mut radius = Int::ZERO;
        if !self.radius.is_zero() {
            radius += (&self.radius * &other.middle).abs() + &self.radius * &other.radius;
        }
        if !other.radius.is_zero() {
            radius += (&other.radius * &self.middle).abs();
        }
        let excess =
            (middle.bits().saturating_sub(precision)).max(radius.bits().saturating_sub(30));
        let exponent = self.exponent + other.exponent + excess as i64;
        let (middle, radius) = match excess {
            0 => (middle, radius),
            _ => (&middle >> excess, (&radius >> excess) + Int::from(2)),
        };
        Ball {
            middle,
            radius,
            exponent,
        }
    }

    fn scale(&mut self, exponent: i64) {
        self.exponent += exponent;
    }

    fn negate(&mut self) {
        self.middle = -std::mem::take(&mut self.middle);
    }

    fn sum_work(&self) -> u64 {
        60 + self.middle.bits() / 32
    }

    fn sign(&self) -> Option<i32> {
        let clear = self.radius.is_zero()
            || self.middle.bits() > self.radius.bits()
            || self.middle.abs() > self.radius;
        clear.then(|| self.middle.signum())
    }

    fn upper_magnitude(&self) -> i64 {
        (self.middle.abs() + &self.radius).bits() as i64 + self.exponent
    }

    fn lower_magnitude(&self) -> i64 {
        (self.middle.abs() - &self.radius).bits() as i64 - 1 + self.exponent
    }
}

#[cfg(test)]
mod tests {
    use super::super::random::Random;
    use super::*;

    /// Evaluates a polynomial minus its exact value and `offset`, so the true sign is known.
    fn residual<E: Enclosure>(coefficients: &[Int], x: &Int, offset: &Int) -> Option<i32> {
        let exact = (coefficients.iter().rev()).fold(Int::ZERO, |sum, c| sum * x + c);
        let enclosures: Vec<E> = coefficients.iter().map(E::from_int).collect();
        let mut value = E::horner(&enclosures, &E::from_int(x), 70);
        value.add(&E::from_int(&(offset - exact)));
        value.sign()
    }

    #[test]
    fn a_sign_that_is_given_is_right() {
        let mut random = Random::new(1);
        let mut decided = 0;
        for round in 0..4000 {
            let bits = [20, 70, 400][round % 3];
            let coefficients: Vec<Int> = (0..5).map(|_| random.int(bits)).collect();
            let (x, offset) = (random.int(bits), random.int(4 * bits));
            let float = residual::<Float>(&coefficients, &x, &offset);
            let ball = residual::<Ball>(&coefficients, &x, &offset);
            for sign in [float, ball].into_iter().flatten() {
                assert_eq!(sign, offset.signum());
                decided += 1;
            }
        }
        assert!(decided > 2000);
    }
}
