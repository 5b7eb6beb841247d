//! In which directions a polyhedron is bounded, and about how wide it is there.

use samara_runtime::Context;

use super::Range;
use crate::algebra::linear::estimate::approximate_int;
use crate::algebra::linear::{Column, End, Lattice, Simplex};
use crate::number::Int;
use crate::support::Fallible;

/// A simplex whose variables are the steps along the basis, and the column of each range.
pub(super) fn simplex<R: Copy>(lattice: &Lattice, ranges: &[Range]) -> (Simplex<R>, Vec<Column>) {
    let mut simplex = Simplex::new();
    lattice
        .basis
        .iter()
        .for_each(|_| _ = simplex.add_variable());
    let columns = ranges.iter().map(|range| {
        let terms = lattice
            .basis
            .iter()
            .map(|vector| vector[range.entry].clone())
            .enumerate();
        simplex.add_form(terms.filter(|(_, c)| !c.is_zero()).collect())
    });
    let columns = columns.collect();
    (simplex, columns)
}

/// The entries of the forms that are bounded both ways on the polyhedron, each with a weight that
/// falls with its width. They are those that are zero on all the recession cone.
pub(super) fn bounded_forms(
    lattice: &Lattice,
    ranges: &[Range],
    cx: &Context<'_>,
) -> Fallible<Vec<(usize, f64)>> {
    let (mut cone, columns) = simplex::<usize>(lattice, ranges);
    let width = |range: &Range| {
        Some(approximate_int(
            &(range.bounds[1].as_ref()? - range.bounds[0].as_ref()?),
        ))
    };
    let mut widths: Vec<Option<f64>> = ranges.iter().map(width).collect();
    loop {
        cone.undo(0);
        for (index, range) in ranges.iter().enumerate() {
            for end in End::BOTH {
                let margin = match (widths[index], &range.bounds[end as usize]) {
                    (Some(_), _) => Int::ZERO,
                    (None, Some(_)) => end.sign(),
                    (None, None) => continue,
                };
                _ = cone.restrict(columns[index], end, &margin.into(), index);
            }
        }
        // Either one ray leaves every remaining bound behind, or some of them enclose each other.
        let Err(blames) = cone.check(cx)? else {
            break;
        };
        let (mut exact, mut estimated) = (Int::ZERO, 0.0);
        for blame in &blames {
            let (bounds, end) = (&ranges[blame.bound.reason].bounds, blame.end as usize);
            let known = bounds[end]
                .as_ref()
                .or(bounds[1 - end].as_ref())
                .expect("a range has a bound");
            exact += &((&lattice.origin[ranges[blame.bound.reason].entry] - known)
                * blame.end.sign()
                * &blame.multiplier);
            if bounds[end].is_none() {
                estimated +=
                    approximate_int(&blame.multiplier) * widths[blame.bound.reason].unwrap_or(0.0);
            }
        }
        let room = (approximate_int(&exact) + estimated).max(0.0);
        for blame in blames {
            widths[blame.bound.reason].get_or_insert(room / approximate_int(&blame.multiplier));
        }
    }
    let weighted = ranges
        .iter()
        .zip(widths)
        .filter_map(|(range, width)| Some((range.entry, 1.0 / (width? + 0.25))));
    Ok(weighted.collect())
}
