//! S-expressions, stored flat so that nothing recurses on their depth.

use crate::syntax::characters::is_blank;
use crate::syntax::{Fault, MAX_DEPTH, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Token {
    List,
    /// A simple symbol, a keyword or a numeral.
    Word,
    /// A symbol between bars.
    Quoted,
    String,
}

#[derive(Debug)]
struct Node {
    token: Token,
    span: Span,
    /// The index after its last descendant.
    end: usize,
}

/// One whole s-expression, with its nodes in the order of the text.
#[derive(Debug)]
pub(crate) struct Tree {
    nodes: Vec<Node>,
    text: Box<str>,
}

/// Reads one s-expression after another from a text that may grow in between.
#[derive(Default)]
pub(crate) struct Scanner {
    pub(crate) position: usize,
    nodes: Vec<Node>,
    /// The lists that have begun.
    open: Vec<usize>,
}

impl Scanner {
    /// The next whole s-expression. Unless the text is `complete`, it may yet come.
    pub(crate) fn scan(&mut self, text: &str, complete: bool) -> Result<Option<Tree>, Fault> {
        loop {
            let start = skip_blanks(text, self.position);
            let (rest, here) = (&text[start..], Span::new(start, start + 1));
            let (token, length) = match rest.bytes().next() {
                None => {
                    let Some(&list) = self.open.last().filter(|_| complete) else {
                        return Ok(None);
                    };
                    let span = self.nodes[list].span;
                    return self.give_up(text, span.fault("this parenthesis is never closed"));
                }
                Some(b'(' | b')') => (Token::List, Some(1)),
                Some(b'|') => (Token::Quoted, rest[1..].find('|').map(|end| end + 2)),
                Some(b'"') => (Token::String, string_length(rest)),
                Some(_) => (Token::Word, rest.find(ends_word).or(Some(rest.len()))),
            };
            self.position = match length {
                Some(length) if complete || token == Token::List || length < rest.len() => {
                    start + length
                }
                _ if complete => {
                    return self.give_up(text, here.fault("this quotation is never closed"));
                }
                _ => return Ok(None),
            };
            let Scanner {
                position,
                nodes,
                open,
            } = self;
            if rest.starts_with(')') {
                let list = open
                    .pop()
                    .ok_or_else(|| here.fault("this parenthesis closes nothing"))?;
                (nodes[list].span.end, nodes[list].end) = (*position, nodes.len());
            } else {
                open.extend((token == Token::List).then_some(nodes.len()));
                let (span, end) = (Span::new(start, *position), nodes.len() + 1);
                nodes.push(Node { token, span, end });
            }
            if open.is_empty() {
                let (text, nodes) = (
                    text[nodes[0].span.start..*position].into(),
                    std::mem::take(nodes),
                );
                return Ok(Some(Tree { nodes, text }));
            } else if self.is_stuck() {
                return Err(here.too_deep());
            }
        }
    }

    /// Whether the nesting is beyond the limit, so that nothing more can be read.
    pub(crate) fn is_stuck(&self) -> bool {
        self.open.len() > MAX_DEPTH
    }

    fn give_up(&mut self, text: &str, fault: Fault) -> Result<Option<Tree>, Fault> {
        *self = Scanner {
            position: text.len(),
            ..Scanner::default()
        };
        Err(fault)
    }
}

impl Tree {
    pub(crate) fn root(&self) -> Sexpr<'_> {
        self.at(0)
    }

    pub(crate) fn at(&self, index: usize) -> Sexpr<'_> {
        Sexpr { tree: self, index }
    }
}

fn ends_word(c: char) -> bool {
    matches!(c, '(' | ')' | ';' | '|' | '"') || is_blank(c)
}

pub(super) fn skip_blanks(text: &str, position: usize) -> usize {
    let mut rest = text[position..].trim_start_matches(is_blank);
    while rest.starts_with(';') {
        let line = rest.find(['\n', '\r']).unwrap_or(rest.len());
        rest = rest[line..].trim_start_matches(is_blank);
    }
    text.len() - rest.len()
}

/// Inside a string, two quotation marks stand for one.
fn string_length(text: &str) -> Option<usize> {
    let mut length = 0;
    while text[length..].starts_with('"') {
        length += text[length + 1..].find('"')? + 2;
    }
    Some(length)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sexpr<'a> {
    tree: &'a Tree,
    pub(crate) index: usize,
}

impl<'a> Sexpr<'a> {
    pub(crate) fn token(self) -> Token {
        self.tree.nodes[self.index].token
    }

    pub(crate) fn span(self) -> Span {
        self.tree.nodes[self.index].span
    }

    /// As it is written.
    pub(crate) fn text(self) -> &'a str {
        let (span, offset) = (self.span(), self.tree.nodes[0].span.start);
        &self.tree.text[span.start - offset..span.end - offset]
    }

    /// The elements of a list. Anything else has none.
    pub(crate) fn items(self) -> Vec<Sexpr<'a>> {
        let nodes = &self.tree.nodes;
        let inside = |index: usize| (index < nodes[self.index].end).then_some(index);
        let indices = std::iter::successors(inside(self.index + 1), |&i| inside(nodes[i].end));
        indices.map(|index| self.tree.at(index)).collect()
    }

    pub(crate) fn list(self, what: &str) -> Result<Vec<Sexpr<'a>>, Fault> {
        match self.token() {
            Token::List => Ok(self.items()),
            _ => Err(self.expected(what)),
        }
    }

    /// The elements of a list that has exactly `N`.
    pub(crate) fn tuple<const N: usize>(self, what: &str) -> Result<[Sexpr<'a>; N], Fault> {
        self.list(what)?.try_into().map_err(|_| self.expected(what))
    }

    pub(crate) fn is_numeral(self) -> bool {
        self.token() == Token::Word && self.text().starts_with(|c: char| c.is_ascii_digit())
    }

    pub(crate) fn symbol(self) -> Result<&'a str, Fault> {
        match (self.token(), self.text()) {
            (Token::Quoted, text) => Ok(&text[1..text.len() - 1]),
            (Token::Word, text) if !self.is_numeral() && !text.starts_with([':', '#']) => Ok(text),
            _ => Err(self.expected("a symbol")),
        }
    }

    pub(crate) fn expected(self, what: &str) -> Fault {
        self.span().fault(format!("expected {what}"))
    }
}
