//! Polynomials in one variable over a prime field: coefficients, the constant one first, with no
//! zero at the end.

use super::Field;
use crate::number::Int;

pub(super) fn trimmed(mut a: Vec<u64>) -> Vec<u64> {
    while a.last() == Some(&0) {
        a.pop();
    }
    a
}

impl Field {
    pub(crate) fn image(self, a: &[Int]) -> Vec<u64> {
        trimmed(a.iter().map(|c| self.reduce(c)).collect())
    }

    pub(crate) fn scaled(self, mut a: Vec<u64>, factor: u64) -> Vec<u64> {
        a.iter_mut().for_each(|c| *c = self.mul(*c, factor));
        trimmed(a)
    }

    pub(crate) fn monic(self, a: Vec<u64>) -> Vec<u64> {
        let inverse = a.last().map_or(0, |&leading| self.invert(leading));
        self.scaled(a, inverse)
    }

    pub(crate) fn derivative(self, a: &[u64]) -> Vec<u64> {
        let terms = (0..).zip(a).skip(1);
        trimmed(terms.map(|(e, &c)| self.mul(c, self.element(e))).collect())
    }

    /// One coefficient of a product.
    #[inline]
    fn coefficient(self, a: &[u64], b: &[u64], exponent: usize) -> u64 {
        let (start, end) = (
            (exponent + 1).saturating_sub(b.len()),
            a.len().min(exponent + 1),
        );
        match start < end {
            true => self.convolve(&a[start..end], &b[exponent + 1 - end..=exponent - start]),
            false => 0,
        }
    }

    pub(crate) fn product(self, a: &[u64], b: &[u64]) -> Vec<u64> {
        let exponents = 0..(a.len() + b.len()).saturating_sub(1);
        trimmed(exponents.map(|e| self.coefficient(a, b, e)).collect())
    }

    /// Subtracts `a * b`.
    pub(crate) fn sub_product(self, sum: &mut Vec<u64>, a: &[u64], b: &[u64]) {
        let len = (a.len() + b.len()).saturating_sub(1);
        sum.resize(len.max(sum.len()), 0);
        for (exponent, term) in sum[..len].iter_mut().enumerate() {
            *term = self.sub(*term, self.coefficient(a, b, exponent));
        }
        *sum = trimmed(std::mem::take(sum));
    }

    /// The quotient and the remainder by a nonzero polynomial.
    pub(crate) fn divide(self, mut a: Vec<u64>, b: &[u64]) -> (Vec<u64>, Vec<u64>) {
        let (&leading, rest) = b.split_last().expect("a nonzero divisor");
        if a.len() < b.len() {
            return (Vec::new(), a);
        }
        let inverse = if leading == self.one {
            leading
        } else {
            self.invert(leading)
        };
        let mut quotient = a.split_off(rest.len());
        for index in (0..quotient.len()).rev() {
            let count = rest.len().min(quotient.len() - index - 1);
            let known = self.convolve(&quotient[index + 1..][..count], &rest[rest.len() - count..]);
            quotient[index] = self.mul(self.sub(quotient[index], known), inverse);
        }
        for (exponent, term) in a.iter_mut().enumerate() {
            *term = self.sub(*term, self.coefficient(&quotient, rest, exponent));
        }
        (quotient, trimmed(a))
    }

    /// Replaces `a` by its remainder times `l^(deg a - deg b + 1)`, where `l` is the leading
    /// coefficient of `b`, whose degree is positive and at most that of `a`. Inverts nothing.
    #[inline]
    pub(super) fn pseudo_reduce(self, a: &mut Vec<u64>, b: &[u64]) {
        let wide = |x: u64, y: u64| u128::from(x) * u128::from(y);
        let (n, leading) = (b.len() - 1, b[b.len() - 1]);
        while a.len() > n {
            let top = self.sub(0, a.pop().expect("a term"));
            if a.len() == n + 1 {
                // The last two steps at once: nearly all of Euclid's algorithm is spent here.
                let next = self.sub(0, self.shrink(wide(a[n], leading) + wide(top, b[n - 1])));
                let (square, top) = (self.mul(leading, leading), self.mul(top, leading));
                let mut below = 0;
                a.truncate(n);
                for (term, &c) in a.iter_mut().zip(b) {
                    *term = self.shrink(wide(*term, square) + wide(next, c) + wide(top, below));
                    below = c;
                }
            } else {
                let shift = a.len() - n;
                let (low, high) = a.split_at_mut(shift);
                low.iter_mut()
                    .for_each(|term| *term = self.mul(*term, leading));
                for (term, &c) in high.iter_mut().zip(b) {
                    *term = self.shrink(wide(*term, leading) + wide(top, c));
                }
            }
        }
        *a = trimmed(std::mem::take(a));
    }

    /// The monic gcd.
    pub(crate) fn gcd(self, a: Vec<u64>, b: Vec<u64>) -> Vec<u64> {
        let (mut a, mut b) = if a.len() < b.len() { (b, a) } else { (a, b) };
        if !b.is_empty() && a.len() > b.len() + 8 {
            let remainder = self.divide(a, &b).1;
            (a, b) = (b, remainder);
        }
        while b.len() > 1 {
            self.pseudo_reduce(&mut a, &b);
            std::mem::swap(&mut a, &mut b);
        }
        if b.is_empty() {
            self.monic(a)
        } else {
            vec![self.one]
        }
    }

    pub(crate) fn product_modulo(self, a: &[u64], b: &[u64], modulus: &[u64]) -> Vec<u64> {
        self.divide(self.product(a, b), modulus).1
    }

    /// The inverse of `a` modulo `modulus`, if they are coprime.
    pub(crate) fn inverse_modulo(self, a: &[u64], modulus: &[u64]) -> Option<Vec<u64>> {
        let (mut a, mut b) = (modulus.to_vec(), self.divide(a.to_vec(), modulus).1);
        let (mut s, mut t) = (Vec::new(), vec![self.one]);
        while b.len() > 1 {
            let (quotient, remainder) = self.divide(a, &b);
            self.sub_product(&mut s, &quotient, &t);
            (a, b, s, t) = (b, remainder, t, s);
        }
        b.first().map(|&unit| self.scaled(t, self.invert(unit)))
    }
}
