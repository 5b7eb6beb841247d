//! Greatest common divisors: binary on words, Lehmer's algorithm above.

use std::convert::Infallible;

use super::Int;
use super::Repr::Small;
use crate::support::latency;

impl Int {
    /// The nonnegative greatest common divisor.
    #[inline]
    pub(crate) fn gcd(&self, other: &Int) -> Int {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => word_gcd(a.unsigned_abs(), b.unsigned_abs()).into(),
            _ => {
                let Ok(gcd) = lehmer(self, other, &|| Ok::<_, Infallible>(()));
                gcd
            }
        }
    }

    /// [`gcd`](Self::gcd), which stops when `poll` fails. It takes quadratic time.
    pub(crate) fn try_gcd<E>(
        &self,
        other: &Int,
        poll: &dyn Fn() -> Result<(), E>,
    ) -> Result<Int, E> {
        match (&self.0, &other.0) {
            (Small(_), Small(_)) => Ok(self.gcd(other)),
            _ => lehmer(self, other, poll),
        }
    }

    /// The nonnegative least common multiple.
    pub(crate) fn lcm(&self, other: &Int) -> Int {
        if self.is_zero() {
            return Int::ZERO;
        }
        (self.div_exact(&self.gcd(other)) * other).abs()
    }

    /// `(g, s, t)` with `g = gcd(self, other) = s * self + t * other`.
    pub(crate) fn extended_gcd(&self, other: &Int) -> (Int, Int, Int) {
        let (mut a, mut b) = (self.abs(), other.abs());
        let (mut s, mut next) = (Int::from(self.signum()), Int::ZERO);
        while !b.is_zero() {
            let shift = a.bits().saturating_sub(62);
            let leading = |x: &Int| (x >> shift).to_i64().expect("62 bits");
            if let Some(steps) = (shift > 64 && b < a)
                .then(|| euclid_on_words(leading(&a), leading(&b)))
                .flatten()
            {
                let apply =
                    |x: &Int, y: &Int| steps.map(|[p, q]| x * Int::from(p) + y * Int::from(q));
                ([a, b], [s, next]) = (apply(&a, &b), apply(&s, &next));
                continue;
            }
            let (quotient, remainder) = a.div_mod_floor(&b);
            (a, b) = (b, remainder);
            s -= quotient * &next;
            std::mem::swap(&mut s, &mut next);
        }
        let t = if other.is_zero() {
            Int::ZERO
        } else {
            (&a - &s * self).div_exact(other)
        };
        (a, s, t)
    }
}

#[inline]
fn word_gcd(a: u64, b: u64) -> u64 {
    latency::tick(|| 10);
    let (mut a, b) = (a.min(b), a.max(b));
    if a <= 1 {
        return if a == 0 { b } else { 1 };
    }
    // One division first: the binary method is slow on operands of unlike size.
    let mut b = b % a;
    let twos = (a | b).trailing_zeros();
    a >>= a.trailing_zeros();
    while b != 0 {
        b >>= b.trailing_zeros();
        (a, b) = (a.min(b), a.abs_diff(b));
    }
    a << twos
}

/// Knuth's Algorithm 4.5.2L.
#[inline(never)]
fn lehmer<E>(a: &Int, b: &Int, poll: &dyn Fn() -> Result<(), E>) -> Result<Int, E> {
    let (mut a, mut b) = (a.abs(), b.abs());
    loop {
        if a < b {
            std::mem::swap(&mut a, &mut b);
        }
        if b.is_zero() {
            return Ok(a);
        }
        a = a.rem_euclid(&b);
        if let (Some(a), Some(b)) = (a.to_u64(), b.to_u64()) {
            return Ok(word_gcd(a, b).into());
        }
        if a.bits() > 64 {
            let (mut u, mut v) = (b.limbs(), a.limbs());
            v.resize(u.len(), 0);
            while u.len() > 1 && lehmer_step(&mut u, &mut v) {
                poll()?;
            }
            (a, b) = (Int::from_limbs(false, &u), Int::from_limbs(false, &v));
        }
    }
}

/// Takes as many Euclidean steps on `u >= v` as their leading bits determine; false if none.
fn lehmer_step(u: &mut Vec<u64>, v: &mut Vec<u64>) -> bool {
    latency::tick(|| 100 + 3 * u.len() as u64);
    let top = u.len() - 1;
    let shift = 66 - u[top].leading_zeros();
    let leading =
        |x: &[u64]| (((u128::from(x[top]) << 64) | u128::from(x[top - 1])) >> shift) as i64;
    let Some([[a, b], [c, d]]) = euclid_on_words(leading(u), leading(v)) else {
        return false;
    };
    let (mut carry_u, mut carry_v) = (0i128, 0i128);
    for (u, v) in u.iter_mut().zip(v.iter_mut()) {
        let (x, y) = (i128::from(*u), i128::from(*v));
        carry_u += i128::from(a) * x + i128::from(b) * y;
        carry_v += i128::from(c) * x + i128::from(d) * y;
        (*u, *v) = (carry_u as u64, carry_v as u64);
        carry_u >>= 64;
        carry_v >>= 64;
    }
    while u.last() == Some(&0) {
        u.pop();
        v.pop();
    }
    true
}

/// The matrix of those Euclidean steps that are the same for all numbers with these leading bits.
#[inline]
fn euclid_on_words(mut x: i64, mut y: i64) -> Option<[[i64; 2]; 2]> {
    let (mut a, mut b, mut c, mut d) = (1i64, 0i64, 0i64, 1i64);
    while y + c > 0 && y + d > 0 {
        let quotient = (x + a) / (y + c);
        if quotient != (x + b) / (y + d) {
            break;
        }
        (a, c) = (c, a - quotient * c);
        (b, d) = (d, b - quotient * d);
        (x, y) = (y, x - quotient * y);
    }
    (b != 0).then_some([[a, b], [c, d]])
}
