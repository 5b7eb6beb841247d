//! Budgets, against a plain recursion that counts the work of random trees.

use std::collections::HashSet;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::time::Duration;

use samara_runtime::{
    Budget, Cancelled, Context, GraphError, Memo, Options, Pool, Shared, Threshold, Until,
};

use crate::support::{Flag, mix, pool, pools};

/// Real pools, and simulated ones, whose tasks run in the oddest orders.
pub(crate) fn schedules() -> impl Iterator<Item = Pool> {
    let seeded = |seed| Pool::builder().threads(4).seed(seed).build().unwrap();
    pools().into_iter().chain((0..2).map(seeded))
}

/// A node of a random tree: a seed, and the levels below it.
#[derive(Clone, Copy)]
struct Node(u64, u32);

enum Kind {
    Leaf,
    /// Uses the shared result with this key, which uses the one with half the key.
    Lookup(u64),
    All,
    Any,
    Until,
    Join,
    /// The first child, with a budget of its own.
    Attempt(u64),
}

impl Node {
    fn kind(self) -> Kind {
        match (self.0 % 8, self.1) {
            (0..4, 0) => Kind::Leaf,
            (_, 0) => Kind::Lookup(mix(self.0, 1) % 12),
            (0 | 1, _) => Kind::All,
            (2 | 3, _) => Kind::Any,
            (4 | 5, _) => Kind::Until,
            (6, _) => Kind::Join,
            _ => Kind::Attempt(mix(self.0, 2) % 400),
        }
    }

    fn child(self, index: usize) -> Self {
        Self(mix(self.0, 10 + index as u64), self.1 - 1)
    }

    fn cost(self) -> u64 {
        mix(self.0, 3) % 10
    }

    /// Its value, with its work added to `work`. `paid` has the keys that the budget has paid for.
    fn by_recursion(self, work: &mut u64, paid: &mut HashSet<u64>) -> bool {
        *work += self.cost();
        let mut values = (0..3).map(|index| self.child(index).by_recursion(work, paid));
        match self.kind() {
            Kind::Leaf => self.0.is_multiple_of(3),
            Kind::All => values.filter(|&value| value).count() == 1,
            Kind::Any | Kind::Until => !values.any(|value| value),
            Kind::Join => values.next() == values.next(),
            Kind::Lookup(mut key) => {
                while paid.insert(key) {
                    *work += 20 + key;
                    key /= 2;
                }
                false
            }
            Kind::Attempt(limit) => {
                let mut inner = 0;
                let value = self.child(0).by_recursion(&mut inner, &mut HashSet::new());
                *work += inner.min(limit);
                value && inner <= limit
            }
        }
    }

    fn by_tasks(self, memo: &Memo<u64, ()>, cx: &Context<'_>) -> Result<bool, GraphError> {
        cx.spend(self.cost())?;
        let child = |index, cx: &Context<'_>| self.child(index).by_tasks(memo, cx);
        Ok(match self.kind() {
            Kind::Leaf => self.0.is_multiple_of(3),
            Kind::Lookup(key) => look_up(key, memo, cx).map(|()| false)?,
            Kind::All => {
                cx.try_map(0..3, child)?
                    .iter()
                    .filter(|&&value| value)
                    .count()
                    == 1
            }
            Kind::Any => !cx.each(0..3).try_any(child)?,
            Kind::Until => cx.start(Until::new(3, &child, &|value| *value))? != [true],
            Kind::Join => {
                let (a, b) = cx.try_join(|cx| child(0, cx), |cx| child(1, cx))?;
                a == b
            }
            Kind::Attempt(limit) => {
                cx.within(Budget::Work(limit), |cx| child(0, cx))? == Some(true)
            }
        })
    }
}

fn look_up(key: u64, memo: &Memo<u64, ()>, cx: &Context<'_>) -> Result<(), GraphError> {
    let step = |&key: &u64, cx: &Context<'_>| {
        cx.spend(20 + key)?;
        if key > 0 {
            look_up(key / 2, memo, cx)
        } else {
            Ok(())
        }
    };
    memo.get(cx, key, step).copied()
}

