//! SMT-LIB terms, evaluated with a stack of their own.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::script::{Function, Global, Script};
use super::sexpr::{Sexpr, Token, Tree};
use crate::formula::{Comparison, Formula};
use crate::syntax::characters::MINUS_SIGNS;
use crate::syntax::elaborate::{Binder, Operand, Operator, Value};
use crate::syntax::{Fault, Span, numeral};

/// The work of a call, in the units of the allowance.
const CALL_WORK: u64 = 24;

fn operator(name: &str) -> Option<Operator> {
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
        "+" | "to_real" => Operator::Add,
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
            Step::Name(index) if self.script.elaborator.depth() == 0 && self.frames.len() == 1 => {
                let value = self.values[self.values.len() - 1].value.clone();
                (self.script).add(self.tree().at(index), Global::Constant(value))?;
            }
            Step::Name(_) => {}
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
        let name = leaf.symbol().map_err(|_| {
            leaf.span()
                .fault("expected a term of sort Bool, Int or Real")
        })?;
        let local = self.locals.get(name).and_then(|bindings| bindings.last());
        if let Some((_, value)) = local.filter(|(frame, _)| *frame == self.frames.len()) {
            return Ok(value.clone());
        }
        let negative = name.strip_prefix(MINUS_SIGNS).filter(|rest| {
            leaf.token() == Token::Word && rest.starts_with(|c: char| c.is_ascii_digit())
        });
        match (self.script.global(name), name, negative) {
            (Some(Global::Variable(var)), ..) => Ok(self.script.elaborator.variable(var)),
            (Some(Global::Constant(value)), ..) => Ok(value),
            (Some(Global::Function(_)), ..) => {
                Err(leaf.span().mistake(format!("`{name}` needs arguments")))
            }
            (None, "true" | "false", _) => Ok(Formula::from(name == "true").into()),
            // Not in the standard, but many tools write `-1`.
            (None, _, Some(magnitude)) => Ok((-numeral::read(magnitude, leaf.span())?).into()),
            (None, _, None) => Err(leaf.span().mistake(format!("`{name}` is not declared"))),
        }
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
                _ => Err(head.span().fault("this operator is not supported")),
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
            (name, _) => {
                self.steps.push(match (self.script.globals.get(name), operator(name)) {
                    (Some(Global::Function(function)), _) => match function.parameters.len() {
                        count if count == arguments.len() => Step::Call(Arc::clone(function), span),
                        count => return Err(list.expected(&format!("{count} arguments to `{name}`"))),
                    },
                    (_, Some(operator)) => Step::Apply(operator, arguments.len(), span),
                    (Some(_), None) => return Err(head.span().fault(format!("`{name}` takes no arguments"))),
                    (None, None) => {
                        let message = format!("the function `{name}` is neither supported nor defined");
                        return Err(head.span().fault(message));
                    }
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
