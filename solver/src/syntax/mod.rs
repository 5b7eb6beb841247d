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
mod objective;
mod print;
mod qepcad;
pub(crate) mod smtlib;
#[cfg(test)]
mod tests;
pub(crate) mod title;
mod warning;

pub use decode::decode;
pub(crate) use elaborate::{Operand, Value as Meaning};
pub use error::InputError;
pub(crate) use error::{Fault, Place, Span};
pub use expr::Expr;
pub use format::{Domain, Format};
pub use objective::{Direction, Objective};
pub(crate) use print::{polynomial_text, quote_smtlib};
pub use warning::Warning;
use warning::Warnings;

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
        Ok(Problem::parse_with_warnings(text, format, None)?.0)
    }

    /// Reads a problem whose variables range over `domain`, unless the text declares their sorts.
    pub fn parse_over(text: &str, format: Format, domain: Domain) -> Result<Problem, InputError> {
        Ok(Problem::parse_with_warnings(text, format, Some(domain))?.0)
    }

    /// Reads a problem as [`parse_over`](Self::parse_over) does, or without a domain as
    /// [`parse`](Self::parse) does, and says where the text probably means something else. There
    /// are at most 20 warnings. Use this for text that a person has typed.
    ///
    /// ```
    /// use samara_solver::{Format, Problem};
    ///
    /// let (_, warnings) = Problem::parse_with_warnings("0.1 < x < 0.9", Format::Infix, None)?;
    /// assert!(warnings[0].message().contains("integers"));
    /// assert_eq!(warnings[0].line_and_column(), (1, 1));
    /// # Ok::<(), samara_solver::InputError>(())
    /// ```
    pub fn parse_with_warnings(
        text: &str,
        format: Format,
        domain: Option<Domain>,
    ) -> Result<(Problem, Vec<Warning>), InputError> {
        let (title, mut warnings) = (title::length(text), Warnings::default());
        let (body, mut in_body) = (&text[title..], Warnings::default());
        let shifted = |fault: Fault| fault.shifted(title);
        let problem = match format {
            _ if text.chars().all(characters::is_blank) => {
                Err(Span::default().fault("the input is empty"))
            }
            Format::Infix => infix::read(text, title, domain, &mut warnings),
            Format::SmtLib => smtlib::read(body).map_err(shifted),
            Format::Qepcad => {
                qepcad::read(body, domain.unwrap_or(Domain::Real), &mut in_body).map_err(shifted)
            }
            Format::Ine => ine::read(text, domain.unwrap_or(Domain::Real), &mut warnings),
            Format::Latte | Format::LatteVertices => {
                let has_vertices = format == Format::LatteVertices;
                let domain = domain.unwrap_or(Domain::Real);
                ine::read_latte(text, has_vertices, domain, &mut warnings)
            }
            Format::Isl => {
                isl::read(body, domain.unwrap_or(Domain::Int), &mut in_body).map_err(shifted)
            }
        };
        warnings.extend(in_body, title);
        match problem {
            Ok(problem) => Ok((problem, warnings.locate(text))),
            Err(fault) => Err(fault.locate(text, Place::START)),
        }
    }
}
