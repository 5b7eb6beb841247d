//! The convex hull of a set's integer points.
//!
//! It has the rays of every part that has a point. Its vertices come from integer programs, one for
//! each facet of the hull so far, so the work follows the result and not the number of points.

use samara_runtime::{Context, Counter};

use super::ConvexPart;
use super::optimize::{Infimum, Program};
use crate::algebra::linear::dot;
use crate::formula::{Linear, Var};
use crate::number::Int;
use crate::polyhedra::{Envelope, Row, Shadow, negated};
use crate::support::{Fallible, Halt, Solving, tuning};

/// The hull in `vars`, which are among the columns of each piece.
pub(crate) fn integer_hull(
    pieces: &[ConvexPart],
    vars: &[Var],
    nodes: &Counter,
    cx: &Context<'_>,
) -> Fallible<Shadow> {
    let term = |row: &[Int], vars: &[Var]| {
        let terms = vars.iter().copied().zip(row[1..].iter().cloned());
        Linear::new(terms, row[0].clone())
    };
    // A point at which a row is least, if it is below `limit` there.
    let lowest = |program: &Program<'_>, row: &[Int], limit: Option<Int>, cx: &Context<'_>| {
        let limit = limit.map(|value| Infimum {
            value: value.into(),
            is_open: false,
        });
        match program.minimize(&term(row, vars), limit.as_ref(), &mut |_| (), cx)? {
            None => Ok(None),
            Some((_, None)) => Err(Halt::Inconsistent),
            Some((values, _)) => {
                let value = |var| values.get(var).map_or(Int::ZERO, |it| it.floor());
                let point = [Int::ONE].into_iter().chain(vars.iter().map(value));
                Ok(Some(Row::from_iter(point)))
            }
        }
    };

    let width = vars.len() + 1;
    let starts = cx.siblings(pieces, tuning::MIN_DIVE_WORK, |piece, cx| {
        let rows = piece.system.rows.iter();
        let program = Program {
            constraints: Vec::from_iter(rows.map(|(row, it)| (term(row, &piece.columns), *it))),
            is_integer: &|_| true,
            nodes,
        };
        let Some(point) = lowest(&program, &vec![Int::ZERO; width], None, cx)? else {
            return Ok(None);
        };
        let mut places = vec![0];
        places.extend(
            (vars.iter())
                .flat_map(|var| Some(1 + piece.columns.iter().position(|column| column == var)?)),
        );
        let cone = piece.system.recession_cone(cx)?.generators(cx)?;
        let lines = cone.lines.iter().flat_map(|it| [it.clone(), negated(it)]);
        let rays = lines.chain(cone.rays).filter(|ray| ray[0].is_zero());
        let rays = rays.map(|ray| places.iter().map(|it| ray[*it].clone()).collect());
        let generators = Vec::from_iter([point].into_iter().chain(rays));
        Ok(Some((program, generators)))
    })?;
    let (programs, generators): (Vec<_>, Vec<_>) = starts.into_iter().flatten().unzip();
    if programs.is_empty() {
        return Ok(Shadow::empty(width));
    }
    let mut envelope = Envelope::new(width, &generators.concat());
    let beyond = |facet: &[Int], cx: &Context<'_>| {
        let mut furthest: Option<Row> = None;
        for program in &programs {
            let limit = furthest.as_ref().map_or(Int::ZERO, |it| dot(facet, it));
            furthest = lowest(program, facet, Some(limit), cx)?.or(furthest);
        }
        Ok(furthest)
    };
    envelope.complete(tuning::MAX_DIVE_WORK.get(), &beyond, cx)?;
    Ok(Shadow::of_facets(width, envelope.rows()))
}
