//! Counting integer points by Barvinok's algorithm.
//!
//! By Brion's theorem, the generating function of a polytope's points is the sum of those of its
//! [vertices'](vertex) cones. Each is a signed sum over simple [cones](cone), and their value at 1
//! comes from [Todd polynomials](todd). With parameters, that is done for each [chamber](chambers)
//! of a [family], and the result is [shortened](short).

mod chambers;
mod cone;
mod family;
mod piecewise;
mod scan;
mod short;
#[cfg(test)]
mod tests;
mod todd;
mod tree;
mod vertex;

use family::Family;
use piecewise::Function;
pub(crate) use piecewise::Piecewise;
use scan::Scanner;
use tree::Summation;

use std::time::Duration;

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Race};

use super::ConvexPart;
use super::Integral;
use crate::algebra::linear::echelon;
use crate::formula::{Formula, Quotients, Var, components};
use crate::number::{Int, Rational};
use crate::polyhedra::{Eliminator, Row, Sense, System};
use crate::support::{Fallible, Halt, Solving, tuning};

#[derive(Clone, Copy)]
pub(crate) struct Counter<'a> {
    pub(crate) parameters: &'a [Var],
    pub(crate) quotients: &'a Quotients,
    pub(crate) eliminator: Eliminator<'a>,
    /// Whether small sets may be scanned instead.
    pub(crate) scan: bool,
}

pub(crate) enum Tally {
    /// The sum of these.
    Finite(Vec<Function>),
    /// Infinite for all parameters at which there is a point.
    Unbounded,
}

/// Inequalities without an implied equation, with each row's constant apart.
#[derive(Clone)]
struct Polytope {
    normals: Vec<Row>,
    /// Each row's constant term, and then its coefficients of the parameters.
    offsets: Vec<Row>,
}

impl Polytope {
    fn dimension(&self) -> usize {
        self.normals.first().map_or(0, Vec::len)
    }

    /// Positive factors with which the normals add up to zero. Given normals of full rank, there
    /// are such exactly if it is bounded.
    fn balance(&self, cx: &Context<'_>) -> Fallible<Option<Row>> {
        let count = self.normals.len();
        let sums = (0..self.dimension()).map(|column| {
            let entries = self.normals.iter().map(|normal| normal[column].clone());
            (
                [Int::ZERO].into_iter().chain(entries).collect(),
                Sense::Equal,
            )
        });
        let least = (1..=count).map(|own| {
            (
                (0..=count)
                    .map(|c| Int::from(i64::from(c == own) - i64::from(c == 0)))
                    .collect(),
                Sense::AtLeast,
            )
        });
        let system = System {
            width: count + 1,
            rows: sums.chain(least).collect(),
        };
        Ok(system.solve(cx)?.ok().map(|factors| factors[1..].to_vec()))
    }

    fn is_bounded(&self, dimension: usize, cx: &Context<'_>) -> Fallible<bool> {
        let rank = echelon(&mut self.normals.clone(), 0..self.dimension()).len();
        Ok(rank == dimension && self.balance(cx)?.is_some())
    }

    /// The parts that share no variable.
    fn factors(&self) -> Vec<Polytope> {
        let support = |normal: &Row| {
            (0..)
                .map(Var)
                .zip(normal)
                .filter(|(_, c)| !c.is_zero())
                .map(|(var, _)| var)
                .collect()
        };
        let groups = components(&self.normals.iter().map(support).collect::<Vec<_>>());
        let factor = |members: Vec<usize>| {
            let columns: Vec<usize> = (0..self.dimension())
                .filter(|c| members.iter().any(|row| !self.normals[*row][*c].is_zero()))
                .collect();
            Polytope {
                normals: members
                    .iter()
                    .map(|row| {
                        columns
                            .iter()
                            .map(|c| self.normals[*row][*c].clone())
                            .collect()
                    })
                    .collect(),
                offsets: members
                    .iter()
                    .map(|row| self.offsets[*row].clone())
                    .collect(),
            }
        };
        groups.into_iter().map(factor).collect()
    }
}

