//! Greatest common divisors: Moses and Yun's EZ algorithm.

use samara_runtime::Context;

use super::{Poly, hensel, univariate};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl Poly {
    /// The [normalized](Poly::normalized) gcd, so without integer content.
    pub(crate) fn gcd(&self, other: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        if self.is_zero() || other.is_zero() || self == other {
            return Ok(if self.is_zero() { other } else { self }.normalized());
        }
        let (Some(var), Some(other_var)) = (self.var(), other.var()) else {
            return Ok(Poly::ONE);
        };
        if var != other_var {
            let top = var.max(other_var);
            return gcd_of_all(
                self.coefficients_at(top)
                    .iter()
                    .chain(other.coefficients_at(top)),
                cx,
            );
        }
        if let (Some(a), Some(b)) = (self.to_univariate(), other.to_univariate()) {
            return Ok(Poly::univariate(var, univariate::gcd(&a, &b, cx)?));
        }
        let (primitive, a, b) = primitive_gcd(self, other, cx)?;
        let cofactors = a.coefficients_at(var).iter().chain(b.coefficients_at(var));
        primitive.times(&gcd_of_all(cofactors, cx)?, cx)
    }

    /// The gcd of the coefficients in the main variable.
    pub(crate) fn content(&self, cx: &Context<'_>) -> Fallible<Poly> {
        gcd_of_all(self.coefficients(), cx)
    }
}

pub(super) fn gcd_of_all<'a>(
    polys: impl IntoIterator<Item = &'a Poly>,
    cx: &Context<'_>,
) -> Fallible<Poly> {
    let mut polys: Vec<&Poly> = polys.into_iter().filter(|p| !p.is_zero()).collect();
    if polys.iter().any(|p| p.is_constant()) {
        return Ok(Poly::ONE);
    }
    polys.sort_by_cached_key(|p| p.term_count());
    let mut gcd = Poly::ZERO;
    for poly in polys {
        if gcd.is_zero() || poly.divide(&gcd, cx)?.is_none() {
            gcd = gcd.gcd(poly, cx)?;
        }
    }
    Ok(gcd)
}

/// The primitive part of the gcd of polynomials with one main variable, and both cofactors.
pub(super) fn primitive_gcd(a: &Poly, b: &Poly, cx: &Context<'_>) -> Fallible<(Poly, Poly, Poly)> {
    let var = a.var().expect("a positive degree");
    let mut steps = vec![0; var + 1];
    [a, b].iter().for_each(|f| f.exponent_gcds(&mut steps));
    if steps.iter().any(|&step| step > 1) {
        let [a, b] = [a, b].map(|f| f.map_powers(|var, exponent| (var, exponent / steps[var])));
        let (gcd, a, b) = primitive_gcd(&a, &b, cx)?;
        return Ok([gcd, a, b]
            .map(|f| f.map_powers(|var, exponent| (var, exponent * steps[var])))
            .into());
    }
    let mut least = usize::MAX;
    for (attempt, point) in hensel::evaluation_points(var).enumerate() {
        cx.charge(20 * (a.weight() + b.weight()))?;
        let (Some(left), Some(right)) = (hensel::image(a, &point), hensel::image(b, &point)) else {
            continue;
        };
        let seed = univariate::gcd(&left, &right, cx)?;
        if seed.len() == 1 {
            return Ok((Poly::ONE, a.clone(), b.clone()));
        }
        // A point can only make the gcd too large, and lifting that in vain is dear.
        let confirmed = seed.len() == least || (a.is_univariate() && b.is_univariate());
        least = least.min(seed.len());
        if !confirmed {
            continue;
        }
        let candidate = if let Some(f) = [a, b].into_iter().find(|f| f.degree() + 1 == seed.len()) {
            Some(f.divide_exact(&f.content(cx)?, cx)?.normalized())
        } else if a.is_univariate() || b.is_univariate() {
            Some(Poly::univariate(var, seed))
        } else {
            let integer = (a.leading().integer_content()).gcd(&b.leading().integer_content());
            let leading = a.leading().gcd(b.leading(), cx)?.scaled(&integer);
            // Lifting needs a multiple of the gcd whose cofactor is coprime to it.
            let mixed = b.clone() + &a.scaled(&Int::from(attempt / 2));
            match hensel::image(&mixed, &point).filter(|_| mixed.var() == Some(var)) {
                Some(_) => hensel::lift(&mixed, &leading, &seed, &point, cx)?.map(|found| found.0),
                None => None,
            }
        };
        if let Some(gcd) = candidate
            && let Some(b) = b.divide(&gcd, cx)?
            && let Some(a) = a.divide(&gcd, cx)?
        {
            return Ok((gcd, a, b));
        }
    }
    unreachable!("the points never run out")
}
