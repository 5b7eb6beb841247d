//! Cylindrical algebraic coverings (Ábrahám, Davenport, England and Kremer), with quantifiers and
//! free variables as in Nalbach and Kremer's extension, on Lazard's projection.
//!
//! A sample is tried, and the reason for its truth value is generalized to an interval around it.
//! The next sample lies outside all intervals so far. Only the polynomials of reasons are ever
//! projected, and only in the pairs that keep the intervals overlapping.

mod characterize;
mod line;
mod reason;

use line::{Interval, Line};
use reason::Reason;

use samara_runtime::Context;

use super::cad::operation::Factor;
use super::cad::partial::Finding;
use super::cad::stack::{Nullified, Stack};
use super::input::matrix::{Matrix, Valuation};
use super::input::prenex::{Binder, Prenex};
use super::region::Region;
use crate::algebra::Point;
use crate::real::Commons;
use crate::support::{Fallible, Halt, Solving};

/// Each level takes a frame of the call stack.
const MAX_LEVELS: usize = 600;

pub(crate) struct Covering<'a> {
    binders: &'a [Binder],
    pub(crate) matrix: Matrix,
    factors: Vec<Vec<Factor>>,
    /// Whether a closed reason also covers the ends of its interval.
    closures: bool,
    commons: &'a Commons,
}

/// What holds around a sample, and why.
struct Outcome {
    finding: Finding,
    reason: Reason,
}

/// The signs of the matrix's factors at a sample, from its last level down.
struct Trail<'a> {
    level: usize,
    signs: &'a [i8],
    below: Option<&'a Trail<'a>>,
}

impl<'a> Covering<'a> {
    /// The quantifiers must all be "exists" or "for all".
    pub(crate) fn new(
        prenex: &'a Prenex,
        closures: bool,
        commons: &'a Commons,
        cx: &Context<'_>,
    ) -> Fallible<Covering<'a>> {
        if prenex.variables.len() > MAX_LEVELS {
            return Err(Halt::TooLarge);
        }
        let matrix = Matrix::new(prenex, &commons.atoms, cx)?;
        let levels = matrix.factors.levels.iter();
        Ok(Covering {
            binders: &prenex.binders,
            factors: levels
                .map(|polys| polys.iter().cloned().map(Factor::new).collect())
                .collect(),
            matrix,
            closures,
            commons,
        })
    }

    pub(crate) fn solve(&self, cx: &Context<'_>) -> Fallible<Finding> {
        let valuation = self.matrix.start();
        match self.value(&valuation) {
            Some(value) => Ok(value.into()),
            None => Ok(self.cover(Point::default(), &valuation, None, cx)?.finding),
        }
    }

    /// What a valuation decides: a truth value, or that the assumption fails.
    fn value(&self, valuation: &Valuation) -> Option<Option<bool>> {
        match valuation.gates[self.matrix.assumption]? {
            true => valuation.gates[self.matrix.formula].map(Some),
            false => Some(None),
        }
    }

    /// Covers the line over `base`, or finds the one interval that settles its quantifier.
    fn cover(
        &self,
        base: Point,
        valuation: &Valuation,
        below: Option<&Trail<'_>>,
        cx: &Context<'_>,
    ) -> Fallible<Outcome> {
        let level = base.len();
        let (binder, polys) = (self.binders[level], &self.matrix.factors.levels[level]);
        let relevant = self.matrix.relevant(valuation, level);
        let stack = Stack::new(base, polys, |index| relevant[index], Nullified::Nothing, cx)?;
        cx.charge(((stack.len() + 1) * (4 * self.matrix.gates.len() + 200)) as u64)?;
        let advance = |cell| self.matrix.advance(valuation, level, stack.signs(cell));
        let valuations: Vec<Valuation> = (0..stack.len()).map(advance).collect();
        let values: Vec<_> = valuations
            .iter()
            .map(|valuation| self.value(valuation))
            .collect();
        let settles = |value: Option<bool>| value.is_some_and(|value| binder == Binder::Any(value));
        // A cell that settles comes first; then open ones, whose intervals may cover the rest.
        let urgency =
            |cell: usize| values[cell].map_or(1, |value| if settles(value) { 0 } else { 2 });

        let mut line = Line::new(&stack, &self.factors[level], &relevant);
        loop {
            let gaps = line.gaps(
                urgency,
                if binder == Binder::Free {
                    usize::MAX
                } else {
                    1
                },
                cx,
            )?;
            if gaps.is_empty() {
                break;
            }
            self.commons.cells.add(gaps.len() as u64);
            cx.charge(5000 * gaps.len() as u64)?;
            let work = if urgency(gaps[0].cell) == 1 {
                100_000
            } else {
                1000
            };
            let outcomes = cx.siblings(&gaps, work, |gap, cx| {
                let (signs, valuation) = (stack.signs(gap.cell), &valuations[gap.cell]);
                let trail = Trail {
                    level,
                    signs,
                    below,
                };
                let mut outcome = match values[gap.cell] {
                    None => self.cover(line.point(gap, cx)?, valuation, Some(&trail), cx)?,
                    Some(value) => Outcome {
                        finding: value.into(),
                        reason: self.implicant(
                            value.map(|_| self.matrix.formula),
                            valuation,
                            &trail,
                            cx,
                        )?,
                    },
                };
                // An interval must not reach into the part where any answer would do.
                if binder == Binder::Free && valuation.gates[self.matrix.assumption].is_some() {
                    outcome.reason.join(&self.implicant(
                        Some(self.matrix.assumption),
                        valuation,
                        &trail,
                        cx,
                    )?);
                }
                Ok(outcome)
            })?;
            for (gap, mut outcome) in gaps.iter().zip(outcomes) {
                outcome.reason.closed &= self.closures;
                let settled =
                    matches!(outcome.finding.region, Region::Uniform(value) if settles(value));
                let witnessing = self.binders[..=level]
                    .iter()
                    .all(|&binder| binder == Binder::Any(true));
                if settled && witnessing {
                    if outcome.finding.witness.is_none() {
                        outcome.finding.witness = Some(line.point(gap, cx)?);
                    }
                    return Ok(outcome);
                }
                let interval = line.interval(gap, outcome, cx)?;
                if settled {
                    let mut reason =
                        self.characterize(&line, std::slice::from_ref(&interval), cx)?;
                    reason.closed = false;
                    let finding = interval.outcome.finding;
                    return Ok(Outcome { finding, reason });
                }
                line.add(interval);
            }
        }
        let chain = line.chain();
        let band = |interval: &Interval| (interval.outcome.finding.region.clone(), interval.cut());
        let region = Region::split(level, chain.iter().map(band));
        let mut reason = self.characterize(&line, &chain, cx)?;
        reason.closed &= matches!(region, Region::Uniform(_));
        let finding = Finding {
            region,
            witness: None,
        };
        Ok(Outcome { finding, reason })
    }
}
