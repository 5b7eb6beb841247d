//! Roots: of a term, and of a polynomial with constant coefficients.

use std::cmp::Ordering;
use std::sync::Arc;

use super::Value;
use super::allowance::weight;
use super::arithmetic::MAX_DEGREE;
use super::definition::Function;
use super::{ByZero, Definition, Elaborator, Operand};
use crate::algebra::Irrational;
use crate::formula::{Atom, Comparison, Formula, Role, Sort, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::{Fault, Span};

fn power_of(var: Var, exponent: u32) -> Term {
    Term::from_iter([(
        Vec::from_iter((exponent > 0).then_some((var, exponent))),
        Rational::ONE,
    )])
}

fn exact_root(number: &Rational, degree: u32) -> Option<Rational> {
    if number.signum() < 0 && degree.is_multiple_of(2) {
        return None;
    }
    let [numerator, denominator] = [number.numer(), number.denom()].map(|part| {
        Some(Int::from(part.to_bigint().nth_root(degree))).filter(|root| root.pow(degree) == *part)
    });
    Some(Rational::new(numerator?, denominator?))
}

impl Elaborator {
    /// The real root. One of even degree is not negative, and is undefined below zero.
    pub(super) fn radical(
        &mut self,
        radicand: Arc<Term>,
        degree: &Int,
        span: Span,
    ) -> Result<Arc<Term>, Fault> {
        if self.by_zero != ByZero::Undefined {
            return Err(span.fault("a fractional exponent is not supported in this notation: give the root a variable and an equation"));
        }
        let degree = degree.to_u64().filter(|degree| *degree <= MAX_DEGREE);
        let degree = degree
            .ok_or_else(|| span.fault(format!("a root may have degree at most {MAX_DEGREE}")))?
            as u32;
        self.allowance.spend(16 * weight(&radicand), span)?;
        if let Some(root) = radicand
            .as_constant()
            .and_then(|it| exact_root(&it, degree))
        {
            return Ok(Arc::new(root.into()));
        }
        if degree.is_multiple_of(2) {
            let is_defined = self.compare(&radicand, Comparison::AtLeast, &Term::default());
            self.domain.push(is_defined);
        }
        let define = |_: &mut Elaborator| Definition::Radical(Arc::clone(&radicand), degree);
        Ok(Arc::new(
            self.function_of(Function::Radical(degree), &radicand, define)
                .into(),
        ))
    }

    /// Some value satisfies this everywhere. Where the root is undefined, no atom looks at it.
    pub(super) fn is_radical(&mut self, var: Var, radicand: &Term, degree: u32) -> Formula {
        self.mark_used(radicand.variables());
        let mut difference = power_of(var, degree);
        difference.add_multiple(&-Rational::ONE, radicand);
        let equation = self.symbols.compare(difference, Comparison::Equal);
        if !degree.is_multiple_of(2) {
            return equation;
        }
        let sign = self.symbols.compare(var.into(), Comparison::AtLeast);
        let is_undefined = self.symbols.compare(radicand.clone(), Comparison::Less);
        Formula::or([is_undefined, Formula::and([equation, sign])])
    }

    /// A variable that has this value.
    pub(crate) fn irrational(&mut self, root: &Irrational) -> Value {
        let var = self.indeterminate();
        let definition = Definition::Algebraic(Formula::is_irrational(var, root));
        self.usage[var.index()].definition = Some(definition);
        self.scopes[0].defined.push(var);
        Term::from(var).into()
    }

    /// A variable in which to write the polynomial for [`algebraic`](Self::algebraic).
    pub(crate) fn indeterminate(&mut self) -> Var {
        self.introduce("", Sort::Real, Role::Bound, 0)
    }

    /// Makes `var` the real root of a polynomial in it that has this index, from 1 upwards.
    pub(crate) fn algebraic(
        &mut self,
        var: Var,
        polynomial: Operand,
        index: i32,
    ) -> Result<(), Fault> {
        let span = polynomial.span;
        let mut term = Arc::unwrap_or_clone(self.number(polynomial)?);
        if term.degree() == 0 || term.variables().any(|other| other != var) {
            return Err(span.fault("expected a polynomial in `x` alone"));
        }
        let count = self.count_roots(&term, var, span)?;
        if index > count {
            return Err(span.fault(format!(
                "this has {count} real roots, and so none with the index {index}"
            )));
        }
        term.clear_denominators();
        let side = Ordering::Equal;
        let atom = Atom::Root {
            var,
            side,
            index,
            term,
        };
        self.usage[var.index()].definition = Some(Definition::Algebraic(atom.into()));
        self.scopes[0].defined.push(var);
        Ok(())
    }

    /// The number of distinct real roots, by Sturm's theorem at both infinities.
    fn count_roots(&mut self, polynomial: &Term, var: Var, span: Span) -> Result<i32, Fault> {
        let leading = |term: &Term| {
            let (monomial, coefficient) = term.iter().next_back()?;
            Some((monomial.first().map_or(0, |(_, e)| *e), coefficient.clone()))
        };
        let mut derivative = Term::default();
        for (monomial, coefficient) in polynomial.iter() {
            if let [(_, exponent)] = monomial[..] {
                let factor = coefficient * &Rational::from(Int::from(i64::from(exponent)));
                derivative.add_multiple(&factor, &power_of(var, exponent - 1));
            }
        }
        let (mut a, mut b, mut count) = (polynomial.clone(), derivative, 0);
        while let (Some((m, p)), Some((n, q))) = (leading(&a), leading(&b)) {
            // An even drop in degree changes the sign at both ends or at neither.
            count += (m - n) as i32 % 2 * p.signum() * q.signum();
            while let Some((m, p)) = leading(&a).filter(|(m, _)| *m >= n) {
                self.allowance.spend(weight(&a) + weight(&b), span)?;
                a.add_multiple(&-(&p / &q), &b.product(&power_of(var, m - n)));
            }
            a.scale(&-Rational::ONE);
            (a, b) = (b, a);
        }
        Ok(count)
    }
}
