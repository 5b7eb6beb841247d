//! Refusals that name the cure, for what people carry over from other notations.

use super::lexer::{Lexer, Token};
use crate::syntax::characters::name_length;
use crate::syntax::elaborate::Operator;
use crate::syntax::{Fault, Span};

const EXAMPLE: &str = "`forall x. exists y. x < y and y <= (x + 3)/2`";

/// For the character that starts `rest`, at `start` in the text.
pub(super) fn strange_character(rest: &str, start: usize) -> Fault {
    let first = rest.chars().next().unwrap_or_default();
    let (span, after) = (
        Span::new(start, start + first.len_utf8()),
        &rest[first.len_utf8()..],
    );
    let is_latex = match first {
        '\\' => after.starts_with(|c: char| c.is_ascii_alphabetic() || "([".contains(c)),
        '$' => after.contains('$'),
        _ => false,
    };
    if is_latex {
        let word = Span::new(start, span.end + name_length(after));
        return word.fault(format!(
            "this looks like LaTeX, which is not read: write as in {EXAMPLE}"
        ));
    }
    let cure = match first {
        '±' | '∓' => ": write both cases, joined by `or`",
        '∞' => ": leave out a bound that is infinite",
        '∄' => ": write `not exists`",
        '∤' => ": write `not (3 | x)`",
        '∉' => ": write `floor(x) != x` for a number that is no integer",
        '"' | '“' => ": put a name between backticks",
        '?' => ": write `ite(condition, a, b)`",
        _ => "",
    };
    span.fault(format!("the character {first:?} has no meaning here{cure}"))
}

pub(super) fn mathematica(head: Span) -> Fault {
    head.fault(format!(
        "this looks like Mathematica, which is not read: write as in {EXAMPLE}"
    ))
}

/// For a token that cannot follow the operand before it.
pub(super) fn after_operand(lexer: &Lexer<'_>, expected: &str) -> Fault {
    let (token, span) = match lexer.peek() {
        Ok(next) => next,
        Err(fault) => return fault,
    };
    let before = &lexer.text[..lexer.position];
    let word = &before[before.trim_end_matches(char::is_alphabetic).len()..];
    let is_attached = span.start == lexer.position;
    let cure = match token {
        Token::Open(']')
            if is_attached && word.len() > 2 && word.starts_with(char::is_uppercase) =>
        {
            return mathematica(Span::new(span.start - word.len(), span.end));
        }
        Token::Open(']' | '}') if is_attached => {
            "write a subscript as in `x1`, and a product with `*`"
        }
        Token::Operator(Operator::Not) => "there is no factorial, and unequal is `!=`",
        Token::Quantifier(_) => "put a quantifier before its formula, as in `forall x. x < x + 1`",
        Token::Colon if lexer.text[span.end..].starts_with('=') => "write `let t = x + 1 in t > 0`",
        Token::Number(_) if before.ends_with(|c: char| c.is_ascii_digit()) => {
            "write a number without blanks, and a product with `*`"
        }
        _ if !token.only_begins() => return lexer.unexpected(span, expected),
        _ => (english(word).or_else(|| english(lexer.slice(span))))
            .unwrap_or("write `*` for a product, or `and` between formulas"),
    };
    let mut fault = lexer.unexpected(span, expected);
    fault.message = format!("{}: {cure}", fault.message);
    fault
}

fn english(word: &str) -> Option<&'static str> {
    Some(match word.to_ascii_lowercase().as_str() {
        "for" | "all" | "every" | "each" | "any" => "write `forall x. F`",
        "there" | "exist" | "some" | "such" => "write `exists x. F`",
        "if" | "then" | "else" => "write `A -> B`, or `ite(condition, a, b)`",
        "divides" | "divisible" | "even" | "odd" | "is" => {
            "write comparisons, or divisibility as in `2 | x`"
        }
        "abs" | "sqrt" | "floor" | "ceil" | "min" | "max" => {
            "put the arguments of a function in parentheses"
        }
        "sin" | "cos" | "tan" | "exp" | "log" | "ln" => {
            "transcendental functions are not supported"
        }
        _ => return None,
    })
}
