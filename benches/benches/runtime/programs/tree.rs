//! The sum of a random binary tree of a million boxed leaves.

use std::sync::LazyLock;

use samara_runtime::{Cancelled, Context, Job, Next};

use super::Program;
use crate::common::scramble;
use crate::pools::Pools;

enum Tree {
    Leaf(u64),
    Node(Box<Tree>, Box<Tree>),
}

fn grow(first: u64, leaves: u64) -> Tree {
    if leaves == 1 {
        return Tree::Leaf(first);
    }
    let left = 1 + scramble(first ^ leaves << 32) % (leaves - 1);
    let right = grow(first + left, leaves - left);
    Tree::Node(Box::new(grow(first, left)), Box::new(right))
}

pub(super) fn race(pools: &Pools) -> Option<f64> {
    let tree = LazyLock::new(|| grow(0, 1_000_000));
    Program::new("program-tree-fold", pools, || with_rayon(&tree))
        .form("join", |cx| Ok(with_join(&tree, cx)))
        .form("recurse", |cx| {
            cx.recurse(&*tree, |tree, _| {
                Ok(match tree {
                    Tree::Leaf(value) => Next::done(*value),
                    Tree::Node(left, right) => Next::fork([&**left, &**right], |[a, b]| a + b),
                })
            })
        })
        .form("job", |cx| cx.start(job(&tree)))
        .form("nested-starts", |cx| with_starts(&tree, cx))
        .run()
}

fn with_rayon(tree: &Tree) -> u64 {
    match tree {
        Tree::Leaf(value) => *value,
        Tree::Node(left, right) => {
            let (a, b) = rayon::join(|| with_rayon(left), || with_rayon(right));
            a + b
        }
    }
}

fn with_join(tree: &Tree, cx: &Context<'_>) -> u64 {
    match tree {
        Tree::Leaf(value) => *value,
        Tree::Node(left, right) => {
            let (a, b) = cx.join(|cx| with_join(left, cx), |cx| with_join(right, cx));
            a + b
        }
    }
}

fn job(tree: &Tree) -> Job<'_, u64> {
    Job::new(move |_| {
        Ok(match tree {
            Tree::Leaf(value) => Job::done(*value),
            Tree::Node(l, r) => Job::fork((job(l), job(r)), |(a, b), _| Ok(Job::done(a + b))),
        })
    })
}

/// `start` in the place of `join`.
fn with_starts(tree: &Tree, cx: &Context<'_>) -> Result<u64, Cancelled> {
    match tree {
        Tree::Leaf(value) => Ok(*value),
        Tree::Node(left, right) => {
            let half = |tree| Job::new(move |cx| with_starts(tree, cx).map(Job::done));
            let (a, b) = cx.start(Job::gather((half(left), half(right))))?;
            Ok(a + b)
        }
    }
}
