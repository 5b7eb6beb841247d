//! An operator-precedence parser whose stacks are on the heap.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::mem;

use rustc_hash::FxHashMap;

use super::advice;
use super::binders::redlog_binder;
use super::lexer::{Dialect, Lexer, Token};
use super::lists::COMMA_BESIDE_ARROW;
use super::names::is_letter;
use super::pending::{Function, Level, Pending};
use super::relations::declared_sorts;
use super::suspicions::Hints;
use crate::formula::{Comparison, Formula, Sort, Var};
use crate::number::Rational;
use crate::syntax::characters::{name_length, plain};
use crate::syntax::elaborate::{ByZero, Elaborator, Operand, Operator, Value};
use crate::syntax::{Fault, MAX_DEPTH, Span, Warnings};

pub(crate) struct Parser<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) elaborator: Elaborator,
    /// The sort of numeric variables that do not state one.
    pub(super) sort: Sort,
    /// What each name stands for, innermost last.
    names: FxHashMap<Cow<'a, str>, Vec<Value>>,
    /// The free variables of infix text.
    pub(super) free: BTreeMap<Var, Free>,
    /// The sorts that some `x in Z` gives, and the latest of those that has been read.
    declared: FxHashMap<String, Sort>,
    pub(super) declaration: Option<Span>,
    /// The numerals with a power of ten.
    pub(super) scientific: Vec<Span>,
    /// In QEPCAD's dialect, the declared variables that wait for their quantifiers, last first.
    pub(crate) unbound: Vec<(&'a str, Var)>,
    /// Whether a comma goes on with a list, as in isl's `0 <= i, j < n`.
    pub(super) lists: bool,
    pub(super) pending: Vec<(Pending<'a>, Span)>,
    /// The indices of the brackets among those.
    brackets: Vec<usize>,
    pub(super) operands: Vec<Operand>,
    pub(super) hints: Hints<'a>,
    pub(crate) warnings: Warnings,
}

/// The first use of a free variable.
pub(super) struct Free {
    pub(super) span: Span,
    pub(super) is_quoted: bool,
    /// If it took its sort from a declaration: whether that has turned out to be about it, and not
    /// about a bound variable of the same name.
    pub(super) is_declared: Option<bool>,
}

impl Free {
    /// Tells whether a declaration was expected.
    pub(super) fn declare(&mut self) -> bool {
        self.is_declared = self.is_declared.map(|_| true);
        self.is_declared.is_some()
    }
}

pub(super) fn function(name: &str) -> Option<Function> {
    let operator = match plain(name).to_ascii_lowercase().as_str() {
        "floord" => return Some((Operator::Divide, Some(Operator::Floor))),
        "ceild" => return Some((Operator::Divide, Some(Operator::Ceil))),
        "abs" => Operator::Abs,
        "sqrt" => Operator::Sqrt,
        "min" => Operator::Min,
        "max" => Operator::Max,
        "floor" => Operator::Floor,
        "ceil" => Operator::Ceil,
        "ite" => Operator::Ite,
        "distinct" => Operator::Distinct,
        _ => return None,
    };
    Some((operator, None))
}

impl<'a> Parser<'a> {
    pub(crate) fn new(lexer: Lexer<'a>, sort: Sort) -> Parser<'a> {
        let (by_zero, declared) = match lexer.dialect {
            Dialect::Text => (ByZero::Undefined, declared_sorts(&lexer)),
            _ => (ByZero::Refused, FxHashMap::default()),
        };
        Parser {
            lists: lexer.dialect == Dialect::Isl,
            elaborator: Elaborator::new(lexer.text.len(), by_zero),
            lexer,
            sort,
            names: FxHashMap::default(),
            free: BTreeMap::new(),
            declared,
            declaration: None,
            scientific: Vec::new(),
            unbound: Vec::new(),
            pending: Vec::new(),
            brackets: Vec::new(),
            operands: Vec::new(),
            hints: Hints::default(),
            warnings: Warnings::default(),
        }
    }

    /// Gives a name a meaning, which hides any earlier one.
    pub(crate) fn define(&mut self, name: &'a str, value: Value) {
        self.names.entry(plain(name)).or_default().push(value);
    }

    /// Reads up to the first token that cannot go on with a formula.
    pub(crate) fn formula(&mut self) -> Result<Formula, Fault> {
        let formula = self.expression()?;
        self.elaborator.formula(formula)
    }

    /// Reads a term that a comma ends, in the middle of anything else.
    pub(crate) fn term(&mut self) -> Result<Operand, Fault> {
        let outer = (
            mem::take(&mut self.pending),
            mem::take(&mut self.brackets),
            mem::take(&mut self.lists),
        );
        let term = self.expression();
        (self.pending, self.brackets, self.lists) = outer;
        term
    }

    fn meaning(&self, name: &str) -> Option<&Value> {
        self.names.get(&*plain(name))?.last()
    }

    pub(crate) fn knows(&self, name: &str) -> bool {
        self.meaning(name).is_some()
    }

    /// The variable of infix text that a name stands for.
    pub(super) fn variable(&self, name: &str) -> Option<Var> {
        match self.meaning(name)? {
            Value::Unsorted(var) => Some(*var),
            _ => None,
        }
    }

    pub(super) fn is_bound(&self, name: &str) -> bool {
        self.variable(name)
            .is_some_and(|var| !self.free.contains_key(&var))
    }

    fn expression(&mut self) -> Result<Operand, Fault> {
        loop {
            while !self.prefix()? {}
            if !self.suffixes()? {
                break;
            }
        }
        // A slip in the middle of a formula explains more than the fragment before it.
        if self.lexer.dialect == Dialect::Text && self.lexer.peek()?.0.only_begins() {
            return Err(advice::after_operand(&self.lexer, "an operator"));
        }
        self.reduce_above(Level::Bracket)?;
        if let Some((pending, opening)) = self.pop_bracket() {
            return Err(match (pending, self.lexer.peek()?) {
                (Pending::Definition(_), (_, span)) => self.lexer.unexpected(span, "`in`"),
                (_, (Token::End, _)) => opening.fault("this bracket is never closed"),
                _ => advice::after_operand(&self.lexer, "an operator or a closing bracket"),
            });
        }
        let [expression] = self.take();
        Ok(expression)
    }

    pub(super) fn take<const N: usize>(&mut self) -> [Operand; N] {
        let operands = self.operands.split_off(self.operands.len() - N);
        operands.try_into().expect("as many as were split off")
    }

    pub(super) fn last(&self) -> &Operand {
        self.operands.last().expect("an operand has been read")
    }

    pub(super) fn top(&self) -> Option<&Pending<'a>> {
        self.pending.last().map(|(pending, _)| pending)
    }

    pub(super) fn push(&mut self, pending: Pending<'a>, span: Span) {
        (self.brackets).extend((pending.level() == Level::Bracket).then_some(self.pending.len()));
        self.pending.push((pending, span));
    }

    /// Takes the bracket that is on top.
    pub(super) fn pop_bracket(&mut self) -> Option<(Pending<'a>, Span)> {
        self.brackets.pop().and_then(|_| self.pending.pop())
    }

    fn innermost(&self) -> Option<&Pending<'a>> {
        self.brackets.last().map(|index| &self.pending[*index].0)
    }

    fn is_in_bound(&self) -> bool {
        matches!(self.innermost(), Some(Pending::Bound(..)))
    }

    pub(super) fn is_at_line_end(&self) -> bool {
        let next = self.lexer.text.len() - self.lexer.rest().len();
        self.lexer.breaks_line(self.lexer.position, next)
    }

    /// Reads one token where an operand must begin. Tells whether it completed the operand.
    fn prefix(&mut self) -> Result<bool, Fault> {
        let (token, span) = self.lexer.next()?;
        let dialect = self.lexer.dialect;
        if self.pending.len() > MAX_DEPTH {
            return Err(span.too_deep());
        }
        let pending = match token {
            Token::Number(number) => {
                if self.lexer.slice(span).contains(['e', 'E']) {
                    self.scientific.push(span);
                }
                self.check_numeral(span);
                self.leaf(number.into(), span);
                return Ok(true);
            }
            Token::Truth(truth) => {
                self.leaf(Formula::from(truth).into(), span);
                return Ok(true);
            }
            Token::Name(name) if self.is_called(name, span) => {
                match (function(name), redlog_binder(name)) {
                    (Some(function), _) => {
                        self.lexer.next()?;
                        Pending::Call(function, 1, ')')
                    }
                    (_, Some(binder)) if dialect == Dialect::Text => {
                        return self.quantifier(binder, span).map(|()| false);
                    }
                    _ => {
                        return Err(span.fault(format!(
                            "the function `{name}` is not supported (for a product, write `*`)"
                        )));
                    }
                }
            }
            Token::Name(name) => {
                let value = self.lookup(name, span)?;
                self.leaf(value, span);
                return Ok(true);
            }
            Token::Operator(operator @ (Operator::Div | Operator::Mod))
                if self.lexer.accept(&Token::Open(')'))? =>
            {
                Pending::Call((operator, None), 1, ')')
            }
            Token::Operator(Operator::Not) => Pending::Operator(Operator::Not, 1, Level::Not),
            Token::Operator(sign @ (Operator::Add | Operator::Subtract | Operator::Sqrt)) => {
                Pending::Operator(sign, 1, Level::Sign)
            }
            Token::Open(']') if dialect == Dialect::Isl => {
                Pending::Call((Operator::Floor, None), 1, ']')
            }
            Token::Open('⌋') => Pending::Call((Operator::Floor, None), 1, '⌋'),
            Token::Open('⌉') => Pending::Call((Operator::Ceil, None), 1, '⌉'),
            Token::Quantifier(binder) if dialect == Dialect::Isl => {
                self.isl_quantifier(binder, span)?
            }
            Token::Open(closer) => self.qepcad_quantifier()?.unwrap_or(Pending::Group(closer)),
            Token::Quantifier(binder) => return self.quantifier(binder, span).map(|()| false),
            Token::Let => {
                let (name, _) = self.lexer.name()?;
                let equals = Token::Operator(Operator::Compare(Comparison::Equal));
                self.lexer.expect(&equals, "`=`")?;
                Pending::Definition(name)
            }
            _ if self.single_bar(span).is_some() => Parser::absolute_value(),
            _ => return Err(self.lexer.unexpected(span, "a term or a formula")),
        };
        self.push(pending, span);
        Ok(false)
    }

    /// Whether a parenthesis after a name holds arguments. In `a (x + 1)` it holds a factor.
    fn is_called(&self, name: &str, span: Span) -> bool {
        if self.lexer.dialect == Dialect::Qepcad || !self.lexer.rest().starts_with('(') {
            return false;
        }
        let is_factor =
            is_letter(name) && !matches!(name, "f" | "g" | "h") && self.lexer.is_blank_after(span);
        let is_variable = || is_factor || self.is_in_bound() || self.is_at_line_end();
        self.lexer.dialect == Dialect::Isl
            || !self.is_before_modulus() && (function(name).is_some() || !is_variable())
    }

    pub(super) fn leaf(&mut self, value: Value, span: Span) {
        self.operands.push(Operand { value, span });
    }

    fn lookup(&mut self, name: &'a str, span: Span) -> Result<Value, Fault> {
        if let Some(value) = self.meaning(name).cloned() {
            if let Value::Unsorted(var) = value {
                self.hints.mentioned.insert(var);
            }
            return Ok(value);
        }
        if self.lexer.dialect != Dialect::Text {
            return Err(span.fault(match name.to_ascii_lowercase().as_str() {
                "nan" | "infty" | "infinity" => {
                    format!("`{name}` is not supported: every value is a finite number")
                }
                _ => format!("`{name}` is neither declared nor quantified here"),
            }));
        }
        let declared = self.declared.get(&*plain(name)).copied();
        let var = self
            .elaborator
            .declare(&plain(name), declared.unwrap_or(self.sort));
        let (is_quoted, is_declared) =
            (span.end - span.start > name.len(), declared.map(|_| false));
        self.free.insert(
            var,
            Free {
                span,
                is_quoted,
                is_declared,
            },
        );
        match declared {
            Some(_) => drop(self.elaborator.variable(var)),
            None => self.hints.defaulted.push(var),
        }
        if !is_quoted {
            self.check_free(name, span);
        }
        let value = Value::Unsorted(var);
        self.define(name, value.clone());
        Ok(value)
    }

    /// Reads what follows an operand. Tells whether another operand must come.
    fn suffixes(&mut self) -> Result<bool, Fault> {
        loop {
            let before = self.lexer.position;
            let (token, span) = self.lexer.peek()?;
            let text = self.lexer.dialect == Dialect::Text;
            let is_new_line = text && self.lexer.breaks_line(before, span.start);
            if self.is_in_bound() {
                let is_factor = span.start == before
                    && matches!(token, Token::Name(_))
                    && self.juxtaposed(&token, span);
                if is_new_line || !is_factor && !token.is_arithmetic() {
                    return self.end_bound().map(|()| true);
                }
            } else if is_new_line && self.new_line(&token, span)? {
                return Ok(true);
            }
            if text && token == Token::Open(')') && self.is_before_modulus() {
                self.modulus(span)?;
                self.lexer.position = self
                    .lexer
                    .ahead()
                    .nth(1)
                    .map_or(span.end, |(_, word)| word.end);
                self.push(Pending::Modulus, span);
                return Ok(true);
            }
            if matches!(self.innermost(), Some(Pending::Call(_, _, '|')))
                && let Some(bar) = self.single_bar(span)
            {
                self.close('|', bar)?;
                continue;
            }
            if self.juxtaposed(&token, span) {
                self.check_juxtaposition(span);
                return self.binary(Operator::Multiply, span).map(|()| true);
            }
            self.lexer.position = span.end;
            match token {
                Token::Name(letter @ ("L" | "G")) if text => {
                    self.check_letter(span);
                    let comparison = if letter == "L" {
                        Comparison::AtMost
                    } else {
                        Comparison::AtLeast
                    };
                    self.comparison(comparison, false, span)?;
                }
                Token::Operator(Operator::Compare(comparison)) => {
                    self.comparison(comparison, false, span)?
                }
                Token::Congruent(comparison) if text => self.comparison(comparison, true, span)?,
                Token::Operator(Operator::Mod)
                    if self.lexer.slice(span) != "%" && self.awaits_modulus() =>
                {
                    self.modulus(span)?
                }
                Token::Operator(operator) if Level::of(operator).is_some() => {
                    self.check_operator(operator, span);
                    self.binary(operator, span)?
                }
                Token::Bar => self.bar(span)?,
                Token::ImpliedBy => {
                    self.reduce_above(Level::Iff)?;
                    self.check_arrow(span)?;
                    self.push(Pending::ImpliedBy, span);
                }
                Token::Superscript(exponent) => {
                    self.leaf(Rational::from(exponent).into(), span);
                    self.apply(Operator::Power, 2, span)?;
                    continue;
                }
                Token::Close(closer) if self.close(closer, span)? => continue,
                Token::In if text && !matches!(self.innermost(), Some(Pending::Definition(_))) => {
                    self.membership(span)?;
                    continue;
                }
                Token::Comma | Token::In if self.separate(&token, span)? => {}
                _ => {
                    self.lexer.position = before;
                    return Ok(false);
                }
            }
            return Ok(true);
        }
    }

    /// Whether the next token multiplies the operand before it, as in `2x`, `(a)(b)` or `a x`.
    fn juxtaposed(&self, token: &Token<'_>, span: Span) -> bool {
        let (dialect, last) = (self.lexer.dialect, self.last());
        let starts_factor = match token {
            Token::Name("L" | "G") => dialect != Dialect::Text,
            Token::Number(_) => dialect == Dialect::Qepcad,
            Token::Name(_) | Token::Open(')' | '⌋' | '⌉') | Token::Operator(Operator::Sqrt) => {
                true
            }
            Token::Bar => self.opens_bars(span),
            _ => false,
        };
        if !starts_factor || self.elaborator.is_formula(&last.value) == Some(true) {
            return false;
        }
        if dialect == Dialect::Qepcad {
            return true;
        }
        // Words side by side are more often a slip or prose than a product.
        let left = self.lexer.slice(last.span);
        let is_factor = |name: &str, span: Span| {
            let is_first_use = |var| self.free.get(&var).is_some_and(|free| free.span == span);
            is_letter(name) || self.knows(name) && !self.variable(name).is_some_and(is_first_use)
        };
        let is_product = || match token {
            _ if dialect == Dialect::Isl || !is_factor(left, last.span) => false,
            Token::Name(name) => is_factor(name, span) || function(name).is_some(),
            _ => true,
        };
        !self.lexer.text[self.lexer.position..span.start].contains(['\n', '\r'])
            && (name_length(left) != left.len() || is_product())
    }

    fn check_arrow(&self, span: Span) -> Result<(), Fault> {
        match self.top() {
            Some(Pending::Commas(_)) => Err(span.fault(COMMA_BESIDE_ARROW)),
            _ => Ok(()),
        }
    }

    pub(super) fn binary(&mut self, operator: Operator, span: Span) -> Result<(), Fault> {
        let level = Level::of(operator).expect("it stands between operands");
        if self.lexer.dialect == Dialect::Isl && matches!(operator, Operator::Div | Operator::Mod) {
            self.reduce_above(Level::Sign)?;
            if self.follows_coefficient() {
                self.push(Pending::Operator(operator, 2, Level::Factor), span);
                return Ok(());
            }
        }
        self.reduce_above(level)?;
        if level <= Level::Implies {
            self.check_arrow(span)?;
        }
        match (self.pending.last_mut(), operator) {
            (Some((Pending::Operator(same, count, _), _)), Operator::And | Operator::Or)
                if *same == operator =>
            {
                *count += 1;
                return Ok(());
            }
            // These associate to the right.
            (_, Operator::Implies | Operator::Power) => {}
            (Some((pending, _)), _) if pending.level() == level => self.reduce()?,
            _ => {}
        }
        self.push(Pending::Operator(operator, 2, level), span);
        Ok(())
    }

    /// Whether isl takes what stands before the last operand for its coefficient: a constant
    /// factor, or a sign that is not part of a numeral.
    fn follows_coefficient(&self) -> bool {
        let is_numeral = |operand: &Operand| {
            let text = &self.lexer.text[operand.span.start..operand.span.end];
            text.bytes().all(|byte| byte.is_ascii_digit())
        };
        match (&self.pending[..], &self.operands[..]) {
            ([.., (Pending::Operator(Operator::Multiply, ..), _)], [.., left, _]) => {
                matches!(&left.value, Value::Number(term) if term.as_constant().is_some())
            }
            ([before @ .., (Pending::Operator(_, _, Level::Sign), _)], [.., last]) => {
                let in_product = |(outer, _): &(Pending<'_>, Span)| outer.level() == Level::Product;
                !is_numeral(last) || before.last().is_some_and(in_product)
            }
            _ => false,
        }
    }

    /// Ends the innermost bracket. Tells whether there was one.
    fn close(&mut self, closer: char, span: Span) -> Result<bool, Fault> {
        self.reduce_above(Level::Bracket)?;
        match self.pop_bracket() {
            None => return Ok(false),
            Some((Pending::Group(wanted), opening)) if wanted == closer => {
                let last = self.operands.len() - 1;
                self.operands[last].span = opening.to(span);
                if self.elaborator.is_formula(&self.last().value) == Some(true) {
                    self.end_prefix()?;
                }
            }
            Some((Pending::Modulus, _)) if closer == ')' => self.reduce()?,
            Some((Pending::Call((operator, then), count, wanted), opening)) if wanted == closer => {
                self.apply(operator, count, opening.to(span))?;
                then.map_or(Ok(()), |operator| self.apply(operator, 1, span))?;
            }
            Some((Pending::Definition(_), _)) => return Err(self.lexer.unexpected(span, "`in`")),
            Some(_) => return Err(span.fault("this bracket does not match the one that is open")),
        }
        Ok(true)
    }

    /// Ends an item at `,` or a definition at `in`. Tells whether the token did so.
    fn separate(&mut self, token: &Token<'_>, span: Span) -> Result<bool, Fault> {
        let is_argument = matches!(self.innermost(), Some(Pending::Call(..)));
        if *token == Token::Comma && self.lexer.dialect == Dialect::Text && !is_argument {
            return self.comma(span).map(|()| true);
        }
        let is_list = self.lists && *token == Token::Comma;
        self.reduce_above(if is_list {
            Level::Relation
        } else {
            Level::Bracket
        })?;
        match (self.pending.last_mut(), token) {
            (Some((Pending::Call(_, count, _), _)), Token::Comma) => *count += 1,
            _ if is_list => self.extend_list(span),
            (Some(&mut (Pending::Definition(name), span)), Token::In) => {
                self.pop_bracket();
                let spans_lines =
                    self.top().is_none_or(Pending::spans_lines) || self.is_at_line_end();
                self.push(Pending::Let(name, spans_lines), span);
                let [definition] = self.take();
                self.define(name, definition.value);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn reduce_above(&mut self, level: Level) -> Result<(), Fault> {
        while self.top().is_some_and(|pending| pending.level() > level) {
            self.reduce()?;
        }
        Ok(())
    }

    pub(super) fn apply(
        &mut self,
        operator: Operator,
        count: usize,
        span: Span,
    ) -> Result<(), Fault> {
        let operands = self.operands.split_off(self.operands.len() - count);
        let span = span.to(operands[0].span).to(operands[count - 1].span);
        self.check_declaration(operator, span)?;
        (self.operands).push(self.elaborator.apply(operator, operands, span)?);
        Ok(())
    }

    pub(crate) fn forget(&mut self, name: &str) {
        self.names.get_mut(&*plain(name)).and_then(Vec::pop);
    }

    /// Completes the innermost construct, which is no bracket.
    pub(super) fn reduce(&mut self) -> Result<(), Fault> {
        let (pending, span) = self.pending.pop().expect("something is pending");
        match pending {
            Pending::Operator(Operator::Implies, ..)
                if self.lexer.slice(span) == "=>"
                    && self.elaborator.is_formula(&self.last().value) == Some(false) =>
            {
                return Err(span.fault("this is an implication: to compare numbers, write `>=`"));
            }
            Pending::Operator(operator, count, _) => {
                self.check_operands(operator, span);
                self.apply(operator, count, span)?;
            }
            Pending::ImpliedBy => {
                let [conclusion, premise] = self.take();
                self.operands.extend([premise, conclusion]);
                self.apply(Operator::Implies, 2, span)?;
            }
            Pending::Chain(chain) => self.compare_lists(&chain, span)?,
            Pending::Root(comparison, index) => {
                let pair: [Operand; 2] = self.take();
                let span = pair[0].span.to(pair[1].span);
                let atom = self
                    .elaborator
                    .compare_with_root(pair, comparison, index, span)?;
                self.leaf(atom.into(), span);
            }
            Pending::Commas(count) => self.apply(Operator::And, count, span)?,
            Pending::Lines(count) => self.join_lines(count, span)?,
            Pending::Quantifier(head) => self.quantify(*head, span)?,
            Pending::Let(name, _) => self.forget(name),
            Pending::Bound(..)
            | Pending::Definition(_)
            | Pending::Group(_)
            | Pending::Modulus
            | Pending::Call(..) => {
                unreachable!("brackets have the lowest level")
            }
        }
        Ok(())
    }
}
