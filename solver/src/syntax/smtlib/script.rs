//! Declarations, definitions and the assertion stack.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sexpr::{Sexpr, Tree};
use crate::Problem;
use crate::formula::{Comparison, Formula, Sort, Var};
use crate::syntax::elaborate::{Allowance, Elaborator, Operand, Operator, Value};
use crate::syntax::{Expr, Fault, Span, expr};

pub(super) struct Function {
    pub(super) parameters: Vec<(String, Sort)>,
    pub(super) result: Sort,
    pub(super) tree: Arc<Tree>,
    /// An index into the tree.
    pub(super) body: usize,
}

#[derive(Clone)]
pub(super) enum Global {
    Variable(Var),
    Constant(Value),
    Function(Arc<Function>),
}

/// The lengths to which a `pop` returns, for a run of equal levels.
struct Mark {
    names: usize,
    aliases: usize,
    variables: usize,
    assertions: usize,
    levels: u64,
}

#[derive(Clone)]
pub(crate) struct Assertion {
    pub(crate) formula: Formula,
    /// The name by which an unsatisfiable core knows it.
    pub(crate) name: Option<String>,
    /// Why the formula is weaker than what was asserted, if it is.
    pub(crate) doubt: Option<String>,
}

impl Assertion {
    pub(crate) fn new(formula: Formula, name: Option<String>) -> Assertion {
        Assertion {
            formula,
            name,
            doubt: None,
        }
    }
}

pub(crate) struct Script {
    pub(super) elaborator: Elaborator,
    pub(super) globals: FxHashMap<String, Global>,
    /// The keys of `globals`, oldest first.
    names: Vec<String>,
    /// The variables before `reset-assertions`, which z3 lets a script go on using.
    former: FxHashMap<String, Sort>,
    /// Oldest first.
    aliases: Vec<(String, Sort)>,
    pub(crate) assertions: Vec<Assertion>,
    marks: Vec<Mark>,
    levels: u64,
}

/// A command's name and arguments.
pub(crate) fn command(root: Sexpr<'_>) -> Result<(&str, Vec<Sexpr<'_>>), Fault> {
    match root.list("a command in parentheses")?.split_first() {
        Some((name, arguments)) => Ok((name.symbol()?, arguments.to_vec())),
        None => Err(root.expected("a command")),
    }
}

pub(crate) fn unsupported(root: Sexpr<'_>) -> Fault {
    let name = root.items().first().copied().unwrap_or(root);
    let hint = match name.text().contains(char::is_uppercase) {
        true => ": SMT-LIB is written in lower case",
        false => "",
    };
    (name.span()).fault(format!(
        "the command `{}` is not supported{hint}",
        name.text()
    ))
}

impl Script {
    pub(crate) fn new() -> Script {
        Script {
            elaborator: Elaborator::new(0),
            globals: FxHashMap::default(),
            names: Vec::new(),
            former: FxHashMap::default(),
            aliases: Vec::new(),
            assertions: Vec::new(),
            marks: Vec::new(),
            levels: 0,
        }
    }

    /// Sets the limit on expansion to that for so many bytes of text.
    pub(crate) fn allow(&mut self, bytes: usize) {
        self.elaborator.allowance = Allowance::new(bytes);
    }

    fn reset(&mut self, keeps_variables: bool) {
        let mut old = std::mem::replace(self, Script::new());
        self.elaborator.allowance = old.elaborator.allowance;
        if keeps_variables {
            old.pop(old.levels);
            self.former = old.former;
            for (name, global) in old.globals {
                if let Global::Variable(var) = global {
                    self.former.insert(name, old.elaborator.sort(var));
                }
            }
        }
    }

    /// What a name stands for.
    pub(super) fn global(&mut self, name: &str) -> Option<Global> {
        if let (None, Some(sort)) = (self.globals.get(name), self.former.get(name)) {
            let var = self.elaborator.declare(name, *sort);
            self.globals.insert(name.to_owned(), Global::Variable(var));
            self.names.push(name.to_owned());
        }
        self.globals.get(name).cloned()
    }

    pub(crate) fn conjunction(&self) -> Formula {
        Formula::and(
            self.assertions
                .iter()
                .map(|assertion| assertion.formula.clone()),
        )
    }

