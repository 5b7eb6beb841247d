//! Budgets of counted work or of time.
//!
//! The work that counts is that of the serial run: children in order, up to the one that
//! short-circuits or fails. So each task keeps its own `account`, and a fork adds them up in child
//! order; work that another thread began in vain is never added. A task that runs ahead of its
//! elder siblings knows only a lower bound of the work before it. It stops once that bound is over
//! the `limit`, and the verdict is left to the exact sum.

mod account;
mod limit;
mod receipt;

use std::time::Duration;

pub(crate) use account::{Account, Tally};
pub(crate) use limit::Limit;
pub(crate) use receipt::Receipt;

use crate::sync::Arc;
use crate::{Cancelled, Context};

/// How much a computation may take. See [`Context::within`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// What its tasks [spend](Context::spend) in all. Whether that suffices is the same on any
    /// number of threads.
    Work(u64),
    /// Time by the clock, which is read when tasks spend.
    Time(Duration),
}

impl Context<'_> {
    /// [Polls](Self::check), and charges the budgets around this task for work that it is about to
    /// do, in units of roughly a nanosecond. Without a budget it costs one more branch than a poll.
    ///
    /// Only this call notices that a budget has run out, so a computation that keeps its state
    /// consistent here can be resumed. Spending `u64::MAX` gives up the innermost budget.
    #[inline]
    pub fn spend(&self, work: u64) -> Result<(), Cancelled> {
        if let Some(account) = self.account {
            account.spend(work)?;
        }
        self.check()
    }

    /// The result of `body`, or `None` if it needs more than the budget. Tasks still run in
    /// parallel. Budgets nest: those outside are charged for the work, up to this one's limit.
    ///
    /// Under [`Budget::Work`], forks take results and errors in child order, also those that
    /// [settle](crate::Continuation::settles) them. A [`Shared`](crate::Shared) result is charged
    /// once to each budget that uses it, whoever computed it; one that was computed outside any
    /// such budget is free. Only [`with_return`](Self::with_return) and other state that tasks
    /// share can make the count depend on the schedule.
    ///
    /// ```
    /// use samara_runtime::{Budget, Cancelled, Context, Pool};
    ///
    /// // The serial search makes 38 tests.
    /// let search = |cx: &Context| cx.any(0..1000, |i, cx| cx.spend(1).map(|()| i * i == 1369));
    /// Pool::global().run(|cx| {
    ///     assert_eq!(cx.within(Budget::Work(38), search)?, Some(true));
    ///     assert_eq!(cx.within(Budget::Work(37), search)?, None);
    ///     Ok::<_, Cancelled>(())
    /// })?;
    /// # Ok::<(), Cancelled>(())
    /// ```
    pub fn within<T, E: From<Cancelled>>(
        &self,
        budget: Budget,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<Option<T>, E> {
        self.charged(budget, body)?.0.transpose()
    }

    /// The result of `body`, and the work that it counts as under [`within`](Self::within).
    pub fn measure<T, E: From<Cancelled>>(
        &self,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<(T, u64), E> {
        let (result, work) = self.charged(Budget::Work(u64::MAX), body)?;
        Ok((result.ok_or(Cancelled::Budget)??, work))
    }

    /// Whether a [`Budget::Work`] is in force, so that this task should spend the same in every run.
    #[inline]
    pub fn counts_work(&self) -> bool {
        self.account.is_some_and(Account::counts)
    }

    fn charged<T, E>(
        &self,
        budget: Budget,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> Result<(Option<Result<T, E>>, u64), Cancelled> {
        let limit = Limit::new(budget, self.account.map(Account::position));
        let (result, work) = self.under(&limit, body);
        self.check()?;
        self.account.map_or(Ok(()), |outer| outer.charge(work))?;
        Ok((result, work))
    }

    /// Runs `body` under a new limit, and charges nobody. Gives its result unless it ran out, and
    /// its work.
    pub(crate) fn under<T, E>(
        &self,
        limit: &Arc<Limit>,
        body: impl FnOnce(&Context<'_>) -> Result<T, E>,
    ) -> (Option<Result<T, E>>, u64) {
        let account = Account::root(Arc::clone(limit));
        let result = self.watched(|cx| body(&cx.in_task(Some(&account))));
        let (ran_out, work) = limit.close(account.position().1, result.is_err());
        ((!ran_out).then_some(result), work)
    }
}
