//! Junctions and races of sibling tasks.

use std::hash::Hash;
use std::ops::RangeInclusive;
use std::time::Duration;

use samara_runtime::Context;

use crate::algebra::{Halt, Message, Meter, Metered, Siblings, Winner};
use crate::formula::Formula;

/// Each round of a race has this many times the budget of the one before.
const GROWTH: u64 = 3;
const FIRST_SLICE: Duration = Duration::from_millis(4);
/// The last of these lasts for centuries.
const TIMED_ROUNDS: usize = 28;

/// The results for the items in order, or only one for which `decisive` holds.
///
/// Under a budget the items take turns, since work on a cancelled one could not be counted the
/// same in every run.
pub(crate) fn until<S: Hash + Sync, T: Message>(
    items: &[S],
    decisive: impl Fn(&T) -> bool + Sync,
    meter: Meter<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Vec<T>> {
    if meter.budget.is_none() && items.len() > 1 {
        let siblings = Siblings {
            count: items.len(),
            winner: Winner::Quickest,
            decisive: &decisive,
            run: &|index, cx| f(&items[index], Meter::unlimited(cx)),
        };
        return siblings.results(items, meter);
    }
    let mut results = Vec::new();
    for item in items {
        match f(item, meter)? {
            result if decisive(&result) => return Ok(vec![result]),
            result => results.push(result),
        }
    }
    Ok(results)
}

/// The disjunction if `any`, or else the conjunction, of the items' formulas. Small ones go first.
pub(crate) fn junction<S: Hash + Sync>(
    mut items: Vec<S>,
    any: bool,
    size: impl Fn(&S) -> u64,
    meter: Meter<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<Formula> + Sync,
) -> Metered<Formula> {
    items.sort_by_cached_key(size);
    let parts = until(
        &items,
        |part: &Formula| part.as_bool() == Some(any),
        meter,
        f,
    )?;
    Ok(if any {
        Formula::or(parts)
    } else {
        Formula::and(parts)
    })
}

/// Runs all entrants side by side in rounds of growing budgets, until one finishes within its
/// percentage of the round's. The first such in the list wins, so it is the same in every run.
pub(crate) fn race<S: Sync, T: Message>(
    entrants: &[(S, u64)],
    budgets: RangeInclusive<u64>,
    meter: Meter<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Option<T>> {
    let (first, last) = (*budgets.start().min(budgets.end()), *budgets.end());
    let next =
        |&budget: &u64| (budget <= last / 2).then(|| budget.saturating_mul(GROWTH).min(last));
    let rounds: Vec<u64> = std::iter::successors(Some(first), next).collect();
    rounds_of(
        entrants,
        rounds.len(),
        Winner::Leftmost,
        meter,
        &|(entrant, share), round, cx| {
            Meter::unlimited(cx).within(rounds[round] / 100 * share, |meter| f(entrant, meter))
        },
    )
}

/// The same with time for budgets, where it does not matter who wins. Entrants learn the round.
pub(crate) fn race_against_time<S: Sync, T: Message>(
    entrants: &[(S, u64)],
    meter: Meter<'_>,
    f: impl Fn(&S, usize, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Option<T>> {
    rounds_of(
        entrants,
        TIMED_ROUNDS,
        Winner::Quickest,
        meter,
        &|(entrant, share), round, cx| {
            let slice =
                FIRST_SLICE.mul_f64((GROWTH as f64).powi(round as i32) * *share as f64 / 100.0);
            Meter::for_time(cx, slice, |meter| f(entrant, round, meter))
        },
    )
}

type Attempt<'a, S, T> = dyn Fn(&S, usize, &Context<'_>) -> Metered<Option<T>> + Sync + 'a;

/// None if the rounds or the entrants run out. One that is left alone goes to the last round.
fn rounds_of<S: Sync, T: Message>(
    entrants: &[S],
    rounds: usize,
    winner: Winner,
    meter: Meter<'_>,
    attempt: &Attempt<'_, S, T>,
) -> Metered<Option<T>> {
    let mut left: Vec<&S> = entrants.iter().collect();
    for round in 0..rounds {
        let round = if left.len() == 1 { rounds - 1 } else { round };
        // The inner None is a withdrawal.
        let turn = |index: usize, cx: &Context<'_>| match attempt(left[index], round, cx) {
            Err(Halt::Withdrawn | Halt::TooLarge) => Ok(None),
            result => result.map(Some),
        };
        let siblings = Siblings {
            count: left.len(),
            winner,
            decisive: &|result| matches!(result, Some(Some(_))),
            run: &turn,
        };
        let mut results = siblings.results(round, meter)?;
        if let [Some(winner @ Some(_))] = &mut results[..] {
            return Ok(winner.take());
        }
        if round + 1 == rounds {
            break;
        }
        let mut results = results.iter();
        left.retain(|_| results.next().is_some_and(Option::is_some));
    }
    Ok(None)
}
