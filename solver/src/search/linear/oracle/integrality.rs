//! What to do about an integer variable with a fractional value.
//!
//! Branches and cuts are cheap and feed clause learning, but need not end. The complete method for
//! conjunctions gets a growing share of the time, so the search as a whole does.

use super::{ColumnInfo, Oracle};

use crate::algebra::linear::{Column, End};
use crate::formula::Quotients;
use crate::number::Rational;
use crate::search::sat::{Conflict, Lit};
use crate::support::{Fallible, tuning};
use samara_runtime::Context;

#[derive(Clone, Default)]
pub(super) struct State {
    /// How often a value has been fractional.
    rounds: u64,
    /// The work that the complete method may spend, which other work earns it.
    credit: i64,
    /// How often it has run out of branches.
    failures: u32,
    /// By how many variables a program may be larger than suits dense matrices. It pays in advance.
    room: usize,
}

impl State {
    /// Whether the complete method may take so many variables now. If not, it may once it has
    /// earned their matrix.
    pub(super) fn admits(&mut self, variables: usize) -> bool {
        let excess = variables.saturating_sub(tuning::MAX_DENSE_VARIABLES);
        let is_paid = excess <= self.room;
        if !is_paid {
            self.room = 2 * excess;
            self.credit -= 20 * (excess * excess) as i64;
        }
        is_paid
    }

    pub(super) fn earn(&mut self, work: u64) {
        self.credit = self.credit.saturating_add_unsigned(work);
    }
}

/// A solution, or `None` after a step that the search must follow up.
pub(super) type Step = Result<Option<Vec<Rational>>, Conflict>;

impl Oracle {
    /// Whether anything learned may rest on integrality.
    pub(crate) fn has_branched(&self) -> bool {
        self.integrality.rounds > 0
    }

    /// A solution of the relevant bounds in which their integer variables are integers.
    pub(super) fn make_integral(
        &mut self,
        quotients: &Quotients,
        assumed: &[Lit],
        cx: &Context<'_>,
    ) -> Fallible<Step> {
        if let Some(differences) = &self.differences {
            return Ok(Ok(Some(differences.solution())));
        }
        let is_whole = |(column, info): (Column, &ColumnInfo)| {
            !info.integer || info.var.is_none() || self.simplex.value(column).is_integer()
        };
        if !self.has_integers || self.columns.iter().enumerate().all(is_whole) {
            return Ok(Ok(Some(self.simplex.solution())));
        }
        let relevant = &self.relevant_bounds(assumed);
        let fractional = self.fractional_variables(relevant);
        if fractional.is_empty() {
            return Ok(Ok(Some(self.simplex.solution())));
        }
        self.integrality.rounds += 1;
        if let Some(conflict) = fractional
            .iter()
            .find_map(|column| self.gcd_test(quotients, *column))
        {
            return Ok(Err(conflict));
        }
        if self.integrality.credit >= 0 {
            self.integrality.credit = 0;
            let branches = 50 << (self.integrality.failures / 2).min(40);
            let (step, work) =
                cx.measure(|cx| self.solve_conjunction(quotients, relevant, branches, cx))?;
            let failed = matches!(step, Ok(None));
            self.integrality.failures += u32::from(failed);
            self.integrality.credit -= (if failed { work } else { work / 8 }) as i64;
            if !failed {
                return Ok(step);
            }
        }
        let turn = self.integrality.rounds as usize;
        if self
            .integrality
            .rounds
            .is_multiple_of(tuning::CUT_PERIOD.get())
            && let Some(step) = self.cut(quotients, fractional[turn % fractional.len()])
        {
            return Ok(step);
        }
        self.branch(&fractional);
        Ok(Ok(None))
    }

    fn fractional_variables(&self, relevant: &[Lit]) -> Vec<Column> {
        let mut variables = Vec::new();
        for (column, ..) in relevant.iter().filter_map(|lit| self.bound_of(*lit)) {
            variables.extend(
                self.simplex
                    .definition(column)
                    .iter()
                    .map(|(variable, _)| *variable),
            );
            variables.extend(self.columns[column].var.map(|_| column));
        }
        variables.sort_unstable();
        variables.dedup();
        variables.retain(|variable| {
            self.columns[*variable].integer && !self.simplex.value(*variable).is_integer()
        });
        variables
    }

    /// Decides on which side of its value to go on with the variable of the narrowest range.
    fn branch(&mut self, fractional: &[Column]) {
        let rank = |column: &&Column| {
            let [lower, upper] = End::BOTH.map(|end| self.simplex.bound(**column, end));
            let width = upper
                .zip(lower)
                .map(|(upper, lower)| upper.value.minus(&lower.value).floor().bits());
            (
                width.unwrap_or(u64::MAX).min(12),
                self.columns[**column].atoms.len(),
            )
        };
        let column = *fractional
            .iter()
            .min_by_key(rank)
            .expect("one is fractional");
        let value = self.simplex.value(column);
        let atom = self.at_most(column, value.floor().into());
        self.want(atom);
        self.want(!atom);
        if self.sat.value(atom).is_none() {
            // Towards zero, which keeps an unbounded search from drifting off.
            self.sat.decide(atom.negate_if(value.real.signum() < 0));
        }
    }
}
