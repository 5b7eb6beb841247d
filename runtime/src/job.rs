//! Tasks written as closures, with children of mixed types.
//!
//! Every job becomes the same typed task, which has no output: a result travels through a slot
//! that the child shares with its parent's continuation.

use std::ops::ControlFlow;
use std::{fmt, mem, vec};

use crate::sync::{Arc, Mutex};
use crate::task::Seal;
use crate::{Cancelled, Context, Continuation, Root, Step, Task};

/// A task made of closures, which gives a `T` or fails with an `E`. Nothing runs until it is
/// started.
///
/// A job costs a few allocations, where a [`Task`] costs none.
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

type Call<'a, R, E> = Box<dyn FnOnce(&Context<'_>) -> Result<R, E> + Send + 'a>;
type Slot<T> = Arc<Mutex<Option<T>>>;

enum Kind<'a, T, E> {
    Done(T),
    /// Run the children, if any, and then the job that the closure returns.
    After(Option<Brood<'a, E>>, Call<'a, Job<'a, T, E>, E>),
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Job<'a, T, E> {
    /// A job that calls `step`, and then is the job that this returns.
    pub fn new(step: impl FnOnce(&Context<'_>) -> Result<Self, E> + Send + 'a) -> Self {
        Kind::After(None, Box::new(step)).into()
    }

    /// A job whose result is known.
    pub fn done(value: T) -> Self {
        Kind::Done(value).into()
    }

    /// Runs the children in parallel, and then the job that `then` makes of their results:
    /// Maple's `Task:-Continue`.
    pub fn fork<C: Jobs<'a, E>>(
        children: C,
        then: impl FnOnce(C::Results, &Context<'_>) -> Result<Self, E> + Send + 'a,
    ) -> Self {
        let mut tasks = Vec::new();
        let results = children.enlist(&mut tasks);
        let then = Box::new(move |cx: &Context<'_>| then(results(), cx));
        Kind::After(Some(Brood::Listed(tasks.into_iter())), then).into()
    }

    /// Runs the children in parallel and passes all their results on.
    pub fn gather(children: impl Jobs<'a, E, Results = T>) -> Self {
        Self::fork(children, |results, _| Ok(Self::done(results)))
    }

    /// Estimates the [work](Task::work) of this job and all its descendants. It counts where the
    /// job is started or is a child, not where a closure returns it.
    pub fn work(mut self, work: u64) -> Self {
        self.work = Some(work);
        self
    }

    /// The typed task that runs this job and leaves the result in `slot`, or drops it.
    fn erase(self, slot: Option<Slot<T>>) -> Erased<'a, E> {
        Erased {
            work: self.work,
            call: Box::new((self, slot)),
        }
    }

    fn advance(
        mut self,
        slot: Option<Slot<T>>,
        cx: &Context<'_>,
    ) -> Result<Step<Erased<'a, E>>, E> {
        loop {
            match self.kind {
                Kind::Done(value) => {
                    if let Some(slot) = slot {
                        *slot.lock() = Some(value);
                    }
                    return Ok(Step::Done(()));
                }
                Kind::After(None, call) => {
                    cx.check()?;
                    self = call(cx)?;
                }
                Kind::After(Some(children), call) => {
                    let rest = Self::from(Kind::After(None, call));
                    return Ok(Step::Fork(children, rest.erase(slot)));
                }
            }
        }
    }

    /// The typed task, and a way to its result once it has run.
    fn detach(self) -> (Erased<'a, E>, impl FnOnce() -> T + Send + 'a) {
        let slot = Slot::default();
        let task = self.erase(Some(Arc::clone(&slot)));
        (task, move || slot.lock().take().expect("the job has run"))
    }
}

impl<'a, E: From<Cancelled> + Send + 'a> Job<'a, (), E> {
    /// Runs the jobs in parallel and drops their results. They are drawn as workers need them.
    pub fn each<T: Send + 'a>(
        jobs: impl IntoIterator<Item = Job<'a, T, E>, IntoIter: Send + 'a>,
    ) -> Self {
        let children = Brood::Drawn(Box::new(jobs.into_iter().map(|job| job.erase(None))));
        Kind::After(Some(children), Box::new(|_| Ok(Self::done(())))).into()
    }
}

impl<'a, T, E> From<Kind<'a, T, E>> for Job<'a, T, E> {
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

    fn start(self, cx: &Context<'_>, _: Seal) -> Result<T, E> {
        let (task, result) = self.detach();
        cx.start(task).map(|()| result())
    }
}

/// The children of [`Job::fork`]: a job, or a vector or tuple (of up to six) of children. Their
/// results come in the same shape. This trait is sealed.
pub trait Jobs<'a, E>: 'a {
    /// The results, in the shape of the children.
    type Results;

