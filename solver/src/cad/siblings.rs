//! Sibling tasks of which one may make the others needless.

use std::ops::{ControlFlow, RangeInclusive};
use std::time::Duration;

use parking_lot::Mutex;
use samara_runtime::{Context, Continuation, Step, Task};

use crate::algebra::{Halt, Meter, Metered};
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
pub(crate) fn until<S: Sync, T: Send>(
    items: &[S],
    decisive: impl Fn(&T) -> bool + Sync,
    meter: Meter<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Vec<T>> {
    if meter.budget.is_none() {
        return run(items.len(), true, &decisive, meter.cx, &|index, cx| {
            f(&items[index], Meter::unlimited(cx))
        });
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
pub(crate) fn junction<S: Sync>(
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
pub(crate) fn race<S: Sync, T: Send>(
    entrants: &[(S, u64)],
    budgets: RangeInclusive<u64>,
    cx: &Context<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Option<T>> {
    let (first, last) = (*budgets.start().min(budgets.end()), *budgets.end());
    let next =
        |&budget: &u64| (budget <= last / 2).then(|| budget.saturating_mul(GROWTH).min(last));
    let rounds: Vec<u64> = std::iter::successors(Some(first), next).collect();
    rounds_of(
        entrants,
        rounds.len(),
        false,
        cx,
        &|(entrant, share), round, cx| {
            Meter::unlimited(cx).within(rounds[round] / 100 * share, |meter| f(entrant, meter))
        },
    )
}

/// The same with time for budgets, where it does not matter who wins. Entrants learn the round.
pub(crate) fn race_against_time<S: Sync, T: Send>(
    entrants: &[(S, u64)],
    cx: &Context<'_>,
    f: impl Fn(&S, usize, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Option<T>> {
    rounds_of(
        entrants,
        TIMED_ROUNDS,
        true,
        cx,
        &|(entrant, share), round, cx| {
            let slice =
                FIRST_SLICE.mul_f64((GROWTH as f64).powi(round as i32) * *share as f64 / 100.0);
            Meter::for_time(cx, slice, |meter| f(entrant, round, meter))
        },
    )
}

type Attempt<'a, S, T> = dyn Fn(&S, usize, &Context<'_>) -> Metered<Option<T>> + Sync + 'a;

/// None if the rounds or the entrants run out. One that is left alone goes to the last round.
fn rounds_of<S: Sync, T: Send>(
    entrants: &[S],
    rounds: usize,
    out_of_order: bool,
    cx: &Context<'_>,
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
        let mut results = run(
            left.len(),
            out_of_order,
            &|result| matches!(result, Some(Some(_))),
            cx,
            &turn,
        )?;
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

fn run<T: Send>(
    count: usize,
    out_of_order: bool,
    decisive: &(dyn Fn(&T) -> bool + Sync),
    cx: &Context<'_>,
    f: &(dyn Fn(usize, &Context<'_>) -> Metered<T> + Sync),
) -> Metered<Vec<T>> {
    let slots: Vec<Mutex<Option<T>>> = (0..count).map(|_| Mutex::new(None)).collect();
    let fill = &|index: usize, cx: &Context<'_>| {
        let result = f(index, cx)?;
        Ok(decisive(slots[index].lock().insert(result)))
    };
    let winner = first_decisive(
        &Family {
            count,
            out_of_order,
            fill,
        },
        cx,
    )?;
    let wanted = slots
        .into_iter()
        .enumerate()
        .filter(|(index, _)| winner.is_none_or(|winner| winner == *index));
    Ok(wanted.filter_map(|(_, slot)| slot.into_inner()).collect())
}

fn first_decisive(family: &Family<'_>, cx: &Context<'_>) -> Metered<Option<usize>> {
    cx.start(Member {
        family,
        index: None,
    })
}

struct Family<'a> {
    count: usize,
    out_of_order: bool,
    /// Runs a sibling, and tells whether it is decisive.
    fill: &'a (dyn Fn(usize, &Context<'_>) -> Metered<bool> + Sync),
}

/// A sibling, or with no index their parent.
struct Member<'a> {
    family: &'a Family<'a>,
    index: Option<usize>,
}

struct Winner<'a>(&'a Family<'a>, Option<usize>);

impl<'a> Task for Member<'a> {
    type Output = Option<usize>;
    type Error = Halt;
    type Children = Vec<Self>;
    type Continuation = Winner<'a>;

    fn step(self, cx: &Context<'_>) -> Metered<Step<Self>> {
        let family = self.family;
        Ok(match self.index {
            Some(index) => Step::Done((family.fill)(index, cx)?.then_some(index)),
            None => {
                let children = (0..family.count)
                    .map(Some)
                    .map(|index| Member { family, index });
                Step::Fork(children.collect(), Winner(family, None))
            }
        })
    }
}

impl<'a> Continuation<Member<'a>> for Winner<'a> {
    fn absorb(&mut self, result: Option<usize>) -> ControlFlow<()> {
        self.1 = result;
        result.map_or(ControlFlow::Continue(()), |_| ControlFlow::Break(()))
    }

    fn settles(&self, result: &Option<usize>) -> bool {
        self.0.out_of_order && result.is_some()
    }

    fn resume(self, _: &Context<'_>) -> Metered<Step<Member<'a>>> {
        Ok(Step::Done(self.1))
    }
}
