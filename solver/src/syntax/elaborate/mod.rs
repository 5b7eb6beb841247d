//! From operators and names to a formula, for every reader.
//!
//! Terms are expanded to polynomials as they are read. An `ite` or a quotient inside a term becomes
//! a variable with a [definition](definition), which joins the quantifier that it depends on.

mod allowance;
mod arithmetic;
mod definition;
mod division;
mod operator;
mod radical;
mod relation;
mod table;

use std::cmp::Ordering;
use std::sync::Arc;

pub(crate) use allowance::Allowance;
use definition::Definition;
pub(crate) use division::ByZero;
pub(crate) use operator::Operator;
use relation::Relation;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Fault, Span};
use crate::Problem;
use crate::formula::{
    Atom, Comparison, Formula, Linear, Quantifier, Role, Sort, Symbol, Symbols, Term, Var,
};
use crate::number::{Int, Rational};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Value {
    Formula(Formula),
    Number(Arc<Term>),
    /// A term that is defined only where the formula holds.
    Partial(Arc<Term>, Formula),
    /// A variable whose first use tells whether it is Boolean.
    Unsorted(Var),
}

impl From<Formula> for Value {
    fn from(formula: Formula) -> Value {
        Value::Formula(formula)
    }
}

impl From<Term> for Value {
    fn from(term: Term) -> Value {
        Value::Number(Arc::new(term))
    }
}

impl From<Rational> for Value {
    fn from(number: Rational) -> Value {
        Term::from(number).into()
    }
}

/// A value and the text that it came from.
#[derive(Clone, Debug)]
pub(crate) struct Operand {
    pub(crate) value: Value,
    pub(crate) span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binder {
    Exists,
    Forall,
    AlmostAll,
    Other(Quantifier),
}

#[derive(Default)]
struct Usage {
    /// The index of the scope that holds the variable.
    depth: usize,
    sorted: bool,
    /// Some atom mentions it.
    used: bool,
    /// How many quotients lie within one another in its definition.
    nesting: usize,
    /// How many `ite`s have it in a branch.
    parents: usize,
    definition: Option<Definition>,
}

#[derive(Default)]
struct Scope {
    named: Vec<Var>,
    defined: Vec<Var>,
}

pub(crate) struct Elaborator {
    pub(crate) allowance: Allowance,
    pub(crate) by_zero: ByZero,
    /// Where the result of the operator that is being applied is defined.
    domain: Vec<Formula>,
    /// Conditions that hold wherever the relation that is being split matters.
    given: Vec<Formula>,
    /// Clearing a denominator has multiplied integer variables, during the present operator.
    has_integer_product: bool,
    symbols: Symbols,
    usage: Vec<Usage>,
    /// The free variables' scope, and one for each open quantifier.
    scopes: Vec<Scope>,
    has_integers: bool,
    /// The monomials of shared sums that have been copied to add to them.
    copied: usize,
    quotients: FxHashMap<(Linear, Int), Var>,
    /// The variables that stand for some other function of a term.
    functions: FxHashMap<(definition::Function, Arc<Term>), Var>,
    /// For a side of a constant: when each table is on that side.
    tabulated: FxHashMap<(Ordering, Rational), FxHashMap<Var, table::Case>>,
    /// The tables that have been tested for a value.
    switches: FxHashSet<Var>,
    /// A table, and the value that a formula says it has.
    lookups: FxHashMap<Formula, (Var, Rational)>,
}

impl Elaborator {
    /// For an input of so many bytes.
    pub(crate) fn new(bytes: usize, by_zero: ByZero) -> Elaborator {
        Elaborator {
            allowance: Allowance::new(bytes),
            by_zero,
            domain: Vec::new(),
            given: Vec::new(),
            has_integer_product: false,
            functions: FxHashMap::default(),
            symbols: Symbols::default(),
            usage: Vec::new(),
            scopes: vec![Scope::default()],
            has_integers: false,
            copied: 0,
            quotients: FxHashMap::default(),
            tabulated: FxHashMap::default(),
            switches: FxHashSet::default(),
            lookups: FxHashMap::default(),
        }
    }

