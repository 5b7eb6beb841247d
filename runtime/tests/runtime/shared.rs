//! Shared tasks, memos and graphs.

use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use samara_runtime::{
    CancelToken, Cancelled, Context, Cycle, Graph, GraphError, Memo, Options, Pool, Profiler,
    Shared,
};

use crate::support::{Flag, mix, pool, pools, until_cancelled, wait_until};

const NODES: u64 = 400;

/// Up to four earlier nodes, perhaps with repeats.
fn needs(seed: u64, node: u64) -> Vec<u64> {
    let earlier = |i| node - 1 - mix(seed + i, node) % node.min(20);
    (0..(mix(seed, node) % 5).min(node)).map(earlier).collect()
}

fn hash(node: u64, inputs: &[&u64]) -> u64 {
    inputs.iter().fold(node, |hash, &&input| mix(hash, input))
}

fn by_get(
    memo: &Memo<u64, u64>,
    seed: u64,
    node: u64,
    runs: &AtomicUsize,
    cx: &Context<'_>,
) -> Result<u64, GraphError> {
    let step = |&node: &u64, cx: &Context<'_>| {
        runs.fetch_add(1, SeqCst);
        let inputs = cx
            .each(&needs(seed, node))
            .try_map(|&n, cx| by_get(memo, seed, n, runs, cx))?;
        Ok(hash(node, &inputs.iter().collect::<Vec<_>>()))
    };
    memo.get(cx, node, step).copied()
}

fn seeded_too() -> impl Iterator<Item = Pool> {
    let seeded = (0..2).map(|seed| Pool::builder().threads(4).seed(seed).build().unwrap());
    pools().into_iter().chain(seeded)
}

#[test]
fn random_graphs_agree_with_a_loop_and_run_each_node_once() {
    for (pool, seed) in
        seeded_too().flat_map(|p| std::iter::repeat_n(std::rc::Rc::new(p), 6).zip(0..))
    {
        let mut expected = Vec::new();
        for node in 0..NODES {
            let inputs: Vec<_> = needs(seed, node)
                .iter()
                .map(|&n| &expected[n as usize])
                .collect();
            expected.push(hash(node, &inputs));
        }
        let runs = AtomicUsize::new(0);
        let step = |&node: &u64, inputs: &[&u64], _: &Context<'_>| {
            runs.fetch_add(1, SeqCst);
            Ok(hash(node, inputs))
        };

        // The nodes are added last first, so that nearly all have to wait.
        let mut graph = Graph::new();
        let mut ids: Vec<_> = (0..NODES).rev().map(|node| graph.add(node, [])).collect();
        ids.reverse();
        for (node, input) in
            (0..NODES).flat_map(|n| needs(seed, n).into_iter().map(move |i| (n, i)))
        {
            graph.add_edge(ids[input as usize], ids[node as usize]);
        }
        let results = pool.run(|cx| graph.run(cx, step)).unwrap();
        assert!(ids.iter().map(|id| &results[id.index()]).eq(&expected));

        let (solved, got) = (Memo::new(), Memo::new());
        let all = pool.run(|cx| {
            cx.try_map(0..NODES as usize, |i, cx| {
                let node = i as u64 * 77 % NODES;
                let a = *solved.solve(cx, node, |&n| needs(seed, n), step)?;
                let b = by_get(&got, seed, node, &runs, cx)?;
                Ok::<_, GraphError>(assert_eq!([a, b], [expected[node as usize]; 2]))
            })
        });
        assert!(all.is_ok());
        assert_eq!(runs.into_inner(), 3 * NODES as usize);
    }
}

#[test]
fn memo_has_any_depth_and_resumes_after_a_cancellation() {
    for pool in pools() {
        let (memo, token, runs) = (
            Memo::<u64, u64>::new(),
            CancelToken::new(),
            AtomicUsize::new(0),
        );
        let sum = |&n: &u64, inputs: &[&u64], _: &Context<'_>| {
            if runs.fetch_add(1, SeqCst) == 50_000 {
                token.cancel();
            }
            Ok(n + inputs.first().map_or(0, |&&sum| sum))
        };
        let solve =
            |cx: &Context<'_>| memo.solve(cx, 100_000, |&n| (n.saturating_sub(2)..n).rev(), sum);
        let options = Options::new().token(token.clone());
        assert_eq!(pool.run_with(&options, solve), Err(Cancelled::Token.into()));
        assert_eq!(pool.run(solve), Ok(&5_000_050_000));
        assert_eq!(runs.into_inner(), 100_002);
    }
}

fn cycle<T>(result: Result<T, GraphError>) -> Vec<String> {
    let Err(GraphError::Cycle(cycle)) = result else {
        panic!("no cycle was found");
    };
    let mut tasks = cycle.tasks().to_vec();
    let least = (0..tasks.len()).min_by_key(|&at| &tasks[at]).unwrap();
    tasks.rotate_left(least);
    tasks
}

#[test]
fn cycles_are_named() {
    fn chase(memo: &Memo<u32, ()>, n: u32, cx: &Context<'_>) -> Result<(), GraphError> {
        memo.get(cx, n, |&n, cx| chase(memo, n % 3 + 1, cx))
            .copied()
    }
    for pool in seeded_too() {
        let mut graph = Graph::new();
        let one = graph.add(1, []);
        let three = graph.add(3, [one]);
        let two = graph.add(2, [three]);
        graph.add(0, [two]);
        graph.add_edge(two, one);
        let ran = pool.run(|cx| graph.run(cx, |_, _: &[&()], _| Ok(())));
        assert!(
            ran.as_ref()
                .unwrap_err()
                .to_string()
                .ends_with("1 -> 2 -> 3 -> 1")
        );
        let memo = Memo::<u32, ()>::new();
        let solved = pool.run(|cx| memo.solve(cx, 0, |&n| [n % 3 + 1], |_, _, _| Ok(())));
        let memo = Memo::new();
        let chased = pool.run(|cx| cx.try_map(0..4, |n, cx| chase(&memo, n as u32, cx)));
        assert_eq!(
            [cycle(ran), cycle(solved), cycle(chased)],
            [["1", "2", "3"]; 3]
        );
    }
}

