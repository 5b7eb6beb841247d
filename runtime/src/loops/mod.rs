//! Parallel loops over ranges and slices.

mod filled;
mod items;
mod range;
mod split;
mod stride;

use std::fmt;
use std::mem::MaybeUninit;
use std::ops::Range;

use filled::Filled;
pub use items::{Chunks, IntoItems, Items, Zip};
pub use range::Indices;
use split::{Body, Split};
use stride::Stride;

use crate::task::Seal;
use crate::{Cancelled, Context, Threshold};

/// The work between two polls. A poll at each item would keep tiny bodies from being vectorized.
const POLL_WORK: u64 = 256;

/// A parallel loop, from [`Context::each`]. Nothing runs until it is given a body.
///
/// Each way to run it has a `try_` form with an error type of the caller's, which stops at the
/// first error to occur.
#[must_use = "a loop does nothing until it is given a body"]
pub struct Loop<'a, I> {
    cx: &'a Context<'a>,
    items: I,
    work_each: Option<u64>,
}

impl Context<'_> {
    /// A parallel loop over a range or a slice.
    ///
    /// ```
    /// let mut numbers = vec![3, 1, 4, 1, 5];
    /// let sums = samara_runtime::Pool::global().run(|cx| {
    ///     cx.each(&mut numbers).for_each(|n, _| Ok(*n *= 10))?;
    ///     cx.each(&numbers).chunks(2).map(|pair, _| Ok(pair.iter().sum::<u32>()))
    /// });
    /// assert_eq!(sums, Ok(vec![40, 50, 50]));
    /// ```
    #[inline]
    pub fn each<I: IntoItems>(&self, items: I) -> Loop<'_, I::Items> {
        Loop {
            cx: self,
            items: items.into_items(Seal),
            work_each: None,
        }
    }
}

impl<'a, I: Items> Loop<'a, I> {
    /// Estimates the [work](crate::Task::work) of one item, so that the run's [`Threshold`] decides
    /// the pieces. Under [`Threshold::Auto`] a loop needs none.
    #[inline]
    pub fn work(mut self, each: u64) -> Self {
        self.work_each = Some(each);
        self
    }

