//! `get-model`, `get-value` and `get-assignment`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{Session, Verdict};
use crate::answer::ByZero;
use crate::formula::{Atom, Division, Formula, Role, Sort, Symbol, Symbols, Term, Var};
use crate::number::{Int, Rational};
use crate::solver::division::interpret;
use crate::syntax::smtlib::{Sexpr, Tree};
use crate::syntax::{Fault, Meaning, Operand, Span, quote_smtlib};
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

impl Verdict {
    /// A variable that was declared after the check may have any value.
    pub(super) fn value(&self, var: Var, sort: Sort) -> Value {
        let value = match self {
            Verdict::Whole(_, model) => model.get(&var).cloned(),
            Verdict::Solution(point) => point.get(&var).map(|value| match sort {
                Sort::Bool => Value::Bool(!value.is_zero()),
                Sort::Int | Sort::Real => Value::rational(value),
            }),
            Verdict::Core(_) => None,
        };
        value.unwrap_or(Value::default_of(sort))
    }

    fn by_zero(&self) -> &[ByZero] {
        match self {
            Verdict::Whole(decision, _) => &decision.by_zero,
            _ => &[],
        }
    }

    /// The value of a term that needs no solving: it has only declared variables with rational values.
    fn plain_value(&self, meaning: &Meaning, symbols: &Symbols) -> Option<Value> {
        let declared = |var: Var| {
            (symbols[var].role == Role::Free).then(|| self.value(var, symbols[var].sort))
        };
        let number = |term: &Term| {
            term.iter()
                .try_fold(Rational::ZERO, |sum, (monomial, coefficient)| {
                    let mut factors = monomial
                        .iter()
                        .flat_map(|(var, exponent)| (0..*exponent).map(|_| *var));
                    let product = factors.try_fold(coefficient.clone(), |product, var| {
                        Some(product * declared(var)?.to_rational()?)
                    });
                    Some(sum + product?)
                })
        };
        let truth = |atom: &Atom| match atom {
            Atom::Bool(var) => Some(matches!(declared(*var)?, Value::Bool(true))),
            Atom::Linear(form, test) => {
                Some(test.holds(number(&(&form.minus(&Int::ZERO)).into())?.numer()))
            }
            Atom::Sign(term, sign) => Some(number(term)?.signum() == *sign as i32),
            Atom::Root { .. } => None,
        };
        match meaning {
            Meaning::Number(term) => Some(Value::rational(&number(term)?)),
            Meaning::Formula(formula) => formula.evaluate(truth).map(Value::Bool),
            _ => None,
        }
    }
}

impl Session<'_> {
    fn satisfied(&self, span: Span) -> Result<&Verdict, Fault> {
        let verdict = self
            .last
            .as_ref()
            .and_then(|check| check.outcome.as_ref().ok());
        (verdict.filter(|it| it.is_sat()))
            .ok_or_else(|| span.fault("the last check did not answer `sat`"))
    }

    pub(super) fn model(&self, span: Span) -> Result<String, Fault> {
        let check = self.satisfied(span)?;
        let lines = self
            .script
            .symbols()
            .free()
            .map(|(var, Symbol { name, sort, .. })| {
                let value = spell(&check.value(var, *sort), *sort);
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
        let value = match term
            .symbol()
            .ok()
            .and_then(|name| self.script.variable(name))
        {
            Some(var) => check.value(var, sort),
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
        if let Some(value) = self
            .satisfied(span)?
            .plain_value(&term.value, self.script.symbols())
        {
            return Ok(value);
        }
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
                let value = check.value(var, symbol.sort);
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
