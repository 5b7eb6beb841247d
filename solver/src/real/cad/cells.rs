//! Every cell of the free variables' space, with its sample point and truth value.

use std::sync::Arc;

use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::basis::Basis;
use super::construction::{Cell, Survey, construct_anywhere};
use super::parallel_cad;
use super::partial::Partial;
use super::stack::Stack;
use crate::algebra::{Algebraic, Point};
use crate::formula::{Formula, Term, Var};
use crate::real::input::prenex::{Binder, Prenex};
use crate::real::input::signs::term;
use crate::real::portfolio::Engine;
use crate::real::region::Region;
use crate::real::{Cad, Projection};
use crate::support::{Fallible, Solving};

pub(crate) struct Listing {
    pub(crate) variables: Vec<Var>,
    pub(crate) entries: Vec<Entry>,
    pub(crate) basis: Basis,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// The cell's place in each stack, from 1: sections have the even places.
    pub(crate) index: Vec<usize>,
    pub(crate) sample: Vec<Algebraic>,
    /// For each level, the signs of the basis there.
    pub(crate) signs: Vec<Arc<[i8]>>,
    pub(crate) truth: Option<bool>,
}

impl Listing {
    /// The basis of the listed levels, in the order of each entry's signs.
    pub(crate) fn polynomials(&self) -> impl Iterator<Item = Term> {
        let levels = self.basis.levels.iter().take(self.variables.len());
        (levels.flatten()).map(|poly| term(poly, |level| self.variables[level]))
    }
}

impl Cad<'_> {
    /// Decomposes the space of `free`, which has all the formula's free variables, in that order.
    pub(crate) fn cells(
        &self,
        formula: &Formula,
        assumption: &Formula,
        free: &[Var],
        cx: &Context<'_>,
    ) -> Fallible<Listing> {
        let formula = self.without_inner_counting(&self.prepare(formula, cx)?, Engine::Cad, cx)?;
        let mut prenex =
            self.arrange(&Prenex::new(&formula, &self.prepare(assumption, cx)?), cx)?;
        // A variable that does not occur may have the number of one that was renamed.
        let occurring = prenex.free_count();
        let bound = prenex.variables.split_off(occurring);
        let unused = |at: usize| Var(u32::MAX - at as u32);
        let mut variables = free.to_vec();
        variables.sort_by_key(|var| {
            self.order
                .iter()
                .position(|other| other == var)
                .unwrap_or(usize::MAX)
        });
        let name = |(at, var): (usize, &Var)| {
            if bound.contains(var) {
                unused(at)
            } else {
                *var
            }
        };
        prenex.variables = variables
            .iter()
            .enumerate()
            .map(name)
            .chain(bound.iter().copied())
            .collect();
        prenex
            .binders
            .splice(..occurring, free.iter().map(|_| Binder::Free));

        let mut operator = self.projection;
        loop {
            let (finding, partial) =
                parallel_cad(&prenex, operator, self.shortcuts(), self.commons, cx)?;
            let entries = list(&partial, free.len(), &finding.region, self, cx)?;
            if let Some(entries) = entries {
                return Ok(Listing {
                    variables,
                    entries,
                    basis: partial.basis,
                });
            }
            operator = Projection::Lazard;
        }
    }
}

/// None if the projection does not apply over some cell.
fn list(
    partial: &Partial<'_>,
    dimension: usize,
    region: &Region,
    cad: &Cad<'_>,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Entry>>> {
    let lister = Lister { partial, dimension };
    let entries = construct_anywhere(
        &lister,
        &partial.basis,
        lister.cell(region, 0),
        cad.commons,
        cx,
    )?;
    let upright = |mut entry: Entry| {
        entry.index.reverse();
        entry.sample.reverse();
        entry.signs.reverse();
        entry
    };
    Ok(entries.map(|entries| entries.into_iter().map(upright).collect()))
}

struct Lister<'a> {
    partial: &'a Partial<'a>,
    dimension: usize,
}

impl Lister<'_> {
    fn cell(&self, region: &Region, level: usize) -> Cell<Self> {
        match region {
            Region::Uniform(truth) if level == self.dimension => Cell::Closed(Some(vec![Entry {
                index: Vec::new(),
                sample: Vec::new(),
                signs: Vec::new(),
                truth: *truth,
            }])),
            _ => Cell::Open(region.clone()),
        }
    }
}

impl Survey for Lister<'_> {
    type State = Region;
    /// With their coordinates from the last to the first.
    type Output = Option<Vec<Entry>>;

    fn stack(
        &self,
        base: Point,
        region: &Region,
        cx: &Context<'_>,
    ) -> Fallible<(Stack, Vec<Cell<Self>>)> {
        let (level, basis) = (base.len(), &self.partial.basis);
        let stack = Stack::new(
            base,
            &basis.levels[level],
            |_| true,
            self.partial.nullified(level),
            cx,
        )?;
        let fails = !stack.nullified.is_empty() && self.partial.needs_well_oriented(level);
        let cell = |part| {
            if fails {
                Cell::Closed(None)
            } else {
                self.cell(part, level + 1)
            }
        };
        let cells = region.over(&stack, basis).into_iter().map(cell).collect();
        Ok((stack, cells))
    }

    fn combine(
        &self,
        stack: &Stack,
        outputs: Vec<(usize, Self::Output)>,
        cx: &Context<'_>,
    ) -> Fallible<Self::Output> {
        let level = stack.base.len();
        let coordinates = cx.siblings(&outputs, 20_000, |(cell, _), cx| {
            stack
                .sample(*cell, &self.partial.basis.levels[level], cx)?
                .coordinate(level, cx)
        })?;
        let mut all = Vec::new();
        for ((cell, entries), coordinate) in outputs.into_iter().zip(coordinates) {
            let Some(entries) = entries else {
                return Ok(None);
            };
            let signs: Arc<[i8]> = stack.signs(cell).into();
            for mut entry in entries {
                entry.signs.push(Arc::clone(&signs));
                entry.index.push(cell + 1);
                entry.sample.push(coordinate.clone());
                all.push(entry);
            }
        }
        Ok(Some(all))
    }
}
