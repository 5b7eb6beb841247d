//! Polynomials as lists of terms in lexicographic order, over the integers or modulo a prime.

use samara_runtime::Context;

use crate::algebra::Poly;
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving};

/// An exponent for each variable, the greatest variable first.
type Monomial = [u16];

pub(super) fn divides(a: &Monomial, b: &Monomial) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

pub(super) fn lcm(a: &Monomial, b: &Monomial) -> Vec<u16> {
    a.iter().zip(b).map(|(a, b)| *a.max(b)).collect()
}

pub(super) fn degree(a: &Monomial) -> u32 {
    a.iter().map(|&exponent| u32::from(exponent)).sum()
}

/// The greatest term comes first.
#[derive(Clone)]
pub(super) struct Sparse {
    width: usize,
    exponents: Vec<u16>,
    coefficients: Vec<Int>,
    /// Below `2^31`, so that products stay in a word.
    prime: Option<i64>,
}

impl Sparse {
    /// `order` lists the polynomial's variables and perhaps others, the greatest first.
    pub(super) fn new(f: &Poly, order: &[usize]) -> Fallible<Sparse> {
        if f.total_degree() > usize::from(u16::MAX) {
            return Err(Halt::TooLarge);
        }
        let mut terms = Vec::new();
        f.for_each_term(|powers, coefficient| {
            let exponent = |var: &usize| powers.iter().find(|it| it.0 == *var).map_or(0, |it| it.1);
            let monomial: Vec<u16> = order.iter().map(|var| exponent(var) as u16).collect();
            terms.push((monomial, coefficient.clone()));
        });
        terms.sort_unstable_by(|a, b| b.0.cmp(&a.0));
        let (monomials, coefficients): (Vec<_>, _) = terms.into_iter().unzip();
        Ok(Sparse {
            width: order.len(),
            exponents: monomials.concat(),
            coefficients,
            prime: None,
        })
    }

    pub(super) fn to_poly(&self, order: &[usize]) -> Poly {
        let term = |at: usize| {
            let powers = order.iter().zip(self.monomial(at)).filter(|it| *it.1 > 0);
            let powers = powers.map(|(&var, &exponent)| (var, exponent.into()));
            (powers.collect(), self.coefficients[at].clone())
        };
        Poly::from_terms((0..self.len()).map(term).collect())
    }

    pub(super) fn len(&self) -> usize {
        self.coefficients.len()
    }

    pub(super) fn is_zero(&self) -> bool {
        self.coefficients.is_empty()
    }

    fn monomial(&self, at: usize) -> &Monomial {
        &self.exponents[at * self.width..][..self.width]
    }

    pub(super) fn leading(&self) -> &Monomial {
        self.monomial(0)
    }

    fn empty(&self, capacity: usize) -> Sparse {
        Sparse {
            exponents: Vec::with_capacity(capacity * self.width),
            coefficients: Vec::with_capacity(capacity),
            ..*self
        }
    }

    fn push(&mut self, monomial: &Monomial, coefficient: Int) {
        let coefficient = match self.prime {
            Some(prime) => coefficient.rem_euclid(&prime.into()),
            None => coefficient,
        };
        if !coefficient.is_zero() {
            self.exponents.extend_from_slice(monomial);
            self.coefficients.push(coefficient);
        }
    }

    /// The monic image. None if the prime divides the leading coefficient.
    pub(super) fn modulo(&self, prime: i64) -> Option<Sparse> {
        let (common, inverse, _) = self.coefficients[0].extended_gcd(&prime.into());
        let mut image = self.empty(self.len());
        image.prime = Some(prime);
        for (at, coefficient) in self.coefficients.iter().enumerate() {
            image.push(self.monomial(at), coefficient * &inverse);
        }
        common.is_one().then_some(image)
    }

    fn remove_content(&mut self, cx: &Context<'_>) -> Fallible<()> {
        let mut content = Int::ZERO;
        for coefficient in &self.coefficients {
            cx.charge(20 + 4 * content.product_work(coefficient))?;
            content = content.gcd(coefficient);
            if content.is_one() {
                return Ok(());
            }
        }
        (self.coefficients.iter_mut()).for_each(|c| *c = c.div_exact(&content));
        Ok(())
    }

    pub(super) fn with_positive_lead(mut self) -> Sparse {
        if self.coefficients.first().is_some_and(Int::is_negative) {
            self.coefficients.iter_mut().for_each(|c| *c = -&*c);
        }
        self
    }

    /// The multiple by a monomial whose leading monomial is `leading`.
    pub(super) fn raised_to(&self, leading: &Monomial) -> Fallible<Sparse> {
        let mut raised = self.clone();
        for monomial in raised.exponents.chunks_mut(self.width) {
            for ((exponent, new), old) in monomial.iter_mut().zip(leading).zip(self.leading()) {
                *exponent = exponent.checked_add(new - old).ok_or(Halt::TooLarge)?;
            }
        }
        Ok(raised)
    }

    /// A positive multiple, less the multiple of `divisor` that cancels the term at `at`.
    pub(super) fn cancel(&self, at: usize, divisor: &Sparse, cx: &Context<'_>) -> Fallible<Sparse> {
        let other = divisor.raised_to(self.monomial(at))?;
        let (term, lead) = (&self.coefficients[at], &other.coefficients[0]);
        let common = term.gcd(lead);
        let (scale, factor) = (lead.div_exact(&common), -term.div_exact(&common));
        let each = 15 + self.width as u64 / 2;
        cx.charge(
            self.len() as u64 * (each + scale.product_work(term))
                + other.len() as u64 * (each + factor.product_work(lead)),
        )?;
        let (mut sum, mut next) = (self.empty(self.len() + other.len()), 0);
        for (own, coefficient) in self.coefficients.iter().enumerate() {
            let (monomial, mut coefficient) = (self.monomial(own), coefficient * &scale);
            while own >= at && next < other.len() && other.monomial(next) >= monomial {
                let product = &other.coefficients[next] * &factor;
                match other.monomial(next) == monomial {
                    true => coefficient += product,
                    false => sum.push(other.monomial(next), product),
                }
                next += 1;
            }
            sum.push(monomial, coefficient);
        }
        for next in next..other.len() {
            sum.push(other.monomial(next), &other.coefficients[next] * &factor);
        }
        Ok(sum)
    }

    /// The remainder of a positive multiple by divisors with positive leading coefficients. Of
    /// those that divide a term, the first is used.
    pub(super) fn remainder(mut self, divisors: &[&Sparse], cx: &Context<'_>) -> Fallible<Sparse> {
        let (mut at, mut growth) = (0, 0);
        while at < self.len() {
            cx.charge(5 * divisors.len() as u64)?;
            let monomial = self.monomial(at);
            let Some(divisor) = divisors.iter().find(|it| divides(it.leading(), monomial)) else {
                at += 1;
                continue;
            };
            // Contents are dear, so they wait until the coefficients may have doubled in length.
            growth += divisor.coefficients[0].bits() - 1;
            self = self.cancel(at, divisor, cx)?;
            if !self.is_zero() && 2 * growth > 64 + self.coefficients[0].bits() {
                self.remove_content(cx)?;
                growth = 0;
            }
        }
        if self.prime.is_none() {
            self.remove_content(cx)?;
        }
        Ok(self)
    }
}
