//! Searches 2^23 candidates for the only hit, eight times, with the hits spread over the range so
//! that no order of search is lucky. All three runtimes stop splitting at 4,096 candidates.

use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use rayon::prelude::*;
use samara_runtime::{Indices, Options, Threshold};

use crate::common::scramble;
use crate::pools::Pools;

const CANDIDATES: usize = 1 << 23;
const CUT_OFF: usize = 4096;

pub(crate) fn race(pools: &Pools) -> Vec<f64> {
    let options = Options::new().threshold(Threshold::Work(CUT_OFF as u64 + 1));
    pools.race(
        "early-exit",
        |pool| {
            count(|key| {
                let indices = Indices::new(0..CANDIDATES, 1);
                let found = pool.run_with(&options, |cx| cx.any(indices, |i, _| Ok(hit(i, key))));
                found.unwrap()
            })
        },
        || {
            count(|key| {
                let candidates = (0..CANDIDATES).into_par_iter().with_min_len(CUT_OFF);
                candidates.any(|i| hit(i, key))
            })
        },
        |scope| count(|key| with_chili(scope, 0..CANDIDATES, key, &AtomicBool::new(false))),
        || count(|key| (0..CANDIDATES).any(|i| hit(i, key))),
    )
}

fn count(mut search: impl FnMut(u64) -> bool) -> usize {
    let keys = (0..8).map(|i| scramble((CANDIDATES * (2 * i + 1) / 16 + 1000) as u64));
    keys.filter(|&key| search(black_box(key))).count()
}

fn hit(candidate: usize, key: u64) -> bool {
    scramble(candidate as u64) == key
}

fn with_chili(
    scope: &mut chili::Scope<'_>,
    mut range: Range<usize>,
    key: u64,
    found: &AtomicBool,
) -> bool {
    if found.load(Relaxed) {
        return false;
    }
    if range.len() <= CUT_OFF {
        let here = range.any(|i| hit(i, key));
        if here {
            found.store(true, Relaxed);
        }
        return here;
    }
    let middle = range.start + range.len() / 2;
    let (a, b) = scope.join(
        |s| with_chili(s, range.start..middle, key, found),
        |s| with_chili(s, middle..range.end, key, found),
    );
    a || b
}