impl Counter<'_> {
    /// The points of a piece whose first `outer` columns are parameters and their quotients.
    pub(crate) fn count(
        self,
        piece: &ConvexPart,
        outer: usize,
        cx: &Context<'_>,
    ) -> Fallible<Tally> {
        if outer > 0 {
            return Ok(match Family::new(piece, outer).reduced(self, cx)? {
                None => Tally::Finite(Vec::new()),
                Some(family) if !family.is_bounded(cx)? => Tally::Unbounded,
                Some(family) => Tally::Finite(family.count(self, tuning::MAX_SLICES, cx)?),
            });
        }
        let mut integral = Integral::new(piece.system.clone(), (1..piece.system.width).collect());
        if !integral.normalize(self.eliminator, cx)? {
            return Ok(Tally::Finite(Vec::new()));
        }
        let split = |(row, _): &(Row, Sense)| {
            let normal = Row::from_iter(integral.free.iter().map(|it| row[*it].clone()));
            (normal, vec![row[0].clone()])
        };
        let (normals, offsets) = integral.system.rows.iter().map(split).unzip();
        let polytope = Polytope { normals, offsets };
        if !polytope.is_bounded(integral.free.len(), cx)? {
            return Ok(Tally::Unbounded);
        }
        let counts = cx.siblings(&polytope.factors(), u64::MAX, |factor, cx| {
            self.count_polytope(factor, cx)
        })?;
        let count = Rational::from(counts.into_iter().fold(Int::ONE, |a, b| a * b));
        Ok(Tally::Finite(vec![vec![(Formula::TRUE, count.into())]]))
    }

    /// Alternates between Barvinok's algorithm and preparing a scan, which runs once it promises to
    /// be the quicker.
    fn count_polytope(self, polytope: &Polytope, cx: &Context<'_>) -> Fallible<Int> {
        let factors = polytope.balance(cx)?.expect("it is bounded");
        let total = factors
            .iter()
            .zip(&polytope.offsets)
            .fold(Int::ZERO, |sum, (factor, offset)| sum + factor * &offset[0]);
        let widths: Vec<Int> = factors
            .iter()
            .map(|factor| total.div_floor(factor))
            .collect();
        let Some(summation) = Summation::new(polytope, &widths, cx)? else {
            return Ok(Int::ZERO);
        };
        let (summation, scanner) = (Mutex::new(summation), Mutex::new(None));
        let statistics = self.eliminator.statistics;
        let scan = |time: Duration, cx: &Context<'_>| {
            let mut scanner = scanner.lock();
            if scanner.is_none() {
                let prepare =
                    |cx: &Context<'_>| Scanner::new(polytope, &widths, self.eliminator, cx);
                *scanner = cx.within(Budget::Time(time / 8), prepare)?;
            }
            // A scan starts again each time, so it passes unless it should end within this turn.
            let scanner = scanner
                .as_ref()
                .filter(|it| it.seconds() < time.as_secs_f64() / 2.0);
            let Some(scanner) = scanner else {
                return cx.charge(u64::MAX).map(|()| None);
            };
            let count = cx.phase("scan", || scanner.count(cx))?;
            statistics.add("polytopes scanned", 1);
            Ok(Some(count))
        };
        let shares = [100, tuning::SCAN_SHARE]
            .into_iter()
            .take(1 + usize::from(self.scan));
        let race = Race::new(Budget::Time(tuning::BARVINOK_HEAD_START.get()), shares);
        let winner =
            race.one_at_a_time()
                .run(cx, |turn, cx| match (turn.entrant, turn.budget) {
                    (1, Budget::Time(time)) => scan(time, cx),
                    _ => cx.phase("cones", || {
                        summation.lock().resume(statistics, cx).map(Some)
                    }),
                })?;
        let (_, count) = winner.ok_or(Halt::TooLarge)?;
        debug_assert!(!count.is_negative());
        Ok(count)
    }
}
