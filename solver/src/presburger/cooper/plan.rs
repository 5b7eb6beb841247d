//! The choice of what to do next with a block.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::cases::{Case, Family, at_infinity};
use super::occurrences::{Occurrences, Point, Side};
use super::omega::with_shadow;
use crate::formula::{Block, Form, Formula, Quotients, Test, Var};
use crate::number::Int;
use crate::presburger::recipe::Recipe;
use crate::support::{Fallible, Solving, tuning};

/// Eliminates variables that need no case split. Tells whether there was one.
pub(super) fn eliminate_directly(
    block: &mut Block,
    occurrences: &BTreeMap<Var, Occurrences>,
    recipes: &mut Vec<Recipe>,
    cx: &Context<'_>,
) -> Fallible<bool> {
    let before = block.vars.len();
    let mut truths = FxHashMap::default();
    for (&var, found) in occurrences {
        if found.is_boolean() && found.polarities != [true; 2] {
            truths.insert(var, found.polarities[0]);
            recipes.push(Recipe::assign(
                var,
                Int::from(i64::from(found.polarities[0])),
            ));
            block.vars.remove(&var);
        }
    }
    block.body = block.body.assign(&truths);

    // Sending one variable to infinity only removes literals, so the others stay as free as they were.
    for (&var, found) in occurrences.iter().filter(|(_, found)| !found.is_boolean()) {
        let is_open = |side: &Side| found.bounds[*side as usize].is_empty();
        let monotone = found.period.is_one() && found.equal.is_empty();
        if let Some(side) = Side::BOTH.into_iter().find(is_open).filter(|_| monotone) {
            cx.poll()?;
            let rest = at_infinity(&block.body, var, side);
            settle(block, var, rest, recipes);
        }
    }
    if block.vars.len() < before {
        return Ok(true);
    }

    let growth = |found: &Occurrences| {
        (found.bounds[0].len() * found.bounds[1].len()).saturating_sub(found.count)
    };
    let mut convex: Vec<_> = occurrences
        .iter()
        .filter(|(_, found)| found.convex)
        .collect();
    convex.sort_by_key(|(_, found)| growth(found));
    let affordable = convex
        .into_iter()
        .take_while(|(_, found)| growth(found) <= tuning::MAX_SHADOW_GROWTH.get());
    for (&var, found) in affordable {
        if let Some(shadow) = found.exact_shadow(cx)? {
            let rest = with_shadow(&block.body, var, shadow);
            settle(block, var, rest, recipes);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Replaces the body by one that implies that `var` has a value.
pub(super) fn settle(block: &mut Block, var: Var, rest: Formula, recipes: &mut Vec<Recipe>) {
    let formula = std::mem::replace(&mut block.body, rest);
    recipes.push(Recipe::Search {
        var,
        formula,
        period: Int::ONE,
    });
    block.vars.remove(&var);
}

/// The split into the fewest cases. Given `floor`, a bound in free variables may be rounded by a
/// quotient instead of by cases.
pub(super) fn cheapest_split(
    block: &Block,
    occurrences: &BTreeMap<Var, Occurrences>,
    floor: Option<&dyn Fn(&Point) -> Point>,
) -> Vec<Family> {
    let roundable = |point: &Point| {
        floor.is_some()
            && point.scale >= Int::from(Quotients::MIN_DIVISOR)
            && !point.term.variables().any(|var| block.vars.contains(&var))
    };
    let options = occurrences
        .iter()
        .flat_map(|(var, found)| Side::BOTH.map(|side| (*var, found, side)));
    let priced = options.map(|(var, found, side)| {
        let rounded = found.bounds[side as usize]
            .iter()
            .filter(|point| roundable(point));
        let saved = rounded.fold(Int::ZERO, |sum, point| sum + &point.scale - Int::ONE);
        let cost = match found.is_boolean() {
            true => Int::from(2),
            false => found.cost(side) - saved * &found.period,
        };
        (cost, var, found, side)
    });
    let cheapest =
        priced.min_by_key(|(cost, _, found, _)| (cost.clone(), std::cmp::Reverse(found.count)));
    let (cost, var, found, side) = cheapest.expect("a variable occurs");

    let conjuncts = block.body.conjuncts();
    // Counting through values must also beat trying every way to satisfy the clauses.
    let widths = conjuncts.iter().filter(|conjunct| conjunct.is_or());
    let ways = widths.fold(2u64, |ways, clause| {
        ways.saturating_mul(clause.operands().len() as u64)
    });
    let most = if ways > 2 {
        cost.clone().min(Int::from(ways.max(tuning::FEW_CASES)))
    } else {
        cost.clone()
    };
    let by_values = narrowest_form(block, &conjuncts).filter(|levels| levels.count <= most);
    if let Some(family) =
        by_values.or_else(|| residue_split(occurrences).filter(|it| it.count <= most))
    {
        return vec![family];
    }
    // Splitting a clause eliminates nothing, but its literals may then be solved or cancel others.
    let clauses = conjuncts
        .iter()
        .enumerate()
        .filter(|(_, conjunct)| conjunct.is_or());
    let shortest = clauses
        .min_by_key(|(_, clause)| (clause.operands().len(), std::cmp::Reverse(clause.size())));
    if let Some((index, clause)) =
        shortest.filter(|(_, clause)| Int::from(2 * clause.operands().len()) < cost)
    {
        let with = |disjunct| {
            Formula::and([&conjuncts[..index], &[disjunct], &conjuncts[index + 1..]].concat())
        };
        return clause
            .operands()
            .map(|disjunct| Case::Body(with(disjunct)).times(1))
            .collect();
    }
    if found.is_boolean() {
        return vec![Case::Truth(var).times(2)];
    }
    let mut families = found.families(var, side);
    for Family { case, count } in &mut families {
        if let (Case::Near { point, step, .. }, Some(floor)) = (case, floor)
            && roundable(point)
            && !count.is_one()
        {
            // A lower bound rounds up.
            let slack = if step.is_positive() {
                &point.scale - Int::ONE
            } else {
                Int::ZERO
            };
            point.term.constant += &slack;
            (*point, *count) = (floor(point), found.period.clone());
        }
    }
    families
}

/// A case for each value of the form whose conjuncts leave it the fewest.
fn narrowest_form(block: &Block, conjuncts: &[Formula]) -> Option<Family> {
    let bounds = conjuncts
        .iter()
        .filter_map(|conjunct| match conjunct.as_linear()? {
            (form, Test::AtMost(bound)) => Some((form, bound, conjunct.is_negated())),
            _ => None,
        });
    let bounds: Vec<(&Form, &Int, bool)> = bounds.collect();
    // Simplification leaves a form's lower bound just before its upper one.
    let ranges = bounds.windows(2).filter_map(|pair| match pair {
        [(form, below, true), (same, most, false)] if form == same => {
            let own = form.iter().any(|(var, _)| block.vars.contains(var));
            own.then(|| Case::Level((*form).clone(), *below + Int::ONE).times(*most - *below))
        }
        _ => None,
    });
    ranges.min_by_key(|family| family.count.clone())
}

/// A case for each remainder of a variable, where that decides its divisibilities and leaves it
/// constant bounds on one side.
fn residue_split(occurrences: &BTreeMap<Var, Occurrences>) -> Option<Family> {
    let is_constant = |points: &Vec<Point>| points.iter().all(|point| point.term.is_constant());
    let suitable = occurrences.iter().filter(|(_, found)| {
        !found.period.is_one() && !found.coupled && found.bounds.iter().any(is_constant)
    });
    let (var, found) = suitable.min_by_key(|(_, found)| &found.period)?;
    Some(Case::Residue(*var).times(found.period.clone()))
}
