//! The ways to end without an answer, and their exit statuses.

use std::fmt;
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
    /// This process is a node of a grid, and node 0 has the answer.
    Helped,
    Output(io::Error),
}

impl Failure {
    pub(crate) fn input(cause: impl fmt::Display) -> Failure {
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
        let status = match self {
            Failure::Helped => return 0,
            // The reader has all that it wants.
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
            Failure::Input(_) | Failure::Output(_) => 1,
            Failure::Usage(_) => 2,
            Failure::Limit(_) => 3,
            Failure::Interrupted => 130,
        };
        _ = writeln!(io::stderr(), "{self}");
        status
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Failure::Input(message) | Failure::Limit(message) => f.write_str(message),
            Failure::Usage(cause) => write!(f, "error: {cause}"),
            Failure::Interrupted => f.write_str("interrupted"),
            Failure::Helped => Ok(()),
            Failure::Output(error) => write!(f, "error: cannot write the answer: {error}"),
        }
    }
}

impl From<Cancelled> for Failure {
    fn from(cancelled: Cancelled) -> Failure {
        match cancelled {
            Cancelled::Deadline => {
                Failure::Limit("no answer: the time limit was reached".to_owned())
            }
            Cancelled::Memory => Failure::Limit(crate::memory::EXCEEDED.to_owned()),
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
