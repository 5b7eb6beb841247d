//! The terms inside an answer, and their variables.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

use crate::formula::{Evaluator, Quotients, Role, Sort, Symbols, Term, Var};
use crate::{Domain, SolveError, Value};

/// A sum of monomials with rational coefficients. It displays as infix text, and converts into an
/// [`Expr`](crate::Expr).
#[derive(Clone)]
pub struct Polynomial {
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) term: Term,
}

/// A variable of a [`Subformula`](crate::Subformula) or a [`Polynomial`], or a quotient in the place
/// of one. Two are equal if they are the same variable of one problem, whatever their names.
#[derive(Clone)]
pub struct Variable {
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) var: Var,
}

impl Polynomial {
    pub(crate) fn new(symbols: &Arc<Symbols>, term: Term) -> Polynomial {
        let symbols = Arc::clone(symbols);
        Polynomial { symbols, term }
    }

    /// Each monomial, as a coefficient and the powers of distinct variables. No coefficient or
    /// exponent is zero.
    pub fn monomials(&self) -> impl Iterator<Item = (Value, Vec<(Variable, u32)>)> {
        self.term.iter().map(|(monomial, coefficient)| {
            let power = |&(var, exponent)| (Variable::new(&self.symbols, var), exponent);
            let powers = monomial.iter().map(power).collect();
            (Value::rational(coefficient), powers)
        })
    }

    /// The total degree, in which a quotient counts as a variable. That of a constant is 0.
    pub fn degree(&self) -> u64 {
        self.term.degree()
    }

    /// The value at a point. Names that it does not depend on are ignored.
    ///
    /// # Errors
    ///
    /// If one of its variables has no value, one of the wrong sort, or an irrational one.
    pub fn evaluate(
        &self,
        point: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
    ) -> Result<Value, SolveError> {
        let vars = self.symbols.with_dividends(self.term.variables().collect());
        let values = super::valuation::values(&self.symbols, vars, point)?;
        let values = super::valuation::rational(&values).ok_or_else(|| {
            SolveError::Unsuitable("a polynomial is evaluated only at rational points".to_owned())
        })?;
        let quotients = Quotients::new(&self.symbols);
        let value = Evaluator::new(&quotients, &values).polynomial(&self.term);
        Ok(Value::rational(&value))
    }
}

impl fmt::Display for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&crate::syntax::polynomial_text(&self.symbols, &self.term))
    }
}

impl fmt::Debug for Polynomial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Polynomial({self})")
    }
}

impl Variable {
    pub(crate) fn new(symbols: &Arc<Symbols>, var: Var) -> Variable {
        let symbols = Arc::clone(symbols);
        Variable { symbols, var }
    }

    /// A quotient has none, nor has a bound variable that stands for a term such as an `ite`.
    pub fn name(&self) -> Option<&str> {
        Some(self.symbols[self.var].name.as_str()).filter(|name| !name.is_empty())
    }

    /// What it ranges over. A Boolean has none.
    pub fn domain(&self) -> Option<Domain> {
        match self.symbols[self.var].sort {
            Sort::Bool => None,
            Sort::Int => Some(Domain::Int),
            Sort::Real => Some(Domain::Real),
        }
    }

    /// If it stands for `floor(dividend / divisor)`: the linear dividend and the positive divisor.
    pub fn quotient(&self) -> Option<(Polynomial, BigInt)> {
        let Role::Quotient { dividend, divisor } = &self.symbols[self.var].role else {
            return None;
        };
        let dividend = Polynomial::new(&self.symbols, dividend.into());
        Some((dividend, divisor.to_bigint()))
    }
}

impl PartialEq for Variable {
    fn eq(&self, other: &Variable) -> bool {
        self.var == other.var && Arc::ptr_eq(&self.symbols, &other.symbols)
    }
}

impl Eq for Variable {}

impl Hash for Variable {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.var.hash(state);
    }
}

impl fmt::Debug for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Variable({}#{})", self.name().unwrap_or(""), self.var.0)
    }
}
