//! A grid of cells, each of which needs the one above it and the one to its left.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::AcqRel, Ordering::Relaxed};

use samara_benches::{Race, report, selected};
use samara_runtime::{Context, Graph, GraphError, Memo, NodeId, Pool};

use super::Program;
use crate::common::scramble;
use crate::pools::Pools;

/// 300 by 300 cells of about half a microsecond.
pub(super) fn race(pools: &Pools) -> Option<f64> {
    let grid = Grid {
        side: 300,
        rounds: 128,
    };
    Program::new("program-wavefront", pools, || grid.with_rayon())
        .form("graph", |cx| Ok(grid.with_graph(cx).unwrap()))
        .form("memo", |cx| Ok(grid.with_memo(cx).unwrap()))
        .run()
}

/// A million cells with no work to speak of: the cost of a node, with that of building it.
const SINGLE: Grid = Grid {
    side: 1000,
    rounds: 1,
};

pub(crate) fn with_graph(pool: &Pool) -> u64 {
    pool.run(|cx| SINGLE.with_graph(cx)).unwrap()
}

pub(crate) fn with_memo(pool: &Pool) -> u64 {
    pool.run(|cx| SINGLE.with_memo(cx)).unwrap()
}

pub(super) fn race_single_cells(pools: &Pools) {
    let name = "grid-nanoseconds-a-node";
    if selected(name) {
        let mut figures = Race::new(name, pools.threads)
            .rounds(5)
            .entry("graph", || with_graph(&pools.samara))
            .entry("memo", || with_memo(&pools.samara))
            .entry("rayon", || pools.rayon.install(|| SINGLE.with_rayon()))
            .measure();
        figures.iter_mut().for_each(|figure| figure.1 *= 1e3);
        report(name, pools.threads, &figures);
    }
}

#[derive(Clone, Copy)]
struct Grid {
    side: u32,
    rounds: u32,
}

impl Grid {
    fn cell(self, inputs: impl Iterator<Item = u64>) -> u64 {
        let seed = inputs.fold(1, |sum: u64, input| sum.rotate_left(7) ^ input);
        (0..self.rounds).fold(seed, |x, _| scramble(x))
    }

    fn needs(self, at: u32) -> impl Iterator<Item = u32> {
        let left = (!at.is_multiple_of(self.side)).then(|| at - 1);
        at.checked_sub(self.side).into_iter().chain(left)
    }

    fn cells(self) -> u32 {
        self.side * self.side
    }

    fn with_graph(self, cx: &Context<'_>) -> Result<u64, GraphError> {
        let (mut graph, mut nodes) = (Graph::new(), Vec::<NodeId>::new());
        for at in 0..self.cells() {
            nodes.push(graph.add(at, self.needs(at).map(|at| nodes[at as usize])));
        }
        let values = graph.run(cx, |_, inputs, _| Ok(self.cell(inputs.iter().map(|&&v| v))))?;
        Ok(values[values.len() - 1])
    }

    fn with_memo(self, cx: &Context<'_>) -> Result<u64, GraphError> {
        let step =
            |_: &u32, inputs: &[&u64], _: &Context<'_>| Ok(self.cell(inputs.iter().map(|&&v| v)));
        Memo::new()
            .solve(cx, self.cells() - 1, |&at| self.needs(at), step)
            .copied()
    }

    /// Rayon has no graphs. A cell is spawned by the last of its inputs to finish.
    fn with_rayon(self) -> u64 {
        fn run<'a>(grid: Grid, at: u32, cells: &'a [(AtomicU8, AtomicU64)], s: &rayon::Scope<'a>) {
            let inputs = grid.needs(at).map(|at| cells[at as usize].1.load(Relaxed));
            cells[at as usize].1.store(grid.cell(inputs), Relaxed);
            let right = Some(at + 1).filter(|right| !right.is_multiple_of(grid.side));
            let below = Some(at + grid.side).filter(|&below| below < grid.cells());
            for next in below.into_iter().chain(right) {
                if cells[next as usize].0.fetch_sub(1, AcqRel) == 1 {
                    s.spawn(move |s| run(grid, next, cells, s));
                }
            }
        }
        let missing = |at| {
            (
                AtomicU8::new(self.needs(at).count() as u8),
                AtomicU64::new(0),
            )
        };
        let cells: Vec<_> = (0..self.cells()).map(missing).collect();
        rayon::scope(|s| run(self, 0, &cells, s));
        cells[cells.len() - 1].1.load(Relaxed)
    }
}
