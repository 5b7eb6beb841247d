//! The tokens of infix text and of QEPCAD's formulas.

use super::advice;
use crate::formula::Comparison;
use crate::number::{Int, Rational};
use crate::syntax::characters::{MINUS_SIGNS, is_blank, name_length, plain};
use crate::syntax::elaborate::{Binder, Operator};
use crate::syntax::{Fault, Span, numeral};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Text,
    /// No keywords and no decimals; neighbours multiply; quantifiers are written `(E x)`.
    Qepcad,
    /// No decimals, so that `2e1` is a product; `[x/2]` is a floor; comparisons take lists.
    Isl,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Token<'a> {
    Number(Rational),
    /// An exponent in raised digits.
    Superscript(Int),
    Name(&'a str),
    Truth(bool),
    Operator(Operator),
    /// The arrow from conclusion to premise.
    ImpliedBy,
    /// Divisibility after a number, "or" after a formula, and one side of an absolute value.
    Bar,
    /// `≡` or its negation, as the comparison that it is modulo some number.
    Congruent(Comparison),
    Quantifier(Binder),
    Root(i32),
    Let,
    In,
    /// A bracket, with the character that closes it.
    Open(char),
    Close(char),
    Comma,
    Dot,
    Colon,
    Semicolon,
    End,
}

impl Token<'_> {
    /// Whether it can begin an operand, and cannot stand between two.
    pub(super) fn only_begins(&self) -> bool {
        use Token::*;
        matches!(
            self,
            Number(_) | Name(_) | Truth(_) | Quantifier(_) | Let | Open(_)
        ) || matches!(self, Operator(self::Operator::Not | self::Operator::Sqrt))
    }

    pub(super) fn is_sign(&self) -> bool {
        matches!(self, Token::Operator(Operator::Add | Operator::Subtract))
    }

    /// Whether it makes a larger term of the one before it.
    pub(super) fn is_arithmetic(&self) -> bool {
        use Operator::*;
        matches!(
            self,
            Token::Superscript(_)
                | Token::Operator(Add | Subtract | Multiply | Divide | Div | Mod | Power)
        )
    }

    pub(super) fn can_end_term(&self) -> bool {
        matches!(
            self,
            Token::Number(_) | Token::Name(_) | Token::Superscript(_) | Token::Close(_)
        )
    }
}

const fn compare(comparison: Comparison) -> Token<'static> {
    Token::Operator(Operator::Compare(comparison))
}

/// Where one spelling starts another, the longer comes first.
const SYMBOLS: &[(&[&str], Token<'static>)] = &[
    (
        &["<==>", "<=>", "<->", "⇔", "↔", "⟺"],
        Token::Operator(Operator::Iff),
    ),
    (
        &["==>", "=>", "⇒", "→", "⟹"],
        Token::Operator(Operator::Implies),
    ),
    (&["<==", "⇐", "←"], Token::ImpliedBy),
    (&["&&", "&", "/\\", "∧"], Token::Operator(Operator::And)),
    (&["||", "\\/", "∨"], Token::Operator(Operator::Or)),
    (&["⊕"], Token::Operator(Operator::Xor)),
    (&["!=", "/=", "<>", "~=", "≠"], compare(Comparison::Unequal)),
    (&["<=", "=<", "≤", "⩽", "≦"], compare(Comparison::AtMost)),
    (&[">=", "≥", "⩾", "≧"], compare(Comparison::AtLeast)),
    (&["==", "="], compare(Comparison::Equal)),
    (&["<"], compare(Comparison::Less)),
    (&[">"], compare(Comparison::Greater)),
    (&["!", "~", "¬"], Token::Operator(Operator::Not)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["**", "^"], Token::Operator(Operator::Power)),
    (
        &["*", "×", "·", "⋅", "∗"],
        Token::Operator(Operator::Multiply),
    ),
    (&["//"], Token::Operator(Operator::Div)),
    (&["/", "÷"], Token::Operator(Operator::Divide)),
    (&["%"], Token::Operator(Operator::Mod)),
    (&["|", "∣"], Token::Bar),
    (&["≡"], Token::Congruent(Comparison::Equal)),
    (&["≢"], Token::Congruent(Comparison::Unequal)),
    (&["√"], Token::Operator(Operator::Sqrt)),
    (&["∈", "∊"], Token::In),
    (&["⌊"], Token::Open('⌋')),
    (&["⌋"], Token::Close('⌋')),
    (&["⌈"], Token::Open('⌉')),
    (&["⌉"], Token::Close('⌉')),
    (&["∃"], Token::Quantifier(Binder::Exists)),
    (&["∀"], Token::Quantifier(Binder::Forall)),
    (&["⊤"], Token::Truth(true)),
    (&["⊥"], Token::Truth(false)),
    (&["("], Token::Open(')')),
    (&["["], Token::Open(']')),
    (&[")"], Token::Close(')')),
    (&["]"], Token::Close(']')),
    (&["{"], Token::Open('}')),
    (&["}"], Token::Close('}')),
    (&[","], Token::Comma),
    (&["."], Token::Dot),
    (&[":"], Token::Colon),
    (&[";"], Token::Semicolon),
];

const SUPERSCRIPTS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];

