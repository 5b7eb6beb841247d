//! Chains of comparisons, congruences, and membership in Z, N or R.

use rustc_hash::FxHashMap;

use super::lexer::{Lexer, Token};
use super::parser::Parser;
use super::pending::{Level, Pending};
use crate::formula::{Comparison, Formula, Sort};
use crate::number::Rational;
use crate::syntax::characters::plain;
use crate::syntax::elaborate::{Operand, Operator, Value};
use crate::syntax::{Fault, Span};

/// Comparisons in a row.
#[derive(Default)]
pub(super) struct Chain {
    pub(super) comparisons: Vec<Comparison>,
    /// The length of each list of terms before, between and after them.
    pub(super) lists: Vec<usize>,
    /// Some comparison is written `≡`.
    is_congruence: bool,
    /// One more operand follows the terms.
    has_modulus: bool,
}

impl Chain {
    /// A list of two terms, which no comparison has followed yet.
    pub(super) fn list() -> Chain {
        Chain {
            lists: vec![2],
            ..Chain::default()
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Set {
    Integers,
    /// With zero.
    Naturals,
    Reals,
}

impl Set {
    fn named(name: &str) -> Option<Set> {
        Some(match name.to_ascii_lowercase().as_str() {
            _ if matches!(name, "z" | "n" | "r") => return None,
            "z" | "ℤ" | "int" | "integers" => Set::Integers,
            "n" | "ℕ" | "nat" | "naturals" => Set::Naturals,
            "r" | "ℝ" | "real" | "reals" => Set::Reals,
            _ => return None,
        })
    }

    pub(super) fn sort(self) -> Sort {
        if self == Set::Reals {
            Sort::Real
        } else {
            Sort::Int
        }
    }
}

/// The sorts that `x, y in Z` gives to free variables, which may be used before it.
pub(super) fn declared_sorts(lexer: &Lexer<'_>) -> FxHashMap<String, Sort> {
    let mut sorts = FxHashMap::default();
    if !["in", "In", "IN", "∈", "∊"]
        .iter()
        .any(|word| lexer.text.contains(word))
    {
        return sorts;
    }
    let (mut names, mut previous) = (Vec::new(), Token::End);
    // For each open bracket, the `let`s in it that wait for their `in`.
    let (mut lets, mut in_head, mut in_term) = (vec![0_usize], false, false);
    let (mut tokens, mut end) = (lexer.ahead().peekable(), 0);
    while let Some((token, span)) = tokens.next() {
        let waiting = lets.last_mut().expect("the text itself is never closed");
        match (&token, tokens.peek().map(|(next, _)| next)) {
            (Token::Name(name), next) => {
                in_term = match previous.can_end_term() {
                    true => !lexer.breaks_line(end, span.start),
                    false => previous.is_arithmetic(),
                };
                if previous != Token::Comma || !matches!(next, Some(Token::Comma | Token::In)) {
                    names.clear();
                }
                let is_compared = matches!(previous, Token::Operator(Operator::Compare(_)));
                names.extend((!in_term && !is_compared && previous != Token::In).then_some(*name));
            }
            (Token::In, _) if *waiting > 0 && !in_head => *waiting -= 1,
            (Token::In, Some(Token::Name(set))) if !in_head && !in_term => {
                for (name, set) in names
                    .drain(..)
                    .filter_map(|name| Some((name, Set::named(set)?)))
                {
                    let sort = sorts.entry(plain(name).into_owned()).or_insert(Sort::Real);
                    *sort = if set == Set::Reals { *sort } else { Sort::Int };
                }
            }
            (Token::Let, _) => *waiting += 1,
            (Token::Open(_), _) => lets.push(0),
            (Token::Close(_), _) => lets.truncate(lets.len().max(2) - 1),
            _ => {}
        }
        if !matches!(token, Token::Name(_) | Token::Comma) {
            names.clear();
        }
        in_head = matches!(token, Token::Quantifier(_))
            || in_head && matches!(token, Token::Name(_) | Token::Comma | Token::In);
        (previous, end) = (token, span.end);
    }
    sorts
}

impl Parser<'_> {
    /// Starts or extends a chain.
    pub(super) fn comparison(
        &mut self,
        comparison: Comparison,
        is_congruence: bool,
        span: Span,
    ) -> Result<(), Fault> {
        self.reduce_above(Level::Relation)?;
        if !is_congruence
            && self.lexer.rest().starts_with("_root_")
            && let (Token::Root(index), _) = self.lexer.next()?
        {
            self.push(Pending::Root(comparison, index), span);
            return Ok(());
        }
        match self.top() {
            Some(Pending::Chain(chain)) if chain.has_modulus => {
                return Err(
                    span.fault("a modulus ends its congruence: write `and` before the next")
                );
            }
            Some(Pending::Chain(_)) => self.check_link(comparison, span),
            top => {
                if top.is_some_and(|pending| pending.level() == Level::Relation) {
                    self.reduce()?;
                }
                self.push(
                    Pending::Chain(Chain {
                        lists: vec![1],
                        ..Chain::default()
                    }),
                    span,
                );
            }
        }
        if let Some((Pending::Chain(chain), _)) = self.pending.last_mut() {
            chain.comparisons.push(comparison);
            chain.lists.push(1);
            chain.is_congruence |= is_congruence;
        }
        Ok(())
    }

    /// Whether `(mod n)` comes next, and not a call such as `(mod(x, 3))`.
    pub(super) fn is_before_modulus(&self) -> bool {
        let mut ahead = self.lexer.ahead();
        ahead
            .next()
            .is_some_and(|(token, _)| token == Token::Open(')'))
            && ahead.next().is_some_and(|(token, span)| {
                token == Token::Operator(Operator::Mod) && self.lexer.slice(span) != "%"
            })
            && ahead
                .next()
                .is_some_and(|(token, _)| token != Token::Open(')'))
    }

    /// Whether the term that is being read is the right side of `≡`.
    pub(super) fn awaits_modulus(&self) -> bool {
        let mut open = self.pending.iter().rev().map(|(pending, _)| pending);
        let relation = open.find(|pending| pending.level() <= Level::Relation);
        matches!(relation, Some(Pending::Chain(chain)) if chain.is_congruence && !chain.has_modulus)
    }

    /// Makes the next operand the modulus of the equations before it.
    pub(super) fn modulus(&mut self, span: Span) -> Result<(), Fault> {
        self.reduce_above(Level::Relation)?;
        match self.pending.last_mut() {
            Some((Pending::Chain(chain), _))
                if !chain.has_modulus && chain.comparisons.iter().all(|c| c.parts().0.is_eq()) =>
            {
                chain.has_modulus = true;
                Ok(())
            }
            _ => Err(span.fault("a modulus follows an equation, as in `x = 2 (mod 3)`")),
        }
    }

    /// Compares each term of a list with each of the next.
    pub(super) fn compare_lists(&mut self, chain: &Chain, span: Span) -> Result<(), Fault> {
        if chain.comparisons.is_empty() {
            return Err(span.fault("expected a comparison after this list, as in `x, y >= 0`"));
        }
        if chain.is_congruence && !chain.has_modulus {
            return Err(span.fault(
                "a congruence needs a modulus, as in `x ≡ 2 (mod 3)`; equivalence is `<=>`",
            ));
        }
        let modulus = self.operands.pop_if(|_| chain.has_modulus);
        let start = self.operands.len() - chain.lists.iter().sum::<usize>();
        let mut terms = self.operands.split_off(start).into_iter();
        let lists = chain
            .lists
            .iter()
            .map(|length| terms.by_ref().take(*length).collect());
        let lists: Vec<Vec<Operand>> = lists.collect();
        for (pair, comparison) in lists.windows(2).zip(&chain.comparisons) {
            for left in &pair[0] {
                for right in &pair[1] {
                    self.check_sides(left, *comparison, right);
                    self.operands.extend([left.clone(), right.clone()]);
                    if let Some(modulus) = &modulus {
                        self.apply(Operator::Subtract, 2, left.span)?;
                        self.operands.push(modulus.clone());
                        self.apply(Operator::Mod, 2, left.span)?;
                        self.leaf(Rational::ZERO.into(), modulus.span);
                    }
                    self.apply(Operator::Compare(*comparison), 2, left.span)?;
                }
            }
        }
        self.apply(Operator::And, self.operands.len() - start, span)
    }

    /// The set after `in`.
    pub(super) fn set(&mut self) -> Result<(Set, Span), Fault> {
        let (token, span) = self.lexer.next()?;
        let is_altered =
            self.lexer.text[span.end..].starts_with(['+', '-', '*', '^', '⁺', '²', '³']);
        let set = match token {
            Token::Name(name) if !is_altered => Set::named(name),
            _ => None,
        };
        let set = set.ok_or_else(|| {
            span.fault(
                "expected Z, N or R: describe any other set by comparisons, as in `0 <= x <= 1`",
            )
        })?;
        if set == Set::Reals {
            self.hints.real_variable.get_or_insert(span);
        }
        Ok((set, span))
    }

    pub(super) fn compare(
        &mut self,
        left: Operand,
        comparison: Comparison,
        right: Value,
    ) -> Result<Formula, Fault> {
        let span = left.span;
        let operands = vec![left, Operand { value: right, span }];
        let atom = self
            .elaborator
            .apply(Operator::Compare(comparison), operands, span)?;
        self.elaborator.formula(atom)
    }

    /// `x, y in Z`: of a free variable it is a declaration, and of any other term a test.
    pub(super) fn membership(&mut self, span: Span) -> Result<(), Fault> {
        self.reduce_above(Level::Relation)?;
        let count = match self
            .pending
            .pop_if(|(pending, _)| pending.level() == Level::Relation)
        {
            None => 1,
            Some((Pending::Chain(chain), _)) if chain.comparisons.is_empty() => chain.lists[0],
            Some(_) => {
                return Err(
                    span.fault("say this apart from the comparison, as in `x in Z and x > 0`")
                );
            }
        };
        let (set, end) = self.set()?;
        let members = self.operands.split_off(self.operands.len() - count);
        let (whole, mut conjuncts) = (members[0].span.to(end), Vec::new());
        for member in members {
            let var = match member.value {
                Value::Unsorted(var) => Some(var),
                _ => None,
            };
            if var.is_some_and(|var| self.free.get_mut(&var).is_some_and(|free| free.declare())) {
                self.declaration = Some(whole);
            } else if set == Set::Reals
                && var.is_some_and(|var| self.elaborator.sort(var) == Sort::Int)
            {
                return Err(whole.fault(
                    "this variable is an integer already: give its domain as in `exists x in R.`",
                ));
            }
            conjuncts.push(match set {
                Set::Reals => {
                    self.compare(member.clone(), Comparison::AtLeast, member.value.clone())?
                }
                _ => {
                    let test =
                        self.elaborator
                            .apply(Operator::IsInt, vec![member.clone()], whole)?;
                    self.elaborator.formula(test)?
                }
            });
            if set == Set::Naturals {
                conjuncts.push(self.compare(member, Comparison::AtLeast, Rational::ZERO.into())?);
            }
        }
        self.leaf(Formula::and(conjuncts).into(), whole);
        Ok(())
    }

    /// A declaration holds for the whole text, so no connective but `and` may take it in.
    pub(super) fn check_declaration(&self, operator: Operator, span: Span) -> Result<(), Fault> {
        match self.declaration {
            Some(place) if place.start >= span.start && operator != Operator::And => Err(place.fault(
                "this declares a domain, so only `and` may join it to the rest: to test for an integer, write `floor(x) = x`",
            )),
            _ => Ok(()),
        }
    }
}
