//! Counts the placements of 13 queens, with a task for each legal partial placement.

use std::hint::black_box;

use samara_runtime::{Cancelled, Context, Step, Task};

use crate::common::Sum;
use crate::pools::Pools;

const ALL: u32 = (1 << 13) - 1;

pub(crate) fn race(pools: &Pools) -> Vec<f64> {
    let empty = || black_box(Board::default());
    pools.race(
        "nqueens",
        |pool| pool.start(empty()).unwrap(),
        || with_rayon(empty().moves()),
        |scope| with_chili(scope, empty().moves()),
        || serial(empty()),
    )
}

/// The attacked squares of the next row.
#[derive(Clone, Copy, Default)]
struct Board {
    columns: u32,
    rising: u32,
    falling: u32,
}

impl Board {
    fn is_full(self) -> bool {
        self.columns == ALL
    }

    fn moves(self) -> Moves {
        let free = ALL & !(self.columns | self.rising | self.falling);
        Moves { board: self, free }
    }
}

struct Moves {
    board: Board,
    free: u32,
}

impl Iterator for Moves {
    type Item = Board;

    fn next(&mut self) -> Option<Board> {
        let queen = self.free & self.free.wrapping_neg();
        self.free ^= queen;
        (queen != 0).then_some(Board {
            columns: self.board.columns | queen,
            rising: (self.board.rising | queen) << 1,
            falling: (self.board.falling | queen) >> 1,
        })
    }
}

impl Task for Board {
    type Output = u64;
    type Error = Cancelled;
    type Children = Moves;
    type Continuation = Sum;

    fn step(self, _: &Context<'_>) -> Result<Step<Self>, Cancelled> {
        Ok(if self.is_full() {
            Step::Done(1)
        } else {
            Step::Fork(self.moves(), Sum(0))
        })
    }
}

// The peers join the first move with the rest, and only where there is a rest. A parallel
// iterator over the columns would charge them for every attacked square.

fn with_rayon(mut moves: Moves) -> u64 {
    match moves.next() {
        None => u64::from(moves.board.is_full()),
        Some(board) if moves.free == 0 => with_rayon(board.moves()),
        Some(board) => {
            let (a, b) = rayon::join(|| with_rayon(board.moves()), || with_rayon(moves));
            a + b
        }
    }
}

fn with_chili(scope: &mut chili::Scope<'_>, mut moves: Moves) -> u64 {
    match moves.next() {
        None => u64::from(moves.board.is_full()),
        Some(board) if moves.free == 0 => with_chili(scope, board.moves()),
        Some(board) => {
            let (a, b) = scope.join(|s| with_chili(s, board.moves()), |s| with_chili(s, moves));
            a + b
        }
    }
}

fn serial(board: Board) -> u64 {
    if board.is_full() {
        return 1;
    }
    board.moves().map(serial).sum()
}
