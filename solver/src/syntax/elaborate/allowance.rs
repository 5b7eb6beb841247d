//! A bound on the work of expanding an input, so that a short text cannot take long to read.
//!
//! A unit is one monomial handled: roughly 100 ns and 50 bytes. The count is the same everywhere.

use crate::formula::Term;
use crate::syntax::{Fault, Span};

const BASE: u64 = 3_000_000;
const PER_BYTE: u64 = 32;

#[derive(Clone, Copy)]
pub(crate) struct Allowance(u64);

impl Allowance {
    /// What a text of this length gets.
    pub(crate) fn new(bytes: usize) -> Allowance {
        Allowance(BASE + PER_BYTE * bytes as u64)
    }

    pub(crate) fn extend(&mut self, bytes: usize) {
        self.0 += PER_BYTE * bytes as u64;
    }

    /// Counts work that cannot be refused where it is done.
    pub(super) fn note(&mut self, work: u64) {
        self.0 = self.0.saturating_sub(work);
    }

    pub(crate) fn spend(&mut self, work: u64, span: Span) -> Result<(), Fault> {
        self.note(work);
        match self.0 {
            0 => Err(span.fault("the input expands too far: its powers, products or definitions are too large to write out")),
            _ => Ok(()),
        }
    }
}

/// The work of one arithmetic operation on each coefficient. Fractions need a gcd.
pub(super) fn weight(term: &Term) -> u64 {
    let weights = term.iter().map(|(monomial, coefficient)| {
        let words = (coefficient.numer().bits() + coefficient.denom().bits()) / 64;
        let arithmetic = match coefficient.is_integer() {
            true => words * (2 + words.isqrt()) / 16,
            false => 1 + words * (words + 256) / 16,
        };
        1 + monomial.len() as u64 / 4 + arithmetic
    });
    weights.sum()
}
