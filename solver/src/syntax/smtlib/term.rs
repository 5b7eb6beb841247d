//! SMT-LIB terms, evaluated with a stack of their own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::script::{Function, Global, Script};
use super::sexpr::{Sexpr, Token, Tree};
use crate::formula::{Comparison, Formula, Sort, Var};
use crate::syntax::characters::MINUS_SIGNS;
use crate::syntax::elaborate::{Binder, Operand, Operator, Value};
use crate::syntax::{Fault, Span, numeral};

/// The work of a call, in the units of the allowance.
const CALL_WORK: u64 = 24;

pub(super) fn operator(name: &str) -> Option<Operator> {
    Some(match name {
        "not" => Operator::Not,
        "and" => Operator::And,
        "or" => Operator::Or,
        "xor" => Operator::Xor,
        "=>" | "implies" => Operator::Implies,
        "iff" => Operator::Iff,
        "ite" | "if" => Operator::Ite,
        "=" => Operator::Compare(Comparison::Equal),
        "<" => Operator::Compare(Comparison::Less),
        "<=" => Operator::Compare(Comparison::AtMost),
        ">" => Operator::Compare(Comparison::Greater),
        ">=" => Operator::Compare(Comparison::AtLeast),
        "distinct" => Operator::Distinct,
        "+" => Operator::Add,
        "to_real" => Operator::ToReal,
        "rem" => Operator::Rem,
        _ if name.strip_prefix(MINUS_SIGNS) == Some("") => Operator::Subtract,
        "*" => Operator::Multiply,
        "/" => Operator::Divide,
        "^" => Operator::Power,
        "div" => Operator::Div,
        "mod" => Operator::Mod,
        "abs" => Operator::Abs,
        "to_int" => Operator::Floor,
        "is_int" => Operator::IsInt,
        _ => return None,
    })
}

/// Not in the standard, but many tools write `-1`.
pub(super) fn is_negative_numeral(leaf: Sexpr<'_>) -> bool {
    let magnitude = leaf.text().strip_prefix(MINUS_SIGNS);
    magnitude.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

/// Why the head of a term cannot be applied to its arguments.
pub(super) fn unknown_function(head: Sexpr<'_>, global: Option<&Global>) -> Fault {
    let name = head.text();
    let is_of_bits = ["bv", "concat", "int2bv", "(_ extract", "(_ int2bv"]
        .iter()
        .any(|it| name.starts_with(it));
    head.span().fault(match global {
        Some(Global::Refused { .. }) => format!("the declaration of `{name}` was refused"),
        Some(Global::Function(function)) => format!(
            "expected {} arguments to `{name}`",
            function.parameters.len()
        ),
        Some(_) => format!("`{name}` takes no arguments"),
        None if matches!(name, "select" | "store") => "arrays are not supported".to_owned(),
        None if is_of_bits => "bit vectors are not supported".to_owned(),
        None => format!("the function `{name}` is neither supported nor defined"),
    })
}

/// A function, by address, and its arguments.
type Call = (*const Function, Vec<Value>);

/// What is left to do. An index is into the tree of the current frame.
enum Step {
    Evaluate(usize),
    Apply(Operator, usize, Span),
    /// Binds names to the values on top.
    Let(Vec<String>),
    Unbind(Vec<String>),
    Close(Binder, Span),
    /// Gives the value on top a global name.
    Name(usize),
    /// Checks the sort of the value on top.
    As(Sort),
    /// Makes a variable the root with this index of the polynomial on top.
    Root(Var, i32, Span),
    Call(Arc<Function>, Span),
    Return(Arc<Function>, Call, Span),
}

struct Machine<'a> {
    script: &'a mut Script,
    /// The tree of the term, and of each function being called.
    frames: Vec<Arc<Tree>>,
    steps: Vec<Step>,
    values: Vec<Operand>,
    /// Each name's bindings, innermost last, with their frames: a function cannot see its caller's.
    locals: FxHashMap<String, Vec<(usize, Value)>>,
    /// Results of calls, for each open quantifier, since they may mention what it defines.
    calls: Vec<FxHashMap<Call, Value>>,
}

