//! What a method counts while it works.

use num_bigint::BigInt;
use parking_lot::Mutex;

use crate::number::Int;

/// Named counts, such as the cases that were tried. Which names there are depends on the method,
/// and may change.
#[derive(Debug, Default)]
pub struct Statistics(Mutex<Vec<(&'static str, Int)>>);

impl Statistics {
    pub(crate) fn add(&self, name: &'static str, amount: impl Into<Int>) {
        let mut counts = self.0.lock();
        match counts.iter_mut().find(|(other, _)| *other == name) {
            Some((_, count)) => *count += &amount.into(),
            None => counts.push((name, amount.into())),
        }
    }

    /// The counts, in the order in which they began.
    pub fn counts(&self) -> Vec<(&'static str, BigInt)> {
        self.0
            .lock()
            .iter()
            .map(|(name, count)| (*name, count.to_bigint()))
            .collect()
    }
}
