//! Statistics and recordings, in units that do not depend on the clock.

use std::time::Duration;

use samara_runtime::{
    Cancelled, Context, Indices, Job, Options, Pool, Profiler, Stats, Threshold, steal_cost,
};
use serde_json::Value;

use crate::support::{Fib, Flag, leaf, pool, pools};

fn profile<T>(pool: &Pool, body: impl FnOnce(&Context<'_>) -> Result<T, Cancelled>) -> Profiler {
    let profiler = Profiler::with_recording();
    let options = Options::new().threshold(Threshold::Work(100));
    _ = pool.run_with(&options.profiler(profiler.clone()), body);
    profiler
}

fn units(stats: &Stats) -> (u64, u64, u64) {
    (stats.tasks, stats.steps, stats.span_steps)
}

fn binary_tree(depth: u32, cx: &Context<'_>) -> Result<bool, Cancelled> {
    cx.all(0..1 << depth, |_, _| Ok(true))
}

/// Two leaves that need a thread each.
fn rendezvous(cx: &Context<'_>) -> Result<bool, Cancelled> {
    let flag = Flag::default();
    cx.all(0..2, |i, _| {
        [Flag::wait, Flag::set][i](&flag);
        Ok(true)
    })
}

#[test]
fn work_and_span_of_a_binary_tree() {
    for pool in pools() {
        for depth in [0, 1, 10] {
            let (leaves, stats) = (
                1 << depth,
                profile(&pool, |cx| binary_tree(depth, cx)).stats(),
            );
            let span = 2 * u64::from(depth) + 1;
            assert_eq!(units(&stats), (2 * leaves - 1, 3 * leaves - 2, span));
            assert_eq!(stats.histogram.iter().sum::<u64>(), stats.steps + 1);
            assert_eq!(stats.workers.len(), pool.threads());
            assert!(stats.span <= stats.work);
        }
    }
}

#[test]
fn work_and_span_of_fibonacci() {
    for pool in pools() {
        // fib(n) has F(n + 1) leaves, and n - 1 forks on its longest path.
        let stats = profile(&pool, |cx| cx.start(Fib(15))).stats();
        assert_eq!(units(&stats), (2 * 987 - 1, 3 * 987 - 2, 2 * 14 + 1));
    }
}

#[test]
fn nested_starts_add_their_spans() {
    for pool in pools() {
        let twice = |_, cx: &Context<'_>| Ok(binary_tree(2, cx)? && binary_tree(3, cx)?);
        let stats = profile(&pool, |cx| cx.all(0..2, twice)).stats();
        assert_eq!(
            units(&stats),
            (3 + 2 * (7 + 15), 4 + 2 * (10 + 22), 3 + 5 + 7)
        );
    }
}

#[test]
fn serial_subtree_is_one_task() {
    for pool in pools() {
        let nested = |_, cx: &Context<'_>| binary_tree(4, cx);
        let stats = profile(&pool, |cx| cx.all(Indices::new(0..256, 1), nested)).stats();
        assert_eq!((units(&stats), stats.serial_fallbacks), ((7, 10, 5), 4));
    }
}

#[test]
fn runs_add_up_even_if_they_fail() {
    let (pool, profiler) = (pool(1), Profiler::new());
    let options = Options::new().profiler(profiler.clone());
    assert_eq!(pool.run_with(&options, |cx| binary_tree(1, cx)), Ok(true));
    let fail = Job::gather(leaf::<()>(|_| Err(Cancelled::Token)));
    assert!(pool.run_with(&options, |cx| cx.start(fail)).is_err());
    assert_eq!(units(&profiler.stats()), (3 + 2, 4 + 2, 3 + 2));
    assert!(profiler.recording().is_none());
}

#[test]
fn steal_is_booked_to_the_thief() {
    let stats = profile(&pool(2), rendezvous).stats();
    let workers: Vec<_> = stats.workers.iter().map(|w| (w.tasks, w.steals)).collect();
    assert_eq!(workers, [(2, 0), (1, 1)]);
    assert!(stats.to_string().contains("parallelism"));
}

#[test]
fn trace_has_a_lane_for_each_worker_and_names_phases() {
    let name = "a \"quoted\\\" phase";
    let profiler = profile(&pool(2), |cx| cx.phase(name, || rendezvous(cx)));
    let mut file = Vec::new();
    profiler
        .recording()
        .unwrap()
        .write_trace(&mut file)
        .unwrap();
    let events: Vec<Value> = serde_json::from_slice(&file).unwrap();
    for lane in [1, 2] {
        let has = |name| events.iter().any(|e| e["tid"] == lane && e["name"] == name);
        assert!(has("thread_name") && has(name));
    }
    let arrow: Vec<_> = events.iter().filter(|e| e["cat"] == "steal").collect();
    let ends = Vec::from_iter(arrow.iter().map(|e| format!("{} {}", e["ph"], e["tid"])));
    assert_eq!(ends, [r#""s" 1"#, r#""f" 2"#]);
    assert_eq!(arrow[0]["id"], arrow[1]["id"]);
}

#[test]
fn slices_have_their_depth_and_estimate() {
    let profiler = profile(&pool(1), |cx| cx.map(Indices::new(0..4, 40), |i, _| Ok(i)));
    let mut file = Vec::new();
    profiler
        .recording()
        .unwrap()
        .write_trace(&mut file)
        .unwrap();
    let events: Vec<Value> = serde_json::from_slice(&file).unwrap();
    let tasks = events
        .iter()
        .filter(|e| e["cat"] == "task" || e["cat"] == "serial");
    let tasks = tasks.map(|e| format!("{} {}", e["args"]["depth"], e["args"]["estimate"]));
    assert_eq!(Vec::from_iter(tasks), ["0 160", "1 80", "1 80"]);
}

/// A step gives way to busy threads again and again, and keeps its own account by the system's clock.
#[cfg(target_os = "linux")]
#[test]
fn preemption_is_no_work_but_sleep_is() {
    let on_processor = || {
        let text = std::fs::read_to_string("/proc/thread-self/schedstat").unwrap();
        Duration::from_nanos(text.split(' ').next().unwrap().parse().unwrap())
    };
    let (over, mut used) = (Flag::default(), Duration::ZERO);
    let stats = std::thread::scope(|scope| {
        for _ in 0..4 * Pool::global().threads() {
            scope.spawn(|| while !over.is_set() {});
        }
        let began = on_processor();
        let profiler = profile(&pool(1), |_| {
            Ok((0..50).for_each(|_| std::thread::yield_now()))
        });
        used = on_processor() - began;
        over.set();
        profiler.stats()
    });
    // The system's figure lags by up to a tick.
    assert!(stats.work <= used + stats.blocked + Duration::from_millis(11));
    assert!(stats.work + stats.preempted <= stats.elapsed);

    let nap = Duration::from_millis(20);
    let stats = profile(&pool(1), |_| Ok(std::thread::sleep(nap))).stats();
    assert!(stats.work >= nap && stats.warning().unwrap().contains("slept"));
}

#[test]
fn dot_shows_forks_and_joins() {
    let mut file = Vec::new();
    let recording = profile(&pool(1), |cx| binary_tree(1, cx)).recording();
    recording.unwrap().write_dot(&mut file).unwrap();
    let text = String::from_utf8(file).unwrap().replace([' ', ';'], "");
    let edges: Vec<_> = text.lines().filter(|line| line.contains("->")).collect();
    assert_eq!(edges, ["0->1", "1->2", "1->3", "2->4", "3->4", "4->5"]);
}

#[test]
fn prediction_runs_from_the_work_to_the_span() {
    for pool in pools() {
        let inner = |_, cx: &Context<'_>| cx.phase("inner", || cx.start(Fib(8)));
        let profiler = profile(&pool, |cx| cx.phase("outer", || cx.map(0..9, inner)));
        let (stats, recording) = (profiler.stats(), profiler.recording().unwrap());
        assert_eq!(recording.predict(1, Duration::from_secs(1)), stats.work);
        assert_eq!(recording.predict(usize::MAX, Duration::ZERO), stats.span);

        let phases = recording.phases();
        assert_eq!(phases.len(), 3);
        assert_eq!(phases.iter().map(|p| p.work).sum::<Duration>(), stats.work);
        assert_eq!(phases.iter().map(|p| p.span).sum::<Duration>(), stats.span);
    }
}

#[test]
fn recording_is_bounded_while_statistics_go_on() {
    let profiler = profile(&pool(1), |cx| binary_tree(19, cx));
    assert!(!profiler.recording().unwrap().is_complete());
    assert_eq!(profiler.stats().tasks, (1 << 20) - 1);
}

#[test]
fn a_steal_takes_time() {
    assert!(!steal_cost().unwrap().is_zero());
}
