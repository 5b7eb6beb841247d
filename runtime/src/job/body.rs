//! The closure of a job and its children, in one block with their types erased.

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr::{self, NonNull};

use super::task::Children;
use super::{Job, Kind, block};
use crate::Context;
use crate::scheduler::Leash;

/// What a job has yet to do. It owns a block, which begins with a `Header<T, E>`.
pub(super) struct Body<'a, T, E>(Erased, PhantomData<Captured<'a, T, E>>);

type Captured<'a, T, E> = Box<dyn FnOnce(&'a ()) -> Result<T, E> + Send + 'a>;

/// A block of any job, which can only be dropped.
#[allow(unreachable_pub)] // Named by the sealed trait.
pub struct Erased(NonNull<Discard>);

// SAFETY: it owns a `Payload`, which is `Send`.
unsafe impl Send for Erased {}

/// Drops a block, but leaves those of its children in the vector.
type Discard = unsafe fn(NonNull<()>, &mut Vec<Erased>);

/// Forks can be nested to any depth, so dropping them must not recurse.
impl Drop for Erased {
    #[cold]
    fn drop(&mut self) {
        let (mut next, mut rest) = (Some(self.0), Vec::new());
        while let Some(block) = next {
            // SAFETY: each block is owned here, and begins with its own way to drop it.
            unsafe { block.read()(block.cast(), &mut rest) };
            next = rest.pop().map(|erased| ManuallyDrop::new(erased).0);
        }
    }
}

#[repr(C)]
struct Header<'a, T, E> {
    discard: Discard,
    advance: Advance<'a, T, E>,
    children: unsafe fn(NonNull<()>) -> Children<'a, E>,
}

type Advance<'a, T, E> =
    unsafe fn(NonNull<()>, &mut Kind<'a, T, E>, &Context<'_>, Leash) -> Result<bool, E>;

#[repr(C)] // A pointer to the block is a pointer to its header.
struct Block<'a, T, E, P> {
    header: Header<'a, T, E>,
    payload: P,
}

/// What a body is made of: perhaps children, and then a closure.
pub(super) trait Payload<'a, T, E>: Send + 'a {
    /// Runs the children as far as the leash allows, and tells whether they have all run.
    fn prepare(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E>;

    /// Gives the children to the scheduler, after `prepare` has said no. They then count as run.
    ///
    /// # Safety
    ///
    /// Nothing else may use the payload until they have stopped.
    unsafe fn children(this: *mut Self) -> Children<'a, E>;

    /// Moves out what makes the next job, once the children have run. Moving the whole payload
    /// would read their fresh results back in wider words, which stalls the processor.
    ///
    /// # Safety
    ///
    /// The payload is not to be used or dropped afterwards.
    unsafe fn unpack(this: *mut Self) -> impl FnOnce(&Context<'_>) -> Result<Job<'a, T, E>, E>;

    /// Drops all but the bodies of the children.
    fn dismantle(self, bodies: &mut Vec<Erased>);
}

impl<'a, T, E> Body<'a, T, E> {
    #[inline(always)]
    pub(super) fn new<P: Payload<'a, T, E>>(payload: P) -> Self {
        let header = Header {
            // SAFETY: it is called once, with this block.
            discard: |block, bodies| unsafe {
                let block = block::take(block.cast::<Block<'a, T, E, P>>());
                block.payload.dismantle(bodies);
            },
            advance: advance::<T, E, P>,
            // SAFETY: it is called with this block, under the promise made to `Kind::children`.
            children: |block| unsafe {
                P::children(&raw mut (*block.cast::<Block<'a, T, E, P>>().as_ptr()).payload)
            },
        };
        Self(
            Erased(block::put(Block { header, payload }).cast()),
            PhantomData,
        )
    }

    pub(super) fn erase(self) -> Erased {
        self.0
    }
}

/// # Safety
///
/// `job` must own `block`, which was made for these types.
unsafe fn advance<'a, T, E, P: Payload<'a, T, E>>(
    block: NonNull<()>,
    job: &mut Kind<'a, T, E>,
    cx: &Context<'_>,
    leash: Leash,
) -> Result<bool, E> {
    let mut block = block.cast::<Block<'a, T, E, P>>();
    // SAFETY: the caller's promise. The job lets go of the block before that is freed, so it stays
    // valid if the closure fails or panics.
    unsafe {
        if !block.as_mut().payload.prepare(cx, leash)? {
            return Ok(false);
        }
        ptr::write(job, Kind::Spent);
        let call = P::unpack(&raw mut (*block.as_ptr()).payload);
        block::free(block);
        ptr::write(job, call(cx)?.kind);
    }
    Ok(true)
}

impl<'a, T, E> Kind<'a, T, E> {
    /// Calls the job's next closure, and becomes the job that it returns. Says no instead, if there
    /// are children that have to go to the scheduler first.
    #[inline(always)]
    pub(super) fn advance(&mut self, cx: &Context<'_>, leash: Leash) -> Result<bool, E> {
        let Self::Later(Body(Erased(block), _)) = *self else {
            return Ok(true);
        };
        // SAFETY: a body's block begins with a header for its types.
        unsafe {
            (block.cast::<Header<'a, T, E>>().as_ref().advance)(block.cast(), self, cx, leash)
        }
    }

    /// The children that made [`advance`](Self::advance) say no.
    ///
    /// # Safety
    ///
    /// Nothing else may use the job until they have stopped.
    pub(super) unsafe fn children(&mut self) -> Children<'a, E> {
        let Self::Later(Body(Erased(block), _)) = *self else {
            unreachable!("only a body has children");
        };
        // SAFETY: as above, and the caller's promise.
        unsafe { (block.cast::<Header<'a, T, E>>().as_ref().children)(block.cast()) }
    }
}
