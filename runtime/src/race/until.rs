//! Sibling tasks of which one may make the others needless.

use std::fmt;
use std::ops::{ControlFlow, Range};

use crate::{Cancelled, Context, Continuation, Step, Task};

/// A task that runs numbered children until one has a decisive result. It gives that result alone,
/// or else all of them in order: a disjunction or conjunction whose parts have values.
///
/// ```
/// use samara_runtime::{Cancelled, Context, Pool, Until};
///
/// let remainder = |i: usize, _: &Context| Ok::<_, Cancelled>(91 % (i + 2));
/// let divides = |remainder: &usize| *remainder == 0;
/// assert_eq!(Pool::global().start(Until::new(3, &remainder, &divides)), Ok(vec![1, 1, 3]));
/// assert_eq!(Pool::global().start(Until::new(9, &remainder, &divides)), Ok(vec![0]));
/// ```
#[must_use]
pub struct Until<'a, T, E> {
    child: &'a (dyn Fn(usize, &Context<'_>) -> Result<T, E> + Sync),
    decisive: &'a (dyn Fn(&T) -> bool + Sync),
    leftmost: bool,
    part: Part,
}

enum Part {
    Parent(Range<usize>),
    Child(usize),
}

impl<'a, T, E> Until<'a, T, E> {
    /// The quickest decisive result wins, except under a [`Budget::Work`](crate::Budget::Work).
    pub fn new(
        count: usize,
        child: &'a (dyn Fn(usize, &Context<'_>) -> Result<T, E> + Sync),
        decisive: &'a (dyn Fn(&T) -> bool + Sync),
    ) -> Self {
        Self {
            child,
            decisive,
            leftmost: false,
            part: Part::Parent(0..count),
        }
    }

    /// Lets the decisive child with the least number win, which is the same in every run.
    pub fn leftmost(self) -> Self {
        let leftmost = true;
        Self { leftmost, ..self }
    }
}

impl<T, E> fmt::Debug for Until<'_, T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Until").finish_non_exhaustive()
    }
}

#[allow(unreachable_pub)] // Named by the implementation of `Task`, like `Results`.
pub struct Children<'a, T, E>(Until<'a, T, E>, Range<usize>);

impl<'a, T, E> Iterator for Children<'a, T, E> {
    type Item = Until<'a, T, E>;

    fn next(&mut self) -> Option<Self::Item> {
        let part = Part::Child(self.1.next()?);
        Some(Until { part, ..self.0 })
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.1.size_hint()
    }
}

#[allow(unreachable_pub)]
pub struct Results<'a, T, E>(Until<'a, T, E>, Vec<T>);

impl<'a, T: Send, E: From<Cancelled> + Send> Task for Until<'a, T, E> {
    type Output = Vec<T>;
    type Error = E;
    type Children = Children<'a, T, E>;
    type Continuation = Results<'a, T, E>;

    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        Ok(match &self.part {
            Part::Child(index) => Step::Done(vec![(self.child)(*index, cx)?]),
            Part::Parent(range) => {
                let part = Part::Child(0);
                let children = Children(Until { part, ..self }, range.clone());
                Step::Fork(children, Results(self, Vec::new()))
            }
        })
    }
}

impl<'a, T: Send, E: From<Cancelled> + Send> Continuation<Until<'a, T, E>> for Results<'a, T, E> {
    fn absorb(&mut self, result: Vec<T>) -> ControlFlow<()> {
        if result.iter().any(self.0.decisive) {
            self.1 = result;
            return ControlFlow::Break(());
        }
        self.1.extend(result);
        ControlFlow::Continue(())
    }

    fn settles(&self, result: &Vec<T>) -> bool {
        !self.0.leftmost && result.iter().any(self.0.decisive)
    }

    fn resume(self, _: &Context<'_>) -> Result<Step<Until<'a, T, E>>, E> {
        Ok(Step::Done(self.1))
    }
}
