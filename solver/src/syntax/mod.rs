//! A reader and a printer for each format.
//!
//! Readers know only their notation. What an operator means is decided once, in [`elaborate`].

mod characters;
mod decode;
mod elaborate;
mod error;
mod expr;
mod format;
mod ine;
mod infix;
mod isl;
mod numeral;
mod print;
mod qepcad;
pub(crate) mod smtlib;
#[cfg(test)]
mod tests;
pub(crate) mod title;

pub use decode::decode;
pub use error::InputError;
pub(crate) use error::{Fault, Place, Span};
pub use expr::Expr;
pub use format::{Domain, Format};
pub(crate) use print::quote_smtlib;

use crate::Problem;

/// The most brackets, operators and binders that may be open at once.
const MAX_DEPTH: usize = 1_000_000;

impl Problem {
    /// Reads a problem. Variables are integers in infix text and isl sets, and reals in QEPCAD
    /// files and matrices.
    ///
    /// ```
    /// use samara_solver::{Format, Problem};
    ///
    /// let problem = Problem::parse("exists y. x = 2y", Format::Infix)?;
    /// assert!(problem.free_variables().eq(["x"]));
    ///
    /// let error = Problem::parse("x < (1 + ", Format::Infix).unwrap_err();
    /// assert_eq!(error.line_and_column(), Some((1, 9)));
    /// # Ok::<(), samara_solver::InputError>(())
    /// ```
    pub fn parse(text: &str, format: Format) -> Result<Problem, InputError> {
        let domain = match format {
            Format::Qepcad | Format::Ine => Domain::Real,
            _ => Domain::Int,
        };
        Problem::parse_over(text, format, domain)
    }

    /// Reads a problem whose variables range over `domain`, unless the text declares their sorts.
    pub fn parse_over(text: &str, format: Format, domain: Domain) -> Result<Problem, InputError> {
        let title = title::length(text);
        let body = &text[title..];
        let shifted = |fault: Fault| fault.shifted(title);
        let problem = match format {
            _ if text.chars().all(characters::is_blank) => {
                Err(Span::default().fault("the input is empty"))
            }
            Format::Infix => infix::read(text, title, domain),
            Format::SmtLib => smtlib::read(body).map_err(shifted),
            Format::Qepcad => qepcad::read(body, domain).map_err(shifted),
            Format::Ine => ine::read(text, domain),
            Format::Isl => isl::read(body, domain).map_err(shifted),
        };
        problem.map_err(|fault| fault.locate(text, Place::START))
    }
}
