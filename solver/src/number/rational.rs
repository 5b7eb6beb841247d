//! Fractions in lowest terms.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};

use super::Int;

/// A fraction in lowest terms with a positive denominator.
#[derive(Clone, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Rational {
    numer: Int,
    denom: Int,
}

impl Rational {
    pub(crate) const ZERO: Rational = Rational {
        numer: Int::ZERO,
        denom: Int::ONE,
    };
    pub(crate) const ONE: Rational = Rational {
        numer: Int::ONE,
        denom: Int::ONE,
    };

    /// Panics if the denominator is zero.
    pub(crate) fn new(numer: Int, denom: Int) -> Rational {
        assert!(!denom.is_zero(), "division by zero");
        if denom.is_one() {
            return Rational { numer, denom };
        }
        let common = numer.gcd(&denom) * Int::from(denom.signum());
        Rational {
            numer: numer.div_exact(&common),
            denom: denom.div_exact(&common),
        }
    }

    /// Needs no gcd.
    #[inline]
    pub(crate) fn add_integer(&mut self, integer: &Int) {
        self.numer += &(integer * &self.denom);
    }

    #[inline]
    pub(crate) fn numer(&self) -> &Int {
        &self.numer
    }

    #[inline]
    pub(crate) fn denom(&self) -> &Int {
        &self.denom
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.numer.is_zero()
    }

    #[inline]
    pub(crate) fn is_integer(&self) -> bool {
        self.denom.is_one()
    }

    pub(crate) fn signum(&self) -> i32 {
        self.numer.signum()
    }

    pub(crate) fn floor(&self) -> Int {
        self.numer.div_floor(&self.denom)
    }

    pub(crate) fn ceil(&self) -> Int {
        self.numer.div_ceil(&self.denom)
    }
}

impl Default for Rational {
    fn default() -> Rational {
        Rational::ZERO
    }
}

impl From<Int> for Rational {
    fn from(numer: Int) -> Rational {
        Rational {
            numer,
            denom: Int::ONE,
        }
    }
}

macro_rules! operator {
    ($Op:ident $op:ident, |$a:ident, $b:ident| $numer:expr, $denom:expr) => {
        impl $Op<&Rational> for &Rational {
            type Output = Rational;
            fn $op(self, $b: &Rational) -> Rational {
                let $a = self;
                Rational::new($numer, $denom)
            }
        }

        impl $Op<&Rational> for Rational {
            type Output = Rational;
            fn $op(self, other: &Rational) -> Rational {
                (&self).$op(other)
            }
        }

        impl $Op for Rational {
            type Output = Rational;
            fn $op(self, other: Rational) -> Rational {
                (&self).$op(&other)
            }
        }
    };
}

operator!(Add add, |a, b| &a.numer * &b.denom + &b.numer * &a.denom, &a.denom * &b.denom);
operator!(Sub sub, |a, b| &a.numer * &b.denom - &b.numer * &a.denom, &a.denom * &b.denom);
operator!(Mul mul, |a, b| &a.numer * &b.numer, &a.denom * &b.denom);
operator!(Div div, |a, b| &a.numer * &b.denom, &a.denom * &b.numer);

impl Neg for Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        Rational {
            numer: -self.numer,
            denom: self.denom,
        }
    }
}

impl Neg for &Rational {
    type Output = Rational;
    fn neg(self) -> Rational {
        -self.clone()
    }
}

impl Ord for Rational {
    #[inline]
    fn cmp(&self, other: &Rational) -> Ordering {
        let parts = [&self.numer, &self.denom, &other.numer, &other.denom];
        if let (Some(a), Some(b), Some(c), Some(d)) = (
            parts[0].to_i64(),
            parts[1].to_i64(),
            parts[2].to_i64(),
            parts[3].to_i64(),
        ) {
            return (i128::from(a) * i128::from(d)).cmp(&(i128::from(c) * i128::from(b)));
        }
        (&self.numer * &other.denom).cmp(&(&other.numer * &self.denom))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Rational) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_integer() {
            write!(f, "{}", self.numer)
        } else {
            write!(f, "{}/{}", self.numer, self.denom)
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stays_in_lowest_terms() {
        let fraction = |n: i32, d: i32| Rational::new(n.into(), d.into());
        assert_eq!(fraction(6, -4).to_string(), "-3/2");
        assert_eq!(fraction(1, 6) + fraction(1, 3), fraction(1, 2));
        assert_eq!(fraction(1, 6) - fraction(1, 6), Rational::ZERO);
        assert_eq!(
            fraction(2, 3) / fraction(-4, 9) * fraction(-2, 3),
            Rational::ONE
        );
        assert_eq!(
            (fraction(-3, 2).floor(), fraction(-3, 2).ceil()),
            ((-2).into(), (-1).into())
        );
        assert!(fraction(-1, 2) < fraction(-1, 3));
    }
}
