//! Gröbner bases as a preconditioner, after Buchberger and Hong.
//!
//! The equations of a conjunction give way to a lexicographic basis of their ideal, which has the
//! same zeros and is close to triangular. The other conjuncts only matter on those zeros, so their
//! polynomials may give way to normal forms.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::Preprocessor;
use crate::algebra::{Ideal, Poly};
use crate::formula::{Formula, Kind, Var, Visit};
use crate::real::Step;
use crate::real::input::signs::Signs;
use crate::real::input::simplify::atom;
use crate::support::{Fallible, Solving};

impl Preprocessor<'_> {
    /// An equivalent formula in which each system of equations is a basis.
    pub(crate) fn precondition(&self, formula: &Formula, cx: &Context<'_>) -> Fallible<Formula> {
        if !self.uses(Step::Groebner) {
            return Ok(formula.clone());
        }
        formula.try_fold(
            |part| {
                cx.poll()?;
                Ok(match part.kind() {
                    Kind::Atom(_) => Visit::Leaf(part.clone()),
                    Kind::Quantified(_, _, body) => Visit::Below(vec![body.clone()]),
                    Kind::And(_) => match self.triangulate(&part.positive(), cx)? {
                        Some(system) => Visit::Leaf(system.negate_if(part.is_negated())),
                        None => Visit::Below(part.operands().collect()),
                    },
                })
            },
            |part, operands| Ok(part.with_parts(operands)),
        )
    }

    fn triangulate(&self, conjunction: &Formula, cx: &Context<'_>) -> Fallible<Option<Formula>> {
        let (mut equations, mut others) = (Vec::new(), Vec::new());
        for conjunct in conjunction.conjuncts() {
            cx.charge(200)?;
            match self.atoms.of(&conjunct, cx)? {
                Some((factored, Signs::ZERO)) => equations.push(factored.poly.clone()),
                _ => others.push(conjunct),
            }
        }
        if equations.iter().filter(|f| f.total_degree() > 1).count() < 2 {
            return Ok(None);
        }
        let order = triangular_order(&equations, conjunction.variables(), cx)?;
        let ideal = cx.phase("Gröbner basis", || Ideal::new(&equations, order, cx))?;
        self.cad.tally.step(Step::Groebner);
        self.go_further(true);
        let reduced = Formula::and(others).try_fold(
            |part| {
                let Some((factored, signs)) = self.atoms.of(part, cx)? else {
                    return Ok(match part.kind() {
                        Kind::And(_) => Visit::Below(part.operands().collect()),
                        _ => Visit::Leaf(part.clone()),
                    });
                };
                let (f, normal) = (&factored.poly, ideal.reduce(&factored.poly, cx)?);
                let size = |f: &Poly| (f.variables().len(), f.term_count());
                let shorter = if size(&normal) < size(f) { &normal } else { f };
                Ok(Visit::Leaf(atom(shorter, signs)))
            },
            |part, operands| Fallible::Ok(part.with_operands(operands)),
        )?;
        let basis = ideal.generators().map(|f| atom(&f, Signs::ZERO));
        Ok(Some(Formula::and(basis.chain([reduced]))))
    }
}

/// The greatest variable first, such that the equations are as nearly triangular as they come: each
/// next variable occurs in the fewest equations that have no greater one. Free variables get no
/// special place: with them last, a basis eliminates, but is far dearer.
fn triangular_order(
    equations: &[Poly],
    mut left: BTreeSet<Var>,
    cx: &Context<'_>,
) -> Fallible<Vec<usize>> {
    let (mut degrees, mut order) = (
        Vec::from_iter(equations.iter().map(Poly::degrees)),
        Vec::new(),
    );
    let degree = |of: &Vec<usize>, var: Var| of.get(var.index()).copied().unwrap_or(0);
    loop {
        cx.charge(5 * (left.len() * (1 + degrees.len())) as u64)?;
        let rank = |&&var: &&Var| {
            let own = || {
                degrees
                    .iter()
                    .map(|of| degree(of, var))
                    .filter(|&it| it > 0)
            };
            let count = own().count();
            (count == 0, count, own().max())
        };
        let Some(&var) = left.iter().rev().min_by_key(rank) else {
            return Ok(order);
        };
        left.remove(&var);
        degrees.retain(|of| degree(of, var) == 0);
        order.push(var.index());
    }
}
