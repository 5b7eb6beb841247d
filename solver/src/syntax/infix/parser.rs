//! An operator-precedence parser whose stacks are on the heap.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::lexer::{Dialect, Lexer, Token};
use super::pending::{Function, Level, Pending};
use crate::formula::{Comparison, Formula, Sort, Var};
use crate::number::Rational;
use crate::syntax::characters::{name_length, plain};
use crate::syntax::elaborate::{Elaborator, Operand, Operator, Value};
use crate::syntax::{Fault, MAX_DEPTH, Span};

pub(crate) struct Parser<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) elaborator: Elaborator,
    /// The sort of numeric variables that do not state one.
    pub(super) sort: Sort,
    /// What each name stands for, innermost last.
    names: FxHashMap<Cow<'a, str>, Vec<Value>>,
    /// The free variables that were first written without backticks, and where.
    pub(super) implicit: Vec<(Var, Span)>,
    /// The numerals with a power of ten.
    pub(super) scientific: Vec<Span>,
    /// In QEPCAD's dialect, the declared variables that wait for their quantifiers, last first.
    pub(crate) unbound: Vec<(&'a str, Var)>,
    /// Whether a comma goes on with a list, as in isl's `0 <= i, j < n`.
    pub(super) lists: bool,
    pub(super) pending: Vec<(Pending<'a>, Span)>,
    operands: Vec<Operand>,
}

fn function(name: &str) -> Option<Function> {
    let operator = match plain(name).to_ascii_lowercase().as_str() {
        "floord" => return Some((Operator::Divide, Some(Operator::Floor))),
        "ceild" => return Some((Operator::Divide, Some(Operator::Ceil))),
        "abs" => Operator::Abs,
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
        Parser {
            lists: lexer.dialect == Dialect::Isl,
            elaborator: Elaborator::new(lexer.text.len()),
            lexer,
            sort,
            names: FxHashMap::default(),
            implicit: Vec::new(),
            scientific: Vec::new(),
            unbound: Vec::new(),
            pending: Vec::new(),
            operands: Vec::new(),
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
            std::mem::take(&mut self.pending),
            std::mem::take(&mut self.lists),
        );
        let term = self.expression();
        (self.pending, self.lists) = outer;
        term
    }

    pub(crate) fn knows(&self, name: &str) -> bool {
        self.names
            .get(&*plain(name))
            .is_some_and(|values| !values.is_empty())
    }

    fn expression(&mut self) -> Result<Operand, Fault> {
        loop {
            while !self.prefix()? {}
            if !self.suffixes()? {
                break;
            }
        }
        self.reduce_above(Level::Bracket)?;
        if let Some((pending, opening)) = self.pending.pop() {
            return Err(match (pending, self.lexer.peek()?) {
                (Pending::Definition(_), (_, span)) => self.lexer.unexpected(span, "`in`"),
                (_, (Token::End, _)) => opening.fault("this bracket is never closed"),
                (_, (_, span)) => self
                    .lexer
                    .unexpected(span, "an operator or a closing bracket"),
            });
        }
        let [expression] = self.take();
        Ok(expression)
    }

    fn take<const N: usize>(&mut self) -> [Operand; N] {
        let operands = self.operands.split_off(self.operands.len() - N);
        operands.try_into().expect("as many as were split off")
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
                if self.lexer.text[span.start..span.end].contains(['e', 'E']) {
                    self.scientific.push(span);
                }
                return self.leaf(number.into(), span);
            }
            Token::Truth(truth) => return self.leaf(Formula::from(truth).into(), span),
            Token::Name(name)
                if dialect != Dialect::Qepcad && self.lexer.rest().starts_with('(') =>
            {
                let function = function(name).ok_or_else(|| {
                    span.fault(format!(
                        "the function `{name}` is not supported (for a product, write `*`)"
                    ))
                })?;
                self.lexer.next()?;
                Pending::Call(function, 1, ')')
            }
            Token::Name(name) => {
                let value = self.lookup(name, span)?;
                return self.leaf(value, span);
            }
            Token::Operator(operator @ (Operator::Div | Operator::Mod))
                if self.lexer.accept(&Token::Open(')'))? =>
            {
                Pending::Call((operator, None), 1, ')')
            }
            Token::Operator(Operator::Not) => Pending::Operator(Operator::Not, 1, Level::Not),
            Token::Operator(sign @ (Operator::Add | Operator::Subtract)) => {
                Pending::Operator(sign, 1, Level::Sign)
            }
            Token::Open(']') if dialect == Dialect::Isl => {
                Pending::Call((Operator::Floor, None), 1, ']')
            }
            Token::Quantifier(binder) if dialect == Dialect::Isl => {
                self.isl_quantifier(binder, span)?
            }
            Token::Open(closer) => self.qepcad_quantifier()?.unwrap_or(Pending::Group(closer)),
            Token::Quantifier(binder) => self.quantifier(binder)?,
            Token::Let => {
                let (name, _) = self.lexer.name()?;
                let equals = Token::Operator(Operator::Compare(Comparison::Equal));
                self.lexer.expect(&equals, "`=`")?;
                Pending::Definition(name)
            }
            _ => return Err(self.lexer.unexpected(span, "a term or a formula")),
        };
        self.pending.push((pending, span));
        Ok(false)
    }

    fn leaf(&mut self, value: Value, span: Span) -> Result<bool, Fault> {
        self.operands.push(Operand { value, span });
        Ok(true)
    }

    fn lookup(&mut self, name: &'a str, span: Span) -> Result<Value, Fault> {
        if let Some(value) = self
            .names
            .get(&*plain(name))
            .and_then(|values| values.last())
        {
            return Ok(value.clone());
        }
        if self.lexer.dialect != Dialect::Text {
            return Err(span.fault(format!("`{name}` is neither declared nor quantified here")));
        }
        let var = self.elaborator.declare(&plain(name), self.sort);
        self.implicit
            .extend((span.end - span.start == name.len()).then_some((var, span)));
        let value = Value::Unsorted(var);
        self.define(name, value.clone());
        Ok(value)
    }

    /// Reads what follows an operand. Tells whether another operand must come.
    fn suffixes(&mut self) -> Result<bool, Fault> {
        loop {
            let before = self.lexer.position;
            let (token, span) = self.lexer.next()?;
            let text = self.lexer.dialect == Dialect::Text;
            match token {
                Token::Name("L") if text => {
                    self.binary(Operator::Compare(Comparison::AtMost), span)?
                }
                Token::Name("G") if text => {
                    self.binary(Operator::Compare(Comparison::AtLeast), span)?
                }
                Token::Operator(operator) if Level::of(operator).is_some() => {
                    self.binary(operator, span)?
                }
                Token::Bar => self.bar(span)?,
                Token::ImpliedBy => {
                    self.reduce_above(Level::Iff)?;
                    self.pending.push((Pending::ImpliedBy, span));
                }
                Token::Superscript(exponent) => {
                    self.leaf(Rational::from(exponent).into(), span)?;
                    self.apply(Operator::Power, 2, span)?;
                    continue;
                }
                Token::Close(closer) if self.close(closer, span)? => continue,
                Token::Comma | Token::In if self.separate(&token, span)? => {}
                Token::Name(_) | Token::Open(')') | Token::Number(_)
                    if self.juxtaposed(&token, before, span) =>
                {
                    self.lexer.position = before;
                    self.binary(Operator::Multiply, span)?;
                }
                _ => {
                    self.lexer.position = before;
                    return Ok(false);
                }
            }
            return Ok(true);
        }
    }

    /// Whether a token multiplies the operand that ends at `before`, as in `2x` or `(a)(b)`.
    fn juxtaposed(&self, token: &Token<'_>, before: usize, span: Span) -> bool {
        let (text, last) = (self.lexer.text, &self.operands[self.operands.len() - 1]);
        if self.elaborator.is_formula(&last.value) == Some(true) {
            return false;
        }
        let after_name =
            name_length(&text[last.span.start..last.span.end]) == last.span.end - last.span.start;
        self.lexer.dialect == Dialect::Qepcad
            || !after_name
                && !matches!(token, Token::Number(_))
                && !text[before..span.start].contains(['\n', '\r'])
    }

    fn binary(&mut self, operator: Operator, span: Span) -> Result<(), Fault> {
        let level = Level::of(operator).expect("it stands between operands");
        if self.lexer.dialect == Dialect::Isl && matches!(operator, Operator::Div | Operator::Mod) {
            self.reduce_above(Level::Sign)?;
            if self.follows_coefficient() {
                (self.pending).push((Pending::Operator(operator, 2, Level::Factor), span));
                return Ok(());
            }
        }
        self.reduce_above(level)?;
        if let (Operator::Compare(comparison), true) =
            (operator, self.lexer.rest().starts_with("_root_"))
            && let (Token::Root(index), _) = self.lexer.next()?
        {
            self.pending.push((Pending::Root(comparison, index), span));
            return Ok(());
        }
        match (self.pending.last_mut(), operator) {
            (Some((Pending::Chain(chain, lists), _)), Operator::Compare(comparison)) => {
                chain.push(comparison);
                lists.push(1);
                return Ok(());
            }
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
        let pending = match operator {
            Operator::Compare(comparison) => Pending::Chain(vec![comparison], vec![1, 1]),
            _ => Pending::Operator(operator, 2, level),
        };
        self.pending.push((pending, span));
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

    fn bar(&mut self, span: Span) -> Result<(), Fault> {
        self.reduce_above(Level::Relation)?;
        let in_relation = (self.pending.last()).is_some_and(|(p, _)| p.level() == Level::Relation);
        let left = &self.operands[self.operands.len() - 1].value;
        match !in_relation && self.elaborator.is_formula(left) == Some(false) {
            true => self.binary(Operator::Divides, span),
            false => self.binary(Operator::Or, span),
        }
    }

    /// Ends the innermost bracket. Tells whether there was one.
    fn close(&mut self, closer: char, span: Span) -> Result<bool, Fault> {
        self.reduce_above(Level::Bracket)?;
        match self.pending.pop() {
            None => return Ok(false),
            Some((Pending::Group(wanted), opening)) if wanted == closer => {
                let last = self.operands.len() - 1;
                self.operands[last].span = opening.to(span);
            }
            Some((Pending::Call((operator, then), count, wanted), opening)) if wanted == closer => {
                self.apply(operator, count, opening.to(span))?;
                then.map_or(Ok(()), |operator| self.apply(operator, 1, span))?;
            }
            Some((Pending::Definition(_), _)) => return Err(self.lexer.unexpected(span, "`in`")),
            Some(_) => return Err(span.fault("this bracket does not match the one that is open")),
        }
        Ok(true)
    }

    /// Ends an argument at `,` or a definition at `in`. Tells whether the token did so.
    fn separate(&mut self, token: &Token<'_>, span: Span) -> Result<bool, Fault> {
        if self.lists && *token == Token::Comma {
            self.reduce_above(Level::Relation)?;
            match self.pending.last_mut() {
                Some((Pending::Call(_, count, _), _)) => *count += 1,
                Some((Pending::Chain(chain, lists), _)) => lists[chain.len()] += 1,
                _ => self
                    .pending
                    .push((Pending::Chain(Vec::new(), vec![2]), span)),
            }
            return Ok(true);
        }
        self.reduce_above(Level::Bracket)?;
        match (self.pending.last_mut(), token) {
            (Some((Pending::Call(_, count, _), _)), Token::Comma) => *count += 1,
            (Some(&mut (Pending::Definition(name), span)), Token::In) => {
                self.pending.pop();
                self.pending.push((Pending::Let(name), span));
                let [definition] = self.take();
                self.define(name, definition.value);
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn reduce_above(&mut self, level: Level) -> Result<(), Fault> {
        while self
            .pending
            .last()
            .is_some_and(|(pending, _)| pending.level() > level)
        {
            self.reduce()?;
        }
        Ok(())
    }

    fn apply(&mut self, operator: Operator, count: usize, span: Span) -> Result<(), Fault> {
        let operands = self.operands.split_off(self.operands.len() - count);
        let span = span.to(operands[0].span).to(operands[count - 1].span);
        (self.operands).push(self.elaborator.apply(operator, operands, span)?);
        Ok(())
    }

    /// Compares each term of a list with each of the next.
    fn compare_lists(
        &mut self,
        chain: &[Comparison],
        lists: &[usize],
        span: Span,
    ) -> Result<(), Fault> {
        let start = self.operands.len() - lists.iter().sum::<usize>();
        let mut terms = self.operands.split_off(start).into_iter();
        let lists: Vec<Vec<Operand>> = lists
            .iter()
            .map(|length| terms.by_ref().take(*length).collect())
            .collect();
        if chain.is_empty() {
            return Err(span.fault("expected a comparison after this list"));
        }
        for (pair, comparison) in lists.windows(2).zip(chain) {
            for (left, right) in pair[0]
                .iter()
                .flat_map(|left| pair[1].iter().map(move |right| (left, right)))
            {
                self.operands.extend([left.clone(), right.clone()]);
                self.apply(Operator::Compare(*comparison), 2, left.span)?;
            }
        }
        self.apply(Operator::And, self.operands.len() - start, span)
    }

    pub(crate) fn forget(&mut self, name: &str) {
        self.names.get_mut(&*plain(name)).and_then(Vec::pop);
    }

    /// Completes the innermost construct, which is no bracket.
    fn reduce(&mut self) -> Result<(), Fault> {
        let (pending, span) = self.pending.pop().expect("something is pending");
        match pending {
            Pending::Operator(operator, count, _) => self.apply(operator, count, span)?,
            Pending::ImpliedBy => {
                let [conclusion, premise] = self.take();
                self.operands.extend([premise, conclusion]);
                self.apply(Operator::Implies, 2, span)?;
            }
            Pending::Chain(chain, lists) => self.compare_lists(&chain, &lists, span)?,
            Pending::Root(comparison, index) => {
                let pair: [Operand; 2] = self.take();
                let span = pair[0].span.to(pair[1].span);
                let atom = self
                    .elaborator
                    .compare_with_root(pair, comparison, index, span)?;
                self.leaf(atom.into(), span)?;
            }
            Pending::Quantifier(binder, names) => {
                let [body] = self.take();
                let span = span.to(body.span);
                let body = self.elaborator.formula(body)?;
                names.iter().for_each(|name| self.forget(name));
                let quantified = self.elaborator.close(binder, body);
                self.leaf(quantified.into(), span)?;
            }
            Pending::Let(name) => self.forget(name),
            Pending::Definition(_) | Pending::Group(_) | Pending::Call(..) => {
                unreachable!("brackets have the lowest level")
            }
        }
        Ok(())
    }
}
