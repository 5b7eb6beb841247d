//! An operator-precedence parser whose stacks are on the heap.

use rustc_hash::FxHashMap;

use super::lexer::{Dialect, Lexer, Token};
use super::pending::{Level, Pending};
use crate::formula::{Comparison, Formula, Quantifier, Sort, Var};
use crate::number::Rational;
use crate::syntax::elaborate::{Binder, Elaborator, Operand, Operator, Value};
use crate::syntax::{Fault, Span};

pub(crate) struct Parser<'a> {
    pub(crate) lexer: Lexer<'a>,
    pub(crate) elaborator: Elaborator,
    /// The sort of numeric variables that do not state one.
    sort: Sort,
    /// What each name stands for, innermost last.
    names: FxHashMap<&'a str, Vec<Value>>,
    /// In QEPCAD's dialect, the declared variables that wait for their quantifiers, last first.
    pub(crate) unbound: Vec<(&'a str, Var)>,
    pending: Vec<(Pending<'a>, Span)>,
    operands: Vec<Operand>,
}

fn function(name: &str) -> Option<Operator> {
    Some(match name.to_ascii_lowercase().as_str() {
        "abs" => Operator::Abs,
        "min" => Operator::Min,
        "max" => Operator::Max,
        "floor" => Operator::Floor,
        "ceil" => Operator::Ceil,
        "ite" => Operator::Ite,
        "distinct" => Operator::Distinct,
        _ => return None,
    })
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
    pub(crate) fn new(lexer: Lexer<'a>, sort: Sort) -> Parser<'a> {
        Parser {
            lexer,
            elaborator: Elaborator::new(),
            sort,
            names: FxHashMap::default(),
            unbound: Vec::new(),
            pending: Vec::new(),
            operands: Vec::new(),
        }
    }

    /// Gives a name a meaning, which hides any earlier one.
    pub(crate) fn define(&mut self, name: &'a str, value: Value) {
        self.names.entry(name).or_default().push(value);
    }

    /// Reads up to the first token that cannot go on with a formula.
    pub(crate) fn formula(&mut self) -> Result<Formula, Fault> {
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
        let [formula] = self.take();
        self.elaborator.formula(formula)
    }

    fn take<const N: usize>(&mut self) -> [Operand; N] {
        let operands = self.operands.split_off(self.operands.len() - N);
        operands.try_into().expect("as many as were split off")
    }

    /// Reads one token where an operand must begin. Tells whether it completed the operand.
    fn prefix(&mut self) -> Result<bool, Fault> {
        let (token, span) = self.lexer.next()?;
        let text = self.lexer.dialect == Dialect::Text;
        let pending = match token {
            Token::Number(number) => return self.leaf(number.into(), span),
            Token::Truth(truth) => return self.leaf(Formula::from(truth).into(), span),
            Token::Name(name) if text && self.lexer.rest().starts_with('(') => {
                let operator = function(name).ok_or_else(|| {
                    span.fault(format!(
                        "the function `{name}` is not supported (for a product, write `*`)"
                    ))
                })?;
                self.lexer.next()?;
                Pending::Call(operator, 1)
            }
            Token::Name(name) => {
                let value = self.lookup(name, span)?;
                return self.leaf(value, span);
            }
            Token::Operator(operator @ (Operator::Div | Operator::Mod))
                if self.lexer.accept(&Token::Open(')'))? =>
            {
                Pending::Call(operator, 1)
            }
            Token::Operator(Operator::Not) => Pending::Operator(Operator::Not, 1, Level::Not),
            Token::Operator(sign @ (Operator::Add | Operator::Subtract)) => {
                Pending::Operator(sign, 1, Level::Sign)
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
        if let Some(value) = self.names.get(name).and_then(|values| values.last()) {
            return Ok(value.clone());
        }
        if self.lexer.dialect != Dialect::Text {
            return Err(span.fault(format!(
                "`{name}` is neither a free variable nor quantified here"
            )));
        }
        let value = Value::Unsorted(self.elaborator.declare(name, self.sort));
        self.define(name, value.clone());
        Ok(value)
    }

    /// The variables after `exists` or `forall`: `x, y.`, `x y:` or `x: real.`
    fn quantifier(&mut self, binder: Binder) -> Result<Pending<'a>, Fault> {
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
            let var = self.elaborator.bind(name, sort.unwrap_or(self.sort));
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
    fn qepcad_quantifier(&mut self) -> Result<Option<Pending<'a>>, Fault> {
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
                Token::Comma | Token::In if self.separate(&token)? => {}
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
        let after_name = super::name_length(&text[last.span.start..last.span.end])
            == last.span.end - last.span.start;
        self.lexer.dialect == Dialect::Qepcad
            || !after_name
                && !matches!(token, Token::Number(_))
                && !text[before..span.start].contains(['\n', '\r'])
    }

    fn binary(&mut self, operator: Operator, span: Span) -> Result<(), Fault> {
        let level = Level::of(operator).expect("it stands between operands");
        self.reduce_above(level)?;
        if let (Operator::Compare(comparison), true) =
            (operator, self.lexer.rest().starts_with("_root_"))
            && let (Token::Root(index), _) = self.lexer.next()?
        {
            self.pending.push((Pending::Root(comparison, index), span));
            return Ok(());
        }
        match (self.pending.last_mut(), operator) {
            (Some((Pending::Chain(chain), _)), Operator::Compare(comparison)) => {
                chain.push(comparison);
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
            Operator::Compare(comparison) => Pending::Chain(vec![comparison]),
            _ => Pending::Operator(operator, 2, level),
        };
        self.pending.push((pending, span));
        Ok(())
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
            Some((Pending::Call(operator, count), opening)) if closer == ')' => {
                self.apply(operator, count, opening.to(span))?;
            }
            Some((Pending::Definition(_), _)) => return Err(self.lexer.unexpected(span, "`in`")),
            Some(_) => return Err(span.fault("this bracket does not match the one that is open")),
        }
        Ok(true)
    }

    /// Ends an argument at `,` or a definition at `in`. Tells whether the token did so.
    fn separate(&mut self, token: &Token<'_>) -> Result<bool, Fault> {
        self.reduce_above(Level::Bracket)?;
        match (self.pending.last_mut(), token) {
            (Some((Pending::Call(_, count), _)), Token::Comma) => *count += 1,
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

    fn forget(&mut self, name: &str) {
        self.names.get_mut(name).and_then(Vec::pop);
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
            Pending::Chain(chain) => {
                let terms = self
                    .operands
                    .split_off(self.operands.len() - chain.len() - 1);
                for (pair, comparison) in terms.windows(2).zip(&chain) {
                    self.operands.extend_from_slice(pair);
                    self.apply(Operator::Compare(*comparison), 2, pair[0].span)?;
                }
                self.apply(Operator::And, chain.len(), span)?;
            }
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
