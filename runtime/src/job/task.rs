//! Jobs as one typed task, which has no output: a job runs where it lies, in its parent's block,
//! and is overwritten by its result.
//!
//! All state is in the blocks, so a step first recurses through them by itself, and can stop at any
//! point. Only then does it fork, into children of which some may be done.
//!
//! The parent's block is not touched from the moment its children are given out until its
//! continuation resumes or is dropped, which the scheduler does only once they have all stopped.

use std::ops::ControlFlow;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::Relaxed;

use super::body::{Erased, Payload};
use super::{Job, Jobs, Kind, block};
use crate::scheduler::Leash;
use crate::sync::{Arc, AtomicU64};
use crate::{Cancelled, Context, Continuation, Step, Task};

/// The children that must run before a job can go on, if any.
type Progress<'a, E> = Result<Option<Children<'a, E>>, E>;

/// A pointer to a job, or to a tuple or vector of them, with the sole right to run it.
#[allow(unreachable_pub)] // Named by the sealed trait.
pub struct Child<'a, E> {
    place: NonNull<()>,
    methods: NonNull<Methods<'a, E>>,
}

// SAFETY: it stands for a `&mut` or a box of jobs, which are `Send`.
unsafe impl<E> Send for Child<'_, E> {}

struct Methods<'a, E> {
    step: unsafe fn(NonNull<()>, &Context<'_>) -> Progress<'a, E>,
    work: unsafe fn(NonNull<()>) -> Option<u64>,
    /// Present if the pointer owns its job.
    free: Option<unsafe fn(NonNull<()>)>,
}

impl<'a, E> Child<'a, E> {
    /// # Safety
    ///
    /// Nothing else may use the job until this task and its descendants have stopped.
    #[inline(always)]
    pub(super) unsafe fn of_job<T>(job: *mut Job<'a, T, E>) -> Self
    where
        E: From<Cancelled>,
    {
        let methods = const { &Methods::of_job::<T>(None) };
        Self::new(job, methods)
    }

    pub(super) fn owning<T>(job: Job<'a, T, E>) -> Self
    where
        E: From<Cancelled>,
    {
        unsafe fn free<J>(job: NonNull<()>) {
            // SAFETY: it is called once, with the block from below.
            drop(unsafe { block::take(job.cast::<J>()) });
        }
        let methods = const { &Methods::of_job::<T>(Some(free::<Job<'a, T, E>>)) };
        Self::new(block::put(job).as_ptr(), methods)
    }

    /// A task that forks into the members of a tuple or a vector.
    ///
    /// # Safety
    ///
    /// As for [`of_job`](Self::of_job).
    pub(super) unsafe fn of_group<C: Jobs<'a, E>>(group: *mut C) -> Self {
        let methods = const {
            &Methods {
                // SAFETY: the promise above. The continuation is a `Then`, which does not step.
                step: |group, _| Ok(Some(unsafe { Children::group::<C>(group) })),
                work: |_| None,
                free: None,
            }
        };
        Self::new(group, methods)
    }

    #[inline(always)]
    fn new<P>(place: *mut P, methods: &Methods<'a, E>) -> Self {
        Self {
            place: NonNull::new(place.cast()).expect("a job is somewhere"),
            methods: methods.into(),
        }
    }

    #[inline(always)]
    fn methods(&self) -> &Methods<'a, E> {
        // SAFETY: they are a constant.
        unsafe { self.methods.as_ref() }
    }
}

impl<'a, E: From<Cancelled>> Methods<'a, E> {
    const fn of_job<T>(free: Option<unsafe fn(NonNull<()>)>) -> Self {
        Self {
            // SAFETY: the child has the sole right to its job, and steps again only as the
            // continuation of the children that it gave out.
            step: |job, cx| unsafe {
                let (kind, leash) = (
                    &mut job.cast::<Job<'a, T, E>>().as_mut().kind,
                    Leash::new(cx),
                );
                while kind.advance(cx, leash)? {
                    if matches!(kind, Kind::Done(_)) {
                        return Ok(None);
                    }
                    cx.check()?;
                }
                Ok(Some(kind.children()))
            },
            // SAFETY: likewise.
            work: |job| unsafe { (*job.cast::<Job<'a, T, E>>().as_ptr()).work },
            free,
        }
    }
}

impl<E> Drop for Child<'_, E> {
    #[inline(always)]
    fn drop(&mut self) {
        if let Some(free) = self.methods().free {
            // SAFETY: it owns the job, and no descendant is running.
            unsafe { free(self.place) };
        }
    }
}

/// The children of a job that have not started.
#[allow(unreachable_pub)] // Named by `Child`.
pub enum Children<'a, E> {
    /// The members of a [`Jobs`], and whether that is itself a member of another.
    Listed(Members<'a, E>, bool),
    Drawn(Box<Stream<'a, E>>),
}

#[allow(unreachable_pub)] // Named by `Children`.
pub struct Members<'a, E> {
    group: NonNull<()>,
    next: usize,
    count: usize,
    member: unsafe fn(NonNull<()>, usize) -> Child<'a, E>,
}

// SAFETY: it stands for a `&mut` to jobs, which are `Send`.
unsafe impl<E> Send for Members<'_, E> {}

#[allow(unreachable_pub)] // Named by `Children`.
pub struct Stream<'a, E> {
    pub(super) jobs: Box<dyn Iterator<Item = Child<'a, E>> + Send + 'a>,
    pub(super) search: Option<Search>,
}

/// How a stream of jobs short-circuits.
pub(super) struct Search {
    /// The number of the first child known to have found something, or `u64::MAX`. It is written
    /// before that child reports, so it needs no ordering.
    pub(super) hit: Arc<AtomicU64>,
    /// Whether the children before it must finish.
    pub(super) ordered: bool,
}

impl<'a, E> Children<'a, E> {
    /// # Safety
    ///
    /// Nothing else may use the `C` at `group` until these children have stopped.
    #[inline(always)]
    unsafe fn members<C: Jobs<'a, E>>(group: NonNull<()>) -> Members<'a, E> {
        Members {
            group,
            next: 0,
            // SAFETY: the caller's promise.
            count: unsafe { group.cast::<C>().as_ref() }.count(),
            // SAFETY: likewise, and `next` gives out each member once.
            member: |group, at| unsafe { C::member(group.cast().as_ptr(), at) },
        }
    }

    /// # Safety
    ///
    /// As for [`members`](Self::members).
    unsafe fn group<C: Jobs<'a, E>>(group: NonNull<()>) -> Self {
        // SAFETY: the caller's promise.
        Self::Listed(unsafe { Self::members::<C>(group) }, true)
    }
}

impl<'a, E> Iterator for Children<'a, E> {
    type Item = Child<'a, E>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Listed(members, _) => (members.next < members.count).then(|| {
                members.next += 1;
                // SAFETY: the promise made to `members`.
                unsafe { (members.member)(members.group, members.next - 1) }
            }),
            Self::Drawn(stream) => stream.jobs.next(),
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        match self {
            Self::Listed(members, _) => (members.next..members.count).size_hint(),
            Self::Drawn(stream) => stream.jobs.size_hint(),
        }
    }
}

