//! A coordinate by itself, as it is shown to people.

use std::fmt;

use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::root::Definition;
use super::{Point, Root, precisions};
use crate::algebra::Poly;
use crate::number::{Dyadic, Enclosure, Int, Rational};
use crate::support::Fallible;

/// Significant digits of a decimal approximation.
const DIGITS: u64 = 12;

/// A real algebraic number in a form that depends on its value alone.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Algebraic {
    Rational(Rational),
    Irrational(#[serde(with = "Encoding")] Irrational),
}

/// A real root of an irreducible integer polynomial of degree two or more.
///
/// It displays as `1.41421356237... (the root of t^2 - 2 between 1 and 2)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Irrational {
    pub(crate) polynomial: Vec<Int>,
    pub(crate) index: usize,
    pub(crate) interval: (Rational, Rational),
    pub(crate) decimal: String,
}

/// Keeps serde out of the public type's interface.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Irrational")]
struct Encoding {
    polynomial: Vec<Int>,
    index: usize,
    interval: (Rational, Rational),
    decimal: String,
}

impl Algebraic {
    pub(crate) fn approximate(&self) -> f64 {
        match self {
            Algebraic::Rational(value) => Root::from(value.clone()).approximate(),
            Algebraic::Irrational(value) => value.decimal.parse().unwrap_or(f64::NAN),
        }
    }
}

impl Point {
    pub(crate) fn coordinate(&self, var: usize, cx: &Context<'_>) -> Fallible<Algebraic> {
        if let Some(value) = self.rational(var) {
            return Ok(Algebraic::Rational(value.clone()));
        }
        let minimal = self.minimal_polynomial(var, cx)?.swapped(0, var);
        let polynomial = minimal.to_univariate().expect("one variable");
        if let [b, a] = &polynomial[..] {
            return Ok(Algebraic::Rational(Rational::new(-b, a.clone())));
        }
        let origin = Point::default();
        let mut roots = origin.fiber(&minimal, cx)?.roots;
        let mut candidates: Vec<usize> = (0..roots.len()).collect();
        for precision in precisions() {
            let own = self.narrowed(var, precision, cx)?;
            for &index in &candidates {
                origin.narrow(&mut roots[index], precision, cx)?;
            }
            candidates.retain(|&i| roots[i].low <= own.high && own.low <= roots[i].high);
            if candidates.len() == 1 && roots[candidates[0]].accuracy() > 64 {
                break;
            }
        }
        let (index, root) = (candidates[0], &roots[candidates[0]]);
        let floor = Rational::from(root.low.in_units(0));
        let ceiling = Rational::from(root.high.in_units(0) + Int::ONE);
        let low = match index.checked_sub(1) {
            Some(before) => floor.max(origin.between(Some(&roots[before]), Some(root), cx)?),
            None => floor,
        };
        let high = match roots.get(index + 1) {
            Some(next) => ceiling.min(origin.between(Some(root), Some(next), cx)?),
            None => ceiling,
        };
        Ok(Algebraic::Irrational(Irrational {
            polynomial,
            index: index + 1,
            interval: (low, high),
            decimal: decimal(root.clone(), cx)?,
        }))
    }

    /// Eliminates the other variables by their own definitions, which keeps the degree low. None
    /// if that gives nothing, as it may since definitions can factor.
    fn norm(&self, f: &Poly, var: usize, cx: &Context<'_>) -> Fallible<Option<Poly>> {
        let mut f = self.reduce(f.clone(), var, cx)?;
        while let Some(&other) = f.variables().iter().rfind(|&&other| other != var) {
            let definition = self
                .definition(other)
                .expect("rational coordinates are substituted");
            let [top, definition] = [&f, definition].map(|p| p.swapped(other, var));
            f = self.reduce(
                top.resultant(&definition, cx)?
                    .swapped(other, var)
                    .primitive(),
                other,
                cx,
            )?;
        }
        Ok(Some(f).filter(|f| !f.is_constant()))
    }

    /// Eliminates the other variables from a coordinate's definition, and picks the right factor.
    fn minimal_polynomial(&self, var: usize, cx: &Context<'_>) -> Fallible<Poly> {
        let Definition::Simple { poly, minimal, .. } = &self.coordinates[var].root.definition
        else {
            unreachable!("rational coordinates are substituted");
        };
        let mut f = poly.clone();
        if *minimal {
            return Ok(f.normalized());
        }
        if let Some(norm) = self.norm(&f, var, cx)? {
            f = norm;
        }
        while let Some(&other) = f.variables().iter().rfind(|&&other| other != var) {
            let conjugates = self.minimal_polynomial(other, cx)?;
            // A factor that would make the resultant zero says nothing about `var`.
            while let Some(quotient) = f.divide(&conjugates, cx)? {
                f = quotient;
            }
            if f.degree_in(other) > 0 {
                let [f_top, conjugates] = [&f, &conjugates].map(|p| p.swapped(other, var));
                f = f_top
                    .resultant(&conjugates, cx)?
                    .swapped(other, var)
                    .primitive();
            }
        }
        let factors = self.memos.factors.get(f.clone(), cx, Poly::factor)?;
        let mut factors: Vec<Poly> = factors.iter().map(|factor| factor.0.clone()).collect();
        for precision in precisions() {
            if factors.len() == 1 {
                break;
            }
            let mut values = self.balls(&factors, precision, cx)?.into_iter();
            factors.retain(|_| {
                values
                    .next()
                    .is_some_and(|v| v.sign().is_none_or(|sign| sign == 0))
            });
        }
        Ok(factors.swap_remove(0))
    }
}

/// The leading digits of an irrational root of a polynomial in the first variable.
fn decimal(mut root: Root, cx: &Context<'_>) -> Fallible<String> {
    let places = (DIGITS as i64 - 1 - (root.low.magnitude() - 1) * 3 / 10).max(1) as usize;
    let unit = Int::from(10).pow(places as u32);
    let cut = |x: &Dyadic| Dyadic::new(x.mantissa.abs() * &unit, x.exponent).in_units(0);
    for precision in precisions() {
        if cut(&root.low) == cut(&root.high) {
            break;
        }
        Point::default().narrow(&mut root, precision, cx)?;
    }
    let digits = cut(&root.low).to_string();
    let digits = "0".repeat((places + 1).saturating_sub(digits.len())) + &digits;
    let (whole, fraction) = digits.split_at(digits.len() - places);
    let sign = if root.low.mantissa.is_negative() {
        "-"
    } else {
        ""
    };
    Ok(format!("{sign}{whole}.{fraction}"))
}

impl fmt::Display for Irrational {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (polynomial, (low, high), decimal) = (&self.polynomial, &self.interval, &self.decimal);
        write!(f, "{decimal}... (the root of ")?;
        for (exponent, c) in polynomial
            .iter()
            .enumerate()
            .rev()
            .filter(|(_, c)| !c.is_zero())
        {
            if exponent + 1 < polynomial.len() {
                f.write_str(if c.is_negative() { " - " } else { " + " })?;
            }
            match (exponent, c.abs()) {
                (0, magnitude) => write!(f, "{magnitude}")?,
                (_, magnitude) if magnitude.is_one() => f.write_str("t")?,
                (_, magnitude) => write!(f, "{magnitude}*t")?,
            }
            if exponent > 1 {
                write!(f, "^{exponent}")?;
            }
        }
        write!(f, " between {low} and {high})")
    }
}
