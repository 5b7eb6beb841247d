//! Writing the answer.

use std::io::{self, Write};

use clap::ValueEnum;
use samara_solver::Format;

use crate::failure::Failure;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Output {
    Text,
    Smt2,
    Qepcad,
    Json,
}

impl Output {
    /// The notation of formulas. Inside JSON it is infix text.
    pub(crate) fn format(self) -> Format {
        match self {
            Output::Text | Output::Json => Format::Infix,
            Output::Smt2 => Format::SmtLib,
            Output::Qepcad => Format::Qepcad,
        }
    }
}

/// Prints a text and a newline to standard output.
pub(crate) fn print(text: impl std::fmt::Display) -> Result<(), Failure> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    writeln!(out, "{text}")
        .and_then(|()| out.flush())
        .map_err(Failure::Output)
}
