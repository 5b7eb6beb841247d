//! Exact signs and gcds at a point.

use samara_runtime::Context;

use super::root::Definition;
use super::{Point, precisions};
use crate::algebra::Poly;
use crate::number::{Dyadic, Enclosure, Rational};
use crate::support::{Fallible, Solving, tuning};

impl Point {
    /// The sign of a polynomial all of whose variables have values.
    pub(crate) fn sign(&self, f: &Poly, cx: &Context<'_>) -> Fallible<i32> {
        if let Some(sign) = self.float(f).sign() {
            return Ok(sign);
        }
        let weight = f.weight();
        cx.charge(50 * weight)?;
        let f = self.specialize(f);
        if let Some(constant) = f.as_constant() {
            return Ok(constant.signum());
        }
        let mut nonzero = false;
        for coordinate in self
            .coordinates
            .iter()
            .take(f.var().map_or(0, |var| var + 1))
        {
            if let Definition::Simple { poly, minimal, .. } = &coordinate.root.definition {
                for zero in coordinate.zeros.iter().chain([poly]) {
                    if f.degree_in(zero.var().unwrap_or(0)) >= zero.degree()
                        && f.divide(zero, cx)?.is_some()
                    {
                        return Ok(0);
                    }
                }
                nonzero |= *minimal && poly.var() == f.var() && f.is_univariate();
            }
        }
        for precision in precisions() {
            cx.charge(weight * precision)?;
            if let Some(sign) = self.balls(std::slice::from_ref(&f), precision, cx)?[0].sign() {
                return Ok(sign);
            }
            if precision == tuning::ZERO_TEST_BITS && !nonzero && self.vanishes(f.clone(), cx)? {
                break;
            }
        }
        Ok(0)
    }

    /// The sign of `f` where its main variable is `x`.
    pub(super) fn sign_at(&self, f: &Poly, x: &Rational, cx: &Context<'_>) -> Fallible<i32> {
        self.sign(
            &f.specialize(&|var| (Some(var) == f.var()).then_some(x)),
            cx,
        )
    }

    pub(super) fn changes_sign(
        &self,
        f: &Poly,
        low: &Dyadic,
        high: &Dyadic,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let sign = |x: &Dyadic| self.sign_at(f, &x.to_rational(), cx);
        Ok(sign(low)? != sign(high)?)
    }

    /// Whether a specialized polynomial shares its last coordinate with that one's definition.
    fn vanishes(&self, f: Poly, cx: &Context<'_>) -> Fallible<bool> {
        let var = f.var().expect("not a constant");
        let root = &self.coordinates[var].root;
        let Definition::Simple { poly, .. } = &root.definition else {
            unreachable!("rational coordinates are substituted");
        };
        let f = f.pseudo_remainder(poly, var, cx)?.0.primitive();
        // One exact division tests the lowest coordinate far more cheaply than reducing by it.
        let is_lowest = |var: usize| self.definition(var).is_some_and(Poly::is_univariate);
        if f.is_univariate() && f.var().is_none_or(|lower| lower < var && is_lowest(lower)) {
            return Ok(self.sign(&f, cx)? == 0);
        }
        let f = self.trim(&self.reduce(f, var, cx)?, var, cx)?;
        if f.var() != Some(var) {
            return Ok(f.is_zero());
        }
        match self.gcd(poly, &f, cx)? {
            Some(common) if common.degree() == poly.degree() => Ok(true),
            Some(common) => self.changes_sign(&common, &root.low, &root.high, cx),
            None => Ok(false),
        }
    }

    /// Lowers the degrees in the variables below `end` by their coordinates' definitions. Values
    /// change by a nonzero factor.
    pub(super) fn reduce(&self, mut f: Poly, end: usize, cx: &Context<'_>) -> Fallible<Poly> {
        let definitions: Vec<(usize, &Poly)> = (0..end)
            .rev()
            .filter_map(|var| Some((var, self.definition(var)?)))
            .collect();
        for (at, &(var, poly)) in definitions.iter().enumerate() {
            if f.degree_in(var) < poly.degree() {
                continue;
            }
            f = f.pseudo_remainder(poly, var, cx)?.0.primitive();
            // Through a chain of substitutions, the degrees in what lies below would multiply.
            for &(var, poly) in definitions[at + 1..]
                .iter()
                .filter(|(_, poly)| poly.degree() > 1)
            {
                if f.degree_in(var) >= 2 * poly.degree() {
                    f = f.pseudo_remainder(poly, var, cx)?.0.primitive();
                }
            }
        }
        Ok(f)
    }

    /// Drops the leading coefficients in `var` that vanish.
    pub(super) fn trim(&self, f: &Poly, var: usize, cx: &Context<'_>) -> Fallible<Poly> {
        let mut kept = f.coefficients_at(var);
        while let [rest @ .., leading] = kept
            && self.sign(leading, cx)? == 0
        {
            kept = rest;
        }
        Ok(match kept.len() == f.coefficients_at(var).len() {
            true => f.clone(),
            false => Poly::new(var, kept.to_vec()),
        })
    }

    /// The gcd in their main variable of trimmed, specialized polynomials, unless it is constant.
    pub(super) fn gcd(&self, a: &Poly, b: &Poly, cx: &Context<'_>) -> Fallible<Option<Poly>> {
        if a.is_univariate() && b.is_univariate() {
            return Ok(Some(a.gcd(b, cx)?).filter(|gcd| !gcd.is_constant()));
        }
        let (a, b) = if (a.degree(), a) < (b.degree(), b) {
            (b, a)
        } else {
            (a, b)
        };
        let var = a.var().expect("a positive degree");
        for index in 0..b.degree() {
            let compute = |_: &_, cx: &Context<'_>| Ok(a.subresultant(b, index, cx)?.primitive());
            let key = (a.clone(), b.clone(), index);
            let subresultant = self.memos.subresultants.get(key, cx, compute)?;
            if let Some(principal) = subresultant.coefficients_at(var).get(index)
                && self.sign(principal, cx)? != 0
            {
                return Ok((index > 0).then(|| subresultant.clone()));
            }
        }
        Ok(Some(b.clone()))
    }
}
