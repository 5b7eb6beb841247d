//! What a method counts while it works.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use num_bigint::BigInt;
use parking_lot::Mutex;

use crate::number::Int;

/// Named counts, such as the cases that were tried. Which names there are depends on the method,
/// and may change. A clone shows the same counts, so another thread can watch them grow.
#[derive(Clone, Debug, Default)]
pub struct Statistics(Arc<Mutex<Vec<Entry>>>);

/// Its count is the sum of both parts.
#[derive(Debug)]
struct Entry {
    name: &'static str,
    added: Option<Int>,
    counter: Arc<AtomicU64>,
}

impl Statistics {
    fn entry<T>(&self, name: &'static str, update: impl FnOnce(&mut Entry) -> T) -> T {
        let mut entries = self.0.lock();
        let place = entries
            .iter()
            .position(|entry| entry.name == name)
            .unwrap_or_else(|| {
                entries.push(Entry {
                    name,
                    added: None,
                    counter: Arc::default(),
                });
                entries.len() - 1
            });
        update(&mut entries[place])
    }

    pub(crate) fn add(&self, name: &'static str, amount: impl Into<Int>) {
        self.entry(name, |entry| {
            *entry.added.get_or_insert_default() += &amount.into()
        });
    }

    /// A count that tasks can raise without a lock. It is shown once it is above zero.
    pub(crate) fn counter(&self, name: &'static str) -> Arc<AtomicU64> {
        self.entry(name, |entry| Arc::clone(&entry.counter))
    }

    /// The counts, in the order in which they began.
    pub fn counts(&self) -> Vec<(&'static str, BigInt)> {
        let count = |Entry {
                         name,
                         added,
                         counter,
                     }: &Entry| match (added, counter.load(Ordering::Relaxed)) {
            (None, 0) => None,
            (added, raised) => Some((
                *name,
                (added.clone().unwrap_or_default() + Int::from(raised)).to_bigint(),
            )),
        };
        self.0.lock().iter().filter_map(count).collect()
    }
}
