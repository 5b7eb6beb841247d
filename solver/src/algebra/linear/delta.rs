//! Rationals with an infinitesimal, which make strict bounds into plain ones.

use crate::number::{Int, Rational};

/// `real + tiny * δ` for a positive infinitesimal δ.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Delta {
    pub(crate) real: Rational,
    pub(crate) tiny: Rational,
}

impl Delta {
    pub(crate) fn new(real: Rational, tiny: i64) -> Delta {
        Delta {
            real,
            tiny: Int::from(tiny).into(),
        }
    }

    /// Adds `other * numer / denom`.
    pub(crate) fn add_multiple(&mut self, other: &Delta, numer: &Int, denom: &Int) {
        for (sum, part) in [(&mut self.real, &other.real), (&mut self.tiny, &other.tiny)] {
            if part.is_zero() {
                continue;
            }
            if denom.is_one() && part.is_integer() {
                sum.add_integer(&(part.numer() * numer));
                continue;
            }
            let (numer, denom) = (part.numer() * numer, part.denom() * denom);
            *sum = if denom == *sum.denom() {
                Rational::new(numer + sum.numer(), denom)
            } else {
                Rational::new(
                    numer * sum.denom() + sum.numer() * &denom,
                    denom * sum.denom(),
                )
            };
        }
    }

    pub(crate) fn minus(&self, other: &Delta) -> Delta {
        let mut difference = self.clone();
        difference.add_multiple(other, &-Int::ONE, &Int::ONE);
        difference
    }

    pub(crate) fn is_integer(&self) -> bool {
        self.real.is_integer() && self.tiny.is_zero()
    }

    pub(crate) fn floor(&self) -> Int {
        let below = self.real.is_integer() && self.tiny.signum() < 0;
        self.real.floor() - Int::from(i64::from(below))
    }

    /// The value at a real δ.
    pub(crate) fn at(&self, delta: &Rational) -> Rational {
        match self.tiny.is_zero() {
            true => self.real.clone(),
            false => &self.tiny * delta + &self.real,
        }
    }
}

impl From<Rational> for Delta {
    fn from(real: Rational) -> Delta {
        Delta::new(real, 0)
    }
}

impl From<Int> for Delta {
    fn from(integer: Int) -> Delta {
        Rational::from(integer).into()
    }
}