    /// Loops over runs of `length` items, of which the last may be shorter. Zero counts as one.
    #[inline]
    pub fn chunks(self, length: usize) -> Loop<'a, Chunks<I>> {
        let length = length.max(1);
        let work_each = self.work_each.map(|w| w.saturating_mul(length as u64));
        Loop { work_each, ..self }.wrap(|items| Chunks {
            items: Some(items),
            length,
        })
    }

    /// Pairs each item with its position.
    #[inline]
    pub fn enumerate(self) -> Loop<'a, Zip<Range<usize>, I>> {
        self.wrap(|items| Zip(0..items.size(Seal), items))
    }

    /// Pairs each item with one of `other`, as far as both go.
    #[inline]
    pub fn zip<J: IntoItems>(self, other: J) -> Loop<'a, Zip<I, J::Items>> {
        self.wrap(|items| Zip(items, other.into_items(Seal)))
    }

    /// Calls `f` on each item.
    #[inline]
    pub fn for_each(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<(), Cancelled> + Sync,
    ) -> Result<(), Cancelled> {
        self.try_for_each(f)
    }

    /// [`for_each`](Self::for_each) with an error type of the caller's.
    #[inline]
    pub fn try_for_each<E: From<Cancelled> + Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<(), E> + Sync,
    ) -> Result<(), E> {
        let period = self.poll_period();
        let leaf = |piece: I, cx: &Context<'_>| {
            let run = |part: I| part.into_iter().try_for_each(|item| f(item, cx));
            polling(piece, period, cx, |part| run(part).map(|()| None::<()>)).map(drop)
        };
        self.try_fold(leaf, |(), ()| ())
    }

    /// The results of `f` on each item, in order.
    #[inline]
    pub fn map<T: Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<T, Cancelled> + Sync,
    ) -> Result<Vec<T>, Cancelled> {
        self.try_map(f)
    }

    /// [`map`](Self::map) with an error type of the caller's.
    pub fn try_map<T: Send, E: From<Cancelled> + Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        let period = self.poll_period();
        filled::vector(self.items.size(Seal), |spare, slots| {
            let leaf = |Zip(piece, slots): Zip<I, _>, cx: &Context<'_>| {
                let mut filled = spare.fill(slots);
                polling(piece, period, cx, |part: I| {
                    let values = part.into_iter().map(|item| f(item, cx));
                    filled.extend(values).map(|()| None::<()>)
                })?;
                Ok(filled)
            };
            self.zip::<&mut [MaybeUninit<T>]>(slots)
                .try_fold(leaf, Filled::merge)
        })
    }

    /// Calls `leaf` on each piece of the items, and combines neighbouring results, left with
    /// right. See [`Context::fold`].
    #[inline]
    pub fn fold<T: Send>(
        self,
        leaf: impl Fn(I, &Context<'_>) -> Result<T, Cancelled> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> Result<T, Cancelled> {
        self.try_fold(leaf, combine)
    }

    /// [`fold`](Self::fold) with an error type of the caller's.
    #[inline]
    pub fn try_fold<T: Send, E: From<Cancelled> + Send>(
        self,
        leaf: impl Fn(I, &Context<'_>) -> Result<T, E> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> Result<T, E> {
        self.run(leaf, combine, |_| false, true)
    }

    /// Whether `test` holds for some item. The first hit, wherever it is, cancels the other tests.
    #[inline]
    pub fn any(
        self,
        test: impl Fn(I::Item, &Context<'_>) -> Result<bool, Cancelled> + Sync,
    ) -> Result<bool, Cancelled> {
        self.try_any(test)
    }

    /// [`any`](Self::any) with an error type of the caller's.
    #[inline]
    pub fn try_any<E: From<Cancelled> + Send>(
        self,
        test: impl Fn(I::Item, &Context<'_>) -> Result<bool, E> + Sync,
    ) -> Result<bool, E> {
        let hit = |item, cx: &Context<'_>| test(item, cx).map(|hit| hit.then_some(()));
        Ok(self.search(hit, false)?.is_some())
    }

    /// What `f` gives for the first item in order for which it gives anything. A hit cancels only
    /// the later items, so the answer is the same on any number of threads.
    ///
    /// ```
    /// let factor = samara_runtime::Pool::global()
    ///     .run(|cx| cx.each(2..1001).find_first(|d, _| Ok((1001 % d == 0).then_some(d))));
    /// assert_eq!(factor, Ok(Some(7)));
    /// ```
    #[inline]
    pub fn find_first<T: Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<Option<T>, Cancelled> + Sync,
    ) -> Result<Option<T>, Cancelled> {
        self.try_find_first(f)
    }

    /// [`find_first`](Self::find_first) with an error type of the caller's. An error is ordered
    /// like a hit: it counts only if no earlier item has either.
    #[inline]
    pub fn try_find_first<T: Send, E: From<Cancelled> + Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<Option<T>, E> + Sync,
    ) -> Result<Option<T>, E> {
        let outcome = |item, cx: &Context<'_>| Ok::<_, E>(f(item, cx).transpose());
        self.search(outcome, true)?.transpose()
    }

    #[inline]
    fn search<T: Send, E: From<Cancelled> + Send>(
        self,
        f: impl Fn(I::Item, &Context<'_>) -> Result<Option<T>, E> + Sync,
        ordered: bool,
    ) -> Result<Option<T>, E> {
        let period = self.work_each.map_or(1, items_between_polls);
        let leaf = |piece: I, cx: &Context<'_>| {
            polling(piece, period, cx, |part| {
                let mut items = part.into_iter();
                items.find_map(|item| f(item, cx).transpose()).transpose()
            })
        };
        self.run(leaf, Option::or, Option::is_some, ordered)
    }

    #[inline]
    fn wrap<J>(self, wrap: impl FnOnce(I) -> J) -> Loop<'a, J> {
        Loop {
            cx: self.cx,
            items: wrap(self.items),
            work_each: self.work_each,
        }
    }

    /// A serial loop is one piece, whose length nothing bounds. The others have short pieces.
    #[inline]
    fn poll_period(&self) -> usize {
        match self.cx.serial {
            true => 1,
            false => items_between_polls(self.work_each.unwrap_or(1)),
        }
    }

    #[inline]
    fn run<T: Send, E: From<Cancelled> + Send>(
        self,
        leaf: impl Fn(I, &Context<'_>) -> Result<T, E> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
        decisive: impl Fn(&T) -> bool + Sync,
        ordered: bool,
    ) -> Result<T, E> {
        let (cx, items) = (self.cx, self.items);
        let (size, threshold) = (items.size(Seal), cx.limits.options.threshold);
        let (parts, work_each) = match threshold {
            // With a unit of work for each chunk, just the chunks are below the threshold.
            Threshold::Chunks(chunks) => (size.min(chunks), Some(1)),
            _ => (size, self.work_each),
        };
        let adapts = threshold == Threshold::Auto && !cx.worker.registry.is_exhaustive();
        let body = &Body {
            work_each,
            stride: (adapts && work_each.is_none()).then(|| Stride::new(size)),
            leaf,
            combine,
            decisive,
            ordered,
        };
        cx.start(Split { items, parts, body })
    }
}

impl<I: Items> fmt::Debug for Loop<'_, I> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Loop")
            .field("items", &self.items.size(Seal))
            .field("work_each", &self.work_each)
            .finish()
    }
}

#[inline]
fn items_between_polls(work_each: u64) -> usize {
    POLL_WORK.div_ceil(work_each.max(1)) as usize
}

/// Calls `run` on each `period` items of a piece, with a poll in between, until it gives a value.
#[inline(always)]
fn polling<I: Items, T, E: From<Cancelled>>(
    mut piece: I,
    period: usize,
    cx: &Context<'_>,
    mut run: impl FnMut(I) -> Result<Option<T>, E>,
) -> Result<Option<T>, E> {
    loop {
        let size = piece.size(Seal);
        let (part, rest) = piece.cut(size.min(period), Seal);
        let found = run(part)?;
        if found.is_some() || size <= period {
            return Ok(found);
        }
        cx.check()?;
        piece = rest;
    }
}
