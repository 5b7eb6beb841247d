//! The reader of infix text. The formulas of QEPCAD and of isl are dialects of it.

mod binders;
mod lexer;
mod names;
mod parser;
mod pending;

pub(super) use lexer::{Dialect, Lexer, Token, keyword, name_length};
pub(super) use names::factors;
pub(super) use parser::Parser;

use rustc_hash::FxHashSet;

use super::{Domain, Fault, Span};
use crate::Problem;
use crate::formula::{Formula, Sort, Var};

/// Formulas that `;` separates hold together. The last may end with `;` or `.`.
pub(super) fn read(text: &str, domain: Domain) -> Result<Problem, Fault> {
    let mut parser = Parser::new(Lexer::new(text, Dialect::Text), domain.into());
    let mut formulas = vec![parser.formula()?];
    while parser.lexer.accept(&Token::Semicolon)? && !parser.lexer.rest().is_empty() {
        formulas.push(parser.formula()?);
    }
    parser.lexer.accept(&Token::Dot)?;
    match parser.lexer.next()? {
        (Token::End, _) => unambiguous(parser.elaborator.problem(Formula::and(formulas)), &parser.implicit),
        (Token::Close(_), span) => Err(span.fault("this bracket closes nothing")),
        (Token::Comma, span) => Err(span.fault(
            "a comma has no meaning here: write decimals with a point, and join formulas with `and`",
        )),
        (_, span) => Err(parser.lexer.unexpected(span, "an operator such as `*` or `and`")),
    }
}

/// Refuses a free variable `xy` beside `x` and `y`.
fn unambiguous(problem: Problem, implicit: &[(Var, Span)]) -> Result<Problem, Fault> {
    let numeric = problem
        .symbols
        .iter()
        .filter(|(_, symbol)| symbol.sort != Sort::Bool);
    let known: FxHashSet<&str> = numeric.map(|(_, symbol)| symbol.name.as_str()).collect();
    for (var, span) in implicit {
        let name = problem.symbols[*var].name.as_str();
        if let Some(factors) =
            factors(name, |part| known.contains(part)).filter(|_| known.contains(name))
        {
            let product = factors.join("*");
            return Err(span.fault(format!(
                "this is ambiguous: write {product} for the product, or put backticks around {name}"
            )));
        }
    }
    Ok(problem)
}
