//! The rules of Chernikov and Imbert, in a form that stays sound when other rows are deleted.
//!
//! A row's *history* is the input rows that it was combined from. They all vanish on the face that
//! projects to the row's own. If that is a facet, they have rank at most 1 + k, where k counts the
//! eliminated variables that they mention. The classical rules count the rows instead, which fails
//! once the parent with the shorter history has been deleted. A rank modulo a prime is never too high.

use crate::number::Int;
use crate::polyhedra::Row;

const PRIME: u64 = (1 << 31) - 1;

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct History {
    /// Bit sets: of input rows, and of the columns that those mention.
    rows: Vec<u64>,
    columns: Vec<u64>,
}

fn bit_set(size: usize, members: impl IntoIterator<Item = usize>) -> Vec<u64> {
    let mut set = vec![0; size.div_ceil(64)];
    members
        .into_iter()
        .for_each(|member| set[member / 64] |= 1 << (member % 64));
    set
}

fn members(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |word| Some(word & word.wrapping_sub(1)));
        rests
            .take_while(|word| *word != 0)
            .map(move |word| 64 * index + word.trailing_zeros() as usize)
    })
}

fn union<'a>(a: &'a [u64], b: &'a [u64]) -> impl Iterator<Item = u64> + 'a {
    a.iter().zip(b).map(|(a, b)| a | b)
}

impl History {
    pub(super) fn union(&self, other: &History) -> History {
        History {
            rows: union(&self.rows, &other.rows).collect(),
            columns: union(&self.columns, &other.columns).collect(),
        }
    }
}

#[derive(Clone)]
pub(super) struct Rules {
    /// The input modulo the prime.
    input: Vec<Vec<u64>>,
    eliminated: Vec<u64>,
}

/// Independent rows modulo the prime, each with its pivot's column.
type Basis = Vec<(usize, Vec<u64>)>;

impl Rules {
    /// Also the history of each input row.
    pub(super) fn new(input: &[Row], width: usize) -> (Rules, Vec<History>) {
        let residue = |entry: &Int| entry.rem_euclid(&PRIME.into()).to_u64().unwrap_or(0);
        let histories = input.iter().enumerate().map(|(index, row)| History {
            rows: bit_set(input.len(), [index]),
            columns: bit_set(width, (0..width).filter(|column| !row[*column].is_zero())),
        });
        let residues = input
            .iter()
            .map(|row| row.iter().map(residue).collect())
            .collect();
        (
            Rules {
                input: residues,
                eliminated: bit_set(width, []),
            },
            histories.collect(),
        )
    }

    pub(super) fn note_eliminated(&mut self, column: usize) {
        self.eliminated[column / 64] |= 1 << (column % 64);
    }

    /// A test of whether a row with this history may make a facet together with another.
    pub(super) fn partners_of<'a>(&'a self, own: &'a History) -> impl FnMut(&History) -> bool + 'a {
        let mut basis: Option<Basis> = None;
        move |other| {
            let mentioned = union(&own.columns, &other.columns)
                .zip(&self.eliminated)
                .map(|(a, b)| (a & b).count_ones());
            let limit = 1 + mentioned.sum::<u32>() as usize;
            if union(&own.rows, &other.rows)
                .map(u64::count_ones)
                .sum::<u32>() as usize
                <= limit
            {
                return true;
            }
            let basis = basis.get_or_insert_with(|| {
                let mut basis = Basis::new();
                members(own.rows.iter().copied()).for_each(|row| self.extend(&mut basis, row));
                basis
            });
            let rank = basis.len();
            let mut new = members(
                other
                    .rows
                    .iter()
                    .zip(&own.rows)
                    .map(|(other, own)| other & !own),
            );
            let within = new.all(|row| {
                self.extend(basis, row);
                basis.len() <= limit
            });
            basis.truncate(rank);
            within
        }
    }

    fn extend(&self, basis: &mut Basis, row: usize) {
        let mut row = self.input[row].clone();
        for (column, pivot) in basis.iter() {
            if row[*column] != 0 {
                let (own, other) = (pivot[*column], PRIME - row[*column]);
                row.iter_mut()
                    .zip(pivot)
                    .for_each(|(entry, p)| *entry = (*entry * own + p * other) % PRIME);
            }
        }
        basis.extend(
            row.iter()
                .position(|entry| *entry != 0)
                .map(|column| (column, row)),
        );
    }
}
