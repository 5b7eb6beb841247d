//! Integers of any size that cost a machine word while they fit in one.

mod arithmetic;
mod division;
mod gcd;
#[cfg(test)]
mod tests;
mod wire;
mod words;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use num_bigint::{BigInt, ParseBigIntError, Sign};

use Repr::{Big, Small};

/// An integer of any size.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Int(Repr);

/// `Big` never holds a value that fits in `Small`, so equal integers have equal representations.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}

impl Int {
    pub(crate) const ZERO: Int = Int(Small(0));
    pub(crate) const ONE: Int = Int(Small(1));

    /// The integer whose magnitude has these words, least significant first.
    pub(crate) fn from_limbs(negative: bool, limbs: &[u64]) -> Int {
        let sign = if negative { Sign::Minus } else { Sign::Plus };
        let mut halves = Vec::with_capacity(2 * limbs.len());
        for &limb in limbs {
            halves.extend([limb as u32, (limb >> 32) as u32]);
        }
        BigInt::new(sign, halves).into()
    }

    /// The words of the magnitude, least significant first.
    pub(crate) fn limbs(&self) -> Vec<u64> {
        match &self.0 {
            Small(0) => Vec::new(),
            Small(a) => vec![a.unsigned_abs()],
            Big(a) => a.magnitude().to_u64_digits(),
        }
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub(crate) fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    #[inline]
    pub(crate) fn is_negative(&self) -> bool {
        self.signum() < 0
    }

    #[inline]
    pub(crate) fn is_positive(&self) -> bool {
        self.signum() > 0
    }

    #[inline]
    pub(crate) fn signum(&self) -> i32 {
        match &self.0 {
            Small(a) => a.signum() as i32,
            Big(a) if a.sign() == Sign::Minus => -1,
            Big(_) => 1,
        }
    }

    #[inline]
    pub(crate) fn abs(&self) -> Int {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    /// The length of the magnitude in bits.
    #[inline]
    pub(crate) fn bits(&self) -> u64 {
        match &self.0 {
            Small(a) => u64::from(64 - a.unsigned_abs().leading_zeros()),
            Big(a) => a.bits(),
        }
    }

    /// The exponent of the largest power of two that divides a nonzero integer.
    #[inline]
    pub(crate) fn trailing_zeros(&self) -> u64 {
        match &self.0 {
            Small(a) => u64::from(a.trailing_zeros()),
            Big(a) => a.trailing_zeros().unwrap_or(0),
        }
    }

    #[inline]
    pub(crate) fn to_i64(&self) -> Option<i64> {
        match self.0 {
            Small(a) => Some(a),
            Big(_) => None,
        }
    }

    #[inline]
    pub(crate) fn to_u64(&self) -> Option<u64> {
        self.to_i128().and_then(|a| a.try_into().ok())
    }

    #[inline]
    pub(crate) fn to_i128(&self) -> Option<i128> {
        match &self.0 {
            Small(a) => Some(i128::from(*a)),
            Big(a) => i128::try_from(&**a).ok(),
        }
    }

    pub(crate) fn to_bigint(&self) -> BigInt {
        self.big().into_owned()
    }

    fn big(&self) -> Cow<'_, BigInt> {
        match &self.0 {
            Small(a) => Cow::Owned(BigInt::from(*a)),
            Big(a) => Cow::Borrowed(a),
        }
    }

    /// Restores the invariant after a big value was changed in place.
    #[inline]
    fn demote(&mut self) {
        if let Big(a) = &self.0
            && let Ok(small) = i64::try_from(&**a)
        {
            self.0 = Small(small);
        }
    }
}

impl Default for Int {
    #[inline]
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<BigInt> for Int {
    #[inline]
    fn from(value: BigInt) -> Int {
        match i64::try_from(&value) {
            Ok(small) => Int(Small(small)),
            Err(_) => Int(Big(Box::new(value))),
        }
    }
}

macro_rules! from_primitive {
    ($($primitive:ty),*) => {$(
        impl From<$primitive> for Int {
            #[inline]
            fn from(value: $primitive) -> Int {
                match i64::try_from(value).ok() {
                    Some(small) => Int(Small(small)),
                    None => Int(Big(Box::new(value.into()))),
                }
            }
        }
    )*};
}
from_primitive!(i32, u32, i64, u64, usize, i128);

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            (Big(a), Big(b)) => a.cmp(b),
            (Big(_), Small(_)) => self.signum().cmp(&0),
            (Small(_), Big(_)) => 0.cmp(&other.signum()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Small(a) => fmt::Display::fmt(a, f),
            Big(a) => fmt::Display::fmt(a, f),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for Int {
    type Err = ParseBigIntError;

    fn from_str(text: &str) -> Result<Int, ParseBigIntError> {
        match text.parse() {
            Ok(small) => Ok(Int(Small(small))),
            Err(_) => text.parse::<BigInt>().map(Int::from),
        }
    }
}
