//! Shared tasks: one alone, a table of them by key, or a graph that is built ahead.
//!
//! All three are tables of `entry`, which `evaluate` runs as a task tree.

mod deadlock;
mod entry;
mod evaluate;
mod graph;
mod memo;

use std::{any, fmt};

use entry::{Entry, Id};
use evaluate::Table;
pub use graph::{Graph, NodeId};
pub use memo::Memo;

use crate::{Cancelled, Context};

/// A task that runs at most once, however many others take its result.
///
/// Its value, error or panic is kept for all of them. If the caller that runs the step is cancelled
/// while another waits for it, the step goes on, and that caller returns after it. If none waits,
/// the step is cancelled too, counts for nothing, and is run by the next caller.
///
/// ```
/// use samara_runtime::{GraphError, Pool, Shared};
///
/// let primes = Shared::<Vec<usize>>::new();
/// let sieve = || (2..100).filter(|&n| (2..n).all(|d| n % d != 0)).collect();
/// let some = Pool::global().run(|cx| cx.try_map(0..4, |i, cx| {
///     Ok::<_, GraphError>(primes.get(cx, |_| Ok(sieve()))?[i])
/// }));
/// assert_eq!(some, Ok(vec![2, 3, 5, 7]));
/// ```
pub struct Shared<T, E = GraphError>(Entry<T, E>);

impl<T, E> Shared<T, E> {
    /// A task that has not run.
    pub fn new() -> Self {
        Self(Entry::default())
    }
}

impl<T: Send + Sync, E: From<Cancelled> + From<Cycle> + Clone + Send> Shared<T, E> {
    /// The result, which `step` computes unless another caller has or is about to.
    ///
    /// Like [`Context::start`], this returns when the result is there. A caller that finds the step
    /// running helps with the tasks inside it.
    ///
    /// # Errors
    ///
    /// The step's, the caller's cancellation, or a [`Cycle`] if the step needs its own result.
    ///
    /// # Panics
    ///
    /// If the step does. The caller that ran it gets the payload, and the others its message.
    pub fn get(
        &self,
        cx: &Context<'_>,
        step: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<&T, E> {
        let mut step = Some(step);
        let mut once = |cx: &Context<'_>| step.take().expect("a step that ran has a result")(cx);
        self.result(0, cx, |id| self.run(id, false, cx, &mut once, |_, _| ()))
    }
}

impl<T: Send + Sync, E: From<Cancelled> + From<Cycle> + Clone + Send> Table for Shared<T, E> {
    type Value = T;
    type Error = E;

    fn entry(&self, _: Id) -> &Entry<T, E> {
        &self.0
    }

    fn name(&self, _: Id) -> String {
        format!("Shared<{}>", any::type_name::<T>())
    }
}

impl<T, E> Default for Shared<T, E> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: fmt::Debug, E> fmt::Debug for Shared<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Shared").field(&self.0.value()).finish()
    }
}

/// Shared tasks that need each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Cycle {
    tasks: Vec<String>,
}

impl Cycle {
    /// Their keys or nodes, as `Debug` prints them. Each needs the next, and the last the first.
    pub fn tasks(&self) -> &[String] {
        &self.tasks
    }
}

impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a task needs its own result: ")?;
        self.tasks.iter().try_for_each(|t| write!(f, "{t} -> "))?;
        self.tasks.first().map_or(Ok(()), |t| f.write_str(t))
    }
}

impl std::error::Error for Cycle {}

/// The error of shared tasks that have none of their own.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GraphError {
    /// The caller was told to stop.
    Cancelled(Cancelled),
    /// A task needs its own result.
    Cycle(Cycle),
}

impl From<Cancelled> for GraphError {
    fn from(why: Cancelled) -> Self {
        Self::Cancelled(why)
    }
}

impl From<Cycle> for GraphError {
    fn from(cycle: Cycle) -> Self {
        Self::Cycle(cycle)
    }
}

impl fmt::Display for GraphError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Cancelled(why) => why.fmt(f),
            Self::Cycle(cycle) => cycle.fmt(f),
        }
    }
}

impl std::error::Error for GraphError {}
