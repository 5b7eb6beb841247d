//! Several methods for one problem, when nobody knows which is quickest.

mod standings;
mod until;

use standings::{Ending, Standings};
pub use until::Until;

use crate::budget::{Account, Limit};
use crate::sync::Mutex;
use crate::{Budget, Cancelled, Context};

/// Gives its entrants turns, in rounds of growing budgets, until one finishes.
///
/// Turns are sibling tasks. An entrant whose next turn comes while it is still running, because
/// there are threads enough, runs on. Otherwise it is stopped, and called again for that turn.
///
/// - With [`Budget::Work`], the winner is the leftmost of those that finish in the earliest round,
///   on any number of threads. An entrant must then do the same each time, and keeps its progress
///   in a [`Memo`](crate::Memo).
/// - With [`Budget::Time`], the quickest wins, and an entrant may resume from a state of its own.
///
/// ```
/// use samara_runtime::{Budget, Cancelled, Pool, Race};
///
/// // A factor of 1009 * 1013, sought upwards from 2 and downwards from the root.
/// let race = Race::new(Budget::Work(10), [100, 100]);
/// let winner = Pool::global().run(|cx| race.run(cx, |turn, cx| {
///     for step in 0..1009 {
///         cx.spend(1)?;
///         let factor = [2 + step, 1010 - step][turn.entrant];
///         if 1_022_117 % factor == 0 {
///             return Ok(Some(factor));
///         }
///     }
///     Ok::<_, Cancelled>(None)
/// }))?;
/// assert_eq!(winner.map(|(turn, factor)| (turn.entrant, factor)), Some((1, 1009)));
/// # Ok::<(), Cancelled>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Race {
    first: Budget,
    last: u64,
    growth: u32,
    shares: Vec<u32>,
    side_by_side: bool,
}

/// One entrant's part of one round of a [`Race`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Turn {
    /// The round, from zero.
    pub round: usize,
    /// The entrant's position among the shares.
    pub entrant: usize,
    /// Its share of the round's budget.
    pub budget: Budget,
}

impl Race {
    /// A race with the budget of its `first` round, and each entrant's percentage of a round's.
    pub fn new(first: Budget, shares: impl IntoIterator<Item = u32>) -> Self {
        Self {
            first,
            last: Limit::MAX,
            growth: 2,
            shares: shares.into_iter().collect(),
            side_by_side: true,
        }
    }

    /// Sets the factor from one round's budget to the next. It is two by default, and at least.
    /// Entrants that start again lose less with a greater one.
    pub fn growth(mut self, factor: u32) -> Self {
        self.growth = factor.max(2);
        self
    }

    /// Ends the race with a round of this budget, which is of the same kind as the first.
    pub fn last(mut self, budget: Budget) -> Self {
        self.last = Limit::amount(budget);
        self
    }

    /// Runs one turn after another, for entrants that can use all threads themselves.
    pub fn one_at_a_time(mut self) -> Self {
        self.side_by_side = false;
        self
    }

    /// The winning turn and its result, or `None` if the rounds or the entrants run out.
    ///
    /// An entrant withdraws by returning `None`, and one that is left alone is not stopped before
    /// the last round. An error wins as a result does. A budget of work around the race is charged
    /// for all the turns up to the winner's.
    pub fn run<T: Send, E: From<Cancelled> + Send>(
        &self,
        cx: &Context<'_>,
        entrant: impl Fn(Turn, &Context<'_>) -> Result<Option<T>, E> + Sync,
    ) -> Result<Option<(Turn, T)>, E> {
        let mut results: Vec<_> = self.shares.iter().map(|_| Mutex::new(None)).collect();
        let winner = self.hold(cx, &|turn, cx| {
            let result = entrant(turn, cx).transpose();
            let ending = match &result {
                None => Ok(Ending::Withdrawn),
                Some(Ok(_)) => Ok(Ending::Finished),
                Some(Err(_)) => Err(()),
            };
            *results[turn.entrant].lock() = result;
            ending
        })?;
        let result = |turn: Turn| {
            results
                .swap_remove(turn.entrant)
                .into_inner()
                .map(|r| Ok((turn, r?)))
        };
        winner.and_then(result).transpose()
    }

    /// Not generic, so that it is compiled once.
    fn hold(&self, cx: &Context<'_>, entrant: &Entrant<'_>) -> Result<Option<Turn>, Cancelled> {
        let (outer, rounds) = (cx.account.map(Account::position), self.rounds());
        let standings = Mutex::new(Standings::new(self, &rounds));
        let take_turn = |_, cx: &Context<'_>| {
            let mut next = standings.lock().begin_turn(outer.as_ref());
            while let Some((turn, limit, earlier)) = next {
                cx.follow(earlier);
                let (ending, work) = cx.under(&limit, |cx| entrant(turn, cx));
                cx.check()?;
                let ending = ending.map(|ending| ending.unwrap_or(Ending::Finished));
                // With threads enough, an entrant that starts again would have run on instead.
                let mark = self.is_timed().then(|| cx.follow([])).flatten();
                next = standings
                    .lock()
                    .end_turn(turn.entrant, ending, work, mark, outer.as_ref());
            }
            Ok::<_, Cancelled>(standings.lock().is_over())
        };
        // The turns are charged below, by a sum that does not depend on which of them were run.
        let (unmetered, turns) = (cx.in_task(None), rounds.len() * self.shares.len());
        if self.side_by_side {
            unmetered.start(Until::new(turns, &take_turn, &|is_over| *is_over))?;
        } else {
            while !take_turn(0, &unmetered)? {}
        }
        let standings = standings.into_inner();
        cx.account
            .map_or(Ok(()), |it| it.charge(standings.serial_work()))?;
        Ok(standings.winner())
    }

    pub(crate) fn is_timed(&self) -> bool {
        matches!(self.first, Budget::Time(_))
    }

    /// The budget of each round, in work or nanoseconds.
    pub(crate) fn rounds(&self) -> Vec<u64> {
        let (first, last) = (Limit::amount(self.first).max(1).min(self.last), self.last);
        // A round must at least double the one before, or it would mostly repeat it.
        let next = |&amount: &u64| {
            (0 < amount && amount <= last / 2)
                .then(|| amount.saturating_mul(self.growth.into()).min(last))
        };
        std::iter::successors(Some(first), next).collect()
    }

    #[cfg(feature = "grid")]
    pub(crate) fn entrants(&self) -> usize {
        self.shares.len()
    }

    pub(crate) fn turn(&self, rounds: &[u64], round: usize, entrant: usize) -> Turn {
        let amount = u128::from(rounds[round]) * u128::from(self.shares[entrant]) / 100;
        let amount = amount.min(Limit::MAX.into()) as u64;
        let budget = match self.first {
            Budget::Work(_) => Budget::Work(amount),
            Budget::Time(_) => Budget::Time(std::time::Duration::from_nanos(amount)),
        };
        Turn {
            round,
            entrant,
            budget,
        }
    }
}

/// It fails if the entrant did, perhaps only for want of budget.
type Entrant<'a> = dyn Fn(Turn, &Context<'_>) -> Result<Ending, ()> + Sync + 'a;
