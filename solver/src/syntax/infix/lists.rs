//! Formulas on lines of their own or between commas, and lists of terms as in `x, y >= 0`.

use super::lexer::Token;
use super::parser::Parser;
use super::pending::{Level, Pending};
use super::relations::Chain;
use super::suspicions::Seam;
use crate::syntax::characters::is_blank;
use crate::syntax::elaborate::{Operator, Value};
use crate::syntax::{Fault, Span, numeral};

pub(super) const COMMA_BESIDE_ARROW: &str =
    "a comma beside an implication is ambiguous: write `and`, or use parentheses";

impl Parser<'_> {
    /// Whether the operand on top ends a formula, once its arithmetic is done.
    fn ends_formula(&self) -> bool {
        match self.top() {
            Some(Pending::Chain(chain)) => !chain.comparisons.is_empty(),
            Some(pending) if pending.level() == Level::Relation => true,
            _ => self.elaborator.is_formula(&self.last().value) == Some(true),
        }
    }

    /// Ends the formula before a line, if that can stand alone. `token` is the line's first, and
    /// the lexer stands before it. Tells whether it did.
    pub(super) fn new_line(&mut self, token: &Token<'_>, span: Span) -> Result<bool, Fault> {
        let begins_term = |(next, _): (Token<'_>, Span)| next.only_begins() || next.is_sign();
        let is_letter = matches!(token, Token::Name("L" | "G"));
        let is_operator =
            token.is_sign() || is_letter && self.lexer.ahead().nth(1).is_some_and(begins_term);
        let is_bar = *token == Token::Bar && self.opens_bars(span);
        if !is_operator && !is_bar && !token.only_begins() || self.is_before_modulus() {
            return Ok(false);
        }
        self.reduce_above(Level::Relation)?;
        let is_operand_of_connective = self.elaborator.is_formula(&self.last().value).is_none()
            && self.top().is_some_and(|pending| {
                pending.level() > Level::Comma && pending.level() < Level::Relation
            });
        if !self.ends_formula() && (is_operator || !is_operand_of_connective) {
            return Ok(false);
        }
        if is_operator && (is_letter || !self.is_own_constraint(span)) {
            self.hints.seam = Some((span, Seam::Line));
            return Ok(false);
        }
        while self.top().is_some_and(|pending| !pending.spans_lines()) {
            self.end_early()?;
        }
        match self.pending.last_mut() {
            Some((Pending::Lines(count), _)) => *count += 1,
            _ => self.push(Pending::Lines(2), span),
        }
        Ok(true)
    }

    /// For a line whose first sign could also go on with the comparison before it.
    fn is_own_constraint(&mut self, span: Span) -> bool {
        if !self.line_has_comparison() {
            return false;
        }
        // `0 <= x + y` and then `- z <= 9` may be one chain, but `x <= 4` has no more to say.
        let is_open =
            matches!(self.top(), Some(Pending::Chain(_))) && !self.is_constant(self.last());
        if is_open && self.lexer.is_blank_after(span) {
            if self.indentation(span.start) > self.indentation(self.last().span.end) {
                return false;
            }
            self.warnings.add(span, "this line is read as a constraint of its own: if it goes on with the one before, end that with the sign");
        }
        true
    }

    fn indentation(&self, position: usize) -> usize {
        let line = self.lexer.text[..position].rsplit(['\n', '\r']).next();
        line.unwrap_or_default()
            .chars()
            .take_while(|c| is_blank(*c))
            .count()
    }

    /// Whether the term that comes next is compared with something before its line ends.
    fn line_has_comparison(&self) -> bool {
        let (mut depth, mut end, mut after_term) = (0_usize, None, false);
        for (token, span) in self.lexer.ahead() {
            if depth == 0 && end.is_some_and(|end| self.lexer.breaks_line(end, span.start)) {
                break;
            }
            match token {
                Token::Open(_) => depth += 1,
                Token::Close(_) if depth > 0 => depth -= 1,
                // Each line inside a bracket must not look through all the rest.
                _ if depth > 0
                    && end.is_some_and(|end| self.lexer.breaks_line(end, span.start)) =>
                {
                    break;
                }
                _ if depth > 0 => {}
                Token::Operator(Operator::Compare(_)) | Token::Congruent(_) => return true,
                Token::Name("L" | "G") if after_term => return true,
                Token::Bar
                    if !self.lexer.is_blank_before(span) || !self.lexer.is_blank_after(span) => {}
                Token::Name(_) | Token::Number(_) | Token::Operator(Operator::Sqrt) => {}
                _ if token.is_arithmetic() => {}
                _ => break,
            }
            (end, after_term) = (Some(span.end), token.can_end_term());
        }
        false
    }

    /// Joins so many lines. A lone word is more likely a remark than a Boolean variable.
    pub(super) fn join_lines(&mut self, count: usize, span: Span) -> Result<(), Fault> {
        let lines = &self.operands[self.operands.len() - count..];
        match lines.iter().find(|line| self.elaborator.is_formula(&line.value).is_none()) {
            Some(word) => Err(word.span.fault("a lone word is no constraint: start a remark with `#`, or write `and` before a Boolean variable")),
            None => self.apply(Operator::And, count, span),
        }
    }

    /// A comma in infix text, outside the arguments of a function.
    pub(super) fn comma(&mut self, span: Span) -> Result<(), Fault> {
        if self.lexer.is_between_digits(span) {
            return Err(span.fault(numeral::DECIMAL_COMMA));
        }
        self.reduce_above(Level::Relation)?;
        let is_negated_name = matches!(self.top(), Some(Pending::Operator(Operator::Not, ..)))
            && self.elaborator.is_formula(&self.last().value).is_none();
        if !self.ends_formula() && !is_negated_name {
            self.extend_list(span);
            return Ok(());
        }
        self.check_shared_bound(span)?;
        self.reduce_above(Level::Implies)?;
        match self.pending.last_mut() {
            Some((Pending::Commas(count), _)) => *count += 1,
            Some((pending, _)) if pending.level() > Level::Comma => {
                return Err(span.fault(COMMA_BESIDE_ARROW));
            }
            _ => self.push(Pending::Commas(2), span),
        }
        Ok(())
    }

    /// Adds a place to the list of terms on top.
    pub(super) fn extend_list(&mut self, span: Span) {
        match self.pending.last_mut() {
            Some((Pending::Chain(chain), _)) => chain.lists[chain.comparisons.len()] += 1,
            _ => self.push(Pending::Chain(Chain::list()), span),
        }
    }

    /// `0 <= i, j < n` is two constraints in a list, and four in a textbook.
    fn check_shared_bound(&mut self, comma: Span) -> Result<(), Fault> {
        let (Some(Pending::Chain(chain)), [.., bound, last]) = (self.top(), &self.operands[..])
        else {
            return Ok(());
        };
        let mut ahead = self.lexer.ahead();
        let (&[comparison], Value::Unsorted(_), Some((Token::Name(next), place))) =
            (&chain.comparisons[..], &last.value, ahead.next())
        else {
            return Ok(());
        };
        let direction = |(side, negated): (std::cmp::Ordering, bool)| {
            if negated { side.reverse() } else { side }
        };
        let is_shared = match ahead.next().map(|(token, _)| token) {
            Some(Token::Operator(Operator::Compare(other))) => {
                direction(other.parts()) == direction(comparison.parts())
            }
            Some(token) => !token.is_arithmetic() && !token.only_begins() && token != Token::In,
            None => true,
        };
        let mentions_next = |span| self.lexer.slice(span) == next;
        if !is_shared
            || comparison.parts().0.is_eq()
            || mentions_next(last.span)
            || mentions_next(bound.span)
        {
            return Ok(());
        }
        let (span, is_constant) = (last.span.to(place), self.is_constant(bound));
        if is_constant {
            return Err(span.fault("this is ambiguous: write the bounds of each variable, and `and` between constraints"));
        }
        self.warnings.add(comma, "this comma ends one constraint and starts another: if both variables have both bounds, write them out; if not, write `and`");
        Ok(())
    }
}
