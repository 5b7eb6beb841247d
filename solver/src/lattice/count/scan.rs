//! Counting a small set by running its loop nest, all but the innermost loop.

use samara_runtime::Indices;

use super::Polytope;
use super::todd::generic_function;
use crate::algebra::linear::{approximate_int, reduce_basis};
use crate::algebra::{Meter, Metered};
use crate::lattice::Nest;
use crate::number::Int;
use crate::polyhedra::{Projector, Row, Sense, System};
use crate::support::tuning;

pub(super) struct Scanner {
    nest: Nest,
    /// For each loop, how often it is entered and the nanoseconds that its bounds take.
    levels: Vec<(f64, f64)>,
}

impl Scanner {
    pub(super) fn new(
        polytope: &Polytope,
        widths: &[Int],
        projector: Projector<'_>,
        meter: Meter<'_>,
    ) -> Metered<Scanner> {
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
        reduce_basis(&mut basis, None, &weights, meter)?;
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
            projector,
            meter,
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

    pub(super) fn count(&self, meter: Meter<'_>) -> Metered<Int> {
        if self.nest.is_empty() {
            Ok(Int::ZERO)
        } else {
            self.count_from(&[Int::ONE], meter)
        }
    }

    fn count_from(&self, point: &[Int], meter: Meter<'_>) -> Metered<Int> {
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
            .ok_or(crate::algebra::Halt::Exhausted)?;
        let indices = Indices::new(
            0..length,
            (self.work_from(depth) / entries.max(1.0) + each) as u64,
        );
        let budget = meter.budget;
        meter.cx.try_fold(
            indices,
            |mut steps, cx| {
                let (mut point, meter) = ([point, &[Int::ZERO]].concat(), Meter::new(cx, budget));
                steps.try_fold(Int::ZERO, |sum, step| {
                    // Charging in batches keeps threads from fighting over the counter.
                    if step % 64 == 1 {
                        meter.spend(4 * *each as u64 * length.min(64) as u64)?;
                    }
                    point[depth] = &first + Int::from(step);
                    Ok(sum + self.count_from(&point, meter)?)
                })
            },
            |a, b| a + b,
        )
    }
}
