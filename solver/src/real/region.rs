//! A subset of the free variables' space, described cylindrically by roots of polynomials.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cad::basis::Basis;
use super::cad::stack::Stack;
use crate::algebra::Poly;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Region {
    /// None where the assumption fails, so that any answer is right.
    Uniform(Option<bool>),
    Split(Arc<Split>),
}

/// A point belongs to the first band whose cut it is below, or else to the last.
#[derive(Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Split {
    level: usize,
    cuts: Vec<Cut>,
    bands: Vec<Region>,
}

/// The upper end of a band: a root of an irreducible polynomial, or of its residue.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Cut {
    pub(crate) poly: Poly,
    /// Counts from 0.
    pub(crate) root: usize,
    /// The root itself is in the band.
    pub(crate) inclusive: bool,
}

impl Region {
    /// Joins bands, of which all but the last have a cut, and merges equal neighbours.
    pub(crate) fn split(
        level: usize,
        parts: impl IntoIterator<Item = (Region, Option<Cut>)>,
    ) -> Region {
        let (mut cuts, mut bands) = (Vec::new(), Vec::new());
        for (band, cut) in parts {
            match bands.last() == Some(&band) {
                true => drop(cuts.pop()),
                false => bands.push(band),
            }
            cuts.extend(cut);
        }
        debug_assert_eq!(cuts.len() + 1, bands.len());
        debug_assert!(cuts.iter().all(|cut: &Cut| cut.poly.var() == Some(level)));
        match cuts.is_empty() {
            true => bands.remove(0),
            false => Region::Split(Arc::new(Split { level, cuts, bands })),
        }
    }

    /// The region that has the given part in each cell of a stack.
    pub(crate) fn from_stack(
        stack: &Stack,
        polys: &[Poly],
        cells: impl Iterator<Item = Region>,
    ) -> Region {
        let cut = |cell: usize| {
            let owners = stack.sections.get(cell / 2)?.owners.iter();
            let is_nullified = |owner| stack.nullified.iter().any(|entry| entry.0 == owner);
            let &owner =
                owners.min_by_key(|&&owner| (is_nullified(owner), polys[owner].degree()))?;
            Some(Cut {
                poly: polys[owner].clone(),
                root: stack.roots[owner].partition_point(|&section| section < cell / 2),
                inclusive: cell % 2 == 1,
            })
        };
        Region::split(
            stack.base.len(),
            cells.enumerate().map(|(cell, region)| (region, cut(cell))),
        )
    }

    /// The part in each cell of a stack, whose basis has the polynomials of the cuts.
    pub(crate) fn over(&self, stack: &Stack, basis: &Basis) -> Vec<&Region> {
        let mut cells = Vec::with_capacity(stack.len());
        let mut last = self;
        if let Region::Split(split) = self
            && split.level == stack.base.len()
        {
            for (cut, band) in split.cuts.iter().zip(&split.bands) {
                let section = stack.roots[basis.place(&cut.poly).expect("in the basis")][cut.root];
                cells.resize(
                    cells
                        .len()
                        .max(2 * section + 1 + usize::from(cut.inclusive)),
                    band,
                );
            }
            last = &split.bands[split.cuts.len()];
        }
        cells.resize(stack.len(), last);
        cells
    }

    /// Adds the polynomials of all cuts.
    pub(crate) fn collect(&self, basis: &mut Basis) {
        if let Region::Split(split) = self {
            split
                .cuts
                .iter()
                .for_each(|cut| _ = basis.insert(cut.poly.clone()));
            split.bands.iter().for_each(|band| band.collect(basis));
        }
    }

    /// Whether this value is taken anywhere.
    pub(crate) fn takes(&self, value: bool) -> bool {
        match self {
            Region::Uniform(uniform) => *uniform == Some(value),
            Region::Split(split) => split.bands.iter().any(|band| band.takes(value)),
        }
    }
}
