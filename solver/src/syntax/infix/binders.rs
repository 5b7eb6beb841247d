//! The heads of quantifiers, in each dialect.

use super::advice;
use super::lexer::{Lexer, Token};
use super::parser::{Parser, function};
use super::pending::{Level, Pending};
use super::relations::Set;
use crate::formula::{Comparison, Formula, Quantifier, Sort, Var};
use crate::number::Rational;
use crate::syntax::characters::plain;
use crate::syntax::elaborate::{Binder, Operand, Operator, Value};
use crate::syntax::{Fault, Span};

/// How many tokens ahead the end of a bound is looked for.
const MAX_BOUND: usize = 200;

pub(super) struct Head<'a> {
    binder: Binder,
    variables: Vec<Variable<'a>>,
    /// Where the variables start that share the latest set or bound.
    group: usize,
    /// What the sets and bounds say.
    range: Vec<Formula>,
    style: Style,
    /// The body starts on a later line, so that the lines after it belong to it too.
    pub(super) spans_lines: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    pub(super) name: &'a str,
    pub(super) span: Span,
    /// In infix text.
    pub(super) var: Option<Var>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    /// `∃x. F`
    Dotted,
    /// `∃x F`
    Bare,
    /// `(∃x) F`, which ends with a bracket that follows it.
    Parenthesized,
}

impl<'a> Head<'a> {
    fn new(binder: Binder, names: impl IntoIterator<Item = &'a str>) -> Box<Head<'a>> {
        let (span, var) = (Span::default(), None);
        Box::new(Head {
            binder,
            variables: names
                .into_iter()
                .map(|name| Variable { name, span, var })
                .collect(),
            group: 0,
            range: Vec::new(),
            style: Style::Dotted,
            spans_lines: false,
        })
    }
}

/// The token that ends the comparison that comes next, if it can be the bound of a quantifier:
/// it mentions none of `names`, and a formula can follow it.
fn end_of_bound<'a>(lexer: &Lexer<'a>, names: &[(&str, Span)]) -> Option<(Token<'a>, Span)> {
    let (mut depth, mut after_term) = (0_usize, false);
    let mut ahead = lexer.ahead().skip(1).take(MAX_BOUND);
    while let Some((token, span)) = ahead.next() {
        match token {
            Token::Name(name) if names.iter().any(|(other, _)| *other == name) => return None,
            Token::Open(_) if depth > 0 || !after_term => depth += 1,
            Token::Close(_) if depth > 0 => depth -= 1,
            Token::Dot => return ahead.next().map(|_| (token, span)),
            Token::Colon
            | Token::Comma
            | Token::Quantifier(_)
            | Token::Open(_)
            | Token::Close(_) => {
                return Some((token, span));
            }
            Token::Name(_) | Token::Number(_) => {}
            _ if token.is_arithmetic() => {}
            _ => return None,
        }
        after_term = token.can_end_term();
    }
    None
}

