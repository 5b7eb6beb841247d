//! The signs of some polynomials on the true cells and on the false ones.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use crate::algebra::Poly;
use crate::number::random::Random;
use crate::support::{Fallible, Solving};

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Row {
    /// The signs of the first columns. Those of the others may be anything.
    pub(super) signs: Vec<i8>,
    pub(super) value: bool,
}

/// No true row agrees with a false one on all the columns that both have.
pub(super) struct Table {
    pub(super) columns: Vec<Poly>,
    pub(super) rows: Vec<Row>,
}

/// How hard a polynomial is to read.
pub(super) fn complexity(f: &Poly) -> u64 {
    (f.term_count() + f.total_degree()) as u64 + f.bits() / 8
}

impl Table {
    /// The table without the columns that it can spare, which are sought from the most complex.
    pub(super) fn narrowed(&self, cx: &Context<'_>) -> Fallible<Table> {
        let mut random = Random::new(0);
        let codes: Vec<[u64; 3]> =
            (self.columns.iter().map(|_| [0; 3].map(|_| random.word()))).collect();
        let code = |row: &Row, column: usize| codes[column][(row.signs[column] + 1) as usize];
        let mut lengths: Vec<usize> = self.rows.iter().map(|row| row.signs.len()).collect();
        lengths.sort_unstable();
        lengths.dedup();
        // A hash of each row up to each length. A collision can only keep a needless column.
        let prefixes = |row: &Row| -> Vec<u64> {
            let lengths = lengths
                .iter()
                .take_while(|&&length| length <= row.signs.len());
            lengths
                .map(|&length| (0..length).fold(0, |hash, c| hash ^ code(row, c)))
                .collect()
        };
        let mut hashes: Vec<Vec<u64>> = self.rows.iter().map(prefixes).collect();
        let toggle = |hashes: &mut [Vec<u64>], columns: &[usize]| {
            for (row, hashes) in self.rows.iter().zip(hashes) {
                for (hash, &length) in hashes.iter_mut().zip(&lengths) {
                    let affected = columns.iter().filter(|&&column| column < length);
                    affected.for_each(|&column| *hash ^= code(row, column));
                }
            }
        };
        let mut order: Vec<usize> = (0..self.columns.len()).collect();
        order.sort_by_cached_key(|&column| std::cmp::Reverse(complexity(&self.columns[column])));
        let (mut kept, mut values) = (Vec::new(), FxHashMap::default());
        // Most columns can go, so they are tried in groups that double until one cannot.
        let (mut left, mut size) = (&order[..], 1);
        while !left.is_empty() {
            let (group, rest) = left.split_at(size.min(left.len()));
            cx.charge(((18 + 2 * group.len()) * self.rows.len() * lengths.len()) as u64)?;
            toggle(&mut hashes, group);
            values.clear();
            let rows = || self.rows.iter().zip(&hashes);
            let clash = rows().any(|(row, hashes)| {
                values.insert(hashes[hashes.len() - 1], row.value) == Some(!row.value)
            }) || rows().any(|(row, hashes)| {
                hashes[..hashes.len() - 1]
                    .iter()
                    .any(|hash| values.get(hash) == Some(&!row.value))
            });
            if !clash {
                (left, size) = (rest, 2 * size);
                continue;
            }
            toggle(&mut hashes, group);
            if let [needed] = *group {
                kept.push(needed);
                left = rest;
            }
            size = (group.len() / 2).max(1);
        }
        kept.sort_unstable();
        let narrow = |row: &Row| Row {
            signs: kept
                .iter()
                .filter_map(|&column| row.signs.get(column).copied())
                .collect(),
            value: row.value,
        };
        let mut rows: Vec<Row> = self.rows.iter().map(narrow).collect();
        rows.sort_unstable();
        rows.dedup();
        let columns = kept
            .iter()
            .map(|&column| self.columns[column].clone())
            .collect();
        Ok(Table { columns, rows })
    }
}
