//! Whether a polyhedron has an integer point. The method is complete, also for unbounded ones.
//!
//! Equations are solved over the integers, and bounds rounded to the lattice that is left. That
//! lattice splits into directions in which the polyhedron is bounded and the rest (Bromberger,
//! "A reduction from unbounded linear mixed arithmetic problems into bounded problems"). Branch and
//! bound ends on the former, in a basis reduced as in Lenstra's algorithm so that thin directions
//! come first. In the latter there is room for a cube of any size, whose centre rounds to a point.

mod branch;
mod shape;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::{End, Lattice, lll};
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// Bounds on linear forms in integer variables.
#[derive(Default)]
pub(crate) struct IntegerProgram {
    pub(crate) dimension: usize,
    pub(crate) forms: Vec<Vec<(usize, Int)>>,
    /// For each form, by [`End`].
    pub(crate) bounds: Vec<[Option<Int>; 2]>,
}

/// Bounds, each by its form and end.
pub(crate) type Core = BTreeSet<(usize, usize)>;

#[derive(Debug)]
pub(crate) enum Feasibility {
    Point(Vec<Int>),
    /// These bounds leave no integer point.
    Empty(Core),
    /// It needs more branches than were allowed.
    Unknown,
}

/// A form that still varies on the lattice.
struct Range {
    form: usize,
    /// Its index in the lattice's vectors.
    entry: usize,
    bounds: [Option<Int>; 2],
    /// The forms whose equations restricted its values.
    equations: BTreeSet<usize>,
}

impl Range {
    fn core(&self, ends: &[End]) -> Core {
        let equations = self
            .equations
            .iter()
            .flat_map(|form| [(*form, 0), (*form, 1)]);
        equations
            .chain(ends.iter().map(|end| (self.form, *end as usize)))
            .collect()
    }

    /// Rounds the bounds to values that the form takes, and returns the ends that this makes
    /// impossible.
    fn tighten(&mut self, lattice: &Lattice) -> Result<bool, &'static [End]> {
        let step = lattice.basis.iter().fold(Int::ZERO, |gcd, v| {
            if gcd.is_one() {
                gcd
            } else {
                gcd.gcd(&v[self.entry])
            }
        });
        let (base, [lower, upper]) = (&lattice.origin[self.entry], &mut self.bounds);
        if step.is_zero() {
            return match (&*lower, &*upper) {
                (Some(lower), _) if base < lower => Err(&[End::Lower]),
                (_, Some(upper)) if base > upper => Err(&[End::Upper]),
                _ => Ok(false),
            };
        }
        *lower = lower
            .take()
            .map(|lower| (base - &lower).rem_euclid(&step) + lower);
        *upper = upper
            .take()
            .map(|upper| &upper - (&upper - base).rem_euclid(&step));
        match (&*lower, &*upper) {
            (Some(lower), Some(upper)) if lower > upper => Err(&End::BOTH),
            _ => Ok(true),
        }
    }
}

impl IntegerProgram {
    pub(crate) fn solve(&self, branches: u64, cx: &Context<'_>) -> Fallible<Feasibility> {
        cx.charge(5 * (self.dimension * (self.dimension + self.forms.len())) as u64)?;
        let mut lattice = Lattice::whole(self.dimension, &self.forms);
        let ranges = self.bounds.iter().enumerate().map(|(form, bounds)| Range {
            form,
            entry: self.dimension + form,
            bounds: bounds.clone(),
            equations: BTreeSet::new(),
        });
        let mut ranges: Vec<Range> = ranges.collect();
        if let Err(core) = solve_equations(&mut lattice, &mut ranges, cx)? {
            return Ok(Feasibility::Empty(core));
        }

        let mut weights = shape::bounded_forms(&lattice, &ranges, cx)?;
        weights.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut bounded = Vec::new();
        let whole = lattice.basis.clone();
        for (entry, _) in &weights {
            bounded.extend(lattice.split_off(*entry, cx)?);
        }
        if lattice.basis.is_empty() {
            bounded = whole;
        }
        if bounded.len() + lattice.basis.len() <= tuning::MAX_REDUCED_DIMENSION {
            lattice.shorten(cx)?;
            lll::reduce_basis(&mut bounded, None, &weights, cx)?;
        }
        let bounded_count = bounded.len();
        lattice.basis.splice(..0, bounded);

        let mut outcome = branch::search(&lattice, &ranges, bounded_count, branches, cx)?;
        if let Feasibility::Point(steps) = &mut outcome {
            for (step, vector) in steps.iter().zip(&lattice.basis) {
                super::lattice::subtract_multiple(&mut lattice.origin, &-step, vector);
            }
            *steps = lattice.origin[..self.dimension].to_vec();
        }
        Ok(outcome)
    }
}

/// Moves every range of one value into the lattice, also those that rounding makes so.
fn solve_equations(
    lattice: &mut Lattice,
    ranges: &mut Vec<Range>,
    cx: &Context<'_>,
) -> Fallible<Result<(), Core>> {
    loop {
        cx.charge(4 * (ranges.len() * lattice.basis.len()) as u64)?;
        let mut equations = Vec::new();
        for mut range in std::mem::take(ranges) {
            match range.tighten(lattice) {
                Err(ends) => return Ok(Err(range.core(ends))),
                Ok(true) if range.bounds[0].is_some() && range.bounds[0] == range.bounds[1] => {
                    equations.push(range)
                }
                Ok(true) => ranges.push(range),
                Ok(false) => {}
            }
        }
        if equations.is_empty() {
            return Ok(Ok(()));
        }
        // Short equations first: they depend on fewer others, which keeps cores small.
        let length = |range: &Range| {
            lattice
                .basis
                .iter()
                .filter(|vector| !vector[range.entry].is_zero())
                .count()
        };
        equations.sort_by_cached_key(|range| std::cmp::Reverse(length(range)));
        while let Some(equation) = equations.pop() {
            let value = equation.bounds[0].as_ref().expect("an equation has bounds");
            let Some(direction) = lattice.require(equation.entry, value, cx)? else {
                return Ok(Err(equation.core(&End::BOTH)));
            };
            let moved =
                |range: &&mut Range| direction.get(range.entry).is_some_and(|c| !c.is_zero());
            for range in ranges.iter_mut().chain(&mut equations).filter(moved) {
                range
                    .equations
                    .extend(equation.equations.iter().chain([&equation.form]));
            }
        }
    }
}