#[test]
fn the_work_that_counts_is_that_of_the_serial_run() {
    let thresholds = [Threshold::Auto, Threshold::Depth(2), Threshold::Serial];
    for pool in schedules() {
        for seed in 0..150 {
            let (root, mut work) = (Node(mix(seed, 0), 4), 0);
            let value = root.by_recursion(&mut work, &mut HashSet::new());
            let options = Options::new().threshold(thresholds[seed as usize % 3]);
            // The table fills up as the budgets grow, which must make no difference.
            let memo = Memo::new();
            let body = |cx: &Context<'_>| root.by_tasks(&memo, cx);
            for limit in [work / 3, work.saturating_sub(1), work] {
                let result = pool.run_with(&options, |cx| cx.within(Budget::Work(limit), body));
                assert_eq!(result, Ok((limit == work).then_some(value)), "seed {seed}");
            }
            assert_eq!(
                pool.run(|cx| cx.measure(body)),
                Ok((value, work)),
                "seed {seed}"
            );
        }
    }
}

#[test]
fn siblings_overlap_and_a_needless_one_costs_nothing() {
    let spent = Flag::default();
    let search = |cx: &Context<'_>| {
        cx.any(0..2, |index, cx| match index {
            0 => (spent.wait(), Ok(true)).1,
            _ => (cx.spend(1000).map(|()| true), spent.set()).0,
        })
    };
    assert_eq!(
        pool(2).run(|cx| cx.within(Budget::Work(10), search)),
        Ok(Some(true))
    );
}

#[test]
fn one_thread_stops_at_the_limit() {
    let spent = AtomicU64::new(0);
    let item = |_, cx: &Context<'_>| cx.spend(1).map(|()| _ = spent.fetch_add(1, SeqCst));
    let nest = |cx: &Context<'_>| {
        cx.each(0..9)
            .for_each(|_, cx| cx.each(0..600).for_each(item))
    };
    assert_eq!(
        pool(1).run(|cx| cx.within(Budget::Work(1000), nest)),
        Ok(None)
    );
    assert_eq!(spent.into_inner(), 1000);
}

#[test]
fn time_stops_every_task_and_only_its_own_budget() {
    let endless = |cx: &Context<'_>| cx.any(0..usize::MAX, |_, cx| cx.spend(100).map(|()| false));
    let (short, long) = (Duration::from_millis(2), Duration::from_secs(1000));
    for pool in pools() {
        for (outer, inner, expected) in [(short, long, None), (long, short, Some(None))] {
            let nested = |cx: &Context<'_>| cx.within(Budget::Time(inner), endless);
            assert_eq!(
                pool.run(|cx| cx.within(Budget::Time(outer), nested)),
                Ok(expected)
            );
        }
        let options = Options::new().timeout(short);
        let result = pool.run_with(&options, |cx| cx.within(Budget::Time(long), endless));
        assert_eq!(result, Err(Cancelled::Deadline));
    }
}

#[test]
fn a_shared_task_that_runs_out_is_left_for_the_next_caller() {
    for budget in [Budget::Work(5), Budget::Time(Duration::from_secs(1000))] {
        let task = Shared::<u8>::new();
        let get =
            |work, cx: &Context<'_>| task.get(cx, |cx| Ok(cx.spend(work).map(|()| 7)?)).copied();
        assert_eq!(
            pool(2).run(|cx| cx.within(budget, |cx| get(u64::MAX, cx))),
            Ok(None)
        );
        assert_eq!(
            pool(2).run(|cx| cx.within(budget, |cx| get(5, cx))),
            Ok(Some(7))
        );
    }
}

#[test]
fn a_long_chain_of_shared_results_is_charged_once() {
    let memo = Memo::<u32, ()>::new();
    let chain = |cx: &Context<'_>| {
        memo.solve(
            cx,
            100_000,
            |key| key.checked_sub(1),
            |_, _, cx| Ok(cx.spend(1)?),
        )
        .copied()
    };
    for _ in 0..2 {
        assert_eq!(pool(2).run(|cx| cx.measure(chain)), Ok(((), 100_001)));
    }
}

#[test]
fn a_shared_task_is_not_begun_again_with_less_than_it_failed_with() {
    let (task, calls) = (Shared::<()>::new(), AtomicU64::new(0));
    let step = |cx: &Context<'_>| {
        calls.fetch_add(1, SeqCst);
        Ok((0..100).try_for_each(|_| cx.spend(1))?)
    };
    for (limit, so_far) in [(50, 1), (50, 1), (9, 1), (99, 2), (100, 3), (99, 3)] {
        let get = |cx: &Context<'_>| task.get(cx, step).copied();
        let result = pool(1).run(|cx| cx.within(Budget::Work(limit), get));
        assert_eq!(
            (result, calls.load(SeqCst)),
            (Ok((limit == 100).then_some(())), so_far)
        );
    }
}