impl<'a, E: From<Cancelled> + Send + 'a> Task for Child<'a, E> {
    type Output = ();
    type Error = E;
    type Children = Children<'a, E>;
    type Continuation = Then<'a, E>;

    #[inline(always)]
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        // SAFETY: the methods were made for this place.
        let Some(mut children) = unsafe { (self.methods().step)(self.place, cx) }? else {
            return Ok(Step::Done(()));
        };
        let (job, search) = match &mut children {
            Children::Listed(_, is_group) => ((!*is_group).then_some(self), None),
            Children::Drawn(stream) => (Some(self), stream.search.take().map(|s| Box::new((s, 0)))),
        };
        Ok(Step::Fork(children, Then { job, search }))
    }

    #[inline(always)]
    fn work(&self) -> Option<u64> {
        // SAFETY: as above.
        unsafe { (self.methods().work)(self.place) }
    }
}

/// The continuation of a job, or with none of a group.
#[allow(unreachable_pub)] // Named by `Child`.
pub struct Then<'a, E> {
    job: Option<Child<'a, E>>,
    /// With the number of results so far.
    search: Option<Box<(Search, u64)>>,
}

impl<'a, E: From<Cancelled> + Send + 'a> Continuation<Child<'a, E>> for Then<'a, E> {
    #[inline(always)]
    fn absorb(&mut self, (): ()) -> ControlFlow<()> {
        if let Some((search, absorbed)) = self.search.as_deref_mut() {
            *absorbed += 1;
            if *absorbed > search.hit.load(Relaxed) {
                return ControlFlow::Break(());
            }
        }
        ControlFlow::Continue(())
    }

    #[inline(always)]
    fn settles(&self, (): &()) -> bool {
        let search = self.search.as_deref();
        search.is_some_and(|(search, _)| !search.ordered && search.hit.load(Relaxed) != u64::MAX)
    }

