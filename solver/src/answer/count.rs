//! How many integer points a set has.

use std::fmt;
use std::sync::Arc;

use num_bigint::BigInt;
use samara_runtime::{Context, Pool};

use crate::formula::{Block, Evaluator, Formula, Linear, Quotients, Values, Var};
use crate::lattice::count::Piecewise;
use crate::number::{Int, Rational};
use crate::search::linear::{Oracle, Outcome};
use crate::{Polynomial, Problem};

/// A number of points.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cardinality {
    /// So many.
    Finite(BigInt),
    /// Infinitely many.
    Infinite,
}

impl fmt::Display for Cardinality {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Cardinality::Finite(count) => count.fmt(f),
            Cardinality::Infinite => f.write_str("infinite"),
        }
    }
}

/// The number of a set's integer points, as a function of its [parameters](Problem::parameters).
///
/// Its [`Display`](fmt::Display) is that number if there are none, and otherwise a piecewise
/// quasi-polynomial in isl's notation. As in isl, it is zero where no piece applies, and pieces that
/// overlap add up.
#[derive(Clone)]
pub struct Count {
    pub(crate) problem: Problem,
    pub(crate) quotients: Arc<Quotients>,
    /// Where the count is infinite, whatever the pieces say. It may begin with an `exists`.
    pub(crate) infinite: Formula,
    pub(crate) finite: Arc<Piecewise>,
}

impl Count {
    /// The names of the parameters, in the order in which [`at`](Self::at) takes their values.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.problem.parameters()
    }

    /// The number of points at some values of the parameters, or `None` if those are too many or
    /// too few.
    pub fn at(&self, values: &[BigInt]) -> Option<Cardinality> {
        let parameters = Some(&self.problem.symbols.parameters)
            .filter(|parameters| parameters.len() == values.len())?;
        let point: Values = parameters
            .iter()
            .zip(values)
            .map(|(var, value)| (*var, Int::from(value.clone()).into()))
            .collect();
        if self.infinite.has_quantifier() && self.is_inhabited(&point) {
            return Some(Cardinality::Infinite);
        }
        let point = Evaluator::new(&self.quotients, &point);
        let holds = |condition: &Formula| point.truth(condition) == Some(true);
        if holds(&self.infinite) {
            return Some(Cardinality::Infinite);
        }
        let pieces = self.finite.pieces.iter().filter(|(it, _)| holds(it));
        let sum = pieces.fold(Rational::ZERO, |sum, (_, term)| {
            sum + point.polynomial(term)
        });
        debug_assert!(sum.is_integer());
        Some(Cardinality::Finite(sum.floor().to_bigint()))
    }

    /// Decides the `exists` that says where the count is infinite.
    fn is_inhabited(&self, point: &Values) -> bool {
        let pin = |(var, value): (&Var, &Rational)| Linear::from(*var).plus(&-value.floor());
        let pins = point.iter().map(pin).map(Formula::zero);
        let body = Formula::and(pins.chain([Block::open([], &self.infinite).body]));
        let solve = |cx: &Context<'_>| Oracle::new(None, &body).assuming(&self.quotients, &[], cx);
        matches!(
            Pool::global().run(solve).expect("nothing limits it"),
            Outcome::Sat(_)
        )
    }

    /// Conditions on the parameters, each with a quasi-polynomial. Where the count is finite, it is
    /// the sum of those whose conditions hold.
    pub fn pieces(&self) -> impl Iterator<Item = (Problem, Polynomial)> {
        let space = self.problem.over_parameters();
        self.finite.pieces.iter().map(move |(condition, term)| {
            let (symbols, term) = self.quotients.finish_term(&space.symbols, term);
            let polynomial = Polynomial::new(&Arc::new(symbols), term);
            (self.quotients.finish(&space, condition), polynomial)
        })
    }

    /// The values of the parameters at which there are infinitely many points. If eliminating the
    /// coordinates would take long, this has an `exists` for them.
    pub fn infinite(&self) -> Problem {
        (self.quotients).finish(&self.problem.over_parameters(), &self.infinite)
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(number) = self.at(&[]) {
            return number.fmt(f);
        }
        let finite = self
            .finite
            .pieces
            .iter()
            .map(|(condition, term)| (condition, Some(term)));
        let infinite = (self.infinite != Formula::FALSE).then_some((&self.infinite, None));
        f.write_str(
            &self
                .problem
                .function_to_isl(finite.chain(infinite), &self.quotients),
        )
    }
}

impl fmt::Debug for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Count({self})")
    }
}
