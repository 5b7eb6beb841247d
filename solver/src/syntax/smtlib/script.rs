//! Declarations, definitions and the assertion stack.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::sexpr::{Sexpr, Tree};
use crate::Problem;
use crate::formula::{Formula, Sort, Var};
use crate::syntax::Fault;
use crate::syntax::elaborate::{Elaborator, Operand, Value};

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
    assertions: usize,
    levels: u64,
}

pub(crate) struct Script {
    pub(super) elaborator: Elaborator,
    pub(super) globals: FxHashMap<String, Global>,
    /// The keys of `globals`, oldest first.
    names: Vec<String>,
    aliases: FxHashMap<String, Sort>,
    assertions: Vec<Formula>,
    marks: Vec<Mark>,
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
    (name.span()).fault(format!("the command `{}` is not supported", name.text()))
}

impl Script {
    pub(crate) fn new() -> Script {
        Script {
            elaborator: Elaborator::new(),
            globals: FxHashMap::default(),
            names: Vec::new(),
            aliases: FxHashMap::default(),
            assertions: Vec::new(),
            marks: Vec::new(),
        }
    }

    pub(crate) fn assertions(&self) -> Formula {
        Formula::and(self.assertions.iter().cloned())
    }

    pub(super) fn has_assertions(&self) -> bool {
        !self.assertions.is_empty()
    }

    /// How many levels have been pushed.
    pub(crate) fn levels(&self) -> u64 {
        self.marks.iter().map(|mark| mark.levels).sum()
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
                self.assertions.push(formula);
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
                (self.aliases).insert(name.symbol()?.to_owned(), self.sort(sort)?);
            }
            "push" => self.marks.push(Mark {
                names: self.names.len(),
                assertions: self.assertions.len(),
                levels: level_count(root)?,
            }),
            "pop" => self.pop(root)?,
            "reset-assertions" | "reset" => *self = Script::new(),
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub(super) fn sort(&self, sort: Sexpr<'_>) -> Result<Sort, Fault> {
        match sort.symbol().unwrap_or_default() {
            "Bool" => Ok(Sort::Bool),
            "Int" => Ok(Sort::Int),
            "Real" => Ok(Sort::Real),
            name => self.aliases.get(name).copied().ok_or_else(|| {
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
        match self.globals.contains_key(symbol) {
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
        Ok(match sort {
            Sort::Bool => self.elaborator.formula(operand)?.into(),
            Sort::Int | Sort::Real => Value::Number(self.elaborator.number(operand)?),
        })
    }

    fn pop(&mut self, root: Sexpr<'_>) -> Result<(), Fault> {
        let mut count = level_count(root)?;
        if count > self.levels() {
            return Err(root.span().fault("this pops more levels than were pushed"));
        }
        while let Some(mut mark) = self.marks.pop_if(|_| count > 0) {
            self.assertions.truncate(mark.assertions);
            for name in self.names.drain(mark.names..) {
                if let Some(Global::Variable(var)) = self.globals.remove(&name) {
                    self.elaborator.retire(var);
                }
            }
            let popped = count.min(mark.levels);
            (count, mark.levels) = (count - popped, mark.levels - popped);
            self.marks.extend((mark.levels > 0).then_some(mark));
        }
        Ok(())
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
