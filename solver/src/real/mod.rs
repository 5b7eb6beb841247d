//! Quantifier elimination over the reals.
//!
//! A formula is brought to sign conditions on [input], and [preprocessed](preprocess) into small
//! pieces. Each is solved by a cylindrical algebraic decomposition ([cad]) or a [covering], as the
//! [portfolio] has it. Either gives a [region], which becomes a [solution] formula.

mod assignment;
pub(crate) mod cad;
mod covering;
mod decide;
mod eliminate;
mod explain;
mod incomplete;
mod input;
#[cfg(feature = "internals")]
pub mod internals;
mod portfolio;
mod preprocess;
mod prune;
mod region;
mod solution;
mod steps;
#[cfg(test)]
mod tests;

pub(crate) use assignment::Assignment;
pub(crate) use cad::cells::Listing;
pub use cad::projection::Projection;
pub(crate) use explain::Separation;
pub(crate) use portfolio::Approach;
pub use steps::Step;
pub(crate) use steps::{Steps, Tally};

use cad::operation::Operations;
use input::simplify::Atoms;
use portfolio::Route;
use samara_runtime::Counter;

use crate::formula::{Formula, Var};
use crate::support::Cache;

/// What all tasks of one run share, whichever entrant of a race they work for.
#[derive(Default)]
pub(crate) struct Commons {
    cells: Counter,
    atoms: Atoms,
    operations: Operations,
    /// The answers for quantified formulas under assumptions.
    pieces: Cache<(Formula, Formula, Route), Formula>,
}

impl Commons {
    pub(crate) fn new(cells: Counter) -> Commons {
        Commons {
            cells,
            ..Commons::default()
        }
    }
}

/// The settings and the counts of one run.
pub(crate) struct Cad<'a> {
    pub(crate) approach: Approach,
    pub(crate) projection: Projection,
    /// Overrides the heuristics, unless it is empty.
    pub(crate) order: &'a [Var],
    pub(crate) steps: Steps,
    pub(crate) commons: &'a Commons,
    pub(crate) tally: Tally,
}
