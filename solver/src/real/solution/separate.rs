//! Adds polynomials until their signs determine the truth value.

use std::collections::{BTreeMap, BTreeSet};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::table::{Row, Table};
use crate::algebra::{Point, Poly};
use crate::real::Commons;
use crate::real::cad::basis::Basis;
use crate::real::cad::construction::{Cell, Survey, construct};
use crate::real::cad::operation::irreducibles;
use crate::real::cad::projection::{Projection, project};
use crate::real::cad::stack::{Nullified, Stack};
use crate::real::region::Region;
use crate::support::{Fallible, Solving};

/// The sign vectors that occur, with their truth values. Unless `complete`, a vector ends at the
/// level at which the region is uniform.
pub(super) fn sign_table(
    region: &Region,
    mut basis: Basis,
    complete: bool,
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<Table> {
    loop {
        let levels = 0..basis.levels.len();
        project(
            &mut basis,
            levels,
            Projection::Lazard,
            &[],
            &commons.operations,
            cx,
        )?;
        let survey = Signatures {
            basis: &basis,
            complete,
            separators: Mutex::default(),
            region: std::marker::PhantomData,
        };
        let trie = construct(&survey, &basis, Cell::Open(region), commons, cx)?;
        let separators = survey.separators.into_inner();
        // The projections of the highest level's separators often settle the lower conflicts.
        let Some(top) = separators.last().map(Poly::var) else {
            let mut rows = Vec::new();
            trie.list(&mut Vec::new(), &mut rows);
            let columns = basis.levels.concat();
            return Ok(Table { columns, rows });
        };
        for separator in separators.into_iter().filter(|f| f.var() == top) {
            basis.insert(separator);
        }
    }
}

/// Truth values by the signs of one level after another.
enum Trie {
    Leaf(Option<bool>),
    Branch(BTreeMap<Vec<i8>, Trie>),
}

impl Trie {
    /// Whether some signs are true in one and false in the other.
    fn contradicts(&self, other: &Trie) -> bool {
        match (self, other) {
            (Trie::Leaf(None), _) | (_, Trie::Leaf(None)) => false,
            (Trie::Leaf(a), Trie::Leaf(b)) => a != b,
            (Trie::Branch(branch), leaf @ Trie::Leaf(_))
            | (leaf @ Trie::Leaf(_), Trie::Branch(branch)) => {
                branch.values().any(|child| child.contradicts(leaf))
            }
            (Trie::Branch(a), Trie::Branch(b)) => a
                .iter()
                .any(|(signs, child)| b.get(signs).is_some_and(|other| child.contradicts(other))),
        }
    }

    fn merge(&mut self, other: Trie) {
        match (&mut *self, other) {
            (Trie::Leaf(Some(_)), _) | (_, Trie::Leaf(None)) => {}
            (Trie::Branch(branch), Trie::Branch(others)) => {
                for (signs, child) in others {
                    branch.entry(signs).or_insert(Trie::Leaf(None)).merge(child);
                }
            }
            (_, other) => *self = other,
        }
    }

    fn list(&self, prefix: &mut Vec<i8>, rows: &mut Vec<Row>) {
        match self {
            Trie::Leaf(value) => rows.extend(value.map(|value| Row {
                signs: prefix.clone(),
                value,
            })),
            Trie::Branch(branch) => {
                for (signs, child) in branch {
                    prefix.extend(signs);
                    child.list(prefix, rows);
                    prefix.truncate(prefix.len() - signs.len());
                }
            }
        }
    }
}

struct Signatures<'a, 'r> {
    basis: &'a Basis,
    complete: bool,
    separators: Mutex<BTreeSet<Poly>>,
    region: std::marker::PhantomData<&'r Region>,
}

impl<'r> Survey for Signatures<'_, 'r> {
    type State = &'r Region;
    type Output = Trie;

    fn stack(
        &self,
        base: Point,
        region: &&'r Region,
        cx: &Context<'_>,
    ) -> Fallible<(Stack, Vec<Cell<Self>>)> {
        let level = base.len();
        let stack = Stack::new(
            base,
            &self.basis.levels[level],
            |_| true,
            Nullified::Residue,
            cx,
        )?;
        let goes_on = self.complete && level + 1 < self.basis.levels.len();
        let cell = |part: &'r Region| match part {
            Region::Uniform(value) if value.is_none() || !goes_on => {
                Cell::Closed(Trie::Leaf(*value))
            }
            _ => Cell::Open(part),
        };
        let cells = region
            .over(&stack, self.basis)
            .into_iter()
            .map(cell)
            .collect();
        Ok((stack, cells))
    }

    fn combine(
        &self,
        stack: &Stack,
        outputs: Vec<(usize, Trie)>,
        cx: &Context<'_>,
    ) -> Fallible<Trie> {
        cx.charge(300 * outputs.len() as u64)?;
        let mut alike: FxHashMap<&[i8], Vec<usize>> = FxHashMap::default();
        // On the line, a rational cut separates all conflicts that straddle it.
        let mut last_cut = 0;
        for (cell, trie) in &outputs {
            let earlier = alike.entry(stack.signs(*cell)).or_default();
            let mut rivals = earlier.iter().rev().take_while(|&&rival| rival >= last_cut);
            if let Some(&rival) = rivals.find(|&&rival| outputs[rival].1.contradicts(trie)) {
                let separators = match stack.base.len() {
                    0 => {
                        let (sector, separator) = self.rational_cut(stack, rival, *cell, cx)?;
                        last_cut = sector;
                        vec![separator]
                    }
                    _ => self.derivative(stack, rival, *cell, cx)?,
                };
                self.separators.lock().extend(separators);
            }
            earlier.push(*cell);
        }
        let mut branch = BTreeMap::new();
        for (cell, trie) in outputs {
            branch
                .entry(stack.signs(cell).to_vec())
                .or_insert(Trie::Leaf(None))
                .merge(trie);
        }
        Ok(Trie::Branch(branch))
    }
}

