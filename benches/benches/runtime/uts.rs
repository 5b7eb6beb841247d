//! Unbalanced tree search: counts the nodes of a random binomial tree.
//!
//! The root has 2,000 children, and any other node has 8 with a probability just under 1/8. So
//! most subtrees are single leaves and a few hold nearly all the work. A node is a cheap hash of
//! its parent, so that the time goes to the scheduler.

use std::hint::black_box;
use std::ops::Range;

use rayon::prelude::*;
use samara_runtime::{Cancelled, Context, Step, Task};

use crate::common::{Sum, scramble};
use crate::pools::{Pools, chili_sum};

const ROOT: u64 = 42;
const FERTILE: u64 = (0.124_875 * u64::MAX as f64) as u64;

pub(crate) fn race(pools: &Pools) -> Vec<f64> {
    let root = || black_box(Node(ROOT));
    pools.race(
        "uts",
        |pool| pool.start(root()).unwrap(),
        || with_rayon(root()),
        |scope| with_chili(scope, root()),
        || serial(root()),
    )
}

#[derive(Clone, Copy)]
struct Node(u64);

impl Node {
    fn degree(self) -> u64 {
        match self.0 {
            FERTILE.. => 0,
            ROOT => 2000,
            _ => 8,
        }
    }

    fn child(self, i: u64) -> Self {
        Self(scramble(self.0.wrapping_add(i)))
    }
}

struct Children(Node, Range<u64>);

impl Iterator for Children {
    type Item = Node;

    fn next(&mut self) -> Option<Node> {
        self.1.next().map(|i| self.0.child(i))
    }
}

impl Task for Node {
    type Output = u64;
    type Error = Cancelled;
    type Children = Children;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(match self.degree() {
            0 => Step::Done(1),
            degree => Step::Fork(Children(self, 0..degree), Sum(1)),
        })
    }
}

fn with_rayon(node: Node) -> u64 {
    match node.degree() {
        0 => 1,
        degree => {
            let children = (0..degree).into_par_iter().map(|i| node.child(i));
            1 + children.map(with_rayon).sum::<u64>()
        }
    }
}

fn with_chili(scope: &mut chili::Scope<'_>, node: Node) -> u64 {
    match node.degree() {
        0 => 1,
        degree => 1 + chili_sum(scope, 0..degree, &|s, i| with_chili(s, node.child(i))),
    }
}

fn serial(node: Node) -> u64 {
    let below = (0..node.degree()).map(|i| serial(node.child(i)));
    1 + below.sum::<u64>()
}
