//! One pool of each kind, with the same number of computing threads.

use std::fmt::Debug;
use std::num::NonZero;
use std::ops::Range;

use samara_benches::Race;
use samara_runtime::Pool;

pub(crate) struct Pools {
    pub(crate) threads: usize,
    pub(crate) samara: Pool,
    pub(crate) rayon: rayon::ThreadPool,
    pub(crate) chili: chili::ThreadPool,
}

impl Pools {
    pub(crate) fn new(threads: usize) -> Self {
        Self {
            threads,
            samara: samara_pool(threads),
            rayon: rayon_pool(threads),
            chili: chili::ThreadPool::with_config(chili::Config {
                thread_count: NonZero::new(threads),
                ..chili::Config::default()
            }),
        }
    }

    /// Races one workload on the three pools and serially.
    pub(crate) fn race<T: PartialEq + Debug + Send>(
        &self,
        name: &str,
        samara: impl Fn(&Pool) -> T,
        rayon: impl Fn() -> T + Sync,
        chili: impl Fn(&mut chili::Scope<'_>) -> T,
        serial: impl Fn() -> T,
    ) -> Vec<f64> {
        Race::new(name, self.threads)
            .entry("samara", || samara(&self.samara))
            .entry("rayon", || self.rayon.install(&rayon))
            .entry("chili", || chili(&mut self.chili.scope()))
            .entry("serial", serial)
            .run()
    }
}

pub(crate) fn samara_pool(threads: usize) -> Pool {
    Pool::builder().threads(threads).build().unwrap()
}

pub(crate) fn rayon_pool(threads: usize) -> rayon::ThreadPool {
    let builder = rayon::ThreadPoolBuilder::new().num_threads(threads);
    builder.build().unwrap()
}

/// A parallel sum for chili, which offers only `join`.
pub(crate) fn chili_sum(
    scope: &mut chili::Scope<'_>,
    range: Range<u64>,
    term: &(impl Fn(&mut chili::Scope<'_>, u64) -> u64 + Sync),
) -> u64 {
    match range.end - range.start {
        0 => 0,
        1 => term(scope, range.start),
        length => {
            let middle = range.start + length / 2;
            let (left, right) = scope.join(
                |scope| chili_sum(scope, range.start..middle, term),
                |scope| chili_sum(scope, middle..range.end, term),
            );
            left + right
        }
    }
}
