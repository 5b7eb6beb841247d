//! Counting a small set by running its loop nest, all but the innermost loop.
//!
//! Projections may grow fast on the way out. From there on, bounds come from linear programs, which
//! cost more each time, but the outer loops are entered least often.

use samara_runtime::{Context, Indices};

use super::Polytope;
use super::todd::generic_function;
use crate::algebra::linear::{Dictionary, End, approximate_int, dot, reduce_basis};
use crate::lattice::Nest;
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System};
use crate::support::{Fallible, Halt, Solving, tuning};

pub(super) struct Scanner {
    /// The inner loops.
    nest: Nest,
    /// The number of outer loops, and if there are any, the polytope for those.
    outer: usize,
    relaxation: Option<Dictionary>,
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
        let row = |(index, offset): (usize, &Row)| {
            let normal = basis.iter().rev().map(|vector| &vector[index]);
            (
                offset.iter().chain(normal).cloned().collect(),
                Sense::AtLeast,
            )
        };
        let system = System {
            width: basis.len() + 1,
            rows: polytope.offsets.iter().enumerate().map(row).collect(),
        };
        let nest = Nest::innermost(
            system.clone(),
            1,
            tuning::MAX_SCAN_PAIRS.get(),
            eliminator,
            cx,
        )?;
        let outer = basis.len() - nest.loops.len();
        let relaxation = (outer > 0).then(|| {
            let mut dictionary = Dictionary::new(vec![([None, None], End::Lower); basis.len()]);
            for (row, _) in &system.rows {
                let terms = Vec::from_iter(row[1..].iter().cloned().enumerate());
                dictionary.add_form(&terms, [Some(-&row[0]), None], false);
            }
            dictionary
        });
        let program = 100 * system.rows.len() * basis.len().pow(2);
        let inner = (outer..)
            .zip(&nest.loops)
            .map(|(depth, [lower, upper])| (lower.len() + upper.len()) * (10 + 3 * depth));
        let costs = std::iter::repeat_n(program, outer).chain(inner);
        let mut scanner = Scanner {
            levels: costs.map(|cost| (0.0, cost as f64)).collect(),
            nest,
            outer,
            relaxation,
        };
        scanner.estimate(cx)?;
        Ok(scanner)
    }

    /// Knuth's estimate of the size of a search tree.
    fn estimate(&mut self, cx: &Context<'_>) -> Fallible<()> {
        let probes = tuning::SCAN_PROBES[usize::from(self.outer > 0)];
        for probe in (0..probes).filter(|_| !self.nest.is_empty()) {
            let (mut point, mut weight) = (vec![Int::ONE], 1.0 / f64::from(probes));
            let mut relaxation = self.relaxation.clone();
            for random in generic_function(self.levels.len(), probe, 60) {
                self.levels[point.len() - 1].0 += weight;
                let Some((first, last)) = self.range(&point, &mut relaxation, cx)? else {
                    break;
                };
                let length = last - &first + Int::ONE;
                point.push(first + Int::from(random).rem_euclid(&length));
                weight *= approximate_int(&length);
            }
        }
        Ok(())
    }

    /// The first and the last value of the next loop, if it has any. The relaxation has yet to learn
    /// the last value of `point`.
    fn range(
        &self,
        point: &[Int],
        relaxation: &mut Option<Dictionary>,
        cx: &Context<'_>,
    ) -> Fallible<Option<(Int, Int)>> {
        let depth = point.len() - 1;
        let Some(dictionary) = relaxation.as_mut().filter(|_| depth < self.outer) else {
            let passes = |row: &Row| !dot(row, point).is_negative();
            let is_open = depth > self.outer || self.nest.guards.iter().all(passes);
            return Ok(self
                .nest
                .range(depth - self.outer, point)
                .filter(|_| is_open));
        };
        for end in End::BOTH.into_iter().filter(|_| depth > 0) {
            dictionary.restrict(depth - 1, end, point[depth].clone());
        }
        if !dictionary.repair(None, cx)? {
            return Ok(None);
        }
        dictionary.drop_fixed();
        let [low, high] = End::BOTH.map(|end| dictionary.extreme(depth, end, cx));
        let (low, high) = low?.zip(high?).ok_or(Halt::Inconsistent)?;
        Ok(Some((low.ceil(), high.floor())).filter(|(first, last)| first <= last))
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
            self.count_from(&[Int::ONE], self.relaxation.clone(), cx)
        }
    }

    fn count_from(
        &self,
        point: &[Int],
        mut relaxation: Option<Dictionary>,
        cx: &Context<'_>,
    ) -> Fallible<Int> {
        let Some((first, last)) = self.range(point, &mut relaxation, cx)? else {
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
                    let relaxation = relaxation.as_ref().filter(|_| depth < self.outer);
                    Ok(sum + self.count_from(&point, relaxation.cloned(), cx)?)
                })
            },
            |a, b| a + b,
        )
    }
}