impl Signatures<'_, '_> {
    /// The sector strictly between two cells of the line that has the simplest sample, and the
    /// polynomial that vanishes at that sample.
    fn rational_cut(
        &self,
        stack: &Stack,
        low: usize,
        high: usize,
        cx: &Context<'_>,
    ) -> Fallible<(usize, Poly)> {
        let mut cuts = Vec::new();
        for sector in (low + 1..high).rev().filter(|cell| cell % 2 == 0) {
            let point = stack.sample(sector, &self.basis.levels[0], cx)?;
            let value = point.rational(0).expect("a sector's sample");
            cuts.push((
                sector,
                Poly::univariate(0, [-value.numer(), value.denom().clone()]),
            ));
        }
        Ok(cuts
            .into_iter()
            .min_by_key(|cut| cut.1.bits())
            .expect("simple roots change signs"))
    }

    /// New polynomials of lower degree than one with a root between two cells that look alike. By
    /// Rolle's theorem there are some, and by Thom's lemma enough of them separate the cells.
    fn derivative(
        &self,
        stack: &Stack,
        low: usize,
        high: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Poly>> {
        let level = stack.base.len();
        let polys = &self.basis.levels[level];
        let sections = &stack.sections[low / 2..high.div_ceil(2)];
        let mut owners: Vec<usize> = sections
            .iter()
            .flat_map(|section| &section.owners)
            .copied()
            .collect();
        let residue = |owner| {
            stack
                .nullified
                .iter()
                .find(|entry| entry.0 == owner)
                .map(|entry| &entry.1)
        };
        owners.sort_by_key(|&owner| {
            (
                residue(owner).is_some(),
                polys[owner].degree(),
                polys[owner].weight(),
            )
        });
        for owner in owners {
            let source = residue(owner)
                .cloned()
                .unwrap_or_else(|| polys[owner].derivative(level));
            let mut factors = irreducibles(&source, cx)?;
            factors.retain(|f| f.var() == Some(level) && self.basis.place(f).is_none());
            if !factors.is_empty() {
                return Ok(factors);
            }
        }
        unreachable!("a set closed under derivatives separates its cells")
    }
}
