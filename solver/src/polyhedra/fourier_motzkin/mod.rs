//! Keßler's parallel Fourier-Motzkin elimination, in exact arithmetic.
//!
//! One step sorts the rows by the sign of a column (his step 2) and combines every lower bound with
//! every upper one (step 6). Dividing each new row by its gcd stands for his step 3.

#[cfg(feature = "grid")]
pub(super) mod distributed;
mod history;
mod pruned;

pub(super) use pruned::Pruned;

use history::History;

use samara_runtime::Context;

use super::Row;
use super::rows::{Block, RowRef, Rows};
use crate::support::{Fallible, Solving, tuning};

/// Processes that run the same elimination and share its work. Each call is made by all of them.
pub(crate) trait Team {
    /// Whether this one works on the row with an `index`, which has a `place` among the `count` in question.
    fn takes(&self, place: usize, count: usize, index: usize) -> bool;
    /// What all have found, in the same order on each.
    fn pool_facets(&self, own: Vec<usize>) -> Fallible<Vec<usize>>;
    fn pool_rows(&self, own: Vec<(Row, History)>) -> Fallible<Vec<(Row, History)>>;
    /// Eliminates all but `kept` columns and keeps every row. Only the first process gets them.
    fn unpruned(
        &self,
        rows: Vec<Row>,
        kept: usize,
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Rows>;
}

/// Keeps the items that this process of a team works on.
pub(super) fn keep_share<T>(
    items: &mut Vec<T>,
    index: impl Fn(&T) -> usize,
    team: Option<&dyn Team>,
) {
    let (count, mut places) = (items.len(), 0..);
    items.retain(|item| {
        team.zip(places.next())
            .is_none_or(|(team, place)| team.takes(place, count, index(item)))
    });
}

/// Rows by the sign of one column, each with its index.
#[derive(Default)]
struct Partition<'a> {
    lower: Vec<(usize, RowRef<'a>)>,
    upper: Vec<(usize, RowRef<'a>)>,
    neither: Vec<(usize, RowRef<'a>)>,
}

impl<'a> Partition<'a> {
    fn new(rows: &'a Rows, column: usize) -> Partition<'a> {
        let mut partition = Partition::default();
        for (index, row) in rows
            .blocks
            .iter()
            .flat_map(|block| block.rows(rows.width))
            .enumerate()
        {
            match row.sign(column) {
                1 => partition.lower.push((index, row)),
                -1 => partition.upper.push((index, row)),
                _ => partition.neither.push((index, row)),
            }
        }
        partition
    }

    /// Calls `block` on rectangles of lower and upper bounds that cover every pair, as tasks.
    fn map_blocks<T: Send>(
        &self,
        cx: &Context<'_>,
        block: impl Fn(&[(usize, RowRef<'a>)], &[(usize, RowRef<'a>)]) -> T + Sync,
    ) -> Fallible<Vec<T>> {
        let height = (tuning::BLOCK_PAIRS.get() / self.upper.len().max(1)).max(1);
        let rectangles = self.lower.chunks(height).flat_map(|lower| {
            self.upper
                .chunks(tuning::BLOCK_PAIRS.get())
                .map(move |upper| (lower, upper))
        });
        let work = tuning::WORK_PER_ROW
            * tuning::BLOCK_PAIRS
                .get()
                .min(self.lower.len() * self.upper.len()) as u64;
        cx.siblings(
            &rectangles.collect::<Vec<_>>(),
            work,
            |(lower, upper), cx| {
                cx.charge(work)?;
                Ok(block(lower, upper))
            },
        )
    }
}

/// The paper's method: one step, which keeps every row that it makes.
pub(super) fn eliminate(rows: &Rows, column: usize, cx: &Context<'_>) -> Fallible<Rows> {
    let partition = Partition::new(rows, column);
    let mut blocks = partition.map_blocks(cx, |lower, upper| {
        let mut block = Block::with_capacity(lower.len() * upper.len() * rows.width);
        for (_, row) in lower {
            block.combine(*row, upper.iter().map(|(_, row)| *row), column);
        }
        block
    })?;
    blocks.extend(
        Rows::new(
            rows.width,
            partition.neither.iter().map(|(_, row)| row.to_row()),
        )
        .blocks,
    );
    Ok(Rows {
        width: rows.width,
        blocks,
    })
}
