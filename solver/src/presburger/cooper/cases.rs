//! Formula (1): the disjunction that replaces one quantifier.
//!
//! If `F(x)` has a least solution, some literal turns true between `x - delta` and `x`. Otherwise
//! solutions go on to minus infinity, where only the divisibilities still vary:
//!
//! ```text
//! exists x. F(x)  <=>  OR(k in 0..delta) F[-inf](k)  or  OR(a x >= t) OR(k in 0..a delta) F((t + k) / a)
//! ```
//!
//! The paper first scales every coefficient to their lcm. Each bound keeping its own is the same
//! disjunction without the candidates that are no multiple of that lcm.

use super::occurrences::{Occurrences, Point, Side};
use crate::formula::{Atom, Form, Formula, Linear, Test, Var};
use crate::number::Int;

/// The disjuncts numbered from 0 up to `count`.
#[derive(Clone)]
pub(super) struct Family {
    pub(super) case: Case,
    pub(super) count: Int,
}

#[derive(Clone)]
pub(super) enum Case {
    /// The variable is `(point.term + step * k) / point.scale`.
    Near { var: Var, point: Point, step: Int },
    /// The variable is beyond every bound on one side, and is `k` modulo the count.
    Infinite { var: Var, side: Side },
    /// The variable is `k` modulo the count.
    Residue(Var),
    /// The form equals the constant plus `k`.
    Level(Form, Int),
    /// The Boolean variable is `k`.
    Truth(Var),
    /// The body is this one, which leaves room for a value of the variable.
    Shadow(Var, Formula),
    /// The body is this one.
    Body(Formula),
}

impl Family {
    pub(super) fn total(families: &[Family]) -> Int {
        families
            .iter()
            .fold(Int::ZERO, |sum, family| sum + &family.count)
    }
}

impl Case {
    pub(super) fn times(self, count: impl Into<Int>) -> Family {
        Family {
            case: self,
            count: count.into(),
        }
    }
}

impl Occurrences {
    /// The number of disjuncts that [`families`](Self::families) stands for.
    pub(super) fn cost(&self, side: Side) -> Int {
        let infinite = Int::from(i64::from(!self.bounded[side as usize]));
        let bounds = self.bounds[side as usize].iter();
        let periods = bounds.fold(infinite, |sum, point| sum + &point.scale);
        periods * &self.period + Int::from(self.equal.len() + self.unequal.len())
    }

    /// Formula (1) for `var`, or its dual.
    pub(super) fn families(&self, var: Var, side: Side) -> Vec<Family> {
        let near = |point: Point| Case::Near {
            var,
            point,
            step: side.sign(),
        };
        let infinite = Case::Infinite { var, side }.times(self.period.clone());
        let mut families = Vec::from_iter((!self.bounded[side as usize]).then_some(infinite));
        families.extend(self.equal.iter().map(|point| near(point.clone()).times(1)));
        for Point { term, scale } in self.unequal.iter().cloned() {
            let term = term.plus(&(side.sign() * &scale * &self.period));
            families.push(near(Point { term, scale }).times(1));
        }
        let bounds = self.bounds[side as usize].iter();
        families.extend(bounds.map(|point| near(point.clone()).times(&point.scale * &self.period)));
        families
    }
}

/// The paper's `F[-inf]`, or `F[+inf]`: the bounds on `var` have their truth at that end.
pub(super) fn at_infinity(formula: &Formula, var: Var, side: Side) -> Formula {
    formula.rewrite_literals(var, |literal| {
        let (form, test) = literal.as_linear()?;
        let rises = form.coefficient(var)?.is_positive();
        let truth = match test {
            Test::AtMost(_) => rises == (side == Side::Below),
            Test::Equals(_) => false,
            Test::In(_) => return None,
        };
        Some((truth != literal.is_negated()).into())
    })
}

/// `0 <= var < count`.
pub(super) fn offset_range(var: Var, count: &Int) -> Formula {
    let at_most = |bound| Formula::from(Atom::Linear(Form::of(var), Test::AtMost(bound)));
    Formula::and([!at_most(-Int::ONE), at_most(count - Int::ONE)])
}

impl Point {
    pub(super) fn shifted(&self, step: &Int, offset: &Linear) -> Linear {
        self.term.clone().plus_multiple(step, offset)
    }
}
