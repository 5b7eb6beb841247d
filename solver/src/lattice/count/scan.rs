//! Counting a small set by running its loop nest, all but the innermost loop.

use samara_runtime::{Context, Indices};

use super::Polytope;
use super::todd::generic_function;
use crate::algebra::linear::{approximate_int, reduce_basis};
use crate::lattice::Nest;
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System};
use crate::support::{Fallible, Halt, Solving, tuning};

pub(super) struct Scanner {
    nest: Nest,
    /// For each loop, how often it is entered and the nanoseconds that its bounds take.
    levels: Vec<(f64, f64)>,
}

impl Scanner {
    pub(super) fn new(
        polytope: &Polytope,
        widths: &[Int],
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Scanner> {
        // In a reduced basis, with the thin directions outermost, few iterations come to nothing.
        let column = |index: usize| {
            polytope
                .normals
                .iter()
                .map(|normal| normal[index].clone())
                .collect()
        };
        let mut basis: Vec<Row> = (0..polytope.dimension()).map(column).collect();
        let weights: Vec<_> = widths
            .iter()
            .map(|width| 1.0 / (approximate_int(width) + 0.5))
            .enumerate()
            .collect();
        reduce_basis(&mut basis, None, &weights, cx)?;
        let rows = polytope.offsets.iter().enumerate().map(|(index, offset)| {
            (
                offset
                    .iter()
                    .chain(basis.iter().rev().map(|vector| &vector[index]))
                    .cloned()
                    .collect(),
                Sense::AtLeast,
            )
        });
        let nest = Nest::new(
            System {
                width: basis.len() + 1,
                rows: rows.collect(),
            },
            1,
            eliminator,
            cx,
        )?;

        // Knuth's estimate of the size of a search tree.
        let cost = |(depth, [lower, upper]): (usize, &[Vec<_>; 2])| {
            (0.0, ((lower.len() + upper.len()) * (10 + 3 * depth)) as f64)
        };
        let mut levels: Vec<(f64, f64)> = nest.loops.iter().enumerate().map(cost).collect();
        for probe in (0..tuning::SCAN_PROBES).filter(|_| !nest.is_empty()) {
            let (mut point, mut weight) = (vec![Int::ONE], 1.0 / f64::from(tuning::SCAN_PROBES));
            for (random, (entries, _)) in generic_function(basis.len(), probe, 60)
                .into_iter()
                .zip(&mut levels)
            {
                *entries += weight;
                let Some((first, last)) = nest.range(&point) else {
                    break;
                };
                let length = last - &first + Int::ONE;
                point.push(first + Int::from(random).rem_euclid(&length));
                weight *= approximate_int(&length);
            }
        }
        Ok(Scanner { nest, levels })
    }

    fn work_from(&self, depth: usize) -> f64 {
        self.levels[depth..]
            .iter()
            .map(|(entries, each)| entries * each)
            .sum()
    }

    /// About how long the scan takes on one thread.
    pub(super) fn seconds(&self) -> f64 {
        self.work_from(0) / 1e9
    }

    pub(super) fn count(&self, cx: &Context<'_>) -> Fallible<Int> {
        if self.nest.is_empty() {
            Ok(Int::ZERO)
        } else {
            self.count_from(&[Int::ONE], cx)
        }
    }

    fn count_from(&self, point: &[Int], cx: &Context<'_>) -> Fallible<Int> {
        let Some((first, last)) = self.nest.range(point) else {
            return Ok(Int::ZERO);
        };
        let (length, depth) = (last - &first + Int::ONE, point.len());
        let Some((entries, each)) = self.levels.get(depth) else {
            return Ok(length);
        };
        let length = length
            .to_u64()
            .and_then(|length| usize::try_from(length).ok())
            .ok_or(Halt::TooLarge)?;
        let indices = Indices::new(
            0..length,
            (self.work_from(depth) / entries.max(1.0) + each) as u64,
        );
        cx.try_fold(
            indices,
            |mut steps, cx| {
                let mut point = [point, &[Int::ZERO]].concat();
                steps.try_fold(Int::ZERO, |sum, step| {
                    if step % 64 == 1 {
                        cx.charge(4 * *each as u64 * length.min(64) as u64)?;
                    }
                    point[depth] = &first + Int::from(step);
                    Ok(sum + self.count_from(&point, cx)?)
                })
            },
            |a, b| a + b,
        )
    }
}
