//! Weispfenning's virtual substitution: an existential quantifier becomes a disjunction over the
//! least points of the solution set's intervals, which are roots of degree at most two.

use std::collections::BTreeMap;

use samara_runtime::Context;

use super::{Literals, rewrite_atoms};
use crate::algebra::Poly;
use crate::formula::Formula;
use crate::real::input::signs::Signs;
use crate::real::input::simplify::{Atoms, atom};
use crate::support::{Fallible, Solving};

/// A value for a variable, in terms of the others.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum TestPoint {
    /// Beyond all roots on this side.
    Infinity(i32),
    /// The root of a polynomial with these coefficients where it has a slope of this sign, which
    /// for a linear one may be 0 for either. It is moved by an infinitesimal of sign `nudge`.
    Root {
        coefficients: Vec<Poly>,
        slope: i32,
        nudge: i32,
    },
}

/// The roots of `f` in `var` with any of these slopes, also where its degree falls.
pub(super) fn roots(f: &Poly, var: usize, slopes: &[i32], nudge: i32) -> Vec<(TestPoint, Formula)> {
    let (mut coefficients, mut guard, mut points) =
        (f.coefficients_in(var), Formula::TRUE, Vec::new());
    while let [_, .., leading] = &coefficients[..]
        && guard != Formula::FALSE
    {
        let slopes = if coefficients.len() == 2 && slopes.len() == 2 {
            &[0]
        } else {
            slopes
        };
        for &slope in slopes {
            let exists = match &coefficients[..] {
                [c, b, a] => Formula::and([
                    atom(a, Signs::NONZERO),
                    atom(&discriminant(a, b, c), Signs::NONNEGATIVE),
                ]),
                _ => atom(
                    leading,
                    if slope == 0 {
                        Signs::NONZERO
                    } else {
                        Signs::of(slope)
                    },
                ),
            };
            let coefficients = coefficients.clone();
            points.push((
                TestPoint::Root {
                    coefficients,
                    slope,
                    nudge,
                },
                Formula::and([guard.clone(), exists]),
            ));
        }
        guard = Formula::and([guard, atom(leading, Signs::ZERO)]);
        coefficients.pop();
    }
    points.retain(|point| point.1 != Formula::FALSE);
    points
}

fn discriminant(a: &Poly, b: &Poly, c: &Poly) -> Poly {
    b * b - &(a * c).scaled(&4.into())
}

/// The ends on one side of the intervals in which the literals hold, each with the condition
/// under which it exists. None if a factor has a degree above two.
pub(super) fn elimination_set(
    literals: &Literals,
    var: usize,
    side: i32,
) -> Option<Vec<(TestPoint, Formula)>> {
    let mut points = BTreeMap::from([(TestPoint::Infinity(side), Vec::new())]);
    for (factored, signs) in literals {
        let nudge = if signs.contains(0) { 0 } else { -side };
        let signs = signs.times(factored.poly.leading_integer().signum());
        // A lone factor enters its half-line only where its slope points into it.
        let slopes = match (&factored.factors[..], signs.contains(1), signs.contains(-1)) {
            ([(_, 1)], true, false) => &[-side][..],
            ([(_, 1)], false, true) => &[side],
            _ => &[-1, 1],
        };
        for (factor, _) in &factored.factors {
            match factor.degree_in(var) {
                0 => {}
                1 | 2 => {
                    for (point, guard) in roots(factor, var, slopes, nudge) {
                        points.entry(point).or_insert_with(Vec::new).push(guard);
                    }
                }
                _ => return None,
            }
        }
    }
    let guarded = |(point, guards): (TestPoint, Vec<Formula>)| {
        (
            point,
            if guards.is_empty() {
                Formula::TRUE
            } else {
                Formula::or(guards)
            },
        )
    };
    Some(points.into_iter().map(guarded).collect())
}

impl TestPoint {
    /// A quotient by a positive constant.
    pub(super) fn quotient(numerator: &Poly, denominator: Poly, nudge: i32) -> TestPoint {
        TestPoint::Root {
            coefficients: vec![-numerator, denominator],
            slope: 1,
            nudge,
        }
    }

    pub(super) fn is_affine(&self) -> bool {
        matches!(self, TestPoint::Root { coefficients, .. }
            if coefficients.len() == 2 && coefficients[0].total_degree() <= 1 && coefficients[1].is_constant())
    }

    /// How much substituting this point tends to enlarge a formula.
    pub(super) fn cost(&self) -> u64 {
        match self {
            TestPoint::Infinity(_) => 1,
            TestPoint::Root {
                coefficients,
                nudge,
                ..
            } => {
                let parametric = !coefficients[coefficients.len() - 1].is_constant();
                (if coefficients.len() == 3 { 12 } else { 2 })
                    + u64::from(*nudge != 0)
                    + u64::from(parametric)
            }
        }
    }

    /// The formula at this point, wherever the point exists.
    pub(super) fn substitute(
        &self,
        formula: &Formula,
        var: usize,
        atoms: &Atoms,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        rewrite_atoms(formula, var, atoms, cx, |f, signs| {
            self.condition(f, signs, var, cx)
        })
    }

