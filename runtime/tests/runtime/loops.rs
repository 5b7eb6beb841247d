//! The range task, its loops, and the serial fallback.

use std::ops::Range;
use std::thread;

use samara_runtime::{Cancelled, Indices, Job, Options, Pool, Threshold};

use crate::support::{leaf, pools};

pub(crate) fn pieces(pool: &Pool, threshold: Threshold, indices: Indices) -> Vec<Range<usize>> {
    let options = Options::new().threshold(threshold);
    let join = |a: Vec<_>, b| [a, b].concat();
    let folded = pool.run_with(&options, |cx| cx.fold(indices, |r, _| Ok(vec![r]), join));
    folded.unwrap()
}

#[test]
fn range_splits_until_it_is_under_the_threshold() {
    for pool in pools() {
        let split = |threshold| pieces(&pool, threshold, Indices::new(0..40, 10));
        assert_eq!(split(Threshold::Work(200)), [0..10, 10..20, 20..30, 30..40]);
        assert_eq!(split(Threshold::Work(201)), [0..20, 20..40]);
        assert_eq!(split(Threshold::Work(0)).len(), 40);
        assert_eq!(split(Threshold::Serial), vec![0..40; 1]);
    }
}

#[test]
fn short_range_without_an_estimate_splits_to_single_indices() {
    for pool in pools() {
        let split = pieces(&pool, Threshold::default(), (3..6).into());
        assert_eq!(split, [3..4, 4..5, 5..6]);
    }
}

#[test]
fn loops_agree_with_iterators() {
    for pool in pools() {
        for length in [0, 1, 2, 3, 1000] {
            let range = || 5..5 + length;
            for indices in [range().into(), Indices::new(range(), 500)] {
                let indices = || Indices::clone(&indices);
                let results = pool.run(|cx| {
                    Ok::<_, Cancelled>((
                        cx.map(indices(), |i, _| Ok(i * i))?,
                        cx.fold(indices(), |r, _| Ok(r.sum::<usize>()), |a, b| a + b)?,
                        cx.any(indices(), |i, _| Ok(i == 4 + length))?,
                        cx.all(indices(), |i, _| Ok(i < 7))?,
                    ))
                });
                let squares = range().map(|i| i * i).collect();
                let expected = (squares, range().sum(), length > 0, length < 3);
                assert_eq!(results, Ok(expected));
            }
        }
    }
}

#[test]
fn range_may_end_at_the_largest_index() {
    for pool in pools() {
        let indices = Indices::new(usize::MAX - 5000..usize::MAX, 1);
        let found = pool.run(|cx| cx.any(indices, |i, _| Ok(i == usize::MAX - 1)));
        assert_eq!(found, Ok(true));
    }
}

#[test]
fn small_task_keeps_its_subtree_and_nested_starts_on_one_thread() {
    let small = || {
        let visit = leaf(|cx| {
            let home = thread::current().id();
            let stays = cx.all(0..1000, |_, _| Ok(thread::current().id() == home))?;
            Ok(stays && cx.is_serial())
        });
        Job::gather(visit).work(99)
    };
    let large = || leaf(|cx| Ok(cx.is_serial())).work(100);
    let options = Options::new().threshold(Threshold::Work(100));
    for pool in pools() {
        let tree = Job::gather((small(), large(), small()));
        let result = pool.run_with(&options, |cx| cx.start(tree));
        assert_eq!(result, Ok((true, false, true)));
    }
}
