//! Tasks written as closures, with children of mixed types.

mod block;
mod body;
mod group;
mod task;

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;

use body::Body;
pub use group::Jobs;
use task::{Call, Child, Draw, Fork, Search, Stream};

use crate::scheduler::Leash;
use crate::sync::{Arc, AtomicU64, Mutex};
use crate::task::Seal;
use crate::{Cancelled, Context, Root};

/// A task made of closures, which gives a `T` or fails with an `E`. Nothing runs until it is
/// started.
///
/// A fork costs two or three times as much as one of [`Context::recurse`] or of a
/// [`Task`](crate::Task).
///
/// ```
/// use samara_runtime::{Job, Pool};
///
/// let text = String::from("maple");
/// let length: Job<usize> = Job::new(|_| Ok(Job::done(text.len())));
/// let shout = Job::new(|_| Ok(Job::done(text.to_uppercase())));
/// let both = Job::fork((length, shout), |(n, s), _| Ok(Job::done(format!("{s} {n}"))));
/// assert_eq!(Pool::global().start(both).unwrap(), "MAPLE 5");
/// ```
///
/// A job may borrow only what outlives the start, so not from the step that makes it:
///
/// ```compile_fail,E0515
/// # use samara_runtime::Job;
/// let job: Job<usize> = Job::new(|_| {
///     let local = String::from("maple");
///     let text = &local;
///     Ok(Job::new(move |_| Ok(Job::done(text.len()))))
/// });
/// ```
///
/// It may move to another thread:
///
/// ```compile_fail
/// # use samara_runtime::Job;
/// let shared = std::rc::Rc::new(1);
/// let job: Job<i32> = Job::new(move |_| Ok(Job::done(*shared)));
/// ```
#[must_use = "a job does nothing until it is started"]
pub struct Job<'a, T, E = Cancelled> {
    kind: Kind<'a, T, E>,
    work: Option<u64>,
}

enum Kind<'a, T, E> {
    Done(T),
    Later(Body<'a, T, E>),
    /// Its closure is running, or has failed.
    Spent,
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Job<'a, T, E> {
    /// A job that calls `step`, and then is the job that this returns.
    #[inline]
    pub fn new(step: impl FnOnce(&Context<'_>) -> Result<Self, E> + Send + 'a) -> Self {
        Kind::Later(Body::new(Call(step))).into()
    }

    /// A job whose result is known.
    #[inline]
    pub fn done(value: T) -> Self {
        Kind::Done(value).into()
    }

    /// Runs the children in parallel, and then the job that `then` makes of their results:
    /// Maple's `Task:-Continue`.
    #[inline]
    pub fn fork<C: Jobs<'a, E>>(
        children: C,
        then: impl FnOnce(C::Results, &Context<'_>) -> Result<Self, E> + Send + 'a,
    ) -> Self {
        Kind::Later(Body::new(Fork::new(children, then))).into()
    }

    /// Runs the children in parallel and passes all their results on.
    pub fn gather(children: impl Jobs<'a, E, Results = T>) -> Self {
        Self::fork(children, |results, _| Ok(Self::done(results)))
    }

    /// Estimates the [work](crate::Task::work) of this job and all its descendants. It counts where the
    /// job is started or is a child, not where a closure returns it.
    pub fn work(mut self, work: u64) -> Self {
        self.work = Some(work);
        self
    }

    /// A job that draws its children from an iterator, and then gives what `result` does.
    fn stream<U: Send + 'a>(
        jobs: impl Iterator<Item = Job<'a, U, E>> + Send + 'a,
        search: Option<Search>,
        result: impl FnOnce() -> T + Send + 'a,
    ) -> Self {
        let jobs = Box::new(jobs.map(Child::owning));
        let stream = Box::new(Stream { jobs, search });
        Kind::Later(Body::new(Draw(Some(stream), result))).into()
    }
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Job<'a, Option<T>, E> {
    /// Runs the jobs in parallel until one gives something, which cancels all the others. They are
    /// drawn as workers need them.
    ///
    /// ```
    /// use samara_runtime::{Job, Pool};
    ///
    /// let root = |n: u32| -> Job<_> { Job::new(move |_| Ok(Job::done((n * n == 1369).then_some(n)))) };
    /// assert_eq!(Pool::global().start(Job::find_any((0..).map(root))), Ok(Some(37)));
    /// ```
    pub fn find_any(jobs: impl IntoIterator<Item = Self, IntoIter: Send + 'a>) -> Self {
        Self::find(jobs.into_iter(), false)
    }

    /// Like [`find_any`](Self::find_any), but a hit cancels only the later jobs. So the result is
    /// that of the first in order, on any number of threads.
    pub fn find_first(jobs: impl IntoIterator<Item = Self, IntoIter: Send + 'a>) -> Self {
        Self::find(jobs.into_iter(), true)
    }

    fn find(jobs: impl Iterator<Item = Self> + Send + 'a, ordered: bool) -> Self {
        let (hit, best) = (
            Arc::new(AtomicU64::new(u64::MAX)),
            Arc::new(Mutex::new(None)),
        );
        let shared = (Arc::clone(&hit), Arc::clone(&best));
        let report = move |(number, job): (u64, Self)| {
            let ((hit, best), work) = (shared.clone(), job.work);
            let keep = move |found: Option<T>, cx: &Context<'_>| {
                if found.is_some() {
                    // What a cancelled job gives is no answer.
                    cx.check()?;
                    let mut best = best.lock();
                    if best.is_none() || ordered && number < hit.load(Relaxed) {
                        *best = found;
                        hit.store(number, Relaxed);
                    }
                }
                Ok(Job::done(()))
            };
            let kind = Job::fork(job, keep).kind;
            Job { kind, work }
        };
        let jobs = (0..u64::MAX).zip(jobs).map(report);
        let search = Some(Search { hit, ordered });
        Self::stream(jobs, search, move || best.lock().take())
    }
}

impl<'a, E: From<Cancelled> + Send + 'a> Job<'a, (), E> {
    /// Runs the jobs in parallel and drops their results. They are drawn as workers need them.
    pub fn each<T: Send + 'a>(
        jobs: impl IntoIterator<Item = Job<'a, T, E>, IntoIter: Send + 'a>,
    ) -> Self {
        Self::stream(jobs.into_iter(), None, || ())
    }
}

impl<'a, T, E> From<Kind<'a, T, E>> for Job<'a, T, E> {
    #[inline(always)]
    fn from(kind: Kind<'a, T, E>) -> Self {
        Self { kind, work: None }
    }
}

impl<T, E> fmt::Debug for Job<'_, T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Job")
            .field("work", &self.work)
            .finish_non_exhaustive()
    }
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Root for Job<'a, T, E> {
    type Output = T;
    type Error = E;

    #[inline]
    fn start(mut self, cx: &Context<'_>, _: Seal) -> Result<T, E> {
        if cx.watch.is_none() && self.run(cx, Leash::new(cx))? {
            cx.check()?;
        } else {
            // SAFETY: a start ends, also by a panic, only when all its tasks have stopped.
            cx.start(unsafe { Child::of_job(&raw mut self) })?;
        }
        // SAFETY: the value is moved out, and the job is forgotten.
        let value = unsafe { Self::results(&raw mut self) };
        std::mem::forget(self);
        Ok(value)
    }
}
