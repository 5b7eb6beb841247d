//! The runtime's polls, budgets, loops and races, in the solver's terms.

use std::hash::Hash;

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Race, Task, Turn, Until};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{Fallible, Halt, latency};

/// A result that can go to another node of a grid.
pub(crate) trait Message: Clone + Send + Serialize + DeserializeOwned {}

impl<T: Clone + Send + Serialize + DeserializeOwned> Message for T {}

pub(crate) trait Solving {
    fn context(&self) -> &Context<'_>;

    /// [`Context::check`], as the tests of [`latency`] see it.
    #[inline]
    fn poll(&self) -> Fallible<()> {
        latency::polled();
        Ok(self.context().check()?)
    }

    /// [`Context::spend`], likewise.
    #[inline]
    fn charge(&self, work: u64) -> Fallible<()> {
        latency::charged(work);
        latency::polled();
        Ok(self.context().spend(work)?)
    }

    /// The result of `run`, unless it needs more work than `limit` or grows too large.
    fn attempt<T>(
        &self,
        limit: u64,
        run: impl FnOnce(&Context<'_>) -> Fallible<T>,
    ) -> Fallible<Option<T>> {
        match self.context().within(Budget::Work(limit), run) {
            Err(Halt::TooLarge) => Ok(None),
            result => result,
        }
    }

    /// The results of `f` on each item, computed as sibling tasks of about `work_each`.
    fn siblings<S: Sync, T: Send>(
        &self,
        items: &[S],
        work_each: u64,
        f: impl Fn(&S, &Context<'_>) -> Fallible<T> + Sync,
    ) -> Fallible<Vec<T>> {
        if let [only] = items {
            return Ok(vec![f(only, self.context())?]);
        }
        let slots: Vec<Mutex<Option<T>>> = items.iter().map(|_| Mutex::new(None)).collect();
        for_each(self.context(), items.len(), work_each, &|index, cx| {
            f(&items[index], cx).map(|result| *slots[index].lock() = Some(result))
        })?;
        let filled = |slot: Mutex<Option<T>>| slot.into_inner().expect("every task has run");
        Ok(slots.into_iter().map(filled).collect())
    }

    /// Runs a tree, on the whole grid if there is one. `subject` tells it from any other tree.
    fn start_anywhere<T: Task<Output: Message, Error = Halt>>(
        &self,
        task: T,
        subject: impl Hash + Sync,
    ) -> Fallible<T::Output> {
        #[cfg(feature = "grid")]
        return (self.context()).spread(task, &samara_runtime::grid::Fingerprint(subject));
        #[cfg(not(feature = "grid"))]
        (subject, self.context().start(task)).1
    }

    /// The results for the items in order, or only one for which `decisive` holds.
    fn until<S: Hash + Sync, T: Message>(
        &self,
        items: &[S],
        decisive: fn(&T) -> bool,
        f: impl Fn(&S, &Context<'_>) -> Fallible<T> + Sync,
    ) -> Fallible<Vec<T>> {
        let child = |index: usize, cx: &Context<'_>| f(&items[index], cx);
        self.start_anywhere(Until::new(items.len(), &child, &decisive), items)
    }

    /// Runs a race, on the whole grid if there is one. An entrant that grows too large withdraws.
    fn race<T: Message>(
        &self,
        race: &Race,
        entrant: &(dyn Fn(Turn, &Context<'_>) -> Fallible<T> + Sync),
    ) -> Fallible<Option<(Turn, T)>> {
        let entrant = |turn, cx: &Context<'_>| match entrant(turn, cx) {
            Err(Halt::Withdrawn | Halt::TooLarge) => Ok(None),
            result => result.map(Some),
        };
        #[cfg(feature = "grid")]
        return race.spread(self.context(), entrant);
        #[cfg(not(feature = "grid"))]
        race.run(self.context(), entrant)
    }
}

impl Solving for Context<'_> {
    #[inline]
    fn context(&self) -> &Context<'_> {
        self
    }
}

/// Not generic, so that the scheduler is compiled once for all loops.
fn for_each(
    cx: &Context<'_>,
    count: usize,
    work_each: u64,
    f: &(dyn Fn(usize, &Context<'_>) -> Fallible<()> + Sync),
) -> Fallible<()> {
    cx.each(0..count).work(work_each).try_for_each(f)
}

/// Runs a test's computation, which must succeed.
#[cfg(test)]
pub(crate) fn on_pool<T>(run: impl FnOnce(&Context<'_>) -> Fallible<T>) -> T {
    samara_runtime::Pool::global().run(run).unwrap()
}
