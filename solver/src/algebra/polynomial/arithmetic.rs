//! Sums, products and derivatives.

use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Mul, Neg, Sub, SubAssign};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::Poly;
use super::packing::Packing;
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

impl Poly {
    /// Applies `change` to the coefficients in `var`, of which there are at least `len`.
    fn update(&mut self, var: usize, len: usize, change: impl FnOnce(&mut [Poly])) {
        if let Poly::Recursive(node) = self
            && node.var == var
        {
            let coefficients = &mut Arc::make_mut(node).coefficients;
            if coefficients.len() < len {
                coefficients.resize(len, Poly::ZERO);
            }
            change(coefficients);
            if coefficients.last().is_some_and(Poly::is_zero) {
                *self = Poly::new(var, std::mem::take(coefficients));
            }
        } else {
            let mut coefficients = vec![Poly::ZERO; len];
            coefficients[0] = std::mem::take(self);
            change(&mut coefficients);
            *self = Poly::new(var, coefficients);
        }
    }

    fn accumulate(&mut self, other: &Poly, subtract: bool) {
        match (&mut *self, other) {
            (Poly::Constant(a), Poly::Constant(b)) if subtract => *a -= b,
            (Poly::Constant(a), Poly::Constant(b)) => *a += b,
            _ if other.is_zero() => {}
            (this, _) if this.is_zero() && !subtract => *this = other.clone(),
            (this, _) => {
                let var = this.var().max(other.var()).expect("not both constant");
                let terms = other.coefficients_at(var);
                this.update(var, terms.len(), |sums| {
                    (sums.iter_mut().zip(terms)).for_each(|(sum, c)| sum.accumulate(c, subtract));
                });
            }
        }
    }

    /// Adds `a * b`, term by term.
    fn add_product(&mut self, a: &Poly, b: &Poly) {
        match (&mut *self, a, b) {
            _ if a.is_zero() || b.is_zero() => {}
            (Poly::Constant(sum), Poly::Constant(a), Poly::Constant(b)) => *sum += a * b,
            (this, ..) => {
                let var = this.var().max(a.var()).max(b.var());
                let var = var.expect("not all constant");
                let (a, b) = (a.coefficients_at(var), b.coefficients_at(var));
                this.update(var, a.len() + b.len() - 1, |sums| {
                    for (shift, a) in a.iter().enumerate().filter(|(_, a)| !a.is_zero()) {
                        (sums[shift..].iter_mut().zip(b))
                            .for_each(|(sum, b)| sum.add_product(a, b));
                    }
                });
            }
        }
    }

    pub(crate) fn scaled(&self, factor: &Int) -> Poly {
        match factor.is_one() {
            true => self.clone(),
            false => self.map_integers(&|c| c * factor),
        }
    }

    /// The product, charged to the budget and computed in pieces if it is long.
    pub(crate) fn times(&self, other: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        let (long, short) = (self.weight(), other.weight());
        if long < short {
            return other.times(self, cx);
        }
        let work = long.saturating_mul(short);
        let Some(var) = self.var().filter(|_| work > tuning::PRODUCT_POLL_WORK) else {
            cx.charge(work + 30 * (long + short))?;
            return Ok(self * other);
        };
        let pieces = cx.siblings(self.coefficients(), tuning::PRODUCT_POLL_WORK, |c, cx| {
            c.times(other, cx)
        })?;
        Ok(Poly::from_coefficients_in(var, pieces))
    }

    pub(crate) fn pow(&self, exponent: usize, cx: &Context<'_>) -> Fallible<Poly> {
        match self {
            Poly::Constant(constant) => Ok(constant.pow(exponent as u32).into()),
            _ => (0..exponent).try_fold(Poly::ONE, |power, _| power.times(self, cx)),
        }
    }

    pub(crate) fn derivative(&self, var: usize) -> Poly {
        match self.var().cmp(&Some(var)) {
            Ordering::Less => Poly::ZERO,
            Ordering::Greater => self.map_coefficients(|c| c.derivative(var)),
            Ordering::Equal => {
                let terms = self.coefficients().iter().enumerate().skip(1);
                Poly::new(var, terms.map(|(e, c)| c.scaled(&e.into())).collect())
            }
        }
    }
}

