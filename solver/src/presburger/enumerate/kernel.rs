//! The inner loop: consecutive candidates against every constraint, in 32-bit words.

use crate::formula::Test;
use crate::number::Int;

/// The most candidates in one scan.
pub(super) const MAX_SCAN: u32 = 1 << 20;
/// Candidates that the vector path tests together.
const LANES: usize = 64;

/// A constraint on the `i`th candidate: `(i * multiplier + offset).rotate_right(shift) <= limit`,
/// in wrapping arithmetic, or its negation.
#[derive(Clone, Copy)]
pub(super) struct Check {
    multiplier: u32,
    offset: u32,
    shift: u32,
    limit: u32,
    negated: bool,
}

impl Check {
    const ALWAYS: Check = Check {
        multiplier: 1,
        offset: 0,
        shift: 0,
        limit: u32::MAX,
        negated: false,
    };

    /// The exact image of a test, of any size, on the candidates from `first` to `first + MAX_SCAN`.
    pub(super) fn new(test: &Test, negated: bool, first: &Int) -> Check {
        let near = |distance: Int| {
            distance
                .to_u64()
                .filter(|d| *d <= MAX_SCAN.into())
                .map(|d| d as u32)
        };
        let only = |index: u32| Check {
            offset: index.wrapping_neg(),
            limit: 0,
            ..Check::ALWAYS
        };
        let distance = test.constant() - first;
        let check = match test {
            Test::AtMost(_) if distance.is_negative() => None,
            Test::AtMost(_) => Some(Check {
                limit: near(distance).unwrap_or(u32::MAX),
                ..Check::ALWAYS
            }),
            Test::Equals(_) => near(distance).map(only),
            Test::In(class) => near(distance.rem_euclid(&class.modulus)).map(|index| {
                near(class.modulus.clone())
                    .map_or(only(index), |modulus| Check::periodic(modulus, index))
            }),
        };
        let negated = negated != check.is_none();
        Check {
            negated,
            ..check.unwrap_or(Check::ALWAYS)
        }
    }

    /// `i = index (mod modulus)`, by Granlund and Montgomery's test: multiplying by the inverse of
    /// the odd part maps the multiples, and nothing else, to small numbers.
    fn periodic(modulus: u32, index: u32) -> Check {
        let shift = modulus.trailing_zeros();
        let odd = modulus >> shift;
        // Newton's iteration doubles the number of right bits, from 3.
        let inverse = (0..4).fold(odd, |x, _| {
            x.wrapping_mul(2_u32.wrapping_sub(odd.wrapping_mul(x)))
        });
        let offset = (modulus - index).wrapping_mul(inverse);
        Check {
            multiplier: inverse,
            offset,
            shift,
            limit: u32::MAX / modulus,
            negated: false,
        }
    }

    #[inline(always)]
    fn passes(self, index: u32) -> bool {
        let image = index
            .wrapping_mul(self.multiplier)
            .wrapping_add(self.offset);
        (image.rotate_right(self.shift) <= self.limit) != self.negated
    }
}

/// The first index below `count` that passes every check.
pub(super) fn scan(checks: &[Check], count: u32, vectors: bool) -> Option<u32> {
    if !vectors || (count as usize) < LANES {
        return scan_scalar(checks, 0..count);
    }
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        // SAFETY: the processor has AVX2.
        return unsafe { scan_avx2(checks, count) };
    }
    scan_lanes(checks, count)
}

fn scan_scalar(checks: &[Check], mut indices: std::ops::Range<u32>) -> Option<u32> {
    indices.find(|index| checks.iter().all(|check| check.passes(*index)))
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2")]
fn scan_avx2(checks: &[Check], count: u32) -> Option<u32> {
    scan_lanes(checks, count)
}

/// Written so that the compiler uses whatever vector instructions its caller may.
#[inline(always)]
fn scan_lanes(checks: &[Check], count: u32) -> Option<u32> {
    let whole = count - count % LANES as u32;
    'blocks: for start in (0..whole).step_by(LANES) {
        let mut alive = [u32::MAX; LANES];
        for check in checks {
            let mut any = 0;
            for (lane, alive) in (start..).zip(&mut alive) {
                *alive &= u32::from(check.passes(lane)).wrapping_neg();
                any |= *alive;
            }
            if any == 0 {
                continue 'blocks;
            }
        }
        return scan_scalar(checks, start..count);
    }
    scan_scalar(checks, whole..count)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::formula::Residue;
    use crate::number::random::Random;

    #[test]
    fn both_paths_find_what_big_integers_find() {
        let mut random = Random::new(1);
        for _ in 0..2000 {
            let bits = 1 + random.below(100);
            let (first, count) = (random.int(bits), random.below(400) as u32);
            let mut draw = |_| {
                let near = &first + Int::from(random.between(-20, 420));
                let modulus = Int::from(random.between(1, 12)).pow([1, 1, 2, 30][random.below(4)]);
                let tests = [
                    Test::AtMost(near.clone()),
                    Test::Equals(near.clone()),
                    Test::In(Residue::new(&near, modulus)),
                ];
                (tests[random.below(3)].clone(), random.below(2) == 0)
            };
            let tests: Vec<(Test, bool)> = (0..3).map(&mut draw).collect();
            let holds = |i: &u32| {
                tests
                    .iter()
                    .all(|(test, not)| test.holds(&(&first + Int::from(i64::from(*i)))) != *not)
            };
            let checks: Vec<_> = tests
                .iter()
                .map(|(test, not)| Check::new(test, *not, &first))
                .collect();
            for vectors in [false, true] {
                assert_eq!(scan(&checks, count, vectors), (0..count).find(holds));
            }
        }
    }

    #[test]
    fn divisibility_is_exact_to_the_end_of_a_scan() {
        for modulus in [1, 2, 3, 96, 1 << 19, MAX_SCAN - 1, MAX_SCAN] {
            let check = Check::periodic(modulus, modulus - 1);
            assert!((0..=MAX_SCAN).all(|i| check.passes(i) == (i % modulus == modulus - 1)));
        }
    }
}
