//! Sibling tasks of which one may make the others needless.

use std::ops::ControlFlow;

use samara_runtime::{Context, Continuation, Step, Task};

use crate::algebra::{Halt, Meter, Metered};
use crate::formula::Formula;

/// Each round of a race has this many times the budget of the one before.
const GROWTH: u64 = 3;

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
/// percentage of the round's. If `stable`, the winner is the first of its round in the list, and
/// so the same in every run; otherwise it is whichever finishes first.
pub(crate) fn race<S: Sync, T: Send>(
    entrants: &[(S, u64)],
    budgets: std::ops::RangeInclusive<u64>,
    stable: bool,
    cx: &Context<'_>,
    f: impl Fn(&S, Meter<'_>) -> Metered<T> + Sync,
) -> Metered<Option<T>> {
    let mut budget = *budgets.start().min(budgets.end());
    loop {
        let attempt = |index: usize, cx: &Context<'_>| {
            let (entrant, share) = &entrants[index];
            Meter::unlimited(cx).within(budget / 100 * share, |meter| f(entrant, meter))
        };
        let winner = run(entrants.len(), !stable, &Option::is_some, cx, &attempt)?
            .pop()
            .flatten();
        if winner.is_some() || budget > budgets.end() / 2 {
            return Ok(winner);
        }
        budget = budget.saturating_mul(GROWTH).min(*budgets.end());
    }
}

fn run<T: Send>(
    count: usize,
    out_of_order: bool,
    decisive: &(dyn Fn(&T) -> bool + Sync),
    cx: &Context<'_>,
    f: &(dyn Fn(usize, &Context<'_>) -> Metered<T> + Sync),
) -> Metered<Vec<T>> {
    let family = &Family {
        count,
        out_of_order,
        decisive,
        f,
    };
    cx.start(Member {
        family,
        index: None,
    })
}

struct Family<'a, T> {
    count: usize,
    out_of_order: bool,
    decisive: &'a (dyn Fn(&T) -> bool + Sync),
    f: &'a (dyn Fn(usize, &Context<'_>) -> Metered<T> + Sync),
}

/// A sibling, or with no index their parent.
struct Member<'a, T> {
    family: &'a Family<'a, T>,
    index: Option<usize>,
}

struct Results<'a, T>(&'a Family<'a, T>, Vec<T>);

impl<'a, T: Send> Task for Member<'a, T> {
    type Output = Vec<T>;
    type Error = Halt;
    type Children = Vec<Self>;
    type Continuation = Results<'a, T>;

    fn step(self, cx: &Context<'_>) -> Metered<Step<Self>> {
        let family = self.family;
        Ok(match self.index {
            Some(index) => Step::Done(vec![(family.f)(index, cx)?]),
            None => {
                let children = (0..family.count)
                    .map(Some)
                    .map(|index| Member { family, index });
                Step::Fork(children.collect(), Results(family, Vec::new()))
            }
        })
    }
}

impl<'a, T: Send> Continuation<Member<'a, T>> for Results<'a, T> {
    fn absorb(&mut self, result: Vec<T>) -> ControlFlow<()> {
        if result.iter().any(self.0.decisive) {
            self.1 = result;
            return ControlFlow::Break(());
        }
        self.1.extend(result);
        ControlFlow::Continue(())
    }

    fn settles(&self, result: &Vec<T>) -> bool {
        self.0.out_of_order && result.iter().any(self.0.decisive)
    }

    fn resume(self, _: &Context<'_>) -> Metered<Step<Member<'a, T>>> {
        Ok(Step::Done(self.1))
    }
}
