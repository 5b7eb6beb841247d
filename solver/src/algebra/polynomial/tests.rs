use super::modular::Interpolation;
use super::resultant::ducos;
use super::{Factors, Ideal, Poly};
use crate::number::random::Random;
use crate::number::{Int, Rational};
use crate::support::{Solving, on_pool};

/// A sum of `terms` random terms, with degree at most `degree` in each of `vars` variables.
pub(crate) fn random_poly(
    random: &mut Random,
    vars: usize,
    degree: usize,
    terms: usize,
    bits: usize,
) -> Poly {
    (0..terms).fold(Poly::ZERO, |sum, _| {
        let coefficient = Poly::from(random.int(bits));
        sum + &(0..vars).fold(coefficient, |term, var| {
            term.times_power(var, random.below(degree + 1))
        })
    })
}

fn expand(factors: &Factors) -> Poly {
    let repeated = factors
        .iter()
        .flat_map(|(f, count)| std::iter::repeat_n(f, *count));
    repeated.fold(Poly::ONE, |product, factor| &product * factor)
}

/// The determinant of Sylvester's matrix, by Gaussian elimination.
fn sylvester(a: &[Int], b: &[Int]) -> Rational {
    let size = a.len() + b.len() - 2;
    let mut rows = Vec::new();
    for (f, count) in [(a, b.len() - 1), (b, a.len() - 1)] {
        for shift in 0..count {
            let mut row = vec![Rational::ZERO; shift];
            row.extend(f.iter().rev().cloned().map(Rational::from));
            row.resize(size, Rational::ZERO);
            rows.push(row);
        }
    }
    let mut determinant = Rational::ONE;
    for column in 0..size {
        let Some(at) = rows.iter().position(|row| !row[column].is_zero()) else {
            return Rational::ZERO;
        };
        let pivot = rows.remove(at);
        determinant = if at % 2 == 1 {
            -determinant
        } else {
            determinant
        } * &pivot[column];
        for row in &mut rows {
            let ratio = &row[column] / &pivot[column];
            (row.iter_mut().zip(&pivot)).for_each(|(x, p)| *x = &*x - &(&ratio * p));
        }
    }
    determinant
}

#[test]
fn arithmetic_commutes_with_evaluation() {
    let mut random = Random::new(1);
    for round in 0..300 {
        let (vars, bits) = (1 + round % 4, [4, 60, 150][round % 3]);
        let [a, b] =
            [3, 25].map(|terms| random_poly(&mut random, vars, 4, terms + round % 9, bits));
        let point: Vec<Int> = (0..vars).map(|_| random.int(8)).collect();
        let product = &a * &b;
        assert_eq!(
            product.at_integers(&point),
            a.at_integers(&point) * b.at_integers(&point)
        );
        assert_eq!(
            on_pool(|m| a.shifted(&point, m)).at_integers(&vec![Int::ZERO; vars]),
            a.at_integers(&point)
        );
        let var = random.below(vars);
        assert_eq!(Poly::from_coefficients_in(var, b.coefficients_in(var)), b);
        if !a.is_constant() {
            assert_eq!(on_pool(|m| product.divide(&a, m)), Some(b));
            assert_eq!(on_pool(|m| (product + &Poly::ONE).divide(&a, m)), None);
        }
    }
}

#[test]
fn specializing_scales_by_a_positive_constant() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let f = random_poly(&mut random, 4, 3, 6, 6);
        let values: Vec<Rational> = (0..4)
            .map(|_| Rational::new(random.int(4), random.between(1, 4).into()))
            .collect();
        let mut exact = Rational::ZERO;
        f.for_each_term(|powers, c| {
            let factors = powers
                .iter()
                .flat_map(|&(var, e)| std::iter::repeat_n(&values[var], e));
            exact = &exact + &factors.fold(Rational::from(c.clone()), |term, x| term * x);
        });
        let mask = random.below(16);
        let part = f.specialize(&|var| (mask >> var & 1 == 1).then(|| &values[var]));
        let whole = part.specialize(&|var| Some(&values[var]));
        assert_eq!(whole.as_constant().unwrap().signum(), exact.signum());
    }
}

#[test]
fn resultants_commute_with_evaluation() {
    let mut random = Random::new(3);
    for round in 0..200 {
        let vars = 1 + round % 3;
        let [a, b] = [0; 2].map(|_| random_poly(&mut random, vars, 4, 5, 40));
        let point: Vec<Int> = (0..vars).map(|_| random.int(5)).collect();
        let images =
            [&a, &b].map(|f| super::hensel::image(f, &point).filter(|_| f.var() == Some(vars - 1)));
        let [Some(left), Some(right)] = images else {
            continue;
        };
        let resultant = on_pool(|m| a.resultant(&b, m));
        assert_eq!(
            Rational::from(resultant.at_integers(&point)),
            sylvester(&left, &right)
        );
        let slope: Vec<Int> = (1..left.len()).map(|e| &left[e] * &e.into()).collect();
        let scaled = (&on_pool(|m| a.discriminant(m)) * a.leading()).at_integers(&point);
        assert_eq!(scaled.abs(), sylvester(&left, &slope).numer().abs());
    }
}

#[test]
fn both_methods_give_the_same_subresultants() {
    let mut random = Random::new(4);
    for round in 0..300 {
        let vars = 1 + round % 3;
        let [a, b, common] =
            [6, 4, 1].map(|degree| random_poly(&mut random, vars, degree, 2 + round % 4, 30));
        let (a, b) = match round % 4 {
            0 => (&a * &common, &b * &common),
            1 => (
                a.map_powers(|var, e| (var, 2 * e)),
                b.map_powers(|var, e| (var, 2 * e)),
            ),
            _ => (a, b),
        };
        if a.var() != b.var() || a.degree() < b.degree() {
            continue;
        }
        for index in 0..b.degree() {
            let modular = on_pool(|m| Interpolation::new(&a, &b, index).unwrap().run(m));
            assert_eq!(
                modular,
                on_pool(|m| ducos(&a, &b, index, m)),
                "{a:?}, {b:?}, {index}"
            );
        }
    }
}

