//! Branch and bound for a knapsack whose values follow the weights, so that the bound is weak.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use samara_runtime::{Context, Job, Next};

use super::Program;
use crate::common::scramble;
use crate::pools::Pools;

const ITEMS: u64 = 24;

pub(super) fn race(pools: &Pools) -> Option<f64> {
    Program::new("program-branch-and-bound", pools, || solve(with_rayon))
        .form("join", |cx| Ok(solve(|node| with_join(node, cx))))
        .form("recurse", |cx| Ok(solve(|node| with_recurse(node, cx))))
        .form("job", |cx| Ok(solve(|node| cx.start(job(node)).unwrap())))
        .run()
}

struct Knapsack {
    /// Weight and value, by falling value for the weight.
    items: Vec<(u64, u64)>,
    best: AtomicU64,
}

#[derive(Clone, Copy)]
struct Node<'a> {
    knapsack: &'a Knapsack,
    next: u32,
    room: u32,
    value: u64,
}

/// The weights are even and the room is odd, so no packing meets the bound and ends the search.
fn solve(search: impl FnOnce(Node<'_>)) -> u64 {
    let weights = (0..ITEMS).map(|i| 2 * (500 + scramble(i) % 500));
    let items: Vec<_> = weights.map(|weight| (weight, weight)).collect();
    let room = (items.iter().map(|item| item.0).sum::<u64>() * 2 / 5) | 1;
    let best = AtomicU64::new(0);
    let knapsack = Knapsack { items, best };
    search(Node {
        knapsack: &knapsack,
        next: 0,
        room: room as u32,
        value: 0,
    });
    knapsack.best.into_inner()
}

impl Node<'_> {
    /// With and without the next item that fits, unless that cannot beat the best.
    #[inline]
    fn branch(mut self) -> Option<[Self; 2]> {
        let Knapsack { items, best } = self.knapsack;
        if self.value > best.load(Relaxed) {
            best.fetch_max(self.value, Relaxed);
        }
        loop {
            let (weight, value) = *items.get(self.next as usize)?;
            self.next += 1;
            if (self.value * weight + u64::from(self.room) * value) <= best.load(Relaxed) * weight {
                return None;
            }
            if let Some(room) = self.room.checked_sub(weight as u32) {
                let value = self.value + value;
                return Some([
                    Self {
                        room,
                        value,
                        ..self
                    },
                    self,
                ]);
            }
        }
    }
}

fn with_rayon(node: Node<'_>) {
    if let Some([with, without]) = node.branch() {
        rayon::join(|| with_rayon(with), || with_rayon(without));
    }
}

fn with_join(node: Node<'_>, cx: &Context<'_>) {
    if let Some([with, without]) = node.branch() {
        cx.join(|cx| with_join(with, cx), |cx| with_join(without, cx));
    }
}

fn with_recurse(root: Node<'_>, cx: &Context<'_>) {
    let searched = cx.recurse(root, |node, _| {
        Ok(match node.branch() {
            None => Next::done(()),
            Some(branches) => Next::fork(branches, |_| ()),
        })
    });
    searched.unwrap();
}

fn job(node: Node<'_>) -> Job<'_, ()> {
    Job::new(move |_| {
        Ok(match node.branch() {
            None => Job::done(()),
            Some([with, without]) => Job::fork((job(with), job(without)), |_, _| Ok(Job::done(()))),
        })
    })
}
