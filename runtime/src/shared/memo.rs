//! Shared tasks by key.

use std::fmt::{self, Debug};
use std::hash::{BuildHasher, Hash};
use std::sync::OnceLock;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::entry::{Entry, Id, NONE};
use super::evaluate::{Evaluation, Table};
use super::{Cycle, GraphError};
use crate::sync::Mutex;
use crate::{Cancelled, Context};

const SHARDS: usize = if cfg!(loom) { 2 } else { 32 };

/// A [`Shared`](crate::Shared) task for each key: dynamic programming, a transposition table, or a
/// cache that no two threads fill twice.
///
/// All callers must compute the same function of the key, as any of them may compute a key for the
/// others. Results are kept until the table is dropped. It holds up to 2^32 - 1 keys, and its hash
/// function does not resist keys that are chosen to collide.
///
/// ```
/// use samara_runtime::{Memo, Pool};
///
/// // The paths through a grid, going only right or down.
/// let paths = Memo::<(u32, u32), u64>::new();
/// let needs = |&(x, y): &(u32, u32)| (x > 0 && y > 0).then(|| [(x - 1, y), (x, y - 1)]);
/// let count = Pool::global().run(|cx| {
///     paths.solve(cx, (16, 16), |key| needs(key).into_iter().flatten(), |_, inputs, _| {
///         Ok(inputs.iter().copied().sum::<u64>().max(1))
///     })
/// });
/// assert_eq!(count, Ok(&601_080_390));
/// ```
pub struct Memo<K, V, E = GraphError> {
    /// The number of each key, with half of its hash.
    shards: Box<[Shard]>,
    slots: boxcar::Vec<Slot<K, V, E>>,
}

#[derive(Default)]
#[cfg_attr(not(loom), repr(align(64)))]
struct Shard(Mutex<HashTable<(Id, u32)>>);

struct Slot<K, V, E> {
    key: K,
    needs: OnceLock<SmallVec<[Id; 4]>>,
    entry: Entry<V, E>,
}

impl<K, V, E> Memo<K, V, E> {
    /// An empty table.
    pub fn new() -> Self {
        Self {
            shards: (0..SHARDS).map(|_| Shard::default()).collect(),
            slots: boxcar::Vec::new(),
        }
    }
}

impl<K, V, E> Memo<K, V, E>
where
    K: Hash + Eq + Debug + Send + Sync,
    V: Send + Sync,
    E: From<Cancelled> + From<Cycle> + Clone + Send,
{
    /// The result for `key`, which `step` computes unless another caller has or is about to. The
    /// step may call this again, which uses the stack as any recursion does.
    ///
    /// It waits, fails and panics as [`Shared::get`](crate::Shared::get) does.
    ///
    /// ```
    /// use samara_runtime::{Context, GraphError, Memo, Pool};
    ///
    /// fn fib(n: u64, memo: &Memo<u64, u64>, cx: &Context) -> Result<u64, GraphError> {
    ///     let step = |&n: &u64, cx: &Context| match n {
    ///         0 | 1 => Ok(n),
    ///         _ => Ok(fib(n - 1, memo, cx)? + fib(n - 2, memo, cx)?),
    ///     };
    ///     memo.get(cx, n, step).copied()
    /// }
    ///
    /// assert_eq!(Pool::global().run(|cx| fib(80, &Memo::new(), cx)), Ok(23_416_728_348_467_685));
    /// ```
    pub fn get(
        &self,
        cx: &Context<'_>,
        key: K,
        step: impl Fn(&K, &Context<'_>) -> Result<V, E>,
    ) -> Result<&V, E> {
        self.result(self.number(key), cx, |id| {
            self.run(id, false, cx, |cx| step(&self.slot(id).key, cx), |_, _| ())
        })
    }

    /// The result for `key`, by recursion of any depth: `needs` lists the keys that a key needs,
    /// and `step` gets their results in that order.
    ///
    /// The keys are computed in parallel. One whose inputs are missing waits in the table, and
    /// holds no thread or stack. `needs` may be called more than once for a key.
    ///
    /// # Errors
    ///
    /// That of a step that `key` needs, the caller's cancellation, or a [`Cycle`].
    ///
    /// # Panics
    ///
    /// If such a step does.
    pub fn solve<I: IntoIterator<Item = K>>(
        &self,
        cx: &Context<'_>,
        key: K,
        needs: impl Fn(&K) -> I + Sync,
        step: impl Fn(&K, &[&V], &Context<'_>) -> Result<V, E> + Sync,
    ) -> Result<&V, E> {
        let needs = |id| {
            let slot = self.slot(id);
            // The list is made outside the cell, so that no thread blocks on it.
            let known = slot.needs.get().unwrap_or_else(|| {
                let ids = needs(&slot.key).into_iter().map(|key| self.number(key));
                let ids = ids.collect();
                slot.needs.get_or_init(|| ids)
            });
            &known[..]
        };
        let evaluation = Evaluation {
            table: self,
            needs,
            step: |id, inputs: &[&V], cx: &Context<'_>| step(&self.slot(id).key, inputs, cx),
            number: cx.worker.unique_number(),
            is_private: false,
        };
        self.result(self.number(key), cx, |id| {
            evaluation.visit_all(id..id + 1, cx)
        })
    }

    #[inline]
    fn slot(&self, id: Id) -> &Slot<K, V, E> {
        &self.slots[id as usize]
    }

    fn number(&self, key: K) -> Id {
        let hash = FxBuildHasher.hash_one(&key);
        let (shard, half) = ((hash >> 32) as usize % SHARDS, hash as u32);
        let spread = |half: u32| u64::from(half) << 32 | u64::from(half);
        let mut numbers = self.shards[shard].0.lock();
        let is_key = |&(id, other): &(Id, u32)| other == half && self.slot(id).key == key;
        if let Some(&(id, _)) = numbers.find(spread(half), is_key) {
            return id;
        }
        let (needs, entry) = Default::default();
        let id = Id::try_from(self.slots.push(Slot { key, needs, entry }));
        let id = id.ok().filter(|&id| id != NONE).expect("capacity overflow");
        numbers.insert_unique(spread(half), (id, half), |&(_, half)| spread(half));
        id
    }
}

impl<K, V, E> Table for Memo<K, V, E>
where
    K: Hash + Eq + Debug + Send + Sync,
    V: Send + Sync,
    E: From<Cancelled> + From<Cycle> + Clone + Send,
{
    type Value = V;
    type Error = E;

    #[inline]
    fn entry(&self, id: Id) -> &Entry<V, E> {
        &self.slot(id).entry
    }

    fn name(&self, id: Id) -> String {
        format!("{:?}", self.slot(id).key)
    }
}

impl<K, V, E> Default for Memo<K, V, E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V, E> Debug for Memo<K, V, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memo")
            .field("keys", &self.slots.count())
            .finish_non_exhaustive()
    }
}
