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
use crate::polyhedra::{Envelope, Row, Shadow, Span, negated};
use crate::support::{Fallible, Halt, Solving, tuning};

fn term(row: &[Int], vars: &[Var]) -> Linear {
    let terms = vars.iter().copied().zip(row[1..].iter().cloned());
    Linear::new(terms, row[0].clone())
}

/// The rays of a cone, with each line as two.
fn directions(cone: Span) -> Vec<Row> {
    let lines = cone.lines.iter().flat_map(|it| [it.clone(), negated(it)]);
    Vec::from_iter(lines.chain(cone.rays))
}

/// A convex part, as a source of integer points.
struct Source<'a> {
    piece: &'a ConvexPart,
    vars: &'a [Var],
    /// The column of the constant, and of each of those variables.
    places: Vec<usize>,
    /// The vertices and rays of its real points, if it has many rows and these are quick to find.
    corners: Option<Vec<Row>>,
    nodes: &'a Counter,
}

impl<'a> Source<'a> {
    fn new(
        piece: &'a ConvexPart,
        vars: &'a [Var],
        nodes: &'a Counter,
        cx: &Context<'_>,
    ) -> Fallible<Source<'a>> {
        let place = |var| Some(1 + piece.columns.iter().position(|column| column == var)?);
        let (system, mut corners) = (&piece.system, None);
        if system.is_tall() {
            let work = tuning::CORNER_WORK_PER_ROW * system.rows.len() as u64;
            corners = cx
                .attempt(work, |cx| system.generators(cx))?
                .map(directions);
        }
        Ok(Source {
            piece,
            vars,
            places: Vec::from_iter([0].into_iter().chain(vars.iter().flat_map(place))),
            corners,
            nodes,
        })
    }

    fn image(&self, vector: &[Int]) -> Row {
        self.places.iter().map(|it| vector[*it].clone()).collect()
    }

    /// Its rays and some of its integer points, unless it has none.
    fn start(&self, cx: &Context<'_>) -> Fallible<Option<Vec<Row>>> {
        let zero = vec![Int::ZERO; self.places.len()];
        let Some(point) = self.lowest(&zero, None, cx)? else {
            return Ok(None);
        };
        let cone = self.piece.system.recession_cone(cx)?.generators(cx)?;
        let rays = Vec::from_iter(directions(cone).into_iter().filter(|it| it[0].is_zero()));
        let vertices = self.corners.iter().flatten().filter(|it| it[0].is_one());
        let others = rays.iter().chain(vertices).map(|it| self.image(it));
        Ok(Some([point].into_iter().chain(others).collect()))
    }

    /// An integer point at which a row is least, if it is below `limit` there.
    fn lowest(&self, row: &[Int], limit: Option<Int>, cx: &Context<'_>) -> Fallible<Option<Row>> {
        let mut rows = Vec::from_iter(&self.piece.system.rows);
        // Only a face with a corner below the limit can bound the points that are below it.
        if let (Some(corners), Some(limit)) = (&self.corners, &limit) {
            cx.charge(20 * (corners.len() * row.len()) as u64)?;
            let mut gap = vec![Int::ZERO; self.piece.system.width];
            (self.places.iter().zip(row)).for_each(|(at, entry)| gap[*at] = entry.clone());
            gap[0] -= limit;
            let below = Vec::from_iter(corners.iter().filter(|it| dot(&gap, it).is_negative()));
            if below.is_empty() {
                return Ok(None);
            } else if below.len() <= tuning::MAX_CORNERS_BELOW {
                cx.charge(10 * (below.len() * rows.len() * row.len()) as u64)?;
                rows.retain(|(face, _)| below.iter().any(|it| dot(face, it).is_zero()));
            }
        }
        let constraint = |(row, sense): &(Row, _)| (term(row, &self.piece.columns), *sense);
        let program = Program {
            constraints: rows.into_iter().map(constraint).collect(),
            is_integer: &|_| true,
            nodes: self.nodes,
        };
        let limit = limit.map(|value| Infimum {
            value: value.into(),
            is_open: false,
        });
        match program.minimize(&term(row, self.vars), limit.as_ref(), &mut |_| (), cx)? {
            None => Ok(None),
            Some((_, None)) => Err(Halt::Inconsistent),
            Some((values, _)) => {
                let value = |var| values.get(var).map_or(Int::ZERO, |it| it.floor());
                let point = [Int::ONE].into_iter().chain(self.vars.iter().map(value));
                Ok(Some(Row::from_iter(point)))
            }
        }
    }
}

/// The hull in `vars`, which are among the columns of each piece.
pub(crate) fn integer_hull(
    pieces: &[ConvexPart],
    vars: &[Var],
    nodes: &Counter,
    cx: &Context<'_>,
) -> Fallible<Shadow> {
    let width = vars.len() + 1;
    let starts = cx.siblings(
        &Vec::from_iter(pieces),
        tuning::MIN_DIVE_WORK,
        |piece, cx| {
            let source = Source::new(piece, vars, nodes, cx)?;
            Ok(source.start(cx)?.map(|generators| (source, generators)))
        },
    )?;
    let (sources, generators): (Vec<_>, Vec<_>) = starts.into_iter().flatten().unzip();
    if sources.is_empty() {
        return Ok(Shadow::empty(width));
    }
    let mut envelope = Envelope::new(width, &generators.concat());
    let beyond = |facet: &[Int], cx: &Context<'_>| {
        let mut furthest: Option<Row> = None;
        for source in &sources {
            let limit = furthest.as_ref().map_or(Int::ZERO, |it| dot(facet, it));
            furthest = source.lowest(facet, Some(limit), cx)?.or(furthest);
        }
        Ok(furthest)
    };
    envelope.complete(tuning::MAX_DIVE_WORK.get(), &beyond, cx)?;
    Ok(Shadow::of_facets(width, envelope.rows()))
}
