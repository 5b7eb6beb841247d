//! Fork and join in place.

use std::convert::Infallible;

use crate::{Cancelled, Context};

impl Context<'_> {
    /// Calls both closures, perhaps in parallel, and returns when both have.
    ///
    /// Both always run. To be cancellable, they [poll](Self::check) the context that they are
    /// given, or use [`try_join`](Self::try_join). Like any recursion, nested joins use the stack.
    ///
    /// ```
    /// use samara_runtime::{Cancelled, Context, Pool};
    ///
    /// fn double(numbers: &mut [u32], cx: &Context) {
    ///     if numbers.len() <= 2 {
    ///         return numbers.iter_mut().for_each(|n| *n *= 2);
    ///     }
    ///     let (left, right) = numbers.split_at_mut(numbers.len() / 2);
    ///     cx.join(|cx| double(left, cx), |cx| double(right, cx));
    /// }
    ///
    /// let mut numbers = [1, 2, 3, 4, 5];
    /// Pool::global().run(|cx| Ok::<_, Cancelled>(double(&mut numbers, cx)))?;
    /// assert_eq!(numbers, [2, 4, 6, 8, 10]);
    /// # Ok::<(), Cancelled>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If either closure does, once the other has stopped. A panic in `a` cancels `b`.
    #[inline(always)]
    pub fn join<A: Send, B: Send>(
        &self,
        a: impl FnOnce(&Context<'_>) -> A + Send,
        b: impl FnOnce(&Context<'_>) -> B + Send,
    ) -> (A, B) {
        let Ok(both) = self.join_halves::<_, _, Infallible>(|cx| Ok(a(cx)), |cx| Ok(b(cx)));
        both
    }

    /// [`join`](Self::join) for closures that may fail. It polls before each, and gives what
    /// `Ok((a(cx)?, b(cx)?))` would: an error of `a` cancels `b`, and wins over one of `b`.
    ///
    /// ```
    /// use std::time::Duration;
    /// use samara_runtime::{Cancelled, Context, Options, Pool};
    ///
    /// fn fib(n: u64, cx: &Context) -> Result<u64, Cancelled> {
    ///     if n < 2 {
    ///         return Ok(n);
    ///     }
    ///     let (a, b) = cx.try_join(|cx| fib(n - 1, cx), |cx| fib(n - 2, cx))?;
    ///     Ok(a + b)
    /// }
    ///
    /// let options = Options::new().timeout(Duration::from_millis(10));
    /// assert_eq!(Pool::global().run_with(&options, |cx| fib(90, cx)), Err(Cancelled::Deadline));
    /// ```
    #[inline(always)]
    pub fn try_join<A: Send, B: Send, E: From<Cancelled> + Send>(
        &self,
        a: impl FnOnce(&Context<'_>) -> Result<A, E> + Send,
        b: impl FnOnce(&Context<'_>) -> Result<B, E> + Send,
    ) -> Result<(A, B), E> {
        self.check()?;
        let b = |cx: &Context<'_>| {
            cx.check()?;
            b(cx)
        };
        self.join_halves(a, b)
    }

    #[inline(always)]
    fn join_halves<A: Send, B: Send, E: Send>(
        &self,
        a: impl FnOnce(&Context<'_>) -> Result<A, E> + Send,
        b: impl FnOnce(&Context<'_>) -> Result<B, E> + Send,
    ) -> Result<(A, B), E> {
        if self.watch.is_some() && !self.serial {
            // Taken apart here, so that the other path's results can stay in registers.
            let (a, b) = self.join_as_tasks(a, b)?;
            return Ok((a, b));
        }
        self.join_on_stack(a, b)
    }

    /// In a watched run each half is a task, so that it is timed, traced and has a depth.
    #[cold]
    #[inline(never)]
    fn join_as_tasks<A: Send, B: Send, E: Send>(
        &self,
        a: impl FnOnce(&Context<'_>) -> Result<A, E> + Send,
        b: impl FnOnce(&Context<'_>) -> Result<B, E> + Send,
    ) -> Result<(A, B), E> {
        let (mut a, mut b, mut first, mut second) = (Some(a), Some(b), None, None);
        self.run_halves([
            &mut |cx| {
                first = first.take().or_else(|| a.take().map(|a| a(cx)));
                first.as_ref().is_some_and(Result::is_ok)
            },
            &mut |cx| {
                second = second.take().or_else(|| b.take().map(|b| b(cx)));
                true
            },
        ]);
        let first = first.expect("the first half always runs")?;
        Ok((first, second.expect("only an error stops the second half")?))
    }

    /// Each half does its work on its first call, and tells whether the join goes on.
    fn run_halves(&self, mut halves: [&mut (dyn FnMut(&Context<'_>) -> bool + Send); 2]) {
        let tasks = self
            .each(&mut halves[..])
            .for_each(|half, cx| half(cx).then_some(()).ok_or(Cancelled::Unneeded));
        if tasks.is_err() {
            // Cancellation starts no task, but a join runs both halves all the same.
            _ = halves.into_iter().all(|half| half(self));
        }
    }
}
