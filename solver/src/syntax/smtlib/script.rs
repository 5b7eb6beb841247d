//! Declarations, definitions and the assertion stack.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::goal::Goal;
use super::sexpr::{Sexpr, Tree};
use super::sorts::Alias;
use super::term::operator;
use crate::Problem;
use crate::formula::{Formula, Sort, Symbols, Var};
use crate::syntax::elaborate::{Allowance, ByZero, Elaborator, Operand, Value};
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
    Constant(Value, Sort),
    /// A term that `:named` has labelled.
    Label(Value, Sort),
    Function(Arc<Function>),
    /// A name whose declaration was refused. What it means is not known, even if it is built in.
    Refused {
        /// It had a meaning before.
        is_taken: bool,
    },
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
    /// The term as it was written, if it was.
    pub(crate) source: Option<Arc<str>>,
    /// If it is no assertion, but an objective that lasts as long as one.
    pub(crate) goal: Option<Arc<Goal>>,
}

impl Assertion {
    pub(crate) fn new(formula: Formula, name: Option<String>) -> Assertion {
        Assertion {
            formula,
            name,
            doubt: None,
            source: None,
            goal: None,
        }
    }
}

pub(crate) struct Script {
    pub(super) elaborator: Elaborator,
    pub(super) globals: FxHashMap<String, Global>,
    /// The keys of `globals`, oldest first, each with what it hides.
    names: Vec<(String, Option<Global>)>,
    /// The variables before `reset-assertions`, which z3 lets a script go on using.
    former: FxHashMap<String, Sort>,
    /// Oldest first.
    pub(super) aliases: Vec<(String, Alias)>,
    /// Whether declarations outlive their level: the option `:global-declarations`.
    is_global: bool,
    /// The sort of `1`, which is real in a logic without integers.
    pub(super) numerals: Sort,
    pub(crate) assertions: Vec<Assertion>,
    marks: Vec<Mark>,
    levels: u64,
    /// `None` if not even the outermost assertions have stayed.
    kept: Option<Kept>,
}

/// How much of a script has stayed as it was since this was last [taken](Script::take_kept).
#[derive(Clone, Copy)]
pub(crate) struct Kept {
    /// A `push` of several levels counts as one.
    pub(crate) levels: usize,
    pub(crate) variables: usize,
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
    let hint = match name.text() {
        text if text.contains(char::is_uppercase) => ": SMT-LIB is written in lower case",
        "declare-sort" => ": there are no uninterpreted sorts, only Bool, Int and Real",
        "minimize" | "maximize" | "assert-soft" => ": only `samara smt` takes objectives",
        "define-fun-rec" | "define-funs-rec" => ": there are no recursive functions",
        _ => "",
    };
    (name.span()).fault(format!(
        "the command `{}` is not supported{hint}",
        name.text()
    ))
}

impl Script {
    pub(crate) fn new() -> Script {
        Script {
            elaborator: Elaborator::new(0, ByZero::Unspecified),
            globals: FxHashMap::default(),
            names: Vec::new(),
            former: FxHashMap::default(),
            aliases: Vec::new(),
            is_global: false,
            numerals: Sort::Int,
            assertions: Vec::new(),
            marks: Vec::new(),
            levels: 0,
            kept: None,
        }
    }

    /// Sets the limit on expansion to that for so many bytes of text.
    pub(crate) fn allow(&mut self, bytes: usize) {
        self.elaborator.allowance = Allowance::new(bytes);
    }

    fn reset(&mut self, keeps_variables: bool) {
        if keeps_variables && self.is_global {
            self.pop(self.levels);
            self.kept = None;
            return self.assertions.clear();
        }
        let mut old = std::mem::replace(self, Script::new());
        self.elaborator.allowance = old.elaborator.allowance;
        if keeps_variables {
            old.pop(old.levels);
            (self.former, self.numerals) = (old.former, old.numerals);
            for (name, global) in old.globals {
                match global {
                    Global::Variable(var) => _ = self.former.insert(name, old.elaborator.sort(var)),
                    // Solvers differ on whether it still hides the operator.
                    _ if operator(&name).is_some() => {
                        self.insert(&name, Global::Refused { is_taken: false })
                    }
                    _ => _ = self.former.remove(&name),
                }
            }
        }
    }

