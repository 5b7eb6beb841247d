//! The combinations of preprocessor, engine and variable order, and how one solves a piece.

use samara_runtime::Context;

use super::cad::parallel_cad;
use super::cad::partial::{Finding, Shortcuts};
use super::covering::Covering;
use super::input::prenex::{Binder, Prenex};
use super::preprocess::{Preparation, Preprocessor};
use super::{Cad, Step};
use crate::algebra::Poly;
use crate::formula::Formula;
use crate::support::{Fallible, Halt, Solving, tuning};

/// What the user asks for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Approach {
    Race,
    Decomposition,
    VirtualSubstitution,
    Covering,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Engine {
    Cad,
    /// With the rank of its order among the candidates.
    Covering {
        order: usize,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Strategy {
    pub(super) preparation: Preparation,
    pub(super) engine: Engine,
    /// Its percentage of a round's budget.
    pub(super) share: u32,
}

/// How an entrant solves its pieces.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Route {
    pub(super) engine: Engine,
    /// Another entrant takes the same pieces to the same engine.
    pub(super) is_duplicate: bool,
}

impl From<Engine> for Route {
    fn from(engine: Engine) -> Route {
        let is_duplicate = false;
        Route {
            engine,
            is_duplicate,
        }
    }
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
    /// With their shares for a race to eliminate, or else to decide.
    pub(super) fn strategies(&self, to_eliminate: bool) -> Vec<Strategy> {
        use Preparation::{Algebraic, Conservative, Eager, Virtual};
        let covering = |order| Engine::Covering { order };
        let entrants: &[(Preparation, Engine)] = match self.approach {
            Approach::Decomposition => &[(Eager, Engine::Cad)],
            Approach::VirtualSubstitution => &[(Virtual, Engine::Cad)],
            Approach::Covering => &[(Conservative, covering(0))],
            Approach::Race => &[
                (Conservative, covering(0)),
                (Virtual, covering(0)),
                (Eager, Engine::Cad),
                (Eager, covering(0)),
                (Conservative, covering(1)),
                (Conservative, covering(2)),
                (Eager, covering(1)),
                (Conservative, covering(3)),
                (Conservative, covering(4)),
                (Conservative, covering(5)),
                (Algebraic, covering(0)),
            ],
        };
        let strategy = |(&(preparation, engine), shares): (_, (u32, u32))| Strategy {
            preparation,
            engine,
            share: if to_eliminate { shares.0 } else { shares.1 },
        };
        entrants
            .iter()
            .zip(tuning::REAL_SHARES)
            .map(strategy)
            .collect()
    }

    pub(super) fn preprocessor(&self, preparation: Preparation) -> Preprocessor<'_> {
        Preprocessor::new(self, preparation)
    }

    /// What a preparation leaves of a formula, wherever `known` holds.
    pub(super) fn reduce(
        &self,
        preparation: Preparation,
        formula: &Formula,
        known: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let (preprocessor, mut formula) = (self.preprocessor(preparation), formula.clone());
        if preprocessor.uses(Step::Groebner) {
            let affine = self.reduce(Preparation::Conservative, &formula, known, cx)?;
            formula = preprocessor.precondition(&affine, cx)?;
        }
        preprocessor.reduce(&formula, known, cx)
    }

    /// Solves a prenex formula by a covering in one of its candidate orders, or by decomposition.
    pub(super) fn solve(
        &self,
        prenex: &Prenex,
        route: Route,
        cx: &Context<'_>,
    ) -> Fallible<Solved> {
        let plain = prenex
            .binders
            .iter()
            .all(|binder| matches!(binder, Binder::Free | Binder::Any(_)));
        let (Engine::Covering { order: rank }, true) = (route.engine, plain) else {
            if self.approach == Approach::Race
                && plain
                && prenex.variables.len() > tuning::MAX_RACING_LEVELS
            {
                return Err(Halt::Withdrawn);
            }
            return self.decompose(self.arrange(prenex, cx)?, cx);
        };
        cx.charge(2000 * prenex.matrix.size().min(1 << 20))?;
        let orders = if self.order.is_empty() {
            prenex.candidate_orders()
        } else {
            vec![prenex.ordered(self.order)]
        };
        let cover = |cx: &Context<'_>| {
            let prenex = &orders[rank % orders.len()];
            let covering = Covering::new(
                prenex,
                self.steps.contains(Step::FullDimensional),
                self.commons,
                cx,
            )?;
            Ok(Solved {
                finding: cx.phase("covering", || covering.solve(cx))?,
                factors: covering.matrix.factors.levels[..prenex.free_count()].concat(),
                prenex: prenex.clone(),
            })
        };
        match rank < orders.len() && !route.is_duplicate {
            true => cover(cx),
            false => cx
                .attempt(tuning::DUPLICATE_WORK, cover)?
                .ok_or(Halt::Withdrawn),
        }
    }

    /// In the order for a decomposition.
    pub(super) fn arrange(&self, prenex: &Prenex, cx: &Context<'_>) -> Fallible<Prenex> {
        match self.order.is_empty() {
            true => cx.phase("variable order", || prenex.best_order(self.commons, cx)),
            false => Ok(prenex.ordered(self.order)),
        }
    }

    fn decompose(&self, prenex: Prenex, cx: &Context<'_>) -> Fallible<Solved> {
        let (finding, partial) =
            parallel_cad(&prenex, self.projection, self.shortcuts(), self.commons, cx)?;
        let factors = partial.matrix.factors.levels[..prenex.free_count()].concat();
        Ok(Solved {
            prenex,
            finding,
            factors,
        })
    }

    pub(super) fn shortcuts(&self) -> Shortcuts {
        Shortcuts {
            equational_constraints: self.steps.contains(Step::EquationalConstraints),
            full_dimensional: self.steps.contains(Step::FullDimensional),
        }
    }
}
