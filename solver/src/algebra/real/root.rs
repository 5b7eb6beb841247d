//! One real root over a point, and narrowing its interval.

use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::Point;
use crate::algebra::Poly;
use crate::number::{Ball, Dyadic, Enclosure, Float, Int, Rational};
use crate::support::{Fallible, Solving};

/// A real number that may follow the coordinates of some [`Point`], and means nothing without it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Root {
    pub(super) low: Dyadic,
    pub(super) high: Dyadic,
    pub(super) definition: Definition,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Definition {
    Rational(Rational),
    /// The only root of `poly` in the closed interval. It is simple, and lies strictly inside.
    /// The leading coefficient is not zero at the point.
    Simple {
        poly: Poly,
        rising: bool,
        /// The polynomial has one variable and no factors.
        minimal: bool,
    },
}

impl From<Rational> for Root {
    fn from(value: Rational) -> Root {
        let (low, high) = Dyadic::around(&value, 60);
        let definition = Definition::Rational(value);
        Root {
            low,
            high,
            definition,
        }
    }
}

impl Root {
    pub(crate) fn as_rational(&self) -> Option<&Rational> {
        match &self.definition {
            Definition::Rational(value) => Some(value),
            Definition::Simple { .. } => None,
        }
    }

    pub(crate) fn approximate(&self) -> f64 {
        Float::hull(&self.low, &self.high).middle
    }

    /// How many leading bits the bounds share, roughly.
    pub(super) fn accuracy(&self) -> i64 {
        let (low, high, _) = self.low.align(&self.high);
        match &high - &low {
            width if width.is_zero() => i64::MAX,
            width => low.bits().max(high.bits()) as i64 - width.bits() as i64,
        }
    }

    /// Moves a bound to `x`, where the polynomial has the given sign.
    fn cut(&mut self, x: Dyadic, sign: i32) {
        let Definition::Simple { rising, .. } = self.definition else {
            return;
        };
        match sign {
            _ if x <= self.low || x >= self.high => {}
            0 => *self = x.to_rational().into(),
            _ if (sign > 0) == rising => self.high = x,
            _ => self.low = x,
        }
    }

    /// Guesses the root by Newton's method in hardware floats, and keeps what intervals confirm.
    pub(super) fn polish(&mut self, coefficients: &[Float]) {
        let Definition::Simple { rising, .. } = self.definition else {
            return;
        };
        let [mut low, mut high] = [&self.low, &self.high].map(|x| Float::from_dyadic(x).middle);
        let (mut x, mut stride) = ((low + high) / 2.0, high - low);
        for _ in 0..200 {
            let step = |(value, slope), c: &Float| (value * x + c.middle, slope * x + value);
            let (value, slope): (f64, f64) = coefficients.iter().rev().fold((0.0, 0.0), step);
            *(if (value > 0.0) == rising {
                &mut high
            } else {
                &mut low
            }) = x;
            let newton = x - value / slope;
            let trusted = (low..=high).contains(&newton) && (newton - x).abs() < stride / 2.0;
            let next = if trusted { newton } else { (low + high) / 2.0 };
            (stride, x) = ((next - x).abs(), next);
            if stride <= x.abs() * 1e-14 || !stride.is_finite() {
                break;
            }
        }
        for side in [-1.0, 1.0] {
            for error in [1e-14, 1e-12, 1e-9, 1e-6, 1e-3] {
                let probe = x + side * error * x.abs();
                let sign = Float::horner(coefficients, &Float::exact(probe), 0).sign();
                if let Some(sign) = sign.filter(|_| probe.is_finite()) {
                    self.cut(Dyadic::from_f64(probe), sign);
                    if (sign > 0) == (rising == (side > 0.0)) {
                        break;
                    }
                }
            }
        }
    }
}

impl Point {
    /// Narrows a root's interval as far as arithmetic of this precision can, by Abbott's quadratic
    /// interval refinement.
    pub(super) fn narrow(&self, root: &mut Root, precision: u64, cx: &Context<'_>) -> Fallible<()> {
        let goal = precision as i64 - 8;
        let poly = match &root.definition {
            _ if root.accuracy() >= goal => return Ok(()),
            Definition::Rational(value) => {
                (root.low, root.high) = Dyadic::around(value, precision);
                return Ok(());
            }
            Definition::Simple { poly, .. } => poly,
        };
        let coefficients = self.balls(poly.coefficients(), precision, cx)?;
        let value = |x: &Dyadic| Ball::horner(&coefficients, &Ball::from_dyadic(x), precision);
        // The interval is cut into `2^bits` parts, and the secant tells in which to look.
        let (mut bits, mut most) = ((root.accuracy() * 3 / 4).max(2), i64::MAX);
        while root.accuracy() < goal {
            cx.poll()?;
            bits = bits.min(most).min(goal + 3 - root.accuracy()).max(2);
            let parts = &Int::ONE << bits as u64;
            let (left, right, _) = value(&root.low).middle().align(&value(&root.high).middle());
            let secant = match &left - &right {
                fall if fall.is_zero() => &parts >> 1,
                fall => (&left << bits as u64).div_floor(&fall),
            };
            let guess = secant.clamp(2.into(), parts - Int::from(2));
            let (low, high, exponent) = root.low.align(&root.high);
            let probes = [&guess - Int::ONE, guess + Int::ONE].map(|part| {
                Dyadic::new(
                    (&low << bits as u64) + (&high - &low) * part,
                    exponent - bits,
                )
            });
            let signs = probes.each_ref().map(|x| value(x).sign());
            for (probe, sign) in probes.into_iter().zip(signs) {
                sign.into_iter()
                    .for_each(|sign| root.cut(probe.clone(), sign));
            }
            match signs {
                [Some(a), Some(b)] => bits = if a == b { bits / 2 } else { bits * 2 },
                _ if bits == 2 && most <= 2 && signs == [None, None] => break,
                _ => most = bits / 2,
            }
        }
        Ok(())
    }
}
