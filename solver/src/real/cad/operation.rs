//! The operations that projections are made of. Decompositions and coverings in the same order of
//! variables need many of the same ones, and so do the rounds of a race.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};

use rustc_hash::FxBuildHasher;
use samara_runtime::Context;

use crate::algebra::Poly;
use crate::support::{Cache, Fallible};

/// An irreducible polynomial that is quick to hash and to order. Lower levels come first, and in
/// a level the simpler polynomials.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Factor {
    /// Its level, degree, weight and hash.
    pub(crate) key: (usize, usize, u64, u64),
    pub(crate) poly: Poly,
}

impl Factor {
    pub(crate) fn new(poly: Poly) -> Factor {
        let level = poly.var().expect("not a constant");
        let key = (
            level,
            poly.degree(),
            poly.weight(),
            FxBuildHasher.hash_one(&poly),
        );
        Factor { key, poly }
    }

    pub(crate) fn level(&self) -> usize {
        self.key.0
    }
}

impl Hash for Factor {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.key.3);
    }
}

impl Ord for Factor {
    fn cmp(&self, other: &Factor) -> Ordering {
        self.key
            .cmp(&other.key)
            .then_with(|| match self.poly == other.poly {
                true => Ordering::Equal,
                false => self.poly.cmp(&other.poly),
            })
    }
}

impl PartialOrd for Factor {
    fn partial_cmp(&self, other: &Factor) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Operation {
    /// With the exponent of the main variable.
    Coefficient(Factor, usize),
    Discriminant(Factor),
    /// The lesser comes first.
    Resultant(Factor, Factor),
}

#[derive(Default)]
pub(crate) struct Operations(Cache<Operation, Vec<Factor>>);

impl Operations {
    /// The irreducible factors of the result.
    pub(crate) fn factors(&self, operation: Operation, cx: &Context<'_>) -> Fallible<&[Factor]> {
        let factors = self.0.get(operation, cx, |operation, cx| {
            let factors = match operation {
                Operation::Coefficient(f, exponent) => {
                    irreducibles(&f.poly.coefficients()[*exponent], cx)
                }
                Operation::Discriminant(f) => discriminant_factors(&f.poly, cx),
                Operation::Resultant(f, g) => resultant_factors(&f.poly, &g.poly, cx),
            };
            Ok(factors?.into_iter().map(Factor::new).collect())
        });
        Ok(factors?)
    }
}

pub(crate) fn irreducibles(f: &Poly, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
    Ok(f.factor(cx)?
        .into_iter()
        .map(|(factor, _)| factor)
        .collect())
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

fn resultant_factors(f: &Poly, g: &Poly, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
    let ([f, g], _) = deflated([f, g]);
    irreducibles(&f.resultant(&g, cx)?, cx)
}

/// The factors of the discriminant, perhaps without those of the leading coefficient.
fn discriminant_factors(f: &Poly, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
    let ([f], shrunk) = deflated([f]);
    let mut factors = irreducibles(&f.discriminant(cx)?, cx)?;
    if shrunk {
        factors.extend(irreducibles(&f.coefficients()[0], cx)?);
    }
    Ok(factors)
}
