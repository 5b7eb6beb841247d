//! A program in numbered variables, with bounds on them and on linear forms.

use samara_runtime::Context;

use crate::algebra::linear::{Delta, Dictionary, End, Interval};
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving, tuning};

pub(super) type Terms = Vec<(usize, Int)>;

#[derive(Clone)]
pub(super) struct Range {
    pub(super) terms: Terms,
    pub(super) bounds: Interval,
    /// The lower bound is excluded, and there is no other.
    pub(super) strict: bool,
}

/// In its dictionary, the variables come first and the rows next.
#[derive(Clone)]
pub(super) struct Model {
    pub(super) is_integer: Vec<bool>,
    pub(super) bounds: Vec<Interval>,
    pub(super) rows: Vec<Range>,
    /// To be minimized.
    pub(super) objective: Terms,
}

pub(super) fn evaluate(terms: &[(usize, Int)], point: &[Delta]) -> Delta {
    let mut sum = Delta::default();
    for (variable, factor) in terms {
        sum.add_multiple(&point[*variable], factor, &Int::ONE);
    }
    sum
}

pub(super) fn content(terms: &[(usize, Int)]) -> Int {
    terms.iter().fold(Int::ZERO, |gcd, (_, c)| gcd.gcd(c))
}

/// Upper less lower bound.
pub(super) fn width([lower, upper]: &Interval) -> Option<Int> {
    Some(upper.as_ref()? - lower.as_ref()?)
}

impl Model {
    pub(super) fn is_integral(&self, terms: &[(usize, Int)]) -> bool {
        terms.iter().all(|(variable, _)| self.is_integer[*variable])
    }

    pub(super) fn is_binary(&self, variable: usize) -> bool {
        self.is_integer[variable] && width(&self.bounds[variable]).is_some_and(|it| it.is_one())
    }

    /// Adds a row, rounded if its variables are integers.
    pub(super) fn push(&mut self, mut row: Range) {
        let step = content(&row.terms);
        if self.is_integral(&row.terms) && !step.is_zero() {
            let ([lower, upper], gap) = (row.bounds, Int::from(i32::from(row.strict)));
            row.strict = false;
            row.bounds = [
                lower.map(|it| (it + gap).div_ceil(&step)),
                upper.map(|it| it.div_floor(&step)),
            ];
            (row.terms.iter_mut()).for_each(|(_, c)| *c = c.div_exact(&step));
        }
        self.rows.push(row);
    }

    /// The bounds of the variables, and then those of the rows.
    pub(super) fn intervals(&self) -> impl Iterator<Item = &Interval> {
        (self.bounds.iter()).chain(self.rows.iter().map(|row| &row.bounds))
    }

    /// A dictionary without an objective, at a real solution if there is one.
    pub(super) fn relaxation(&self, cx: &Context<'_>) -> Fallible<Option<Dictionary>> {
        if self
            .intervals()
            .filter_map(width)
            .any(|it| it.is_negative())
        {
            return Ok(None);
        } else if self.bounds.len() * self.rows.len() > tuning::MAX_DICTIONARY_ENTRIES {
            return Err(Halt::TooLarge);
        }
        let mut starts = vec![End::Lower; self.bounds.len()];
        for (variable, cost) in &self.objective {
            starts[*variable] = End::Lower.flip_if(cost.is_negative());
        }
        let mut dictionary = Dictionary::new(self.bounds.iter().cloned().zip(starts));
        for row in &self.rows {
            cx.charge(10 * self.bounds.len() as u64)?;
            dictionary.add_form(&row.terms, row.bounds.clone(), row.strict);
        }
        Ok(dictionary.repair(None, cx)?.then_some(dictionary))
    }

    /// The work that branching in a reduced basis gets, for 100 of branching on the variables.
    pub(super) fn reduced_share(&self) -> u64 {
        let count = self.bounds.len();
        let binaries = (0..count).filter(|it| self.is_binary(*it)).count();
        let is_equation = |row: &Range| width(&row.bounds).is_some_and(|it| it.is_zero());
        let is_knapsack = |row: &Range| row.terms.iter().any(|(_, c)| c.bits() > 3);
        let [likely, even, unlikely] = tuning::REDUCED_SHARES;
        if count > tuning::MAX_PROMISING_DIMENSION {
            unlikely
        } else if 2 * binaries < count {
            likely
        } else if (self.rows.iter()).any(|row| is_equation(row) && is_knapsack(row)) {
            even
        } else {
            unlikely
        }
    }

    /// About what it takes to reduce a basis.
    pub(super) fn reduction_work(&self) -> u64 {
        let count = self.bounds.len() as u64;
        let each = tuning::REDUCTION_WORK.get() * (count + self.rows.len() as u64);
        each.saturating_mul((count + 4).pow(2))
    }
}
