//! The task under every loop: it halves the items, and combines the results of the pieces.

use std::ops::ControlFlow;

use super::Items;
use super::stride::{PROBE, Stride};
use crate::scheduler::Signal;
use crate::task::Seal;
use crate::{Cancelled, Context, Continuation, Step, Task};

/// What all pieces of a loop have in common.
pub(super) struct Body<L, C, D> {
    pub(super) work_each: Option<u64>,
    /// Present if the loop finds its own grain.
    pub(super) stride: Option<Stride>,
    pub(super) leaf: L,
    pub(super) combine: C,
    /// Whether a result makes the later ones needless, and unless `ordered` the earlier ones too.
    pub(super) decisive: D,
    pub(super) ordered: bool,
}

pub(super) struct Split<'a, I, B> {
    pub(super) items: I,
    /// The most pieces to cut them into.
    pub(super) parts: usize,
    pub(super) body: &'a B,
}

pub(super) struct Merge<'a, T, B> {
    value: Option<T>,
    body: &'a B,
}

impl<'a, I, T, E, L, C, D> Split<'a, I, Body<L, C, D>>
where
    I: Items,
    T: Send,
    E: From<Cancelled> + Send,
    L: Fn(I, &Context<'_>) -> Result<T, E> + Sync,
    C: Fn(T, T) -> T + Sync,
    D: Fn(&T) -> bool + Sync,
{
    /// Forks, with the result of any items before these.
    #[inline]
    fn halve(self, value: Option<T>) -> Step<Self> {
        let Self { items, parts, body } = self;
        let (size, half) = (items.size(Seal), parts / 2);
        let each = if parts == size { 1 } else { size / parts };
        let (left, right) = items.cut(each * half + (size - each * parts) / 2, Seal);
        let halves = [(left, half), (right, parts - half)];
        let halves = halves.map(|(items, parts)| Self { items, parts, body });
        Step::Fork(halves, Merge { value, body })
    }

    /// Runs items of unknown length one at a time, until it is known or work is wanted.
    #[inline]
    fn probe(self, stride: &Stride, cx: &Context<'_>) -> Result<Step<Self>, E> {
        let Self { items, parts, body } = self;
        let began = stride.start();
        let most = if began.is_some() { PROBE } else { parts };
        let (first, mut items) = items.cut(1, Seal);
        let (mut value, mut done) = ((body.leaf)(first, cx)?, 1);
        while done < parts && !(body.decisive)(&value) {
            cx.check()?;
            let wanted = cx.signal.is_raised(Signal::ANY);
            if (done >= most || wanted) && parts - done > 1 {
                stride.learn_from_probe(done, began, cx);
                let parts = parts - done;
                if !wanted && stride.get().is_some_and(|size| parts <= size) {
                    return Ok(Step::Done((body.combine)(value, (body.leaf)(items, cx)?)));
                }
                return Ok(Self { items, parts, body }.halve(Some(value)));
            }
            let (next, rest) = items.cut(1, Seal);
            value = (body.combine)(value, (body.leaf)(next, cx)?);
            (items, done) = (rest, done + 1);
        }
        stride.learn_from_probe(done, began, cx);
        Ok(Step::Done(value))
    }
}

impl<'a, I, T, E, L, C, D> Task for Split<'a, I, Body<L, C, D>>
where
    I: Items,
    T: Send,
    E: From<Cancelled> + Send,
    L: Fn(I, &Context<'_>) -> Result<T, E> + Sync,
    C: Fn(T, T) -> T + Sync,
    D: Fn(&T) -> bool + Sync,
{
    type Output = T;
    type Error = E;
    type Children = [Self; 2];
    type Continuation = Merge<'a, T, Body<L, C, D>>;

    #[inline]
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        let (parts, body) = (self.parts, self.body);
        let mut timing = None;
        if let Some(stride) = body.stride.as_ref().filter(|_| parts > 0 && !cx.serial) {
            // A profile should show how far the loop could be split, so there it always is.
            let wanted = || cx.watch.is_some() || cx.signal.is_raised(Signal::ANY);
            match stride.get() {
                Some(size) if parts <= size => timing = stride.start_piece(parts),
                None if parts == 1 || !wanted() => return self.probe(stride, cx),
                _ => return Ok(self.halve(None)),
            }
        } else if parts > 1 && !cx.serial {
            return Ok(self.halve(None));
        }
        let value = (body.leaf)(self.items, cx)?;
        if let (Some(stride), Some(began)) = (&body.stride, timing) {
            stride.learn(parts, began);
        }
        Ok(Step::Done(value))
    }

    #[inline]
    fn work(&self) -> Option<u64> {
        let each = self.body.work_each?;
        Some(each.saturating_mul(self.parts as u64))
    }
}

impl<K, T, L, C, D> Continuation<K> for Merge<'_, T, Body<L, C, D>>
where
    K: Task<Output = T>,
    T: Send,
    L: Sync,
    C: Fn(T, T) -> T + Sync,
    D: Fn(&T) -> bool + Sync,
{
    #[inline]
    fn absorb(&mut self, result: T) -> ControlFlow<()> {
        let decisive = (self.body.decisive)(&result);
        self.value = Some(match self.value.take() {
            Some(left) => (self.body.combine)(left, result),
            None => result,
        });
        if decisive {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    #[inline]
    fn settles(&self, result: &T) -> bool {
        !self.body.ordered && (self.body.decisive)(result)
    }

    #[inline]
    fn resume(self, _: &Context<'_>) -> Result<Step<K>, K::Error> {
        Ok(Step::Done(self.value.expect("a split has two halves")))
    }
}
