//! What deciding a problem gives.

use std::fmt;

use num_bigint::BigInt;

use crate::Format;
use crate::syntax::quote_smtlib;

/// Whether some values of the free variables satisfy a problem.
#[derive(Clone, Debug)]
pub struct Decision {
    pub(crate) witness: Option<Witness>,
}

impl Decision {
    /// Whether the problem is satisfiable. For a sentence: whether it is true.
    pub fn is_sat(&self) -> bool {
        self.witness.is_some()
    }

    /// Values that satisfy the problem, if it is satisfiable.
    pub fn witness(&self) -> Option<&Witness> {
        self.witness.as_ref()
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
            _ => format!("{name} = {value}\n"),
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
}

impl Value {
    pub(crate) fn to_smtlib(&self) -> String {
        let signed = |integer: &BigInt| match integer.sign() {
            num_bigint::Sign::Minus => format!("(- {})", integer.magnitude()),
            _ => integer.to_string(),
        };
        match self {
            Value::Bool(truth) => truth.to_string(),
            Value::Int(integer) => signed(integer),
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
            Value::Ratio(numerator, denominator) => write!(f, "{numerator}/{denominator}"),
        }
    }
}
