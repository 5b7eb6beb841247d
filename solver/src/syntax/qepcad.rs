//! The reader of QEPCAD B's input files.

use rustc_hash::FxHashSet;

use super::infix::{Dialect, Lexer, Parser, Token};
use super::{Domain, Fault, Span, Warnings};
use crate::Problem;
use crate::formula::Formula;

/// Commands that steer QEPCAD or show its state, and leave the answer as it is. So do all that
/// start with `d-`.
const NEUTRAL_COMMANDS: &[&str] = &[
    "go",
    "finish",
    "quit",
    "continue",
    "step",
    "full-cad",
    "proj-operator",
    "cell-choice-bound",
    "prop-eqn-const",
    "eqn-const-list",
    "eqn-const-poly",
    "solution-extension",
    "sol",
    "solution",
    "verbose",
    "trace-alg",
    "trace-data",
    "use-db",
    "use-selected-cells-cond",
    "whatis",
    "help",
    "pdq",
    "ch",
    "measure-zero-error",
];

/// A lexer placed after the description in square brackets.
fn after_description(text: &str) -> Result<Lexer<'_>, Fault> {
    let mut lexer = Lexer::new(text, Dialect::Qepcad);
    let opening = lexer.expect(&Token::Open(']'), "a description in square brackets")?;
    let mut depth = 1;
    let length = text[opening.end..].find(|c| {
        depth += i64::from(c == '[') - i64::from(c == ']');
        depth == 0
    });
    lexer.position += 1 + length.ok_or_else(|| opening.fault("this bracket is never closed"))?;
    Ok(lexer)
}

fn variable_list<'a>(lexer: &mut Lexer<'a>) -> Result<Vec<&'a str>, Fault> {
    lexer.expect(&Token::Open(')'), "the variable list in parentheses")?;
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    while names.is_empty() || lexer.accept(&Token::Comma)? {
        let (name, span) = lexer.name()?;
        if !seen.insert(name) {
            return Err(span.fault(format!("`{name}` is listed twice")));
        }
        names.push(name);
    }
    lexer.expect(&Token::Close(')'), "`,` or `)`")?;
    Ok(names)
}

pub(super) fn recognizes(text: &str) -> bool {
    after_description(text).is_ok_and(|mut lexer| variable_list(&mut lexer).is_ok())
}

pub(super) fn read(text: &str, domain: Domain, warnings: &mut Warnings) -> Result<Problem, Fault> {
    let mut lexer = after_description(text)?;
    let names = variable_list(&mut lexer)?;
    let (count, count_span) = lexer.next()?;
    let free = match count {
        Token::Number(count) => count.floor().to_u64().filter(|n| *n <= names.len() as u64),
        _ => None,
    };
    let what = format!("the number of free variables, from 0 to {}", names.len());
    let free = free.ok_or_else(|| lexer.unexpected(count_span, &what))? as usize;

    let mut parser = Parser::new(lexer, domain.into());
    for (index, name) in names.into_iter().enumerate() {
        let var = parser.elaborator.declare(name, domain.into());
        if index < free {
            let value = parser.elaborator.variable(var);
            parser.define(name, value);
        } else {
            parser.unbound.push((name, var));
        }
    }
    parser.unbound.reverse();
    let formula = parser.formula()?;
    parser
        .lexer
        .expect(&Token::Dot, "an operator, or the `.` that ends the formula")?;
    if let Some((name, _)) = parser.unbound.last() {
        return Err(count_span.fault(format!("`{name}` is neither among these nor quantified")));
    }
    let assumption = commands(&mut parser)?;
    *warnings = parser.warnings;
    Ok(Problem {
        assumption,
        ..parser.elaborator.problem(formula)
    })
}

/// Reads the commands after the formula, and returns what they assume.
fn commands(parser: &mut Parser<'_>) -> Result<Formula, Fault> {
    let mut assumptions = Vec::new();
    loop {
        let rest = parser.lexer.rest();
        let start = parser.lexer.text.len() - rest.len();
        let is_word = |c: char| c.is_alphanumeric() || c == '-';
        let word = rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())].to_ascii_lowercase();
        let line = rest.find(['\n', '\r']).unwrap_or(rest.len());
        match word.as_str() {
            _ if rest.is_empty() => return Ok(Formula::and(assumptions)),
            "assume" => {
                parser.lexer.position = start + word.len();
                assumptions.push(parser.formula()?);
                parser.lexer.accept(&Token::Dot)?;
            }
            "go" => parser.lexer.position = start + word.len(),
            _ if word.starts_with("d-") || NEUTRAL_COMMANDS.contains(&word.as_str()) => {
                parser.lexer.position = start + line;
            }
            _ => return Err(Span::new(start, start + line).fault("this command is not supported")),
        }
    }
}
