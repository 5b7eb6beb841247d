//! The reader of infix text. The formulas of QEPCAD and of isl are dialects of it.

mod binders;
mod lexer;
mod names;
mod parser;
mod pending;

pub(super) use lexer::{Dialect, Lexer, Token, keyword};
pub(super) use names::factors;
pub(super) use parser::Parser;

use rustc_hash::FxHashSet;

use super::{Domain, Fault, Span, numeral, title};
use crate::Problem;
use crate::formula::{Formula, Sort};

/// Reads a text whose first `title` bytes may be a title. They are one only if they cannot begin
/// the formula, and name none of its variables: "For all x" must not be passed over.
pub(super) fn read(text: &str, title: usize, domain: Domain) -> Result<Problem, Fault> {
    let (line, body) = text.split_at(title);
    let start = text.len() - Lexer::new(body, Dialect::Text).rest().len();
    let is_heading = title::words(line)
        .next()
        .is_some_and(|word| word.starts_with(char::is_uppercase));
    match formulas(text, domain) {
        Err(fault) if is_heading && fault.span.start <= start && start < text.len() => {}
        outcome => return outcome,
    }
    let problem = formulas(body, domain).map_err(|fault| fault.shifted(title))?;
    let names: FxHashSet<&str> = title::words(line).collect();
    let is_named = |name: &&str| names.contains(name);
    if let Some(name) = (problem
        .symbols
        .iter()
        .map(|(_, symbol)| symbol.name.as_str()))
    .find(is_named)
    {
        return Err(Span::new(0, title).fault(format!(
            "this is no formula, but it speaks of `{name}`: if it is a title, start it with `#`"
        )));
    }
    Ok(problem)
}

/// Formulas that `;` separates hold together. The last may end with `;` or `.`.
fn formulas(text: &str, domain: Domain) -> Result<Problem, Fault> {
    let mut parser = Parser::new(Lexer::new(text, Dialect::Text), domain.into());
    let mut formulas = vec![parser.formula()?];
    while parser.lexer.accept(&Token::Semicolon)? && !parser.lexer.rest().is_empty() {
        formulas.push(parser.formula()?);
    }
    parser.lexer.accept(&Token::Dot)?;
    match parser.lexer.next()? {
        (Token::End, _) => unambiguous(parser.elaborator.problem(Formula::and(formulas)), &parser),
        (Token::Close(_), span) => Err(span.fault("this bracket closes nothing")),
        (Token::Comma, span) => Err(span.fault(format!(
            "{}, and join formulas with `and`",
            numeral::DECIMAL_COMMA
        ))),
        (_, span) => Err(parser
            .lexer
            .unexpected(span, "an operator such as `*` or `and`")),
    }
}

/// Refuses a free variable `xy` beside `x` and `y`, and `2e+1` beside `e`.
fn unambiguous(problem: Problem, parser: &Parser<'_>) -> Result<Problem, Fault> {
    let numeric = problem
        .symbols
        .iter()
        .filter(|(_, symbol)| symbol.sort != Sort::Bool);
    let known: FxHashSet<&str> = numeric.map(|(_, symbol)| symbol.name.as_str()).collect();
    for span in &parser.scientific {
        let text = &parser.lexer.text[span.start..span.end];
        let (factor, rest) = text.split_at(text.find(['e', 'E']).unwrap_or(0));
        if known.contains(rest.split(['+', '-']).next().unwrap_or(rest)) {
            return Err(span.fault(format!(
                "this is ambiguous: write {factor}*{rest}, or {factor}*10^({})",
                &rest[1..]
            )));
        }
    }
    for (var, span) in &parser.implicit {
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
