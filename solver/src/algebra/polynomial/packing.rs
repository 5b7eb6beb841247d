//! Monomials as single numbers, so that multiplying them is adding.

use super::Poly;
use crate::number::Int;

/// A mixed radix with a digit for each variable.
pub(super) struct Packing {
    /// The place value of each variable, and last the number of monomials.
    strides: Vec<u128>,
}

impl Packing {
    /// Holds the monomials with at most these degrees, if there are fewer than `2^128`.
    pub(super) fn new(degrees: &[usize]) -> Option<Packing> {
        let mut strides = vec![1u128];
        for (var, &degree) in degrees.iter().enumerate() {
            strides.push(strides[var].checked_mul(degree as u128 + 1)?);
        }
        Some(Packing { strides })
    }

    pub(super) fn size(&self) -> u128 {
        self.strides[self.strides.len() - 1]
    }

    pub(super) fn key(&self, powers: &super::Powers) -> u128 {
        let digits = powers.iter().map(|&(var, e)| self.strides[var] * e as u128);
        digits.sum()
    }

    /// The terms in increasing order.
    pub(super) fn pack<'a>(&self, poly: &'a Poly) -> Vec<(u128, &'a Int)> {
        let mut terms = Vec::new();
        poly.for_each_term(|powers, coefficient| terms.push((self.key(powers), coefficient)));
        terms
    }

    /// The polynomial with these terms, which are in increasing order.
    pub(super) fn unpack(&self, mut terms: Vec<(u128, Int)>) -> Poly {
        self.build(&mut terms, 0)
    }

    /// The polynomial whose terms are these, less the monomial `base`.
    fn build(&self, mut terms: &mut [(u128, Int)], base: u128) -> Poly {
        let Some((last, coefficient)) = terms.last_mut() else {
            return Poly::ZERO;
        };
        if *last == base {
            return std::mem::take(coefficient).into();
        }
        let var = self.strides.partition_point(|&s| s <= *last - base) - 1;
        let (stride, mut start) = (self.strides[var], base);
        let mut coefficients = Vec::with_capacity(((*last - base) / stride) as usize + 1);
        while !terms.is_empty() {
            let count = terms.iter().take_while(|t| t.0 < start + stride).count();
            let (group, rest) = terms.split_at_mut(count);
            coefficients.push(self.build(group, start));
            (terms, start) = (rest, start + stride);
        }
        Poly::new(var, coefficients)
    }
}
