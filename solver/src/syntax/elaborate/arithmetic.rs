//! Sums, products and powers, with what they refuse.

use std::sync::Arc;

use super::allowance::weight;
use super::definition::Function;
use super::{Definition, Elaborator, Operand};
use crate::formula::{Division, Sort, Term};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

pub(super) const MAX_DEGREE: u64 = 10_000;
/// The most machine words, roughly, that multiplying out one product may write.
const MAX_PRODUCT_WORDS: u64 = 1 << 22;
const MAX_COEFFICIENT_BITS: u64 = 1 << 20;
/// The most `ite`s over which one product of integers is distributed.
pub(super) const MAX_DISTRIBUTIONS: u32 = 256;
/// A sum that is shared must be copied to add to it. Once the copies of sums that are longer than
/// the first figure have reached the second, such a sum gets a variable instead.
const MAX_COPIED_SUM: usize = 16;
const MAX_COPIED: usize = 100_000;
pub(super) const NONLINEAR: &str = "nonlinear integer arithmetic is not supported";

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
        if Arc::strong_count(&long) > 1 && long.monomial_count() > MAX_COPIED_SUM {
            self.copied += long.monomial_count();
            let keeps_sort = self.is_integral(&long) == self.is_whole(&long);
            if self.copied > MAX_COPIED && long.degree() == 1 && keeps_sort {
                let define = |_: &mut Elaborator| Definition::Sum(Arc::clone(&long));
                long = Arc::new(self.function_of(Function::Sum, &long, define).into());
            }
        }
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
        let integers = [a, b].map(|term| term.variables().any(|var| self.sort(var) == Sort::Int));
        if degrees.contains(&0) || integers == [false; 2] {
            return Ok(Arc::new(a.product(b)));
        }
        let (a, b) = if self.is_finite(a) { (a, b) } else { (b, a) };
        let var = self
            .last_choice(a)
            .filter(|_| self.is_finite(a) && *budget > 0);
        let Some((var, choice)) = var.and_then(|var| Some((var, self.choice_of(var)?.clone())))
        else {
            return match integers {
                [true, true] => Err(span
                    .fault(format!("{NONLINEAR}: one factor must be a constant"))
                    .needing_reals()),
                _ => Ok(Arc::new(a.product(b))),
            };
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
            base = self.radical(base, exponent.denom(), place)?;
        }
        let count = exponent.numer().abs().to_u64();
        let mut count = count.ok_or_else(|| place.fault("this exponent is too large"))?;
        let one = Arc::new(Term::from(Rational::ONE));
        let mut power = Arc::clone(&one);
        while count > 0 {
            if count % 2 == 1 {
                power = self.product(&power, &base, span)?;
            }
            count /= 2;
            if count > 0 {
                base = self.product(&base, &base, span)?;
            }
        }
        match exponent.signum() < 0 {
            true => self.fraction(
                &one,
                &power,
                (Division::Power, &Arc::new(exponent.into())),
                span,
            ),
            false => Ok(power),
        }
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
        let constant = self
            .integer(operand)?
            .as_constant()
            .ok_or_else(|| span.fault(format!("{NONLINEAR}: a divisor must be constant")))?;
        Ok(constant.numer().clone())
    }

    pub(super) fn floor_of(&mut self, term: &Term, span: Span) -> Result<Arc<Term>, Fault> {
        self.allowance.spend(4 * weight(term), span)?;
        if term.degree() <= 1 {
            return Ok(Arc::new(self.floor(term).expect("the term is linear")));
        }
        // A first root is a variable that equals the term.
        let term = Arc::new(term.clone());
        let define = |_: &mut Elaborator| Definition::Radical(Arc::clone(&term), 1);
        let alias = self.function_of(Function::Radical(1), &term, define);
        self.floor_of(&alias.into(), span)
    }
}
