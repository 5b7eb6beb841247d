//! The ways to end without an answer, and their exit statuses.

use std::io::{self, Write};
use std::path::Path;

use samara_solver::SolveError;
use samara_solver::runtime::Cancelled;

#[derive(Debug)]
pub(crate) enum Failure {
    /// With the whole message, as it is printed.
    Input(String),
    Usage(String),
    Limit(String),
    Interrupted,
    Output(io::Error),
}

impl Failure {
    pub(crate) fn input(cause: impl std::fmt::Display) -> Failure {
        Failure::Input(format!("error: {cause}"))
    }

    pub(crate) fn write(path: &Path, error: &io::Error) -> Failure {
        Failure::input(format!("cannot write {}: {error}", path.display()))
    }

    pub(crate) fn no_thread(error: io::Error) -> Failure {
        Failure::Limit(format!("no answer: cannot start a thread: {error}"))
    }

    /// Prints the cause, and returns the exit status.
    pub(crate) fn report(&self) -> u8 {
        let (status, message) = match self {
            Failure::Input(message) => (1, message.clone()),
            Failure::Usage(cause) => (2, format!("error: {cause}")),
            Failure::Limit(message) => (3, message.clone()),
            Failure::Interrupted => (130, "interrupted".to_owned()),
            // The reader has all that it wants.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            Failure::Output(error) => (1, format!("error: cannot write the answer: {error}")),
        };
        _ = writeln!(io::stderr(), "{message}");
        status
    }
}

impl From<Cancelled> for Failure {
    fn from(cancelled: Cancelled) -> Failure {
        match cancelled {
            Cancelled::Deadline => {
                Failure::Limit("no answer: the time limit was reached".to_owned())
            }
            _ => Failure::Interrupted,
        }
    }
}

impl From<SolveError> for Failure {
    fn from(error: SolveError) -> Failure {
        match error {
            SolveError::Cancelled(cancelled) => cancelled.into(),
            SolveError::Unsuitable(reason) => Failure::Usage(reason),
            error => Failure::Limit(format!("no answer: {error}")),
        }
    }
}
