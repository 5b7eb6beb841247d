//! Fourier and Motzkin's elimination on sparse rows, where it is exact and adds no rows.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashSet;

use super::{Constraint, Presolver, Recipe, Relation};
use crate::formula::{Formula, Quotients, Sort, Var};
use crate::number::{Int, Rational};
use crate::support::Fallible;
use crate::support::{Solving, tuning};

/// What a literal says, if it is an inequality. Among integers it is not strict.
pub(super) fn inequality(literal: &Formula) -> Option<Constraint> {
    let Constraint { term, relation } = Constraint::of(literal.atom()?)?;
    Some(match (relation, literal.is_negated()) {
        (relation @ (Relation::AtMost | Relation::Less), false) => Constraint { term, relation },
        (Relation::AtMost, true) => Constraint::at_most((-term).plus(&Int::ONE), false),
        (Relation::Less, true) => Constraint::at_most(-term, false),
        _ => return None,
    })
}

/// The bounds of one variable, each with its coefficient's magnitude: the lower, then the upper.
type Sides<'a> = [Vec<(&'a Constraint, Int)>; 2];

fn sides<'a>(var: Var, bounds: impl Iterator<Item = &'a Constraint>) -> Sides<'a> {
    let mut sides = Sides::default();
    for bound in bounds {
        let coefficient = bound.term.coefficient(var).expect("it bounds the variable");
        sides[usize::from(coefficient.is_positive())].push((bound, coefficient.abs()));
    }
    sides
}

fn is_worth_eliminating(
    var: Var,
    sides: &Sides<'_>,
    wants_value: bool,
    quotients: &Quotients,
) -> bool {
    let (pairs, all) = (sides[0].len() * sides[1].len(), || sides.iter().flatten());
    let is_integer = |var: Var| quotients.sort(var) == Sort::Int;
    let is_exact = || match is_integer(var) {
        true => {
            all().all(|(bound, _)| {
                bound.relation == Relation::AtMost && bound.term.variables().all(is_integer)
            }) && sides
                .iter()
                .any(|side| side.iter().all(|(_, size)| size.is_one()))
        }
        // Along a chain of strict bounds, each value would have a longer denominator than the last.
        false => !wants_value || all().all(|(bound, _)| bound.relation == Relation::AtMost),
    };
    pairs == 0
        || pairs <= all().count()
            && all().all(|(bound, _)| bound.term.terms().len() <= tuning::MAX_COMBINED_LENGTH)
            && is_exact()
}

impl Presolver<'_> {
    /// Eliminates variables that occur only in conjuncts that are inequalities.
    pub(super) fn eliminate_bounded(
        &mut self,
        formula: &Formula,
        wants_values: bool,
    ) -> Fallible<Formula> {
        let (mut rows, mut others) = (Vec::new(), Vec::new());
        for conjunct in formula.conjuncts() {
            self.cx.charge(100)?;
            match inequality(&conjunct) {
                Some(bound) => rows.push(Some((conjunct, bound))),
                None => others.push(conjunct),
            }
        }
        let tied: FxHashSet<Var> = Formula::and(others.clone())
            .variables()
            .into_iter()
            .collect();
        let mut users: BTreeMap<Var, Vec<usize>> = BTreeMap::new();
        for (index, (_, bound)) in rows.iter().flatten().enumerate() {
            let vars = bound
                .term
                .variables()
                .filter(|var| !tied.contains(var) && !self.frozen.contains(var));
            vars.for_each(|var| users.entry(var).or_default().push(index));
        }
        let mut queue: VecDeque<Var> = users.keys().copied().collect();
        let mut queued: FxHashSet<Var> = users.keys().copied().collect();
        let (known, mut fuel) = (
            self.recipes.len(),
            tuning::PRESOLVER_VISITS * users.values().map(Vec::len).sum::<usize>(),
        );
        while let Some(var) = queue.pop_front().filter(|_| fuel > 0) {
            queued.remove(&var);
            let own = users.get_mut(&var).expect("it is queued once");
            own.retain(|index| rows[*index].is_some());
            fuel = fuel.saturating_sub(own.len());
            self.cx.charge(500 * own.len() as u64)?;
            let sides = sides(
                var,
                own.iter()
                    .flat_map(|index| &rows[*index])
                    .map(|(_, bound)| bound),
            );
            if !is_worth_eliminating(var, &sides, wants_values, self.quotients) {
                continue;
            }
            let mut shadows = Vec::new();
            for (lower, a) in &sides[0] {
                for (upper, b) in &sides[1] {
                    let is_strict =
                        lower.relation == Relation::Less || upper.relation == Relation::Less;
                    let term = lower.term.clone().times(b).plus_multiple(a, &upper.term);
                    shadows.push(Constraint::at_most(term, is_strict).into_formula(self.quotients));
                }
            }
            let own = users.remove(&var).into_iter().flatten();
            let bounds: Vec<Constraint> = own
                .filter_map(|index| Some(rows[index].take()?.1))
                .collect();
            let neighbours = bounds.iter().flat_map(|bound| bound.term.variables());
            queue.extend(neighbours.filter(|var| users.contains_key(var) && queued.insert(*var)));
            self.recipes.push((var, Recipe::Between(bounds)));
            for shadow in shadows {
                let Some(bound) = inequality(&shadow) else {
                    others.push(shadow);
                    continue;
                };
                for var in bound.term.variables() {
                    users.entry(var).and_modify(|users| users.push(rows.len()));
                }
                rows.push(Some((shadow, bound)));
            }
        }
        if self.recipes.len() == known {
            return Ok(formula.clone());
        }
        let rows = rows.into_iter().flatten().map(|(literal, _)| literal);
        Ok(Formula::and(rows.chain(others)))
    }
}

/// A plain value within a variable's bounds, which must leave one.
pub(super) fn value_between(
    var: Var,
    sort: Sort,
    bounds: &[Constraint],
    known: impl Fn(Var) -> Rational,
) -> Rational {
    let (mut lower, mut upper): (Option<Rational>, Option<Rational>) = (None, None);
    for Constraint { term, relation } in bounds {
        let coefficient = term.coefficient(var).expect("it bounds the variable");
        let rest = term.value(|other| {
            if other == var {
                Rational::ZERO
            } else {
                known(other)
            }
        });
        // The variable, or for a lower bound its negative, is at most this.
        let limit = -rest / Rational::from(coefficient.abs());
        let limit = match (relation, sort) {
            (Relation::Less, _) => (limit.ceil() - Int::ONE).into(),
            (_, Sort::Int) => limit.floor().into(),
            _ => limit,
        };
        match coefficient.is_positive() {
            true => upper = upper.into_iter().chain([limit]).min(),
            false => lower = lower.max(Some(-limit)),
        }
    }
    let value = lower.into_iter().fold(Rational::ZERO, Rational::max);
    upper.into_iter().fold(value, Rational::min)
}
