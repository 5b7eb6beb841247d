//! The reader of isl's sets: `[N] -> { S[i, j] : 0 <= i < j < N; S[0, 0] }`.

use std::sync::Arc;

use super::elaborate::{Operand, Operator, Value};
use super::infix::{Dialect, Lexer, Parser, Token};
use super::{Domain, Fault, Span, Warnings};
use crate::Problem;
use crate::formula::{Comparison, Formula, Sort, Var};

const ARROW: Token<'static> = Token::Operator(Operator::Implies);
const EQUALS: Operator = Operator::Compare(Comparison::Equal);

/// Whether a brace starts the text, or follows a list and an arrow.
pub(super) fn recognizes(text: &str) -> bool {
    let mut lexer = Lexer::new(text, Dialect::Isl);
    let (mut tokens, mut depth) = (std::iter::from_fn(|| Some(lexer.next().ok()?.0)), 0);
    loop {
        match tokens.next() {
            Some(Token::Open('}')) if depth == 0 => return true,
            Some(Token::Open(']')) => depth += 1,
            Some(Token::Close(']')) if depth == 1 => {
                return tokens.next() == Some(ARROW) && tokens.next() == Some(Token::Open('}'));
            }
            Some(Token::Close(']')) if depth > 1 => depth -= 1,
            // A formula in brackets before an arrow is infix text.
            Some(Token::Operator(Operator::Compare(comparison)))
                if comparison != Comparison::Equal =>
            {
                return false;
            }
            Some(token) if depth > 0 && token != Token::End => {}
            _ => return false,
        }
    }
}

struct Reader<'a> {
    parser: Parser<'a>,
    sort: Sort,
    /// The name and the length of the first tuple.
    space: Option<(&'a str, usize)>,
    coordinates: Vec<Var>,
}

pub(super) fn read(text: &str, domain: Domain, warnings: &mut Warnings) -> Result<Problem, Fault> {
    let sort = domain.into();
    let mut reader = Reader {
        parser: Parser::new(Lexer::new(text, Dialect::Isl), sort),
        sort,
        space: None,
        coordinates: Vec::new(),
    };
    let (parameters, context) = reader.parameters()?;
    reader.parser.lexer.expect(&Token::Open('}'), "`{`")?;
    let mut pieces = Vec::new();
    while !reader.parser.lexer.accept(&Token::Close('}'))? {
        pieces.push(reader.piece()?);
        if !reader.parser.lexer.accept(&Token::Semicolon)? {
            reader
                .parser
                .lexer
                .expect(&Token::Close('}'), "an operator, `;` or `}`")?;
            break;
        }
    }
    reader.parser.lexer.accept(&Token::Semicolon)?;
    reader
        .parser
        .lexer
        .expect(&Token::End, "nothing after the set")?;
    let formula = Formula::and([context, Formula::or(pieces)]);
    let mut problem = reader.parser.elaborator.problem(formula);
    let symbols = Arc::make_mut(&mut problem.symbols);
    symbols.parameters = parameters.into_iter().collect();
    symbols.tuple = Some(reader.space.unwrap_or_default().0.to_owned());
    *warnings = reader.parser.warnings;
    Ok(problem)
}

impl<'a> Reader<'a> {
    /// The list before the arrow, and what its ranges say: `[n, m = 0:9] ->`.
    fn parameters(&mut self) -> Result<(Vec<Var>, Formula), Fault> {
        let (mut vars, mut ranges) = (Vec::new(), Vec::new());
        if self.parser.lexer.accept(&Token::Open(']'))? {
            while !self.parser.lexer.accept(&Token::Close(']'))? {
                if !vars.is_empty() {
                    self.parser.lexer.expect(&Token::Comma, "`,` or `]`")?;
                }
                let (name, span) = self.parser.lexer.name()?;
                if self.parser.knows(name) {
                    return Err(span.fault(format!("`{name}` is listed twice")));
                }
                let var = self.parser.elaborator.declare(name, self.sort);
                let value = self.parser.elaborator.variable(var);
                self.parser.define(name, value.clone());
                vars.push(var);
                if self.parser.lexer.accept(&Token::Operator(EQUALS))? {
                    ranges.push(self.range(&value)?);
                }
            }
            self.parser.lexer.expect(&ARROW, "`->`")?;
        }
        Ok((vars, Formula::and(ranges)))
    }

