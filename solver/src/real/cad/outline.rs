//! The order and the projection of one decomposition of a whole formula, without building it.

use samara_runtime::Context;

use super::projection::project;
use crate::formula::{Formula, Kind, Var};
use crate::real::Cad;
use crate::real::input::matrix::Matrix;
use crate::real::input::prenex::{Binder, Prenex};
use crate::support::{Fallible, Solving, tuning};

pub(crate) struct Level {
    pub(crate) var: Var,
    pub(crate) quantifier: &'static str,
    /// The degree of each irreducible polynomial in `var`, unless projecting took too long.
    pub(crate) degrees: Option<Vec<usize>>,
}

impl Cad<'_> {
    /// The levels, the first to be projected first. There are none if a quantifier that counts
    /// keeps the formula from having a prenex form.
    pub(crate) fn outline(
        &self,
        formula: &Formula,
        assumption: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Level>> {
        let formula = self.prepare(formula, cx)?;
        let mut matrix = &formula;
        while let Kind::Quantified(_, _, body) = matrix.kind() {
            matrix = body;
        }
        if crate::real::eliminate::has_counting_quantifier(matrix) {
            return Ok(Vec::new());
        }
        let prenex = Prenex::new(&formula, &self.prepare(assumption, cx)?);
        let prenex = match self.order {
            [] => prenex.best_order(self.commons, cx)?,
            order => prenex.ordered(order),
        };

        let mut basis = Matrix::new(&prenex, &self.commons.atoms, cx)?.factors;
        let (mut levels, mut known) = (Vec::new(), true);
        for (level, &var) in prenex.variables.iter().enumerate().rev() {
            let degrees = basis.levels[level].iter().map(|poly| poly.degree());
            levels.push(Level {
                var,
                quantifier: match prenex.binders[level] {
                    Binder::Free => "free",
                    Binder::Any(true) => "exists",
                    Binder::Any(false) => "forall",
                    _ => "counts",
                },
                degrees: known.then(|| degrees.collect()),
            });
            let down = |cx: &Context<'_>| {
                project(
                    &mut basis,
                    level..level + 1,
                    self.projection,
                    &[],
                    &self.commons.operations,
                    cx,
                )
            };
            known = known && cx.attempt(tuning::EXPLAIN_LEVEL_WORK, down)?.is_some();
        }
        Ok(levels)
    }
}
