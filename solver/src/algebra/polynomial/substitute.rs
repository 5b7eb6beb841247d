//! Changes of variables, and views in a variable other than the main one.

use samara_runtime::Context;

use super::Poly;
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving};

impl Poly {
    /// The coefficients in any variable, the constant one first.
    pub(crate) fn coefficients_in(&self, var: usize) -> Vec<Poly> {
        let Some(main) = self.var().filter(|&main| main > var) else {
            return self.coefficients_at(var).to_vec();
        };
        let mut transposed: Vec<Vec<Poly>> = Vec::new();
        for (exponent, coefficient) in self.coefficients().iter().enumerate() {
            let parts = coefficient.coefficients_in(var);
            transposed.resize(transposed.len().max(parts.len()), Vec::new());
            for (row, part) in transposed.iter_mut().zip(parts) {
                row.resize(exponent, Poly::ZERO);
                row.push(part);
            }
        }
        (transposed.into_iter().map(|row| Poly::new(main, row))).collect()
    }

    /// The sum of each coefficient times its power of `var`. They may have any variables.
    pub(crate) fn from_coefficients_in(var: usize, coefficients: Vec<Poly>) -> Poly {
        if coefficients.iter().all(|c| c.var() < Some(var)) {
            return Poly::new(var, coefficients);
        }
        let mut sum = Poly::ZERO;
        for (exponent, coefficient) in coefficients.iter().enumerate() {
            sum += &coefficient.times_power(var, exponent);
        }
        sum
    }

    pub(crate) fn times_power(&self, var: usize, exponent: usize) -> Poly {
        if exponent == 0 || self.is_zero() {
            return self.clone();
        }
        if self.var() > Some(var) {
            return self.map_coefficients(|c| c.times_power(var, exponent));
        }
        let mut coefficients = vec![Poly::ZERO; exponent];
        coefficients.extend_from_slice(self.coefficients_at(var));
        Poly::new(var, coefficients)
    }

    /// Changes each variable and its exponent. Distinct monomials must stay distinct.
    pub(crate) fn map_powers(&self, map: impl Fn(usize, usize) -> (usize, usize)) -> Poly {
        let mut terms = Vec::new();
        self.for_each_term(|powers, coefficient| {
            let powers = powers.iter().map(|&(var, exponent)| map(var, exponent));
            terms.push((powers.filter(|p| p.1 > 0).collect(), coefficient.clone()));
        });
        Poly::from_terms(terms)
    }

    /// Exchanges two variables.
    pub(crate) fn swapped(&self, a: usize, b: usize) -> Poly {
        match a == b {
            true => self.clone(),
            false => self.map_powers(|var, e| match var {
                _ if var == a => (b, e),
                _ if var == b => (a, e),
                _ => (var, e),
            }),
        }
    }

    /// Lowers each `steps[var]` to its gcd with the exponents of `var`.
    pub(crate) fn exponent_gcds(&self, steps: &mut [usize]) {
        let Some(var) = self.var() else { return };
        for (exponent, coefficient) in self.coefficients().iter().enumerate() {
            if !coefficient.is_zero() {
                steps[var] = num_integer::gcd(steps[var], exponent);
                coefficient.exponent_gcds(steps);
            }
        }
    }

    /// Replaces each variable that has a value, and multiplies by a positive integer that clears
    /// the denominators.
    pub(crate) fn specialize<'a>(&self, value: &impl Fn(usize) -> Option<&'a Rational>) -> Poly {
        let mut degrees = self.highest_powers();
        let Some(&(least, _)) = degrees.iter().find(|it| value(it.0).is_some()) else {
            return self.clone();
        };
        degrees.retain(|it| value(it.0).is_some_and(|value| !value.is_integer()));
        self.homogenized(value, &degrees, least)
    }

    /// Scales by each value's denominator to the power given in `degrees`.
    fn homogenized<'a>(
        &self,
        value: &impl Fn(usize) -> Option<&'a Rational>,
        degrees: &[(usize, usize)],
        least: usize,
    ) -> Poly {
        if self.is_zero() {
            return Poly::ZERO;
        }
        let main = self.var().filter(|&var| var >= least);
        let mut scale = Int::ONE;
        let (lower, own) = degrees.split_at(degrees.partition_point(|it| Some(it.0) < main));
        for &(var, degree) in own {
            if let Some(value) = value(var) {
                let used = if main == Some(var) { self.degree() } else { 0 };
                scale *= value.denom().pow((degree - used) as u32);
            }
        }
        let Some(var) = main else {
            return self.scaled(&scale);
        };
        let inner = |c: &Poly| c.homogenized(value, lower, least);
        let Some(value) = value(var) else {
            return self.map_coefficients(inner).scaled(&scale);
        };
        let (mut sum, mut power) = (Poly::ZERO, Int::ONE);
        for coefficient in self.coefficients().iter().rev() {
            sum = sum.scaled(value.numer()) + &inner(coefficient).scaled(&power);
            power *= value.denom();
        }
        sum.scaled(&scale)
    }

    /// The value where each variable has its entry of `point`.
    pub(super) fn at_integers(&self, point: &[Int]) -> Int {
        match self {
            Poly::Constant(constant) => constant.clone(),
            Poly::Recursive(node) => (node.coefficients.iter().rev()).fold(Int::ZERO, |sum, c| {
                sum * &point[node.var] + c.at_integers(point)
            }),
        }
    }

    /// Adds to each variable its entry of `offsets`, if it has one. A sparse polynomial can grow
    /// enormously, so the work is charged as it goes.
    pub(super) fn shifted(&self, offsets: &[Int], cx: &Context<'_>) -> Fallible<Poly> {
        let Some(var) = self.var() else {
            return Ok(self.clone());
        };
        let inner = self.coefficients().iter().map(|c| c.shifted(offsets, cx));
        let mut terms = inner.collect::<Fallible<Vec<Poly>>>()?;
        if let Some(offset) = offsets.get(var).filter(|offset| !offset.is_zero()) {
            for start in 0..self.degree() {
                for index in (start..self.degree()).rev() {
                    cx.charge(10 * terms[index + 1].weight())?;
                    let carried = terms[index + 1].scaled(offset);
                    terms[index] += &carried;
                }
            }
        }
        Ok(Poly::new(var, terms))
    }
}