#[test]
fn cycle_across_threads_and_tables_is_found() {
    let (memos, arrived) = (<[Memo<usize, ()>; 2]>::default(), AtomicUsize::new(0));
    let cross = |i: usize, cx: &Context<'_>| {
        memos[i].get(cx, i, |_, cx| {
            arrived.fetch_add(1, SeqCst);
            wait_until(|| arrived.load(SeqCst) == 2);
            memos[1 - i].get(cx, 1 - i, |_, _| unreachable!()).copied()
        })
    };
    assert_eq!(cycle(pool(2).run(|cx| cx.try_map(0..2, cross))), ["0", "1"]);
}

#[derive(Clone, Debug, PartialEq)]
enum Fault {
    Own,
    Other,
}

impl From<Cancelled> for Fault {
    fn from(_: Cancelled) -> Self {
        Self::Other
    }
}

impl From<Cycle> for Fault {
    fn from(_: Cycle) -> Self {
        Self::Other
    }
}

#[test]
fn errors_and_panics_reach_every_dependent() {
    for pool in pools() {
        let (memo, runs) = (Memo::<u32, (), Fault>::new(), AtomicUsize::new(0));
        let fail =
            |_: &u32, _: &[&()], _: &Context<'_>| Err((runs.fetch_add(1, SeqCst), Fault::Own).1);
        let fails = |n, cx: &Context<'_>| {
            Ok(memo.solve(cx, n as u32, |&n| n.checked_sub(1), fail) == Err(Fault::Own))
        };
        assert_eq!(
            (pool.run(|cx| cx.all(0..50, fails)), runs.load(SeqCst)),
            (Ok(true), 1)
        );

        let shared = Shared::<()>::new();
        for _ in 0..2 {
            let explode = |_: &Context<'_>| panic::resume_unwind(Box::new(String::from("boom")));
            let run = || pool.run(|cx| shared.get(cx, explode));
            let payload = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_err();
            assert!(payload.downcast_ref::<String>().unwrap().ends_with("boom"));
        }
    }
}

/// The second caller can only run the second half of the join by waiting for the step.
#[test]
fn waiting_caller_helps_and_is_not_robbed_by_a_cancelled_one() {
    let (pool, shared, token) = (pool(2), Shared::<u32>::new(), CancelToken::new());
    let (running, helped) = <(Flag, Flag)>::default();
    let first = |cx: &Context<'_>| {
        shared.get(cx, |cx| {
            running.set();
            cx.join(|_| helped.wait(), |_| helped.set());
            token.cancel();
            Ok(cx.check().map(|()| 7)?)
        })
    };
    let options = Options::new().token(token.clone());
    let (first, second) = pool
        .run(|cx| {
            let second = |cx: &Context<'_>| {
                running.wait();
                shared.get(cx, |_| unreachable!())
            };
            // The second half is on the pool's only other thread before the first begins.
            let stolen = Flag::default();
            let first = |_: &Context<'_>| (stolen.wait(), pool.run_with(&options, first)).1;
            Ok::<_, Cancelled>(cx.join(first, |cx| (stolen.set(), second(cx)).1))
        })
        .unwrap();
    assert_eq!((first, second), (Err(Cancelled::Token.into()), Ok(&7)));
}

#[test]
fn step_that_nobody_waits_for_is_cancelled_and_counts_for_nothing() {
    let (pool, shared, running) = (pool(2), Shared::<u32>::new(), Flag::default());
    let (token, soon) = (CancelToken::new(), Duration::from_millis(20));
    std::thread::scope(|scope| {
        let careless = |cx: &Context<'_>| (running.set(), until_cancelled(cx).or(Ok(0))).1;
        let options = Options::new().token(token.clone());
        let (pool, shared) = (&pool, &shared);
        scope.spawn(move || {
            pool.run_with(&options, |cx| shared.get(cx, careless))
                .unwrap_err()
        });
        running.wait();
        let waited = pool.run_with(&Options::new().timeout(soon), |cx| {
            shared.get(cx, |_| Ok(1))
        });
        assert_eq!(waited, Err(Cancelled::Deadline.into()));
        token.cancel();
    });
    assert_eq!(pool.run(|cx| shared.get(cx, |_| Ok(2))), Ok(&2));
}

#[test]
fn span_and_drawing_follow_the_edges() {
    let profile = |chained: bool| {
        let (mut graph, mut last) = (Graph::new(), None);
        (0..5).for_each(|n| last = Some(graph.add(n, last.filter(|_| chained))));
        let profiler = Profiler::with_recording();
        let step = |_: &i32, _: &[&bool], cx: &Context<'_>| Ok(cx.all(0..1024, |_, _| Ok(true))?);
        let options = Options::new()
            .threshold("0".parse().unwrap())
            .profiler(profiler.clone());
        pool(1)
            .run_with(&options, |cx| graph.run(cx, step))
            .unwrap();
        let mut dot = Vec::new();
        profiler.recording().unwrap().write_dot(&mut dot).unwrap();
        (
            profiler.stats().span_steps,
            dot.iter().filter(|&&c| c == b'>').count(),
        )
    };
    let (apart, chained) = (profile(false), profile(true));
    // Each step has a span of 21.
    assert_eq!((chained.0 - apart.0, chained.1 - apart.1), (4 * 21, 4));
}
