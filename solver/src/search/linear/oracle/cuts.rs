//! Reasoning on one row of the tableau: the gcd test, and Gomory's cut.

use super::Oracle;
use super::integrality::Step;
use crate::algebra::linear::{Column, End};
use crate::formula::{Linear, Quotients, Term};
use crate::number::{Int, Rational};
use crate::search::linear::constraint::Constraint;
use crate::search::sat::Conflict;
use crate::support::tuning;

impl Oracle {
    /// A conflict if a row's fixed columns add up to no multiple of the gcd of the others.
    pub(super) fn gcd_test(&mut self, quotients: &Quotients, basic: Column) -> Option<Conflict> {
        let row = self.simplex.row_of(basic)?;
        let (mut gcd, mut sum, mut fixed) = (row.scale.clone(), Rational::ZERO, Vec::new());
        for (column, coefficient) in &row.terms {
            match End::BOTH.map(|end| self.simplex.bound(*column, end)) {
                [Some(lower), Some(upper)] if lower.value == upper.value => {
                    sum = sum + &lower.value.real * &coefficient.clone().into();
                    fixed.push((*column, lower.reason.zip(upper.reason)));
                }
                _ if self.columns[*column].integer => gcd = gcd.gcd(coefficient),
                _ => return None,
            }
        }
        if sum.is_integer() && gcd.divides(sum.numer()) {
            return None;
        }
        let reasons = fixed
            .into_iter()
            .flat_map(|(column, reasons)| match reasons {
                Some((lower, upper)) => [!lower, !upper],
                None => self.unpinned(quotients, column),
            });
        Some(reasons.collect())
    }

    /// Adds Gomory's mixed-integer cut for a fractional basic variable, if its row gives a small one.
    pub(super) fn cut(&mut self, quotients: &Quotients, basic: Column) -> Option<Step> {
        let fraction = |number: &Rational| number - &number.floor().into();
        let (row, value) = (self.simplex.row_of(basic)?, self.simplex.value(basic));
        let below = Some(fraction(&value.real)).filter(|below| !below.is_zero())?;
        let above = &Rational::ONE - &below;
        // The cut says that the columns' distances from their bounds, weighted, add up to 1 or more.
        let (mut cut, mut clause) = (Term::from(Rational::ONE), Vec::new());
        for (column, coefficient) in &row.terms {
            let (integer, at) = (self.columns[*column].integer, self.simplex.value(*column));
            let slope = Rational::new(coefficient.clone(), row.scale.clone());
            if integer && slope.is_integer() {
                continue;
            }
            let touches = |end: &End| {
                self.simplex
                    .bound(*column, *end)
                    .is_some_and(|b| b.value == at && at.tiny.is_zero())
            };
            let end = End::BOTH.into_iter().find(touches)?;
            clause.push(!self.simplex.bound(*column, end)?.reason?);
            let fall = -(slope * Rational::from(end.sign()));
            let weight = match (integer, fall.signum() > 0) {
                (true, _) => (fraction(&fall) / &below).min(fraction(&-fall) / &above),
                (false, true) => fall / &below,
                (false, false) => -fall / &above,
            };
            let weight = weight * Rational::from(end.sign());
            cut.add_monomial(Vec::new(), &weight * &at.real);
            cut.add_multiple(&-weight, &Term::from(&self.term_of(*column)));
        }
        cut.clear_denominators();
        let cut = cut.to_linear().filter(|cut| !cut.is_constant())?;
        let content = cut.content();
        let has_parameter = cut
            .variables()
            .any(|var| self.columns[self.variables[&var]].parameter);
        if has_parameter
            || cut
                .terms()
                .iter()
                .any(|(_, c)| c.div_exact(&content).bits() > tuning::MAX_CUT_BITS)
        {
            return None;
        }
        let lit = self.constraint(quotients, Constraint::at_most(cut, false));
        self.want(lit);
        clause.push(lit);
        if self.sat.value(lit) == Some(false) {
            return Some(Err(clause));
        }
        self.sat.add_clause(clause);
        Some(Ok(None))
    }

    /// What a column stands for.
    pub(super) fn term_of(&self, column: Column) -> Linear {
        let terms = self
            .simplex
            .definition(column)
            .iter()
            .filter_map(|(v, c)| Some((self.columns[*v].var?, c.clone())));
        self.columns[column]
            .var
            .map_or_else(|| Linear::new(terms, Int::ZERO), Linear::from)
    }
}
