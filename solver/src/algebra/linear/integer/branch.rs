//! Branch and bound on the steps along a lattice's basis, with the unit cube test.

use samara_runtime::Context;

use super::{Core, Feasibility, Range, shape};
use crate::algebra::linear::{Blame, Column, Delta, End, Lattice, Simplex};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving};

/// The index of a range, or `None` for a branch.
type Reason = Option<usize>;

struct Search<'a> {
    ranges: &'a [Range],
    simplex: Simplex<Reason>,
    columns: Vec<Column>,
    dimension: usize,
    /// The bounds that have closed a branch.
    core: Core,
    /// Which ends of which ranges are in the core.
    blamed: Vec<[bool; 2]>,
}

/// Looks for integer steps. The polyhedron is bounded in the first `bounded` of them, and holds
/// any cube in the others.
pub(super) fn search(
    lattice: &Lattice,
    ranges: &[Range],
    bounded: usize,
    branches: u64,
    cx: &Context<'_>,
) -> Fallible<Feasibility> {
    let (mut simplex, columns) = shape::simplex(lattice, ranges);
    for (index, range) in ranges.iter().enumerate() {
        for end in End::BOTH {
            if let Some(bound) = &range.bounds[end as usize] {
                let value = bound - &lattice.origin[range.entry];
                _ = simplex.restrict(columns[index], end, &value.into(), Some(index));
            }
        }
    }
    let (dimension, blamed) = (lattice.basis.len(), vec![[false; 2]; ranges.len()]);
    let mut search = Search {
        ranges,
        simplex,
        columns,
        dimension,
        core: Core::new(),
        blamed,
    };
    match search.cube(0, cx)? {
        Some(point) => Ok(Feasibility::Point(point)),
        None => search.branch(bounded, branches, cx),
    }
}

impl Search<'_> {
    /// Bromberger and Weidenbach's test: if a unit cube fits in the steps from `first` on, its
    /// centre rounds to a point. The earlier steps keep their integer values.
    fn cube(&mut self, first: usize, cx: &Context<'_>) -> Fallible<Option<Vec<Int>>> {
        let (mark, mut fits) = (self.simplex.mark(), true);
        let values: Vec<Delta> = (0..first).map(|step| self.simplex.value(step)).collect();
        for (step, value) in values.iter().enumerate() {
            End::BOTH
                .into_iter()
                .for_each(|end| _ = self.simplex.restrict(step, end, value, None));
        }
        for &column in &self.columns {
            let free = self
                .simplex
                .definition(column)
                .iter()
                .filter(|(step, _)| *step >= first);
            let margin = free
                .fold(-Int::ONE, |sum, (_, c)| sum + c.abs())
                .max(Int::ZERO);
            for end in End::BOTH {
                if let Some(mut value) = self
                    .simplex
                    .bound(column, end)
                    .map(|bound| bound.value.clone())
                {
                    value.add_multiple(&margin.clone().into(), &end.sign(), &Int::from(2));
                    fits = fits && self.simplex.restrict(column, end, &value, None).is_ok();
                }
            }
        }
        fits = fits && self.simplex.check(cx)?.is_ok();
        self.simplex.undo(mark);
        let half = Rational::new(Int::ONE, Int::from(2));
        Ok(fits.then(|| {
            (0..self.dimension)
                .map(|step| (self.simplex.value(step).real + &half).floor())
                .collect()
        }))
    }

    fn branch(&mut self, bounded: usize, branches: u64, cx: &Context<'_>) -> Fallible<Feasibility> {
        // The branches not yet taken, each with the mark to go back to.
        let mut open: Vec<(usize, Column, End, Int)> = Vec::new();
        let mut added = Ok(true);
        for _ in 0..branches {
            cx.charge(300)?;
            let outcome = match added {
                Ok(_) => self.simplex.check(cx)?,
                Err(blames) => Err(blames),
            };
            if let Err(blames) = outcome {
                self.blame(&blames);
            } else {
                // The last vectors of a reduced basis cross the polyhedron in the fewest steps.
                let mut values = (0..bounded)
                    .rev()
                    .map(|step| (step, self.simplex.value(step).real));
                let Some((step, value)) = values.find(|(_, value)| !value.is_integer()) else {
                    return Ok(self
                        .cube(bounded, cx)?
                        .map_or(Feasibility::Unknown, Feasibility::Point));
                };
                let mark = self.simplex.mark();
                let mut sides = [
                    (mark, step, End::Lower, value.ceil()),
                    (mark, step, End::Upper, value.floor()),
                ];
                if &value + &value > Rational::from(value.floor() + value.ceil()) {
                    sides.reverse();
                }
                open.extend(sides);
            }
            let Some((mark, step, end, bound)) = open.pop() else {
                return Ok(Feasibility::Empty(std::mem::take(&mut self.core)));
            };
            self.simplex.undo(mark);
            added = self.simplex.restrict(step, end, &bound.into(), None);
        }
        Ok(Feasibility::Unknown)
    }

    fn blame(&mut self, blames: &[Blame<Reason>]) {
        for blame in blames {
            if let Some(index) = blame.bound.reason
                && !std::mem::replace(&mut self.blamed[index][blame.end as usize], true)
            {
                self.core.extend(self.ranges[index].core(&[blame.end]));
            }
        }
    }
}
