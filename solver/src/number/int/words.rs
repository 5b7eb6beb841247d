//! Views of an integer as machine words and as a float.

use super::Int;
use super::Repr::{Big, Small};

impl Int {
    /// Folds the words of the magnitude, most significant first.
    #[inline]
    pub(crate) fn fold_limbs<T>(&self, start: T, mut step: impl FnMut(T, u64) -> T) -> T {
        match &self.0 {
            Small(a) => step(start, a.unsigned_abs()),
            Big(a) => a.iter_u64_digits().rev().fold(start, step),
        }
    }

    /// `(m, e)` such that `m * 2^e` is within a relative `2^-51` of this integer.
    #[inline]
    pub(crate) fn to_scaled_f64(&self) -> (f64, i64) {
        match &self.0 {
            Small(a) => (*a as f64, 0),
            Big(a) => {
                let mut limbs = a.iter_u64_digits();
                let below = limbs.len().saturating_sub(2);
                let top = (limbs.by_ref().rev().take(2))
                    .fold(0.0, |sum, limb| sum * 2f64.powi(64) + limb as f64);
                (top * f64::from(self.signum()), 64 * below as i64)
            }
        }
    }

    /// The square root, if it is an integer.
    pub(crate) fn exact_sqrt(&self) -> Option<Int> {
        let root = match &self.0 {
            _ if self.is_negative() => return None,
            Small(a) => Int::from(a.isqrt()),
            Big(a) => a.sqrt().into(),
        };
        (&root * &root == *self).then_some(root)
    }
}
