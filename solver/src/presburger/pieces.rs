//! A quantifier-free set as a union of polyhedra. Quotients are further coordinates, which the
//! others determine, so a polyhedron has one integer point for each point of its piece.

use rustc_hash::FxHashMap;

use crate::formula::{Comparison, Formula, Kind, Linear, Quotients, Test, Var, Visit};
use crate::number::Int;
use crate::polyhedra::System;

/// The most pieces of a union.
const MAX_PIECES: usize = 20_000;

pub(crate) struct Piece {
    /// A conjunction of literals.
    pub(crate) formula: Formula,
    pub(crate) system: System,
    /// The variables in the order given, with each quotient right after the last that it depends on.
    pub(crate) columns: Vec<Var>,
}

/// Pieces that may overlap, and at least one. `None` if there are too many, or the formula is not
/// linear in integers.
pub(crate) fn convex_pieces(
    formula: &Formula,
    vars: &[Var],
    quotients: &Quotients,
) -> Option<Vec<Piece>> {
    let cubes = formula.try_fold(
        |part| match (part.kind(), part.as_linear()) {
            (Kind::And(_), _) => Ok(Visit::Below(part.operands().collect())),
            (_, Some((form, Test::Equals(value)))) if part.is_negated() => {
                let sides = [Comparison::Less, Comparison::Greater];
                Ok(Visit::Leaf(
                    sides
                        .map(|side| Formula::compare_int(form.minus(value), side))
                        .to_vec(),
                ))
            }
            (_, Some(_)) => Ok(Visit::Leaf(vec![part.clone()])),
            (_, None) => Err(()),
        },
        |part, operands| {
            let sizes = operands.iter().map(Vec::len);
            let size = if part.is_or() {
                sizes.sum()
            } else {
                sizes.fold(1, usize::saturating_mul)
            };
            (size <= MAX_PIECES)
                .then(|| {
                    if part.is_or() {
                        operands.concat()
                    } else {
                        product(operands)
                    }
                })
                .ok_or(())
        },
    );
    let cubes = Some(cubes.ok()?)
        .filter(|cubes| !cubes.is_empty())
        .unwrap_or_else(|| vec![Formula::FALSE]);
    cubes
        .into_iter()
        .map(|cube| Piece::new(cube, vars, quotients))
        .collect()
}

fn product(factors: Vec<Vec<Formula>>) -> Vec<Formula> {
    let (single, multiple): (Vec<_>, Vec<_>) =
        factors.into_iter().partition(|cubes| cubes.len() == 1);
    multiple
        .iter()
        .fold(vec![Formula::and(single.concat())], |cubes, factor| {
            let pairs = cubes.iter().flat_map(|cube| {
                factor
                    .iter()
                    .map(|other| Formula::and([cube.clone(), other.clone()]))
            });
            pairs.collect()
        })
}

impl Piece {
    fn new(formula: Formula, vars: &[Var], quotients: &Quotients) -> Option<Piece> {
        let literals = formula
            .conjuncts()
            .into_iter()
            .map(|literal| match literal.as_linear() {
                Some((form, Test::In(class))) => {
                    let term = form.minus(&class.remainder);
                    let quotient = quotients.variable((term.clone(), class.modulus.clone()));
                    let comparison = if literal.is_negated() {
                        Comparison::Greater
                    } else {
                        Comparison::Equal
                    };
                    Formula::compare_int(
                        term.plus_multiple(&-&class.modulus, &quotient.into()),
                        comparison,
                    )
                }
                _ => literal,
            });
        let mut conjuncts: Vec<Formula> = literals.collect();

        // A column's place: after which of `vars` it comes, and how many quotients deep it is.
        let mut places: FxHashMap<Var, (usize, usize)> = vars
            .iter()
            .zip(0..)
            .map(|(var, index)| (*var, (index, 0)))
            .collect();
        let mut pending: Vec<Var> = Formula::and(conjuncts.clone())
            .variables()
            .into_iter()
            .collect();
        while let Some(var) = pending.pop() {
            if places.contains_key(&var) {
                continue;
            }
            let (dividend, divisor): (Linear, Int) = quotients.definition(var)?;
            if let Some(inner) = dividend
                .variables()
                .find(|inner| !places.contains_key(inner))
            {
                pending.extend([var, inner]);
                continue;
            }
            let (index, depth) = dividend.variables().map(|inner| places[&inner]).max()?;
            places.insert(var, (index, depth + 1));
            let remainder = dividend.plus_multiple(&-&divisor, &var.into());
            conjuncts.push(Formula::compare_int(remainder.clone(), Comparison::AtLeast));
            conjuncts.push(Formula::compare_int(
                remainder.plus(&-divisor),
                Comparison::Less,
            ));
        }
        let mut columns: Vec<Var> = places.keys().copied().collect();
        columns.sort_by_key(|var| (places[var], *var));
        Some(Piece {
            system: System::of(&Formula::and(conjuncts), &columns)?,
            formula,
            columns,
        })
    }
}
