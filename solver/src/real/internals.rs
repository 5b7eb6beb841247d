//! The phases of CAD and the algebra under it, one at a time, for the benchmarks. Not part of the
//! public interface.

use super::Commons;
use samara_runtime::Context;

use super::cad::basis::Basis;
use super::cad::construction::{Cell, Survey, construct};
use super::cad::projection::{Projection, project};
use super::cad::stack::{Nullified, Stack};
use super::input::matrix::Matrix;
use super::input::prenex::Prenex;
use crate::algebra::{Point, Poly};
use crate::support::{Fallible, Solving};
use crate::{Problem, SolveError};

type Result<T> = std::result::Result<T, SolveError>;

/// The irreducible polynomials of a problem, by level, in the order of its variables.
#[derive(Clone)]
pub struct Levels(Basis);

impl Levels {
    /// Factors the problem's polynomials.
    pub fn new(problem: &Problem, cx: &Context<'_>) -> Result<Levels> {
        let prenex = Prenex::new(&problem.formula, &problem.assumption);
        Ok(Levels(
            Matrix::new(&prenex, &Default::default(), cx)?.factors,
        ))
    }

    /// The closure under Lazard's projection.
    pub fn project(&self, cx: &Context<'_>) -> Result<Levels> {
        let (mut basis, levels) = (self.0.clone(), 0..self.0.levels.len());
        project(
            &mut basis,
            levels,
            Projection::Lazard,
            &[],
            &Default::default(),
            cx,
        )?;
        Ok(Levels(basis))
    }

    /// The polynomials of each level.
    pub fn polynomials(&self) -> Vec<Vec<Polynomial>> {
        (self
            .0
            .levels
            .iter()
            .map(|level| level.iter().cloned().map(Polynomial).collect()))
        .collect()
    }

    /// Builds the whole decomposition as the solver does, and counts its cells.
    pub fn construct(&self, cx: &Context<'_>) -> Result<usize> {
        Ok(construct(
            self,
            &self.0,
            Cell::Open(()),
            &Commons::default(),
            cx,
        )?)
    }

    /// The same, with a barrier after each level.
    pub fn construct_by_levels(&self, cx: &Context<'_>) -> Result<usize> {
        let mut stacks = vec![self.stack_over(Point::default(), cx)?];
        for polys in &self.0.levels[..self.0.levels.len() - 1] {
            let cells = stacks
                .iter()
                .flat_map(|stack| (0..stack.len()).map(move |cell| (stack, cell)));
            let lift = |&(stack, cell): &(&Stack, usize), cx: &Context<'_>| {
                self.stack_over(stack.sample(cell, polys, cx)?, cx)
            };
            stacks = cx.siblings(&cells.collect::<Vec<_>>(), 20_000, lift)?;
        }
        Ok(stacks.iter().map(Stack::len).sum())
    }

    fn stack_over(&self, base: Point, cx: &Context<'_>) -> Fallible<Stack> {
        let polys = &self.0.levels[base.len()];
        Stack::new(base, polys, |_| true, Nullified::Residue, cx)
    }
}

impl Survey for Levels {
    type State = ();
    type Output = usize;

    fn stack(&self, base: Point, (): &(), cx: &Context<'_>) -> Fallible<(Stack, Vec<Cell<Self>>)> {
        let is_top = base.len() + 1 == self.0.levels.len();
        let stack = self.stack_over(base, cx)?;
        let cells = (0..stack.len())
            .map(|_| {
                if is_top {
                    Cell::Closed(1)
                } else {
                    Cell::Open(())
                }
            })
            .collect();
        Ok((stack, cells))
    }

    fn combine(&self, _: &Stack, outputs: Vec<(usize, usize)>, _: &Context<'_>) -> Fallible<usize> {
        Ok(outputs.iter().map(|output| output.1).sum())
    }
}

/// A polynomial, whose operations are in its greatest variable.
#[derive(Clone, Debug, PartialEq)]
pub struct Polynomial(Poly);

impl Polynomial {
    /// Each term's exponents of the first `variables`, and its coefficient in decimal.
    pub fn terms(&self, variables: usize) -> Vec<(Vec<usize>, String)> {
        let mut terms = Vec::new();
        self.0.for_each_term(|powers, coefficient| {
            let mut exponents = vec![0; variables];
            powers
                .iter()
                .for_each(|&(var, exponent)| exponents[var] = exponent);
            terms.push((exponents, coefficient.to_string()));
        });
        terms
    }

    /// The greatest variable.
    pub fn variable(&self) -> Option<usize> {
        self.0.var()
    }

    /// The derivative.
    pub fn derivative(&self) -> Polynomial {
        Polynomial(self.0.derivative(self.0.var().unwrap_or(0)))
    }

    /// The resultant with a polynomial that has the same greatest variable.
    pub fn resultant(&self, other: &Polynomial, cx: &Context<'_>) -> Result<Polynomial> {
        Ok(Polynomial(self.0.resultant(&other.0, cx)?))
    }

    /// The primitive gcd.
    pub fn gcd(&self, other: &Polynomial, cx: &Context<'_>) -> Result<Polynomial> {
        Ok(Polynomial(self.0.gcd(&other.0, cx)?))
    }

    /// The number of distinct irreducible factors.
    pub fn count_factors(&self, cx: &Context<'_>) -> Result<usize> {
        Ok(self.0.factor(cx)?.len())
    }

    /// Isolates the real roots of an irreducible polynomial in the first variable, and counts them.
    pub fn count_roots(&self, cx: &Context<'_>) -> Result<usize> {
        Ok(Point::default().fiber(&self.0, cx)?.roots.len())
    }
}
