//! The thresholds other than a fixed amount of work.

use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use samara_runtime::{Context, Indices, Job, Options, Threshold};

use crate::loops::pieces;
use crate::support::{leaf, pool, pools, wait_until};

#[test]
fn chunks_cut_a_loop_into_so_many_even_pieces() {
    for pool in pools() {
        for (length, chunks) in (1..30).flat_map(|length| (0..12).map(move |n| (length, n))) {
            let pieces = pieces(&pool, Threshold::Chunks(chunks), (0..length).into());
            let count = chunks.clamp(1, length);
            assert_eq!(pieces.len(), count);
            assert!(pieces.iter().all(|p| p.len() - length / count <= 1));
            assert!(pieces.into_iter().flatten().eq(0..length));
        }
    }
}

#[test]
fn chunks_share_out_the_estimate_of_a_tree() {
    fn serial_tops(work: u64) -> Job<'static, Vec<u64>> {
        let step = move |cx: &Context<'_>| {
            if cx.is_serial() {
                return Ok(Job::done(vec![work]));
            }
            let parts = vec![serial_tops(work / 4), serial_tops(work - work / 4)];
            Ok(Job::fork(parts, |tops, _| Ok(Job::done(tops.concat()))))
        };
        Job::new(step).work(work)
    }
    let options = Options::new().threshold(Threshold::Chunks(2));
    let tops = pool(2).run_with(&options, |cx| cx.start(serial_tops(64)));
    assert_eq!(tops, Ok(vec![16, 12, 9, 27]));
}

#[test]
fn depth_limits_splitting() {
    for pool in pools() {
        let split = |depth| pieces(&pool, Threshold::Depth(depth), (0..64).into()).len();
        assert_eq!([0, 1, 3, 99].map(split), [1, 2, 8, 64]);
    }
}

#[test]
fn depth_counts_through_nested_starts() {
    let nested = || leaf(|cx| Ok((cx.is_serial(), cx.start(leaf(|cx| Ok(cx.is_serial())))?)));
    let at = |depth| {
        let options = Options::new().threshold(Threshold::Depth(depth));
        pool(2).run_with(&options, |cx| cx.start(Job::gather(nested())))
    };
    let expected = [(true, true), (false, true), (false, false)];
    assert_eq!([1, 2, 3].map(at), expected.map(Ok));
}

#[test]
fn auto_does_not_trust_an_estimate_that_it_has_not_timed() {
    let arrived = AtomicUsize::new(0);
    let meet = |_, _: &Context<'_>| {
        arrived.fetch_add(1, SeqCst);
        wait_until(|| arrived.load(SeqCst) == 2);
        Ok(true)
    };
    assert_eq!(
        pool(2).run(|cx| cx.all(Indices::new(0..2, 1), meet)),
        Ok(true)
    );
}

#[test]
fn auto_learns_during_the_first_run() {
    let pieces = pieces(&pool(1), Threshold::Auto, Indices::new(0..1_000_000, 1));
    assert_eq!(pieces[0], 0..1);
    assert!(pieces.len() < 100_000);
}

#[test]
fn auto_believes_estimates_under_a_root_without_one() {
    let small = leaf(|cx| Ok(cx.is_serial())).work(1000);
    assert_eq!(pool(2).start(Job::gather(small)), Ok(true));
}

#[test]
fn thresholds_read_as_they_print() {
    for text in ["auto", "serial", "0", "20000", "depth:3", "chunks:8"] {
        assert_eq!(text.parse::<Threshold>().unwrap().to_string(), text);
    }
    for text in ["", "-1", "1.5", "depth", "depth:", "chunks:x", "width:3"] {
        assert!(text.parse::<Threshold>().is_err(), "{text}");
    }
}