#[test]
fn gcds_contain_the_planted_factor_and_leave_coprime_cofactors() {
    let mut random = Random::new(5);
    for round in 0..200 {
        let [a, b, common] =
            [0; 3].map(|_| random_poly(&mut random, 1 + round % 4, 2, 4, [3, 90][round % 2]));
        let (a, b) = (&(&a * &common) * &common, &b * &common);
        if a.is_zero() || b.is_zero() {
            continue;
        }
        on_pool(|m| {
            let gcd = a.gcd(&b, m)?;
            assert!(gcd.divide(&common.normalized(), m)?.is_some());
            let (a, b) = (a.divide_exact(&gcd, m)?, b.divide_exact(&gcd, m)?);
            if a.var() == b.var() && !a.is_constant() {
                assert!(!a.resultant(&b, m)?.is_zero());
            }
            Ok(())
        });
    }
}

#[test]
fn factors_multiply_back_and_refine_the_planted_ones() {
    let mut random = Random::new(6);
    for round in 0..200 {
        let vars = 1 + round % 4;
        let planted: Factors = (0..1 + round % 3)
            .map(|_| {
                let poly = random_poly(&mut random, vars, 6 / vars + 1, 4, [3, 70, 5][round % 3]);
                (poly, 1 + random.below(3) / 2)
            })
            .collect();
        let product = expand(&planted);
        if product.is_zero() {
            continue;
        }
        let factors = on_pool(|m| product.factor(m));
        assert_eq!(expand(&factors), product.normalized());
        for (part, _) in &planted {
            for (factor, _) in on_pool(|m| part.factor(m)) {
                assert!(factors.iter().any(|found| found.0 == factor), "{product:?}");
            }
        }
    }
}

#[test]
fn a_budget_stops_a_shift_that_would_not_fit_in_memory() {
    let monomial = (0..12).fold(Poly::ONE, |term, var| term.times_power(var, 9));
    let offsets = vec![Int::ONE; 12];
    assert!(on_pool(|m| m.attempt(1_000_000, |m| monomial.shifted(&offsets, m))).is_none());
}

#[test]
fn factors_polynomials_that_split_modulo_every_prime() {
    let degrees = |f: Poly| -> Vec<usize> {
        let mut degrees: Vec<_> = on_pool(|m| f.factor(m))
            .iter()
            .map(|f| f.0.degree())
            .collect();
        degrees.sort();
        degrees
    };
    let power = |var, e| Poly::ONE.times_power(var, e);
    assert_eq!(degrees(power(0, 30) - &Poly::ONE), [1, 1, 2, 2, 4, 4, 8, 8]);
    assert_eq!(degrees(power(0, 12) - &power(1, 12)), [1, 1, 2, 2, 2, 4]);
    assert_eq!(degrees(swinnerton_dyer(&[2, 3, 5])), [8]);
    // These have 32 and 36 factors modulo any prime, or more: too many to try their subsets.
    assert_eq!(degrees(swinnerton_dyer(&[2, 3, 5, 7, 11, 13])), [64]);
    let parts = [&[2, 3, 5, 7, 11][..], &[2, 3, 5, 7, 13], &[3, 5, 7]].map(swinnerton_dyer);
    assert_eq!(degrees(&(&parts[0] * &parts[1]) * &parts[2]), [8, 32, 32]);
}

/// The minimal polynomial of the sum of the primes' square roots.
fn swinnerton_dyer(primes: &[i32]) -> Poly {
    let (x, y) = (Poly::variable(0), Poly::variable(1));
    primes.iter().fold(x.clone(), |f, &prime| {
        let horner = |sum: Poly, c: &Poly| &sum * &(x.clone() - &y) + c;
        let shifted = f.coefficients().iter().rev().fold(Poly::ZERO, horner);
        let square = &y * &y - &Poly::from(Int::from(prime));
        on_pool(|m| shifted.subresultant(&square, 0, m))
    })
}

#[test]
fn a_groebner_basis_reduces_its_ideal_to_zero_and_keeps_a_planted_zero() {
    let mut skipped = 0;
    for (round, mut random) in Random::seeds(60) {
        let vars = 2 + round % 2;
        let mut poly = |degree| random_poly(&mut random, vars, degree, 3, 3);
        // Each has the factor `x + 1` in one part, and `y - 2` in the other.
        let at = [(0, -1), (1, 2)].map(|(var, to)| Poly::variable(var) - &Int::from(to).into());
        let mut combine = |parts: &[Poly]| &poly(1) * &parts[0] + &(&poly(1) * &parts[1]);
        let generators = [combine(&at), combine(&at)];
        let member = combine(&generators);
        on_pool(|m| {
            let basis = m.attempt(100_000_000, |m| {
                Ideal::new(&generators, (0..vars).collect(), m)
            });
            let Some(ideal) = basis? else {
                return Ok(skipped += 1);
            };
            let planted = Ideal::new(&at, (0..vars).collect(), m)?;
            assert!(ideal.reduce(&member, m)?.is_zero(), "{generators:?}");
            for f in ideal.generators() {
                assert!(planted.reduce(&f, m)?.is_zero(), "{generators:?}");
            }
            assert_eq!(ideal.reduce(&-&Poly::ONE, m)?, -&Poly::ONE);
            Ok(())
        });
        assert!(skipped <= 3 + round / 10, "too many bases were too dear");
    }
}
