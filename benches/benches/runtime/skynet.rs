//! Skynet: a tree with ten children a node, whose 10^7 leaves return their own numbers.

use std::hint::black_box;
use std::ops::Range;

use rayon::prelude::*;
use samara_runtime::{Cancelled, Context, Step, Task};

use crate::common::Sum;
use crate::pools::{Pools, chili_sum};

pub(crate) fn race(pools: &Pools) -> Vec<f64> {
    let root = || {
        black_box(Skynet {
            first: 0,
            size: 10_000_000,
        })
    };
    pools.race(
        "skynet",
        |pool| pool.start(root()).unwrap(),
        || with_rayon(root()),
        |scope| with_chili(scope, root()),
        || serial(root()),
    )
}

#[derive(Clone, Copy)]
struct Skynet {
    first: u64,
    size: u64,
}

impl Skynet {
    fn child(self, i: u64) -> Self {
        let size = self.size / 10;
        let first = self.first + i * size;
        Self { first, size }
    }
}

struct Children(Skynet, Range<u64>);

impl Iterator for Children {
    type Item = Skynet;

    fn next(&mut self) -> Option<Skynet> {
        self.1.next().map(|i| self.0.child(i))
    }
}

impl Task for Skynet {
    type Output = u64;
    type Error = Cancelled;
    type Children = Children;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self.size {
            1 => Step::Done(self.first),
            _ => Step::Fork(Children(self, 0..10), Sum(0)),
        })
    }
}

fn with_rayon(node: Skynet) -> u64 {
    if node.size == 1 {
        return node.first;
    }
    let children = (0..10).into_par_iter().map(|i| node.child(i));
    children.map(with_rayon).sum()
}

fn with_chili(scope: &mut chili::Scope<'_>, node: Skynet) -> u64 {
    if node.size == 1 {
        return node.first;
    }
    chili_sum(scope, 0..10, &|scope, i| with_chili(scope, node.child(i)))
}

fn serial(node: Skynet) -> u64 {
    if node.size == 1 {
        return node.first;
    }
    (0..10).map(|i| serial(node.child(i))).sum()
}
