//! `get-model` and `get-value`.

use std::sync::Arc;

use super::Session;
use crate::formula::{Atom, Comparison, Formula, Linear, Sort, Symbols, Var};
use crate::number::Int;
use crate::syntax::smtlib::{Sexpr, Tree};
use crate::syntax::{Fault, quote_smtlib};
use crate::{Problem, Value, Witness};

/// No symbol of SMT-LIB has a bar in it.
const RESULT: &str = "|result|";

fn spell(value: &Value, sort: Sort) -> String {
    let decimal = |integer: &num_bigint::BigInt| match integer.sign() {
        num_bigint::Sign::Minus => format!("(- {}.0)", integer.magnitude()),
        _ => format!("{integer}.0"),
    };
    match (value, sort) {
        (Value::Int(integer), Sort::Real) => decimal(integer),
        (Value::Ratio(numerator, denominator), _) => {
            format!("(/ {} {denominator}.0)", decimal(numerator))
        }
        _ => value.to_smtlib(),
    }
}

/// The formula that gives a variable a value.
fn pin(var: Var, value: &Value, symbols: &Symbols) -> Formula {
    let compare = |value: &Value, comparison| {
        let (numerator, denominator) = match value {
            Value::Int(integer) => (integer.clone().into(), Int::ONE),
            Value::Ratio(numerator, denominator) => {
                (numerator.clone().into(), denominator.clone().into())
            }
            _ => unreachable!("the value is rational"),
        };
        let difference = -Linear::new([(var, -denominator)], numerator);
        symbols.compare((&difference).into(), comparison)
    };
    match value {
        Value::Bool(truth) => Formula::from(Atom::Bool(var)).negate_if(!truth),
        Value::Int(_) | Value::Ratio(..) => compare(value, Comparison::Equal),
        Value::Irrational(root) => {
            let monomial =
                |exponent: u32| Vec::from_iter((exponent > 0).then_some((var, exponent)));
            let terms = (0..)
                .zip(&root.polynomial)
                .map(|(e, c)| (monomial(e), c.clone().into()));
            let (low, high) = root.interval();
            Formula::and([
                Formula::compare_real(terms.collect(), Comparison::Equal),
                compare(&low, Comparison::Greater),
                compare(&high, Comparison::Less),
            ])
        }
    }
}

impl Session<'_> {
    fn witness(&self, command: Sexpr<'_>) -> Result<Witness, Fault> {
        let witness = self
            .last
            .as_ref()
            .and_then(|check| check.outcome.as_ref().ok()?.witness());
        witness
            .cloned()
            .ok_or_else(|| command.span().fault("the last check did not answer `sat`"))
    }

    pub(super) fn model(&mut self, command: Sexpr<'_>) -> Result<String, Fault> {
        let (witness, problem) = (self.witness(command)?, self.script.problem(Formula::TRUE));
        let lines =
            problem
                .symbols
                .free()
                .zip(witness.iter())
                .map(|((_, symbol), (name, value))| {
                    format!(
                        "  (define-fun {} () {:?} {})\n",
                        quote_smtlib(name),
                        symbol.sort,
                        spell(value, symbol.sort)
                    )
                });
        Ok(format!("(\n{})", lines.collect::<String>()))
    }

    /// A term's value is the solution of an equation in which the variables have theirs.
    pub(super) fn values(&mut self, tree: &Arc<Tree>, terms: Sexpr<'_>) -> Result<String, Fault> {
        let (witness, mut pairs) = (self.witness(tree.root())?, Vec::new());
        for term in terms.list("a list of terms")? {
            let (equation, sort) = self.script.equation(tree, term, RESULT)?;
            let mentioned =
                Formula::and([equation.formula.clone(), equation.definitions()]).variables();
            let variables = equation
                .symbols
                .free()
                .zip(witness.iter())
                .filter(|((var, _), _)| mentioned.contains(var));
            let pins = variables.filter(|((_, symbol), _)| symbol.name != RESULT);
            let pins = pins.map(|((var, _), (_, value))| pin(var, value, &equation.symbols));
            let problem = Problem {
                assumption: Formula::and(pins),
                ..equation.clone()
            };
            let decision = self.run(|cx| self.solver.decide_in(cx, &problem));
            let decision = decision.map_err(|error| term.span().fault(error.to_string()))?;
            let value = decision
                .witness()
                .and_then(|witness| witness.get(RESULT))
                .expect("a term has a value");
            pairs.push(format!("({} {})", term.text(), spell(value, sort)));
        }
        Ok(format!("({})", pairs.join("\n ")))
    }
}
