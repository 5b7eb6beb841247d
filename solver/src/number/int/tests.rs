use num_bigint::BigInt;
use num_integer::Integer;

use super::Int;
use crate::number::random::Random;

fn operands() -> Vec<Int> {
    let edges = [
        0,
        1,
        2,
        i128::from(i64::MAX),
        1 << 63,
        (1 << 63) + 1,
        1 << 64,
    ];
    let mut all: Vec<Int> = edges
        .iter()
        .flat_map(|&a| [a.into(), (-a).into()])
        .collect();
    let mut random = Random::new(1);
    for bits in [10, 66, 130, 700] {
        all.extend((0..20).map(|_| random.int(bits)));
    }
    all
}

#[test]
fn is_two_words() {
    assert_eq!(size_of::<Int>(), 16);
}

#[test]
fn agrees_with_num_bigint() {
    for a in &operands() {
        let x = a.to_bigint();
        assert_eq!(-a, (-&x).into());
        assert_eq!(a.pow(3), x.pow(3).into());
        assert_eq!(a << 63, (&x << 63u32).into());
        assert_eq!(a >> 70, (&x >> 70u32).into());
        assert_eq!(a.to_string().parse(), Ok(a.clone()));
        for b in &operands() {
            let y = b.to_bigint();
            assert_eq!(a.cmp(b), x.cmp(&y));
            assert_eq!(
                [a + b, a - b, a * b],
                [&x + &y, &x - &y, &x * &y].map(Int::from)
            );
            assert_eq!(
                [a.clone() + b, a.clone() - b, a.clone() * b],
                [a + b, a - b, a * b]
            );
            assert_eq!(a.lcm(b), x.lcm(&y).into());
            if y != BigInt::ZERO {
                assert_eq!(a.div_floor(b), x.div_floor(&y).into());
                assert_eq!(a.div_ceil(b), x.div_ceil(&y).into());
                let remainder = a.rem_euclid(b);
                assert!(!remainder.is_negative() && remainder < b.abs());
                assert!(b.divides(&(a - remainder)));
                assert_eq!((a * b).div_exact(b), *a);
                assert_eq!(Int::minor([a, b], [b, b], b), a - b);
                assert_eq!(Int::minor([a, a], [&-b, b], &-Int::ONE), -(a * a + b * b));
            }
        }
    }
}

#[test]
fn gcd_finds_planted_factors() {
    let mut random = Random::new(2);
    for _ in 0..3000 {
        let common = random.int(300);
        let (a, b) = (random.int(600) * &common, random.int(600) * &common);
        let (g, s, t) = a.extended_gcd(&b);
        assert_eq!(g, a.to_bigint().gcd(&b.to_bigint()).into());
        assert_eq!(g, a.gcd(&b));
        assert_eq!(g, s * a + t * b);
    }
}
