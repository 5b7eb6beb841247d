//! Van Hoeij's recombination, with the logarithmic derivatives of Belabas, van Hoeij, Klüners and
//! Steel.
//!
//! `f g' / g` is additive in `g`, and for a true factor its coefficients are at most `n |f|`, in the
//! 1-norm. So the 0/1 vector that picks a true factor's parts is short in a lattice that has a column
//! for each coefficient. A last basis vector whose orthogonal part is longer than that takes no part
//! in it, and is dropped. Parts that no remaining vector tells apart belong to one true factor.

use samara_runtime::Context;

use super::super::univariate::{bits, product, product_work};
use super::zassenhaus::divide_modulo;
use crate::algebra::linear::{dot, reduce_basis};
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// The leading bits that are taken of each coefficient: few enough for a reduction in floating point.
const COLUMN_BITS: u64 = 32;

/// A partition of all the monic `parts` of `f`, such that each true factor is a union of classes.
pub(super) fn classes(
    f: &[Int],
    parts: &[Vec<Int>],
    modulus: &Int,
    cx: &Context<'_>,
) -> Fallible<Vec<Vec<usize>>> {
    let count = parts.len();
    let work = f.len() as u64 * product_work(modulus.bits(), modulus.bits()) * 4;
    let derivatives = cx.siblings(parts, work, |g, cx| {
        cx.charge(work * g.len() as u64)?;
        let slope = g
            .iter()
            .zip(0usize..)
            .skip(1)
            .map(|(c, e)| c * Int::from(e));
        let cofactor = divide_modulo(f.to_vec(), g, modulus, cx)?.0;
        Ok(product(&cofactor, &Vec::from_iter(slope)))
    })?;
    let bound = bits(f) + 2 * (u64::from(f.len().ilog2()) + 1);
    let precision = modulus.bits().saturating_sub(bound + 1).min(COLUMN_BITS);
    // Rounding moves a true factor's entry by half for each part, and the entry itself is below 1.
    let unit = Int::from(count / 2 + 2);
    let unit_vector = |at: usize, width: usize, entry: &Int| {
        let mut vector = vec![Int::ZERO; width];
        vector[at] = entry.clone();
        vector
    };
    let mut basis: Vec<Vec<Int>> = (0..count).map(|at| unit_vector(at, count, &unit)).collect();
    let (scale, half) = (&Int::ONE << precision, modulus >> 1);
    let mut classes = equal_columns(&basis, count);
    for exponent in (0..f.len() - 2).rev() {
        let top =
            |g: &Vec<Int>| (g[exponent].rem_euclid(modulus) * &scale + &half).div_floor(modulus);
        let column: Vec<Int> = derivatives.iter().map(top).collect();
        let entry = |vector: &Vec<Int>| {
            let middle = &scale >> 1;
            (dot(vector, &column).div_exact(&unit) + &middle).rem_euclid(&scale) - &middle
        };
        let entries: Vec<Int> = basis.iter().map(entry).collect();
        // Such a column would only make the vectors longer.
        if entries.iter().all(|entry| entry.abs() <= &unit * &unit) {
            continue;
        }
        for (vector, entry) in basis.iter_mut().zip(entries) {
            vector.push(entry);
        }
        let width = basis[0].len();
        basis.insert(0, unit_vector(width - 1, width, &scale));
        reduce_basis(
            &mut basis,
            None,
            &Vec::from_iter((0..width).map(|at| (at, 1.0))),
            cx,
        )?;
        let needed = short_prefix(&basis, &(&unit * &unit * Int::from(width)), cx)?;
        basis.truncate(needed);
        classes = equal_columns(&basis, count);
        if classes.len() < count && classes.len() <= basis.len() {
            break;
        }
    }
    Ok(classes)
}

/// How many of the first vectors span all lattice points whose squared length is at most `bound`.
fn short_prefix(basis: &[Vec<Int>], bound: &Int, cx: &Context<'_>) -> Fallible<usize> {
    if basis.last().is_none_or(|last| dot(last, last) <= *bound) {
        return Ok(basis.len());
    }
    // Integral Gram-Schmidt: an orthogonal part's squared length is a ratio of Gram determinants.
    let (mut determinants, mut rows) = (vec![Int::ONE], Vec::<Vec<Int>>::new());
    for (i, vector) in basis.iter().enumerate() {
        let size = determinants[i].bits();
        cx.charge((i * i) as u64 * product_work(size, size))?;
        let mut row: Vec<Int> = Vec::new();
        for (j, other) in basis[..=i].iter().enumerate() {
            let theirs = rows.get(j).unwrap_or(&row);
            let entry = (0..j).fold(dot(vector, other), |entry, k| {
                Int::minor(
                    [&determinants[k + 1], &entry],
                    [&row[k], &theirs[k]],
                    &determinants[k],
                )
            });
            row.push(entry);
        }
        determinants.push(row[i].clone());
        rows.push(row);
    }
    let is_short = |&at: &usize| determinants[at + 1] <= &determinants[at] * bound;
    Ok((0..basis.len()).rfind(is_short).map_or(0, |at| at + 1))
}

fn equal_columns(basis: &[Vec<Int>], count: usize) -> Vec<Vec<usize>> {
    let mut classes: Vec<Vec<usize>> = Vec::new();
    for at in 0..count {
        let agrees = |class: &&mut Vec<usize>| basis.iter().all(|it| it[class[0]] == it[at]);
        match classes.iter_mut().find(agrees) {
            Some(class) => class.push(at),
            None => classes.push(vec![at]),
        }
    }
    classes
}
