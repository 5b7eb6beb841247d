//! What deciding a problem gives.

use std::fmt;

use num_bigint::BigInt;

use crate::algebra::Algebraic;
use crate::formula::{Atom, Comparison, Division, Formula, Sort, Symbols, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::quote_smtlib;
use crate::{Format, Irrational, Method, Polynomial};

/// Whether some values of the free variables satisfy a problem.
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) witness: Option<Witness>,
    pub(crate) certificate: Vec<(BigInt, String)>,
    pub(crate) refutation: Vec<(BigInt, Polynomial, Comparison)>,
    /// What the witness makes of division by zero. Where this is silent, the value is 0.
    pub(crate) by_zero: Vec<ByZero>,
}

/// A value that a model gives to a division by zero.
#[derive(Clone, Debug)]
pub(crate) struct ByZero {
    pub(crate) function: Division,
    /// `None` for every dividend.
    pub(crate) dividend: Option<Value>,
    pub(crate) value: Value,
}

impl Decision {
    pub(crate) fn new(witness: Option<Witness>) -> Decision {
        Decision {
            witness,
            certificate: Vec::new(),
            refutation: Vec::new(),
            by_zero: Vec::new(),
        }
    }

    /// Whether the problem is satisfiable. For a sentence: whether it is true.
    pub fn is_sat(&self) -> bool {
        self.witness.is_some()
    }

    /// Values that satisfy the problem, if it is satisfiable.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
    }

    /// For an unsatisfiable conjunction of linear constraints on reals, Farkas's proof: multipliers
    /// for some constraints, each as infix text that compares a term with zero. Their sum has no
    /// variable and is false. For other problems it is empty.
    pub fn certificate(&self) -> &[(BigInt, String)] {
        &self.certificate
    }

    /// The [certificate](Self::certificate) as data: each multiplier, with the linear term that its
    /// constraint compares with zero by `>=`, `>` or `=`.
    pub fn refutation(&self) -> &[(BigInt, Polynomial, Comparison)] {
        &self.refutation
    }
}

/// Whether an answer is equivalent to its problem: see [`Solver::verify`](crate::Solver::verify).
#[derive(Clone, Debug)]
pub struct Verification {
    pub(crate) method: Method,
    pub(crate) difference: Option<(Witness, bool)>,
}

impl Verification {
    /// Whether the two were proved to agree at every point where the problem's assumption holds.
    pub fn is_equivalent(&self) -> bool {
        self.difference.is_none()
    }

    /// Values of the free variables at which they differ, and the problem's truth value there.
    pub fn difference(&self) -> Option<(&Witness, bool)> {
        self.difference
            .as_ref()
            .map(|(point, truth)| (point, *truth))
    }

    /// The method that found the proof or the difference.
    pub fn method(&self) -> Method {
        self.method
    }
}

/// Values for the free variables, and then for those of the leading existential quantifiers.
#[derive(Clone, Debug, Default)]
pub struct Witness(pub(crate) Vec<(String, Value)>);

impl Witness {
    /// The value of a variable.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter()
            .find(|(other, _)| *other == name)
            .map(|(_, value)| value)
    }

    /// The names and values, in the order in which the input introduces them.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }

    /// A line for each variable: `x = -3`, or in SMT-LIB `(= x (- 3))`.
    pub fn to_text(&self, format: Format) -> String {
        let lines = self.iter().map(|(name, value)| match format {
            Format::SmtLib => format!("(= {} {})\n", quote_smtlib(name), value.to_smtlib()),
            _ => format!("{} = {value}\n", name.replace(char::is_control, "\u{fffd}")),
        });
        lines.collect()
    }
}

/// The exact value of a variable.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A truth value.
    Bool(bool),
    /// An integer, also as the value of a real variable.
    Int(BigInt),
    /// A numerator and a denominator above 1, in lowest terms.
    Ratio(BigInt, BigInt),
    /// An irrational algebraic number.
    Irrational(Box<Irrational>),
}

impl Irrational {
    /// The coefficients of the minimal polynomial, the constant one first.
    pub fn polynomial(&self) -> Vec<BigInt> {
        self.polynomial.iter().map(|c| c.to_bigint()).collect()
    }

