//! The first or the last point of a set, as a function of its parameters.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;

use crate::formula::{Evaluator, Formula, Linear, Quotients, Values, Var};
use crate::number::Int;
use crate::{Polynomial, Problem};

/// The first or the last point of a set at some values of its parameters.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Extreme {
    /// Its coordinates.
    Point(Vec<BigInt>),
    /// The set has no point.
    Infeasible,
    /// It has points, and each has another beyond it.
    Unbounded,
}

/// The lexicographic optimum of a set, for all values of its [parameters](Problem::parameters).
///
/// Its [`Display`](fmt::Display) is an isl set that holds just the optimum. Each piece of it gives
/// the coordinates in terms of the parameters. Pieces may overlap, and then they agree.
#[derive(Clone)]
pub struct LexOptimum {
    pub(crate) problem: Problem,
    pub(crate) quotients: Arc<Quotients>,
    /// In the order in which they are compared.
    pub(crate) coordinates: Vec<Var>,
    pub(crate) pieces: Vec<(Formula, Vec<Linear>)>,
    pub(crate) unbounded: Formula,
    pub(crate) infeasible: Formula,
}

impl LexOptimum {
    /// The names of the parameters, in the order in which [`at`](Self::at) takes their values.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.problem.parameters()
    }

    /// The names of the coordinates, in the order in which they are compared.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        (self.coordinates.iter()).map(|var| self.problem.symbols[*var].name.as_str())
    }

    /// The optimum at some values of the parameters, or `None` if those are too many or too few.
    pub fn at(&self, values: &[BigInt]) -> Option<Extreme> {
        let parameters = &self.problem.symbols.parameters;
        if parameters.len() != values.len() {
            return None;
        }
        let values = values.iter().map(|value| Int::from(value.clone()).into());
        let point: Values = parameters.iter().copied().zip(values).collect();
        let here = Evaluator::new(&self.quotients, &point);
        let holds = |condition: &Formula| here.truth(condition) == Some(true);
        let value = |term: &Linear| here.term(term).floor().to_bigint();
        Some(match self.pieces.iter().find(|(it, _)| holds(it)) {
            Some((_, terms)) => Extreme::Point(terms.iter().map(value).collect()),
            None if holds(&self.unbounded) => Extreme::Unbounded,
            None => Extreme::Infeasible,
        })
    }

    /// Conditions on the parameters, each with the coordinates of the optimum where it holds.
    pub fn pieces(&self) -> impl Iterator<Item = (Problem, Vec<Polynomial>)> {
        let space = self.problem.over_parameters();
        self.pieces.iter().map(move |(condition, terms)| {
            let coordinate = |term: &Linear| {
                let (symbols, term) = self.quotients.finish_term(&space.symbols, &term.into());
                Polynomial::new(&Arc::new(symbols), term)
            };
            let coordinates = terms.iter().map(coordinate).collect();
            (self.quotients.finish(&space, condition), coordinates)
        })
    }

    /// The values of the parameters at which the set has points but no optimum.
    pub fn unbounded(&self) -> Problem {
        self.condition(&self.unbounded)
    }

    /// The values of the parameters at which the set has no point.
    pub fn infeasible(&self) -> Problem {
        self.condition(&self.infeasible)
    }

    fn condition(&self, formula: &Formula) -> Problem {
        (self.quotients).finish(&self.problem.over_parameters(), formula)
    }
}

impl fmt::Display for LexOptimum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = (self.problem).graph_to_isl(&self.coordinates, &self.pieces, &self.quotients);
        f.write_str(&text)
    }
}

impl fmt::Debug for LexOptimum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "LexOptimum({self})")
    }
}
