//! Rows in blocks of contiguous machine words, which widen to big integers when they must.

use super::Row;
use crate::algebra::linear::{cancel, make_primitive};
use crate::number::Int;

#[derive(Clone)]
enum Entries {
    Words(Vec<i64>),
    Wide(Vec<Int>),
}

/// The rows that one task made.
#[derive(Clone)]
pub(super) struct Block(Entries);

#[derive(Clone, Copy)]
pub(super) enum RowRef<'a> {
    /// With a bound on the bits of each entry.
    Words(&'a [i64], u32),
    Wide(&'a [Int]),
}

#[derive(Clone)]
pub(crate) struct Rows {
    pub(super) width: usize,
    pub(super) blocks: Vec<Block>,
}

impl RowRef<'_> {
    pub(super) fn sign(self, column: usize) -> i32 {
        match self {
            RowRef::Words(words, _) => words[column].signum() as i32,
            RowRef::Wide(ints) => ints[column].signum(),
        }
    }

    pub(super) fn to_row(self) -> Row {
        match self {
            RowRef::Words(words, _) => words.iter().map(|word| Int::from(*word)).collect(),
            RowRef::Wide(ints) => ints.to_vec(),
        }
    }
}

impl Block {
    pub(super) fn with_capacity(entries: usize) -> Block {
        Block(Entries::Words(Vec::with_capacity(entries)))
    }

    pub(super) fn rows(&self, width: usize) -> impl Iterator<Item = RowRef<'_>> {
        let (words, wide) = match &self.0 {
            Entries::Words(words) => (&words[..], &[][..]),
            Entries::Wide(ints) => (&[][..], &ints[..]),
        };
        let bits = |row: &[i64]| {
            64 - row
                .iter()
                .fold(0, |all, word| all | word.unsigned_abs())
                .leading_zeros()
        };
        let words = words
            .chunks_exact(width)
            .map(move |row| RowRef::Words(row, bits(row)));
        words.chain(wide.chunks_exact(width).map(RowRef::Wide))
    }

    pub(super) fn push(&mut self, row: &[Int]) {
        if let Entries::Words(words) = &mut self.0 {
            if row.iter().all(|entry| entry.to_i64().is_some()) {
                return words.extend(row.iter().flat_map(Int::to_i64));
            }
            self.0 = Entries::Wide(words.iter().map(|word| Int::from(*word)).collect());
        }
        if let Entries::Wide(ints) = &mut self.0 {
            ints.extend_from_slice(row);
        }
    }

    /// Adds, for each upper bound on a column, its combination with a lower one in which that
    /// column cancels, in lowest terms.
    pub(super) fn combine<'a>(
        &mut self,
        lower: RowRef<'_>,
        uppers: impl Iterator<Item = RowRef<'a>>,
        column: usize,
    ) {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the processor has AVX2.
            return unsafe { self.combine_avx2(lower, uppers, column) };
        }
        self.combine_inline(lower, uppers, column);
    }

    #[cfg(target_arch = "x86_64")]
    #[target_feature(enable = "avx2")]
    fn combine_avx2<'a>(
        &mut self,
        lower: RowRef<'_>,
        uppers: impl Iterator<Item = RowRef<'a>>,
        column: usize,
    ) {
        self.combine_inline(lower, uppers, column);
    }

    /// Written so that the compiler uses whatever vector instructions its caller may.
    #[inline(always)]
    fn combine_inline<'a>(
        &mut self,
        lower: RowRef<'_>,
        uppers: impl Iterator<Item = RowRef<'a>>,
        column: usize,
    ) {
        for upper in uppers {
            match (&mut self.0, lower, upper) {
                (Entries::Words(words), RowRef::Words(a, bits), RowRef::Words(b, more))
                    if bits + more < 63 =>
                {
                    let (start, p, q) = (words.len(), -b[column], a[column]);
                    words.extend(a.iter().zip(b).map(|(a, b)| a * p + b * q));
                    divide_by_content(&mut words[start..]);
                }
                _ => {
                    let (mut row, pivot) = (lower.to_row(), upper.to_row());
                    let value = row[column].clone();
                    cancel(&mut row, &value, &pivot, &pivot[column]);
                    self.push(&row);
                }
            }
        }
    }
}

#[inline]
fn divide_by_content(row: &mut [i64]) {
    let mut content = 0;
    for word in row.iter().filter(|word| **word != 0) {
        content = num_integer::gcd(content, if content == 0 { *word } else { word % content });
        if content == 1 {
            return;
        }
    }
    row.iter_mut().for_each(|word| *word /= content.max(1));
}

impl Rows {
    pub(crate) fn new(width: usize, rows: impl IntoIterator<Item = Row>) -> Rows {
        let mut block = Block::with_capacity(0);
        for mut row in rows {
            make_primitive(&mut row);
            block.push(&row);
        }
        Rows {
            width,
            blocks: vec![block],
        }
    }

    pub(crate) fn len(&self) -> usize {
        let entries = self.blocks.iter().map(|block| match &block.0 {
            Entries::Words(words) => words.len(),
            Entries::Wide(ints) => ints.len(),
        });
        entries.sum::<usize>() / self.width
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Row> {
        self.blocks
            .iter()
            .flat_map(|block| block.rows(self.width))
            .map(RowRef::to_row)
    }
}
