use std::time::Duration;

use super::Polytope;
use super::cone::Cone;
use super::scan::Scanner;
use super::todd::Todd;
use super::tree::Summation;
use super::vertex::Vertex;
use crate::algebra::linear::{dot, echelon};
use crate::number::random::Random;
use crate::number::{Int, Rational};
use crate::polyhedra::{Eliminator, Row};
use crate::support::on_pool;
use crate::{Redundancy, Statistics};

const REACH: i64 = 6;

/// A cube with corners cut off, which keeps the origin inside.
fn random_polytope(random: &mut Random, dimension: usize) -> Polytope {
    let side = |index: usize| {
        let entry = |axis| i64::from(axis == index / 2) * [1, -1][index % 2];
        (
            (0..dimension).map(entry).map(Int::from).collect::<Row>(),
            vec![REACH.into()],
        )
    };
    let cut = |_| {
        let mut normal: Row = (0..dimension)
            .map(|_| random.between(-7, 7).into())
            .collect();
        normal[0] = random.pick(&[-5, -2, 1, 3, 7]).into();
        (normal, vec![random.between(1, 20).into()])
    };
    let (normals, offsets) = (0..2 * dimension).map(side).chain((0..3).map(cut)).unzip();
    Polytope { normals, offsets }
}

fn brute_force(polytope: &Polytope) -> Int {
    let (side, dimension) = (2 * REACH + 1, polytope.dimension() as u32);
    let inside = |&number: &i64| {
        let point: Row = (0..dimension)
            .map(|axis| (number / side.pow(axis) % side - REACH).into())
            .collect();
        let mut rows = polytope.normals.iter().zip(&polytope.offsets);
        rows.all(|(normal, offset)| !(dot(normal, &point) + &offset[0]).is_negative())
    };
    (0..side.pow(dimension)).filter(inside).count().into()
}

#[test]
fn cones_that_are_interrupted_and_a_scan_agree_with_brute_force() {
    for (seed, mut random) in Random::seeds(60) {
        let polytope = random_polytope(&mut random, 1 + seed % 3);
        let widths = vec![Int::from(20 + 21 * REACH); polytope.normals.len()];
        let eliminator = Eliminator {
            redundancy: Redundancy::Full,
            race: false,
            statistics: &Statistics::default(),
        };
        let counts = on_pool(|m| {
            let mut summation = Summation::new(&polytope, &widths, m)?.unwrap();
            let turns =
                (0..).map(|turn| samara_runtime::Budget::Time(Duration::from_micros(20 * turn)));
            let mut turns =
                turns.map(|turn| m.within(turn, |m| summation.resume(eliminator.statistics, m)));
            let by_cones = turns.find_map(Result::transpose).unwrap()?;
            Ok([
                by_cones,
                Scanner::new(&polytope, &widths, eliminator, m)?.count(m)?,
            ])
        });
        assert_eq!(
            counts,
            [0; 2].map(|_| brute_force(&polytope)),
            "seed {seed}"
        );
    }
}

/// Inside a cone of the dual, the signed cones that contain a generic direction add up to one.
#[test]
fn a_split_cone_is_the_signed_sum_of_its_parts() {
    for (seed, mut random) in Random::seeds(100) {
        let mut polytope = random_polytope(&mut random, 3);
        // Without the cube, whose own corners are unimodular.
        (polytope.normals, polytope.offsets) =
            (polytope.normals.split_off(6), polytope.offsets.split_off(6));
        if echelon(&mut polytope.normals.clone(), 0..3).len() < 3 {
            continue;
        }
        let constants = polytope.offsets.iter().map(|offset| offset[0].clone());
        let corner = on_pool(|m| Vertex::root(&polytope.normals, constants, m));
        let cone = Cone::at(&corner.unwrap(), &polytope.offsets);
        let (mut pending, mut leaves) = (vec![cone.clone()], Vec::new());
        while let Some(cone) = pending.pop() {
            match cone.is_unimodular() {
                true => leaves.push(cone),
                false => pending.extend(on_pool(|m| cone.split(m))),
            }
        }
        for _ in 0..30 {
            let direction = [0; 3].map(|_| random.between(-1 << 40, 1 << 40));
            let weight = |cone: &Cone| match cone.slopes(&direction).iter().all(Int::is_positive) {
                true => 1 - 2 * i32::from(cone.negative),
                false => 0,
            };
            assert_eq!(
                leaves.iter().map(weight).sum::<i32>(),
                weight(&cone),
                "seed {seed}"
            );
        }
    }
}

/// `x / (2 sinh(x / 2))` begins `1 - x^2 / 24 + 7 x^4 / 5760`.
#[test]
fn the_even_series_is_the_product_of_its_factors() {
    let ratio = |numer: i64, denom: i64| Rational::new(numer.into(), denom.into());
    let slopes = [2, 3, 0, 0].map(|slope| ratio(slope, 1));
    let fourth = ratio(7 * (16 + 81), 5760) + ratio(4 * 9, 24 * 24);
    assert_eq!(
        Todd::new(4).even_series(&slopes),
        [ratio(1, 1), ratio(-13, 24), fourth]
    );
}
