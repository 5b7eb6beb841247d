//! Brings a formula to sign conditions alone, and an answer back.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::indexed_root;
use super::signs::{Signs, condition, polynomial};
use super::simplify::atom;
use crate::algebra::Poly;
use crate::formula::{Atom, Formula, Kind, Var, Visit};
use crate::number::Rational;
use crate::real::Cad;
use crate::support::{Fallible, Halt};

/// How deep a quantifier may lie, since the algorithms recurse on that.
const MAX_NESTING: usize = 250;

impl Cad<'_> {
    /// Expands indexed roots, and lets a Boolean variable be a real one that is positive or not.
    pub(crate) fn prepare(&self, formula: &Formula, cx: &Context<'_>) -> Fallible<Formula> {
        let nesting = formula.fold(
            |part| match part.kind() {
                _ if !part.has_quantifier() => Visit::Leaf(0),
                Kind::Quantified(_, _, body) => Visit::Below(vec![body.clone()]),
                _ if part.is_or() => Visit::Below(part.disjuncts()),
                _ => Visit::Below(part.conjuncts()),
            },
            |_, depths| depths.into_iter().max().unwrap_or(0) + 1,
        );
        if nesting > MAX_NESTING {
            return Err(Halt::TooLarge);
        }
        formula.try_fold(
            |part| {
                let positive = match part.kind() {
                    Kind::And(_) => return Ok(Visit::Below(part.operands().collect())),
                    Kind::Quantified(_, _, body) => return Ok(Visit::Below(vec![body.clone()])),
                    Kind::Atom(Atom::Bool(var)) => {
                        atom(&Poly::variable(var.index()), Signs::POSITIVE)
                    }
                    Kind::Atom(Atom::Root {
                        var,
                        side,
                        index,
                        term,
                    }) => indexed_root::expand(*var, *side, *index, term, self.commons, cx)?,
                    Kind::Atom(_) => part.positive(),
                };
                Ok(Visit::Leaf(positive.negate_if(part.is_negated())))
            },
            |part, operands| Ok(part.with_parts(operands)),
        )
    }
}

pub(crate) fn boolean_variables(formula: &Formula) -> BTreeSet<Var> {
    let mut booleans = BTreeSet::new();
    formula.walk(|part| {
        if let Some(Atom::Bool(var)) = part.atom() {
            booleans.insert(*var);
        }
        true
    });
    booleans
}

/// Makes these variables Boolean again. No polynomial mixes one with another variable.
pub(crate) fn restore_booleans(formula: &Formula, booleans: &BTreeSet<Var>) -> Formula {
    formula.rewrite(|part| {
        let (term, signs) = condition(part)?;
        let var = term
            .variables()
            .next()
            .filter(|var| booleans.contains(var))?;
        let poly = polynomial(term, |_| 0).ok()?;
        let at = |value: Rational| atom(&poly.specialize(&|_| Some(&value)), signs);
        Some(Formula::ite(
            Atom::Bool(var).into(),
            at(Rational::ONE),
            at(Rational::ZERO),
        ))
    })
}
