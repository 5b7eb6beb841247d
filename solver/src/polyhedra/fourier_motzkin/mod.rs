//! Keßler's parallel Fourier-Motzkin elimination, in exact arithmetic.
//!
//! One step sorts the rows by the sign of a column (his step 2) and combines every lower bound with
//! every upper one (step 6). Dividing each new row by its gcd stands for his step 3.

mod history;
mod pruned;

pub(super) use pruned::Pruned;

use super::rows::{Block, RowRef, Rows};
use crate::algebra::{Meter, Metered};

/// The pairs that one task combines at most. Its rows fit in the cache.
const BLOCK_PAIRS: usize = 4096;
/// Nanoseconds, roughly, to make one row.
const WORK_PER_ROW: u64 = 40;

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
        meter: Meter<'_>,
        block: impl Fn(&[(usize, RowRef<'a>)], &[(usize, RowRef<'a>)]) -> T + Sync,
    ) -> Metered<Vec<T>> {
        let height = (BLOCK_PAIRS / self.upper.len().max(1)).max(1);
        let rectangles = self.lower.chunks(height).flat_map(|lower| {
            self.upper
                .chunks(BLOCK_PAIRS)
                .map(move |upper| (lower, upper))
        });
        let work = WORK_PER_ROW * BLOCK_PAIRS.min(self.lower.len() * self.upper.len()) as u64;
        meter.map(
            &rectangles.collect::<Vec<_>>(),
            work,
            |(lower, upper), meter| {
                meter.spend(work)?;
                Ok(block(lower, upper))
            },
        )
    }
}

/// The paper's method: one step, which keeps every row that it makes.
pub(super) fn eliminate(rows: &Rows, column: usize, meter: Meter<'_>) -> Metered<Rows> {
    let partition = Partition::new(rows, column);
    let mut blocks = partition.map_blocks(meter, |lower, upper| {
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