    fn condition(&self, f: &Poly, signs: Signs, var: usize, cx: &Context<'_>) -> Fallible<Formula> {
        cx.charge(1000 + 200 * f.weight())?;
        if f.degree_in(var) == 0 {
            return Ok(atom(f, signs));
        }
        let (coefficients, slope, nudge) = match self {
            TestPoint::Root {
                coefficients,
                slope,
                nudge,
            } => (coefficients, *slope, *nudge),
            TestPoint::Infinity(side) => {
                let terms = f.coefficients_in(var).into_iter().zip(0..);
                let leading_first = terms.map(|(c, exponent)| {
                    move |signs: Signs| Ok(atom(&c, signs.times(side.pow(exponent))))
                });
                return first_nonzero(leading_first.collect(), signs);
            }
        };
        if nudge == 0 {
            return at_root(f, signs, coefficients, slope, var, cx);
        }
        if signs == signs.times(-1) {
            let vanishes = f
                .coefficients_in(var)
                .into_iter()
                .map(|c| atom(&c, Signs::ZERO));
            return Ok(Formula::and(vanishes).negate_if(signs == Signs::NONZERO));
        }
        let derivatives = std::iter::successors(Some(f.clone()), |f| {
            Some(f.derivative(var)).filter(|f| !f.is_zero())
        });
        let mut tests: Vec<_> = (derivatives.zip(0..))
            .map(|(f, order)| {
                move |signs: Signs| {
                    at_root(
                        &f,
                        signs.times(nudge.pow(order)),
                        coefficients,
                        slope,
                        var,
                        cx,
                    )
                }
            })
            .collect();
        tests.reverse();
        first_nonzero(tests, signs)
    }
}

/// Whether the last of some quantities that is not zero, or else zero, has one of these signs.
fn first_nonzero(
    tests: Vec<impl Fn(Signs) -> Fallible<Formula>>,
    signs: Signs,
) -> Fallible<Formula> {
    let mut formula = tests[0](signs)?;
    for test in &tests[1..] {
        formula = match signs {
            Signs::ZERO => Formula::and([test(signs)?, formula]),
            Signs::NONZERO => Formula::or([test(signs)?, formula]),
            _ => Formula::or([
                test(signs & Signs::NONZERO)?,
                Formula::and([test(Signs::ZERO)?, formula]),
            ]),
        };
    }
    Ok(formula)
}

/// The condition on `f` at a root of a polynomial whose leading coefficient is not zero.
fn at_root(
    f: &Poly,
    signs: Signs,
    coefficients: &[Poly],
    slope: i32,
    var: usize,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let (definition, leading) = (
        Poly::from_coefficients_in(var, coefficients.to_vec()),
        &coefficients[coefficients.len() - 1],
    );
    let (remainder, steps) = f.pseudo_remainder(&definition, var, cx)?;
    let symmetric = signs == signs.times(-1);
    // The condition on `value * leading^power`.
    let scaled = |value: &Poly, power: usize, signs: Signs| match leading.as_constant() {
        _ if power.is_multiple_of(2) || signs == signs.times(-1) => Ok(atom(value, signs)),
        Some(constant) => Ok(atom(value, signs.times(constant.signum()))),
        None if coefficients.len() == 2 && slope != 0 => Ok(atom(value, signs.times(slope))),
        None => value
            .times(leading, cx)
            .map(|product| atom(&product, signs)),
    };
    cx.charge(300 * remainder.weight())?;
    let ([r0, r1], [c, b, a]) = (&remainder.coefficients_in(var)[..], coefficients) else {
        return scaled(&remainder, steps, signs);
    };
    // The value has the sign of `a^(steps + 1) * (p + q * sqrt(discriminant))`.
    let p = a.times(r0, cx)?.scaled(&2.into()) - &b.times(r1, cx)?;
    let q = r1.scaled(&slope.into());
    // `p^2 - q^2 * discriminant` is `4a` times this.
    let norm =
        (a.times(r0, cx)? - &b.times(r1, cx)?).times(r0, cx)? + &c.times(&r1.times(r1, cx)?, cx)?;
    cx.charge(600 * norm.weight())?;
    if symmetric {
        let zero = Formula::and([
            atom(&norm, Signs::ZERO),
            atom(&p.times(&q, cx)?, Signs::NONPOSITIVE),
        ]);
        return Ok(zero.negate_if(signs == Signs::NONZERO));
    }
    // A strict condition is the negation of a weak one.
    let weak = if signs.contains(0) { signs } else { !signs };
    let by_p = Formula::and([
        scaled(&p, steps + 1, weak)?,
        scaled(&norm, 1, Signs::NONNEGATIVE)?,
    ]);
    let by_q = Formula::and([
        scaled(&q, steps + 1, weak)?,
        scaled(&norm, 1, Signs::NONPOSITIVE)?,
    ]);
    Ok(Formula::or([by_p, by_q]).negate_if(weak != signs))
}