    /// A tuple and its condition.
    fn piece(&mut self) -> Result<Formula, Fault> {
        let (mut conjuncts, mut names, mut length) = (Vec::new(), Vec::new(), 0);
        let (first, span) = self.parser.lexer.peek()?;
        let label = if matches!(first, Token::Name(_)) {
            self.parser.lexer.name()?.0
        } else {
            ""
        };
        if label.eq_ignore_ascii_case("rat") && self.parser.lexer.peek()?.0 == Token::Colon {
            return Err(span.fault(
                "`rat:` is not supported: for rational points, leave it out and use `--over real`",
            ));
        }
        if first != Token::Colon {
            self.parser
                .lexer
                .expect(&Token::Open(']'), "a tuple in square brackets")?;
            while !self.parser.lexer.accept(&Token::Close(']'))? {
                if length > 0 {
                    self.parser.lexer.expect(&Token::Comma, "`,` or `]`")?;
                }
                conjuncts.push(self.entry(length, &mut names)?);
                length += 1;
            }
        }
        if *self.space.get_or_insert((label, length)) != (label, length) {
            return Err(span.fault(
                "this tuple differs from the first in name or length, and a set has one space",
            ));
        }
        if let (ARROW, arrow) = self.parser.lexer.peek()? {
            return Err(arrow
                .fault("this is a map, and only sets are supported: make its domain parameters"));
        }
        if self.parser.lexer.accept(&Token::Colon)?
            && !self.parser.lexer.rest().starts_with(['}', ';'])
        {
            conjuncts.push(self.parser.formula()?);
        }
        names.into_iter().for_each(|name| self.parser.forget(name));
        Ok(Formula::and(conjuncts))
    }

    /// One entry of a tuple: a new name, a term, a range `low:high`, or a name with `=` and either.
    /// Returns what it says of its coordinate.
    fn entry(&mut self, place: usize, names: &mut Vec<&'a str>) -> Result<Formula, Fault> {
        if let Some(span) = nested_tuple(self.parser.lexer.clone())? {
            return Err(
                span.fault("nested tuples are not supported: list all coordinates in one tuple")
            );
        }
        let mut ahead = self.parser.lexer.clone();
        let name = match (ahead.next()?.0, ahead.peek()?.0) {
            (Token::Name(name), _)
                if name.eq_ignore_ascii_case("nan") && !self.parser.knows(name) =>
            {
                None
            }
            (Token::Name(name), Token::Comma | Token::Close(']') | Token::Operator(EQUALS))
                if !self.parser.knows(name) =>
            {
                Some(name)
            }
            _ => None,
        };
        if place == self.coordinates.len() {
            // A prime keeps it apart from the names that people choose.
            let name = name.map_or_else(|| format!("i{place}'"), str::to_owned);
            self.coordinates
                .push(self.parser.elaborator.declare(&name, self.sort));
        }
        let value = self.parser.elaborator.variable(self.coordinates[place]);
        if let Some(name) = name {
            self.parser.lexer = ahead;
            self.parser.define(name, value.clone());
            names.push(name);
            if !self.parser.lexer.accept(&Token::Operator(EQUALS))? {
                return Ok(Formula::TRUE);
            }
        }
        self.range(&value)
    }

    /// What a term, or a range `low:high` with either end left out, says of a value.
    fn range(&mut self, value: &Value) -> Result<Formula, Fault> {
        let mut bounds = Vec::new();
        if self.parser.lexer.peek()?.0 != Token::Colon {
            bounds.push((Comparison::Equal, self.parser.term()?));
        }
        if self.parser.lexer.accept(&Token::Colon)? {
            bounds
                .iter_mut()
                .for_each(|low| low.0 = Comparison::AtLeast);
            if !matches!(
                self.parser.lexer.peek()?.0,
                Token::Comma | Token::Close(']')
            ) {
                bounds.push((Comparison::AtMost, self.parser.term()?));
            }
        }
        let (elaborator, mut atoms) = (&mut self.parser.elaborator, Vec::new());
        for (comparison, term) in bounds {
            let (value, span) = (value.clone(), term.span);
            let operands = vec![Operand { value, span }, term];
            let atom = elaborator.apply(Operator::Compare(comparison), operands, span)?;
            atoms.push(elaborator.formula(atom)?);
        }
        Ok(Formula::and(atoms))
    }
}

/// Where an entry starts that is a tuple itself, and not a floor such as `[x/2]`.
fn nested_tuple(mut lexer: Lexer<'_>) -> Result<Option<Span>, Fault> {
    let (first, span) = lexer.next()?;
    let mut depth = 1;
    match first {
        Token::Name(_) => return Ok((lexer.peek()?.0 == Token::Open(']')).then_some(span)),
        Token::Open(']') => {}
        _ => return Ok(None),
    }
    while depth > 0 {
        match lexer.next()?.0 {
            Token::Open(_) => depth += 1,
            Token::Close(_) => depth -= 1,
            Token::End => break,
            _ => {}
        }
    }
    Ok((lexer.peek()?.0 == ARROW).then_some(span))
}
