//! The polynomials of the level below whose invariance keeps some intervals as they are.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::Covering;
use super::line::{Bound, Interval, Line};
use super::reason::{Invariant, Reason};
use crate::real::cad::operation::{Factor, Operation};
use crate::support::{Fallible, Solving};

/// The operations that a characterization needs.
struct Plan<'a> {
    line: &'a Line<'a>,
    operations: BTreeSet<(Operation, Invariant)>,
    delineated: BTreeSet<&'a Factor>,
}

impl Covering<'_> {
    /// The reason why consecutive intervals stay valid and keep overlapping around the base.
    pub(super) fn characterize(
        &self,
        line: &Line<'_>,
        chain: &[Interval],
        cx: &Context<'_>,
    ) -> Fallible<Reason> {
        let (level, mut reason) = (line.base.len(), Reason::empty());
        if level == 0 {
            return Ok(reason);
        }
        let mut plan = Plan {
            line,
            operations: BTreeSet::new(),
            delineated: BTreeSet::new(),
        };
        for (at, interval) in chain.iter().enumerate() {
            let inherited = interval
                .outcome
                .reason
                .factors
                .iter()
                .filter(|(factor, _)| factor.level() < level);
            inherited.for_each(|(factor, &invariant)| reason.require(factor, invariant));
            reason.closed &= interval.outcome.reason.closed;
            plan.interval(interval, cx)?;
            if let (Some(high), Some(low)) = (
                &interval.high,
                chain.get(at + 1).and_then(|next| next.low.as_ref()),
            ) {
                plan.resultant(&high.factor, &low.factor);
            }
        }
        let operations = Vec::from_iter(plan.operations);
        cx.charge(500 * (operations.len() + reason.factors.len()) as u64)?;
        let results = cx.siblings(&operations, 5000, |(operation, _), cx| {
            self.commons.operations.factors(operation.clone(), cx)
        })?;
        for ((_, invariant), factors) in operations.iter().zip(results) {
            factors
                .iter()
                .for_each(|factor| reason.require(factor, *invariant));
        }
        debug_assert!(reason.factors.keys().all(|factor| factor.level() < level));
        Ok(reason)
    }
}

impl<'a> Plan<'a> {
    fn interval(&mut self, interval: &'a Interval, cx: &Context<'_>) -> Fallible<()> {
        let line = self.line;
        for (factor, invariant) in interval.outcome.reason.at(line.base.len()) {
            let roots = line.roots(factor);
            if roots.nullified && invariant == Invariant::Sign {
                (0..=factor.poly.degree())
                    .for_each(|exponent| self.coefficient(factor, exponent, Invariant::Sign));
            } else if let Some(section) = interval.section() {
                // On a section of a polynomial that does not vanish identically, the resultant
                // alone keeps another's sign; and where that is not zero, its valuation too.
                let vanishes = roots.nullified || roots.marks.contains(&section.mark);
                if (vanishes && invariant == Invariant::Valuation)
                    || line.roots(&section.factor).nullified
                {
                    self.delineate(factor, cx)?;
                }
                self.resultant(factor, &section.factor);
            } else {
                self.delineate(factor, cx)?;
                let position = |bound: &Bound| line.position(bound.mark);
                let mut positions = roots.marks.iter().map(|&mark| line.position(mark));
                if let Some(low) = interval
                    .low
                    .as_ref()
                    .filter(|low| positions.clone().any(|at| at <= position(low)))
                {
                    self.resultant(factor, &low.factor);
                }
                if let Some(high) = interval
                    .high
                    .as_ref()
                    .filter(|high| positions.any(|at| at >= position(high)))
                {
                    self.resultant(factor, &high.factor);
                }
            }
        }
        if let (Some(low), Some(high)) = (&interval.low, &interval.high) {
            self.delineate(&low.factor, cx)?;
            self.resultant(&low.factor, &high.factor);
        }
        Ok(())
    }

    /// Keeps the number and the order of a polynomial's roots.
    fn delineate(&mut self, factor: &'a Factor, cx: &Context<'_>) -> Fallible<()> {
        if !self.delineated.insert(factor) {
            return Ok(());
        }
        let (poly, base) = (&factor.poly, self.line.base);
        self.coefficient(factor, poly.degree(), Invariant::Valuation);
        if poly.degree() > 1 {
            self.operations.insert((
                Operation::Discriminant(factor.clone()),
                Invariant::Valuation,
            ));
        }
        if self.line.roots(factor).nullified {
            self.coefficient(factor, 0, Invariant::Valuation);
        } else if base.sign(poly.leading(), cx)? == 0 {
            // Brown and McCallum: any coefficient that stays nonzero can replace the trailing one.
            let mut exponents: Vec<usize> = (0..poly.degree()).collect();
            exponents.sort_by_cached_key(|&exponent| {
                let coefficient = &poly.coefficients()[exponent];
                (coefficient.var(), coefficient.weight())
            });
            for exponent in exponents {
                if base.sign(&poly.coefficients()[exponent], cx)? != 0 {
                    self.coefficient(factor, exponent, Invariant::Sign);
                    break;
                }
            }
        }
        Ok(())
    }

    fn coefficient(&mut self, factor: &Factor, exponent: usize, invariant: Invariant) {
        if !factor.poly.coefficients()[exponent].is_constant() {
            self.operations
                .insert((Operation::Coefficient(factor.clone(), exponent), invariant));
        }
    }

    fn resultant(&mut self, f: &Factor, g: &Factor) {
        if f != g {
            let operation = Operation::Resultant(f.min(g).clone(), f.max(g).clone());
            self.operations.insert((operation, Invariant::Valuation));
        }
    }
}
