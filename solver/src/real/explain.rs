//! What the preprocessor makes of a formula, and what is left for the decomposition.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::cad::partial::Partial;
use super::cad::stack::{Nullified, Stack};
use super::input::prenex::Prenex;
use super::portfolio::Engine;
use super::preprocess::Preparation;
use super::{Approach, Cad, Step, Tally};
use crate::algebra::Point;
use crate::formula::{Formula, Kind, Var};
use crate::support::{Fallible, Solving, tuning};

pub(crate) struct Explanation {
    pub(crate) separation: Separation,
    /// What the preprocessor leaves, unless that takes long.
    pub(crate) reduced: Option<Formula>,
    /// What it leaves with Gröbner bases and root counting, if a race would use either.
    pub(crate) algebraic: Option<Formula>,
    pub(crate) forecasts: Vec<Forecast>,
}

/// Definitions 4.3 to 4.9 of the parallel CAD paper.
pub(crate) struct Separation {
    pub(crate) whole: Formula,
    /// Each with all its variables.
    pub(crate) pieces: Vec<(Formula, BTreeSet<Var>)>,
}

/// The decomposition of one quantified piece.
pub(crate) struct Forecast {
    pub(crate) order: Vec<Var>,
    /// The number of projection factors in each level, and of cells on the first axis.
    pub(crate) sizes: Option<(Vec<usize>, usize)>,
}

impl Separation {
    /// The sharing factor of each pair of pieces.
    pub(crate) fn sharing(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let pairs =
            (0..self.pieces.len()).flat_map(|i| (i + 1..self.pieces.len()).map(move |j| (i, j)));
        pairs.map(|(i, j)| {
            (
                i,
                j,
                self.pieces[i].1.intersection(&self.pieces[j].1).count(),
            )
        })
    }

    /// The most variables in a piece, and the sum of the sharing factors: of two formulas, the one
    /// with the lesser pair is closer to the centre.
    pub(crate) fn distance(&self) -> (usize, usize) {
        let largest = self.pieces.iter().map(|piece| piece.1.len()).max();
        (
            largest.unwrap_or(0),
            self.sharing().map(|pair| pair.2).sum(),
        )
    }

    /// Whether there are several pieces, and each lacks some variable.
    pub(crate) fn is_in_separable_class(&self) -> bool {
        self.pieces.len() > 1 && self.distance().0 < self.whole.variables().len()
    }

    /// Whether the pieces divide the variables evenly and share none.
    pub(crate) fn is_in_centre(&self) -> bool {
        let (largest, shared) = self.distance();
        shared == 0 && largest * self.pieces.len() == self.whole.variables().len()
    }
}

impl Cad<'_> {
    /// Also tallies the steps that the preprocessor takes.
    pub(crate) fn explain(
        &self,
        formula: &Formula,
        assumption: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Explanation> {
        let (formula, assumption) = (self.prepare(formula, cx)?, self.prepare(assumption, cx)?);
        let separating = [Step::Substitution, Step::Skolemization, Step::Disequations];
        let steps = separating
            .into_iter()
            .fold(self.steps, |steps, step| steps.without(step));
        let tally = Tally::default();
        let separator = Cad {
            tally,
            steps,
            ..*self
        };
        let whole = separator.reduce(Preparation::Conservative, &formula, &assumption, cx)?;
        let parts = if whole.is_or() {
            whole.disjuncts()
        } else {
            whole.conjuncts()
        };
        let pieces = parts
            .into_iter()
            .map(|part| (part.clone(), part.variables()))
            .collect();

        let preparation = match self.approach {
            Approach::Race | Approach::VirtualSubstitution => Preparation::Virtual,
            Approach::Decomposition => Preparation::Eager,
            Approach::Covering => Preparation::Conservative,
        };
        let reduced = cx.attempt(tuning::EXPLAIN_WORK, |cx| {
            self.reduce(preparation, &formula, &assumption, cx)
        })?;
        let mut algebraic = None;
        if self.approach == Approach::Race && reduced.as_ref().is_none_or(Formula::has_quantifier) {
            let tally = Tally::default();
            let rival = Cad { tally, ..*self };
            let reduced = cx.attempt(tuning::EXPLAIN_WORK, |cx| {
                rival.reduce(Preparation::Algebraic, &formula, &assumption, cx)
            })?;
            let own = [Step::Groebner, Step::RootCounting];
            if reduced.is_some() && own.iter().any(|&step| rival.tally.count(step) > 0) {
                own.iter()
                    .for_each(|&step| self.tally.add(step, rival.tally.count(step)));
                algebraic = reduced;
            }
        }
        let mut quantified = Vec::new();
        reduced.as_ref().unwrap_or(&whole).walk(|part| {
            let is_piece = matches!(part.kind(), Kind::Quantified(..));
            quantified.extend(is_piece.then(|| part.clone()));
            !is_piece
        });
        Ok(Explanation {
            forecasts: cx.siblings(&quantified, tuning::EXPLAIN_WORK, |piece, cx| {
                self.forecast(piece, cx)
            })?,
            separation: Separation { whole, pieces },
            reduced,
            algebraic,
        })
    }

    fn forecast(&self, piece: &Formula, cx: &Context<'_>) -> Fallible<Forecast> {
        let prenex = self.arrange(
            &Prenex::new(
                &self.without_inner_counting(piece, Engine::Cad, cx)?,
                &Formula::TRUE,
            ),
            cx,
        )?;
        let sizes = cx.attempt(tuning::EXPLAIN_WORK, |cx| {
            let levels =
                Partial::project(&prenex, self.projection, self.shortcuts(), self.commons, cx)?
                    .basis
                    .levels;
            let first = levels.first().map_or(&[][..], Vec::as_slice);
            let line = Stack::new(Point::default(), first, |_| true, Nullified::Nothing, cx)?;
            Ok((levels.iter().map(Vec::len).collect(), line.len()))
        })?;
        // Copies of a quantifier have new variables, which have no names.
        let named = piece.variables();
        let order = prenex
            .variables
            .into_iter()
            .filter(|var| named.contains(var))
            .collect();
        Ok(Forecast { order, sizes })
    }
}
