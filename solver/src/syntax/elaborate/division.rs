//! Division by a term that may be zero.
//!
//! A fraction is an `ite` on whether its divisor is zero. The other branch has a variable for the
//! divisor's reciprocal, which each atom loses again when it is multiplied through by the divisor.

use std::sync::Arc;

use super::allowance::weight;
use super::arithmetic::{MAX_DISTRIBUTIONS, NONLINEAR, scaled};
use super::definition::Function;
use super::{Definition, Elaborator, Operand};
use crate::formula::{Comparison, Division, Formula, Role, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

/// What a notation makes of a division by zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ByZero {
    /// It has no rule, so a divisor must be a constant.
    Refused,
    /// The term has no value, and a comparison with it is false.
    Undefined,
    /// The value is some function of the dividend, as in SMT-LIB.
    Unspecified,
}

/// The highest power of a variable in a term.
pub(super) fn degree_in(term: &Term, var: Var) -> u32 {
    let factors = term.iter().flat_map(|(monomial, _)| monomial);
    let exponents = factors.filter(|(other, _)| *other == var).map(|(_, e)| *e);
    exponents.max().unwrap_or(0)
}

/// `term * divisor^d`, where `reciprocal` is one over `divisor` and has degree `d` in `term`.
pub(super) fn cleared(term: &Term, reciprocal: Var, divisor: &Term) -> Term {
    let mut coefficients = vec![Term::default(); degree_in(term, reciprocal) as usize + 1];
    for (monomial, coefficient) in term.iter() {
        let (power, rest): (Vec<_>, Vec<_>) =
            monomial.iter().partition(|(var, _)| *var == reciprocal);
        let exponent = power.first().map_or(0, |(_, exponent)| *exponent as usize);
        coefficients[exponent].add_monomial(rest, coefficient.clone());
    }
    coefficients
        .iter()
        .fold(Term::default(), |sum, coefficient| {
            let mut sum = sum.product(divisor);
            sum.add_multiple(&Rational::ONE, coefficient);
            sum
        })
}

impl Elaborator {
    /// `dividend / divisor`. Where the divisor is zero, `argument` goes to `function`.
    pub(super) fn fraction(
        &mut self,
        dividend: &Arc<Term>,
        divisor: &Arc<Term>,
        (function, argument): (Division, &Arc<Term>),
        span: Span,
    ) -> Result<Arc<Term>, Fault> {
        if let Some(constant) = divisor.as_constant().filter(|constant| !constant.is_zero()) {
            return self.product(dividend, &(&Rational::ONE / &constant).into(), span);
        }
        let is_zero = self.check_divisor(divisor, span)?;
        let at_zero = self.at_zero(function, argument);
        let Some((_, leading)) = divisor.iter().next_back() else {
            return Ok(at_zero);
        };
        // So that `x/(2y)` and `z/y` have one denominator.
        let scale = &Rational::ONE / leading;
        let monic = scaled(Arc::clone(divisor), &scale);
        let reciprocal = self.function_of(Function::Reciprocal, &monic, |elaborator| {
            let signs = [Comparison::Greater, Comparison::Less]
                .map(|sign| elaborator.compare(&monic, sign, &Term::default()));
            Definition::Reciprocal(Arc::clone(&monic), signs)
        });
        self.allowance
            .spend(2 * weight(dividend) + 2 * weight(divisor), span)?;
        let elsewhere = scaled(Arc::new(dividend.product(&reciprocal.into())), &scale);
        Ok(self.choose(is_zero, [at_zero, elsewhere]))
    }

    /// The formula that says that a divisor is zero.
    fn check_divisor(&mut self, divisor: &Term, span: Span) -> Result<Formula, Fault> {
        let is_zero = self.compare(divisor, Comparison::Equal, &Term::default());
        match (self.by_zero, divisor.as_constant()) {
            (ByZero::Unspecified, _) => {}
            (ByZero::Undefined, _) => self.domain.push(!is_zero.clone()),
            (ByZero::Refused, Some(constant)) if !constant.is_zero() => {}
            (ByZero::Refused, Some(_)) => {
                return Err(span
                    .fault("division by zero has no fixed value")
                    .undecidable());
            }
            (ByZero::Refused, None) => {
                let reason = "this divisor may be zero, where this notation gives the quotient no value: multiply it out, or write infix text";
                return Err(span.fault(reason).undecidable());
            }
        }
        Ok(is_zero)
    }

