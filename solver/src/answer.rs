//! What deciding a problem gives.

use std::fmt;

use num_bigint::BigInt;

use crate::algebra::Algebraic;
use crate::number::Rational;
use crate::syntax::quote_smtlib;
use crate::{Format, Irrational};

/// Whether some values of the free variables satisfy a problem.
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) witness: Option<Witness>,
    pub(crate) certificate: Vec<(BigInt, String)>,
}

impl Decision {
    pub(crate) fn new(witness: Option<Witness>) -> Decision {
        Decision {
            witness,
            certificate: Vec::new(),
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
