//! Factorization into irreducibles.

mod knapsack;
mod zassenhaus;

use samara_runtime::Context;

use super::gcd::{gcd_of_all, primitive_gcd};
use super::{Poly, hensel, univariate};
use crate::support::{Fallible, Solving, tuning};

/// Distinct [normalized](Poly::normalized) polynomials with their multiplicities.
pub(crate) type Factors = Vec<(Poly, usize)>;

impl Poly {
    /// The irreducible factors of positive degree, in increasing order. Their product is the
    /// [normalized](Poly::normalized) polynomial.
    pub(crate) fn factor(&self, cx: &Context<'_>) -> Fallible<Factors> {
        let mut factors = Vec::new();
        if self.total_degree() == 1 {
            factors.push((self.normalized(), 1));
        } else if let Some(last) = self.var() {
            // Evaluation points have an entry for each variable up to the last, so gaps are closed.
            let names = self.variables();
            if last >= names.len() + tuning::MAX_VARIABLE_GAPS.get() {
                let dense = self.map_powers(|var, e| (names.partition_point(|it| *it < var), e));
                let named = |(f, power): (Poly, _)| (f.map_powers(|at, e| (names[at], e)), power);
                return Ok(dense.factor(cx)?.into_iter().map(named).collect());
            }
            split(
                without_monomial(self, &mut factors).normalized_within(cx)?,
                &mut factors,
                cx,
            )?;
        }
        factors.sort();
        Ok(factors)
    }
}

/// Moves the variables that divide `f` to `factors`.
fn without_monomial(f: &Poly, factors: &mut Factors) -> Poly {
    let mut common: Option<Vec<(usize, usize)>> = None;
    f.for_each_term(|powers, _| {
        common
            .get_or_insert_with(|| powers.to_vec())
            .retain_mut(|(var, exponent)| {
                let here = powers.iter().find(|power| power.0 == *var);
                *exponent = here.map_or(0, |power| power.1.min(*exponent));
                *exponent > 0
            });
    });
    let common = common.unwrap_or_default();
    factors.extend(
        common
            .iter()
            .map(|&(var, exponent)| (Poly::variable(var), exponent)),
    );
    let taken = |var| {
        common
            .iter()
            .find(|power| power.0 == var)
            .map_or(0, |power| power.1)
    };
    match common.is_empty() {
        true => f.clone(),
        false => f.map_powers(|var, exponent| (var, exponent - taken(var))),
    }
}

/// Factors a normalized polynomial that no variable divides.
fn split(f: Poly, factors: &mut Factors, cx: &Context<'_>) -> Fallible<()> {
    let Some(main) = f.var() else { return Ok(()) };
    let variables = f.variables();
    cx.charge(30 * f.weight() * variables.len() as u64)?;
    // Lifting is cheapest in a variable of low degree with a small leading coefficient.
    let mut best = (usize::MAX, main);
    for &var in variables.iter().rev() {
        let coefficients = f.coefficients_in(var);
        let content = gcd_of_all(&coefficients, cx)?;
        if !content.is_constant() {
            split(f.divide_exact(&content, cx)?, factors, cx)?;
            return split(content, factors, cx);
        }
        let degree = coefficients.len() - 1;
        if degree == 1 {
            factors.push((f, 1));
            return Ok(());
        }
        let cost = degree + 4 * coefficients[degree].total_degree();
        if cost < best.0 {
            best = (cost, var);
        }
    }
    for (part, multiplicity) in square_free(f.swapped(best.1, main), cx)? {
        for factor in irreducibles(part, cx)? {
            factors.push((factor.swapped(best.1, main).normalized(), multiplicity));
        }
    }
    Ok(())
}

/// Yun's decomposition of a primitive polynomial into square-free parts.
fn square_free(f: Poly, cx: &Context<'_>) -> Fallible<Factors> {
    let var = f.var().expect("a positive degree");
    let (repeated, mut rest, mut slope) = primitive_gcd(&f, &f.derivative(var), cx)?;
    if repeated.is_constant() {
        return Ok(vec![(f, 1)]);
    }
    let mut parts = Vec::new();
    for multiplicity in 1.. {
        slope -= &rest.derivative(var);
        if slope.is_zero() {
            parts.push((rest.normalized(), multiplicity));
            break;
        }
        if slope.var() == Some(var) {
            let part;
            (part, rest, slope) = primitive_gcd(&rest, &slope, cx)?;
            parts.extend((!part.is_constant()).then_some((part, multiplicity)));
        }
    }
    Ok(parts)
}

/// Factors a primitive square-free polynomial. By Hilbert's irreducibility theorem, at most points
/// its image factors just as it does.
fn irreducibles(mut f: Poly, cx: &Context<'_>) -> Fallible<Vec<Poly>> {
    let var = f.var().expect("a positive degree");
    if let Some(coefficients) = f.to_univariate() {
        let factors = zassenhaus::factor(coefficients, cx)?.into_iter();
        return Ok(factors
            .map(|factor| Poly::univariate(var, factor))
            .collect());
    }
    let (mut factors, mut fewest) = (Vec::new(), usize::MAX);
    for point in hensel::evaluation_points(var) {
        cx.charge(20 * f.weight())?;
        if f.degree() == 1 {
            break;
        }
        let Some(image) = hensel::image(&f, &point).map(univariate::normalized) else {
            continue;
        };
        let slope: Vec<_> = (1..image.len()).map(|e| &image[e] * &e.into()).collect();
        if univariate::gcd(&image, &slope, cx)?.len() > 1 {
            continue;
        }
        let mut seeds = zassenhaus::factor(image, cx)?;
        // A second point is cheap beside lifting a factor that only the first one has.
        let confirmed = seeds.len() == fewest;
        fewest = fewest.min(seeds.len());
        if confirmed {
            seeds.sort_by_key(Vec::len);
            for seed in &seeds[..seeds.len() - 1] {
                if let Some((factor, rest)) = hensel::lift(&f, f.leading(), seed, &point, cx)? {
                    factors.push(factor);
                    (f, fewest) = (rest, fewest - 1);
                }
            }
        }
        if fewest == 1 {
            break;
        }
    }
    factors.push(f);
    Ok(factors)
}
