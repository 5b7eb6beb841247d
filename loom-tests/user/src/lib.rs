//! Tasks that improve a shared bound, as those of a branch-and-bound search do.

#[cfg(loom)]
use loom::sync::atomic::AtomicU64;
#[cfg(not(loom))]
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use samara_runtime::Pool;

/// Another task may store a better value between the load and the store.
pub fn improve_carelessly(best: &AtomicU64, value: u64) {
    if value > best.load(Relaxed) {
        best.store(value, Relaxed);
    }
}

pub fn improve(best: &AtomicU64, value: u64) {
    best.fetch_max(value, Relaxed);
}

/// The estimate is so small that a real pool would soon run the whole loop on one thread.
pub fn search(values: &[u64], improve: fn(&AtomicU64, u64)) -> u64 {
    let best = AtomicU64::new(0);
    let searched = Pool::global().run(|cx| {
        let values = cx.each(values).work(1);
        values.for_each(|&value, _| Ok(improve(&best, value)))
    });
    searched.expect("nothing cancels the search");
    best.load(Relaxed)
}

#[cfg(all(test, loom))]
mod models {
    use std::sync::Arc;
    use std::sync::atomic::AtomicBool;

    use super::*;

    fn model(body: impl Fn() + Send + Sync + 'static) {
        let mut builder = loom::model::Builder::new();
        builder.preemption_bound.get_or_insert(2);
        builder.check(body);
    }

    #[test]
    fn loom_finds_the_lost_update() {
        let lost = Arc::new(AtomicBool::new(false));
        let seen = Arc::clone(&lost);
        model(move || _ = seen.fetch_or(search(&[3, 5], improve_carelessly) != 5, Relaxed));
        assert!(lost.load(Relaxed));
    }

    #[test]
    fn the_mended_search_passes() {
        model(|| assert_eq!(search(&[3, 5], improve), 5));
    }

    #[test]
    fn a_pool_of_ones_own_fits_the_stack() {
        model(|| assert_eq!(Pool::builder().threads(3).build().unwrap().threads(), 3));
    }

    #[test]
    fn a_memo_can_be_modelled() {
        model(|| {
            let memo = samara_runtime::Memo::<u8, u8>::new();
            let get = |cx: &samara_runtime::Context<'_>| memo.get(cx, 1, |_, _| Ok(7)).copied();
            assert_eq!(Pool::global().run(|cx| cx.try_join(get, get)), Ok((7, 7)));
        });
    }
}
