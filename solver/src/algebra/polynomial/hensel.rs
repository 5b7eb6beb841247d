//! Recovers a factor in many variables from its image in the main one, by Hensel lifting modulo
//! primes. Both gcds and factorizations rest on this.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::Poly;
use super::modular::{Field, Remainders};
use super::packing::Packing;
use crate::number::Int;
use crate::number::random::Random;
use crate::support::{Fallible, Halt, Solving};

/// The terms of one total degree in the lesser variables: each packed monomial with its
/// coefficient, which is a polynomial in the main variable.
type Layer<T> = Vec<(u128, Vec<T>)>;

/// Values for the variables below `var`, from ranges that widen. Zeros keep polynomials sparse.
pub(super) fn evaluation_points(var: usize) -> impl Iterator<Item = Vec<Int>> {
    let mut random = Random::new(var as u64);
    (0..).map(move |attempt: i64| {
        let reach = 2 + attempt * attempt;
        (0..var)
            .map(|_| random.between(-reach, reach).into())
            .collect()
    })
}

/// The polynomial in the main variable at `point`, unless its degree falls.
pub(super) fn image(f: &Poly, point: &[Int]) -> Option<Vec<Int>> {
    let keeps_degree = !f.leading().at_integers(point).is_zero();
    keeps_degree.then(|| {
        f.coefficients()
            .iter()
            .map(|c| c.at_integers(point))
            .collect()
    })
}

/// The primitive factor of `f` whose image at `point` is proportional to `seed`, with its
/// cofactor. None if there is none, or if `seed` is not coprime to the rest of the image.
///
/// The factor's leading coefficient must divide `leading`, which is not zero at the point.
pub(super) fn lift(
    f: &Poly,
    leading: &Poly,
    seed: &[Int],
    point: &[Int],
    cx: &Context<'_>,
) -> Fallible<Option<(Poly, Poly)>> {
    let var = point.len();

    let leading = leading.shifted(point, cx)?;
    let product = f.shifted(point, cx)?.times(&leading, cx)?;
    cx.charge(50 * product.weight())?;
    let degrees = product.degrees();
    let doubled: Vec<usize> = degrees[..var].iter().map(|degree| 2 * degree).collect();
    let packing = Packing::new(&doubled).ok_or(Halt::TooLarge)?;
    let lifting = Lifting {
        product: layers(&product, var, &packing),
        leading: layers(&leading, var, &packing),
        seed,
    };
    let longest = product.bits() + 2 * degrees.iter().sum::<usize>() as u64 + 2 * Field::BITS;
    let mut remainders = Remainders::default();
    let mut values: BTreeMap<u128, Vec<Int>> = BTreeMap::new();
    for field in Field::large() {
        if field.reduce(&lifting.product[0][0].1[f.degree()]) == 0 {
            continue;
        }
        let Some(factor) = lifting.modulo(field, values.is_empty(), cx)? else {
            break;
        };
        remainders.push(field);
        let factor: FxHashMap<u128, Vec<u64>> = factor.into_iter().flatten().collect();
        for &monomial in factor.keys() {
            values
                .entry(monomial)
                .or_insert_with(|| vec![Int::ZERO; seed.len()]);
        }
        for (monomial, values) in &mut values {
            let residues = factor
                .get(monomial)
                .into_iter()
                .flatten()
                .chain([&0].into_iter().cycle());
            (values.iter_mut().zip(residues)).for_each(|(value, &r)| remainders.refine(value, r));
        }
        let bits = values.values().flatten().map(Int::bits).max().unwrap_or(0);
        if remainders.dwarfs(bits) {
            let coefficient = |e: usize| {
                let terms = values
                    .iter()
                    .map(|(&monomial, values)| (monomial, values[e].clone()));
                packing.unpack(terms.filter(|term| !term.1.is_zero()).collect())
            };
            let back: Vec<Int> = point.iter().map(|value| -value).collect();
            let scaled =
                Poly::new(var, (0..seed.len()).map(coefficient).collect()).shifted(&back, cx)?;
            let factor = scaled.divide_exact(&scaled.content(cx)?, cx)?.normalized();
            if let Some(cofactor) = f.divide(&factor, cx)? {
                return Ok(Some((factor, cofactor)));
            }
        }
        if remainders.dwarfs(longest) {
            break;
        }
    }
    Ok(None)
}

