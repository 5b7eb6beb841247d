//! Results that no two threads, and no two entrants of a race, compute twice.

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::OnceLock;

use samara_runtime::{Context, Memo};

use super::{Fallible, Halt};

/// Most caches are never used, so a table is made on demand. Tasks that count their work have their
/// own: a result that was computed without counting would be free for them or not, by the schedule.
pub(crate) struct Cache<K, V>([OnceLock<Box<Memo<K, V, Halt>>>; 2]);

impl<K, V> Default for Cache<K, V> {
    fn default() -> Self {
        Cache(Default::default())
    }
}

impl<K: Hash + Eq + Debug + Send + Sync, V: Send + Sync> Cache<K, V> {
    pub(crate) fn get(
        &self,
        key: K,
        cx: &Context<'_>,
        compute: impl Fn(&K, &Context<'_>) -> Fallible<V>,
    ) -> Fallible<&V> {
        let table = self.0[usize::from(cx.counts_work())].get_or_init(Box::default);
        table.get(cx, key, compute)
    }
}
