//! The heads of quantifiers, in each dialect.

use super::lexer::Token;
use super::parser::Parser;
use super::pending::Pending;
use crate::formula::{Comparison, Quantifier, Sort};
use crate::syntax::characters::plain;
use crate::syntax::elaborate::{Binder, Operator, Value};
use crate::syntax::{Fault, Span};

fn qepcad_binder(word: &str) -> Option<Binder> {
    Some(match word {
        "E" => Binder::Exists,
        "A" => Binder::Forall,
        "F" => Binder::Other(Quantifier::InfinitelyMany),
        "G" => Binder::AlmostAll,
        "C" => Binder::Other(Quantifier::Connected),
        _ => Binder::Other(Quantifier::Exactly(word.strip_prefix('X')?.parse().ok()?)),
    })
}

impl<'a> Parser<'a> {
    /// The variables after `exists` or `forall`: `x, y.`, `x y:` or `x: real.`
    pub(super) fn quantifier(&mut self, binder: Binder) -> Result<Pending<'a>, Fault> {
        let mut names = vec![self.lexer.name()?.0];
        while self.lexer.accept(&Token::Comma)? || matches!(self.lexer.peek()?.0, Token::Name(_)) {
            names.push(self.lexer.name()?.0);
        }
        let sort = self.stated_sort()?;
        match self.lexer.peek()? {
            (Token::Dot | Token::Colon, span) => self.lexer.position = span.end,
            (Token::Open(_) | Token::Quantifier(_), _) => {}
            (_, span) => {
                return Err(self
                    .lexer
                    .unexpected(span, "`.` after the quantified variables"));
            }
        }
        self.elaborator.open();
        for name in &names {
            let var = self
                .elaborator
                .bind(&plain(name), sort.unwrap_or(self.sort));
            let value = sort.map_or(Value::Unsorted(var), |_| self.elaborator.variable(var));
            self.define(name, value);
        }
        Ok(Pending::Quantifier(binder, names))
    }

    fn stated_sort(&mut self) -> Result<Option<Sort>, Fault> {
        let mut ahead = self.lexer.clone();
        let (Token::Colon, Token::Name(name)) = (ahead.next()?.0, ahead.next()?.0) else {
            return Ok(None);
        };
        let sort = match (name.to_ascii_lowercase().as_str(), ahead.peek()?.0) {
            ("int", Token::Dot) => Sort::Int,
            ("real", Token::Dot) => Sort::Real,
            ("bool", Token::Dot) => Sort::Bool,
            _ => return Ok(None),
        };
        self.lexer = ahead;
        Ok(Some(sort))
    }

    /// The rest of `(E x)`, if that is what the bracket opens.
    pub(super) fn qepcad_quantifier(&mut self) -> Result<Option<Pending<'a>>, Fault> {
        let Some(&(wanted, var)) = self.unbound.last() else {
            return Ok(None);
        };
        let mut ahead = self.lexer.clone();
        let (Token::Name(word), place) = ahead.next()? else {
            return Ok(None);
        };
        // QEPCAD also takes `(Ex)`.
        let attached = word
            .strip_suffix(wanted)
            .filter(|_| ahead.rest().starts_with(')'));
        let Some(binder) = qepcad_binder(attached.unwrap_or(word)) else {
            return Ok(None);
        };
        if attached.is_none() {
            let what = format!("`{wanted}`, which is next in the variable list");
            ahead.expect(&Token::Name(wanted), &what)?;
        }
        ahead.expect(&Token::Close(')'), "`)`")?;
        if self.sort != Sort::Real && !matches!(binder, Binder::Exists | Binder::Forall) {
            return Err(place.fault("this quantifier needs real variables"));
        }
        self.lexer = ahead;
        self.unbound.pop();
        self.elaborator.open();
        self.elaborator.capture(var);
        let value = self.elaborator.variable(var);
        self.define(wanted, value);
        Ok(Some(Pending::Quantifier(binder, vec![wanted])))
    }

    /// The variables of isl's `exists (a, b = floor(x/2) : ...)`, whose bracket is optional.
    pub(super) fn isl_quantifier(
        &mut self,
        binder: Binder,
        span: Span,
    ) -> Result<Pending<'a>, Fault> {
        if !self.lists {
            return Err(span.fault("expected a term"));
        }
        if let (Token::Open(')'), bracket) = self.lexer.peek()? {
            self.lexer.position = bracket.end;
            self.pending.push((Pending::Group(')'), bracket));
        }
        self.elaborator.open();
        let mut names = Vec::new();
        while names.is_empty() || self.lexer.accept(&Token::Comma)? {
            let (name, _) = self.lexer.name()?;
            let value = if self
                .lexer
                .accept(&Token::Operator(Operator::Compare(Comparison::Equal)))?
            {
                let term = self.term()?;
                Value::Number(self.elaborator.integer(term)?)
            } else {
                let var = self.elaborator.bind(&plain(name), self.sort);
                self.elaborator.variable(var)
            };
            self.define(name, value);
            names.push(name);
        }
        self.lexer.expect(&Token::Colon, "`,` or `:`")?;
        Ok(Pending::Quantifier(binder, names))
    }
}
