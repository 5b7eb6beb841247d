//! Polynomials with integer coefficients in any number of variables, one operation a file.

mod arithmetic;
mod division;
mod factor;
mod gcd;
mod groebner;
mod hensel;
mod modular;
mod packing;
mod resultant;
mod substitute;
#[cfg(test)]
pub(crate) mod tests;
mod univariate;

use std::fmt;
use std::sync::Arc;

pub(crate) use factor::Factors;
pub(crate) use groebner::Ideal;
pub(crate) use modular::{Field, Remainders};

use serde::{Deserialize, Serialize};

use crate::number::Int;

/// A polynomial in its greatest variable, whose coefficients are polynomials in lesser ones.
///
/// Equal polynomials have equal representations, and cloning is cheap.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Poly {
    Constant(Int),
    Recursive(Arc<Node>),
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Node {
    var: usize,
    /// At least two, the constant one first. The last is not zero.
    coefficients: Vec<Poly>,
}

/// Variables with their positive exponents, the greatest variable first.
pub(crate) type Powers = [(usize, usize)];

impl Poly {
    pub(crate) const ZERO: Poly = Poly::Constant(Int::ZERO);
    pub(crate) const ONE: Poly = Poly::Constant(Int::ONE);

    /// The polynomial in `var` with these coefficients, which have only lesser variables.
    pub(crate) fn new(var: usize, mut coefficients: Vec<Poly>) -> Poly {
        while coefficients.last().is_some_and(Poly::is_zero) {
            coefficients.pop();
        }
        match coefficients.len() {
            0 | 1 => coefficients.pop().unwrap_or_default(),
            _ => Poly::Recursive(Arc::new(Node { var, coefficients })),
        }
    }

    pub(crate) fn variable(var: usize) -> Poly {
        Poly::new(var, vec![Poly::ZERO, Poly::ONE])
    }

    pub(crate) fn univariate(var: usize, coefficients: impl IntoIterator<Item = Int>) -> Poly {
        Poly::new(var, coefficients.into_iter().map(Poly::Constant).collect())
    }

    /// The sum of terms whose monomials are distinct.
    pub(crate) fn from_terms(mut terms: Vec<(Vec<(usize, usize)>, Int)>) -> Poly {
        fn build(terms: &mut [(Vec<(usize, usize)>, Int)], depth: usize) -> Poly {
            let Some((powers, coefficient)) = terms.last_mut() else {
                return Poly::ZERO;
            };
            let Some(&(var, degree)) = powers.get(depth) else {
                return std::mem::take(coefficient).into();
            };
            let exponent = |term: &(Vec<(usize, usize)>, Int)| match term.0.get(depth) {
                Some(&(other, exponent)) if other == var => exponent,
                _ => 0,
            };
            let mut coefficients = vec![Poly::ZERO; degree + 1];
            for group in terms.chunk_by_mut(|a, b| exponent(a) == exponent(b)) {
                let exponent = exponent(&group[0]);
                coefficients[exponent] = build(group, depth + usize::from(exponent > 0));
            }
            Poly::new(var, coefficients)
        }
        for (powers, _) in &mut terms {
            powers.sort_unstable_by(|a, b| b.cmp(a));
        }
        terms.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        build(&mut terms, 0)
    }

    #[inline]
    pub(crate) fn is_zero(&self) -> bool {
        self.as_constant().is_some_and(Int::is_zero)
    }

    #[inline]
    pub(crate) fn as_constant(&self) -> Option<&Int> {
        match self {
            Poly::Constant(constant) => Some(constant),
            Poly::Recursive(_) => None,
        }
    }

    #[inline]
    pub(crate) fn is_constant(&self) -> bool {
        self.as_constant().is_some()
    }

    /// The main variable: the greatest that occurs.
    #[inline]
    pub(crate) fn var(&self) -> Option<usize> {
        match self {
            Poly::Constant(_) => None,
            Poly::Recursive(node) => Some(node.var),
        }
    }

    /// The coefficients in the main variable, the constant one first. A constant is its own.
    #[inline]
    pub(crate) fn coefficients(&self) -> &[Poly] {
        match self {
            Poly::Constant(_) => std::slice::from_ref(self),
            Poly::Recursive(node) => &node.coefficients,
        }
    }

    /// The coefficients in `var`, than which no variable of the polynomial is greater.
    #[inline]
    pub(crate) fn coefficients_at(&self, var: usize) -> &[Poly] {
        match self.var() == Some(var) {
            true => self.coefficients(),
            false => std::slice::from_ref(self),
        }
    }

    /// The degree in the main variable.
    #[inline]
    pub(crate) fn degree(&self) -> usize {
        self.coefficients().len() - 1
    }

    /// The leading coefficient in the main variable.
    pub(crate) fn leading(&self) -> &Poly {
        &self.coefficients()[self.degree()]
    }

    /// The coefficient of the lexicographically greatest monomial.
    pub(crate) fn leading_integer(&self) -> &Int {
        (self.as_constant()).unwrap_or_else(|| self.leading().leading_integer())
    }

    /// The coefficients, if they are integers.
    pub(crate) fn to_univariate(&self) -> Option<Vec<Int>> {
        let constant = |c: &Poly| c.as_constant().cloned();
        self.coefficients().iter().map(constant).collect()
    }