    fn introduce(&mut self, name: &str, sort: Sort, role: Role, depth: usize) -> Var {
        self.usage.push(Usage {
            depth,
            ..Usage::default()
        });
        let name = name.to_owned();
        self.symbols.push(Symbol { name, sort, role })
    }

    /// A new free variable. Its sort holds unless it is first used as [`Value::Unsorted`].
    pub(crate) fn declare(&mut self, name: &str, sort: Sort) -> Var {
        self.has_integers |= sort == Sort::Int;
        self.introduce(name, sort, Role::Free, 0)
    }

    /// Takes over the variables of a problem, so that terms can be added to it. It must have none yet.
    pub(crate) fn adopt(&mut self, symbols: &Symbols) {
        self.symbols = symbols.clone();
        for (var, symbol) in symbols.iter() {
            self.has_integers |= symbol.sort == Sort::Int;
            let mut usage = Usage::default();
            if let Role::Quotient { dividend, divisor } = symbol.role.clone() {
                usage.definition = Some(Definition::Quotient(dividend.clone(), divisor.clone()));
                self.quotients.insert((dividend, divisor), var);
            }
            self.usage.push(usage);
        }
    }

    /// A new free variable, and the formula that gives it a term's value.
    pub(crate) fn name_term(&mut self, name: &str, term: Operand) -> Result<(Var, Formula), Fault> {
        let sort = match &term.value {
            Value::Number(number) if self.is_integral(number) => Sort::Int,
            Value::Number(_) | Value::Partial(..) => Sort::Real,
            _ => Sort::Bool,
        };
        let (var, span) = (self.declare(name, sort), term.span);
        let value = self.variable(var);
        let operands = vec![Operand { value, span }, term];
        let equation = self.apply(Operator::Compare(Comparison::Equal), operands, span)?;
        Ok((var, self.formula(equation)?))
    }

    /// A point to which [`retire`](Self::retire) can return.
    pub(crate) fn mark(&self) -> usize {
        self.usage.len()
    }

    /// Ends the declarations and the definitions since a mark.
    pub(crate) fn retire(&mut self, mark: usize) {
        let (mut has_function, mut has_table) = (false, false);
        for usage in self.usage.drain(mark..) {
            match usage.definition {
                None => {}
                Some(Definition::Quotient(dividend, divisor)) => {
                    _ = self.quotients.remove(&(dividend, divisor))
                }
                Some(Definition::Choice(choice)) => has_table |= choice.table.is_some(),
                Some(_) => has_function = true,
            }
        }
        self.symbols.truncate(mark);
        while self.scopes[0]
            .defined
            .pop_if(|var| var.index() >= mark)
            .is_some()
        {}
        if has_function {
            self.functions.retain(|_, var| var.index() < mark);
        }
        // The numbers of the variables will be given out again.
        if has_table {
            (self.tabulated, self.switches, self.lookups) = Default::default();
        }
    }

    /// Opens a quantifier's scope, to be ended by [`close`](Self::close).
    pub(crate) fn open(&mut self) {
        self.scopes.push(Scope::default());
    }

    /// How many quantifiers are open.
    pub(crate) fn depth(&self) -> usize {
        self.scopes.len() - 1
    }

    /// Leaves every quantifier, after an error.
    pub(crate) fn unwind(&mut self) {
        self.scopes.truncate(1);
    }

    /// A new variable of the innermost quantifier.
    pub(crate) fn bind(&mut self, name: &str, sort: Sort) -> Var {
        self.has_integers |= sort == Sort::Int;
        let depth = self.depth();
        let var = self.introduce(name, sort, Role::Bound, depth);
        self.scopes[depth].named.push(var);
        var
    }

    /// Gives a free variable that nothing mentions yet to the innermost quantifier.
    pub(crate) fn capture(&mut self, var: Var) {
        let depth = self.depth();
        self.symbols.get_mut(var).role = Role::Bound;
        self.usage[var.index()].depth = depth;
        self.scopes[depth].named.push(var);
    }