impl Script {
    pub(crate) fn evaluate(&mut self, tree: &Arc<Tree>, index: usize) -> Result<Operand, Fault> {
        let mut machine = Machine {
            script: self,
            frames: vec![Arc::clone(tree)],
            steps: vec![Step::Evaluate(index)],
            values: Vec::new(),
            locals: FxHashMap::default(),
            calls: vec![FxHashMap::default()],
        };
        while let Some(step) = machine.steps.pop() {
            (machine.step(step)).inspect_err(|_| machine.script.elaborator.unwind())?;
        }
        Ok(machine.pop())
    }

    /// The value and the sort of a global name. `None` for a truth value or a negative numeral.
    pub(super) fn constant(&mut self, leaf: Sexpr<'_>) -> Result<Option<(Value, Sort)>, Fault> {
        let fault = |message: String| Err(leaf.span().fault(message));
        let name = match leaf.symbol() {
            Ok(name) => name,
            Err(_) if leaf.text().starts_with('#') => {
                return fault(
                    "bit vectors are not supported: write a number in decimal".to_owned(),
                );
            }
            Err(_) => return Err(leaf.expected("a term of sort Bool, Int or Real")),
        };
        match self.global(name) {
            Some(Global::Variable(var)) => Ok(Some((
                self.elaborator.variable(var),
                self.elaborator.sort(var),
            ))),
            Some(Global::Constant(value, sort) | Global::Label(value, sort)) => {
                Ok(Some((value, sort)))
            }
            Some(Global::Function(_)) => fault(format!("`{name}` needs arguments")),
            Some(Global::Refused { .. }) => {
                fault(format!("the declaration of `{name}` was refused"))
            }
            None if matches!(name, "true" | "false") || is_negative_numeral(leaf) => Ok(None),
            None => fault(format!("`{name}` is not declared")),
        }
    }
}

