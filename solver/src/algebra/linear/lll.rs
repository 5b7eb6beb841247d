//! Lenstra, Lenstra and Lovász's basis reduction.
//!
//! Floating point only picks the steps. Each is an exact unimodular change, so the lattice stays
//! the same whatever the rounding; at worst the basis is less short.

use samara_runtime::Context;

use super::estimate::approximate_int;
use super::lattice::subtract_multiple;
use crate::number::Int;
use crate::support::{Fallible, Solving};

const LOVASZ: f64 = 0.9;
/// How often one vector is reduced again because rounding spoiled the last attempt.
const MAX_PASSES: usize = 12;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Several sums, so that the additions need not wait for each other.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|at| sums[at] + a[at] * b[at]);
    }
    for (at, (a, b)) in a_rest.iter().zip(b_rest).enumerate() {
        sums[at] += a * b;
    }
    sums.iter().sum()
}

fn subtract(target: &mut [f64], factor: f64, vector: &[f64]) {
    target
        .iter_mut()
        .zip(vector)
        .for_each(|(entry, other)| *entry -= factor * other);
}

/// A basis vector in floating point, with its part that is orthogonal to the earlier ones.
struct Image {
    whole: Vec<f64>,
    orthogonal: Vec<f64>,
    norm: f64,
}

/// Reduces independent vectors, in the norm that gives some entries these weights and ignores the
/// rest. Also brings `point` near zero.
pub(crate) fn reduce_basis(
    basis: &mut [Vec<Int>],
    point: Option<&mut Vec<Int>>,
    weights: &[(usize, f64)],
    cx: &Context<'_>,
) -> Fallible<()> {
    reduce_modulo(basis, 0, point, weights, cx)
}

/// The same, modulo the space that the first `continuous` vectors span.
pub(crate) fn reduce_modulo(
    basis: &mut [Vec<Int>],
    continuous: usize,
    point: Option<&mut Vec<Int>>,
    weights: &[(usize, f64)],
    cx: &Context<'_>,
) -> Fallible<()> {
    let mut images: Vec<Image> = Vec::new();
    let mut swaps = 1000 + 60 * basis.len().pow(2);
    while images.len() < basis.len() {
        let index = images.len();
        cx.charge(200 + 4 * (index * weights.len()) as u64)?;
        let (earlier, later) = basis.split_at_mut(index);
        let image = size_reduce(&mut later[0], earlier, &images, weights);
        let improves = images.last().is_some_and(|last| {
            image.norm + dot(&image.whole, &last.orthogonal).powi(2) / last.norm
                < LOVASZ * last.norm
        });
        if improves && swaps > 0 && index != continuous {
            swaps -= 1;
            basis.swap(index - 1, index);
            images.pop();
        } else {
            images.push(image);
        }
    }
    if let Some(point) = point {
        size_reduce(point, basis, &images, weights);
    }
    Ok(())
}

fn size_reduce(
    vector: &mut [Int],
    basis: &[Vec<Int>],
    images: &[Image],
    weights: &[(usize, f64)],
) -> Image {
    let float = |vector: &[Int]| {
        weights
            .iter()
            .map(|(i, w)| approximate_int(&vector[*i]) * w)
            .collect::<Vec<_>>()
    };
    let mut whole = float(vector);
    for _ in 0..MAX_PASSES {
        let mut largest = 0.0_f64;
        for (other, image) in basis.iter().zip(images).rev() {
            let ratio = dot(&whole, &image.orthogonal) / image.norm;
            if ratio.abs() > 0.51 && ratio.is_finite() {
                let shift = (ratio.abs().log2() - 52.0).max(0.0).ceil();
                let mantissa = (ratio / shift.exp2()).round();
                subtract_multiple(
                    vector,
                    &(&Int::from(mantissa as i64) << shift as u64),
                    other,
                );
                subtract(&mut whole, mantissa * shift.exp2(), &image.whole);
                largest = largest.max(ratio.abs());
            }
        }
        if largest > 0.0 {
            whole = float(vector);
        }
        if largest < 1e4 {
            break;
        }
    }
    let mut orthogonal = whole.clone();
    for image in images {
        let ratio = dot(&orthogonal, &image.orthogonal) / image.norm;
        subtract(&mut orthogonal, ratio, &image.orthogonal);
    }
    Image {
        norm: dot(&orthogonal, &orthogonal),
        whole,
        orthogonal,
    }
}
