use std::cmp::Ordering;

use samara_runtime::Context;

use super::{Algebraic, Point};
use crate::algebra::Poly;
use crate::algebra::polynomial::tests::random_poly;
use crate::number::random::Random;
use crate::number::{Int, Rational};
use crate::support::{Fallible, on_pool};

fn constant(value: i64) -> Poly {
    Int::from(value).into()
}

fn square(f: &Poly) -> Poly {
    f * f
}

/// The point extended by the greatest root of `f`.
fn adjoin(point: &Point, f: &Poly, cx: &Context<'_>) -> Fallible<Point> {
    let roots = point.any_fiber(f, false, cx)?.roots;
    point.with_root(roots.last().unwrap(), [], cx)
}

/// The number of distinct real roots, by Sturm's theorem.
fn sturm(f: &Poly, cx: &Context<'_>) -> Fallible<usize> {
    let mut chain = vec![f.clone(), f.derivative(0)];
    while let [.., a, b] = &chain[..]
        && !b.is_constant()
    {
        let (remainder, steps) = a.pseudo_remainder(b, 0, cx)?;
        let flips = b.leading_integer().is_negative() && steps % 2 == 1;
        chain.push(if flips { remainder } else { -&remainder }.primitive());
    }
    chain.retain(|f| !f.is_zero());
    let changes = |side: i32| {
        let sign = |f: &Poly| f.leading_integer().signum() * side.pow(f.degree() as u32);
        chain
            .windows(2)
            .filter(|pair| sign(&pair[0]) != sign(&pair[1]))
            .count()
    };
    Ok(changes(-1) - changes(1))
}

#[test]
fn root_counts_agree_with_sturm() {
    let mut random = Random::new(1);
    for round in 0..400 {
        let [a, b] = [9, 3].map(|degree| {
            random_poly(
                &mut random,
                1,
                degree,
                7,
                if round % 20 == 2 {
                    1200
                } else {
                    [3, 12, 40][round % 3]
                },
            )
        });
        // Repeated roots, and pairs that are too close for hardware floats.
        let f = match round % 4 {
            0 => &a * &square(&b),
            1 => (&a * &square(&b)).scaled(&(&Int::ONE << 200)) - &Poly::ONE,
            _ => a,
        };
        if !f.is_constant() {
            on_pool(|m| {
                let mut roots = Point::default().any_fiber(&f, false, m)?.roots;
                assert_eq!(roots.len(), sturm(&f, m)?, "{f:?}");
                for at in 1..roots.len() {
                    let (below, above) = roots.split_at_mut(at);
                    assert!(
                        Point::default()
                            .compare(&mut below[at - 1], &mut above[0], m)?
                            .is_lt()
                    );
                }
                Ok(())
            });
        }
    }
}

#[test]
fn nested_radicals_are_told_from_their_neighbours() {
    let [x, y, z, w] = [0, 1, 2, 3].map(Poly::variable);
    on_pool(|m| {
        // sqrt(2) + sqrt(3) = sqrt(5 + 2 sqrt(2) sqrt(3))
        let point = adjoin(&Point::default(), &(square(&x) - &constant(2)), m)?;
        let point = adjoin(&point, &(square(&y) - &constant(3)), m)?;
        let radicand = (&x * &y).scaled(&2.into()) + &constant(5);
        let point = adjoin(&point, &(square(&z) - &radicand), m)?;
        let difference = x.clone() + &y - &z;
        assert_eq!(point.sign(&difference, m)?, 0);
        assert_eq!(
            point.sign(&(difference.scaled(&(&Int::ONE << 900)) - &Poly::ONE), m)?,
            -1
        );

        let double = point.any_fiber(&(&(w.clone() - &z) * &(w.clone() - &x - &y)), false, m)?;
        let mut single = point.any_fiber(&(w.clone() - &z), false, m)?.roots;
        assert_eq!((double.roots.len(), double.alternates), (1, false));
        assert_eq!(
            point.compare(&mut double.roots[0].clone(), &mut single[0], m)?,
            Ordering::Equal
        );
        let Algebraic::Irrational(sum) = point.coordinate(2, m)? else {
            panic!("the sum is irrational")
        };
        assert_eq!(
            sum.to_string(),
            "3.14626436994... (the root of t^4 - 10*t^2 + 1 between 3 and 4)"
        );
        let third = adjoin(&point, &(w.scaled(&3.into()) - &square(&x)), m)?;
        assert_eq!(
            third.coordinate(3, m)?,
            Algebraic::Rational(Rational::new(2.into(), 3.into()))
        );
        Ok(())
    });
}

