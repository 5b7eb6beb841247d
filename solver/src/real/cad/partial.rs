//! Collins and Hong's partial CAD: nothing is built over a cell whose truth value is known, and a
//! quantifier that is settled cancels its remaining stacks.

use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::construction::{Cell, Survey, construct_anywhere};
use super::projection::{Projection, project};
use super::stack::{Nullified, Stack};
use crate::algebra::Point;
use crate::real::Commons;
use crate::real::input::matrix::{Matrix, Valuation};
use crate::real::input::prenex::{Binder, Prenex};
use crate::real::region::Region;
use crate::support::{Fallible, Solving};

/// Where a prenex formula holds.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Finding {
    pub(crate) region: Region,
    /// For a true sentence, values of its first variables with which the leading existential
    /// quantifiers hold whatever their other variables are.
    pub(crate) witness: Option<Point>,
}

impl From<Option<bool>> for Finding {
    fn from(value: Option<bool>) -> Finding {
        Finding {
            region: Region::Uniform(value),
            witness: None,
        }
    }
}

/// A projected formula, ready for construction.
pub(crate) struct Partial<'a> {
    binders: &'a [Binder],
    pub(crate) matrix: Matrix,
    pub(crate) basis: Basis,
    operator: Projection,
    constraints: Vec<Option<Vec<usize>>>,
    /// The first level from which only sectors matter.
    open_from: usize,
}

/// Ways to give the decomposition less to do.
#[derive(Clone, Copy)]
pub(crate) struct Shortcuts {
    pub(crate) equational_constraints: bool,
    pub(crate) full_dimensional: bool,
}

impl<'a> Partial<'a> {
    pub(crate) fn project(
        prenex: &'a Prenex,
        operator: Projection,
        shortcuts: Shortcuts,
        commons: &Commons,
        cx: &Context<'_>,
    ) -> Fallible<Partial<'a>> {
        let mut matrix = Matrix::new(prenex, &commons.atoms, cx)?;
        let dimension = prenex.variables.len();
        let constraints = match shortcuts.equational_constraints && operator != Projection::Collins
        {
            true => matrix.constraints(prenex.free_count(), cx)?,
            false => vec![None; dimension],
        };
        // An open set that is not empty meets a sector, and its projection is open again.
        let is_open = |binder: &&Binder| matches!(**binder, Binder::Any(value) | Binder::AnySector(value) if matrix.is_open(value));
        let open = prenex.binders.iter().rev().take_while(is_open).count();
        let mut basis = matrix.factors.clone();
        cx.phase("projection", || {
            project(
                &mut basis,
                0..dimension,
                operator,
                &constraints,
                &commons.operations,
                cx,
            )
        })?;
        Ok(Partial {
            binders: &prenex.binders,
            open_from: if shortcuts.full_dimensional {
                dimension - open
            } else {
                dimension
            },
            matrix,
            basis,
            operator,
            constraints,
        })
    }

    /// None if a polynomial vanishes identically where the projection counts on it not to.
    pub(crate) fn construct(
        &self,
        commons: &Commons,
        cx: &Context<'_>,
    ) -> Fallible<Option<Finding>> {
        let root = self.cell(0, self.matrix.start(), true);
        construct_anywhere(self, &self.basis, root, commons, cx)
    }

    pub(crate) fn nullified(&self, level: usize) -> Nullified {
        match self.operator == Projection::Lazard && level + 1 < self.binders.len() {
            true => Nullified::Residue,
            false => Nullified::Nothing,
        }
    }

    /// Whether no polynomial of a level may vanish identically.
    pub(crate) fn needs_well_oriented(&self, level: usize) -> bool {
        self.operator == Projection::McCallum && level + 1 < self.binders.len()
    }

    /// Trial evaluation on a cell with `level` coordinates.
    fn cell(&self, level: usize, valuation: Valuation, is_point: bool) -> Cell<Self> {
        let [formula, assumption] =
            [self.matrix.formula, self.matrix.assumption].map(|g| valuation.gates[g]);
        match (formula, assumption) {
            (_, Some(false)) => Cell::Closed(Some(None.into())),
            (Some(value), Some(true)) => {
                let quantify = |value, binder: &Binder| match binder.is_settled_by(0, value) {
                    true => value,
                    false => binder.unsettled_value(&[value]),
                };
                Cell::Closed(Some(
                    Some(self.binders[level..].iter().rev().fold(value, quantify)).into(),
                ))
            }
            _ => Cell::Open((valuation, is_point)),
        }
    }
}

