//! The typed task model.

use std::ops::ControlFlow;

use crate::{Cancelled, Context, scheduler};

/// A node of a task tree. Its children have the same type; use an enum, or [`Job`](crate::Job),
/// to mix procedures.
///
/// ```
/// use std::ops::ControlFlow;
/// use samara_runtime::{Cancelled, Context, Continuation, Pool, Step, Task};
///
/// struct Fib(u64);
/// struct Sum(u64);
///
/// impl Task for Fib {
///     type Output = u64;
///     type Error = Cancelled;
///     type Children = [Fib; 2];
///     type Continuation = Sum;
///
///     fn step(self, _: &Context) -> Result<Step<Self>, Cancelled> {
///         Ok(match self.0 {
///             n @ 0..2 => Step::Done(n),
///             n => Step::Fork([Fib(n - 1), Fib(n - 2)], Sum(0)),
///         })
///     }
/// }
///
/// impl Continuation<Fib> for Sum {
///     fn absorb(&mut self, result: u64) -> ControlFlow<()> {
///         self.0 += result;
///         ControlFlow::Continue(())
///     }
///
///     fn resume(self, _: &Context) -> Result<Step<Fib>, Cancelled> {
///         Ok(Step::Done(self.0))
///     }
/// }
///
/// assert_eq!(Pool::global().start(Fib(20)), Ok(6765));
/// ```
pub trait Task: Sized + Send {
    /// What the task computes.
    type Output: Send;

    /// What stops the whole tree: the start returns the first error to occur. A task with no
    /// errors of its own uses [`Cancelled`].
    type Error: From<Cancelled> + Send;

    /// The children of a fork. They are drawn as workers need them, so there may be endlessly
    /// many. Drawing one may hold up other workers: leave the real work to the child's step.
    type Children: IntoIterator<Item = Self, IntoIter: Send>;

    /// What combines the results of a fork.
    type Continuation: Continuation<Self>;

    /// Computes the result, or forks.
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, Self::Error>;

    /// Estimates the work of this task and all its descendants, in units of roughly a nanosecond.
    ///
    /// Below the run's [`Threshold`](crate::Threshold) the whole subtree, nested starts included,
    /// runs on one thread. This may be called more than once, and should be cheap.
    #[inline]
    fn work(&self) -> Option<u64> {
        None
    }
}

/// What a task or a continuation does next.
pub enum Step<T: Task> {
    /// Finish with this result.
    Done(T::Output),
    /// Run the children, perhaps in parallel, and then the continuation in this task's place.
    Fork(T::Children, T::Continuation),
}

/// Combines the results of a fork's children.
pub trait Continuation<T: Task>: Send {
    /// Takes the next result, in child order.
    ///
    /// `Break` short-circuits the fork: the later children are cancelled and the continuation
    /// resumes, having seen the same results on any number of threads. This call may hold up
    /// other workers: leave heavy combining to [`resume`](Self::resume).
    fn absorb(&mut self, result: T::Output) -> ControlFlow<()>;

    /// Tells whether `result` decides the fork whatever the other children give, as one true
    /// disjunct does.
    ///
    /// Such a result is absorbed as soon as it is known, ahead of any earlier ones still missing,
    /// and is the last to be absorbed. All other children are cancelled.
    #[inline]
    fn settles(&self, result: &T::Output) -> bool {
        let _ = result;
        false
    }

    /// Finishes the task or forks again, once no child is running any more.
    fn resume(self, cx: &Context<'_>) -> Result<Step<T>, T::Error>;
}

/// What can be started: any [`Task`], or a [`Job`](crate::Job). This trait is sealed.
pub trait Root: Sized {
    /// The result of the tree.
    type Output;
    /// The error that stops the tree.
    type Error: From<Cancelled>;

    #[doc(hidden)]
    fn start(self, cx: &Context<'_>, _: Seal) -> Result<Self::Output, Self::Error>;
}

/// Cannot be named outside the crate, which seals the traits whose methods mention it.
#[allow(unreachable_pub)]
pub struct Seal;

impl<T: Task> Root for T {
    type Output = T::Output;
    type Error = T::Error;

    #[inline]
    fn start(self, cx: &Context<'_>, _: Seal) -> Result<T::Output, T::Error> {
        scheduler::start(self, cx)
    }
}
