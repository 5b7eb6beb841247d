//! What each operator means.

use std::mem;
use std::ops::RangeInclusive;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::allowance::weight;
use super::arithmetic::{NONLINEAR, scaled};
use super::relation::MAX_CASES;
use super::{ByZero, Elaborator, Operand, Relation, Value};
use crate::formula::{Comparison, Division, Formula, Term};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

/// With more than two operands, each associates or chains as in SMT-LIB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operator {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    Ite,
    Compare(Comparison),
    Distinct,
    /// The first operand divides the second.
    Divides,
    IsInt,
    Add,
    /// With one operand, its negative.
    Subtract,
    Multiply,
    Divide,
    Power,
    Div,
    Mod,
    /// z3's remainder, which has the sign of the divisor.
    Rem,
    ToReal,
    Sqrt,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
}

impl Operator {
    fn arity(self) -> RangeInclusive<usize> {
        use Operator::*;
        match self {
            And | Or => 0..=usize::MAX,
            Add | Subtract | Multiply | Min | Max => 1..=usize::MAX,
            Xor | Implies | Iff | Compare(_) | Distinct | Divide | Div => 2..=usize::MAX,
            Not | IsInt | ToReal | Sqrt | Abs | Floor | Ceil => 1..=1,
            Divides | Power | Mod | Rem => 2..=2,
            Ite => 3..=3,
        }
    }

    pub(crate) fn check_arity(self, given: usize, span: Span) -> Result<(), Fault> {
        let arity = self.arity();
        if arity.contains(&given) {
            return Ok(());
        }
        let least = if arity.start() < arity.end() {
            "at least "
        } else {
            ""
        };
        let (wanted, plural) = (arity.start(), if *arity.start() == 1 { "" } else { "s" });
        Err(span.fault(format!(
            "this takes {least}{wanted} operand{plural}, not {given}"
        )))
    }
}

impl Elaborator {
    /// Applies an operator. `span` covers it and its operands.
    pub(crate) fn apply(
        &mut self,
        operator: Operator,
        mut operands: Vec<Operand>,
        span: Span,
    ) -> Result<Operand, Fault> {
        let given = operands.len();
        operator.check_arity(given, span)?;
        self.open_domain(operator, &mut operands)?;
        use Operator::*;
        let value = match operator {
            Not | And | Or | Xor | Implies | Iff => self.connect(operator, operands)?.into(),
            Compare(_) | Distinct | Divides | IsInt => {
                self.test_where_defined(operator, operands, span)?.into()
            }
            Ite => self.ite(operands)?,
            _ => Value::Number(self.calculate(operator, operands, span)?),
        };
        self.allowance.spend(given as u64, span)?;
        // SMT-LIB's `/` is on reals, so a script gets what the methods for those can find.
        if mem::take(&mut self.has_integer_product) && self.by_zero == ByZero::Undefined {
            let message = format!("{NONLINEAR}: without its fractions, this multiplies variables");
            return Err(span.fault(message).needing_reals());
        }
        let value = match (value, Formula::and(self.domain.drain(..))) {
            (Value::Number(term), domain) if domain != Formula::TRUE => {
                Value::Partial(term, domain)
            }
            (value, _) => value,
        };
        Ok(Operand { value, span })
    }

    /// Starts the result's domain with those of the operands, and leaves their bare terms.
    fn open_domain(&mut self, operator: Operator, operands: &mut [Operand]) -> Result<(), Fault> {
        self.domain.clear();
        for index in 0..operands.len() {
            if let Value::Partial(term, domain) = operands[index].value.clone() {
                operands[index].value = Value::Number(term);
                // The branch of an `ite` that is not taken need not be defined.
                let is_idle = match (operator, index) {
                    (Operator::Ite, 1 | 2) => {
                        self.formula(operands[0].clone())?.negate_if(index == 1)
                    }
                    _ => Formula::FALSE,
                };
                self.domain.push(Formula::or([is_idle, domain]));
            }
        }
        Ok(())
    }

    /// A test is false where one of its terms is undefined.
    fn test_where_defined(
        &mut self,
        operator: Operator,
        operands: Vec<Operand>,
        span: Span,
    ) -> Result<Formula, Fault> {
        if self.domain.is_empty() {
            return self.test(operator, operands, span);
        }
        let (mut conjuncts, mut seen) = (
            Formula::and(self.domain.drain(..)).conjuncts(),
            FxHashSet::default(),
        );
        self.allowance.spend(conjuncts.len() as u64, span)?;
        conjuncts.retain(|conjunct| seen.insert(conjunct.clone()));
        self.given.extend(conjuncts.iter().take(MAX_CASES).cloned());
        let test = self.test(operator, operands, span);
        self.given.clear();
        conjuncts.push(test?);
        Ok(Formula::and(conjuncts))
    }

    fn connect(&mut self, operator: Operator, operands: Vec<Operand>) -> Result<Formula, Fault> {
        let formulas = operands.into_iter().map(|operand| self.formula(operand));
        let formulas = formulas.collect::<Result<Vec<_>, _>>()?.into_iter();
        let count = formulas.len();
        Ok(match operator {
            Operator::Not => !Formula::and(formulas),
            Operator::And => Formula::and(formulas),
            Operator::Xor => formulas.fold(Formula::FALSE, |a, b| !Formula::iff(a, b)),
            Operator::Iff => {
                let pairs = formulas.as_slice().windows(2);
                Formula::and(pairs.map(|pair| Formula::iff(pair[0].clone(), pair[1].clone())))
            }
            Operator::Implies => Formula::or(
                formulas
                    .enumerate()
                    .map(|(i, f)| f.negate_if(i + 1 < count)),
            ),
            _ => Formula::or(formulas),
        })
    }

