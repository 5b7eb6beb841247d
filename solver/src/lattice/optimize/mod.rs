//! Mixed integer linear programming, exactly.
//!
//! A conjunction is [presolved](presolve) to a [model]. Two [trees](tree) of branch and bound
//! then take turns on it, and share the best point. One branches on the variables, after
//! [cover cuts](covers), which suits combinatorial problems. The other branches in a
//! [reduced basis](reduced), which suits thin polyhedra and always ends. Any other formula is
//! optimized [one implicant at a time](disjunctive).

mod covers;
mod disjunctive;
mod model;
mod presolve;
mod reduced;
mod rounding;
mod tree;

pub(crate) use disjunctive::minimize_formula;
use model::Model;
use parking_lot::Mutex;
pub(crate) use presolve::Program;
use reduced::Reduced;
use samara_runtime::{Context, Counter};
use tree::{Branching, Tree};

use crate::algebra::linear::Delta;
use crate::formula::Values;
use crate::number::Rational;
use crate::support::{Fallible, tuning};

/// A greatest lower bound. Of two with one value, that which is attained is the less.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Infimum {
    pub(crate) value: Rational,
    pub(crate) is_open: bool,
}

impl From<Delta> for Infimum {
    fn from(value: Delta) -> Infimum {
        Infimum {
            is_open: value.tiny.signum() > 0,
            value: value.real,
        }
    }
}

/// A solution, and the infimum of the objective unless it is unbounded. The solution attains that if
/// any does.
pub(crate) type Minimum<P = Values> = (P, Option<Infimum>);

/// What a search tells while it runs.
pub(crate) enum News<P = Values> {
    /// A solution that is better than those before.
    Point(P),
    /// No solution has a smaller objective.
    Bound(Rational),
}

/// The best point of a model so far, and what another must beat.
struct Best(Mutex<(Option<Infimum>, Option<Vec<Delta>>)>);

impl Best {
    fn limit(&self) -> Option<Infimum> {
        self.0.lock().0.clone()
    }

    fn offer(&self, model: &Model, point: Vec<Delta>) {
        let value = Infimum::from(model::evaluate(&model.objective, &point));
        let mut best = self.0.lock();
        if best.0.as_ref().is_none_or(|limit| value < *limit) {
            *best = (Some(value), Some(point));
        }
    }
}

impl Model {
    /// The minimum, unless there is no solution with an objective below `limit`.
    fn minimize(
        &self,
        limit: Option<Infimum>,
        tell: &mut dyn FnMut(News<&[Delta]>),
        nodes: &Counter,
        cx: &Context<'_>,
    ) -> Fallible<Option<Minimum<Vec<Delta>>>> {
        let Some(mut root) = self.relaxation(cx)? else {
            return Ok(None);
        };
        root.set_objective(&self.objective);
        if !root.descend(cx)? {
            // The data are rational, so some multiple of the ray leads from solution to solution.
            return Ok(self.any_point(nodes, cx)?.map(|point| (point, None)));
        }
        let best = Best(Mutex::new((limit.clone(), None)));
        let mut direct = Tree::new(self, root.clone(), Branching::PseudoCosts);
        let (mut reduced, mut told, mut has_cuts) = (None::<Reduced<'_>>, limit, false);
        let (share, start) = (self.reduced_share(), self.reduction_work());
        loop {
            let spent = reduced.as_ref().map_or(start, |it| start + it.work);
            let is_open = if direct.work.saturating_mul(share) / 100 <= spent {
                if !has_cuts && direct.work > tuning::WORK_BEFORE_CUTS.get() {
                    has_cuts = true;
                    if best.limit().is_none() {
                        let first = rounding::dive(self, root.clone(), cx)?;
                        first.into_iter().for_each(|point| best.offer(self, point));
                    }
                    direct.restart(covers::strengthen(self, cx)?);
                }
                direct.advance(&best, &|point| best.offer(self, point), nodes, cx)?
            } else {
                if reduced.is_none() {
                    reduced = Reduced::new(self, cx)?;
                }
                match &mut reduced {
                    Some(reduced) => reduced.advance(&best, nodes, cx)?,
                    None => false,
                }
            };
            let (limit, point) = &mut *best.0.lock();
            if !is_open {
                return Ok(point.take().map(|point| (point, limit.take())));
            }
            if let Some(point) = point.as_ref().filter(|_| *limit != told) {
                tell(News::Point(point));
                told.clone_from(limit);
            }
            let bound = direct
                .bound()
                .max(reduced.as_ref().and_then(Reduced::bound));
            if let Some(bound) = bound {
                let reached = limit.iter().map(|limit| limit.value.clone());
                tell(News::Bound(reached.fold(bound, Rational::min)));
            }
        }
    }

    fn any_point(&self, nodes: &Counter, cx: &Context<'_>) -> Fallible<Option<Vec<Delta>>> {
        let plain = Model {
            objective: Vec::new(),
            ..self.clone()
        };
        let found = plain.minimize(None, &mut |_| (), nodes, cx)?;
        Ok(found.map(|(point, _)| point))
    }
}
