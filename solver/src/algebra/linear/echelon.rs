//! Gaussian elimination on integer matrices.

use crate::number::Int;

pub(crate) fn dot(a: &[Int], b: &[Int]) -> Int {
    let pairs = a
        .iter()
        .zip(b)
        .filter(|(a, b)| !a.is_zero() && !b.is_zero());
    pairs.fold(Int::ZERO, |sum, (a, b)| sum + a * b)
}

/// Divides by the gcd of the entries.
pub(crate) fn make_primitive(vector: &mut [Int]) {
    let mut content = Int::ZERO;
    for entry in vector.iter() {
        content = content.gcd(entry);
        if content.is_one() {
            return;
        }
    }
    if !content.is_zero() {
        vector
            .iter_mut()
            .for_each(|entry| *entry = entry.div_exact(&content));
    }
}

/// Adds a multiple of `pivot` to a positive multiple of `row`, so that the value of some linear
/// function, given for both, becomes zero.
pub(crate) fn cancel(row: &mut [Int], value: &Int, pivot: &[Int], pivot_value: &Int) {
    if !value.is_zero() {
        let common = value.gcd(pivot_value) * Int::from(pivot_value.signum());
        let (own, other) = (pivot_value.div_exact(&common), value.div_exact(&common));
        row.iter_mut()
            .zip(pivot)
            .for_each(|(entry, p)| *entry = &*entry * &own - p * &other);
        make_primitive(row);
    }
}

/// The reduced row echelon form, with pivots taken in the order of `columns`: each row with its
/// pivot's column. Rows are primitive and pivots positive. Rows without a pivot are left in `rows`.
pub(crate) fn echelon(
    rows: &mut Vec<Vec<Int>>,
    columns: impl IntoIterator<Item = usize>,
) -> Vec<(usize, Vec<Int>)> {
    let mut done: Vec<(usize, Vec<Int>)> = Vec::new();
    for column in columns {
        let candidates = (0..rows.len()).filter(|index| !rows[*index][column].is_zero());
        if let Some(index) = candidates.min_by_key(|index| rows[*index][column].bits()) {
            let mut pivot = rows.swap_remove(index);
            if pivot[column].is_negative() {
                pivot.iter_mut().for_each(|entry| *entry = -&*entry);
            }
            make_primitive(&mut pivot);
            for row in rows.iter_mut().chain(done.iter_mut().map(|(_, row)| row)) {
                let value = row[column].clone();
                cancel(row, &value, &pivot, &pivot[column]);
            }
            done.push((column, pivot));
        }
    }
    done
}

/// Clears the pivots' columns of an [`echelon`] form from a positive multiple of `row`.
pub(crate) fn reduce(row: &mut [Int], solved: &[(usize, Vec<Int>)]) {
    for (column, pivot) in solved {
        let value = row[*column].clone();
        cancel(row, &value, pivot, &pivot[*column]);
    }
}

/// A nonzero vector that is orthogonal to all the rows, if there is one. Of the columns that
/// depend on earlier ones, it is nonzero in the last alone, and there it is positive.
pub(crate) fn null_vector(mut rows: Vec<Vec<Int>>, width: usize) -> Option<Vec<Int>> {
    // Bareiss's elimination: every entry is a minor, so every division is exact.
    let (mut pivots, mut previous) = (Vec::new(), Int::ONE);
    for column in 0..width {
        let rank = pivots.len();
        let candidates = (rank..rows.len()).filter(|index| !rows[*index][column].is_zero());
        let Some(index) = candidates.min_by_key(|index| rows[*index][column].bits()) else {
            continue;
        };
        rows.swap(rank, index);
        let (pivot, below) = rows[rank..].split_first_mut()?;
        for row in below {
            let factor = std::mem::take(&mut row[column]);
            if factor.is_zero() && pivot[column] == previous {
                continue;
            }
            for (entry, p) in row[column + 1..].iter_mut().zip(&pivot[column + 1..]) {
                *entry = Int::minor([entry, &pivot[column]], [p, &factor], &previous);
            }
        }
        previous = pivot[column].clone();
        pivots.push(column);
    }
    let mut vector = vec![Int::ZERO; width];
    vector[(0..width).rfind(|column| !pivots.contains(column))?] = previous.abs();
    for (row, column) in rows.iter().zip(pivots).rev() {
        vector[column] = -dot(&row[column + 1..], &vector[column + 1..]).div_exact(&row[column]);
    }
    Some(vector)
}
