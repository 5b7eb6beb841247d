//! The loop nest over a polyhedron's integer points: formula (6) of Keßler's paper.

mod scan;

pub(crate) use scan::Scan;

use samara_runtime::Context;

use super::tighten;
use crate::algebra::linear::dot;
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System, negated};
use crate::support::Fallible;

/// `row / divisor` in the outer variables, to be rounded up in a lower bound and down in an upper one.
#[derive(Clone, Debug)]
pub(crate) struct Bound {
    pub(crate) row: Row,
    pub(crate) divisor: Int,
}

#[derive(Clone, Debug)]
pub(crate) struct Nest {
    /// Rows in the parameters, none of which may be negative.
    pub(crate) guards: Vec<Row>,
    /// The lower and the upper bounds of each loop, from the outermost in.
    pub(crate) loops: Vec<[Vec<Bound>; 2]>,
}

impl Nest {
    /// The first `outer` columns are the constant and the parameters. The others are the loops.
    pub(crate) fn new(
        system: System,
        outer: usize,
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Nest> {
        Nest::innermost(system, outer, usize::MAX, eliminator, cx)
    }

    /// The same, but the variables count as parameters outside a loop with too many pairs of bounds.
    pub(crate) fn innermost(
        system: System,
        outer: usize,
        most_pairs: usize,
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Nest> {
        let halves = system
            .rows
            .into_iter()
            .flat_map(|(row, sense)| [(sense == Sense::Equal).then(|| negated(&row)), Some(row)]);
        let (mut rows, mut loops): (Vec<Row>, Vec<_>) = (halves.flatten().collect(), Vec::new());
        for kept in (outer..=system.width).rev() {
            rows.iter_mut().for_each(tighten);
            let width = system.width.min(kept + 1);
            let system = System {
                width,
                rows: rows.into_iter().map(|row| (row, Sense::AtLeast)).collect(),
            };
            let projection = eliminator.project(system, kept, cx)?;
            let equations = projection
                .equations
                .into_iter()
                .flat_map(|row| [negated(&row), row]);
            rows = equations
                .chain(projection.inequalities.iter())
                .map(|row| row[..kept].to_vec())
                .collect();
            if kept > outer {
                let [lower, upper] = [1, -1].map(|sign| {
                    let own = rows.iter().filter(|row| row[kept - 1].signum() == sign);
                    Vec::from_iter(own.map(|row| Bound::new(row, sign)))
                });
                let pairs = lower.len() * upper.len();
                loops.push([lower, upper]);
                if pairs > most_pairs {
                    rows.retain_mut(|row| row.pop().is_some_and(|it| it.is_zero()));
                    break;
                }
            }
        }
        loops.reverse();
        Ok(Nest {
            guards: rows,
            loops,
        })
    }

    /// Whether no value of the parameters has a point, as far as rounding the rows shows.
    pub(crate) fn is_empty(&self) -> bool {
        self.guards
            .iter()
            .any(|row| row[0].is_negative() && row[1..].iter().all(Int::is_zero))
    }

    /// The first and the last value of a loop, if it has any. `point` holds 1 and the outer values.
    pub(crate) fn range(&self, depth: usize, point: &[Int]) -> Option<(Int, Int)> {
        let [lower, upper] = &self.loops[depth];
        let first = lower
            .iter()
            .map(|Bound { row, divisor }| dot(row, point).div_ceil(divisor))
            .max()?;
        let last = upper
            .iter()
            .map(|Bound { row, divisor }| dot(row, point).div_floor(divisor))
            .min()?;
        (first <= last).then_some((first, last))
    }

    /// The outermost loop that lacks a bound.
    pub(crate) fn unbounded(&self) -> Option<usize> {
        self.loops
            .iter()
            .position(|bounds| bounds.iter().any(Vec::is_empty))
            .filter(|_| !self.is_empty())
    }
}

impl Bound {
    fn new(row: &[Int], sign: i32) -> Bound {
        let mut row = row.to_vec();
        tighten(&mut row);
        let divisor = row.pop().expect("a bound has a variable").abs();
        Bound {
            row: if sign > 0 { negated(&row) } else { row },
            divisor,
        }
    }
}