    /// What a name stands for.
    pub(super) fn global(&mut self, name: &str) -> Option<Global> {
        if let (None, Some(sort)) = (self.globals.get(name), self.former.get(name)) {
            let var = self.elaborator.declare(name, *sort);
            self.insert(name, Global::Variable(var));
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
        self.elaborator.by_zero = ByZero::Undefined;
        let formula = expr::lower(expr, &mut self.elaborator, |elaborator, name, sort| {
            let global = self.globals.entry(name.to_owned()).or_insert_with(|| {
                self.names.push((name.to_owned(), None));
                Global::Variable(elaborator.declare(name, sort))
            });
            match global {
                Global::Variable(var) => Ok(*var),
                _ => Err(Span::default().fault(format!("`{name}` is defined, and no variable"))),
            }
        });
        self.elaborator.by_zero = ByZero::Unspecified;
        formula.inspect_err(|_| self.elaborator.unwind())
    }

    /// A problem that says that a term equals a new variable called `name`.
    pub(crate) fn equation(&mut self, operand: Operand, name: &str) -> Result<Problem, Fault> {
        let mark = self.elaborator.mark();
        let equation = self.elaborator.name_term(name, operand);
        let problem = equation.map(|(_, equation)| self.problem(equation));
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

    pub(crate) fn take_kept(&mut self) -> Option<Kept> {
        self.kept.replace(Kept {
            levels: self.marks.len(),
            variables: self.elaborator.mark(),
        })
    }

    /// How many assertions came before a `push`, counting those that are in force from 0.
    pub(crate) fn level_start(&self, push: usize) -> Option<usize> {
        Some(self.marks.get(push)?.assertions)
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        self.elaborator.symbols()
    }

    /// See [`Elaborator::definitions`].
    pub(crate) fn definitions(
        &mut self,
        formula: &Formula,
        have: impl Fn(Var) -> bool,
    ) -> Option<(Vec<Var>, Formula)> {
        self.elaborator.definitions(formula, have)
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
                let source = Some(term.text().into());
                self.assertions.push(Assertion {
                    source,
                    ..Assertion::new(formula, name)
                });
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
                let [_, name, parameters, sort] =
                    root.tuple("`(define-sort name (parameters) sort)`")?;
                (self.aliases).push((name.symbol()?.to_owned(), self.alias(parameters, sort)?));
            }
            "push" => self.push(level_count(root)?),
            "pop" if self.pop(level_count(root)?) => {}
            "pop" => return Err(root.span().fault("this pops more levels than were pushed")),
            name @ ("reset-assertions" | "reset") => self.reset(name != "reset"),
            _ => return Ok(false),
        }
        Ok(true)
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
        let is_taken = |global: &Global| !matches!(global, Global::Refused { is_taken: false });
        match self.globals.get(symbol).is_some_and(is_taken) || matches!(symbol, "true" | "false") {
            true => Err(name.span().fault(format!("`{symbol}` is already declared"))),
            false => Ok(symbol),
        }
    }

    pub(super) fn add(&mut self, name: Sexpr<'_>, global: Global) -> Result<(), Fault> {
        let name = self.unused(name)?;
        self.insert(name, global);
        Ok(())
    }

    pub(super) fn insert(&mut self, name: &str, global: Global) {
        let hidden = self.globals.insert(name.to_owned(), global);
        self.names.push((name.to_owned(), hidden));
    }

    /// Makes every later use of the names that a refused command declares an error too.
    pub(crate) fn refuse(&mut self, root: Sexpr<'_>) {
        let items = root.items();
        let [command, declared, ..] = items[..] else {
            return;
        };
        let heads = declared
            .items()
            .into_iter()
            .filter_map(|entry| entry.items().first().copied());
        for name in heads
            .chain([declared])
            .filter_map(|name| name.symbol().ok())
        {
            let previous = self.globals.get(name);
            let is_repeated = matches!(previous, Some(Global::Variable(var))
                if command.text().starts_with("declare-")
                    && (items.len() == 3 || items[2].items().is_empty())
                    && self.sort(items[items.len() - 1]).ok() == Some(self.elaborator.sort(*var)));
            if command.text().contains("-sort") || command.text().contains("-datatype") {
                self.aliases.push((name.to_owned(), Alias::Refused));
            } else if !is_repeated {
                let is_taken =
                    previous.is_some_and(|it| !matches!(it, Global::Refused { is_taken: false }));
                self.insert(name, Global::Refused { is_taken });
            }
        }
    }

    /// The formulas that `:named` has labelled, oldest first.
    pub(crate) fn labels(&self) -> Vec<(String, Operand)> {
        let labels = self
            .names
            .iter()
            .filter_map(|(name, _)| match &self.globals[name] {
                Global::Label(value, Sort::Bool) => {
                    let (value, span) = (value.clone(), Span::default());
                    Some((name.clone(), Operand { value, span }))
                }
                _ => None,
            });
        labels.collect()
    }

    /// The variable that a name stands for, if it stands for one.
    pub(crate) fn variable(&self, name: &str) -> Option<Var> {
        match self.globals.get(name)? {
            Global::Variable(var) => Some(*var),
            _ => None,
        }
    }

    pub(crate) fn set_global(&mut self, is_global: bool) {
        self.is_global = is_global;
    }

    pub(crate) fn set_logic(&mut self, logic: &str) {
        let is_real = ["LRA", "NRA", "RDL"]
            .iter()
            .any(|theory| logic.ends_with(theory));
        self.numerals = if is_real { Sort::Real } else { Sort::Int };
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
            Global::Constant(self.of_sort(operand, result)?, result)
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
            if !self.is_global {
                self.aliases.truncate(mark.aliases);
                for (name, hidden) in self.names.drain(mark.names..).rev() {
                    match hidden {
                        Some(global) => self.globals.insert(name, global),
                        None => self.globals.remove(&name),
                    };
                }
                self.elaborator.retire(mark.variables);
            }
            if let Some(kept) = &mut self.kept {
                kept.levels = kept.levels.min(self.marks.len());
                kept.variables = kept.variables.min(self.elaborator.mark());
            }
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