    fn has_formula(&self, operands: &[Operand]) -> bool {
        (operands.iter()).any(|operand| self.is_formula(&operand.value) == Some(true))
    }

    fn ite(&mut self, operands: Vec<Operand>) -> Result<Value, Fault> {
        let logical = self.has_formula(&operands[1..]);
        let [condition, then, otherwise] = operands.try_into().expect("the arity is checked");
        let condition = self.formula(condition)?;
        Ok(if logical {
            Formula::ite(condition, self.formula(then)?, self.formula(otherwise)?).into()
        } else {
            let branches = [self.number(then)?, self.number(otherwise)?];
            Value::Number(self.choose(condition, branches))
        })
    }

    fn relation(
        &mut self,
        a: &Operand,
        comparison: Comparison,
        b: &Operand,
    ) -> Result<Formula, Fault> {
        self.allowance.spend(1, a.span.to(b.span))?;
        let pair = [a.clone(), b.clone()];
        let (ordering, negated) = comparison.parts();
        let logical = ordering.is_eq() && self.has_formula(&pair);
        let [a, b] = pair;
        if logical {
            return Ok(Formula::iff(self.formula(a)?, self.formula(b)?).negate_if(negated));
        }
        let (a, b) = (self.number(a)?, self.number(b)?);
        Ok(self.compare(&a, comparison, &b))
    }

    fn test(
        &mut self,
        operator: Operator,
        operands: Vec<Operand>,
        span: Span,
    ) -> Result<Formula, Fault> {
        let mut atoms = Vec::new();
        match operator {
            Operator::Compare(comparison) => {
                for pair in operands.windows(2) {
                    atoms.push(self.relation(&pair[0], comparison, &pair[1])?);
                }
            }
            Operator::Distinct => {
                for (index, later) in operands.iter().enumerate() {
                    for earlier in &operands[..index] {
                        atoms.push(self.relation(earlier, Comparison::Unequal, later)?);
                    }
                }
            }
            Operator::IsInt => {
                let term = self.number(operands[0].clone())?;
                let floor = self.floor_of(&term, span)?;
                atoms.push(self.compare(&term, Comparison::Equal, &floor));
            }
            _ => {
                let modulus = self.integer_constant(operands[0].clone())?.abs();
                let multiple = Arc::unwrap_or_clone(self.integer(operands[1].clone())?);
                let relation = match modulus.is_zero() {
                    true => Relation::ToZero(Comparison::Equal),
                    false => Relation::MultipleOf(modulus),
                };
                atoms.push(self.relate(multiple, relation));
            }
        }
        Ok(Formula::and(atoms))
    }

    fn calculate(
        &mut self,
        operator: Operator,
        operands: Vec<Operand>,
        span: Span,
    ) -> Result<Arc<Term>, Fault> {
        let minus = |term| scaled(term, &-Rational::ONE);
        let mut rest = operands.into_iter();
        let mut left = rest.next().expect("the arity is checked");
        if rest.len() == 0 {
            let term = self.number(left)?;
            self.allowance.spend(weight(&term), span)?;
            return Ok(match operator {
                Operator::Subtract => minus(term),
                Operator::Abs => {
                    let positive = self.compare(&term, Comparison::AtLeast, &Term::default());
                    self.choose(positive, [term.clone(), minus(term)])
                }
                Operator::Sqrt => self.radical(term, &Int::from(2), span)?,
                Operator::Floor => self.floor_of(&term, span)?,
                Operator::Ceil => minus(self.floor_of(&minus(term), span)?),
                _ => term,
            });
        }
        for right in rest {
            let term = match operator {
                Operator::Power => self.power(left, right, span)?,
                Operator::Div => self.euclidean(Division::Div, left, right)?,
                Operator::Mod => self.euclidean(Division::Mod, left, right)?,
                Operator::Rem => {
                    let divisor = self.number(right.clone())?;
                    let remainder = self.euclidean(Division::Mod, left, right)?;
                    let is_negative = self.compare(&divisor, Comparison::Less, &Term::default());
                    self.choose(is_negative, [minus(remainder.clone()), remainder])
                }
                Operator::Divide => {
                    let (place, dividend, divisor) =
                        (right.span, self.number(left)?, self.number(right)?);
                    self.fraction(&dividend, &divisor, (Division::Real, &dividend), place)?
                }
                _ => match (operator, self.number(left)?, self.number(right)?) {
                    (Operator::Add, a, b) => self.sum(a, b),
                    (Operator::Subtract, a, b) => {
                        self.allowance.note(weight(&b));
                        self.sum(a, minus(b))
                    }
                    (Operator::Min, a, b) => self.extreme(a, Comparison::AtMost, b),
                    (Operator::Max, a, b) => self.extreme(a, Comparison::AtLeast, b),
                    (_, a, b) => self.product(&a, &b, span)?,
                },
            };
            self.allowance.spend(1, span)?;
            let value = Value::Number(term);
            left = Operand { value, span };
        }
        self.number(left)
    }

    /// `a` if it compares so with `b`, and otherwise `b`.
    fn extreme(&mut self, a: Arc<Term>, comparison: Comparison, b: Arc<Term>) -> Arc<Term> {
        let condition = self.compare(&a, comparison, &b);
        self.choose(condition, [a, b])
    }
}
