//! Factoring over a small prime field, after Cantor and Zassenhaus.

use samara_runtime::Context;

use super::Field;
use super::polynomial::trimmed;
use crate::number::random::Random;
use crate::support::{Fallible, Solving};

/// Raising to the prime's power modulo a monic polynomial, which is a linear map.
struct Frobenius {
    field: Field,
    /// Row `i` has coefficient `i` of the image of each power of the variable, the greatest first.
    rows: Vec<Vec<u64>>,
}

impl Frobenius {
    fn new(field: Field, modulus: &[u64], cx: &Context<'_>) -> Fallible<Frobenius> {
        let degree = modulus.len() - 1;
        let mut rows = vec![vec![0; degree]; degree];
        let mut power = vec![field.one];
        for column in (0..degree).rev() {
            cx.charge(degree as u64 * (field.prime + 8))?;
            (rows.iter_mut().zip(&power)).for_each(|(row, &c)| row[column] = c);
            power.splice(0..0, std::iter::repeat_n(0, field.prime as usize));
            power = field.divide(trimmed(power), modulus).1;
        }
        Ok(Frobenius { field, rows })
    }

    fn apply(&self, a: &[u64]) -> Vec<u64> {
        let entry = |row: &Vec<u64>| self.field.convolve(a, &row[row.len() - a.len()..]);
        trimmed(self.rows.iter().map(entry).collect())
    }
}

impl Field {
    /// Splits a monic square-free polynomial into products of factors of one degree each.
    pub(crate) fn split_by_degree(
        self,
        mut f: Vec<u64>,
        cx: &Context<'_>,
    ) -> Fallible<Vec<(usize, Vec<u64>)>> {
        let (frobenius, size) = (Frobenius::new(self, &f, cx)?, f.len() as u64);
        let (mut power, mut parts, mut degree) = (vec![0, self.one], Vec::new(), 0);
        while 2 * (degree + 1) < f.len() {
            cx.charge(2 * size * size + 200)?;
            degree += 1;
            power = frobenius.apply(&power);
            let mut fixed = power.clone();
            self.sub_product(&mut fixed, &[0, self.one], &[self.one]);
            let part = self.gcd(fixed, f.clone());
            if part.len() > 1 {
                f = self.divide(f, &part).0;
                parts.push((degree, part));
            }
        }
        if f.len() > 1 {
            parts.push((f.len() - 1, f));
        }
        Ok(parts)
    }

    /// The irreducible factors of a monic polynomial, which are distinct and all of one degree.
    pub(crate) fn split_equal_degree(
        self,
        f: Vec<u64>,
        degree: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Vec<u64>>> {
        let count = (f.len() - 1) / degree;
        if count == 1 {
            return Ok(vec![f]);
        }
        let (frobenius, mut random) = (Frobenius::new(self, &f, cx)?, Random::new(0));
        let mut factors = vec![f.clone()];
        while factors.len() < count {
            cx.charge((f.len() * f.len() * (degree + 20)) as u64)?;
            // The trace of a random element is a random constant modulo each factor.
            let element = trimmed((1..f.len()).map(|_| self.element(random.word())).collect());
            let mut trace = element.clone();
            for _ in 1..degree {
                cx.poll()?;
                trace = frobenius.apply(&trace);
                self.sub_product(&mut trace, &element, &[self.sub(0, self.one)]);
            }
            for index in 0..factors.len() {
                let factor = &factors[index];
                if factor.len() == degree + 1 {
                    continue;
                }
                let base = self.divide(trace.clone(), factor).1;
                let mut character = base.clone();
                for bit in (0..(self.prime / 2).ilog2()).rev() {
                    cx.poll()?;
                    character = self.product_modulo(&character, &character, factor);
                    if (self.prime / 2) >> bit & 1 == 1 {
                        character = self.product_modulo(&character, &base, factor);
                    }
                }
                self.sub_product(&mut character, &[self.one], &[self.one]);
                let part = self.gcd(character, factor.clone());
                if 1 < part.len() && part.len() < factor.len() {
                    factors[index] = self.divide(factor.clone(), &part).0;
                    factors.push(part);
                }
            }
        }
        Ok(factors)
    }
}
