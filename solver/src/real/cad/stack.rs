//! The stack over one cell: its sections in order, and the signs on all its cells.

use std::cmp::Ordering;

use samara_runtime::Context;

use crate::algebra::{Point, Poly, Root};
use crate::real::input::matrix::UNKNOWN;
use crate::support::{Fallible, Solving};

/// Cell `2i + 1` is section `i`, and the even cells are the sectors around them.
pub(crate) struct Stack {
    pub(crate) base: Point,
    pub(crate) sections: Vec<Section>,
    /// For each polynomial, the section of each of its roots.
    pub(crate) roots: Vec<Vec<usize>>,
    /// The polynomials that vanish identically, each with the residue that gives its roots.
    pub(crate) nullified: Vec<(usize, Poly)>,
    /// A row for each cell, with a sign for each polynomial.
    signs: Vec<i8>,
}

pub(crate) struct Section {
    pub(crate) root: Root,
    /// The polynomials that have this root.
    pub(crate) owners: Vec<usize>,
}

/// What sections a polynomial contributes where it vanishes identically.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Nullified {
    Nothing,
    /// Lazard's lifting: the roots of its first derivative that does not.
    Residue,
}

impl Stack {
    /// The stack of those `polys` that are `wanted`. The signs of the others are unknown.
    pub(crate) fn new(
        base: Point,
        polys: &[Poly],
        wanted: impl Fn(usize) -> bool,
        nullified: Nullified,
        cx: &Context<'_>,
    ) -> Fallible<Stack> {
        let chosen: Vec<usize> = (0..polys.len()).filter(|&index| wanted(index)).collect();
        let work = chosen
            .iter()
            .map(|&index| polys[index].degree().pow(3) as u64)
            .max();
        let fibers = cx.siblings(&chosen, 300 + 20 * work.unwrap_or(0), |&index, cx| {
            let mut fiber = base.fiber(&polys[index], cx)?;
            let mut residue = None;
            if fiber.final_sign == 0 {
                let poly = match nullified {
                    Nullified::Nothing => Poly::ONE,
                    Nullified::Residue => base.residue(&polys[index], cx)?,
                };
                fiber.roots = base.any_fiber(&poly, false, cx)?.roots;
                residue = Some(poly);
            }
            Ok((fiber, residue))
        })?;
        let mut stack = Stack {
            base,
            sections: Vec::new(),
            roots: vec![Vec::new(); polys.len()],
            nullified: Vec::new(),
            signs: Vec::new(),
        };
        let (mut found, mut ends) = (Vec::new(), Vec::new());
        for (&index, (fiber, residue)) in chosen.iter().zip(fibers) {
            found.extend(
                fiber
                    .roots
                    .into_iter()
                    .map(|root| (root.approximate(), root, index)),
            );
            stack
                .nullified
                .extend(residue.map(|residue| (index, residue)));
            ends.push((index, fiber.final_sign as i8, fiber.alternates));
        }
        // After this sort the exact one has little to do.
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, root, index) in found {
            stack.insert(root, index, cx)?;
        }
        for (at, section) in stack.sections.iter_mut().enumerate() {
            section.owners.sort_unstable();
            section
                .owners
                .iter()
                .for_each(|&owner| stack.roots[owner].push(at));
        }
        // No polynomial has the same root twice.
        debug_assert!((stack.roots.iter()).all(|roots| roots.is_sorted_by(|a, b| a < b)));
        cx.charge((stack.len() * (polys.len() + 200)) as u64)?;
        stack.signs = vec![UNKNOWN; stack.len() * polys.len()];
        for (index, mut sign, alternates) in ends {
            let mut roots = stack.roots[index].iter().rev().peekable();
            for cell in (0..stack.len()).rev() {
                let on_root = roots.next_if(|&&section| 2 * section + 1 == cell).is_some();
                stack.signs[cell * polys.len() + index] = if on_root { 0 } else { sign };
                if on_root {
                    sign = match alternates || sign == 0 {
                        true => -sign,
                        false => stack.sample(cell - 1, polys, cx)?.sign(&polys[index], cx)? as i8,
                    };
                }
            }
        }
        Ok(stack)
    }

    fn insert(&mut self, mut root: Root, owner: usize, cx: &Context<'_>) -> Fallible<()> {
        let mut at = self.sections.len();
        while at > 0 {
            let section = &mut self.sections[at - 1];
            match self.base.compare(&mut section.root, &mut root, cx)? {
                Ordering::Less => break,
                Ordering::Greater => at -= 1,
                Ordering::Equal => {
                    section.owners.push(owner);
                    return Ok(());
                }
            }
        }
        let owners = vec![owner];
        self.sections.insert(at, Section { root, owners });
        Ok(())
    }

    /// The number of cells.
    pub(crate) fn len(&self) -> usize {
        2 * self.sections.len() + 1
    }

    pub(crate) fn signs(&self, cell: usize) -> &[i8] {
        &self.signs[cell * self.roots.len()..][..self.roots.len()]
    }

    pub(crate) fn sample(&self, cell: usize, polys: &[Poly], cx: &Context<'_>) -> Fallible<Point> {
        if cell % 2 == 1 {
            let section = &self.sections[cell / 2];
            let zeros = section.owners.iter().map(|&owner| &polys[owner]);
            return self.base.with_root(&section.root, zeros, cx);
        }
        let root = |at: Option<usize>| Some(&self.sections.get(at?)?.root);
        let value = self
            .base
            .between(root((cell / 2).checked_sub(1)), root(Some(cell / 2)), cx)?;
        Ok(self.base.with_rational(value))
    }
}
