//! From inequalities to generators, and back. Each is the other's dual cone.

use samara_runtime::Context;

use super::double_description::Cone;
use super::{Row, Rows, Sense, Shadow, System, negated, unit};
use crate::algebra::linear::{echelon, make_primitive, reduce};
use crate::number::Int;
use crate::support::Fallible;

/// All combinations of `lines`, plus those of `rays` that have no negative factor.
#[derive(Clone, Debug, Default)]
pub(crate) struct Span {
    pub(crate) lines: Vec<Row>,
    pub(crate) rays: Vec<Row>,
}

impl Span {
    pub(super) fn of(cone: &Cone) -> Span {
        Span {
            lines: cone.lines.clone(),
            rays: Vec::from_iter(cone.rays.iter().flatten().map(|ray| ray.vector.clone())),
        }
    }

    /// The vectors that are zero on these lines and not negative on these rays, without redundancy.
    pub(crate) fn dual(mut self, width: usize, cx: &Context<'_>) -> Fallible<Span> {
        // Sorted rows keep the cones in between small.
        self.rays.sort();
        self.rays.dedup();
        let halves = self.lines.iter().flat_map(|it| [it.clone(), negated(it)]);
        let mut cone = Cone::whole(width);
        for row in halves.chain(self.rays) {
            cone.cut(&row, cx)?;
        }
        Ok(Span::of(&cone))
    }

    /// The lines in reduced echelon form, with the last columns as pivots, and the rays without those.
    fn reduced(mut self, width: usize) -> Span {
        let solved = echelon(&mut self.lines, (1..width).rev());
        for ray in &mut self.rays {
            reduce(ray, &solved);
            make_primitive(ray);
        }
        self.lines = solved.into_iter().rev().map(|(_, row)| row).collect();
        self
    }
}

impl System {
    /// The cone over a system without strict rows. A ray whose entry 0 is positive is a point.
    pub(crate) fn generators(&self, cx: &Context<'_>) -> Fallible<Span> {
        let mut rows = Span::default();
        for (row, sense) in &self.rows {
            match sense {
                Sense::Equal => rows.lines.push(row.clone()),
                _ => rows.rays.push(row.clone()),
            }
        }
        rows.rays.push(unit(self.width));
        let mut span = rows.dual(self.width, cx)?.reduced(self.width);
        if span.rays.iter().all(|ray| ray[0].is_zero()) {
            return Ok(Span::default());
        }
        (span.rays).sort_by(|a, b| (a[0].is_zero(), a).cmp(&(b[0].is_zero(), b)));
        Ok(span)
    }

    /// The same rows without their constants, and as equations if no ray leaves them behind.
    pub(crate) fn recession_cone(&self, cx: &Context<'_>) -> Fallible<System> {
        let mut cone = self.clone();
        for (row, sense) in &mut cone.rows {
            row[0] = Int::ZERO;
            if row.iter().all(Int::is_zero) {
                *sense = Sense::Equal;
            }
        }
        cone.find_equations(cx)?;
        Ok(cone)
    }
}

impl Shadow {
    pub(crate) fn empty(width: usize) -> Shadow {
        Shadow {
            equations: Vec::new(),
            inequalities: Rows::new(width, [negated(&unit(width))]),
        }
    }

    /// The canonical form of a polyhedron that has points, from rows without redundancy.
    pub(crate) fn of_facets(width: usize, rows: Span) -> Shadow {
        let Span { lines, mut rays } = rows.reduced(width);
        rays.retain(|row| !row[1..].iter().all(Int::is_zero));
        rays.sort_by(|a, b| b[1..].cmp(&a[1..]));
        Shadow {
            equations: lines,
            inequalities: Rows::new(width, rays),
        }
    }
}
