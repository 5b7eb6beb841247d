//! Results written straight into the vector that will hold them.

use std::marker::PhantomData;
use std::mem::{self, MaybeUninit};
use std::ptr;

/// Consecutive slots of a vector's spare capacity. It owns the values in the first `length`, and
/// drops them if the loop is cut short.
pub(super) struct Filled<'a, T> {
    start: *mut T,
    length: usize,
    capacity: usize,
    slots: PhantomData<&'a mut [T]>,
}

// SAFETY: it owns its values, and nothing else reaches its slots.
unsafe impl<T: Send> Send for Filled<'_, T> {}

/// The spare capacity of a vector, as a whole.
pub(super) struct Spare<'a, T>(*mut T, PhantomData<&'a mut [T]>);

// SAFETY: it is only ever used to derive the pointer of a `Filled`.
unsafe impl<T: Send> Sync for Spare<'_, T> {}

impl<'a, T> Spare<'a, T> {
    /// Begins to fill these slots of the vector.
    #[inline]
    pub(super) fn fill(&self, slots: &'a mut [MaybeUninit<T>]) -> Filled<'a, T> {
        Filled {
            // A merged run goes beyond these slots, so its pointer must be one to the whole.
            start: self.0.with_addr(slots.as_ptr().addr()),
            length: 0,
            capacity: slots.len(),
            slots: PhantomData,
        }
    }
}

impl<T> Filled<'_, T> {
    /// Fills the next slots, as far as there are any, up to the first error.
    #[inline]
    pub(super) fn extend<E>(
        &mut self,
        values: impl Iterator<Item = Result<T, E>>,
    ) -> Result<(), E> {
        for (at, value) in (self.length..self.capacity).zip(values) {
            // SAFETY: the slot is one of these, and empty.
            unsafe { self.start.add(at).write(value?) };
            self.length = at + 1;
        }
        Ok(())
    }

    /// Takes over the slots that follow these.
    #[inline]
    pub(super) fn merge(mut self, next: Self) -> Self {
        assert!(self.length == self.capacity && self.start.wrapping_add(self.length) == next.start);
        self.length += next.length;
        self.capacity += next.capacity;
        mem::forget(next);
        self
    }
}

impl<T> Drop for Filled<'_, T> {
    fn drop(&mut self) {
        // SAFETY: it owns so many values.
        unsafe { ptr::slice_from_raw_parts_mut(self.start, self.length).drop_in_place() };
    }
}

/// The vector of `length` values that `fill` writes. It must take every `Filled` from the slots
/// that it is given.
pub(super) fn vector<T, E>(
    length: usize,
    fill: impl for<'a> FnOnce(&Spare<'a, T>, &'a mut [MaybeUninit<T>]) -> Result<Filled<'a, T>, E>,
) -> Result<Vec<T>, E> {
    let mut vector = Vec::<T>::with_capacity(length);
    let start = vector.as_mut_ptr();
    // SAFETY: this is the spare capacity, and the vector is not used while it is borrowed.
    let slots = unsafe { std::slice::from_raw_parts_mut(start.cast(), length) };
    let filled = fill(&Spare(start, PhantomData), slots)?;
    assert!(filled.start == start && filled.length == length);
    mem::forget(filled);
    // SAFETY: every slot has a value, which `filled` has given up.
    unsafe { vector.set_len(length) };
    Ok(vector)
}