    fn at_zero(&mut self, function: Division, dividend: &Arc<Term>) -> Arc<Term> {
        if self.by_zero != ByZero::Unspecified {
            return Arc::default();
        }
        let define = |_: &mut Elaborator| Definition::Unspecified(Arc::clone(dividend));
        Arc::new(
            self.function_of(Function::ByZero(function), dividend, define)
                .into(),
        )
    }

    /// SMT-LIB's `div` or `mod`: the remainder is never negative.
    pub(super) fn euclidean(
        &mut self,
        function: Division,
        dividend: Operand,
        divisor: Operand,
    ) -> Result<Arc<Term>, Fault> {
        let (span, dividend) = (divisor.span, self.integer(dividend)?);
        let divisor = self.number(divisor)?;
        if !self.is_whole(&divisor) {
            return Err(span.fault("expected an integer here, but this may have a fraction"));
        }
        if !self.is_finite(&divisor) {
            return Err(span.fault(format!(
                "{NONLINEAR}: a divisor must be constant, or an `ite` of constants"
            )));
        }
        self.check_divisor(&divisor, span)?;
        self.euclidean_cases(function, &dividend, &divisor, span, &mut {
            MAX_DISTRIBUTIONS
        })
    }

    fn euclidean_cases(
        &mut self,
        function: Division,
        dividend: &Arc<Term>,
        divisor: &Term,
        span: Span,
        budget: &mut u32,
    ) -> Result<Arc<Term>, Fault> {
        if let Some((var, choice)) =
            (self.last_choice(divisor)).and_then(|var| Some((var, self.choice_of(var)?.clone())))
        {
            *budget = (budget.checked_sub(1)).ok_or_else(|| {
                span.fault(format!("{NONLINEAR}: this divisor has too many cases"))
            })?;
            let [then, otherwise] = choice.branches.map(|value| {
                self.euclidean_cases(
                    function,
                    dividend,
                    &divisor.substitute(var, &value),
                    span,
                    budget,
                )
            });
            return Ok(self.choose(choice.condition, [then?, otherwise?]));
        }
        let divisor = divisor.as_constant().expect("its cases are constants");
        if divisor.is_zero() {
            return Ok(self.at_zero(function, dividend));
        }
        let fraction = scaled(
            Arc::clone(dividend),
            &Rational::new(Int::ONE, divisor.numer().abs()),
        );
        let floor = self.floor_of(&fraction, span)?;
        let quotient = scaled(floor, &Int::from(divisor.signum()).into());
        Ok(match function {
            Division::Div => quotient,
            _ => self.sum(Arc::clone(dividend), scaled(quotient, &-divisor)),
        })
    }

    pub(super) fn reciprocal_of(&self, var: Var) -> Option<(Arc<Term>, [Formula; 2])> {
        match &self.usage[var.index()].definition {
            Some(Definition::Reciprocal(divisor, signs)) => {
                Some((Arc::clone(divisor), signs.clone()))
            }
            _ => None,
        }
    }

    /// A term that is zero where this one is, for a branch of a fraction.
    pub(super) fn without_reciprocal(&self, term: Term) -> Term {
        let reciprocal = term
            .variables()
            .find_map(|var| Some((var, self.reciprocal_of(var)?)));
        match reciprocal {
            Some((var, (divisor, _))) => cleared(&term, var, &divisor),
            None => term,
        }
    }

    /// A true formula that mentions the variables of a dividend. No atom may have them, and then
    /// they would lose their quantifiers and definitions.
    pub(super) fn keep_alive(&mut self, dividend: &Term) -> Formula {
        self.mark_used(dividend.variables());
        let at_risk =
            |var: &Var| matches!(self.symbols[*var].role, Role::Bound | Role::Quotient { .. });
        Formula::and(dividend.variables().filter(at_risk).map(|var| {
            let sign = self.symbols.compare(var.into(), Comparison::Less);
            Formula::or([sign.clone(), !sign])
        }))
    }
}
