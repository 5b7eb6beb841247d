//! Parallel projection: section 3.2 of "A parallel cylindrical algebraic decomposition algorithm
//! for quantifier elimination on real closed fields".
//!
//! A set is projected by projecting its two halves as child tasks. Their continuation forks a task
//! for each pair with one polynomial from either half. Each task factors what it computes.

use std::ops::Range;

use samara_runtime::{Context, Job};

use super::basis::Basis;
use super::operation::{Factor, Operation, Operations, irreducibles};
use crate::algebra::Poly;
use crate::support::{Fallible, Halt};

/// A projection operator for cylindrical algebraic decomposition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
pub enum Projection {
    /// Collins's: coefficients and principal subresultant coefficients of all reducta. Complete,
    /// and by far the largest.
    Collins,
    /// McCallum's: coefficients, discriminants and resultants. Where a polynomial vanishes
    /// identically over a cell it does not apply, and Lazard's takes over.
    #[cfg_attr(feature = "cli", value(name = "mccallum"))]
    McCallum,
    /// Lazard's: leading and trailing coefficients, discriminants and resultants. Complete.
    #[default]
    Lazard,
}

/// Projects the polynomials that are new in `levels`, from the top down. At a level with an
/// equational constraint, only pairs with one of its factors count.
pub(crate) fn project(
    basis: &mut Basis,
    levels: Range<usize>,
    operator: Projection,
    constraints: &[Option<Vec<usize>>],
    operations: &Operations,
    cx: &Context<'_>,
) -> Fallible<()> {
    for level in levels.rev().filter(|&level| level > 0) {
        let polys = &Vec::from_iter(basis.levels[level].iter().cloned().map(Factor::new));
        let (old, count) = (basis.projected[level], polys.len());
        let projector = &Projector {
            polys,
            operator,
            operations,
            constraint: constraints.get(level).and_then(Option::as_deref),
            is_top: level + 1 == basis.levels.len(),
        };
        let both = Job::gather((
            projector.set(old..count),
            projector.cross(0..old, old..count),
        ));
        let (within, across) = cx.start(both.work(projector.work(0..count, old..count)))?;
        basis.projected[level] = count;
        for factor in within.into_iter().chain(across) {
            basis.insert(factor);
        }
    }
    Ok(())
}

struct Projector<'a> {
    polys: &'a [Factor],
    operations: &'a Operations,
    operator: Projection,
    constraint: Option<&'a [usize]>,
    is_top: bool,
}

type Task<'a> = Job<'a, Vec<Poly>, Halt>;

