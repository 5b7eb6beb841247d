//! What a loop can run over: sequences that can be cut anywhere.

use std::iter;
use std::ops::Range;

use crate::task::Seal;

/// The items of a [`Loop`](crate::Loop), or a piece of them: a range, a slice, or the chunks or
/// pairs of those. This trait is sealed.
pub trait Items: IntoIterator + Send + Sized {
    #[doc(hidden)]
    fn size(&self, _: Seal) -> usize;

    #[doc(hidden)]
    fn cut(self, size: usize, _: Seal) -> (Self, Self);
}

/// What [`Context::each`](crate::Context::each) takes: a range of `usize`, or a reference, shared
/// or mutable, to a slice, a vector or an array. This trait is sealed.
pub trait IntoItems {
    /// The range or the slice.
    type Items: Items;

    #[doc(hidden)]
    fn into_items(self, _: Seal) -> Self::Items;
}

impl<I: Items> IntoItems for I {
    type Items = I;

    fn into_items(self, _: Seal) -> I {
        self
    }
}

impl Items for Range<usize> {
    #[inline]
    fn size(&self, _: Seal) -> usize {
        self.len()
    }

    #[inline]
    fn cut(self, size: usize, _: Seal) -> (Self, Self) {
        (self.start..self.start + size, self.start + size..self.end)
    }
}

macro_rules! slices {
    ($bound:ident, $split:ident $(, $mut:tt)?) => {
        impl<T: $bound> Items for &$($mut)? [T] {
            #[inline]
            fn size(&self, _: Seal) -> usize {
                self.len()
            }

            #[inline]
            fn cut(self, size: usize, _: Seal) -> (Self, Self) {
                self.$split(size)
            }
        }

        impl<'a, T: $bound> IntoItems for &'a $($mut)? Vec<T> {
            type Items = &'a $($mut)? [T];

            fn into_items(self, _: Seal) -> Self::Items {
                self
            }
        }

        impl<'a, T: $bound, const N: usize> IntoItems for &'a $($mut)? [T; N] {
            type Items = &'a $($mut)? [T];

            fn into_items(self, _: Seal) -> Self::Items {
                self
            }
        }
    };
}

slices!(Sync, split_at);
slices!(Send, split_at_mut, mut);

/// The items of [`Loop::chunks`](crate::Loop::chunks).
#[derive(Debug)]
pub struct Chunks<I> {
    pub(super) items: Option<I>,
    pub(super) length: usize,
}

impl<I: Items> Iterator for Chunks<I> {
    type Item = I;

    #[inline]
    fn next(&mut self) -> Option<I> {
        let items = self.items.take().filter(|items| items.size(Seal) > 0)?;
        let length = self.length.min(items.size(Seal));
        let (chunk, rest) = items.cut(length, Seal);
        self.items = Some(rest);
        Some(chunk)
    }
}

impl<I: Items> Items for Chunks<I> {
    #[inline]
    fn size(&self, _: Seal) -> usize {
        let items = self.items.as_ref();
        items.map_or(0, |items| items.size(Seal).div_ceil(self.length))
    }

    #[inline]
    fn cut(self, size: usize, _: Seal) -> (Self, Self) {
        let Self { items, length } = self;
        let halves = items.map(|items| {
            let size = size.saturating_mul(length).min(items.size(Seal));
            items.cut(size, Seal)
        });
        let (left, right) = halves.unzip();
        let chunks = |items| Self { items, length };
        (chunks(left), chunks(right))
    }
}

/// The items of [`Loop::zip`](crate::Loop::zip) and [`Loop::enumerate`](crate::Loop::enumerate).
#[derive(Debug)]
pub struct Zip<A, B>(pub(super) A, pub(super) B);

impl<A: Items, B: Items> IntoIterator for Zip<A, B> {
    type Item = (A::Item, B::Item);
    type IntoIter = iter::Zip<A::IntoIter, B::IntoIter>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        iter::zip(self.0, self.1)
    }
}

impl<A: Items, B: Items> Items for Zip<A, B> {
    #[inline]
    fn size(&self, _: Seal) -> usize {
        self.0.size(Seal).min(self.1.size(Seal))
    }

    #[inline]
    fn cut(self, size: usize, _: Seal) -> (Self, Self) {
        let (a, b) = (self.0.cut(size, Seal), self.1.cut(size, Seal));
        (Self(a.0, b.0), Self(a.1, b.1))
    }
}
