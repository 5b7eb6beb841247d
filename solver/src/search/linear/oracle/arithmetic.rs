//! Between the trail and the simplex: asserting bounds, explaining conflicts, propagating.

use std::ops::Bound::{Excluded, Unbounded};

use super::{Meaning, Oracle, Reason};
use crate::algebra::linear::{Blame, Column, Delta, End};
use crate::formula::{Linear, Quotients};
use crate::number::Int;
use crate::search::linear::constraint::Constraint;
use crate::search::sat::{Conflict, Lit};
use crate::support::tuning;

impl Oracle {
    /// The bound that a literal asserts.
    pub(super) fn bound_of(&self, lit: Lit) -> Option<(Column, End, &Delta)> {
        let Meaning::Bound { column, ends, .. } = &self.meanings[lit.var()] else {
            return None;
        };
        let end = End::Upper.flip_if(lit.is_negated());
        Some((*column, end, &ends[end as usize]))
    }

    /// Tells the simplex of the new literals on the trail, and notes the columns that they tighten.
    pub(super) fn assert_bounds(
        &mut self,
        quotients: &Quotients,
        tightened: &mut Vec<Column>,
    ) -> Result<(), Conflict> {
        self.assert_edges()?;
        if self.differences.is_some() {
            return Ok(());
        }
        loop {
            self.fix_parameters();
            let Some(&lit) = self.sat.trail().get(self.marks.len()) else {
                return Ok(());
            };
            let mark = self.simplex.mark();
            if let (true, Meaning::Bound { column, ends, .. }) =
                (self.wanted[lit.index()], &self.meanings[lit.var()])
            {
                let end = End::Upper.flip_if(lit.is_negated());
                match self
                    .simplex
                    .restrict(*column, end, &ends[end as usize], Some(lit))
                {
                    Ok(tighter) => tightened.extend(tighter.then_some(*column)),
                    Err(blames) => return Err(self.farkas_conflict(quotients, &blames)),
                }
            }
            self.marks.push(mark);
        }
    }

    fn fix_parameters(&mut self) {
        let due = |(_, start): &&(_, usize)| self.unfixed.is_none() && *start == self.marks.len();
        if let Some((values, _)) = self.setting.as_ref().filter(due) {
            self.unfixed = Some(self.simplex.mark());
            for ((_, column), value) in self.parameters.iter().zip(values) {
                // A parameter has no other bounds to contradict.
                End::BOTH
                    .into_iter()
                    .for_each(|end| _ = self.simplex.restrict(*column, end, value, None));
            }
        }
    }

    /// The bounds of a certificate, with one given atom in the place of the parameters' values.
    pub(super) fn farkas_conflict(
        &mut self,
        quotients: &Quotients,
        blames: &[Blame<Reason>],
    ) -> Conflict {
        let mut conflict: Conflict = blames
            .iter()
            .filter_map(|blame| Some(!blame.bound.reason?))
            .collect();
        if conflict.len() == blames.len() {
            return conflict;
        }
        let (mut terms, mut constant) = (Vec::new(), Delta::default());
        for Blame {
            column,
            end,
            multiplier,
            bound,
        } in blames
        {
            let factor = multiplier * end.sign();
            match self.columns[*column].var.filter(|_| bound.reason.is_none()) {
                Some(var) => terms.push((var, factor)),
                None => constant.add_multiple(&bound.value, &factor, &Int::ONE),
            }
        }
        let term = Linear::new(terms, Int::ZERO)
            .times(constant.real.denom())
            .plus(constant.real.numer());
        conflict.push(self.refuted(
            quotients,
            Constraint::at_most(term, constant.tiny.signum() > 0),
        ));
        conflict
    }

    /// The literal of a constraint on parameters that their values break.
    fn refuted(&mut self, quotients: &Quotients, constraint: Constraint) -> Lit {
        let formula = constraint.into_formula(quotients);
        let lit = self
            .given(quotients, &formula.positive())
            .negate_if(formula.is_negated());
        if self.sat.value(lit).is_none() {
            self.sat.pin(!lit);
        }
        lit
    }

    /// False literals which say that a parameter has another value.
    pub(super) fn unpinned(&mut self, quotients: &Quotients, column: Column) -> [Lit; 2] {
        let (var, value) = (
            self.columns[column].var.expect("it is a parameter"),
            self.simplex.value(column).real,
        );
        let excess = Linear::new([(var, value.denom().clone())], -value.numer());
        [excess.clone(), -excess]
            .map(|term| self.refuted(quotients, Constraint::at_most(term, true)))
    }

    /// Sets the atoms that follow from the rows of some columns.
    pub(super) fn imply_bounds(&mut self, tightened: &mut Vec<Column>) {
        let mut rows = Vec::new();
        for column in tightened.drain(..) {
            self.simplex
                .rows_with(column, tuning::MAX_PROPAGATED_ROWS, &mut rows);
        }
        rows.sort_unstable();
        rows.dedup();
        for row in rows {
            let is_open = |column: Column| {
                let mut atoms = self.columns[column].lits.iter();
                atoms.len() > 8 || atoms.any(|lit| self.sat.value(*lit).is_none())
            };
            for implied in self.simplex.implied_by(row, is_open) {
                let info = &self.columns[implied.column];
                let lit = match implied.end {
                    End::Upper if info.integer => info
                        .atoms
                        .range(Delta::from(implied.value.floor())..)
                        .next(),
                    End::Upper => info.atoms.range(&implied.value..).next(),
                    End::Lower => info
                        .atoms
                        .range((Unbounded, Excluded(&implied.value)))
                        .next_back(),
                };
                let lit = lit.map(|(_, lit)| lit.negate_if(implied.end == End::Lower));
                if let Some(lit) = lit.filter(|lit| self.sat.value(*lit).is_none())
                    && (self.parameters.is_empty()
                        || self.simplex.premises(&implied).all(|it| it.is_some()))
                {
                    let others = self.simplex.premises(&implied).flatten();
                    self.sat.imply(lit, others.map(|reason| !reason));
                }
            }
        }
    }
}