    #[doc(hidden)]
    fn enlist(
        self,
        tasks: &mut Vec<Erased<'a, E>>,
    ) -> Box<dyn FnOnce() -> Self::Results + Send + 'a>;
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Jobs<'a, E> for Job<'a, T, E> {
    type Results = T;

    fn enlist(self, tasks: &mut Vec<Erased<'a, E>>) -> Box<dyn FnOnce() -> T + Send + 'a> {
        let (task, result) = self.detach();
        tasks.push(task);
        Box::new(result)
    }
}

impl<'a, E: 'a, C: Jobs<'a, E>> Jobs<'a, E> for Vec<C> {
    type Results = Vec<C::Results>;

    fn enlist(
        self,
        tasks: &mut Vec<Erased<'a, E>>,
    ) -> Box<dyn FnOnce() -> Self::Results + Send + 'a> {
        let results: Vec<_> = self.into_iter().map(|c| c.enlist(tasks)).collect();
        Box::new(|| results.into_iter().map(|result| result()).collect())
    }
}

macro_rules! tuple_of_jobs {
    ($($child:ident $at:tt),+) => {
        impl<'a, E: 'a, $($child: Jobs<'a, E>),+> Jobs<'a, E> for ($($child,)+) {
            type Results = ($($child::Results,)+);

            fn enlist(
                self,
                tasks: &mut Vec<Erased<'a, E>>,
            ) -> Box<dyn FnOnce() -> Self::Results + Send + 'a> {
                let results = ($(self.$at.enlist(tasks),)+);
                Box::new(move || ($((results.$at)(),)+))
            }
        }
    };
}

tuple_of_jobs!(A 0, B 1);
tuple_of_jobs!(A 0, B 1, C 2);
tuple_of_jobs!(A 0, B 1, C 2, D 3);
tuple_of_jobs!(A 0, B 1, C 2, D 3, F 4);
tuple_of_jobs!(A 0, B 1, C 2, D 3, F 4, G 5);

/// A job without its result type: both a task and a continuation.
#[allow(unreachable_pub)] // Named by the sealed trait.
pub struct Erased<'a, E> {
    call: Box<dyn Advance<'a, E> + 'a>,
    work: Option<u64>,
}

/// A closure from a context to a step. Naming `Step` in the struct would put the bounds of `Task`
/// on every mention of `Job`.
trait Advance<'a, E>: Send {
    fn call(self: Box<Self>, cx: &Context<'_>) -> Result<Step<Erased<'a, E>>, E>
    where
        E: From<Cancelled> + Send + 'a;

    /// Drops all but the children.
    fn into_brood(self: Box<Self>) -> Option<Brood<'a, E>>;
}

impl<'a, T: Send + 'a, E> Advance<'a, E> for (Job<'a, T, E>, Option<Slot<T>>) {
    fn call(self: Box<Self>, cx: &Context<'_>) -> Result<Step<Erased<'a, E>>, E>
    where
        E: From<Cancelled> + Send + 'a,
    {
        self.0.advance(self.1, cx)
    }

    fn into_brood(self: Box<Self>) -> Option<Brood<'a, E>> {
        match self.0.kind {
            Kind::After(brood, _) => brood,
            Kind::Done(_) => None,
        }
    }
}

/// The children of a job that have not started.
#[allow(unreachable_pub)] // Named by `Erased`.
pub enum Brood<'a, E> {
    Listed(vec::IntoIter<Erased<'a, E>>),
    Drawn(Box<dyn Iterator<Item = Erased<'a, E>> + Send + 'a>),
}

impl<'a, E> Iterator for Brood<'a, E> {
    type Item = Erased<'a, E>;

    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Listed(tasks) => tasks.next(),
            Self::Drawn(tasks) => tasks.next(),
        }
    }
}

/// Forks can be nested to any depth before they start, so dropping them must not recurse.
impl<E> Drop for Brood<'_, E> {
    fn drop(&mut self) {
        let Self::Listed(tasks) = self else { return };
        let mut doomed: Vec<_> = mem::take(tasks).collect();
        while let Some(task) = doomed.pop() {
            if let Some(Self::Listed(tasks)) = &mut task.call.into_brood() {
                doomed.extend(tasks);
            }
        }
    }
}

impl<'a, E: From<Cancelled> + Send + 'a> Task for Erased<'a, E> {
    type Output = ();
    type Error = E;
    type Children = Brood<'a, E>;
    type Continuation = Self;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        self.call.call(cx)
    }

    fn work(&self) -> Option<u64> {
        self.work
    }
}

impl<'a, E: From<Cancelled> + Send + 'a> Continuation<Self> for Erased<'a, E> {
    fn absorb(&mut self, (): ()) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn resume(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        self.step(cx)
    }
}
