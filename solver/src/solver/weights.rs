//! Generators as a formula: a point is a weighted sum of them.
//!
//! Weights are real variables that occur only in linear equations and in their own signs. Their
//! columns generate a cone, so the double description method eliminates them all at once.

use std::borrow::Cow;
use std::collections::BTreeMap;

use samara_runtime::Context;

use crate::Problem;
use crate::formula::{Atom, Block, Comparison, Formula, Linear, Sort, Symbols, Var};
use crate::lattice::combine;
use crate::number::Int;
use crate::polyhedra::{Row, Shadow, Span};
use crate::support::Fallible;

/// The vector of some terms lies in a cone, and the other conjuncts hold.
pub(super) struct WeightedSums {
    sums: Vec<Linear>,
    cone: Span,
    others: Vec<Formula>,
}

impl WeightedSums {
    /// `None` unless the block's variables are weights.
    pub(super) fn of(block: &Block, symbols: &Symbols) -> Option<WeightedSums> {
        // Each weight's coefficients by equation, and whether it has a sign.
        let unused = block.vars.iter().map(|it| (*it, (Vec::new(), false)));
        let mut columns = BTreeMap::from_iter(unused);
        let (mut sums, mut others) = (Vec::new(), Vec::new());
        for conjunct in block.body.conjuncts() {
            let equation = match conjunct.atom() {
                Some(Atom::Sign(term, sign)) if sign.is_eq() && !conjunct.is_negated() => {
                    term.to_linear()
                }
                _ => None,
            };
            if let Some(equation) = equation {
                let mut known = Vec::new();
                for (var, c) in equation.terms() {
                    match columns.get_mut(var) {
                        Some((entries, _)) => entries.push((sums.len(), c.clone())),
                        None => known.push((*var, c.clone())),
                    }
                }
                sums.push(-Linear::new(known, equation.constant));
                continue;
            }
            let mut vars = conjunct.variables().into_iter();
            match vars.find(|it| columns.contains_key(it)) {
                None => others.push(conjunct),
                Some(it) if conjunct == symbols.compare(it.into(), Comparison::AtLeast) => {
                    columns.entry(it).and_modify(|column| column.1 = true);
                }
                Some(_) => return None,
            }
        }
        let mut cone = Span::default();
        for (entries, has_sign) in columns.into_values() {
            let mut vector: Row = vec![Int::ZERO; sums.len()];
            entries.into_iter().for_each(|(row, c)| vector[row] = c);
            [&mut cone.lines, &mut cone.rays][usize::from(has_sign)].push(vector);
        }
        Some(WeightedSums { sums, cone, others })
    }

    /// The weights that a list of generators is read as, which have no names, and the other
    /// existential variables.
    fn listed_in(problem: &Problem) -> Option<(WeightedSums, Vec<Var>)> {
        let symbols = &problem.symbols;
        let is_weight = |it: &Var| symbols[*it].name.is_empty() && symbols[*it].sort == Sort::Real;
        problem.formula.binders().find(is_weight)?;
        let mut block = Block::open([], &problem.formula);
        let others = Vec::from_iter(block.vars.iter().copied().filter(|it| !is_weight(it)));
        block.vars.retain(is_weight);
        block.vars.first()?;
        Some((WeightedSums::of(&block, symbols)?, others))
    }

    /// The terms that are zero and those that are not negative, in the place of the weights.
    fn facets(&self, cx: &Context<'_>) -> Fallible<[Vec<Linear>; 2]> {
        let dual = || self.cone.clone().dual(self.sums.len(), cx);
        let Span { lines, rays } = cx.phase("double description", dual)?;
        Ok([lines, rays].map(|rows| rows.iter().map(|row| combine(row, &self.sums)).collect()))
    }

    pub(super) fn eliminate(self, symbols: &Symbols, cx: &Context<'_>) -> Fallible<Formula> {
        let sides = (self.facets(cx)?.into_iter()).zip([Comparison::Equal, Comparison::AtLeast]);
        let atoms = sides.flat_map(|(terms, comparison)| {
            (terms.into_iter()).map(move |term| symbols.compare((&term).into(), comparison))
        });
        Ok(Formula::and(self.others.into_iter().chain(atoms)))
    }

    /// Whether the cone's facets are those of the set: each sum is a multiple of another variable, and
    /// a constant one only picks the cone's section.
    fn is_plain(&self) -> bool {
        let mut seen = Vec::new();
        self.others.is_empty()
            && self.sums.iter().enumerate().all(|(at, sum)| {
                let side = |row: &Row| row[at].signum() * sum.constant.signum();
                let (var, is_plain) = match sum.terms() {
                    [(var, _)] => (Some(*var), sum.constant.is_zero()),
                    [] => {
                        let sides = Vec::from_iter(self.cone.rays.iter().map(side));
                        let is_level = self.cone.lines.iter().all(|it| it[at].is_zero());
                        (None, is_level && sides.contains(&1) && !sides.contains(&-1))
                    }
                    _ => (None, false),
                };
                let is_new = !seen.contains(&var);
                seen.push(var);
                is_plain && is_new
            })
    }
}

/// An equivalent problem without the weights of a list of generators.
pub(super) fn without_weights<'a>(
    problem: &'a Problem,
    cx: &Context<'_>,
) -> Fallible<Cow<'a, Problem>> {
    let Some((sums, others)) = WeightedSums::listed_in(problem) else {
        return Ok(Cow::Borrowed(problem));
    };
    Ok(Cow::Owned(Problem {
        formula: Formula::exists(others, sums.eliminate(&problem.symbols, cx)?),
        ..problem.clone()
    }))
}

/// The facets of a problem that is just a list of generators. No linear program need check them.
pub(super) fn facets_of_list(problem: &Problem, cx: &Context<'_>) -> Fallible<Option<Shadow>> {
    let free = Vec::from_iter(problem.symbols.free().map(|(var, _)| var));
    let is_real = free
        .iter()
        .all(|it| problem.symbols[*it].sort == Sort::Real);
    let list = WeightedSums::listed_in(problem).filter(|(sums, others)| {
        is_real && others.is_empty() && problem.assumption == Formula::TRUE && sums.is_plain()
    });
    let Some((sums, _)) = list else {
        return Ok(None);
    };
    let row = |term: &Linear| {
        let entries = free
            .iter()
            .map(|var| term.coefficient(*var).cloned().unwrap_or_default());
        Row::from_iter([term.constant.clone()].into_iter().chain(entries))
    };
    let [lines, rays] = sums.facets(cx)?.map(|it| it.iter().map(row).collect());
    Ok(Some(Shadow::of_facets(
        free.len() + 1,
        Span { lines, rays },
    )))
}
