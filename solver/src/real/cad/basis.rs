//! The irreducible polynomials that a decomposition keeps invariant.

use rustc_hash::FxHashMap;

use crate::algebra::Poly;

/// Distinct irreducible polynomials, by main variable. Their places never change.
#[derive(Clone)]
pub(crate) struct Basis {
    pub(crate) levels: Vec<Vec<Poly>>,
    places: FxHashMap<Poly, usize>,
    /// How many of each level have been projected.
    pub(crate) projected: Vec<usize>,
}

impl Basis {
    pub(crate) fn new(dimension: usize) -> Basis {
        Basis {
            levels: vec![Vec::new(); dimension],
            places: FxHashMap::default(),
            projected: vec![0; dimension],
        }
    }

    /// Adds a polynomial unless it is there, and returns its place in its level.
    pub(crate) fn insert(&mut self, factor: Poly) -> usize {
        let level = &mut self.levels[factor.var().expect("not a constant")];
        *self.places.entry(factor).or_insert_with_key(|factor| {
            level.push(factor.clone());
            level.len() - 1
        })
    }

    pub(crate) fn place(&self, factor: &Poly) -> Option<usize> {
        self.places.get(factor).copied()
    }
}
