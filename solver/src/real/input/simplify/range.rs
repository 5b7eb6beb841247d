//! Intervals with rational ends, each open or closed.

use crate::number::{Dyadic, Int, Rational};
use crate::real::input::signs::Signs;

/// A lower bound: a value, and whether it is excluded. A greater bound is a tighter one, and
/// `None` is no bound.
pub(super) type Lower = Option<(Rational, bool)>;

/// An interval, as lower bounds on a number and on its negative.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Range(pub(super) [Lower; 2]);

impl Range {
    pub(super) fn point(value: &Rational) -> Range {
        Range([Some((value.clone(), false)), Some((-value, false))])
    }

    /// The hull of the numbers whose difference from `pivot` has one of these signs.
    pub(super) fn around(pivot: &Rational, signs: Signs) -> Range {
        let bound = |side: i32, value: Rational| {
            (!signs.contains(side)).then_some((value, !signs.contains(0)))
        };
        Range([bound(-1, pivot.clone()), bound(1, -pivot)])
    }

    pub(super) fn is_everything(&self) -> bool {
        self.0 == [None, None]
    }

    pub(super) fn is_empty(&self) -> bool {
        let [Some((low, open)), Some((high, other))] = &self.0 else {
            return false;
        };
        *low > -high || (*low == -high && (*open || *other))
    }

    pub(super) fn value(&self) -> Option<&Rational> {
        match &self.0 {
            [Some((low, false)), Some((high, false))] if *low == -high => Some(low),
            _ => None,
        }
    }

    pub(super) fn meet(&self, other: &Range) -> Range {
        Range([0, 1].map(|side| (&self.0[side]).max(&other.0[side]).clone()))
    }

    /// The signs of the differences from `pivot`.
    pub(super) fn signs(&self, pivot: &Rational) -> Signs {
        let mut signs = Signs::ALL;
        for (bound, pivot, side) in [(&self.0[0], pivot.clone(), 1), (&self.0[1], -pivot, -1)] {
            match bound {
                Some((value, false)) if *value == pivot => {
                    signs = signs & Signs::NONNEGATIVE.times(side)
                }
                Some((value, _)) if *value >= pivot => signs = signs & Signs::POSITIVE.times(side),
                _ => {}
            }
        }
        signs
    }

    pub(super) fn plus(&self, other: &Range) -> Range {
        Range([0, 1].map(|side| {
            let ((a, open), (b, other)) = (self.0[side].as_ref()?, other.0[side].as_ref()?);
            Some((a + b, *open || *other))
        }))
    }

    /// The products with a nonzero number.
    pub(super) fn scaled(&self, factor: &Rational) -> Range {
        let (flip, size) = if factor.signum() < 0 {
            (1, -factor)
        } else {
            (0, factor.clone())
        };
        Range([0, 1].map(|side| {
            self.0[side ^ flip]
                .as_ref()
                .map(|(value, open)| (value * &size, *open))
        }))
    }

    /// The magnitudes of the part on one side of zero, if it has more than zero.
    fn half(&self, side: usize) -> Option<Range> {
        let magnitudes = Range([
            self.0[side].clone().max(Some((Rational::ZERO, false))),
            self.0[1 - side].clone(),
        ]);
        magnitudes
            .signs(&Rational::ZERO)
            .contains(1)
            .then_some(magnitudes)
    }

    fn hull(parts: impl Iterator<Item = Range>) -> Range {
        let join =
            |a: Range, b: Range| Range([0, 1].map(|side| (&a.0[side]).min(&b.0[side]).clone()));
        parts
            .reduce(join)
            .unwrap_or_else(|| Range::point(&Rational::ZERO))
    }

    fn mirrored_if(mut self, mirror: bool) -> Range {
        if mirror {
            self.0.reverse();
        }
        self
    }

    pub(super) fn times(&self, other: &Range) -> Range {
        let product = |i: usize, j: usize| {
            let (a, b) = (self.half(i)?, other.half(j)?);
            let ends = [0, 1].map(|end| {
                let ((x, x_open), (y, y_open)) = (a.0[end].as_ref()?, b.0[end].as_ref()?);
                let attained = |value: &Rational, open: bool| value.is_zero() && !open;
                let open = (*x_open || *y_open) && !attained(x, *x_open) && !attained(y, *y_open);
                Some((if end == 0 { x * y } else { -(x * y) }, open))
            });
            Some(Range(ends).mirrored_if(i != j))
        };
        Range::hull(
            [(0, 0), (0, 1), (1, 0), (1, 1)]
                .into_iter()
                .filter_map(|(i, j)| product(i, j)),
        )
    }

    pub(super) fn power(&self, exponent: usize) -> Range {
        if exponent == 1 {
            return self.clone();
        }
        let raised = |side: usize| {
            let ends = self
                .half(side)?
                .0
                .map(|end| end.map(|(value, open)| (magnitude_power(&value, exponent), open)));
            Some(Range(ends).mirrored_if(side == 1 && exponent % 2 == 1))
        };
        Range::hull((0..2).filter_map(raised))
    }

    /// Contains the numbers whose power is in this range. Only even powers are inverted.
    pub(super) fn root(&self, exponent: usize) -> Range {
        match &self.0[1] {
            _ if exponent == 1 => self.clone(),
            Some((high, open)) if exponent.is_multiple_of(2) && high.signum() <= 0 => {
                let square = -high;
                let approximate = |value: &Int| {
                    let (mantissa, scale) = value.to_scaled_f64();
                    mantissa.log2() + scale as f64
                };
                let guess = ((approximate(square.numer()) - approximate(square.denom()))
                    / exponent as f64)
                    .exp2();
                let grid = [(guess * 256.0).round(), (guess * 256.0).ceil() + 1.0];
                let mut candidates = grid
                    .into_iter()
                    .filter(|x| x.is_finite())
                    .map(|x| Dyadic::from_f64(x / 256.0).to_rational());
                let bound = candidates
                    .find(|root| magnitude_power(root, exponent) >= square)
                    .map(|root| (-root, *open));
                Range([bound.clone(), bound])
            }
            _ => Range::default(),
        }
    }
}

/// The power of the magnitude, with the sign of the value.
fn magnitude_power(value: &Rational, exponent: usize) -> Rational {
    let numer = value.numer().abs().pow(exponent as u32) * Int::from(value.signum());
    Rational::new(numer, value.denom().pow(exponent as u32))
}