/// Keywords may be written in any case.
pub(crate) fn keyword(word: &str) -> Option<Token<'static>> {
    Some(match plain(word).to_ascii_lowercase().as_str() {
        "true" => Token::Truth(true),
        "false" => Token::Truth(false),
        "not" => Token::Operator(Operator::Not),
        "and" => Token::Operator(Operator::And),
        "or" => Token::Operator(Operator::Or),
        "xor" => Token::Operator(Operator::Xor),
        "implies" => Token::Operator(Operator::Implies),
        "iff" => Token::Operator(Operator::Iff),
        "div" => Token::Operator(Operator::Div),
        "mod" => Token::Operator(Operator::Mod),
        "exists" => Token::Quantifier(Binder::Exists),
        "forall" => Token::Quantifier(Binder::Forall),
        "let" => Token::Let,
        "in" => Token::In,
        _ => return None,
    })
}

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    pub(crate) text: &'a str,
    /// The end of the last token.
    pub(crate) position: usize,
    pub(crate) dialect: Dialect,
}

impl<'a> Lexer<'a> {
    pub(crate) fn new(text: &'a str, dialect: Dialect) -> Lexer<'a> {
        Lexer {
            text,
            position: 0,
            dialect,
        }
    }

    /// What is left after blanks, comments, and backslashes that continue a line.
    pub(crate) fn rest(&self) -> &'a str {
        let mut rest = self.text[self.position..].trim_start_matches(is_blank);
        while rest.starts_with('#') || rest.starts_with("\\\n") || rest.starts_with("\\\r") {
            let line = rest.find(['\n', '\r']).unwrap_or(rest.len());
            rest = rest[line..].trim_start_matches(is_blank);
        }
        rest
    }

    pub(crate) fn peek(&self) -> Result<(Token<'a>, Span), Fault> {
        self.clone().next()
    }

    /// The tokens to come, up to the first that is malformed or ends the text.
    pub(super) fn ahead(&self) -> impl Iterator<Item = (Token<'a>, Span)> + use<'a> {
        let mut lexer = self.clone();
        std::iter::from_fn(move || lexer.next().ok().filter(|(token, _)| *token != Token::End))
    }

    pub(super) fn slice(&self, span: Span) -> &'a str {
        &self.text[span.start..span.end]
    }

    /// Whether a line ends between two places, and no backslash continues it.
    pub(super) fn breaks_line(&self, from: usize, to: usize) -> bool {
        let gap = &self.text[from..to];
        gap.contains(['\n', '\r']) && !gap.trim_start_matches([' ', '\t']).starts_with('\\')
    }

    pub(super) fn is_blank_before(&self, span: Span) -> bool {
        self.text[..span.start].ends_with(is_blank)
    }

    pub(super) fn is_blank_after(&self, span: Span) -> bool {
        self.text[span.end..].starts_with(is_blank)
    }

    /// Takes the next token if it is this one.
    pub(crate) fn accept(&mut self, wanted: &Token<'_>) -> Result<bool, Fault> {
        let (token, span) = self.peek()?;
        if token == *wanted {
            self.position = span.end;
        }
        Ok(token == *wanted)
    }

    pub(crate) fn expect(&mut self, wanted: &Token<'_>, what: &str) -> Result<Span, Fault> {
        match self.next()? {
            (token, span) if token == *wanted => Ok(span),
            (_, span) => Err(self.unexpected(span, what)),
        }
    }

    pub(crate) fn name(&mut self) -> Result<(&'a str, Span), Fault> {
        match self.next()? {
            (Token::Name(name), span) => Ok((name, span)),
            (_, span) => Err(self.unexpected(span, "a variable")),
        }
    }

    pub(crate) fn unexpected(&self, span: Span, expected: &str) -> Fault {
        span.fault(match &self.text[span.start..span.end] {
            "" => format!("expected {expected}, but the input ends"),
            "," if self.is_between_digits(span) => numeral::DECIMAL_COMMA.to_owned(),
            found if found.len() > 40 => format!("expected {expected}"),
            found => format!("expected {expected}, found `{found}`"),
        })
    }

