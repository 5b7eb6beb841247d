//! What a method counts while it works.

use std::sync::Arc;

use num_bigint::BigInt;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use samara_runtime::Progress;

use crate::number::Int;

/// Named counts, such as the cases that were tried. Which names there are depends on the method,
/// and may change. A clone shows the same counts, so another thread can watch them grow.
#[derive(Clone, Debug, Default)]
pub struct Statistics {
    progress: Progress,
    /// For each name that is shown even at zero, what is too large for its counter.
    excess: Arc<Mutex<FxHashMap<&'static str, Int>>>,
}

impl Statistics {
    pub(crate) fn add(&self, name: &'static str, amount: impl Into<Int>) {
        let (amount, counter) = (amount.into(), self.progress.counter(name));
        let mut excess = self.excess.lock();
        let excess = excess.entry(name).or_default();
        match amount.to_u64().filter(|small| small >> 40 == 0) {
            Some(small) => counter.add(small),
            None => *excess += &amount,
        }
    }

    /// The runtime's view of the counts. Given to a run's
    /// [`Options`](samara_runtime::Options::progress), it also tells the solver's phase.
    pub fn progress(&self) -> &Progress {
        &self.progress
    }

    /// The counts, in the order in which they began.
    pub fn counts(&self) -> Vec<(&'static str, BigInt)> {
        let excess = self.excess.lock();
        let count = |(name, count)| match excess.get(name) {
            None if count == 0 => None,
            more => Some((
                name,
                (more.cloned().unwrap_or_default() + Int::from(count)).to_bigint(),
            )),
        };
        self.progress
            .counts()
            .into_iter()
            .filter_map(count)
            .collect()
    }
}
