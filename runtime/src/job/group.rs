//! The shapes that a fork's children can have.

use std::mem::ManuallyDrop;

use super::body::Erased;
use super::task::Child;
use super::{Job, Kind};
use crate::scheduler::Leash;
use crate::{Cancelled, Context};

/// The children of [`Job::fork`]: a job, or a vector or tuple (of up to six) of children. Their
/// results come in the same shape. This trait is sealed.
pub trait Jobs<'a, E>: 'a {
    /// The results, in the shape of the children.
    type Results;

    /// Runs them in order as far as the leash allows, and tells whether they are all done.
    #[doc(hidden)]
    fn run(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E>;

    #[doc(hidden)]
    fn count(&self) -> usize;

    /// # Safety
    ///
    /// `at` must be below the count, and nothing else may use that member while the task lasts.
    #[doc(hidden)]
    unsafe fn member(this: *mut Self, at: usize) -> Child<'a, E>;

    /// One task for all of it.
    ///
    /// # Safety
    ///
    /// Nothing else may use it while the task lasts.
    #[doc(hidden)]
    #[inline]
    unsafe fn whole(this: *mut Self) -> Child<'a, E>
    where
        Self: Sized,
    {
        // SAFETY: the caller's promise.
        unsafe { Child::of_group(this) }
    }

    /// Moves the results out, once all are done.
    ///
    /// # Safety
    ///
    /// It is not to be used or dropped afterwards.
    #[doc(hidden)]
    unsafe fn results(this: *mut Self) -> Self::Results;

    #[doc(hidden)]
    fn dismantle(self, bodies: &mut Vec<Erased>);
}

impl<'a, T: Send + 'a, E: From<Cancelled> + Send + 'a> Jobs<'a, E> for Job<'a, T, E> {
    type Results = T;

    #[inline(always)]
    fn run(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E> {
        while let Kind::Later(_) = self.kind {
            // It is for the scheduler to compare an estimate with the threshold.
            let weighed = self.work.is_some() && !cx.serial;
            if weighed || leash.is_pulled(cx) || !self.kind.advance(cx, leash)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline(always)]
    fn count(&self) -> usize {
        1
    }

    #[inline(always)]
    unsafe fn member(this: *mut Self, _: usize) -> Child<'a, E> {
        // SAFETY: the caller's promise.
        unsafe { Self::whole(this) }
    }

    #[inline(always)]
    unsafe fn whole(this: *mut Self) -> Child<'a, E> {
        // SAFETY: the caller's promise.
        unsafe { Child::of_job(this) }
    }

    #[inline(always)]
    unsafe fn results(this: *mut Self) -> T {
        // SAFETY: the caller's promise.
        match unsafe { &(*this).kind } {
            // SAFETY: likewise.
            Kind::Done(value) => unsafe { std::ptr::read(value) },
            _ => unreachable!("the job has run"),
        }
    }

    fn dismantle(self, bodies: &mut Vec<Erased>) {
        if let Kind::Later(body) = self.kind {
            bodies.push(body.erase());
        }
    }
}

impl<'a, E: 'a, C: Jobs<'a, E>> Jobs<'a, E> for Vec<C> {
    type Results = Vec<C::Results>;

    #[inline]
    fn run(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E> {
        for child in self {
            if !child.run(cx, leash)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn count(&self) -> usize {
        self.len()
    }

    #[inline]
    unsafe fn member(this: *mut Self, at: usize) -> Child<'a, E> {
        // SAFETY: the caller's promise. `as_mut_ptr` makes no reference to the other members.
        unsafe { C::whole((*this).as_mut_ptr().add(at)) }
    }

    #[inline]
    unsafe fn results(this: *mut Self) -> Self::Results {
        // SAFETY: the caller's promise, and no child is dropped.
        unsafe {
            let children = this.read().into_iter().map(ManuallyDrop::new);
            children.map(|mut child| C::results(&mut *child)).collect()
        }
    }

    fn dismantle(self, bodies: &mut Vec<Erased>) {
        self.into_iter().for_each(|child| child.dismantle(bodies));
    }
}

macro_rules! tuple_of_jobs {
    ($($child:ident $at:tt),+) => {
        impl<'a, E: 'a, $($child: Jobs<'a, E>),+> Jobs<'a, E> for ($($child,)+) {
            type Results = ($($child::Results,)+);

            #[inline(always)]
            fn run(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E> {
                Ok($(self.$at.run(cx, leash)?)&&+)
            }

            #[inline(always)]
            fn count(&self) -> usize {
                [$($at),+].len()
            }

            #[inline(always)]
            unsafe fn member(this: *mut Self, at: usize) -> Child<'a, E> {
                match at {
                    // SAFETY: the caller's promise.
                    $($at => unsafe { $child::whole(&raw mut (*this).$at) },)+
                    _ => unreachable!("the tuple has no such member"),
                }
            }

            #[inline(always)]
            unsafe fn results(this: *mut Self) -> Self::Results {
                // SAFETY: the caller's promise.
                unsafe { ($($child::results(&raw mut (*this).$at),)+) }
            }

            fn dismantle(self, bodies: &mut Vec<Erased>) {
                $(self.$at.dismantle(bodies);)+
            }
        }
    };
}

tuple_of_jobs!(A 0, B 1);
tuple_of_jobs!(A 0, B 1, C 2);
tuple_of_jobs!(A 0, B 1, C 2, D 3);
tuple_of_jobs!(A 0, B 1, C 2, D 3, F 4);
tuple_of_jobs!(A 0, B 1, C 2, D 3, F 4, G 5);
