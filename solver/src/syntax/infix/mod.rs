//! The reader of infix text. The formulas of QEPCAD and of isl are dialects of it.

mod advice;
mod bars;
mod binders;
mod lexer;
mod lists;
mod names;
mod parser;
mod pending;
mod relations;
mod suspicions;

pub(super) use lexer::{Dialect, Lexer, Token, keyword};
pub(super) use names::factors;
use parser::Free;
pub(super) use parser::Parser;

use rustc_hash::FxHashSet;

use super::elaborate::{Elaborator, Operand};
use super::{Domain, Fault, Span, Warnings, title};
use crate::Problem;
use crate::formula::{Formula, Sort};

/// Reads a text whose first `title` bytes may be a title. They are one only if they cannot begin
/// the formula, and name none of its variables: "For all x" must not be passed over.
pub(super) fn read(
    text: &str,
    title: usize,
    domain: Option<Domain>,
    warnings: &mut Warnings,
) -> Result<Problem, Fault> {
    let (line, body) = text.split_at(title);
    let start = text.len() - Lexer::new(body, Dialect::Text).rest().len();
    let is_heading = title::words(line)
        .next()
        .is_some_and(|word| word.starts_with(char::is_uppercase));
    let heading = Span::new(title - line.trim_start().len(), title);
    match formulas(text, domain) {
        Err(fault) if is_heading && fault.span.start <= start && start < text.len() => {}
        Err(fault) => return Err(fault),
        Ok((problem, found)) => {
            let is_word = line.trim().len() > 3 && line.trim().chars().all(char::is_alphabetic);
            let goes_on = Lexer::new(body, Dialect::Text).peek()?.0.is_sign();
            if is_heading && is_word && goes_on {
                warnings.add(heading, "this is a variable, and the next line goes on with it: if it is a title, start it with `#`");
            }
            warnings.extend(found, 0);
            return Ok(problem);
        }
    }
    let (problem, found) = formulas(body, domain).map_err(|fault| fault.shifted(title))?;
    warnings.add(heading, "this line is passed over as a title, and says nothing about the problem: start it with `#`");
    warnings.extend(found, title);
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

/// A term in the free variables of a problem, and an elaborator that has adopted those.
pub(super) fn term(text: &str, problem: &Problem) -> Result<(Operand, Elaborator), Fault> {
    let mut parser = Parser::new(Lexer::new(text, Dialect::Text), Sort::Real);
    parser.elaborator.adopt(&problem.symbols);
    for (var, symbol) in problem.symbols.free() {
        let value = parser.elaborator.variable(var);
        parser.define(&symbol.name, value);
    }
    let term = parser.term();
    if let Some(Free { span, .. }) = parser.free.values().next() {
        let name = parser.lexer.slice(*span);
        return Err(span.fault(format!("`{name}` is not a free variable of the problem")));
    }
    match (term?, parser.lexer.peek()?.0) {
        (term, Token::End) => Ok((term, parser.elaborator)),
        _ => Err(advice::after_operand(&parser.lexer, "an operator")),
    }
}

/// Formulas that `;` separates hold together. The last may end with `;` or `.`.
fn formulas(text: &str, domain: Option<Domain>) -> Result<(Problem, Warnings), Fault> {
    let sort = domain.unwrap_or(Domain::Int).into();
    let mut parser = Parser::new(Lexer::new(text, Dialect::Text), sort);
    let mut formulas = Vec::new();
    while formulas.is_empty()
        || parser.lexer.accept(&Token::Semicolon)? && !parser.lexer.rest().is_empty()
    {
        formulas.push(parser.formula().map_err(|mut fault| {
            if fault.needs_reals() {
                fault
                    .message
                    .push_str("; for real variables, use `--over real`");
            }
            fault
        })?);
    }
    parser.lexer.accept(&Token::Dot)?;
    match parser.lexer.peek()? {
        (Token::End, _) => {}
        (Token::Close(_), span) => return Err(span.fault("this bracket closes nothing")),
        _ => return Err(advice::after_operand(&parser.lexer, "an operator")),
    }
    let problem = unambiguous(parser.elaborator.problem(Formula::and(formulas)), &parser)?;
    Ok((problem, parser.final_warnings(domain.is_some())))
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
    for (
        var,
        Free {
            span,
            is_quoted,
            is_declared,
        },
    ) in &parser.free
    {
        let name = problem.symbols[*var].name.as_str();
        if *is_declared == Some(false) {
            return Err(span.fault(format!(
                "`{name}` is free here, and it is unclear whether a later or earlier `in` means this variable: rename one of the two"
            )));
        }
        if let Some(factors) = factors(name, |part| known.contains(part))
            .filter(|_| known.contains(name) && !is_quoted)
        {
            let product = factors.join("*");
            return Err(span.fault(format!(
                "this is ambiguous: write {product} for the product, or put backticks around {name}"
            )));
        }
    }
    Ok(problem)
}