    #[inline(always)]
    fn resume(self, cx: &Context<'_>) -> Result<Step<Child<'a, E>>, E> {
        cx.check()?;
        self.job.map_or(Ok(Step::Done(())), |job| job.step(cx))
    }
}

/// The payload of [`Job::new`].
pub(super) struct Call<F>(pub(super) F);

impl<'a, T, E, F> Payload<'a, T, E> for Call<F>
where
    F: FnOnce(&Context<'_>) -> Result<Job<'a, T, E>, E> + Send + 'a,
{
    #[inline(always)]
    fn prepare(&mut self, _: &Context<'_>, _: Leash) -> Result<bool, E> {
        Ok(true)
    }

    unsafe fn children(_: *mut Self) -> Children<'a, E> {
        unreachable!("a call is always prepared")
    }

    #[inline(always)]
    unsafe fn unpack(this: *mut Self) -> impl FnOnce(&Context<'_>) -> Result<Job<'a, T, E>, E> {
        // SAFETY: the caller's promise.
        unsafe { this.read() }.0
    }

    fn dismantle(self, _: &mut Vec<Erased>) {}
}

/// The payload of [`Job::fork`].
pub(super) struct Fork<C, F> {
    children: C,
    then: F,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Fresh,
    /// Trying again would walk down to the same place, from every level above it.
    Interrupted,
    GivenOut,
}

// SAFETY: `C` is one of the `Jobs`, which are sealed and all `Send`.
unsafe impl<C, F: Send> Send for Fork<C, F> {}

impl<C, F> Fork<C, F> {
    #[inline(always)]
    pub(super) fn new<'a, E>(children: C, then: F) -> Self
    where
        C: Jobs<'a, E>,
    {
        let stage = Stage::Fresh;
        Self {
            children,
            then,
            stage,
        }
    }
}

impl<'a, T, E, C: Jobs<'a, E>, F> Payload<'a, T, E> for Fork<C, F>
where
    F: FnOnce(C::Results, &Context<'_>) -> Result<Job<'a, T, E>, E> + Send + 'a,
{
    #[inline(always)]
    fn prepare(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E> {
        if self.stage != Stage::Fresh {
            return Ok(self.stage == Stage::GivenOut);
        }
        // The poll keeps the result of a child that was told to stop from the closure.
        if !leash.is_too_deep() && self.children.run(cx, leash)? && !cx.scope.is_flagged() {
            return Ok(true);
        }
        self.stage = Stage::Interrupted;
        Ok(false)
    }

    unsafe fn children(this: *mut Self) -> Children<'a, E> {
        // SAFETY: the caller's promise.
        unsafe {
            (*this).stage = Stage::GivenOut;
            let group = NonNull::new_unchecked(&raw mut (*this).children);
            Children::Listed(Children::members::<C>(group.cast()), false)
        }
    }

    #[inline(always)]
    unsafe fn unpack(this: *mut Self) -> impl FnOnce(&Context<'_>) -> Result<Job<'a, T, E>, E> {
        // SAFETY: the caller's promise.
        let (results, then) = unsafe {
            let results = C::results(&raw mut (*this).children);
            (results, (&raw const (*this).then).read())
        };
        move |cx| then(results, cx)
    }

    fn dismantle(self, bodies: &mut Vec<Erased>) {
        self.children.dismantle(bodies);
    }
}

/// The payload of a job whose children are drawn from an iterator.
pub(super) struct Draw<'a, E, F>(pub(super) Option<Box<Stream<'a, E>>>, pub(super) F);

impl<'a, T, E: 'a, F: FnOnce() -> T + Send + 'a> Payload<'a, T, E> for Draw<'a, E, F> {
    fn prepare(&mut self, _: &Context<'_>, _: Leash) -> Result<bool, E> {
        Ok(self.0.is_none())
    }

    unsafe fn children(this: *mut Self) -> Children<'a, E> {
        // SAFETY: the caller's promise.
        Children::Drawn(unsafe { (*this).0.take() }.expect("they are given out once"))
    }

    unsafe fn unpack(this: *mut Self) -> impl FnOnce(&Context<'_>) -> Result<Job<'a, T, E>, E> {
        // SAFETY: the caller's promise.
        let Self(_, result) = unsafe { this.read() };
        move |_| Ok(Kind::Done(result()).into())
    }

    fn dismantle(self, _: &mut Vec<Erased>) {}
}
