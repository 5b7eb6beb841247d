//! The constant term of a cone's generating function, along a line through the point (1, .., 1).
//!
//! For a point at height `a` and edges of slopes `b`, the function is `e^(at) / prod(1 - e^(bt))`.
//! With `d` edges its constant term is `sum(w[k] * c^k) / prod(-b)`, where `c = a - sum(b) / 2` and
//! the weights `w` come from the even series `prod(bt / (2 sinh(bt / 2)))`.

use crate::algebra::polynomial::Field;
use crate::number::random::Random;
use crate::number::{Int, Rational};

/// The rationals, or their images modulo a prime.
pub(super) trait Arithmetic {
    type Number: Clone;

    fn ratio(&self, number: &Rational) -> Self::Number;
    fn sum(&self, a: &Self::Number, b: &Self::Number) -> Self::Number;
    fn product(&self, a: &Self::Number, b: &Self::Number) -> Self::Number;
}

pub(super) struct Exact;

impl Arithmetic for Exact {
    type Number = Rational;

    fn ratio(&self, number: &Rational) -> Rational {
        number.clone()
    }

    fn sum(&self, a: &Rational, b: &Rational) -> Rational {
        a + b
    }

    fn product(&self, a: &Rational, b: &Rational) -> Rational {
        a * b
    }
}

impl Arithmetic for Field {
    type Number = u64;

    fn ratio(&self, number: &Rational) -> u64 {
        self.mul(
            self.reduce(number.numer()),
            self.invert(self.reduce(number.denom())),
        )
    }

    #[inline]
    fn sum(&self, a: &u64, b: &u64) -> u64 {
        self.add(*a, *b)
    }

    #[inline]
    fn product(&self, a: &u64, b: &u64) -> u64 {
        self.mul(*a, *b)
    }
}

/// The constants for one dimension.
pub(super) struct Todd<A: Arithmetic> {
    pub(super) arithmetic: A,
    /// For `k` from 1: `k` times the coefficient of `x^2k` in `log(x / (2 sinh(x / 2)))`, and `1 / k`.
    logarithm: Vec<[A::Number; 2]>,
    /// `1 / k!` for `k` from 0.
    pub(super) inverse_factorials: Vec<A::Number>,
    pub(super) minus_half: A::Number,
}

impl Todd<Exact> {
    pub(super) fn new(dimension: usize) -> Todd<Exact> {
        let inverse = |k: usize| Rational::new(Int::ONE, k.into());
        let mut inverse_factorials = vec![Rational::ONE];
        (1..=dimension + 1)
            .for_each(|k| inverse_factorials.push(&inverse_factorials[k - 1] * &inverse(k)));
        // Bernoulli's numbers over k!, which are the coefficients of x / (e^x - 1).
        let mut series = vec![Rational::ONE];
        for k in 1..=dimension {
            series.push((0..k).fold(Rational::ZERO, |sum, j| {
                sum - &series[j] * &inverse_factorials[k + 1 - j]
            }));
        }
        let logarithm = (1..=dimension / 2)
            .map(|k| [-(&series[2 * k] * &inverse(2)), inverse(k)])
            .collect();
        Todd {
            arithmetic: Exact,
            logarithm,
            inverse_factorials,
            minus_half: -inverse(2),
        }
    }

    pub(super) fn modulo(&self, field: Field) -> Todd<Field> {
        Todd {
            arithmetic: field,
            logarithm: self
                .logarithm
                .iter()
                .map(|pair| pair.each_ref().map(|number| field.ratio(number)))
                .collect(),
            inverse_factorials: self
                .inverse_factorials
                .iter()
                .map(|number| field.ratio(number))
                .collect(),
            minus_half: field.ratio(&self.minus_half),
        }
    }
}

impl<A: Arithmetic> Todd<A> {
    /// The coefficients of the even series. The `m`th, over `(d - 2m)!`, is the weight of `c^(d - 2m)`.
    pub(super) fn even_series(&self, slopes: &[A::Number]) -> Vec<A::Number> {
        let (field, one) = (&self.arithmetic, &self.inverse_factorials[0]);
        let total = |terms: &mut dyn Iterator<Item = A::Number>| {
            terms
                .reduce(|a, b| field.sum(&a, &b))
                .expect("there is a term")
        };
        let mut powers: Vec<[A::Number; 2]> = slopes
            .iter()
            .map(|slope| [field.product(slope, slope), one.clone()])
            .collect();
        let (mut derivative, mut series) = (
            Vec::with_capacity(slopes.len()),
            Vec::with_capacity(slopes.len()),
        );
        series.push(one.clone());
        for [coefficient, inverse] in &self.logarithm {
            powers
                .iter_mut()
                .for_each(|[square, power]| *power = field.product(power, square));
            derivative.push(field.product(
                coefficient,
                &total(&mut powers.iter().map(|[_, power]| power.clone())),
            ));
            let next = total(
                &mut derivative
                    .iter()
                    .zip(series.iter().rev())
                    .map(|(a, b)| field.product(a, b)),
            );
            series.push(field.product(&next, inverse));
        }
        series
    }
}

/// A linear function with entries of so many bits, chosen to be zero on no edge but by rare chance.
pub(super) fn generic_function(dimension: usize, attempt: u32, bits: u32) -> Vec<i64> {
    let mut random = Random::new(u64::from(attempt) << 32);
    (0..dimension)
        .map(|_| 1 + (random.word() >> (64 - bits.min(60))) as i64)
        .collect()
}
