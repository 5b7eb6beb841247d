//! Loops over indices.

use std::ops::Range;

use super::Loop;
use crate::{Cancelled, Context};

/// The indices of a parallel loop, and what each costs.
///
/// A plain `Range` converts to this with no estimate. Under [`Auto`](crate::Threshold::Auto) such a
/// loop finds its own grain. With an estimate, splitting stops at the run's threshold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indices {
    range: Range<usize>,
    work_each: Option<u64>,
}

impl Indices {
    /// A range with the [work](crate::Task::work) of one index, in units of roughly a nanosecond.
    pub fn new(range: Range<usize>, work_each: u64) -> Self {
        let work_each = Some(work_each);
        Self { range, work_each }
    }
}

impl From<Range<usize>> for Indices {
    fn from(range: Range<usize>) -> Self {
        let work_each = None;
        Self { range, work_each }
    }
}

impl Context<'_> {
    /// Halves a range until the pieces are below the threshold, calls `leaf` on each, and combines
    /// neighbouring results, left with right. An empty range is one empty piece.
    ///
    /// The pieces depend on the threshold, so `combine` should be associative. In a serial run the
    /// whole range is one piece, so a leaf that may be long should [poll](Self::check).
    ///
    /// ```
    /// use samara_runtime::{Indices, Pool};
    ///
    /// let indices = Indices::new(0..1_000_000, 1);
    /// let sum = Pool::global().run(|cx| cx.fold(indices, |piece, _| Ok(piece.sum::<usize>()), |a, b| a + b));
    /// assert_eq!(sum, Ok(499_999_500_000));
    /// ```
    pub fn fold<T: Send>(
        &self,
        indices: impl Into<Indices>,
        leaf: impl Fn(Range<usize>, &Context<'_>) -> Result<T, Cancelled> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> Result<T, Cancelled> {
        self.try_fold(indices, leaf, combine)
    }

    /// [`fold`](Self::fold) with an error type of the caller's. It stops at the first error.
    pub fn try_fold<T: Send, E: From<Cancelled> + Send>(
        &self,
        indices: impl Into<Indices>,
        leaf: impl Fn(Range<usize>, &Context<'_>) -> Result<T, E> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
    ) -> Result<T, E> {
        self.over(indices).try_fold(leaf, combine)
    }

    /// The results of `f` at each index, in order.
    ///
    /// ```
    /// let squares = samara_runtime::Pool::global().run(|cx| cx.map(1..5, |i, _| Ok(i * i)));
    /// assert_eq!(squares, Ok(vec![1, 4, 9, 16]));
    /// ```
    pub fn map<T: Send>(
        &self,
        indices: impl Into<Indices>,
        f: impl Fn(usize, &Context<'_>) -> Result<T, Cancelled> + Sync,
    ) -> Result<Vec<T>, Cancelled> {
        self.try_map(indices, f)
    }

    /// [`map`](Self::map) with an error type of the caller's. It stops at the first error.
    pub fn try_map<T: Send, E: From<Cancelled> + Send>(
        &self,
        indices: impl Into<Indices>,
        f: impl Fn(usize, &Context<'_>) -> Result<T, E> + Sync,
    ) -> Result<Vec<T>, E> {
        self.over(indices).try_map(f)
    }

    /// Whether `test` holds at some index. The first hit, wherever it is, cancels the other tests.
    ///
    /// ```
    /// let composite = samara_runtime::Pool::global().run(|cx| cx.any(2..91, |d, _| Ok(91 % d == 0)));
    /// assert_eq!(composite, Ok(true));
    /// ```
    pub fn any(
        &self,
        indices: impl Into<Indices>,
        test: impl Fn(usize, &Context<'_>) -> Result<bool, Cancelled> + Sync,
    ) -> Result<bool, Cancelled> {
        self.try_any(indices, test)
    }

    /// [`any`](Self::any) with an error type of the caller's. It stops at the first error.
    pub fn try_any<E: From<Cancelled> + Send>(
        &self,
        indices: impl Into<Indices>,
        test: impl Fn(usize, &Context<'_>) -> Result<bool, E> + Sync,
    ) -> Result<bool, E> {
        self.over(indices).try_any(test)
    }

    /// Whether `test` holds at every index. The first miss cancels the other tests.
    pub fn all(
        &self,
        indices: impl Into<Indices>,
        test: impl Fn(usize, &Context<'_>) -> Result<bool, Cancelled> + Sync,
    ) -> Result<bool, Cancelled> {
        Ok(!self.any(indices, |index, cx| Ok(!test(index, cx)?))?)
    }

    #[inline]
    fn over(&self, indices: impl Into<Indices>) -> Loop<'_, Range<usize>> {
        let Indices { range, work_each } = indices.into();
        Loop {
            work_each,
            ..self.each(range)
        }
    }
}