#[test]
fn signs_are_multiplicative_at_random_towers() {
    let mut random = Random::new(2);
    for _ in 0..100 {
        let definitions: Vec<Poly> = (0..3)
            .map(|var| random_poly(&mut random, var + 1, 2, 3, 3) + &Poly::ONE.times_power(var, 3))
            .collect();
        let [a, b, c] = [0; 3].map(|_| random_poly(&mut random, 3, 2, 3, 4));
        on_pool(|m| {
            let point = definitions
                .iter()
                .try_fold(Point::default(), |point, f| adjoin(&point, f, m))?;
            let zero = &a * &definitions[2] + &(&b * &definitions[1]) + &(&c * &definitions[0]);
            assert_eq!(point.sign(&zero, m)?, 0);
            let hidden = zero.scaled(&(&Int::ONE << 400)) + &(&a * &b);
            assert_eq!(
                point.sign(&hidden, m)?,
                point.sign(&a, m)? * point.sign(&b, m)?
            );
            if let Algebraic::Irrational(value) = point.coordinate(2, m)? {
                assert_eq!(point.sign(&Poly::univariate(2, value.polynomial), m)?, 0);
            }
            Ok(())
        });
    }
}

#[test]
fn roots_of_every_multiplicity_are_found_once() {
    let [x, y] = [0, 1].map(Poly::variable);
    let mut random = Random::new(3);
    for _ in 0..60 {
        let slopes: Vec<i64> = (0..6).map(|_| random.between(-3, 3)).collect();
        let line = |slope: &i64| y.clone() - &x.scaled(&(*slope).into());
        let hidden = &(square(&x) - &constant(2)) * &random_poly(&mut random, 2, 2, 3, 5);
        let f = slopes
            .iter()
            .fold(square(&y) + &Poly::ONE, |f, slope| &f * &line(slope))
            + &hidden;
        let distinct = std::collections::BTreeSet::from_iter(&slopes);
        on_pool(|m| {
            let point = adjoin(&Point::default(), &(square(&x) - &constant(2)), m)?;
            let roots = point.any_fiber(&f, false, m)?.roots;
            assert_eq!(roots.len(), distinct.len());
            for (root, slope) in roots.iter().zip(&distinct) {
                assert_eq!(point.with_root(root, [], m)?.sign(&line(slope), m)?, 0);
            }
            Ok(())
        });
    }
}

#[test]
fn the_residue_survives_nullification() {
    let [x, y, z] = [0, 1, 2].map(Poly::variable);
    on_pool(|m| {
        let origin = Point::default()
            .with_rational(Rational::ZERO)
            .with_rational(Rational::ZERO);
        let f = &y * &(z.clone() - &Poly::ONE) + &x;
        assert_eq!(origin.fiber(&f, m)?.final_sign, 0);
        assert_eq!(origin.residue(&f, m)?, z.clone() - &Poly::ONE);
        Ok(())
    });
}

#[test]
fn a_middle_coefficient_may_be_zero_in_disguise() {
    let [x, y] = [0, 1].map(Poly::variable);
    on_pool(|m| {
        let zero = square(&x) - &constant(2);
        let point = adjoin(&Point::default(), &zero, m)?;
        for (offset, roots) in [(1, 0), (-1, 2)] {
            let f = square(&y) + &(&zero * &y) + &constant(offset);
            assert_eq!(point.fiber(&f, m)?.roots.len(), roots);
        }
        Ok(())
    });
}
