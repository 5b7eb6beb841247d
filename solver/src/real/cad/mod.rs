//! PARALLEL-CAD, from "A parallel cylindrical algebraic decomposition algorithm for quantifier
//! elimination on real closed fields".

pub(crate) mod basis;
pub(crate) mod cells;
pub(crate) mod construction;
pub(crate) mod operation;
mod order;
mod outline;
pub(crate) mod partial;
pub(crate) mod projection;
pub(crate) mod stack;

use partial::{Finding, Partial, Shortcuts};
use projection::Projection;
use samara_runtime::Context;

use super::Commons;
use super::input::prenex::Prenex;
use crate::support::Fallible;

/// [Projects](projection) in parallel, and then [constructs](construction) the stacks in a pipeline.
/// Where the operator or an equational constraint turns out not to apply, Lazard's takes over in full.
pub(super) fn parallel_cad<'p>(
    prenex: &'p Prenex,
    mut operator: Projection,
    mut shortcuts: Shortcuts,
    commons: &Commons,
    cx: &Context<'_>,
) -> Fallible<(Finding, Partial<'p>)> {
    loop {
        let partial = Partial::project(prenex, operator, shortcuts, commons, cx)?;
        if let Some(finding) = partial.construct(commons, cx)? {
            return Ok((finding, partial));
        }
        (operator, shortcuts.equational_constraints) = (Projection::Lazard, false);
    }
}
