//! A task tree from one closure, at the price of a typed task.

use std::ops::ControlFlow;
use std::{array, fmt, vec};

use crate::task::Seal;
use crate::{Cancelled, Context, Continuation, Step, Task};

/// What the closure of [`Context::recurse`] makes of an input: a `T`, or smaller inputs `S` and a
/// continuation `K`.
#[must_use]
pub struct Next<T, S, K>(Kind<T, S, K>);

enum Kind<T, S, K> {
    Done(T),
    Fork(S, K),
}

impl<T, S: Subproblems<T>, K: FnOnce(S::Results) -> T> Next<T, S, K> {
    /// The result is known.
    #[inline]
    pub fn done(value: T) -> Self {
        Self(Kind::Done(value))
    }

    /// Solves an array or a vector of inputs in parallel, and gives their results to `then` in the
    /// same shape: Maple's `Task:-Continue`.
    #[inline]
    pub fn fork(inputs: S, then: K) -> Self {
        Self(Kind::Fork(inputs, then))
    }
}

impl<T, S, K> fmt::Debug for Next<T, S, K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Kind::Done(_) => "Done",
            Kind::Fork(..) => "Fork",
        })
    }
}

/// The inputs of [`Next::fork`], whose results are of type `T`: an array, which needs no
/// allocation, or a vector. This trait is sealed.
pub trait Subproblems<T> {
    /// One of the inputs.
    type Input;
    /// The results, in the shape of the inputs.
    type Results;
    #[doc(hidden)]
    type Inputs: Iterator<Item = Self::Input> + Send;
    #[doc(hidden)]
    type Partial: Send;

    #[doc(hidden)]
    fn begin(self, _: Seal) -> (Self::Inputs, Self::Partial);
    #[doc(hidden)]
    fn push(partial: &mut Self::Partial, result: T);
    #[doc(hidden)]
    fn finish(partial: Self::Partial) -> Self::Results;
}

impl<I: Send, T: Send, const N: usize> Subproblems<T> for [I; N] {
    type Input = I;
    type Results = [T; N];
    type Inputs = array::IntoIter<I, N>;
    type Partial = [Option<T>; N];

    #[inline]
    fn begin(self, _: Seal) -> (Self::Inputs, Self::Partial) {
        (self.into_iter(), [const { None }; N])
    }

    #[inline]
    fn push(partial: &mut Self::Partial, result: T) {
        // A search keeps a short array in registers, where an index would not.
        let at = match N {
            ..=8 => partial.iter().take_while(|slot| slot.is_some()).count(),
            _ => partial.partition_point(Option::is_some),
        };
        partial[at] = Some(result);
    }

    #[inline]
    fn finish(partial: Self::Partial) -> [T; N] {
        partial.map(|result| result.expect("every child has run"))
    }
}

impl<I: Send, T: Send> Subproblems<T> for Vec<I> {
    type Input = I;
    type Results = Vec<T>;
    type Inputs = vec::IntoIter<I>;
    type Partial = Vec<T>;

    #[inline]
    fn begin(self, _: Seal) -> (Self::Inputs, Vec<T>) {
        let results = Vec::with_capacity(self.len());
        (self.into_iter(), results)
    }

    #[inline]
    fn push(partial: &mut Vec<T>, result: T) {
        partial.push(result);
    }

    #[inline]
    fn finish(partial: Vec<T>) -> Vec<T> {
        partial
    }
}

impl Context<'_> {
    /// Divides and conquers, at any depth: `step` solves an input, or forks it into smaller ones.
    ///
    /// Each closure has a type of its own, so `step` can call [`Next::fork`] in only one place.
    /// For several kinds of fork, or a continuation that forks again, use [`Job`](crate::Job).
    ///
    /// ```
    /// use samara_runtime::{Next, Pool};
    ///
    /// let fib = Pool::global().run(|cx| {
    ///     cx.recurse(20_u64, |n, _| Ok(match n {
    ///         0 | 1 => Next::done(n),
    ///         _ => Next::fork([n - 1, n - 2], |[a, b]| a + b),
    ///     }))
    /// });
    /// assert_eq!(fib, Ok(6765));
    /// ```
    #[inline]
    pub fn recurse<I: Send, T: Send, S, K>(
        &self,
        input: I,
        step: impl Fn(I, &Context<'_>) -> Result<Next<T, S, K>, Cancelled> + Sync,
    ) -> Result<T, Cancelled>
    where
        S: Subproblems<T, Input = I>,
        K: FnOnce(S::Results) -> T + Send,
    {
        self.try_recurse(input, step)
    }

    /// [`recurse`](Self::recurse) with an error type of the caller's. It stops at the first error.
    #[inline]
    pub fn try_recurse<I: Send, T: Send, S, K, E: From<Cancelled> + Send>(
        &self,
        input: I,
        step: impl Fn(I, &Context<'_>) -> Result<Next<T, S, K>, E> + Sync,
    ) -> Result<T, E>
    where
        S: Subproblems<T, Input = I>,
        K: FnOnce(S::Results) -> T + Send,
    {
        self.start(Call(input, &step))
    }
}

/// An input or an iterator of them, and the closure.
struct Call<'a, I, F>(I, &'a F);

struct Calls<'a, J, F>(J, &'a F);

struct Then<T, S: Subproblems<T>, K>(S::Partial, K);

impl<'a, I: Send, T: Send, S, K, E: From<Cancelled> + Send, F> Task for Call<'a, I, F>
where
    F: Fn(I, &Context<'_>) -> Result<Next<T, S, K>, E> + Sync,
    S: Subproblems<T, Input = I>,
    K: FnOnce(S::Results) -> T + Send,
{
    type Output = T;
    type Error = E;
    type Children = Calls<'a, S::Inputs, F>;
    type Continuation = Then<T, S, K>;

    #[inline]
    fn step(self, cx: &Context<'_>) -> Result<Step<Self>, E> {
        let Self(input, step) = self;
        Ok(match step(input, cx)?.0 {
            Kind::Done(value) => Step::Done(value),
            Kind::Fork(inputs, then) => {
                let (inputs, partial) = inputs.begin(Seal);
                Step::Fork(Calls(inputs, step), Then(partial, then))
            }
        })
    }
}

impl<'a, J: Iterator, F> Iterator for Calls<'a, J, F> {
    type Item = Call<'a, J::Item, F>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(Call(self.0.next()?, self.1))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl<C: Task<Output = T>, T, S: Subproblems<T>, K> Continuation<C> for Then<T, S, K>
where
    K: FnOnce(S::Results) -> T + Send,
{
    #[inline]
    fn absorb(&mut self, result: T) -> ControlFlow<()> {
        S::push(&mut self.0, result);
        ControlFlow::Continue(())
    }

    #[inline]
    fn resume(self, _: &Context<'_>) -> Result<Step<C>, C::Error> {
        Ok(Step::Done(self.1(S::finish(self.0))))
    }
}