pub(super) fn redlog_binder(word: &str) -> Option<Binder> {
    match word {
        "all" => Some(Binder::Forall),
        "ex" => Some(Binder::Exists),
        _ => None,
    }
}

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
    /// What follows `exists` or `forall` in infix text, up to the formula.
    pub(super) fn quantifier(&mut self, binder: Binder, span: Span) -> Result<(), Fault> {
        match self.lexer.peek()? {
            (Token::Open(']'), _) => return Err(advice::mathematica(span)),
            (Token::Operator(Operator::Not), mark) => {
                return Err(span
                    .to(mark)
                    .fault("write uniqueness out, as in `exists x. forall y. F(y) <=> y = x`"));
            }
            // The call form `exists(x, F)`.
            (Token::Open(')'), bracket) => {
                self.lexer.position = bracket.end;
                self.push(Pending::Group(')'), span.to(bracket));
            }
            _ => {}
        }
        self.elaborator.open();
        self.groups(Head::new(binder, []), span)
    }

    /// Groups of variables, each with a sort, a set or a bound: `x, y: real`, `n in N` or `e > 0`.
    fn groups(&mut self, mut head: Box<Head<'a>>, span: Span) -> Result<(), Fault> {
        loop {
            let names = self.names()?;
            let sort = self.stated_sort()?;
            let set = match self.lexer.accept(&Token::In)? {
                true => Some(self.set()?.0),
                false => None,
            };
            let sort = sort.or(set.map(Set::sort));
            head.group = head.variables.len();
            for (name, span) in names {
                let var = self
                    .elaborator
                    .bind(&plain(name), sort.unwrap_or(self.sort));
                match sort {
                    Some(_) => drop(self.elaborator.variable(var)),
                    None => self.hints.defaulted.push(var),
                }
                self.define(name, Value::Unsorted(var));
                head.variables.push(Variable {
                    name,
                    span,
                    var: Some(var),
                });
            }
            if set == Some(Set::Naturals) {
                self.restrict(&mut head, Comparison::AtLeast, &Rational::ZERO.into())?;
            }
            if let (Token::Operator(Operator::Compare(comparison)), place) = self.lexer.peek()? {
                self.lexer.position = place.end;
                self.push(Pending::Bound(head, comparison), span);
                return Ok(());
            }
            if set.is_none() || !self.accept_group()? {
                return self.begin_body(head, span);
            }
        }
    }

    fn names(&mut self) -> Result<Vec<(&'a str, Span)>, Fault> {
        let closer = match self.lexer.peek()? {
            (Token::Open(closer @ (']' | '}')), _) => self.lexer.next().map(|_| Some(closer))?,
            _ => None,
        };
        let mut names = vec![self.lexer.name()?];
        while let Some(name) = self.further_name(&names)? {
            names.push(name);
        }
        if let Some(closer) = closer {
            self.lexer
                .expect(&Token::Close(closer), "the end of the list")?;
        }
        Ok(names)
    }

    /// Takes one more variable, unless the name starts the formula, as in `forall x, x > 0`.
    fn further_name(
        &mut self,
        names: &[(&'a str, Span)],
    ) -> Result<Option<(&'a str, Span)>, Fault> {
        let mut ahead = self.lexer.clone();
        ahead.accept(&Token::Comma)?;
        let (Token::Name(name), span) = ahead.next()? else {
            return Ok(None);
        };
        let recent = &names[names.len().saturating_sub(MAX_BOUND)..];
        let is_new = || recent.iter().all(|(other, _)| *other != name);
        let is_variable = match ahead.peek()? {
            (Token::Dot | Token::Colon | Token::Comma | Token::Quantifier(_), _) => true,
            (Token::Open(_), bracket) => {
                bracket.start > span.end
                    || function(name).is_none() && redlog_binder(name).is_none()
            }
            (Token::Name(_) | Token::In | Token::Close(_), _) => is_new(),
            (Token::Operator(Operator::Compare(_)), _) => {
                is_new() && self.is_bound_next(&ahead, recent, (name, span))
            }
            _ => false,
        };
        if is_variable {
            self.lexer = ahead;
        }
        Ok(is_variable.then_some((name, span)))
    }

    /// Whether the comparison after a name is its bound, and not the start of the formula.
    fn is_bound_next(
        &mut self,
        ahead: &Lexer<'a>,
        names: &[(&str, Span)],
        (name, span): (&str, Span),
    ) -> bool {
        let end = end_of_bound(ahead, names);
        if let Some((Token::Comma, _)) = end {
            self.warnings.add(
                span,
                format!("`{name}` is read as quantified too: end the quantifier with a dot"),
            );
        }
        end.is_some()
    }

    /// Takes a comma that another group follows, as in `forall x > 0, y in Z.`
    fn accept_group(&mut self) -> Result<bool, Fault> {
        let mut ahead = self.lexer.clone();
        let ((Token::Comma, comma), (Token::Name(name), span)) = (ahead.next()?, ahead.next()?)
        else {
            return Ok(false);
        };
        let is_group = !self.knows(name)
            && match ahead.peek()?.0 {
                Token::In | Token::Comma => true,
                Token::Operator(Operator::Compare(_)) => {
                    self.is_bound_next(&ahead, &[], (name, span))
                }
                _ => false,
            };
        if is_group {
            self.lexer.position = comma.end;
        }
        Ok(is_group)
    }

    fn restrict(
        &mut self,
        head: &mut Head<'a>,
        comparison: Comparison,
        bound: &Value,
    ) -> Result<(), Fault> {
        for &Variable { span, var, .. } in &head.variables[head.group..] {
            let value = Value::Unsorted(var.expect("only infix text has bounds"));
            let value = Value::Number(self.elaborator.number(Operand { value, span })?);
            head.range
                .push(self.compare(Operand { value, span }, comparison, bound.clone())?);
        }
        Ok(())
    }

    /// Goes on with the head whose bound is on top.
    pub(super) fn end_bound(&mut self) -> Result<(), Fault> {
        self.reduce_above(Level::Bracket)?;
        let Some((Pending::Bound(mut head, comparison), span)) = self.pop_bracket() else {
            unreachable!("the innermost bracket is a bound");
        };
        let [bound] = self.take();
        self.restrict(&mut head, comparison, &bound.value)?;
        match self.accept_group()? {
            true => self.groups(head, span),
            false => self.begin_body(head, span),
        }
    }

    fn begin_body(&mut self, mut head: Box<Head<'a>>, mut span: Span) -> Result<(), Fault> {
        head.style = Style::Bare;
        if matches!(self.top(), Some(Pending::Group(')')))
            && self.lexer.accept(&Token::Close(')'))?
        {
            span = self.pop_bracket().map_or(span, |(_, opening)| opening);
            head.style = Style::Parenthesized;
        }
        let (token, next) = self.lexer.peek()?;
        let is_on_new_line = self.lexer.breaks_line(self.lexer.position, next.start);
        match token {
            Token::Dot | Token::Colon | Token::Comma => {
                (self.lexer.position, head.style) = (next.end, Style::Dotted)
            }
            Token::Bar if !self.lexer.is_blank_after(next) => {}
            _ if token.only_begins() || is_on_new_line || head.style == Style::Parenthesized => {}
            _ => {
                return Err(self
                    .lexer
                    .unexpected(next, "`.` after the quantified variables"));
            }
        }
        head.spans_lines = self.is_at_line_end();
        self.push(Pending::Quantifier(head), span);
        Ok(())
    }

    /// Completes a quantifier, whose body is on top.
    pub(super) fn quantify(&mut self, head: Head<'a>, span: Span) -> Result<(), Fault> {
        let [body] = self.take();
        self.check_used(&head.variables, body.span);
        let span = span.to(body.span);
        let is_universal = head.binder == Binder::Forall;
        let body = self.elaborator.formula(body)?.negate_if(is_universal);
        let body = Formula::and(head.range.into_iter().chain([body])).negate_if(is_universal);
        head.variables
            .iter()
            .for_each(|variable| self.forget(variable.name));
        let quantified = self.elaborator.close(head.binder, body);
        self.leaf(quantified.into(), span);
        Ok(())
    }

    /// Completes the innermost construct where a reader might expect it to go on.
    pub(super) fn end_early(&mut self) -> Result<(), Fault> {
        if let Some((Pending::Quantifier(head), _)) = self.pending.last() {
            (self.hints.ended).extend(head.variables.iter().map(|variable| variable.name));
        }
        self.reduce()
    }

    /// After a formula in brackets: ends the quantifiers `(∃x)` before it.
    pub(super) fn end_prefix(&mut self) -> Result<(), Fault> {
        loop {
            let mut open = self.pending.iter().rev().map(|(pending, _)| pending);
            match open.find(|pending| pending.level() != Level::Not) {
                Some(Pending::Quantifier(head)) if head.style == Style::Parenthesized => {
                    self.reduce_above(Level::Binder)?;
                    self.end_early()?;
                }
                Some(Pending::Quantifier(head)) if head.style == Style::Bare => {
                    break self.check_reach();
                }
                _ => break,
            }
        }
        Ok(())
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
        Ok(Some(Pending::Quantifier(Head::new(binder, [wanted]))))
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
            self.push(Pending::Group(')'), bracket);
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
        Ok(Pending::Quantifier(Head::new(binder, names)))
    }
}