    /// The formula of an expression. Variables that are new are declared at this level.
    pub(crate) fn lower(&mut self, expr: &Expr) -> Result<Formula, Fault> {
        self.allow(0);
        let formula = expr::lower(expr, &mut self.elaborator, |elaborator, name, sort| {
            let global = self.globals.entry(name.to_owned()).or_insert_with(|| {
                self.names.push(name.to_owned());
                Global::Variable(elaborator.declare(name, sort))
            });
            match global {
                Global::Variable(var) => Ok(*var),
                _ => Err(Span::default().fault(format!("`{name}` is defined, and no variable"))),
            }
        });
        formula.inspect_err(|_| self.elaborator.unwind())
    }

    /// A problem that says that a term equals a new variable called `name`, and that one's sort.
    pub(crate) fn equation(
        &mut self,
        tree: &Arc<Tree>,
        term: Sexpr<'_>,
        name: &str,
    ) -> Result<(Problem, Sort), Fault> {
        let operand = self.evaluate(tree, term.index)?;
        let sort = match &operand.value {
            Value::Number(number) if self.elaborator.is_integral(number) => Sort::Int,
            Value::Number(_) => Sort::Real,
            _ => Sort::Bool,
        };
        let mark = self.elaborator.mark();
        let (var, span) = (self.elaborator.declare(name, sort), operand.span);
        let operands = vec![
            Operand {
                value: self.elaborator.variable(var),
                span,
            },
            operand,
        ];
        let equation = self
            .elaborator
            .apply(Operator::Compare(Comparison::Equal), operands, span);
        let equation = equation.and_then(|equation| self.elaborator.formula(equation));
        let problem = equation.map(|equation| (self.problem(equation), sort));
        self.elaborator.retire(mark);
        problem
    }

    pub(crate) fn push(&mut self, levels: u64) {
        let (names, assertions) = (self.names.len(), self.assertions.len());
        self.marks.push(Mark {
            names,
            aliases: self.aliases.len(),
            variables: self.elaborator.mark(),
            assertions,
            levels,
        });
        self.levels += levels;
    }

    /// How many levels have been pushed.
    pub(crate) fn levels(&self) -> u64 {
        self.levels
    }

    pub(crate) fn problem(&mut self, formula: Formula) -> Problem {
        self.elaborator.problem(formula)
    }

    pub(crate) fn formula(&mut self, tree: &Arc<Tree>, term: Sexpr<'_>) -> Result<Formula, Fault> {
        let operand = self.evaluate(tree, term.index)?;
        self.elaborator.formula(operand)
    }

    /// Carries out a command that declares, defines, asserts, pushes or pops. Tells whether it
    /// was one.
    pub(crate) fn execute(&mut self, tree: &Arc<Tree>) -> Result<bool, Fault> {
        let root = tree.root();
        match command(root)?.0 {
            "assert" => {
                let [_, term] = root.tuple("`(assert formula)`")?;
                let formula = self.formula(tree, term)?;
                let items = term.items();
                let named = items
                    .windows(2)
                    .find(|pair| items[0].text() == "!" && pair[0].text() == ":named");
                let name = named
                    .and_then(|pair| pair[1].symbol().ok())
                    .map(str::to_owned);
                self.assertions.push(Assertion::new(formula, name));
            }
            "declare-const" => {
                let [_, name, sort] = root.tuple("`(declare-const name sort)`")?;
                self.declare(name, sort)?;
            }
            "declare-fun" => {
                let [_, name, parameters, sort] = root.tuple("`(declare-fun name () sort)`")?;
                if !parameters.list("`()`")?.is_empty() {
                    return Err(
                        (parameters.span()).fault("uninterpreted functions are not supported")
                    );
                }
                self.declare(name, sort)?;
            }
            "define-const" => {
                let [_, name, sort, body] = root.tuple("`(define-const name sort term)`")?;
                self.define(tree, name, Vec::new(), sort, body)?;
            }
            "define-fun" => {
                let [_, name, parameters, sort, body] =
                    root.tuple("`(define-fun name (parameters) sort term)`")?;
                self.define(tree, name, self.sorted_names(parameters)?, sort, body)?;
            }
            "define-sort" => {
                let [_, name, parameters, sort] = root.tuple("`(define-sort name () sort)`")?;
                let [] = parameters.tuple("`()`: sort parameters are not supported")?;
                (self.aliases).push((name.symbol()?.to_owned(), self.sort(sort)?));
            }
            "push" => self.push(level_count(root)?),
            "pop" if self.pop(level_count(root)?) => {}
            "pop" => return Err(root.span().fault("this pops more levels than were pushed")),
            name @ ("reset-assertions" | "reset") => self.reset(name != "reset"),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn sort(&self, sort: Sexpr<'_>) -> Result<Sort, Fault> {
        match sort.symbol().unwrap_or_default() {
            "Bool" => Ok(Sort::Bool),
            "Int" => Ok(Sort::Int),
            "Real" => Ok(Sort::Real),
            name => (self.aliases.iter().rfind(|(alias, _)| alias == name))
                .map(|(_, sort)| *sort)
                .ok_or_else(|| {
                    (sort.span()).fault("this sort is not supported: use Bool, Int or Real")
                }),
        }
    }

    pub(super) fn sorted_names(&self, list: Sexpr<'_>) -> Result<Vec<(String, Sort)>, Fault> {
        let pairs = list
            .list("a list of `(name sort)`")?
            .into_iter()
            .map(|pair| {
                let [name, sort] = pair.tuple("`(name sort)`")?;
                Ok((name.symbol()?.to_owned(), self.sort(sort)?))
            });
        pairs.collect()
    }

    fn unused<'a>(&self, name: Sexpr<'a>) -> Result<&'a str, Fault> {
        let symbol = name.symbol()?;
        match self.globals.contains_key(symbol) || matches!(symbol, "true" | "false") {
            true => Err(name.span().fault(format!("`{symbol}` is already declared"))),
            false => Ok(symbol),
        }
    }

