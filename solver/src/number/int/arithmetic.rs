//! Ring operations and shifts: an inlined word-sized case, and the rest out of line.

use std::ops::{Add, AddAssign, Mul, MulAssign, Neg, Shl, Shr, Sub, SubAssign};

use super::Int;
use super::Repr::{Big, Small};
use crate::support::latency;

macro_rules! operator {
    ($Op:ident $op:ident, $Assign:ident $assign:ident, $checked:ident, $wide:ident, $wide_assign:ident, $work:expr) => {
        #[inline(never)]
        fn $wide(a: &Int, b: &Int) -> Int {
            match (&a.0, &b.0) {
                (Small(a), Small(b)) => i128::from(*a).$op(i128::from(*b)).into(),
                (Small(a), Big(b)) => (*a).$op(&**b).into(),
                (Big(a), Small(b)) => (&**a).$op(*b).into(),
                (Big(a), Big(b)) => (&**a).$op(&**b).into(),
            }
        }

        #[inline(never)]
        fn $wide_assign(a: &mut Int, b: &Int) {
            match (&mut a.0, &b.0) {
                (Small(_), _) => *a = $wide(a, b),
                (Big(a), Small(b)) => (**a).$assign(*b),
                (Big(a), Big(b)) => (**a).$assign(&**b),
            }
            a.demote();
        }

        impl $Op<&Int> for &Int {
            type Output = Int;
            #[inline]
            fn $op(self, other: &Int) -> Int {
                latency::tick(|| $work(self, other));
                if let (Small(a), Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    return Int(Small(result));
                }
                $wide(self, other)
            }
        }

        impl $Assign<&Int> for Int {
            #[inline]
            fn $assign(&mut self, other: &Int) {
                latency::tick(|| $work(self, other));
                if let (Small(a), Small(b)) = (&mut self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                {
                    *a = result;
                } else {
                    $wide_assign(self, other);
                }
            }
        }

        impl $Assign<Int> for Int {
            #[inline]
            fn $assign(&mut self, other: Int) {
                self.$assign(&other);
            }
        }

        impl $Op<&Int> for Int {
            type Output = Int;
            #[inline]
            fn $op(mut self, other: &Int) -> Int {
                self.$assign(other);
                self
            }
        }

        impl $Op<Int> for Int {
            type Output = Int;
            #[inline]
            fn $op(self, other: Int) -> Int {
                self.$op(&other)
            }
        }

        impl $Op<Int> for &Int {
            type Output = Int;
            #[inline]
            fn $op(self, other: Int) -> Int {
                self.$op(&other)
            }
        }
    };
}

operator!(Add add, AddAssign add_assign, checked_add, wide_add, wide_add_assign, Int::sum_work);
operator!(Sub sub, SubAssign sub_assign, checked_sub, wide_sub, wide_sub_assign, Int::sum_work);
operator!(Mul mul, MulAssign mul_assign, checked_mul, wide_mul, wide_mul_assign, Int::product_work);

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        match self.0 {
            Small(a) => (-i128::from(a)).into(),
            Big(mut a) => {
                *a = -std::mem::take(&mut *a);
                let mut negated = Int(Big(a));
                negated.demote();
                negated
            }
        }
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -self.clone()
    }
}

impl Shl<u64> for &Int {
    type Output = Int;
    #[inline]
    fn shl(self, bits: u64) -> Int {
        match &self.0 {
            Small(a) if bits < 64 => (i128::from(*a) << bits).into(),
            _ => (&*self.big() << bits).into(),
        }
    }
}

/// Rounds toward minus infinity.
impl Shr<u64> for &Int {
    type Output = Int;
    #[inline]
    fn shr(self, bits: u64) -> Int {
        match &self.0 {
            Small(a) => Int(Small(a >> bits.min(63))),
            Big(a) => (&**a >> bits).into(),
        }
    }
}

impl Int {
    /// The number of machine words.
    #[inline]
    pub(crate) fn words(&self) -> u64 {
        match &self.0 {
            Small(_) => 1,
            Big(a) => a.bits().div_ceil(64),
        }
    }

    fn sum_work(&self, other: &Int) -> u64 {
        self.words() + other.words()
    }

    /// Nanoseconds, roughly, for a product. Karatsuba's method starts at 32 words.
    pub(crate) fn product_work(&self, other: &Int) -> u64 {
        let (a, b) = (self.words(), other.words());
        1 + a.max(b) * a.min(b).min((32 * a.min(b)).isqrt())
    }

    pub(crate) fn pow(&self, exponent: u32) -> Int {
        match self.to_i64().and_then(|a| a.checked_pow(exponent)) {
            Some(power) => power.into(),
            None => self.big().pow(exponent).into(),
        }
    }
}
