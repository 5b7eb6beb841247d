//! Chinese remaindering, one prime at a time.

use samara_runtime::Context;

use super::Field;
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// Distinct primes, each with the product of those before it and that product's inverse.
#[derive(Default)]
pub(crate) struct Remainders(Vec<(Field, Int, u64)>);

impl Remainders {
    pub(crate) fn push(&mut self, field: Field) {
        let last = self.0.last();
        let product = last.map_or(Int::ONE, |(last, before, _)| before * Int::from(last.prime));
        let inverse = field.invert(field.reduce(&product));
        self.0.push((field, product, inverse));
    }

    /// Makes `value`, which is right modulo the earlier primes, right modulo the last one too.
    pub(crate) fn refine(&self, value: &mut Int, residue: u64) {
        step(self.0.last().expect("a prime"), value, residue);
    }

    /// The integer of least magnitude with a given residue for each prime.
    pub(crate) fn combine(
        &self,
        residues: impl Iterator<Item = u64>,
        cx: &Context<'_>,
    ) -> Fallible<Int> {
        let mut value = Int::ZERO;
        for (prime, residue) in self.0.iter().zip(residues) {
            cx.poll()?;
            step(prime, &mut value, residue);
        }
        Ok(value)
    }

    /// Whether values of this length are so far below the modulus that they are likely final.
    pub(crate) fn dwarfs(&self, bits: u64) -> bool {
        let before = self.0.last().map_or(0, |(_, product, _)| product.bits());
        bits + 10 < before + Field::BITS
    }
}

fn step((field, product, inverse): &(Field, Int, u64), value: &mut Int, residue: u64) {
    let digit = field.mul(field.sub(residue, field.reduce(value)), *inverse);
    if digit != 0 {
        *value += product * field.lift(digit);
    }
}
