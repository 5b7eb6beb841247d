//! Products, powers and quotients, with what they refuse.

use std::sync::Arc;

use super::allowance::weight;
use super::{Elaborator, Operand};
use crate::formula::{Sort, Term};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

pub(super) const MAX_DEGREE: u64 = 10_000;
/// The most machine words, roughly, that multiplying out one product may write.
const MAX_PRODUCT_WORDS: u64 = 1 << 22;
const MAX_COEFFICIENT_BITS: u64 = 1 << 20;
/// The most `ite`s over which one product of integers is distributed.
const MAX_DISTRIBUTIONS: u32 = 256;

pub(super) fn scaled(mut term: Arc<Term>, factor: &Rational) -> Arc<Term> {
    Arc::make_mut(&mut term).scale(factor);
    term
}

pub(super) fn height(term: &Term) -> u64 {
    let bits = term
        .iter()
        .map(|(_, c)| c.numer().bits() + c.denom().bits() - 1);
    bits.max().unwrap_or(0)
}

impl Elaborator {
    pub(super) fn sum(&mut self, left: Arc<Term>, right: Arc<Term>) -> Arc<Term> {
        // Into the longer one, so that a long sum takes linear time however it is bracketed.
        let (mut long, short) = match left.monomial_count() >= right.monomial_count() {
            true => (left, right),
            false => (right, left),
        };
        let is_touched = Arc::strong_count(&long) > 1 || long.monomial_count() <= 8;
        (self.allowance).note(weight(&short) + if is_touched { weight(&long) } else { 0 });
        Arc::make_mut(&mut long).add_multiple(&Rational::ONE, &short);
        long
    }

    pub(super) fn product(&mut self, a: &Term, b: &Term, span: Span) -> Result<Arc<Term>, Fault> {
        self.distribute(a, b, span, &mut { MAX_DISTRIBUTIONS })
    }

    /// Multiplies. A product with integer variables stays linear only by cases.
    fn distribute(
        &mut self,
        a: &Term,
        b: &Term,
        span: Span,
        budget: &mut u32,
    ) -> Result<Arc<Term>, Fault> {
        let (degrees, bits) = ([a.degree(), b.degree()], height(a) + height(b));
        let pairs = (a.monomial_count() as u64).saturating_mul(b.monomial_count() as u64);
        if degrees[0] + degrees[1] > MAX_DEGREE {
            return Err(span.fault(format!("a term may have degree at most {MAX_DEGREE}")));
        }
        if bits > MAX_COEFFICIENT_BITS || pairs.saturating_mul(4 + bits / 64) > MAX_PRODUCT_WORDS {
            return Err(span.fault("this product is too large to multiply out"));
        }
        let work = |a: &Term, b: &Term| weight(a) * b.monomial_count() as u64;
        self.allowance.spend(work(a, b) + work(b, a), span)?;
        let integer = (a.variables().chain(b.variables())).any(|var| self.sort(var) == Sort::Int);
        if degrees.contains(&0) || !integer {
            return Ok(Arc::new(a.product(b)));
        }
        let (a, b) = if self.is_finite(a) { (a, b) } else { (b, a) };
        let var = self
            .last_choice(a)
            .filter(|_| self.is_finite(a) && *budget > 0);
        let Some((var, choice)) = var.and_then(|var| Some((var, self.choice_of(var)?.clone())))
        else {
            return Err(span.fault(
                "nonlinear integer arithmetic is not supported: one factor must be a constant",
            ));
        };
        *budget -= 1;
        let [then, otherwise] = (choice.branches)
            .map(|value| self.distribute(&a.substitute(var, &value), b, span, budget));
        Ok(self.choose(choice.condition, [then?, otherwise?]))
    }

    pub(super) fn power(
        &mut self,
        base: Operand,
        exponent: Operand,
        span: Span,
    ) -> Result<Arc<Term>, Fault> {
        let (place, mut base) = (exponent.span, self.number(base)?);
        let exponent = self.number(exponent)?.as_constant();
        let exponent =
            exponent.ok_or_else(|| place.fault("a variable exponent is not supported"))?;
        if !exponent.is_integer() {
            return Err(place.fault("a fractional exponent is not supported"));
        }
        if exponent.signum() < 0 {
            base = Arc::new((&Rational::ONE / &nonzero_constant(&base, span)?).into());
        }
        let exponent = exponent.numer().abs().to_u64();
        let mut exponent = exponent.ok_or_else(|| place.fault("this exponent is too large"))?;
        let mut power = Arc::new(Term::from(Rational::ONE));
        while exponent > 0 {
            if exponent % 2 == 1 {
                power = self.product(&power, &base, span)?;
            }
            exponent /= 2;
            if exponent > 0 {
                base = self.product(&base, &base, span)?;
            }
        }
        Ok(power)
    }

    pub(super) fn divisor(&mut self, operand: Operand) -> Result<Rational, Fault> {
        let span = operand.span;
        nonzero_constant(&*self.number(operand)?, span)
    }

    pub(crate) fn integer(&mut self, operand: Operand) -> Result<Arc<Term>, Fault> {
        let span = operand.span;
        match self.number(operand)? {
            term if self.is_integral(&term) => Ok(term),
            term if self.is_whole(&term) => self.floor_of(&term, span),
            _ => Err(span.fault("expected an integer here, but this may have a fraction")),
        }
    }

    pub(super) fn integer_constant(&mut self, operand: Operand) -> Result<Int, Fault> {
        let span = operand.span;
        let constant = self.integer(operand)?.as_constant().ok_or_else(|| {
            span.fault("nonlinear integer arithmetic is not supported: a divisor must be constant")
        })?;
        Ok(constant.numer().clone())
    }

    /// SMT-LIB's `div` and `mod`: the remainder is never negative.
    pub(super) fn euclidean_division(
        &mut self,
        dividend: Operand,
        divisor: Operand,
    ) -> Result<[Arc<Term>; 2], Fault> {
        let (span, dividend) = (divisor.span, self.integer(dividend)?);
        let divisor = Rational::from(self.integer_constant(divisor)?);
        nonzero_constant(&divisor.clone().into(), span)?;
        let fraction = scaled(
            dividend.clone(),
            &Rational::new(Int::ONE, divisor.numer().abs()),
        );
        let floor = self.floor_of(&fraction, span)?;
        let quotient = scaled(floor, &Int::from(divisor.signum()).into());
        let remainder = self.sum(dividend, scaled(quotient.clone(), &-divisor));
        Ok([quotient, remainder])
    }

    pub(super) fn floor_of(&mut self, term: &Term, span: Span) -> Result<Arc<Term>, Fault> {
        self.allowance.spend(4 * weight(term), span)?;
        let floor = self.floor(term).map(Arc::new);
        floor.ok_or_else(|| span.fault("the floor of a nonlinear term is not supported"))
    }
}

fn nonzero_constant(divisor: &Term, span: Span) -> Result<Rational, Fault> {
    let reason = match divisor.as_constant() {
        Some(constant) if !constant.is_zero() => return Ok(constant),
        Some(_) => "division by zero has no fixed value",
        None => "this divisor may be zero, where the quotient has no fixed value",
    };
    Err(span.fault(reason).undecidable())
}
