//! Reading the values that a caller gives to variables.

use rustc_hash::FxHashMap;

use crate::formula::{Role, Sort, Symbols, Values, Var};
use crate::number::Int;
use crate::{SolveError, Value};

/// The checked value of each of `vars` that is no quotient.
pub(crate) fn values(
    symbols: &Symbols,
    vars: impl IntoIterator<Item = Var>,
    point: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Value>)>,
) -> Result<Vec<(Var, Value)>, SolveError> {
    let given = Vec::from_iter(point.into_iter().map(|(name, value)| (name, value.into())));
    let given: FxHashMap<&str, &Value> = (given.iter())
        .map(|(name, value)| (name.as_ref(), value))
        .collect();
    let value = |var: Var| {
        let (name, sort) = (symbols[var].name.as_str(), symbols[var].sort);
        let refuse = |cause: &str| SolveError::Unsuitable(format!("`{name}` {cause}"));
        let value = match given.get(name).ok_or_else(|| refuse("has no value"))? {
            Value::Ratio(numer, denom) => Value::ratio(numer.clone(), denom.clone())
                .ok_or_else(|| refuse("divides by zero"))?,
            &value => value.clone(),
        };
        match (sort, &value) {
            (Sort::Bool, Value::Bool(_)) | (Sort::Int, Value::Int(_)) => Ok((var, value)),
            (Sort::Bool, _) => Err(refuse("must be true or false")),
            (Sort::Int, _) => Err(refuse("must be an integer")),
            (Sort::Real, Value::Bool(_)) => Err(refuse("must be a number")),
            (Sort::Real, _) => Ok((var, value)),
        }
    };
    let is_input = |var: &Var| !matches!(symbols[*var].role, Role::Quotient { .. });
    vars.into_iter().filter(is_input).map(value).collect()
}

/// The same for an evaluator, unless one is irrational.
pub(crate) fn rational(values: &[(Var, Value)]) -> Option<Values> {
    let number = |value: &Value| match value {
        Value::Bool(truth) => Some(Int::from(i64::from(*truth)).into()),
        number => number.to_rational(),
    };
    (values.iter().map(|(var, it)| Some((*var, number(it)?)))).collect()
}
