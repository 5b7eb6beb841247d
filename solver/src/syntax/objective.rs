//! A term to optimize, joined to its problem.

use super::elaborate::{ByZero, Elaborator, Operand, Value};
use super::{Expr, Fault, InputError, Place, Span, expr, infix};
use crate::Problem;
use crate::formula::{Formula, Sort, Var};
use crate::number::Int;

/// Which way to optimize.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// Towards the least value.
    Minimize,
    /// Towards the greatest value.
    Maximize,
}

impl Direction {
    /// The factor that makes it a matter of the least value.
    pub(crate) fn sign(self) -> Int {
        match self {
            Direction::Minimize => Int::ONE,
            Direction::Maximize => -Int::ONE,
        }
    }
}

/// A problem with a term in its free variables, for [`Solver::optimize`](crate::Solver::optimize).
#[derive(Clone, Debug)]
pub struct Objective {
    /// It has one more free variable, the last, which equals the term.
    pub(crate) problem: Problem,
    pub(crate) var: Var,
    pub(crate) direction: Direction,
}

impl Objective {
    /// Reads the term as infix text. An error's place is in that text.
    pub fn parse(
        problem: &Problem,
        direction: Direction,
        term: &str,
    ) -> Result<Objective, InputError> {
        infix::term(term, problem)
            .and_then(|(term, elaborator)| Objective::new(problem, direction, term, elaborator))
            .map_err(|fault| fault.locate(term, Place::START))
    }

    /// Takes the term from an expression.
    pub fn build(
        problem: &Problem,
        direction: Direction,
        term: &Expr,
    ) -> Result<Objective, InputError> {
        let mut elaborator = Elaborator::new(0, ByZero::Undefined);
        elaborator.adopt(&problem.symbols);
        let names = problem.symbols.free().map(|(var, it)| (&it.name[..], var));
        let names: rustc_hash::FxHashMap<&str, Var> = names.collect();
        let known = |_: &mut Elaborator, name: &str, _: Sort| {
            let message = || format!("`{name}` is not a free variable of the problem");
            (names.get(name).copied()).ok_or_else(|| Span::default().fault(message()))
        };
        expr::operand(term, &mut elaborator, known)
            .and_then(|term| Objective::new(problem, direction, term, elaborator))
            .map_err(Fault::unplaced)
    }

    fn new(
        problem: &Problem,
        direction: Direction,
        term: Operand,
        mut elaborator: Elaborator,
    ) -> Result<Objective, Fault> {
        if !matches!(term.value, Value::Partial(..)) {
            elaborator.number(term.clone())?;
        }
        let (var, equation) = elaborator.name_term("", term)?;
        let mut joined = elaborator.problem(equation);
        let parts = [&problem.assumption, &problem.formula, &joined.formula];
        joined.formula = Formula::and(parts.map(Formula::clone));
        Ok(Objective {
            problem: joined,
            var,
            direction,
        })
    }
}
