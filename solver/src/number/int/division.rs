//! Division with each rounding, and exact division. A zero divisor panics.

use num_integer::Integer;

use super::Int;
use super::Repr::Small;
use crate::support::latency;

impl Int {
    /// The quotient rounded toward minus infinity, and a remainder with the divisor's sign.
    #[inline]
    pub(crate) fn div_mod_floor(&self, divisor: &Int) -> (Int, Int) {
        match (&self.0, &divisor.0) {
            (Small(a), Small(b)) if *a != i64::MIN => {
                let (quotient, remainder) = a.div_mod_floor(b);
                (quotient.into(), remainder.into())
            }
            _ => self.wide_div_mod_floor(divisor),
        }
    }

    fn quotient_work(&self, divisor: &Int) -> u64 {
        50 + divisor.words() * (1 + self.words().saturating_sub(divisor.words()))
    }

    #[inline(never)]
    fn wide_div_mod_floor(&self, divisor: &Int) -> (Int, Int) {
        latency::tick(|| self.quotient_work(divisor));
        let (quotient, remainder) = self.big().div_mod_floor(&divisor.big());
        (quotient.into(), remainder.into())
    }

    #[inline]
    pub(crate) fn div_floor(&self, divisor: &Int) -> Int {
        self.div_mod_floor(divisor).0
    }

    #[inline]
    pub(crate) fn div_ceil(&self, divisor: &Int) -> Int {
        let (quotient, remainder) = self.div_mod_floor(divisor);
        if remainder.is_zero() {
            quotient
        } else {
            quotient + Int::ONE
        }
    }

    /// The remainder in `0..|divisor|`.
    #[inline]
    pub(crate) fn rem_euclid(&self, divisor: &Int) -> Int {
        let remainder = self.div_mod_floor(divisor).1;
        if remainder.is_negative() {
            remainder - divisor
        } else {
            remainder
        }
    }

    /// Whether `multiple` is a multiple of this integer. Zero divides only zero.
    #[inline]
    pub(crate) fn divides(&self, multiple: &Int) -> bool {
        if self.is_zero() {
            multiple.is_zero()
        } else {
            multiple.div_mod_floor(self).1.is_zero()
        }
    }

    /// The quotient by a divisor that is known to leave no remainder.
    #[inline]
    pub(crate) fn div_exact(&self, divisor: &Int) -> Int {
        debug_assert!(divisor.divides(self));
        match (&self.0, &divisor.0) {
            (_, Small(1)) => self.clone(),
            (Small(a), Small(b)) if *a != i64::MIN => (a / b).into(),
            _ => self.wide_div_exact(divisor),
        }
    }

    /// `(a * b - c * d) / divisor`, which leaves no remainder: the step of fraction-free elimination.
    /// The products often outgrow a word where the result does not.
    #[inline]
    pub(crate) fn minor([a, b]: [&Int; 2], [c, d]: [&Int; 2], divisor: &Int) -> Int {
        let (Small(a), Small(b), Small(c), Small(d), Small(by)) =
            (&a.0, &b.0, &c.0, &d.0, &divisor.0)
        else {
            return (a * b - c * d).div_exact(divisor);
        };
        // Each product is within 2^126, and only one of the two signs reaches that.
        let difference = i128::from(*a) * i128::from(*b) - i128::from(*c) * i128::from(*d);
        match i64::try_from(difference) {
            Ok(word) if word == 0 || *by == 1 => word.into(),
            Ok(word) if word != i64::MIN => (word / by).into(),
            _ => (difference / i128::from(*by)).into(),
        }
    }

    /// Jebelean's division from the low end, which never looks above the quotient's length.
    #[inline(never)]
    fn wide_div_exact(&self, divisor: &Int) -> Int {
        assert!(!divisor.is_zero(), "division by zero");
        latency::tick(|| self.quotient_work(divisor));
        if self.is_zero() {
            return Int::ZERO;
        }
        let (mut a, d) = match divisor.trailing_zeros() {
            0 => (self.limbs(), divisor.limbs()),
            twos => ((self >> twos).limbs(), (divisor >> twos).limbs()),
        };
        a.truncate(a.len() + 1 - d.len());
        // Newton's iteration doubles the three correct bits that any odd number starts with.
        let inverse = (0..5).fold(d[0], |x, _| {
            x.wrapping_mul(2u64.wrapping_sub(d[0].wrapping_mul(x)))
        });
        for i in 0..a.len() {
            let digit = a[i].wrapping_mul(inverse);
            let mut borrow = 0;
            for (limb, &factor) in a[i..].iter_mut().zip(&d) {
                let product = u128::from(digit) * u128::from(factor) + u128::from(borrow);
                let (difference, under) = limb.overflowing_sub(product as u64);
                (*limb, borrow) = (difference, (product >> 64) as u64 + u64::from(under));
            }
            for limb in a.iter_mut().skip(i + d.len()) {
                let (difference, under) = limb.overflowing_sub(borrow);
                (*limb, borrow) = (difference, u64::from(under));
                if !under {
                    break;
                }
            }
            a[i] = digit;
        }
        Int::from_limbs(self.is_negative() != divisor.is_negative(), &a)
    }
}
