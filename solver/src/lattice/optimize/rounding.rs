//! A first point, by rounding one variable after another the way that fewest rows object to.

use samara_runtime::Context;

use super::model::Model;
use crate::algebra::linear::{Delta, Dictionary, End};
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// For each variable and end, the rows that moving towards that end may break.
fn locks(model: &Model) -> Vec<[usize; 2]> {
    let mut uses = vec![0; model.bounds.len()];
    (model.rows.iter().flat_map(|row| &row.terms)).for_each(|(it, _)| uses[*it] += 1);
    let mut locks = vec![[0; 2]; uses.len()];
    for row in &model.rows {
        for end in End::BOTH
            .into_iter()
            .filter(|it| row.bounds[*it as usize].is_some())
        {
            // A variable that this row has to itself can take up any excess.
            let slack = row.terms.iter().find(|(it, c)| {
                uses[*it] == 1 && model.bounds[*it][end.flip_if(c.is_positive()) as usize].is_none()
            });
            for (variable, c) in &row.terms {
                let is_locked = slack.is_none_or(|(slack, _)| slack == variable);
                locks[*variable][end.flip_if(c.is_negative()) as usize] += usize::from(is_locked);
            }
        }
    }
    locks
}

/// From an optimal dictionary. It never goes back, so it often finds nothing.
pub(super) fn dive(
    model: &Model,
    mut dictionary: Dictionary,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Delta>>> {
    let (locks, count) = (locks(model), model.bounds.len());
    for _ in 0..=4 * count {
        cx.charge(50 * count as u64)?;
        let integers = (0..count).filter(|it| model.is_integer[*it]);
        let moves = integers.filter_map(|it| Some((it, dictionary.fraction(it)?.0)));
        let moves = moves.flat_map(|(it, floor)| End::BOTH.map(|end| (it, floor.clone(), end)));
        let Some((variable, floor, end)) =
            moves.min_by_key(|(it, _, end)| locks[*it][*end as usize])
        else {
            return Ok(Some((0..count).map(|it| dictionary.value(it)).collect()));
        };
        let bound = floor + Int::from(i32::from(end == End::Upper));
        if !dictionary.restrict(variable, end.flip_if(true), bound)
            || !dictionary.repair(None, cx)?
        {
            break;
        }
    }
    Ok(None)
}