    pub(crate) fn next(&mut self) -> Result<(Token<'a>, Span), Fault> {
        let rest = self.rest();
        let Some(first) = rest.chars().next() else {
            return Ok((Token::End, Span::new(self.position, self.position)));
        };
        let start = self.text.len() - rest.len();
        let span = |length| Span::new(start, start + length);
        let (token, length) = if first.is_ascii_digit() || self.starts_fraction(start) {
            let length = self.numeral_length(rest);
            if first == '0' && rest[1..].starts_with(['x', 'X']) && digits(&rest[2..]) > 0 {
                return Err(span(name_length(&rest[1..]) + 1)
                    .fault("hexadecimal is not supported: write numbers in decimal"));
            }
            if self.dialect != Dialect::Text
                && rest[length..].starts_with('.')
                && let count @ 1.. = digits(&rest[length + 1..])
            {
                let message = "this format has no decimals: write a fraction";
                return Err(span(length + 1 + count).fault(message));
            }
            (
                Token::Number(numeral::read(&rest[..length], span(length))?),
                length,
            )
        } else if let Some(index) = rest.strip_prefix("_root_") {
            let sign = usize::from(index.starts_with('-'));
            let index = &index[..sign + digits(&index[sign..])];
            let length = "_root_".len() + index.len();
            let index = index
                .parse()
                .ok()
                .filter(|index| *index != 0 && *index != i32::MIN);
            let fault = || span(length).fault("roots are numbered from 1 up, or from -1 down");
            (Token::Root(index.ok_or_else(fault)?), length)
        } else if let length @ 1.. = name_length(rest) {
            let name = &rest[..length];
            let reserved = self.dialect != Dialect::Qepcad || matches!(name, "TRUE" | "FALSE");
            (
                keyword(name)
                    .filter(|_| reserved)
                    .unwrap_or(Token::Name(name)),
                length,
            )
        } else if first == '`' {
            let end = rest[1..].find('`');
            let end = end.ok_or_else(|| span(1).fault("this quotation is never closed"))?;
            (Token::Name(&rest[1..=end]), end + 2)
        } else if let Some((sign, digits, length)) = superscript(rest) {
            let magnitude = numeral::read(&digits, span(length))?.floor();
            (Token::Superscript(magnitude * Int::from(sign)), length)
        } else if MINUS_SIGNS.contains(&first) {
            match rest[first.len_utf8()..].starts_with('>') {
                true => (Token::Operator(Operator::Implies), first.len_utf8() + 1),
                false => (Token::Operator(Operator::Subtract), first.len_utf8()),
            }
        } else {
            let symbol = SYMBOLS.iter().find_map(|(spellings, token)| {
                let spelling = spellings
                    .iter()
                    .find(|spelling| rest.starts_with(**spelling))?;
                Some((token.clone(), spelling.len()))
            });
            symbol.ok_or_else(|| advice::strange_character(rest, start))?
        };
        self.position = start + length;
        Ok((token, span(length)))
    }

    pub(super) fn is_between_digits(&self, span: Span) -> bool {
        self.text[..span.start].ends_with(|c: char| c.is_ascii_digit())
            && digits(&self.text[span.end..]) > 0
    }

    /// Whether `.5` stands here, and not the dot of `exists x.5 < x`.
    fn starts_fraction(&self, start: usize) -> bool {
        self.dialect == Dialect::Text
            && self.text[start..]
                .strip_prefix('.')
                .is_some_and(|rest| digits(rest) > 0)
            && !self.text[..start].ends_with(|c: char| c.is_alphanumeric() || "_')`".contains(c))
    }

    fn numeral_length(&self, text: &str) -> usize {
        let mut length = digits(text);
        if self.dialect == Dialect::Text {
            for markers in [&["."][..], &["e", "E", "e-", "E-", "e+", "E+"]] {
                let part = markers.iter().find_map(|marker| {
                    let count = digits(text[length..].strip_prefix(marker)?);
                    (count > 0).then_some(marker.len() + count)
                });
                length += part.unwrap_or(0);
            }
        }
        length
    }
}

/// The sign, the digits and the length of the raised exponent that starts a text.
fn superscript(text: &str) -> Option<(i32, String, usize)> {
    let unsigned = text.strip_prefix('⁻').unwrap_or(text);
    let values = (unsigned.chars()).map_while(|c| SUPERSCRIPTS.iter().position(|d| *d == c));
    let digits: String = values.map(|digit| char::from(b'0' + digit as u8)).collect();
    let length = text.len() - unsigned.trim_start_matches(SUPERSCRIPTS).len();
    let sign = if unsigned.len() < text.len() { -1 } else { 1 };
    (!digits.is_empty()).then_some((sign, digits, length))
}

fn digits(text: &str) -> usize {
    text.bytes().take_while(u8::is_ascii_digit).count()
}