    /// Which real root of the polynomial this is, counting from 1 upwards.
    pub fn index(&self) -> usize {
        self.index
    }

    /// Rational numbers between which the polynomial has no other root.
    pub fn interval(&self) -> (Value, Value) {
        (
            Value::rational(&self.interval.0),
            Value::rational(&self.interval.1),
        )
    }

    /// The first dozen or so significant digits, cut off and not rounded.
    pub fn decimal(&self) -> &str {
        &self.decimal
    }
}

impl Value {
    /// The quotient of two integers in lowest terms, unless the denominator is zero.
    pub fn ratio(numerator: impl Into<BigInt>, denominator: impl Into<BigInt>) -> Option<Value> {
        let (numer, denom) = (Int::from(numerator.into()), Int::from(denominator.into()));
        (!denom.is_zero()).then(|| Value::rational(&Rational::new(numer, denom)))
    }

    pub(crate) fn rational(value: &Rational) -> Value {
        match value.is_integer() {
            true => Value::Int(value.numer().to_bigint()),
            false => Value::Ratio(value.numer().to_bigint(), value.denom().to_bigint()),
        }
    }

    pub(crate) fn algebraic(value: Algebraic) -> Value {
        match value {
            Algebraic::Rational(value) => Value::rational(&value),
            Algebraic::Irrational(value) => Value::Irrational(Box::new(value)),
        }
    }

    /// The value of a variable that nothing constrains.
    pub(crate) fn default_of(sort: Sort) -> Value {
        match sort {
            Sort::Bool => Value::Bool(false),
            Sort::Int | Sort::Real => Value::Int(BigInt::ZERO),
        }
    }

    pub(crate) fn to_rational(&self) -> Option<Rational> {
        match self {
            Value::Int(integer) => Some(Int::from(integer.clone()).into()),
            // A caller may have made one with any denominator.
            Value::Ratio(numer, denom) if *denom != BigInt::ZERO => {
                Some(Rational::new(numer.clone().into(), denom.clone().into()))
            }
            _ => None,
        }
    }

    /// The formula that gives a variable this value.
    pub(crate) fn pin(&self, var: Var, symbols: &Symbols) -> Formula {
        match self {
            Value::Bool(truth) => Formula::from(Atom::Bool(var)).negate_if(!truth),
            Value::Irrational(root) => Formula::is_irrational(var, root),
            number => {
                let mut difference = Term::from(var);
                difference.add_monomial(Vec::new(), -number.to_rational().expect("it is rational"));
                symbols.compare(difference, Comparison::Equal)
            }
        }
    }

    pub(crate) fn to_smtlib(&self) -> String {
        let signed = |integer: &BigInt| match integer.sign() {
            num_bigint::Sign::Minus => format!("(- {})", integer.magnitude()),
            _ => integer.to_string(),
        };
        match self {
            Value::Bool(truth) => truth.to_string(),
            Value::Int(integer) => signed(integer),
            Value::Irrational(root) => {
                let terms = root
                    .polynomial()
                    .into_iter()
                    .enumerate()
                    .rev()
                    .filter(|(_, c)| *c != BigInt::ZERO);
                let terms = terms.map(|(exponent, c)| match exponent {
                    0 => signed(&c),
                    _ => format!("(* {} (^ x {exponent}))", signed(&c)),
                });
                format!(
                    "(root-obj (+ {}) {})",
                    terms.collect::<Vec<_>>().join(" "),
                    root.index
                )
            }
            Value::Ratio(numerator, denominator) => {
                format!("(/ {} {denominator})", signed(numerator))
            }
        }
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Bool(truth)
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Value {
        Value::Int(integer.into())
    }
}

impl From<BigInt> for Value {
    fn from(integer: BigInt) -> Value {
        Value::Int(integer)
    }
}

impl From<&Value> for Value {
    fn from(value: &Value) -> Value {
        value.clone()
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Bool(truth) => write!(f, "{truth}"),
            Value::Int(integer) => write!(f, "{integer}"),
            Value::Irrational(root) => write!(f, "{root}"),
            Value::Ratio(numerator, denominator) => write!(f, "{numerator}/{denominator}"),
        }
    }
}