    pub(super) fn add(&mut self, name: Sexpr<'_>, global: Global) -> Result<(), Fault> {
        let name = self.unused(name)?;
        self.globals.insert(name.to_owned(), global);
        self.names.push(name.to_owned());
        Ok(())
    }

    fn declare(&mut self, name: Sexpr<'_>, sort: Sexpr<'_>) -> Result<(), Fault> {
        let var = self
            .elaborator
            .declare(self.unused(name)?, self.sort(sort)?);
        self.add(name, Global::Variable(var))
    }

    fn define(
        &mut self,
        tree: &Arc<Tree>,
        name: Sexpr<'_>,
        parameters: Vec<(String, Sort)>,
        result: Sexpr<'_>,
        body: Sexpr<'_>,
    ) -> Result<(), Fault> {
        let (result, body) = (self.sort(result)?, body.index);
        let global = if parameters.is_empty() {
            let operand = self.evaluate(tree, body)?;
            Global::Constant(self.of_sort(operand, result)?)
        } else {
            let tree = Arc::clone(tree);
            Global::Function(Arc::new(Function {
                parameters,
                result,
                tree,
                body,
            }))
        };
        self.add(name, global)
    }

    pub(super) fn of_sort(&mut self, operand: Operand, sort: Sort) -> Result<Value, Fault> {
        let span = operand.span;
        if sort == Sort::Bool {
            return Ok(self.elaborator.formula(operand)?.into());
        }
        let term = self.elaborator.number(operand)?;
        match sort == Sort::Real || self.elaborator.is_whole(&term) {
            true => Ok(Value::Number(term)),
            false => Err(span.fault("expected an integer here, but this may have a fraction")),
        }
    }

    /// Tells whether there were so many levels. If not, it does nothing.
    pub(crate) fn pop(&mut self, mut count: u64) -> bool {
        if count > self.levels() {
            return false;
        }
        self.levels -= count;
        while let Some(mut mark) = self.marks.pop_if(|_| count > 0) {
            self.assertions.truncate(mark.assertions);
            self.aliases.truncate(mark.aliases);
            for name in self.names.drain(mark.names..) {
                self.globals.remove(&name);
            }
            self.elaborator.retire(mark.variables);
            let popped = count.min(mark.levels);
            (count, mark.levels) = (count - popped, mark.levels - popped);
            self.marks.extend((mark.levels > 0).then_some(mark));
        }
        true
    }
}

fn level_count(root: Sexpr<'_>) -> Result<u64, Fault> {
    let count = match root.items()[1..] {
        [] => Some(1),
        [count] => count.text().parse::<u32>().ok(),
        _ => None,
    };
    (count.map(u64::from)).ok_or_else(|| root.expected("a number of levels"))
}