    pub(crate) fn is_univariate(&self) -> bool {
        self.coefficients().iter().all(Poly::is_constant)
    }

    /// Visits the nonzero terms in increasing lexicographic order.
    pub(crate) fn for_each_term<'a>(&'a self, mut visit: impl FnMut(&Powers, &'a Int)) {
        fn descend<'a>(
            poly: &'a Poly,
            powers: &mut Vec<(usize, usize)>,
            visit: &mut impl FnMut(&Powers, &'a Int),
        ) {
            match poly {
                Poly::Constant(constant) if constant.is_zero() => {}
                Poly::Constant(constant) => visit(powers, constant),
                Poly::Recursive(node) => {
                    descend(&node.coefficients[0], powers, visit);
                    for (exponent, coefficient) in node.coefficients.iter().enumerate().skip(1) {
                        powers.push((node.var, exponent));
                        descend(coefficient, powers, visit);
                        powers.pop();
                    }
                }
            }
        }
        descend(self, &mut Vec::new(), &mut visit);
    }

    /// Folds the nonzero integer coefficients.
    fn fold_integers<T>(&self, start: T, step: &impl Fn(T, &Int) -> T) -> T {
        match self {
            Poly::Constant(constant) if constant.is_zero() => start,
            Poly::Constant(constant) => step(start, constant),
            _ => (self.coefficients().iter()).fold(start, |value, c| c.fold_integers(value, step)),
        }
    }

    pub(crate) fn term_count(&self) -> usize {
        self.fold_integers(0, &|count, _| count + 1)
    }

    /// The length of the largest coefficient.
    pub(crate) fn bits(&self) -> u64 {
        self.fold_integers(0, &|bits, c| c.bits().max(bits))
    }

    /// A measure of size that grows with both the terms and their coefficients.
    pub(crate) fn weight(&self) -> u64 {
        self.fold_integers(0, &|weight, c| match c.bits() {
            0..32 => weight + 2,
            bits => weight + 8 + bits / 64,
        })
    }

    /// The degree in each variable up to the main one.
    pub(crate) fn degrees(&self) -> Vec<usize> {
        fn raise(poly: &Poly, degrees: &mut [usize]) {
            if let Some(var) = poly.var() {
                degrees[var] = degrees[var].max(poly.degree());
                poly.coefficients().iter().for_each(|c| raise(c, degrees));
            }
        }
        let mut degrees = vec![0; self.var().map_or(0, |var| var + 1)];
        raise(self, &mut degrees);
        degrees
    }

    pub(crate) fn degree_in(&self, var: usize) -> usize {
        match self.var() {
            Some(main) if main > var => {
                let degrees = self.coefficients().iter().map(|c| c.degree_in(var));
                degrees.max().unwrap_or(0)
            }
            _ => self.coefficients_at(var).len() - 1,
        }
    }

    pub(crate) fn total_degree(&self) -> usize {
        if self.is_constant() {
            return 0;
        }
        let terms = self.coefficients().iter().enumerate();
        let degrees = terms.map(|(exponent, c)| exponent + c.total_degree());
        degrees.max().unwrap_or(0)
    }

    /// The variables that occur, in increasing order.
    pub(crate) fn variables(&self) -> Vec<usize> {
        self.highest_powers().into_iter().map(|it| it.0).collect()
    }

    /// Each variable that occurs, in order, with its degree. Unlike [`degrees`](Self::degrees), this
    /// costs nothing for the others, of which a large problem has thousands.
    fn highest_powers(&self) -> Vec<(usize, usize)> {
        fn raise(poly: &Poly, powers: &mut Vec<(usize, usize)>) {
            let Some(var) = poly.var() else { return };
            poly.coefficients().iter().for_each(|c| raise(c, powers));
            match powers.binary_search_by_key(&var, |it| it.0) {
                Ok(at) => powers[at].1 = powers[at].1.max(poly.degree()),
                Err(at) => powers.insert(at, (var, poly.degree())),
            }
        }
        let mut powers = Vec::new();
        raise(self, &mut powers);
        powers
    }

    /// Applies `map` to each coefficient in the main variable. It must add no greater variable.
    fn map_coefficients(&self, map: impl FnMut(&Poly) -> Poly) -> Poly {
        let mapped = self.coefficients().iter().map(map).collect();
        Poly::new(self.var().unwrap_or(0), mapped)
    }

    fn map_integers(&self, map: &impl Fn(&Int) -> Int) -> Poly {
        match self {
            Poly::Constant(constant) => map(constant).into(),
            _ => self.map_coefficients(|c| c.map_integers(map)),
        }
    }
}

impl Default for Poly {
    fn default() -> Poly {
        Poly::ZERO
    }
}

impl From<Int> for Poly {
    fn from(constant: Int) -> Poly {
        Poly::Constant(constant)
    }
}

impl fmt::Debug for Poly {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut terms = Vec::new();
        self.for_each_term(|powers, coefficient| {
            let powers = powers.iter().map(|(var, e)| format!("*x{var}^{e}"));
            terms.push(format!("{coefficient}{}", powers.collect::<String>()));
        });
        match terms.is_empty() {
            true => f.write_str("0"),
            false => f.write_str(&terms.join(" + ")),
        }
    }
}
