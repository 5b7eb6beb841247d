//! The bar, which is "or", "divides", and either side of an absolute value.

use super::lexer::{Dialect, Token};
use super::parser::Parser;
use super::pending::{Level, Pending};
use crate::syntax::elaborate::Operator;
use crate::syntax::{Fault, Span};

/// How many tokens ahead the closing bar of a factor is looked for.
const MAX_FACTOR: usize = 200;

impl<'a> Parser<'a> {
    /// The bar that starts a token, which may be `||`. Leaves the lexer after it.
    pub(super) fn single_bar(&mut self, span: Span) -> Option<Span> {
        let bar = self
            .lexer
            .slice(span)
            .chars()
            .next()
            .filter(|c| matches!(c, '|' | '∣'))?;
        (self.lexer.dialect == Dialect::Text).then(|| {
            self.lexer.position = span.start + bar.len_utf8();
            Span::new(span.start, self.lexer.position)
        })
    }

    pub(super) fn absolute_value() -> Pending<'a> {
        Pending::Call((Operator::Abs, None), 1, '|')
    }

    /// Whether a bar after an operand starts an absolute value, as in `2|x| + 1`: it and the next
    /// bar hug a term, and no operand follows, as one would in `2|x|y > 0`.
    pub(super) fn opens_bars(&self, span: Span) -> bool {
        if self.lexer.dialect != Dialect::Text || self.lexer.is_blank_after(span) {
            return false;
        }
        let mut lexer = self.lexer.clone();
        lexer.position = span.end;
        let (mut ahead, mut depth) = (lexer.ahead().take(MAX_FACTOR), 0_usize);
        while let Some((token, span)) = ahead.next() {
            match token {
                Token::Bar if depth == 0 => {
                    let goes_on = |(next, place): (Token<'_>, Span)| {
                        next.only_begins()
                            && !matches!(next, Token::Name("L" | "G"))
                            && !lexer.breaks_line(span.end, place.start)
                    };
                    return !lexer.is_blank_before(span) && !ahead.next().is_some_and(goes_on);
                }
                Token::Open(_) => depth += 1,
                Token::Close(_) if depth > 0 => depth -= 1,
                Token::Name(_) | Token::Number(_) => {}
                _ if token.is_arithmetic() => {}
                _ => break,
            }
        }
        false
    }

    /// "Divides" after a number, and otherwise "or".
    pub(super) fn bar(&mut self, span: Span) -> Result<(), Fault> {
        self.reduce_above(Level::Relation)?;
        let in_relation = self
            .top()
            .is_some_and(|pending| pending.level() == Level::Relation);
        match !in_relation && self.elaborator.is_formula(&self.last().value) == Some(false) {
            true => self.binary(Operator::Divides, span),
            false => self.binary(Operator::Or, span),
        }
    }
}
