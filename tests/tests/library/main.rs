//! The library as a program uses it: answers as data, with no text in between.

mod answers;
mod formulas;
mod service;
mod verify;

use samara_solver::Value;

/// A small rational number, as a numerator and a positive denominator.
fn fraction(value: &Value) -> (i64, i64) {
    match value {
        Value::Int(integer) => (integer.try_into().unwrap(), 1),
        Value::Ratio(numer, denom) => (numer.try_into().unwrap(), denom.try_into().unwrap()),
        other => panic!("{other} is not rational"),
    }
}
