//! Fractions whose denominator is a power of two.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use super::{Int, Rational};

/// `mantissa * 2^exponent`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Dyadic {
    pub(crate) mantissa: Int,
    pub(crate) exponent: i64,
}

impl Dyadic {
    pub(crate) const ZERO: Dyadic = Dyadic::new(Int::ZERO, 0);

    pub(crate) const fn new(mantissa: Int, exponent: i64) -> Dyadic {
        Dyadic { mantissa, exponent }
    }

    /// The exact value of a finite float.
    pub(crate) fn from_f64(value: f64) -> Dyadic {
        let bits = value.to_bits();
        let (biased, fraction) = ((bits >> 52 & 0x7ff) as i64, (bits & ((1 << 52) - 1)) as i64);
        let mantissa = fraction | i64::from(biased != 0) << 52;
        if mantissa == 0 {
            return Dyadic::ZERO;
        }
        let signed = if value < 0.0 { -mantissa } else { mantissa };
        Dyadic::new(signed.into(), biased.max(1) - 1075)
    }

    /// The nearest numbers of about `bits` bits below and above `value`.
    pub(crate) fn around(value: &Rational, bits: u64) -> (Dyadic, Dyadic) {
        let (numer, denom) = (value.numer(), value.denom());
        if denom.trailing_zeros() + 1 == denom.bits() {
            let exact = Dyadic::new(numer.clone(), 1 - denom.bits() as i64);
            return (exact.clone(), exact);
        }
        let shift = (bits + denom.bits()).saturating_sub(numer.bits());
        let floor = (numer << shift).div_floor(denom);
        let at = |mantissa| Dyadic::new(mantissa, -(shift as i64));
        (at(floor.clone()), at(floor + Int::ONE))
    }

    /// The floor of `self / 2^exponent`.
    pub(crate) fn in_units(&self, exponent: i64) -> Int {
        match self.exponent - exponent {
            up @ 0.. => &self.mantissa << up as u64,
            down => &self.mantissa >> down.unsigned_abs(),
        }
    }

    /// Both mantissas at a common exponent, and that exponent.
    pub(crate) fn align(&self, other: &Dyadic) -> (Int, Int, i64) {
        let exponent = self.exponent.min(other.exponent);
        (self.in_units(exponent), other.in_units(exponent), exponent)
    }

    /// The least `e` with `|self| < 2^e`, for a number that is not zero.
    pub(crate) fn magnitude(&self) -> i64 {
        self.mantissa.bits() as i64 + self.exponent
    }

    pub(crate) fn negated(&self) -> Dyadic {
        Dyadic::new(-&self.mantissa, self.exponent)
    }

    pub(crate) fn to_rational(&self) -> Rational {
        match self.exponent {
            0.. => self.in_units(0).into(),
            down => Rational::new(self.mantissa.clone(), &Int::ONE << down.unsigned_abs()),
        }
    }

    /// The integer nearest zero strictly between the bounds, or else the number with the least
    /// denominator there. A missing bound is infinite.
    pub(crate) fn simplest_between(low: Option<&Dyadic>, high: Option<&Dyadic>) -> Dyadic {
        let Some(low) = low.filter(|low| !low.mantissa.is_negative()) else {
            return match high.filter(|high| !high.mantissa.is_positive()) {
                None => Dyadic::ZERO,
                Some(high) => {
                    let mirror = low.map(Dyadic::negated);
                    Dyadic::simplest_between(Some(&high.negated()), mirror.as_ref()).negated()
                }
            };
        };
        let next = |exponent| Dyadic::new(low.in_units(exponent) + Int::ONE, exponent);
        let Some(high) = high.filter(|high| next(0) >= **high) else {
            return next(0);
        };
        // The answer ends at the first bit in which the bounds differ.
        let (a, b, exponent) = low.align(high);
        let widest = ((b - a).bits() as i64 + exponent - 2).min(-1);
        let mut best = next(widest);
        for exponent in widest + 1..0 {
            match next(exponent) {
                coarser if coarser < *high => best = coarser,
                _ => break,
            }
        }
        best
    }
}

impl Ord for Dyadic {
    fn cmp(&self, other: &Dyadic) -> Ordering {
        let sign = self.mantissa.signum();
        let key = |x: &Dyadic| {
            let sign = x.mantissa.signum();
            (sign, i64::from(sign) * x.magnitude())
        };
        key(self).cmp(&key(other)).then_with(|| match sign {
            0 => Ordering::Equal,
            _ => {
                let (a, b, _) = self.align(other);
                a.cmp(&b)
            }
        })
    }
}

impl PartialOrd for Dyadic {
    fn partial_cmp(&self, other: &Dyadic) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Dyadic {
    fn eq(&self, other: &Dyadic) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Dyadic {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simplest_between_is_strictly_inside_and_short() {
        let between = |low: f64, high: f64| {
            let bound = |x: f64| x.is_finite().then(|| Dyadic::from_f64(x));
            let simplest = Dyadic::simplest_between(bound(low).as_ref(), bound(high).as_ref());
            simplest.to_rational().to_string()
        };
        assert_eq!(between(-1.0, 7.0), "0");
        assert_eq!(between(0.0, 1.0), "1/2");
        assert_eq!(between(2.0, f64::INFINITY), "3");
        assert_eq!(between(f64::NEG_INFINITY, 0.0), "-1");
        assert_eq!(between(-0.76, -0.7499), "-3/4");
        assert_eq!(between(0.5, 0.75), "5/8");
    }
}
