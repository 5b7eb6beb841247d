//! Lifted cover inequalities, after Crowder, Johnson and Padberg.
//!
//! If some binary variables cannot all be 1 in a knapsack, their sum is less than their number. The
//! other variables then get the largest coefficients that keep this true, one after another.

use samara_runtime::Context;

use super::model::{Model, Range, evaluate};
use crate::algebra::linear::{Delta, Dictionary, End, approximate};
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// A binary variable, counted from one of its bounds so that its weight is positive.
struct Item {
    variable: usize,
    from: End,
    weight: Int,
    /// At the relaxation's optimum.
    level: f64,
}

/// The optimal dictionary of the relaxation with the cuts that bind there, if some were found and
/// leave a solution.
pub(super) fn strengthen(model: &Model, cx: &Context<'_>) -> Fallible<Option<Dictionary>> {
    let solved = |model: &Model| -> Fallible<Option<Dictionary>> {
        let Some(mut dictionary) = model.relaxation(cx)? else {
            return Ok(None);
        };
        dictionary.set_objective(&model.objective);
        Ok(dictionary.descend(cx)?.then_some(dictionary))
    };
    let count = model.bounds.len();
    let has_binaries = (0..count).any(|variable| model.is_binary(variable));
    let Some(mut dictionary) = has_binaries.then(|| solved(model)).transpose()?.flatten() else {
        return Ok(None);
    };
    let mut cuts = Vec::new();
    for _ in 0..tuning::CUT_ROUNDS {
        let point = Vec::from_iter((0..count).map(|variable| dictionary.value(variable)));
        let found = cx.siblings(&model.rows, 20_000, |row, cx| {
            cx.charge(200 * row.terms.len() as u64)?;
            Ok(End::BOTH.map(|end| separate(model, row, end, &point)))
        })?;
        let before = cuts.len();
        for cut in found.into_iter().flatten().flatten() {
            cuts.push((
                dictionary.add_form(&cut.terms, cut.bounds.clone(), false),
                cut,
            ));
        }
        if cuts.len() == before || !dictionary.repair(None, cx)? {
            break;
        }
    }
    let mut stronger = model.clone();
    cuts.retain(|(quantity, _)| !dictionary.is_basic(*quantity));
    stronger.rows.extend(cuts.into_iter().map(|(_, cut)| cut));
    match stronger.rows.len() > model.rows.len() {
        true => solved(&stronger),
        false => Ok(None),
    }
}

/// A cut from one bound of a row that the point violates.
fn separate(model: &Model, row: &Range, end: End, point: &[Delta]) -> Option<Range> {
    let sign = -end.sign();
    let (mut capacity, mut items) = (row.bounds[end as usize].as_ref()? * &sign, Vec::new());
    for (variable, c) in &row.terms {
        let weight = c * &sign;
        let from = End::Lower.flip_if(weight.is_negative());
        let base = model.bounds[*variable][from as usize].as_ref()?;
        capacity -= &weight * base;
        items.extend(model.is_binary(*variable).then(|| Item {
            variable: *variable,
            from,
            weight: weight.abs(),
            level: approximate(&point[*variable].minus(&base.clone().into()).real).abs(),
        }));
    }
    if items.iter().all(|it| it.level == 0.0 || it.level == 1.0) {
        return None;
    }
    items.sort_by(|a, b| b.level.total_cmp(&a.level).then(b.weight.cmp(&a.weight)));
    let mut excess = -&capacity;
    let last = items.iter().position(|item| {
        excess += &item.weight;
        excess.is_positive()
    })?;
    // The cover is made minimal, at the expense of the least levels.
    let mut factors = vec![0; items.len()];
    for place in (0..=last).rev() {
        match items[place].weight < excess {
            true => excess -= &items[place].weight,
            false => factors[place] = 1,
        }
    }
    let most = factors.iter().sum::<usize>().checked_sub(1)?;
    if most * items.len() > tuning::MAX_LIFTING_STEPS {
        return None;
    }
    // For each sum, the least weight with which the items so far reach it.
    let mut lightest: Vec<Option<Int>> = vec![None; most + 1];
    lightest[0] = Some(Int::ZERO);
    let (cover, others): (Vec<usize>, Vec<_>) = (0..items.len()).partition(|it| factors[*it] > 0);
    for place in cover.into_iter().chain(others) {
        let weight = &items[place].weight;
        if factors[place] == 0 {
            let fits = |it: &Option<Int>| it.as_ref().is_some_and(|it| it + weight <= capacity);
            factors[place] = lightest
                .iter()
                .rposition(fits)
                .map_or(most + 1, |sum| most - sum);
        }
        for sum in (1..=most).rev().filter(|_| factors[place] > 0) {
            let with = lightest[sum.saturating_sub(factors[place])].as_ref();
            let with = with.map(|it| it + weight);
            lightest[sum] = lightest[sum].take().into_iter().chain(with).min();
        }
    }

    let (mut terms, mut bound) = (Vec::new(), Int::from(most));
    for (item, factor) in items.iter().zip(factors).filter(|(_, it)| *it > 0) {
        let factor = Int::from(factor) * item.from.sign();
        bound += &factor * model.bounds[item.variable][item.from as usize].as_ref()?;
        terms.push((item.variable, factor));
    }
    let violation = evaluate(&terms, point).minus(&bound.clone().into());
    (approximate(&violation.real) > tuning::MIN_VIOLATION).then_some(Range {
        terms,
        bounds: [None, Some(bound)],
        strict: false,
    })
}
