//! The reader of infix text. The formulas of QEPCAD and of isl are dialects of it.

mod binders;
mod lexer;
mod parser;
mod pending;

pub(super) use lexer::{Dialect, Lexer, Token, keyword, name_length};
pub(super) use parser::Parser;

use super::{Domain, Fault};
use crate::Problem;
use crate::formula::Formula;

/// Formulas that `;` separates hold together. The last may end with `;` or `.`.
pub(super) fn read(text: &str, domain: Domain) -> Result<Problem, Fault> {
    let mut parser = Parser::new(Lexer::new(text, Dialect::Text), domain.into());
    let mut formulas = vec![parser.formula()?];
    while parser.lexer.accept(&Token::Semicolon)? && !parser.lexer.rest().is_empty() {
        formulas.push(parser.formula()?);
    }
    parser.lexer.accept(&Token::Dot)?;
    match parser.lexer.next()? {
        (Token::End, _) => Ok(parser.elaborator.problem(Formula::and(formulas))),
        (Token::Close(_), span) => Err(span.fault("this bracket closes nothing")),
        (Token::Comma, span) => Err(span.fault(
            "a comma has no meaning here: write decimals with a point, and join formulas with `and`",
        )),
        (_, span) => Err(parser.lexer.unexpected(span, "an operator such as `*` or `and`")),
    }
}
