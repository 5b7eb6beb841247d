//! Prime fields in Montgomery's representation.

use std::cell::RefCell;

use crate::number::Int;

/// The integers modulo an odd prime below `2^60`. An element `x` is held as `x * 2^64`.
#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub(crate) prime: u64,
    /// The inverse of the prime modulo `2^64`.
    inverse: u64,
    pub(crate) one: u64,
    /// The element `2^64`.
    radix: u64,
    /// How many products may be summed before a reduction.
    batch: usize,
}

impl Field {
    /// Each [large](Field::large) prime has more bits than this.
    pub(crate) const BITS: u64 = 59;

    fn new(prime: u64) -> Field {
        let newton = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(prime.wrapping_mul(x)));
        let one = prime.wrapping_neg() % prime;
        Field {
            prime,
            inverse: (0..5).fold(prime, newton),
            one,
            radix: (u128::from(one) * u128::from(one) % u128::from(prime)) as u64,
            batch: (u64::MAX / prime).min(1 << 30) as usize,
        }
    }

    /// The fields of the primes below `2^60`, downwards.
    pub(crate) fn large() -> impl Iterator<Item = Field> {
        thread_local!(static FOUND: RefCell<Vec<Field>> = const { RefCell::new(Vec::new()) });
        (0..).map(|index| {
            FOUND.with_borrow_mut(|found| {
                let mut candidate = found.last().map_or((1 << 60) + 1, |field| field.prime);
                while found.len() <= index {
                    candidate -= 2;
                    if is_large_prime(candidate) {
                        found.push(Field::new(candidate));
                    }
                }
                found[index]
            })
        })
    }

    /// The fields of the odd primes, upwards.
    pub(crate) fn small() -> impl Iterator<Item = Field> {
        let is_prime = |n: &u64| (3..=n.isqrt()).all(|d| !n.is_multiple_of(d));
        (3..).step_by(2).filter(is_prime).map(Field::new)
    }

    /// Divides by `2^64` a number below `prime * 2^64`.
    #[inline]
    pub(super) fn shrink(self, wide: u128) -> u64 {
        let multiple =
            u128::from((wide as u64).wrapping_mul(self.inverse)) * u128::from(self.prime);
        self.sub((wide >> 64) as u64, (multiple >> 64) as u64)
    }

    #[inline]
    pub(crate) fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.prime))
    }

    #[inline]
    pub(crate) fn sub(self, a: u64, b: u64) -> u64 {
        let difference = a.wrapping_sub(b);
        difference.min(difference.wrapping_add(self.prime))
    }

    #[inline]
    pub(crate) fn mul(self, a: u64, b: u64) -> u64 {
        self.shrink(u128::from(a) * u128::from(b))
    }

    #[inline]
    pub(super) fn pow(self, mut base: u64, mut exponent: u64) -> u64 {
        let mut power = if exponent & 1 == 1 { base } else { self.one };
        while exponent > 1 {
            (base, exponent) = (self.mul(base, base), exponent >> 1);
            if exponent & 1 == 1 {
                power = self.mul(power, base);
            }
        }
        power
    }

    pub(crate) fn invert(self, a: u64) -> u64 {
        self.pow(a, self.prime - 2)
    }

    /// Inverts nonzero elements at the price of one inversion.
    pub(super) fn invert_all(self, elements: &mut [u64]) {
        let mut product = self.one;
        let before = |&x: &u64| {
            let next = self.mul(product, x);
            std::mem::replace(&mut product, next)
        };
        let prefixes: Vec<u64> = elements.iter().map(before).collect();
        let mut inverse = self.invert(product);
        for (x, prefix) in elements.iter_mut().zip(prefixes).rev() {
            (*x, inverse) = (self.mul(inverse, prefix), self.mul(inverse, *x));
        }
    }

    /// The sum of the products of `a` forwards with `b` backwards, which are equally long.
    #[inline]
    pub(super) fn convolve(self, a: &[u64], b: &[u64]) -> u64 {
        let batch = |a: &[u64], b: &[u64]| {
            let products = a.iter().zip(b.iter().rev());
            self.shrink(products.map(|(&a, &b)| u128::from(a) * u128::from(b)).sum())
        };
        if a.len() <= self.batch {
            return batch(a, b);
        }
        let batches = a.chunks(self.batch).zip(b.rchunks(self.batch));
        batches.fold(0, |sum, (a, b)| self.add(sum, batch(a, b)))
    }

    #[inline]
    pub(crate) fn element(self, word: u64) -> u64 {
        self.mul(word, self.radix)
    }

    #[inline]
    pub(crate) fn reduce(self, value: &Int) -> u64 {
        let append = |high, limb| self.add(self.element(high), self.element(limb));
        match value.fold_limbs(0, append) {
            magnitude if value.is_negative() => self.sub(0, magnitude),
            magnitude => magnitude,
        }
    }

    /// The integer of least magnitude that stands for an element.
    #[inline]
    pub(crate) fn lift(self, element: u64) -> Int {
        match self.shrink(element.into()) as i64 {
            high if high > self.prime as i64 / 2 => (high - self.prime as i64).into(),
            low => low.into(),
        }
    }
}

/// Miller and Rabin's test, with bases that leave no doubt below `2^64`.
fn is_large_prime(n: u64) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if BASES.iter().any(|&base| n.is_multiple_of(base)) {
        return false;
    }
    let (ring, twos) = (Field::new(n), (n - 1).trailing_zeros());
    BASES.iter().all(|&base| {
        let start = ring.pow(ring.element(base), (n - 1) >> twos);
        let squares = std::iter::successors(Some(start), |&x| Some(ring.mul(x, x)));
        start == ring.one || squares.take(twos as usize).any(|x| x == n - ring.one)
    })
}
