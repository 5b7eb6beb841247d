//! `get-model`, `get-value` and `get-assignment`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Check, Session};
use crate::answer::ByZero;
use crate::formula::{Division, Formula, Role, Sort};
use crate::solver::division::interpret;
use crate::syntax::smtlib::{Sexpr, Tree};
use crate::syntax::{Fault, Operand, Span, quote_smtlib};
use crate::{SolveError, Value};

/// No symbol of SMT-LIB has a bar in it.
const RESULT: &str = "|result|";

pub(super) fn spell(value: &Value, sort: Sort) -> String {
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

/// A division by zero as z3 shows it in a model, if the model says anything of it.
fn define_division(by_zero: &[ByZero], function: Division) -> Option<String> {
    let (sort, mut entries) = (
        function.sort(),
        by_zero
            .iter()
            .filter(|it| it.function == function)
            .peekable(),
    );
    entries.peek()?;
    let body = entries.fold(spell(&Value::default_of(sort), sort), |otherwise, entry| {
        let value = spell(&entry.value, sort);
        let argument = if function == Division::Power {
            "x!1"
        } else {
            "x!0"
        };
        match &entry.dividend {
            Some(dividend) => format!(
                "(ite (= {argument} {}) {value} {otherwise})",
                spell(dividend, sort)
            ),
            None => value,
        }
    });
    let name = match function {
        Division::Real => "/0",
        Division::Div => "div0",
        Division::Mod => "mod0",
        Division::Power => "^0",
    };
    Some(format!(
        "  (define-fun {name} ((x!0 {sort:?}) (x!1 {sort:?})) {sort:?} {body})\n"
    ))
}

impl Check {
    /// A variable that was declared after the check may have any value.
    fn value(&self, name: &str, sort: Sort) -> Value {
        self.model
            .get(name)
            .cloned()
            .unwrap_or(Value::default_of(sort))
    }

    fn by_zero(&self) -> &[ByZero] {
        self.outcome
            .as_ref()
            .map_or(&[], |decision| &decision.by_zero)
    }
}

impl Session<'_> {
    fn satisfied(&self, span: Span) -> Result<&Check, Fault> {
        let check = self
            .last
            .as_ref()
            .filter(|check| check.outcome.as_ref().is_ok_and(|it| it.is_sat()));
        check.ok_or_else(|| span.fault("the last check did not answer `sat`"))
    }

    pub(super) fn model(&self, span: Span) -> Result<String, Fault> {
        let check = self.satisfied(span)?;
        let lines = self.script.variables().map(|(name, sort)| {
            let value = spell(&check.value(name, sort), sort);
            format!(
                "  (define-fun {} () {sort:?} {value})\n",
                quote_smtlib(name)
            )
        });
        let functions = [
            Division::Real,
            Division::Div,
            Division::Mod,
            Division::Power,
        ];
        let divisions = functions
            .into_iter()
            .filter_map(|it| define_division(check.by_zero(), it));
        Ok(format!(
            "(\n{})",
            lines.chain(divisions).collect::<String>()
        ))
    }

    pub(super) fn values(&mut self, tree: &Arc<Tree>, terms: Sexpr<'_>) -> Result<String, Fault> {
        self.satisfied(tree.root().span())?;
        let terms = terms.list("a list of terms")?.into_iter();
        let pairs = terms.map(|term| Ok(format!("({} {})", term.text(), self.value(tree, term)?)));
        Ok(format!(
            "({})",
            pairs.collect::<Result<Vec<_>, Fault>>()?.join("\n ")
        ))
    }

    pub(super) fn value(&mut self, tree: &Arc<Tree>, term: Sexpr<'_>) -> Result<String, Fault> {
        let sort = self.script.sort_of(term, &[])?;
        let check = self.satisfied(tree.root().span())?;
        let value = match term.symbol().ok().and_then(|name| check.model.get(name)) {
            Some(value) => value.clone(),
            None => {
                let operand = self.script.evaluate(tree, term.index)?;
                self.evaluate(operand, term.span())?
            }
        };
        Ok(spell(&value, sort))
    }

    pub(super) fn assignment(&mut self, span: Span) -> Result<String, Fault> {
        self.satisfied(span)?;
        let labels = self.script.labels().into_iter();
        let pairs = labels.map(|(name, formula)| {
            Ok(format!(
                "({} {})",
                quote_smtlib(&name),
                self.evaluate(formula, span)?
            ))
        });
        Ok(format!(
            "({})",
            pairs.collect::<Result<Vec<_>, Fault>>()?.join(" ")
        ))
    }

    /// A term's value is the solution of an equation in which the variables have theirs.
    fn evaluate(&mut self, term: Operand, span: Span) -> Result<Value, Fault> {
        let (equation, check) = (self.script.equation(term, RESULT)?, self.satisfied(span)?);
        let failed = |error: SolveError| span.fault(error.to_string());
        let mut problem = interpret(&equation, check.by_zero()).map_err(failed)?;
        let mentioned = Formula::and([problem.formula.clone(), problem.definitions()]).variables();
        let (mut conjuncts, mut constants) = (Vec::new(), FxHashMap::default());
        for (var, symbol) in mentioned
            .into_iter()
            .map(|var| (var, &problem.symbols[var]))
        {
            if symbol.role == Role::Free && symbol.name != RESULT {
                let value = check.value(&symbol.name, symbol.sort);
                conjuncts.push(value.pin(var, &problem.symbols));
                constants.extend(value.to_rational().map(|constant| (var, constant.into())));
            }
        }
        conjuncts
            .push(Arc::make_mut(&mut problem.symbols).instantiate(&problem.formula, &constants));
        problem.formula = Formula::and(conjuncts);
        let decision = self
            .run(|cx| self.solver.decide_in(cx, &problem))
            .map_err(failed)?;
        let value = decision.witness().and_then(|witness| witness.get(RESULT));
        value
            .cloned()
            .ok_or_else(|| span.fault("this term has no value, which is a bug"))
    }
}
