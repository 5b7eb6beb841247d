//! The combinations of preprocessor, engine and variable order, and how one solves a piece.

use super::cad::partial::{Finding, Partial, Shortcuts};
use super::covering::Covering;
use super::input::prenex::{Binder, Prenex};
use super::preprocess::Preprocessor;
use super::{Cad, Projection, Step};
use crate::algebra::{Halt, Meter, Metered, Poly};
use crate::support::tuning;

/// What the user asks for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Approach {
    Race,
    Decomposition,
    VirtualSubstitution,
    Covering,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Preparation {
    /// Only steps that raise no degree and split no case.
    Timid,
    Eager,
    Virtual,
}

#[derive(Clone, Copy)]
pub(super) struct Strategy {
    pub(super) preparation: Preparation,
    /// Which candidate order a covering takes. None for a decomposition.
    pub(super) covering: Option<usize>,
}

/// A solved piece.
pub(super) struct Solved {
    /// In the order that was used.
    pub(super) prenex: Prenex,
    pub(super) finding: Finding,
    /// The input's factors in the free variables.
    pub(super) factors: Vec<Poly>,
}

impl Cad<'_> {
    /// The strategies to run, each with its percentage of a round's budget.
    pub(super) fn strategies(&self) -> Vec<(Strategy, u64)> {
        use Preparation::{Eager, Timid, Virtual};
        let entrants: &[(Preparation, Option<usize>, u64)] = match self.approach {
            Approach::Decomposition => &[(Eager, None, 100)],
            Approach::VirtualSubstitution => &[(Virtual, None, 100)],
            Approach::Covering => &[(Timid, Some(0), 100)],
            Approach::Race => &[
                (Timid, Some(0), 100),
                (Virtual, Some(0), 100),
                (Eager, None, 100),
                (Eager, Some(0), 50),
                (Timid, Some(1), 30),
                (Timid, Some(2), 30),
                (Eager, Some(1), 15),
                (Timid, Some(3), 15),
                (Timid, Some(4), 8),
                (Timid, Some(5), 8),
            ],
        };
        let strategy = |&(preparation, covering, share)| {
            (
                Strategy {
                    preparation,
                    covering,
                },
                share,
            )
        };
        entrants.iter().map(strategy).collect()
    }

    pub(super) fn preprocessor(&self, preparation: Preparation) -> Preprocessor<'_> {
        let steps = match preparation {
            Preparation::Virtual => self.steps,
            _ => self.steps.without(Step::VirtualSubstitution),
        };
        Preprocessor::new(self, steps, preparation != Preparation::Timid)
    }

    /// Solves a prenex formula by a covering in one of its candidate orders, or by decomposition.
    /// If the strategy is not `novel`, another entrant of the race is at the same piece.
    pub(super) fn solve(
        &self,
        prenex: &Prenex,
        covering: Option<usize>,
        novel: bool,
        meter: Meter<'_>,
    ) -> Metered<Solved> {
        let plain = prenex
            .binders
            .iter()
            .all(|binder| matches!(binder, Binder::Free | Binder::Any(_)));
        let Some(rank) = covering.filter(|_| plain) else {
            if self.approach == Approach::Race
                && plain
                && prenex.variables.len() > tuning::MAX_RACING_LEVELS
            {
                return Err(Halt::Withdrawn);
            }
            return self.decompose(self.arrange(prenex, meter)?, meter);
        };
        meter.spend(2000 * prenex.matrix.size().min(1 << 20))?;
        let orders = if self.order.is_empty() {
            prenex.candidate_orders()
        } else {
            vec![prenex.ordered(self.order)]
        };
        let cover = |meter: Meter<'_>| {
            let prenex = &orders[rank % orders.len()];
            let covering = Covering::new(
                prenex,
                self.steps.contains(Step::FullDimensional),
                &self.tally.cells,
                meter,
            )?;
            Ok(Solved {
                finding: meter.cx.phase("covering", || covering.solve(meter))?,
                factors: covering.matrix.factors.levels[..prenex.free_count()].concat(),
                prenex: prenex.clone(),
            })
        };
        match rank < orders.len() && novel {
            true => cover(meter),
            false => meter
                .within(tuning::DUPLICATE_WORK, cover)?
                .ok_or(Halt::Withdrawn),
        }
    }

    /// In the order for a decomposition.
    pub(super) fn arrange(&self, prenex: &Prenex, meter: Meter<'_>) -> Metered<Prenex> {
        match self.order.is_empty() {
            true => meter
                .cx
                .phase("variable order", || prenex.best_order(meter)),
            false => Ok(prenex.ordered(self.order)),
        }
    }

    fn decompose(&self, prenex: Prenex, meter: Meter<'_>) -> Metered<Solved> {
        let (finding, partial) = self.partial(&prenex, self.projection, meter)?;
        let factors = partial.matrix.factors.levels[..prenex.free_count()].concat();
        Ok(Solved {
            prenex,
            finding,
            factors,
        })
    }

    /// Tries the requested projection, and falls back on Lazard's in full where it does not apply.
    pub(super) fn partial<'p>(
        &self,
        prenex: &'p Prenex,
        mut operator: Projection,
        meter: Meter<'_>,
    ) -> Metered<(Finding, Partial<'p>)> {
        let mut shortcuts = self.shortcuts();
        loop {
            let partial = Partial::project(prenex, operator, shortcuts, meter)?;
            if let Some(finding) = partial.construct(&self.tally.cells, meter)? {
                return Ok((finding, partial));
            }
            (operator, shortcuts.equational_constraints) = (Projection::Lazard, false);
        }
    }

    pub(super) fn shortcuts(&self) -> Shortcuts {
        Shortcuts {
            equational_constraints: self.steps.contains(Step::EquationalConstraints),
            full_dimensional: self.steps.contains(Step::FullDimensional),
        }
    }
}
