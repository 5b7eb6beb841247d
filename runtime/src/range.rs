//! The range task, and the loops built on it.

use std::ops::{ControlFlow, Range};

use crate::{Cancelled, Context, Continuation, Step, Task, Threshold};

/// The work between two polls of a search. A poll at each index would keep tiny tests from being
/// unrolled.
const POLL_WORK: u64 = 255;

/// The indices of a parallel loop, and what each costs.
///
/// A plain `Range` converts to this with no estimate, and is split down to single indices.
/// With an estimate, splitting stops at the run's [`Threshold`](crate::Threshold).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indices {
    range: Range<usize>,
    work_each: Option<u64>,
}

impl Indices {
    /// A range with the [work](Task::work) of one index, in units of roughly a nanosecond.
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
        let Indices { range, work_each } = indices.into();
        self.split(range, work_each, leaf, combine, |_| false)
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
        let Indices { range, work_each } = indices.into();
        let mut results: Vec<Option<T>> = range.clone().map(|_| None).collect();
        let fill = |Slots(first, slots): Slots<'_, T>, cx: &Context<'_>| {
            for (offset, slot) in slots.iter_mut().enumerate() {
                cx.check()?;
                *slot = Some(f(first + offset, cx)?);
            }
            Ok::<(), E>(())
        };
        let slots = Slots(range.start, &mut results);
        self.split(slots, work_each, fill, |(), ()| (), |()| false)?;
        let filled = |slot: Option<T>| slot.expect("every piece has run");
        Ok(results.into_iter().map(filled).collect())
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
        let Indices { range, work_each } = indices.into();
        let stride = work_each.map_or(1, |each| 1 + POLL_WORK / each.max(1)) as usize;
        let search = |mut piece: Range<usize>, cx: &Context<'_>| {
            while !piece.is_empty() {
                cx.check()?;
                let end = piece.start + piece.len().min(stride);
                for index in piece.start..end {
                    if test(index, cx)? {
                        return Ok(true);
                    }
                }
                piece.start = end;
            }
            Ok(false)
        };
        self.split(range, work_each, search, |a, b| a | b, |&hit| hit)
    }

    /// Whether `test` holds at every index. The first miss cancels the other tests.
    pub fn all(
        &self,
        indices: impl Into<Indices>,
        test: impl Fn(usize, &Context<'_>) -> Result<bool, Cancelled> + Sync,
    ) -> Result<bool, Cancelled> {
        Ok(!self.any(indices, |index, cx| Ok(!test(index, cx)?))?)
    }

    fn split<P: Piece, T: Send, E: From<Cancelled> + Send>(
        &self,
        piece: P,
        work_each: Option<u64>,
        leaf: impl Fn(P, &Context<'_>) -> Result<T, E> + Sync,
        combine: impl Fn(T, T) -> T + Sync,
        settles: impl Fn(&T) -> bool + Sync,
    ) -> Result<T, E> {
        let (parts, work_each) = match self.limits.options.threshold {
            // With a unit of work for each chunk, just the chunks are below the threshold.
            Threshold::Chunks(chunks) => (piece.size().min(chunks), Some(1)),
            _ => (piece.size(), work_each),
        };
        let body = &Body {
            work_each,
            leaf,
            combine,
            settles,
        };
        self.start(Split { piece, parts, body })
    }
}

/// Part of a loop.
trait Piece: Send + Sized {
    fn size(&self) -> usize;
    fn split_at(self, size: usize) -> (Self, Self);
}

impl Piece for Range<usize> {
    #[inline]
    fn size(&self) -> usize {
        self.len()
    }

    #[inline]
    fn split_at(self, size: usize) -> (Self, Self) {
        (self.start..self.start + size, self.start + size..self.end)
    }
}

/// An index, and the places for the results from there on.
struct Slots<'a, T>(usize, &'a mut [Option<T>]);

impl<T: Send> Piece for Slots<'_, T> {
    fn size(&self) -> usize {
        self.1.len()
    }

    fn split_at(self, size: usize) -> (Self, Self) {
        let (left, right) = self.1.split_at_mut(size);
        (Slots(self.0, left), Slots(self.0 + size, right))
    }
}

/// What all pieces of a loop have in common.
struct Body<L, C, S> {
    work_each: Option<u64>,
    leaf: L,
    combine: C,
    settles: S,
}

struct Split<'a, P, B> {
    piece: P,
    /// The most leaves to cut it into.
    parts: usize,
    body: &'a B,
}

struct Merge<'a, T, B> {
    value: Option<T>,
    body: &'a B,
}

impl<'a, P, T, E, L, C, S> Task for Split<'a, P, Body<L, C, S>>
where
    P: Piece,
    T: Send,
    E: From<Cancelled> + Send,
    L: Fn(P, &Context<'_>) -> Result<T, E> + Sync,
    C: Fn(T, T) -> T + Sync,
    S: Fn(&T) -> bool + Sync,
{
    type Output = T;
    type Error = E;
    type Children = [Self; 2];
    type Continuation = Merge<'a, T, Body<L, C, S>>;

    #[inline]
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        let Self { piece, parts, body } = self;
        if parts <= 1 || cx.is_serial() {
            return (body.leaf)(piece, cx).map(Step::Done);
        }
        let (size, half) = (piece.size(), parts / 2);
        let each = if parts == size { 1 } else { size / parts };
        let (left, right) = piece.split_at(each * half + (size - each * parts) / 2);
        let halves = [(left, half), (right, parts - half)];
        let halves = halves.map(|(piece, parts)| Self { piece, parts, body });
        Ok(Step::Fork(halves, Merge { value: None, body }))
    }

    #[inline]
    fn work(&self) -> Option<u64> {
        let each = self.body.work_each?;
        Some(each.saturating_mul(self.parts as u64))
    }
}

impl<K, T, L, C, S> Continuation<K> for Merge<'_, T, Body<L, C, S>>
where
    K: Task<Output = T>,
    T: Send,
    L: Sync,
    C: Fn(T, T) -> T + Sync,
    S: Fn(&T) -> bool + Sync,
{
    #[inline]
    fn absorb(&mut self, result: T) -> ControlFlow<()> {
        self.value = Some(match self.value.take() {
            Some(left) => (self.body.combine)(left, result),
            None => result,
        });
        ControlFlow::Continue(())
    }

    #[inline]
    fn settles(&self, result: &T) -> bool {
        (self.body.settles)(result)
    }

    #[inline]
    fn resume(self, _: &Context<'_>) -> Result<Step<K>, K::Error> {
        Ok(Step::Done(self.value.expect("a split has two halves")))
    }
}