impl Machine<'_> {
    fn pop(&mut self) -> Operand {
        self.values.pop().expect("a term leaves a value")
    }

    fn take(&mut self, count: usize) -> Vec<Operand> {
        self.values.split_off(self.values.len() - count)
    }

    fn bind(&mut self, name: String, value: Value) {
        (self.locals.entry(name).or_default()).push((self.frames.len(), value));
    }

    fn tree(&self) -> Arc<Tree> {
        Arc::clone(&self.frames[self.frames.len() - 1])
    }

    fn step(&mut self, step: Step) -> Result<(), Fault> {
        match step {
            Step::Evaluate(index) => match self.tree().at(index) {
                list if list.token() == Token::List => self.compound(list)?,
                leaf => {
                    let (value, span) = (self.leaf(leaf)?, leaf.span());
                    self.values.push(Operand { value, span });
                }
            },
            Step::Apply(operator, count, span) => {
                let operands = self.take(count);
                (self.values).push(self.script.elaborator.apply(operator, operands, span)?);
            }
            Step::Let(names) => {
                for (operand, name) in self.take(names.len()).into_iter().zip(names) {
                    self.bind(name, operand.value);
                }
            }
            Step::Unbind(names) => {
                for name in names {
                    self.locals.get_mut(&name).and_then(Vec::pop);
                }
            }
            Step::Close(binder, span) => {
                let body = self.pop();
                let body = self.script.elaborator.formula(body)?;
                let value = self.script.elaborator.close(binder, body).into();
                self.calls.pop();
                self.values.push(Operand { value, span });
            }
            Step::Name(index) => self.label(self.tree().at(index))?,
            Step::As(sort) => {
                let operand = self.pop();
                let span = operand.span;
                let value = self.script.of_sort(operand, sort)?;
                self.values.push(Operand { value, span });
            }
            Step::Root(var, index, span) => {
                let polynomial = self.pop();
                self.script.elaborator.algebraic(var, polynomial, index)?;
                let value = self.script.elaborator.variable(var);
                self.values.push(Operand { value, span });
            }
            Step::Call(function, span) => self.call(function, span)?,
            Step::Return(function, call, span) => {
                let result = self.pop();
                let value = self.script.of_sort(result, function.result)?;
                self.frames.pop();
                self.calls[self.script.elaborator.depth()].insert(call, value.clone());
                self.values.push(Operand { value, span });
            }
        }
        Ok(())
    }

    fn leaf(&mut self, leaf: Sexpr<'_>) -> Result<Value, Fault> {
        if leaf.is_numeral() {
            return Ok(numeral::read(leaf.text(), leaf.span())?.into());
        }
        let local = leaf
            .symbol()
            .ok()
            .and_then(|name| self.locals.get(name)?.last());
        if let Some((_, value)) = local.filter(|(frame, _)| *frame == self.frames.len()) {
            return Ok(value.clone());
        }
        Ok(
            match (
                self.script.constant(leaf)?,
                leaf.text().strip_prefix(MINUS_SIGNS),
            ) {
                (Some((value, _)), _) => value,
                (None, Some(magnitude)) => (-numeral::read(magnitude, leaf.span())?).into(),
                (None, None) => Formula::from(leaf.symbol()? == "true").into(),
            },
        )
    }

    /// Gives the value on top a global name. One that depends on a binder has no meaning outside.
    fn label(&mut self, name: Sexpr<'_>) -> Result<(), Fault> {
        let (value, elaborator) = (
            self.values[self.values.len() - 1].value.clone(),
            &self.script.elaborator,
        );
        let sort = match &value {
            Value::Number(term) if elaborator.is_whole(term) => Sort::Int,
            Value::Number(_) => Sort::Real,
            _ => Sort::Bool,
        };
        if self.frames.len() == 1 && elaborator.depth() == 0 {
            return self.script.add(name, Global::Label(value, sort));
        }
        let is_closed = self.frames.len() == 1 && elaborator.is_closed(&value);
        if is_closed && !self.script.globals.contains_key(name.symbol()?) {
            self.script.add(name, Global::Label(value, sort))?;
        }
        Ok(())
    }

    /// Schedules terms so that their values come out in order.
    fn evaluate_all(&mut self, terms: &[Sexpr<'_>]) {
        (self.steps).extend(terms.iter().rev().map(|term| Step::Evaluate(term.index)));
    }

    fn compound(&mut self, list: Sexpr<'_>) -> Result<(), Fault> {
        let (items, span) = (list.items(), list.span());
        let (head, arguments) = items.split_first().ok_or_else(|| list.expected("a term"))?;
        if head.token() == Token::List {
            return match head.items()[..] {
                [mark, name, modulus] if mark.text() == "_" && name.text() == "divisible" => {
                    (self.steps).push(Step::Apply(Operator::Divides, items.len(), span));
                    self.evaluate_all(&[&[modulus], arguments].concat());
                    Ok(())
                }
                _ => Err(unknown_function(*head, None)),
            };
        }
        match (head.symbol()?, arguments) {
            ("let", _) => self.open_let(list)?,
            ("exists", _) => self.open_quantifier(Binder::Exists, list)?,
            ("forall", _) => self.open_quantifier(Binder::Forall, list)?,
            ("!", [term, attributes @ ..]) => {
                let named = attributes
                    .windows(2)
                    .filter(|pair| pair[0].text() == ":named");
                self.steps
                    .extend(named.map(|pair| Step::Name(pair[1].index)));
                self.evaluate_all(&[*term]);
            }
            ("as", [name, sort]) if !self.script.globals.contains_key("as") => {
                self.steps.push(Step::As(self.script.sort(*sort)?));
                self.evaluate_all(&[*name]);
            }
            ("root-obj", [polynomial, index]) if !self.script.globals.contains_key("root-obj") => {
                let number = index.text().parse().ok().filter(|index| *index > 0);
                let number =
                    number.ok_or_else(|| index.expected("the index of a root, from 1 up"))?;
                let var = self.script.elaborator.indeterminate();
                let value = self.script.elaborator.variable(var);
                self.bind("x".to_owned(), value);
                (self.steps).extend([
                    Step::Root(var, number, span),
                    Step::Unbind(vec!["x".to_owned()]),
                ]);
                self.evaluate_all(&[*polynomial]);
            }
            (name, _) => {
                self.steps
                    .push(match (self.script.globals.get(name), operator(name)) {
                        (Some(Global::Function(function)), _)
                            if function.parameters.len() == arguments.len() =>
                        {
                            Step::Call(Arc::clone(function), span)
                        }
                        (global @ Some(Global::Function(_) | Global::Refused { .. }), _)
                        | (global, None) => {
                            return Err(unknown_function(*head, global));
                        }
                        (_, Some(operator)) => Step::Apply(operator, arguments.len(), span),
                    });
                self.evaluate_all(arguments);
            }
        }
        Ok(())
    }

    fn open_let(&mut self, list: Sexpr<'_>) -> Result<(), Fault> {
        let [_, bindings, body] = list.tuple("`(let (bindings) term)`")?;
        let (mut names, mut terms) = (Vec::new(), Vec::new());
        for binding in bindings.list("a list of `(name term)`")? {
            let [name, term] = binding.tuple("`(name term)`")?;
            names.push(name.symbol()?.to_owned());
            terms.push(term);
        }
        let unbind = Step::Unbind(names.clone());
        (self.steps).extend([unbind, Step::Evaluate(body.index), Step::Let(names)]);
        self.evaluate_all(&terms);
        Ok(())
    }

    fn open_quantifier(&mut self, binder: Binder, list: Sexpr<'_>) -> Result<(), Fault> {
        let [_, variables, body] = list.tuple("`(quantifier (variables) formula)`")?;
        self.script.elaborator.open();
        self.calls.push(FxHashMap::default());
        let mut names = Vec::new();
        for (name, sort) in self.script.sorted_names(variables)? {
            let var = self.script.elaborator.bind(&name, sort);
            let value = self.script.elaborator.variable(var);
            self.bind(name.clone(), value);
            names.push(name);
        }
        let close = Step::Close(binder, list.span());
        (self.steps).extend([close, Step::Unbind(names), Step::Evaluate(body.index)]);
        Ok(())
    }

    fn call(&mut self, function: Arc<Function>, span: Span) -> Result<(), Fault> {
        let operands = self.take(function.parameters.len()).into_iter();
        let arguments = (operands.zip(&function.parameters))
            .map(|(operand, (_, sort))| self.script.of_sort(operand, *sort));
        let call: Call = (Arc::as_ptr(&function), arguments.collect::<Result<_, _>>()?);
        if let Some(value) = self.calls[self.script.elaborator.depth()]
            .get(&call)
            .cloned()
        {
            self.values.push(Operand { value, span });
            return Ok(());
        }
        // Without recursion, no function is entered twice at once.
        if self.frames.len() > self.script.globals.len() {
            return Err(span.fault("recursive functions are not supported"));
        }
        let work = CALL_WORK + function.tree.at(function.body).text().len() as u64 / 2;
        self.script.elaborator.allowance.spend(work, span)?;
        self.frames.push(Arc::clone(&function.tree));
        let names: Vec<String> = function
            .parameters
            .iter()
            .map(|(name, _)| name.clone())
            .collect();
        for (name, value) in names.iter().zip(&call.1) {
            self.bind(name.clone(), value.clone());
        }
        let body = Step::Evaluate(function.body);
        (self.steps).extend([
            Step::Return(function, call, span),
            Step::Unbind(names),
            body,
        ]);
        Ok(())
    }
}
