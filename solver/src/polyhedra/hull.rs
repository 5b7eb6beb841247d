//! Lassez and Lassez's convex hull method: the facets of a projection, found directly by LPs.
//!
//! The hull of the points found so far lies inside the projection. Each of its facets either holds
//! on the whole polyhedron, or is violated at a new extreme point. The work depends on the result
//! alone, and not on what lies between.

use samara_runtime::Context;

use super::double_description::Cone;
use super::lp::{Frame, Premises, Verdict};
use super::{Row, negated};
use crate::algebra::linear::make_primitive;
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// A search in progress. Stopped by its meter, it goes on later with little lost.
pub(super) struct Hull {
    rows: Vec<Row>,
    frame: Frame,
    premises: Premises,
    kept: usize,
    /// The rows that hold at the points found. Its rays are their hull's facets.
    valid: Cone,
    /// The rays before this one have been cut off, or hold on the whole polyhedron.
    next: usize,
    pub(super) points: usize,
}

impl Hull {
    /// Every row must be positive at `interior`. The projection is on the first `kept` columns.
    pub(super) fn new(rows: Vec<Row>, interior: &Row, kept: usize) -> Hull {
        let frame = Frame::new(&rows, interior);
        let mut premises = Premises::new(&frame);
        rows.iter()
            .enumerate()
            .for_each(|(index, row)| premises.push(index, &frame.image(row)));
        let mut valid = Cone::whole(kept);
        valid.cut(&interior[..kept]);
        Hull {
            rows,
            frame,
            premises,
            kept,
            valid,
            next: 0,
            points: 0,
        }
    }

    /// The facets, as wide as the input rows.
    pub(super) fn run(&mut self, cx: &Context<'_>) -> Fallible<Vec<Row>> {
        loop {
            let (end, batch): (usize, Vec<Row>) = match self.valid.lines.first() {
                Some(line) => (0, vec![line.clone(), negated(line)]),
                None => {
                    let open = self
                        .valid
                        .rays
                        .iter()
                        .enumerate()
                        .skip(self.next)
                        .filter_map(|(index, ray)| Some((index, ray.as_ref()?)));
                    let open: Vec<_> = open.take(tuning::HULL_BATCH.get()).collect();
                    let Some((last, _)) = open.last() else { break };
                    (
                        last + 1,
                        open.iter().map(|(_, ray)| ray.vector.clone()).collect(),
                    )
                }
            };
            let points = cx.siblings(&batch, self.premises.work(), |facet, cx| {
                self.beyond(facet, cx)
            })?;
            let mut points: Vec<Row> = points.into_iter().flatten().collect();
            points.sort();
            points.dedup();
            for point in points {
                cx.charge(20 * self.valid.ray_count() as u64)?;
                self.valid.cut(&point);
                self.points += 1;
            }
            self.next = end;
        }
        let facets = self
            .valid
            .rays
            .iter()
            .flatten()
            .filter(|ray| !ray.vector[1..].iter().all(Int::is_zero));
        Ok(facets.map(|ray| self.widen(&ray.vector)).collect())
    }

    fn widen(&self, facet: &[Int]) -> Row {
        let mut row = facet.to_vec();
        row.resize(self.frame.interior.len(), Int::ZERO);
        row
    }

    /// A point or a ray of the projection that violates a row.
    fn beyond(&self, facet: &[Int], cx: &Context<'_>) -> Fallible<Option<Row>> {
        cx.charge(self.premises.work())?;
        let row = self.widen(facet);
        let point = match self
            .premises
            .guess_extreme(&self.frame, &self.rows, &row, self.kept)
        {
            Verdict::Implied => None,
            Verdict::Violated(point) => Some(point),
            Verdict::Unclear => self.premises.counterexample(&self.rows, &row, cx)?,
        };
        Ok(point.map(|mut point| {
            point.truncate(self.kept);
            make_primitive(&mut point);
            point
        }))
    }
}
