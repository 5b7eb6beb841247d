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
    /// How many more it takes. None, before and after the life of the thread's `Owner`.
    room: Cell<u32>,
}

/// Frees the lists when their thread ends. With a destructor of their own, each use of them would
/// have to ask whether that has run.
struct Owner;

thread_local! {
    static FREE: [FreeList; CLASSES] = const {
        [const { FreeList { first: Cell::new(None), room: Cell::new(0) } }; CLASSES]
    };
    static OWNER: Owner = {
        FREE.with(|lists| lists.iter().for_each(|list| list.room.set(SPARE)));
        Owner
    };
}

impl FreeList {
    #[inline(always)]
    fn pop(&self) -> Option<NonNull<u8>> {
        let block = self.first.get()?;
        // SAFETY: `push` wrote the link.
        self.first.set(unsafe { block.cast().read() });
        self.room.set(self.room.get() + 1);
        Some(block)
    }

    /// Keeps the block, unless the list is full.
    ///
    /// # Safety
    ///
    /// The block must be unused, and of this list's class.
    #[inline(always)]
    unsafe fn push(&self, block: NonNull<u8>) -> bool {
        let has_room = self.room.get() > 0;
        if has_room {
            // SAFETY: a block of any class holds a pointer.
            unsafe { block.cast().write(self.first.replace(Some(block))) };
            self.room.set(self.room.get() - 1);
        }
        has_room
    }
}

impl Drop for Owner {
    fn drop(&mut self) {
        FREE.with(|lists| {
            for (class, list) in lists.iter().enumerate() {
                while let Some(block) = list.pop() {
                    // SAFETY: it was allocated with the layout of its class.
                    unsafe { alloc::dealloc(block.as_ptr(), layout_of(class)) };
                }
                list.room.set(0);
            }
        });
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
    let spare = FREE.with(|lists| lists.get(class)?.pop());
    let block = spare.unwrap_or_else(|| allocate(&layout));
    // SAFETY: the block is unused, and large and aligned enough.
    unsafe { block.cast().write(value) };
    block.cast()
}

/// This ABI cannot unwind. So a caller need not keep its jobs in memory, ready to be dropped.
#[cold]
extern "C" fn allocate(layout: &Layout) -> NonNull<u8> {
    _ = OWNER.try_with(|_| ());
    // SAFETY: the size is not zero.
    NonNull::new(unsafe { alloc::alloc(*layout) })
        .unwrap_or_else(|| alloc::handle_alloc_error(*layout))
}

/// Moves the value out, and frees the block.
///
/// # Safety
///
/// The block must be from [`put`], on any thread, and is not to be used again.
#[inline(always)]
pub(super) unsafe fn take<B>(block: NonNull<B>) -> B {
    // SAFETY: the caller's promise.
    unsafe {
        let value = block.read();
        free(block);
        value
    }
}

/// Frees the block, and drops nothing.
///
/// # Safety
///
/// As for [`take`].
#[inline(always)]
pub(super) unsafe fn free<B>(block: NonNull<B>) {
    let (class, layout) = const { classify::<B>() };
    // SAFETY: the caller's promise, and `put` chose the same class and layout.
    unsafe {
        if !FREE.with(|lists| lists.get(class).is_some_and(|list| list.push(block.cast()))) {
            alloc::dealloc(block.cast().as_ptr(), layout);
        }
    }
}
