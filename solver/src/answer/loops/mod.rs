//! Loop nests, as text and as code.

mod writer;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use writer::Writer;

use crate::formula::{Definition, Linear, Quotients, Role, Symbols, Var};
use crate::lattice::loops::{Code, Statement};
use crate::number::Int;
use crate::{BigInt, Polynomial, SolveError};

/// A notation for loop nests.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Language {
    /// For people to read.
    Text,
    /// A C99 function `scan`, which takes the parameters and a function to call on each point.
    C,
    /// A Rust function `scan`, which takes the parameters and a closure to call on each point.
    Rust,
}

/// Loops that visit each integer point of a set once, in lexicographic order. Its
/// [`Display`](fmt::Display) is [`Language::Text`].
#[derive(Clone)]
pub struct LoopNest {
    symbols: Arc<Symbols>,
    /// The parameters, and then the coordinates.
    vars: Vec<Var>,
    code: Code,
}

/// One line of a [`LoopNest`]. Its terms are linear in the parameters, the outer coordinates and
/// quotients of those, and have integer values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Instruction {
    /// The body runs if, in one of these lists, no term is negative.
    If(Vec<Vec<Polynomial>>),
    /// The body runs for some values of a coordinate.
    #[non_exhaustive]
    For {
        /// Its name.
        variable: String,
        /// It begins at the greatest of these.
        lower: Vec<Polynomial>,
        /// It does not exceed any of these.
        upper: Vec<Polynomial>,
        /// By how much it grows.
        step: BigInt,
    },
    /// The body runs for one value of a coordinate.
    Let(String, Polynomial),
    /// The coordinates are those of a point.
    Visit,
}

impl LoopNest {
    pub(crate) fn new(
        symbols: &Symbols,
        vars: Vec<Var>,
        code: Code,
        quotients: &Quotients,
    ) -> Self {
        let terms = code.iter().flat_map(|(_, statement)| statement.terms());
        let (symbols, names) =
            quotients.declare(symbols, terms.flat_map(Linear::variables).collect());
        let code = code
            .into_iter()
            .map(|(depth, it)| (depth, it.renamed(&names)));
        LoopNest {
            symbols: Arc::new(symbols),
            vars,
            code: code.collect(),
        }
    }

    /// The instructions in order, each with its depth. The body of one is the deeper ones that follow.
    pub fn instructions(&self) -> impl Iterator<Item = (usize, Instruction)> {
        let term = |term: &Linear| Polynomial::new(&self.symbols, term.into());
        let list = move |terms: &Vec<Linear>| terms.iter().map(term).collect();
        let name = |var: &Var| self.symbols[*var].name.clone();
        self.code.iter().filter_map(move |(depth, statement)| {
            let instruction = match statement {
                Statement::If(cases) => Instruction::If(cases.iter().map(list).collect()),
                Statement::For(var, [lower, upper], step) => Instruction::For {
                    variable: name(var),
                    lower: list(lower),
                    upper: list(upper),
                    step: step.to_bigint(),
                },
                Statement::Let(var, _) if self.definition(*var).is_some() => return None,
                Statement::Let(var, value) => Instruction::Let(name(var), term(value)),
                Statement::Visit => Instruction::Visit,
            };
            Some((*depth, instruction))
        })
    }

    fn definition(&self, var: Var) -> Option<Definition> {
        match &self.symbols[var].role {
            Role::Quotient { dividend, divisor } => Some((dividend.clone(), divisor.clone())),
            _ => None,
        }
    }

    fn parameters_and_coordinates(&self) -> (&[Var], &[Var]) {
        self.vars.split_at(self.symbols.parameters.len())
    }

    /// The nest in a language. Code computes in 64-bit integers, and does not check for overflow;
    /// there is none for an unbounded loop or for a coefficient that does not fit.
    pub fn to_text(&self, language: Language) -> Result<String, SolveError> {
        if language != Language::Text {
            if let Some(name) = self.unbounded() {
                return Err(SolveError::Unsuitable(format!(
                    "`{name}` is unbounded, so its loop would not end"
                )));
            } else if let Some(number) = self.numbers().into_iter().find(|it| it.bits() > 63) {
                return Err(SolveError::Unsuitable(format!(
                    "the coefficient {number} does not fit in 64 bits"
                )));
            }
        }
        Ok(Writer::new(self, language).write())
    }

    /// The first variable that lacks a bound.
    fn unbounded(&self) -> Option<&str> {
        let var = self
            .code
            .iter()
            .find_map(|(_, statement)| match statement {
                Statement::For(var, ends, _) if ends.iter().any(Vec::is_empty) => Some(var),
                _ => None,
            })?;
        Some(&self.symbols[*var].name)
    }

    fn numbers(&self) -> Vec<Int> {
        let (mut terms, mut seen) = (Vec::<Linear>::new(), FxHashSet::default());
        for (_, statement) in &self.code {
            terms.extend(statement.terms().cloned());
            if let Statement::For(.., step) = statement {
                terms.push(step.clone().into());
            }
        }
        let mut numbers = Vec::new();
        while let Some(term) = terms.pop() {
            let new = term.variables().filter(|var| seen.insert(*var));
            for (dividend, divisor) in new.filter_map(|var| self.definition(var)) {
                terms.extend([dividend, divisor.into()]);
            }
            numbers.extend(term.terms().iter().map(|(_, c)| c.clone()));
            numbers.push(term.constant);
        }
        numbers
    }
}

impl fmt::Display for LoopNest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Writer::new(self, Language::Text).write())
    }
}

impl fmt::Debug for LoopNest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LoopNest({self})")
    }
}
