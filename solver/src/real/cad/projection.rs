//! Parallel projection: section 3.2 of "A parallel cylindrical algebraic decomposition algorithm
//! for quantifier elimination on real closed fields".
//!
//! A set is projected by projecting its two halves as child tasks. Their continuation forks a task
//! for each pair with one polynomial from either half. Each task factors what it computes.

use std::ops::Range;

use samara_runtime::Job;

use super::basis::Basis;
use crate::algebra::{Budget, Halt, Meter, Metered, Poly};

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
    meter: Meter<'_>,
) -> Metered<()> {
    for level in levels.rev().filter(|&level| level > 0) {
        let polys = &basis.levels[level];
        let (old, count) = (basis.projected[level], polys.len());
        let projector = &Projector {
            polys,
            operator,
            constraint: constraints.get(level).and_then(Option::as_deref),
            is_top: level + 1 == basis.levels.len(),
            budget: meter.budget,
        };
        let both = Job::gather((
            projector.set(old..count),
            projector.cross(0..old, old..count),
        ));
        let (within, across) = meter
            .cx
            .start(both.work(projector.work(0..count, old..count)))?;
        basis.projected[level] = count;
        for factor in within.into_iter().chain(across) {
            basis.insert(factor);
        }
    }
    Ok(())
}

struct Projector<'a> {
    polys: &'a [Poly],
    operator: Projection,
    constraint: Option<&'a [usize]>,
    is_top: bool,
    budget: Option<&'a Budget>,
}

type Task<'a> = Job<'a, Vec<Poly>, Halt>;

impl<'a> Projector<'a> {
    fn set(&'a self, range: Range<usize>) -> Task<'a> {
        let work = self.work(range.clone(), range.clone());
        let job = Job::new(move |cx| match range.len() {
            0 => Ok(Job::done(Vec::new())),
            1 => self
                .single(range.start, Meter::new(cx, self.budget))
                .map(Job::done),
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
                return self
                    .pair(long.start, short.start, Meter::new(cx, self.budget))
                    .map(Job::done);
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
                .map(|f| f.weight() * f.degree() as u64)
                .sum()
        };
        size(left).saturating_mul(size(right)).saturating_mul(100)
    }

    fn is_constrained(&self, index: usize) -> bool {
        self.constraint.is_none_or(|places| places.contains(&index))
    }

    fn single(&self, index: usize, meter: Meter<'_>) -> Metered<Vec<Poly>> {
        let f = &self.polys[index];
        let mut factors = Vec::new();
        if self.is_top && !self.is_constrained(index) {
            return Ok(factors);
        }
        match self.operator {
            Projection::Lazard => {
                factors.extend(irreducibles(f.leading(), meter)?);
                // Brown and McCallum: the trailing coefficient matters only where all vanish.
                if may_vanish_identically(f) {
                    factors.extend(irreducibles(&f.coefficients()[0], meter)?);
                }
                factors.extend(discriminant_factors(f, meter)?);
            }
            Projection::McCallum => {
                for reductum in reducta(f) {
                    let leading = reductum.coefficients_at(f.var().unwrap_or(0)).last();
                    factors.extend(irreducibles(leading.expect("a term"), meter)?);
                }
                factors.extend(discriminant_factors(f, meter)?);
            }
            Projection::Collins => {
                for reductum in reducta(f) {
                    let var = f.var().unwrap_or(0);
                    factors.extend(irreducibles(
                        reductum.coefficients_at(var).last().expect("a term"),
                        meter,
                    )?);
                    factors.extend(principal_factors(
                        &reductum,
                        &reductum.derivative(var),
                        var,
                        meter,
                    )?);
                }
            }
        }
        Ok(factors)
    }

    fn pair(&self, i: usize, j: usize, meter: Meter<'_>) -> Metered<Vec<Poly>> {
        let (f, g) = (&self.polys[i], &self.polys[j]);
        if !self.is_constrained(i) && !self.is_constrained(j) {
            return Ok(Vec::new());
        }
        if self.operator != Projection::Collins {
            return resultant_factors(f, g, meter);
        }
        let mut factors = Vec::new();
        for a in reducta(f) {
            for b in reducta(g) {
                factors.extend(principal_factors(&a, &b, f.var().unwrap_or(0), meter)?);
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

pub(crate) fn irreducibles(f: &Poly, meter: Meter<'_>) -> Metered<Vec<Poly>> {
    Ok(f.factor(meter)?
        .into_iter()
        .map(|(factor, _)| factor)
        .collect())
}

/// The factors of all principal subresultant coefficients in `var`.
fn principal_factors(f: &Poly, g: &Poly, var: usize, meter: Meter<'_>) -> Metered<Vec<Poly>> {
    let mut factors = Vec::new();
    for index in 0..f.degree_in(var).min(g.degree_in(var)) {
        if let Some(principal) = f
            .subresultant(g, index, meter)?
            .coefficients_at(var)
            .get(index)
        {
            factors.extend(irreducibles(principal, meter)?);
        }
    }
    Ok(factors)
}

/// The polynomials in `x^k`, for their main variable `x` and the greatest `k`, and whether `k > 1`.
/// A resultant of the originals is a power of the same resultant of these.
fn deflated<const N: usize>(polys: [&Poly; N]) -> ([Poly; N], bool) {
    let exponents = polys.iter().flat_map(|f| {
        f.coefficients()
            .iter()
            .enumerate()
            .filter(|(_, c)| !c.is_zero())
    });
    let step = exponents.fold(0, |step, (exponent, _)| num_integer::gcd(step, exponent));
    let deflate = |f: &Poly| {
        Poly::new(
            f.var().unwrap_or(0),
            f.coefficients().iter().step_by(step).cloned().collect(),
        )
    };
    (polys.map(deflate), step > 1)
}

pub(crate) fn resultant_factors(f: &Poly, g: &Poly, meter: Meter<'_>) -> Metered<Vec<Poly>> {
    let ([f, g], _) = deflated([f, g]);
    irreducibles(&f.resultant(&g, meter)?, meter)
}

/// The factors of the discriminant, perhaps without those of the leading coefficient.
pub(crate) fn discriminant_factors(f: &Poly, meter: Meter<'_>) -> Metered<Vec<Poly>> {
    let ([f], shrunk) = deflated([f]);
    let mut factors = irreducibles(&f.discriminant(meter)?, meter)?;
    if shrunk {
        factors.extend(irreducibles(&f.coefficients()[0], meter)?);
    }
    Ok(factors)
}
