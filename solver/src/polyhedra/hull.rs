//! Lassez and Lassez's convex hull method: the facets of a projection, found directly by LPs.
//!
//! The hull of the points found so far lies inside the projection. Each of its facets either holds
//! on the whole polyhedron, or is violated at a new extreme point. The work depends on the result
//! alone, and not on what lies between.

use std::collections::VecDeque;

use samara_runtime::Context;

use super::double_description::Cone;
use super::lp::{Frame, Premises, Verdict};
use super::{Row, Span, negated};
use crate::algebra::linear::make_primitive;
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// The hull of some points and rays of a convex set, which grows until it is the set. Stopped by its
/// budget, it goes on later with little lost.
pub(crate) struct Envelope {
    /// The rows that hold at the points found. Its rays are their hull's facets.
    valid: Cone,
    /// The points that it does not hold yet.
    waiting: VecDeque<Row>,
    /// Its lines that are zero on the whole set.
    equations: Vec<Row>,
    /// The rays before this one have been cut off, or hold on the whole set.
    next: usize,
    pub(super) points: usize,
}

/// Gives a point or a ray of the set that violates a row, if there is one.
type Oracle<'a> = dyn Fn(&[Int], &Context<'_>) -> Fallible<Option<Row>> + Sync + 'a;

impl Envelope {
    pub(crate) fn new(width: usize, generators: &[Row]) -> Envelope {
        Envelope {
            valid: Cone::whole(width),
            waiting: generators.iter().cloned().collect(),
            equations: Vec::new(),
            next: 0,
            points: 0,
        }
    }

    /// `work` is about that of one question.
    pub(crate) fn complete(
        &mut self,
        work: u64,
        beyond: &Oracle<'_>,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        loop {
            while let Some(point) = self.waiting.front() {
                self.valid.cut(point, cx)?;
                self.waiting.pop_front();
            }
            let mut lines = self.valid.lines.iter();
            let line = lines.find(|it| !self.equations.contains(it)).cloned();
            let (end, batch): (usize, Vec<Row>) = match &line {
                Some(line) => (0, vec![line.clone(), negated(line)]),
                None => {
                    let rays = self.valid.rays.iter().enumerate().skip(self.next);
                    let open = rays.filter_map(|(index, ray)| Some((index, ray.as_ref()?)));
                    let open: Vec<_> = open.take(tuning::HULL_BATCH.get()).collect();
                    let Some((last, _)) = open.last() else {
                        return Ok(());
                    };
                    let facets = open.iter().map(|(_, ray)| ray.vector.clone());
                    (last + 1, facets.collect())
                }
            };
            let points = cx.siblings(&batch, work, |facet, cx| beyond(facet, cx))?;
            let mut points: Vec<Row> = points.into_iter().flatten().collect();
            points.sort();
            points.dedup();
            self.equations.extend(line.filter(|_| points.is_empty()));
            self.points += points.len();
            self.waiting.extend(points);
            self.next = end;
        }
    }

    /// The equations as lines, and the facets as rays.
    pub(crate) fn rows(&self) -> Span {
        Span::of(&self.valid)
    }
}

/// The search for a projection.
pub(super) struct Hull {
    source: Source,
    pub(super) envelope: Envelope,
}

struct Source {
    rows: Vec<Row>,
    frame: Frame,
    premises: Premises,
    kept: usize,
}

impl Hull {
    /// Every row must be positive at `interior`. The projection is on the first `kept` columns.
    pub(super) fn new(rows: Vec<Row>, interior: &Row, kept: usize) -> Hull {
        let frame = Frame::new(&rows, interior);
        let mut premises = Premises::new(&frame);
        rows.iter()
            .enumerate()
            .for_each(|(index, row)| premises.push(index, &frame.image(row)));
        Hull {
            source: Source {
                rows,
                frame,
                premises,
                kept,
            },
            envelope: Envelope::new(kept, &[interior[..kept].to_vec()]),
        }
    }

    /// The facets, as wide as the input rows.
    pub(super) fn run(&mut self, cx: &Context<'_>) -> Fallible<Vec<Row>> {
        let Hull { source, envelope } = self;
        let work = source.premises.work();
        envelope.complete(work, &|facet, cx| source.beyond(facet, cx), cx)?;
        let facets = envelope.rows().rays.into_iter();
        let facets = facets.filter(|row| !row[1..].iter().all(Int::is_zero));
        Ok(facets.map(|row| source.widen(&row)).collect())
    }
}

impl Source {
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
