//! `--model grid`: node 0 is the command, and the other nodes only help it.

use samara_solver::SolveError;
use samara_solver::runtime::grid::{self, Grid, GridError, Node};

use crate::failure::Failure;
use crate::input::{Input, Source};

/// Calls `lead` on node 0 and `help` on the others, which then end without a word.
pub(crate) fn launch<T>(
    grid: Grid,
    help: impl FnOnce(&Node) -> Result<(), Failure>,
    lead: impl FnOnce(&Node) -> Result<T, Failure>,
) -> Result<T, Failure> {
    // The input is one message.
    let launched = grid
        .max_message(usize::MAX)
        .launch(|node| match node.index() {
            0 => lead(node).map(Some),
            _ => help(node).map(|()| None),
        });
    launched?.flatten().ok_or(Failure::Helped)
}

/// Collective. Only node 0 can be sure to reach the input, so it sends the text to the others.
pub(crate) fn source(node: &Node, input: &Input) -> Result<Source, Failure> {
    let text = if node.index() == 0 {
        input.text()?
    } else {
        String::new()
    };
    let mut source = input.source(node.broadcast(0, || text)?);
    source.is_quiet = node.index() != 0;
    Ok(source)
}

/// Ends the process, and the MPI job if it is in one.
pub(crate) fn exit(status: u8) -> ! {
    grid::abort(status.into());
    std::process::exit(status.into())
}

impl From<GridError> for Failure {
    fn from(error: GridError) -> Failure {
        SolveError::from(error).into()
    }
}
