//! The reader of isl's sets: `[N] -> { S[i, j] : 0 <= i < j < N; S[0, 0] }`.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::elaborate::{Operand, Operator};
use super::infix::{Dialect, Lexer, Parser, Token};
use super::{Domain, Fault};
use crate::Problem;
use crate::formula::{Comparison, Formula, Sort, Var};

const ARROW: Token<'static> = Token::Operator(Operator::Implies);
const EQUALS: Operator = Operator::Compare(Comparison::Equal);

/// The names of the parameters. Leaves the lexer after the opening brace.
fn opening<'a>(lexer: &mut Lexer<'a>) -> Result<Vec<&'a str>, Fault> {
    let (mut names, mut seen) = (Vec::new(), FxHashSet::default());
    if lexer.accept(&Token::Open(']'))? {
        while !lexer.accept(&Token::Close(']'))? {
            if !names.is_empty() {
                lexer.expect(&Token::Comma, "`,` or `]`")?;
            }
            let (name, span) = lexer.name()?;
            if !seen.insert(name) {
                return Err(span.fault(format!("`{name}` is listed twice")));
            }
            names.push(name);
        }
        lexer.expect(&ARROW, "`->`")?;
    }
    lexer.expect(&Token::Open('}'), "`{`")?;
    Ok(names)
}

pub(super) fn recognizes(text: &str) -> bool {
    opening(&mut Lexer::new(text, Dialect::Isl)).is_ok()
}

struct Reader<'a> {
    parser: Parser<'a>,
    sort: Sort,
    /// The name and the length of the first tuple.
    space: Option<(&'a str, usize)>,
    coordinates: Vec<Var>,
}

pub(super) fn read(text: &str, domain: Domain) -> Result<Problem, Fault> {
    let mut lexer = Lexer::new(text, Dialect::Isl);
    let (names, sort) = (opening(&mut lexer)?, domain.into());
    let mut reader = Reader {
        parser: Parser::new(lexer, sort),
        sort,
        space: None,
        coordinates: Vec::new(),
    };
    let parameters: Vec<Var> = names
        .iter()
        .map(|name| reader.parser.elaborator.declare(name, sort))
        .collect();
    for (name, var) in names.into_iter().zip(&parameters) {
        let value = reader.parser.elaborator.variable(*var);
        reader.parser.define(name, value);
    }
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
    let mut problem = reader.parser.elaborator.problem(Formula::or(pieces));
    Arc::make_mut(&mut problem.symbols).parameters = parameters.into_iter().collect();
    Ok(problem)
}

impl<'a> Reader<'a> {
    /// A tuple and its condition.
    fn piece(&mut self) -> Result<Formula, Fault> {
        let (mut conjuncts, mut names, mut length) = (Vec::new(), Vec::new(), 0);
        let (first, span) = self.parser.lexer.peek()?;
        let label = if matches!(first, Token::Name(_)) {
            self.parser.lexer.name()?.0
        } else {
            ""
        };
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
        let mut ahead = self.parser.lexer.clone();
        let name = match (ahead.next()?.0, ahead.peek()?.0) {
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
        let mut bounds = vec![(Comparison::Equal, self.parser.term()?)];
        if self.parser.lexer.accept(&Token::Colon)? {
            bounds[0].0 = Comparison::AtLeast;
            bounds.push((Comparison::AtMost, self.parser.term()?));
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
