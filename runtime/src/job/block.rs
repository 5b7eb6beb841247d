//! A box whose memory comes from a free list of the thread, since a job lives for nanoseconds.

use std::alloc::{self, Layout};
use std::cell::Cell;
use std::mem::ManuallyDrop;
use std::ptr::NonNull;

/// Blocks are pooled in sizes of one to `CLASSES` units, and at most `SPARE` of each are kept:
/// enough for a batch of jobs.
const UNIT: usize = 64;
const CLASSES: usize = 4;
const SPARE: u32 = 2048;
const ALIGN: usize = 16;

/// Each free block begins with a pointer to the next.
struct FreeList {
    first: Cell<Option<NonNull<u8>>>,
    length: Cell<u32>,
}

struct FreeLists([FreeList; CLASSES]);

thread_local! {
    static FREE: FreeLists = const {
        FreeLists([const { FreeList { first: Cell::new(None), length: Cell::new(0) } }; CLASSES])
    };
}

impl FreeList {
    #[inline(always)]
    fn pop(&self) -> Option<NonNull<u8>> {
        let block = self.first.get()?;
        // SAFETY: `push` wrote the link.
        self.first.set(unsafe { block.cast().read() });
        self.length.set(self.length.get() - 1);
        Some(block)
    }

    /// Keeps the block, unless the list is full.
    ///
    /// # Safety
    ///
    /// The block must be unused, and of this list's class.
    #[inline(always)]
    unsafe fn push(&self, block: NonNull<u8>) -> bool {
        let has_room = self.length.get() < SPARE;
        if has_room {
            // SAFETY: a block of any class holds a pointer.
            unsafe { block.cast().write(self.first.replace(Some(block))) };
            self.length.set(self.length.get() + 1);
        }
        has_room
    }
}

impl Drop for FreeLists {
    fn drop(&mut self) {
        for (class, list) in self.0.iter().enumerate() {
            while let Some(block) = list.pop() {
                // SAFETY: it was allocated with the layout of its class.
                unsafe { alloc::dealloc(block.as_ptr(), layout_of(class)) };
            }
        }
    }
}

const fn layout_of(class: usize) -> Layout {
    match Layout::from_size_align((class + 1) * UNIT, ALIGN) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    }
}

/// The class of a block for `B`, or `CLASSES` for none, and its layout, whose size is not zero.
const fn classify<B>() -> (usize, Layout) {
    let class = size_of::<B>().saturating_sub(1) / UNIT;
    if class < CLASSES && align_of::<B>() <= ALIGN {
        (class, layout_of(class))
    } else {
        (CLASSES, Layout::new::<(ManuallyDrop<B>, u8)>())
    }
}

/// Moves a value into a block.
#[inline(always)]
pub(super) fn put<B>(value: B) -> NonNull<B> {
    let (class, layout) = const { classify::<B>() };
    let spare = FREE.try_with(|free| free.0.get(class)?.pop());
    let block = spare.ok().flatten().unwrap_or_else(|| allocate(layout));
    // SAFETY: the block is unused, and large and aligned enough.
    unsafe { block.cast().write(value) };
    block.cast()
}

#[cold]
fn allocate(layout: Layout) -> NonNull<u8> {
    // SAFETY: the size is not zero.
    NonNull::new(unsafe { alloc::alloc(layout) })
        .unwrap_or_else(|| alloc::handle_alloc_error(layout))
}

/// Moves the value out, and frees the block.
///
/// # Safety
///
/// The block must be from [`put`], on any thread, and is not to be used again.
#[inline(always)]
pub(super) unsafe fn take<B>(block: NonNull<B>) -> B {
    let (class, layout) = const { classify::<B>() };
    // SAFETY: the caller's promise, and `put` chose the same class and layout.
    unsafe {
        let value = block.read();
        let keep = |free: &FreeLists| free.0.get(class).is_some_and(|l| l.push(block.cast()));
        if FREE.try_with(keep) != Ok(true) {
            alloc::dealloc(block.cast().as_ptr(), layout);
        }
        value
    }
}