fn layers(f: &Poly, var: usize, packing: &Packing) -> Vec<Layer<Int>> {
    let coefficients = f.coefficients_at(var);
    let mut layers: Vec<BTreeMap<u128, Vec<Int>>> = Vec::new();
    for (exponent, coefficient) in coefficients.iter().enumerate() {
        coefficient.for_each_term(|powers, value| {
            let degree: usize = powers.iter().map(|power| power.1).sum();
            layers.resize(layers.len().max(degree + 1), BTreeMap::new());
            let terms = layers[degree].entry(packing.key(powers)).or_default();
            terms.resize(exponent, Int::ZERO);
            terms.push(value.clone());
        });
    }
    layers.into_iter().map(Vec::from_iter).collect()
}

/// The equation `product = g * h` near the origin, where `g` has the given leading coefficient
/// and is proportional to `seed` at the origin.
struct Lifting<'a> {
    product: Vec<Layer<Int>>,
    leading: Vec<Layer<Int>>,
    seed: &'a [Int],
}

impl Lifting<'_> {
    /// Solves for `g`, one total degree after another. With `verify`, goes on after both factors
    /// are complete, and so is sure to notice if there is no solution.
    fn modulo(
        &self,
        field: Field,
        verify: bool,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Layer<u64>>>> {
        let monic = field.monic(field.image(self.seed));
        let g0 = field.scaled(monic.clone(), field.reduce(&self.leading[0][0].1[0]));
        let h0 = field.divide(field.image(&self.product[0][0].1), &g0).0;
        let Some(inverse) = field.inverse_modulo(&h0, &monic) else {
            return Ok(None);
        };
        let unit = field.invert(g0[g0.len() - 1]);
        let pair_work = (g0.len() * h0.len() + 6 * (g0.len() + h0.len()) + 20) as u64;
        let (mut g, mut h) = (vec![vec![(0, g0)]], vec![vec![(0, h0.clone())]]);
        let total = self.product.len() - 1;
        let top = |layers: &[Layer<u64>]| layers.iter().rposition(|l| !l.is_empty()).unwrap_or(0);
        for degree in 1..=total {
            let mut errors: FxHashMap<u128, Vec<u64>> = (self.product[degree].iter())
                .map(|(monomial, terms)| (*monomial, field.image(terms)))
                .collect();
            for low in 1..degree {
                for (left, a) in &g[low] {
                    cx.charge(pair_work * h[degree - low].len() as u64)?;
                    for (right, b) in &h[degree - low] {
                        field.sub_product(errors.entry(left + right).or_default(), a, b);
                    }
                }
            }
            let leading = self.leading.get(degree).map_or(&[][..], Vec::as_slice);
            for (monomial, _) in leading {
                errors.entry(*monomial).or_default();
            }
            cx.charge((6 * pair_work + 300) * errors.len() as u64)?;
            let (mut next_g, mut next_h) = (Vec::new(), Vec::new());
            for (monomial, mut error) in errors {
                let reduced = field.divide(error.clone(), &monic).1;
                let mut dg = field.product_modulo(&reduced, &inverse, &monic);
                if let Ok(at) = leading.binary_search_by_key(&monomial, |term| term.0) {
                    field.sub_product(&mut dg, &monic, &[field.reduce(&-&leading[at].1[0])]);
                }
                field.sub_product(&mut error, &dg, &h0);
                let dh = field.scaled(field.divide(error, &monic).0, unit);
                next_g.extend((!dg.is_empty()).then_some((monomial, dg)));
                next_h.extend((!dh.is_empty()).then_some((monomial, dh)));
            }
            g.push(next_g);
            h.push(next_h);
            if top(&g) + top(&h) > total {
                return Ok(None);
            }
            if top(&g) + top(&h) == total && !verify {
                break;
            }
        }
        Ok(Some(g))
    }
}
