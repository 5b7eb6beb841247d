//! Formulas and polynomials as JSON, for programs that would otherwise parse the text.

use std::collections::HashMap;

use samara_solver::{Comparison, Polynomial, Shape, Subformula, Variable};
use serde_json::{Value, json};

/// Collects the quotients that the parts of one answer refer to by number.
#[derive(Default)]
pub(crate) struct Structure {
    numbers: HashMap<Variable, usize>,
    quotients: Vec<Value>,
}

pub(crate) fn relation(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "=",
        Comparison::Unequal => "!=",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    }
}

impl Structure {
    /// The nodes, each after its operands, and the whole last.
    pub(crate) fn formula(&mut self, root: Subformula) -> Value {
        let (mut places, mut nodes) = (HashMap::new(), Vec::new());
        let mut pending = vec![(root, false)];
        while let Some((part, is_ready)) = pending.pop() {
            if places.contains_key(&part) {
                continue;
            }
            let shape = part.shape();
            let operands = match &shape {
                Shape::And(operands) | Shape::Or(operands) => &operands[..],
                Shape::Not(operand) => std::slice::from_ref(operand),
                _ => &[],
            };
            if !is_ready && !operands.is_empty() {
                pending.push((part, true));
                pending.extend(operands.iter().rev().map(|it| (it.clone(), false)));
                continue;
            }
            let operands: Vec<usize> = operands.iter().map(|it| places[it]).collect();
            places.insert(part, nodes.len());
            nodes.push(match &shape {
                Shape::And(_) => json!({ "op": "and", "operands": operands }),
                Shape::Or(_) => json!({ "op": "or", "operands": operands }),
                Shape::Not(_) => json!({ "op": "not", "operands": operands }),
                Shape::Constant(truth) => json!({ "op": truth.to_string() }),
                Shape::Variable(variable) => json!({ "op": "variable", "name": variable.name() }),
                Shape::Compare(left, comparison) => {
                    json!({ "op": relation(*comparison), "polynomial": self.polynomial(left) })
                }
                Shape::Divides(modulus, multiple) => json!({
                    "op": "divides",
                    "modulus": modulus.to_string(),
                    "polynomial": self.polynomial(multiple),
                }),
                _ => json!({ "op": "opaque" }),
            });
        }
        nodes.into()
    }

    pub(crate) fn polynomial(&mut self, polynomial: &Polynomial) -> Value {
        self.number_quotients(polynomial);
        self.monomials(polynomial)
    }

    pub(crate) fn polynomials(&mut self, polynomials: &[Polynomial]) -> Value {
        polynomials.iter().map(|it| self.polynomial(it)).collect()
    }

    /// The answer, with the quotients if there are any.
    pub(crate) fn finish(self, mut answer: Value) -> Value {
        if !self.quotients.is_empty() {
            answer["quotients"] = self.quotients.into();
        }
        super::output::json(answer)
    }

    fn monomials(&self, polynomial: &Polynomial) -> Value {
        let power = |(variable, exponent): &(Variable, u32)| match self.numbers.get(variable) {
            Some(number) => json!([number, exponent]),
            None => json!([variable.name(), exponent]),
        };
        let monomials = polynomial.monomials().map(|(coefficient, powers)| {
            let powers = Vec::from_iter(powers.iter().map(power));
            json!({ "coefficient": coefficient.to_string(), "powers": powers })
        });
        monomials.collect()
    }

    /// Each comes after those of its dividend. They may nest too deep for recursion.
    fn number_quotients(&mut self, polynomial: &Polynomial) {
        let variables = |polynomial: &Polynomial| -> Vec<_> {
            let powers = polynomial.monomials().flat_map(|(_, powers)| powers);
            powers.map(|(variable, _)| (variable, false)).collect()
        };
        let mut pending = variables(polynomial);
        while let Some((variable, is_ready)) = pending.pop() {
            match variable.quotient() {
                None => {}
                Some(_) if self.numbers.contains_key(&variable) => {}
                Some((dividend, _)) if !is_ready => {
                    pending.push((variable, true));
                    pending.extend(variables(&dividend));
                }
                Some((dividend, divisor)) => {
                    let (dividend, divisor) = (self.monomials(&dividend), divisor.to_string());
                    self.numbers.insert(variable, self.quotients.len());
                    (self.quotients).push(json!({ "dividend": dividend, "divisor": divisor }));
                }
            }
        }
    }
}
