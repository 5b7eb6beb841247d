//! Atoms that compare a variable with a numbered root of a polynomial.

use std::cmp::Ordering;

use samara_runtime::Context;

use super::signs::polynomial;
use crate::algebra::{Point, Poly};
use crate::formula::{Formula, Term, Var};
use crate::real::Commons;
use crate::real::cad::basis::Basis;
use crate::real::cad::construction::{Cell, Survey, construct};
use crate::real::cad::operation::irreducibles;
use crate::real::cad::projection::{Projection, project};
use crate::real::cad::stack::{Nullified, Stack};
use crate::real::region::Region;
use crate::real::solution::solution_formula;
use crate::support::Fallible;

/// The sign conditions that say what [`Atom::Root`](crate::formula::Atom::Root) says.
pub(crate) fn expand(
    var: Var,
    side: Ordering,
    index: i32,
    term: &Term,
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let mut variables: Vec<Var> = term.variables().filter(|&other| other != var).collect();
    variables.sort_unstable();
    variables.dedup();
    variables.push(var);
    let level = |var| {
        variables
            .iter()
            .position(|&other| other == var)
            .expect("listed")
    };
    let factors = irreducibles(&polynomial(term, level)?, cx)?;
    let mut basis = Basis::new(variables.len());
    factors
        .iter()
        .for_each(|factor| _ = basis.insert(factor.clone()));
    project(
        &mut basis,
        0..variables.len(),
        Projection::Lazard,
        &[],
        &commons.operations,
        cx,
    )?;
    let survey = Comparison {
        basis: &basis,
        factors,
        side,
        index,
    };
    let region = construct(&survey, &basis, Cell::Open(()), commons, cx)?;
    solution_formula(&region, &variables, &[], commons, cx)
}

struct Comparison<'a> {
    basis: &'a Basis,
    factors: Vec<Poly>,
    side: Ordering,
    index: i32,
}

impl Survey for Comparison<'_> {
    type State = ();
    type Output = Region;

    fn stack(&self, base: Point, (): &(), cx: &Context<'_>) -> Fallible<(Stack, Vec<Cell<Self>>)> {
        let level = base.len();
        let polys = &self.basis.levels[level];
        let stack = Stack::new(base, polys, |_| true, Nullified::Residue, cx)?;
        let closed = |value| Cell::Closed(Region::Uniform(Some(value)));
        let cell = |cell: usize| {
            if level + 1 < self.basis.levels.len() {
                let mut signs = polys.iter().zip(stack.signs(cell));
                let vanishes = signs.any(|(f, &sign)| sign == 0 && self.factors.contains(f));
                return if vanishes {
                    closed(false)
                } else {
                    Cell::Open(())
                };
            }
            let count = stack.sections.len() as i64;
            let section = if self.index > 0 {
                i64::from(self.index) - 1
            } else {
                count + i64::from(self.index)
            };
            let exists = stack.nullified.is_empty() && (0..count).contains(&section);
            closed(exists && (cell as i64).cmp(&(2 * section + 1)) == self.side)
        };
        let cells = (0..stack.len()).map(cell).collect();
        Ok((stack, cells))
    }

    fn combine(
        &self,
        stack: &Stack,
        outputs: Vec<(usize, Region)>,
        _: &Context<'_>,
    ) -> Fallible<Region> {
        let regions = outputs.into_iter().map(|(_, region)| region);
        Ok(Region::from_stack(
            stack,
            &self.basis.levels[stack.base.len()],
            regions,
        ))
    }
}
