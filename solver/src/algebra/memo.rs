//! Results that tasks share.

use std::hash::Hash;

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use crate::algebra::{Meter, Metered};

/// A table of computed values. An entry without a value is being computed.
pub(crate) struct Memo<K, V>(Mutex<FxHashMap<K, Option<V>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Memo(Mutex::default())
    }
}

impl<K: Hash + Eq + Clone, V: Clone> Memo<K, V> {
    /// The value for `key`. No task waits for another: a latecomer computes it again, but free of
    /// charge, so that the work that is counted does not depend on the schedule.
    pub(crate) fn get(
        &self,
        key: &K,
        meter: Meter<'_>,
        compute: impl FnOnce(Meter<'_>) -> Metered<V>,
    ) -> Metered<V> {
        let mut table = self.0.lock();
        let meter = match table.get(key) {
            Some(Some(value)) => return Ok(value.clone()),
            Some(None) => Meter::unlimited(meter.cx),
            None => {
                table.insert(key.clone(), None);
                meter
            }
        };
        drop(table);
        let value = compute(meter)?;
        self.0.lock().insert(key.clone(), Some(value.clone()));
        Ok(value)
    }
}