/// The product by way of packed monomials, unless they do not fit.
fn packed_product(a: &Poly, b: &Poly) -> Option<Poly> {
    let (mut degrees, mut lesser) = (a.degrees(), b.degrees());
    if degrees.len() < lesser.len() {
        std::mem::swap(&mut degrees, &mut lesser);
    }
    (degrees.iter_mut().zip(lesser)).for_each(|(sum, degree)| *sum += degree);
    let packing = Packing::new(&degrees)?;
    let (left, right) = (packing.pack(a), packing.pack(b));
    let words = |terms: &[(u128, &Int)]| -> Option<Vec<(u128, i64)>> {
        (terms.iter().map(|(key, c)| Some((*key, c.to_i64()?)))).collect()
    };
    let carries = u64::from(left.len().min(right.len()).ilog2()) + 1;
    let terms = match (words(&left), words(&right)) {
        (Some(left), Some(right)) if a.bits() + b.bits() + carries < 127 => {
            let product = |a: &i64, b: &i64| i128::from(*a) * i128::from(*b);
            convolve(&left, &right, packing.size(), product)
        }
        _ => convolve(&left, &right, packing.size(), |a, b| *a * *b),
    };
    Some(packing.unpack(terms))
}

/// Sums the products of terms in an array if they would fill it, or else in a table.
fn convolve<C, S: Default + Clone + PartialEq + AddAssign + Into<Int>>(
    left: &[(u128, C)],
    right: &[(u128, C)],
    size: u128,
    product: impl Fn(&C, &C) -> S,
) -> Vec<(u128, Int)> {
    let nonzero = |(key, sum): (u128, S)| (sum != S::default()).then(|| (key, sum.into()));
    if size <= (4 * left.len() * right.len()).min(1 << 22) as u128 {
        let mut sums = vec![S::default(); size as usize];
        for (i, a) in left {
            let sums = &mut sums[*i as usize..];
            right
                .iter()
                .for_each(|(j, b)| sums[*j as usize] += product(a, b));
        }
        return (0..).zip(sums).filter_map(nonzero).collect();
    }
    let mut sums: FxHashMap<u128, S> = FxHashMap::default();
    sums.reserve(2 * (left.len() + right.len()));
    for (i, a) in left {
        right
            .iter()
            .for_each(|(j, b)| *sums.entry(i + j).or_default() += product(a, b));
    }
    let mut terms: Vec<_> = sums.into_iter().filter_map(nonzero).collect();
    terms.sort_unstable_by_key(|term| term.0);
    terms
}

impl Mul for &Poly {
    type Output = Poly;

    fn mul(self, other: &Poly) -> Poly {
        if let (Poly::Constant(factor), poly) | (poly, Poly::Constant(factor)) = (self, other) {
            return poly.scaled(factor);
        }
        let (m, n) = (self.term_count(), other.term_count());
        let packs = m.min(n) > 2 && m * n >= tuning::PACKED_PRODUCTS.get();
        let packed = packs.then(|| packed_product(self, other));
        packed.flatten().unwrap_or_else(|| {
            let mut product = Poly::ZERO;
            product.add_product(self, other);
            product
        })
    }
}

impl AddAssign<&Poly> for Poly {
    fn add_assign(&mut self, other: &Poly) {
        self.accumulate(other, false);
    }
}

impl SubAssign<&Poly> for Poly {
    fn sub_assign(&mut self, other: &Poly) {
        self.accumulate(other, true);
    }
}

impl Add<&Poly> for Poly {
    type Output = Poly;

    fn add(mut self, other: &Poly) -> Poly {
        self += other;
        self
    }
}

impl Sub<&Poly> for Poly {
    type Output = Poly;

    fn sub(mut self, other: &Poly) -> Poly {
        self -= other;
        self
    }
}

impl Neg for &Poly {
    type Output = Poly;

    fn neg(self) -> Poly {
        self.map_integers(&|c| -c)
    }
}
