//! A quantifier-free set as a union of polyhedra. Quotients are further coordinates, which
//! the others determine, so a polyhedron has one integer point for each point of its piece.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use crate::formula::{Comparison, Formula, Quotients, Simplifier, Test, Var};
use crate::polyhedra::System;
use crate::support::{Fallible, Solving};

pub(crate) struct ConvexPart {
    /// A conjunction of literals.
    pub(crate) formula: Formula,
    pub(crate) system: System,
    /// The variables in the order given, with each quotient right after the last that it depends on.
    pub(crate) columns: Vec<Var>,
}

/// Whether parts may have points in common. Then they are fewer and simpler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overlap {
    None,
    Allowed,
}

fn is_convex(conjunct: &Formula) -> bool {
    (conjunct.as_linear())
        .is_some_and(|(_, test)| !(conjunct.is_negated() && matches!(test, Test::Equals(_))))
}

/// The leaves of a decision tree for a linear formula in the integer variables `vars` and their
/// quotients. There is at least one, which may be empty.
pub(crate) fn convex_pieces(
    formula: &Formula,
    vars: &[Var],
    quotients: &Quotients,
    overlap: Overlap,
    cx: &Context<'_>,
) -> Fallible<Vec<ConvexPart>> {
    let (mut pieces, mut pending) = (Vec::new(), vec![formula.clone()]);
    while let Some(formula) = pending.pop() {
        let formula = Simplifier::new(&|| cx.poll().is_err()).simplify(&formula);
        cx.charge(1000)?;
        let (convex, rest): (Vec<_>, Vec<_>) = formula.conjuncts().into_iter().partition(is_convex);
        let piece = ConvexPart::new(Formula::and(convex), vars, quotients);
        let only = rest.is_empty() && pieces.is_empty() && pending.is_empty();
        if formula == Formula::FALSE || !only && piece.system.solve(cx)?.is_err() {
            continue;
        }
        // Excluded values come in order, so a long list of them is best cut in the middle.
        let holes = rest.iter().take_while(|part| part.size() == 1).count();
        let skipped = if holes > 16 { holes / 2 } else { 0 };
        let Some(mut atom) = rest.into_iter().skip(skipped).min_by_key(Formula::size) else {
            pieces.push(piece);
            continue;
        };
        if overlap == Overlap::Allowed && atom.is_or() {
            let others = formula.conjuncts().into_iter().filter(|it| *it != atom);
            let others = Formula::and(others);
            let cases =
                Vec::from_iter(atom.operands().map(|it| Formula::and([others.clone(), it])));
            pending.extend(cases.into_iter().rev());
            continue;
        }
        while let Some(first) = atom.clone().operands().next() {
            atom = first;
        }
        let atom = atom.positive();
        let mut cases = vec![(atom.clone(), true), (!atom.clone(), false)];
        if let Some((form, Test::Equals(value))) = atom.as_linear() {
            let sides = [Comparison::Greater, Comparison::Less]
                .map(|side| (Formula::compare_int(form.minus(value), side), false));
            cases.splice(1.., sides);
        }
        pending.extend(cases.into_iter().map(|(literal, truth)| {
            let decided = formula.rewrite(|part| {
                (part.positive() == atom).then(|| (truth != part.is_negated()).into())
            });
            Formula::and([literal, decided])
        }));
    }
    if pieces.is_empty() {
        pieces.push(ConvexPart::new(Formula::FALSE, vars, quotients));
    }
    Ok(pieces)
}

impl ConvexPart {
    fn new(formula: Formula, vars: &[Var], quotients: &Quotients) -> ConvexPart {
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
        let columns = columns_with_quotients(&mut conjuncts, vars, quotients);
        let system =
            System::of(&Formula::and(conjuncts), &columns).expect("the literals are convex");
        ConvexPart {
            system,
            formula,
            columns,
        }
    }
}

/// The variables, with each quotient right after the last that it depends on. The conjuncts gain the
/// quotients' definitions.
pub(super) fn columns_with_quotients(
    conjuncts: &mut Vec<Formula>,
    vars: &[Var],
    quotients: &Quotients,
) -> Vec<Var> {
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
        let Some((dividend, divisor)) = quotients
            .definition(var)
            .filter(|_| !places.contains_key(&var))
        else {
            continue;
        };
        if let Some(inner) = dividend
            .variables()
            .find(|inner| !places.contains_key(inner))
        {
            pending.extend([var, inner]);
            continue;
        }
        let (index, depth) = dividend
            .variables()
            .map(|inner| places[&inner])
            .max()
            .unwrap_or_default();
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
    columns
}
