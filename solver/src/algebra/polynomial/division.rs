//! Exact division, pseudo-division and integer content.

use samara_runtime::Context;

use super::{Poly, univariate};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl Poly {
    /// The nonnegative gcd of the integer coefficients.
    pub(crate) fn integer_content(&self) -> Int {
        self.fold_integers(Int::ZERO, &|g, c| if g.is_one() { g } else { g.gcd(c) })
    }

    /// Divided by the integer content, so with the same signs.
    pub(crate) fn primitive(&self) -> Poly {
        match self.integer_content() {
            content if content <= Int::ONE => self.clone(),
            content => self.map_integers(&|c| c.div_exact(&content)),
        }
    }

    /// The [primitive](Poly::primitive) multiple whose leading integer is positive.
    pub(crate) fn normalized(&self) -> Poly {
        match self.leading_integer().is_negative() {
            true => -&self.primitive(),
            false => self.primitive(),
        }
    }

    /// [`normalized`](Poly::normalized), for a polynomial whose integers may be very long.
    pub(super) fn normalized_within(&self, cx: &Context<'_>) -> Fallible<Poly> {
        let content =
            self.fold_integers(Ok(Int::ZERO), &|content: Fallible<Int>, c| match content? {
                content if content.is_one() => Ok(content),
                content => content.try_gcd(c, &|| cx.poll()),
            })?;
        let content = content * Int::from(self.leading_integer().signum());
        match content.is_one() {
            true => Ok(self.clone()),
            false => self.divide_exact(&content.into(), cx),
        }
    }

    /// The quotient by a nonzero polynomial, if it leaves no remainder.
    pub(crate) fn divide(&self, divisor: &Poly, cx: &Context<'_>) -> Fallible<Option<Poly>> {
        if self.is_zero() || *divisor == Poly::ONE {
            return Ok(Some(self.clone()));
        }
        if let (Poly::Constant(a), Poly::Constant(b)) = (self, divisor) {
            cx.poll()?;
            let (quotient, remainder) = a.div_mod_floor(b);
            return Ok(remainder.is_zero().then(|| quotient.into()));
        }
        let Some(var) = self.var().filter(|_| self.var() >= divisor.var()) else {
            return Ok(None);
        };
        if self.var() == divisor.var() && divisor.is_univariate() && self.is_univariate() {
            let [a, b] = [self, divisor].map(|p| p.to_univariate().expect("univariate"));
            let quotient = univariate::divide(&a, &b, cx)?;
            return Ok(quotient.map(|q| Poly::univariate(var, q)));
        }
        let (leading, rest) = divisor.coefficients_at(var).split_last().expect("a term");
        if self.degree() < rest.len() {
            return Ok(None);
        }
        let mut terms = self.coefficients().to_vec();
        for top in (rest.len()..terms.len()).rev() {
            let Some(digit) = terms[top].divide(leading, cx)? else {
                return Ok(None);
            };
            for (term, c) in terms[top - rest.len()..].iter_mut().zip(rest) {
                if !digit.is_zero() && !c.is_zero() {
                    *term -= &digit.times(c, cx)?;
                }
            }
            terms[top] = digit;
        }
        let quotient = terms.split_off(rest.len());
        Ok((terms.iter().all(Poly::is_zero)).then(|| Poly::new(var, quotient)))
    }

    /// The quotient by a polynomial that is known to divide this one.
    pub(crate) fn divide_exact(&self, divisor: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        Ok(self.divide(divisor, cx)?.expect("the division is exact"))
    }

    /// `(r, k)` such that `l^k * self - r` is a multiple of `divisor`, where `l` is the divisor's
    /// leading coefficient in `var`, and `r` has the lower degree in `var`.
    pub(crate) fn pseudo_remainder(
        &self,
        divisor: &Poly,
        var: usize,
        cx: &Context<'_>,
    ) -> Fallible<(Poly, usize)> {
        let (mut terms, divisor) = (self.coefficients_in(var), divisor.coefficients_in(var));
        let mut steps = 0;
        while terms.len() >= divisor.len() {
            match terms.last().is_some_and(Poly::is_zero) {
                true => drop(terms.pop()),
                false => {
                    cancel_leading(&mut terms, &divisor, cx)?;
                    steps += 1;
                }
            }
        }
        Ok((Poly::from_coefficients_in(var, terms), steps))
    }
}

/// One step of pseudo-division.
pub(super) fn cancel_leading(
    terms: &mut Vec<Poly>,
    divisor: &[Poly],
    cx: &Context<'_>,
) -> Fallible<()> {
    let (leading, rest) = divisor.split_last().expect("a term");
    let top = terms.pop().expect("a term");
    if *leading != Poly::ONE {
        for term in terms.iter_mut().filter(|term| !term.is_zero()) {
            *term = term.times(leading, cx)?;
        }
    }
    for (term, c) in terms.iter_mut().rev().zip(rest.iter().rev()) {
        if !c.is_zero() {
            *term -= &top.times(c, cx)?;
        }
    }
    Ok(())
}