impl<'a> Projector<'a> {
    fn set(&'a self, range: Range<usize>) -> Task<'a> {
        let work = self.work(range.clone(), range.clone());
        let job = Job::new(move |cx| match range.len() {
            0 => Ok(Job::done(Vec::new())),
            1 => self.single(range.start, cx).map(Job::done),
            len => {
                let middle = range.start + len / 2;
                let (left, right) = (range.start..middle, middle..range.end);
                let halves = (self.set(left.clone()), self.set(right.clone()));
                Ok(Job::fork(halves, move |(a, b), _| {
                    Ok(Job::fork(self.cross(left, right), |pairs, _| {
                        Ok(Job::done([a, b, pairs].concat()))
                    }))
                }))
            }
        });
        job.work(work)
    }

    fn cross(&'a self, left: Range<usize>, right: Range<usize>) -> Task<'a> {
        let work = self.work(left.clone(), right.clone());
        let job = Job::new(move |cx| {
            let (long, short) = if left.len() < right.len() {
                (right, left)
            } else {
                (left, right)
            };
            if short.is_empty() {
                return Ok(Job::done(Vec::new()));
            }
            if long.len() == 1 {
                return self.pair(long.start, short.start, cx).map(Job::done);
            }
            let middle = long.start + long.len() / 2;
            let halves = (
                self.cross(long.start..middle, short.clone()),
                self.cross(middle..long.end, short),
            );
            Ok(Job::fork(halves, |(a, b), _| {
                Ok(Job::done([a, b].concat()))
            }))
        });
        job.work(work)
    }

    fn work(&self, left: Range<usize>, right: Range<usize>) -> u64 {
        let size = |range: Range<usize>| -> u64 {
            // A few are enough to tell a small task from a large one.
            (self.polys[range].iter().take(16))
                .map(|f| f.poly.weight() * f.poly.degree() as u64)
                .sum()
        };
        size(left).saturating_mul(size(right)).saturating_mul(100)
    }

    fn is_constrained(&self, index: usize) -> bool {
        self.constraint.is_none_or(|places| places.contains(&index))
    }

    fn apply(&self, operation: Operation, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
        let factors = self.operations.factors(operation, cx)?;
        Ok(factors.iter().map(|factor| factor.poly.clone()).collect())
    }

    fn single(&self, index: usize, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
        let (factor, f) = (&self.polys[index], &self.polys[index].poly);
        let coefficient =
            |exponent| self.apply(Operation::Coefficient(factor.clone(), exponent), cx);
        let discriminant = || self.apply(Operation::Discriminant(factor.clone()), cx);
        let mut factors = Vec::new();
        if self.is_top && !self.is_constrained(index) {
            return Ok(factors);
        }
        match self.operator {
            Projection::Lazard => {
                factors.extend(coefficient(f.degree())?);
                // Brown and McCallum: the trailing coefficient matters only where all vanish.
                if may_vanish_identically(f) {
                    factors.extend(coefficient(0)?);
                }
                factors.extend(discriminant()?);
            }
            Projection::McCallum => {
                for reductum in reducta(f) {
                    factors.extend(coefficient(reductum.degree_in(factor.level()))?);
                }
                factors.extend(discriminant()?);
            }
            Projection::Collins => {
                for reductum in reducta(f) {
                    let var = f.var().unwrap_or(0);
                    factors.extend(irreducibles(
                        reductum.coefficients_at(var).last().expect("a term"),
                        cx,
                    )?);
                    factors.extend(principal_factors(
                        &reductum,
                        &reductum.derivative(var),
                        var,
                        cx,
                    )?);
                }
            }
        }
        Ok(factors)
    }

    fn pair(&self, i: usize, j: usize, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
        let (f, g) = (&self.polys[i], &self.polys[j]);
        if !self.is_constrained(i) && !self.is_constrained(j) {
            return Ok(Vec::new());
        }
        if self.operator != Projection::Collins {
            return self.apply(Operation::Resultant(f.min(g).clone(), f.max(g).clone()), cx);
        }
        let (f, g, mut factors) = (&f.poly, &g.poly, Vec::new());
        for a in reducta(f) {
            for b in reducta(g) {
                factors.extend(principal_factors(&a, &b, f.var().unwrap_or(0), cx)?);
            }
        }
        Ok(factors)
    }
}

/// False if the coefficients of an irreducible polynomial surely have no common zero.
fn may_vanish_identically(f: &Poly) -> bool {
    f.variables().len() > 2
        && !f
            .coefficients()
            .iter()
            .any(|c| c.is_constant() && !c.is_zero())
}

/// `f` with ever more leading terms removed, until a leading coefficient cannot vanish.
fn reducta(f: &Poly) -> Vec<Poly> {
    let (terms, mut reducta) = (f.coefficients(), Vec::new());
    for (degree, leading) in terms.iter().enumerate().rev().filter(|(_, c)| !c.is_zero()) {
        reducta.push(Poly::new(f.var().unwrap_or(0), terms[..=degree].to_vec()));
        if leading.is_constant() {
            break;
        }
    }
    reducta
}

/// The factors of all principal subresultant coefficients in `var`.
fn principal_factors(f: &Poly, g: &Poly, var: usize, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
    let mut factors = Vec::new();
    for index in 0..f.degree_in(var).min(g.degree_in(var)) {
        if let Some(principal) = f
            .subresultant(g, index, cx)?
            .coefficients_at(var)
            .get(index)
        {
            factors.extend(irreducibles(principal, cx)?);
        }
    }
    Ok(factors)
}