impl Survey for Partial<'_> {
    /// With whether the cell is a single point.
    type State = (Valuation, bool);
    type Output = Option<Finding>;

    fn stack(
        &self,
        base: Point,
        (valuation, is_point): &Self::State,
        cx: &Context<'_>,
    ) -> Fallible<(Stack, Vec<Cell<Self>>)> {
        let level = base.len();
        let is_top = level + 1 == self.binders.len();

        let relevant = is_top.then(|| self.matrix.relevant(valuation, level));
        let wanted = |index: usize| relevant.as_ref().is_none_or(|relevant| relevant[index]);
        let stack = Stack::new(
            base,
            &self.basis.levels[level],
            wanted,
            self.nullified(level),
            cx,
        )?;
        let constraint = self.constraints[level].as_ref().filter(|_| !is_point);
        let degenerate = stack.nullified.iter().any(|(index, _)| {
            self.needs_well_oriented(level) || constraint.is_some_and(|c| c.contains(index))
        });
        cx.charge((stack.len() * (3 * self.matrix.gates.len() + 100)) as u64)?;
        let cell = |cell: usize| match self.binders[level] {
            _ if degenerate => Cell::Closed(None),
            Binder::AnySector(value) if cell % 2 == 1 => Cell::Closed(Some(Some(!value).into())),
            Binder::Any(value) if cell % 2 == 1 && level >= self.open_from => {
                Cell::Closed(Some(Some(!value).into()))
            }
            _ => {
                let valuation = self.matrix.advance(valuation, level, stack.signs(cell));
                self.cell(level + 1, valuation, *is_point && cell % 2 == 1)
            }
        };
        let cells = (0..stack.len()).map(cell).collect();
        Ok((stack, cells))
    }

    fn settles(&self, level: usize, cell: usize, output: &Option<Finding>) -> bool {
        match output.as_ref().map(|finding| &finding.region) {
            Some(Region::Uniform(Some(value))) => self.binders[level].is_settled_by(cell, *value),
            _ => false,
        }
    }

    fn combine(
        &self,
        stack: &Stack,
        mut outputs: Vec<(usize, Self::Output)>,
        cx: &Context<'_>,
    ) -> Fallible<Self::Output> {
        let level = stack.base.len();
        let polys = &self.basis.levels[level];
        if let [(cell, output)] = &outputs[..]
            && self.settles(level, *cell, output)
        {
            let (cell, mut output) = outputs.remove(0);
            let witnessing = self.binders[..=level]
                .iter()
                .all(|&binder| binder == Binder::Any(true));
            if let Some(finding) = output
                .as_mut()
                .filter(|f| witnessing && f.witness.is_none())
            {
                finding.witness = Some(stack.sample(cell, polys, cx)?);
            }
            return Ok(output);
        }
        let regions = outputs.into_iter().map(|(_, output)| Some(output?.region));
        let Some(regions) = regions.collect::<Option<Vec<Region>>>() else {
            return Ok(None);
        };
        if self.binders[level] == Binder::Free {
            let region = Region::from_stack(stack, polys, regions.into_iter());
            return Ok(Some(Finding {
                region,
                witness: None,
            }));
        }
        let values: Vec<bool> = regions.iter().map(|region| region.takes(true)).collect();
        Ok(Some(
            Some(self.binders[level].unsettled_value(&values)).into(),
        ))
    }
}