    pub(crate) fn close(&mut self, binder: Binder, body: Formula) -> Formula {
        let scope = self.scopes.pop().expect("a quantifier is open");
        let dual = matches!(binder, Binder::Forall | Binder::AlmostAll);
        let (defined, body) = self.with_definitions(&scope.defined, body.negate_if(dual), None);
        let quantifier = match binder {
            Binder::Exists | Binder::Forall => Quantifier::Exists,
            Binder::AlmostAll => Quantifier::InfinitelyMany,
            Binder::Other(quantifier) => quantifier,
        };
        let quantified = match quantifier {
            Quantifier::Exists => {
                Formula::quantified(quantifier, [scope.named, defined].concat(), body)
            }
            _ => {
                let body = Formula::quantified(Quantifier::Exists, defined, body);
                Formula::quantified(quantifier, scope.named, body)
            }
        };
        quantified.negate_if(dual)
    }

    /// A formula of the outermost scope, as a problem.
    pub(crate) fn problem(&mut self, formula: Formula) -> Problem {
        // Other formulas of a script may have used definitions that this one does not need.
        let (defined, mut seen) = (self.scopes[0].defined.clone(), FxHashSet::default());
        defined
            .iter()
            .for_each(|var| self.usage[var.index()].used = false);
        if !defined.is_empty() {
            self.mark_formula(&formula, &mut seen);
        }
        let (defined, body) = self.with_definitions(&defined, formula, Some(&mut seen));
        Problem {
            symbols: Arc::new(self.symbols.clone()),
            formula: Formula::quantified(Quantifier::Exists, defined, body),
            assumption: Formula::TRUE,
        }
    }

    /// The value of a variable whose sort is now settled.
    pub(crate) fn variable(&mut self, var: Var) -> Value {
        self.usage[var.index()].sorted = true;
        match self.symbols[var].sort {
            Sort::Bool => Formula::from(Atom::Bool(var)).into(),
            Sort::Int | Sort::Real => Term::from(var).into(),
        }
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    pub(crate) fn sort(&self, var: Var) -> Sort {
        self.symbols[var].sort
    }

    /// Whether a value means the same outside all open quantifiers.
    pub(crate) fn is_closed(&self, value: &Value) -> bool {
        let is_outermost = |var: Var| self.usage[var.index()].depth == 0;
        match value {
            Value::Formula(formula) => formula.variables().into_iter().all(is_outermost),
            Value::Number(term) => term.variables().all(is_outermost),
            Value::Partial(..) | Value::Unsorted(_) => false,
        }
    }

    /// Whether a value is a formula, if that is settled.
    pub(crate) fn is_formula(&self, value: &Value) -> Option<bool> {
        match value {
            Value::Unsorted(var) => {
                (self.usage[var.index()].sorted).then(|| self.sort(*var) == Sort::Bool)
            }
            _ => Some(matches!(value, Value::Formula(_))),
        }
    }

    pub(crate) fn formula(&mut self, operand: Operand) -> Result<Formula, Fault> {
        let Operand { value, span } = operand;
        match value {
            Value::Formula(formula) => Ok(formula),
            Value::Unsorted(var) if self.is_formula(&value) != Some(false) => {
                self.symbols.get_mut(var).sort = Sort::Bool;
                self.usage[var.index()].sorted = true;
                Ok(Atom::Bool(var).into())
            }
            _ => Err(span.fault("expected a formula here, but this is a number")),
        }
    }

    pub(crate) fn number(&mut self, operand: Operand) -> Result<Arc<Term>, Fault> {
        let value = match operand.value {
            Value::Unsorted(var) => self.variable(var),
            value => value,
        };
        match value {
            Value::Number(term) => Ok(term),
            Value::Partial(..) => Err(operand.span.fault("expected a polynomial here")),
            _ => Err((operand.span).fault("expected a number here, but this is true or false")),
        }
    }

    /// Whether every value of a term is an integer, by its form.
    pub(crate) fn is_integral(&self, term: &Term) -> bool {
        term.iter().all(|(_, coefficient)| coefficient.is_integer())
            && term.variables().all(|var| self.sort(var) == Sort::Int)
    }

    /// The same, but also for an `ite` of integers that was made real, for want of other integers.
    pub(crate) fn is_whole(&self, term: &Term) -> bool {
        let is_whole = |var| {
            self.sort(var) == Sort::Int || self.choice_of(var).is_some_and(|choice| choice.whole)
        };
        term.iter().all(|(_, coefficient)| coefficient.is_integer())
            && term.variables().all(is_whole)
    }
}
