//! One quantifier on one polynomial, by counting real roots with parameters: González-Vega's method
//! for definiteness, and Anai and Hara's for a half-line.
//!
//! The number of real roots of `f` follows from the signs of the principal coefficients of its
//! Sturm-Habicht sequence. Everything else is reduced to that:
//!
//! - `f <= 0` somewhere if `f` has a root or is negative at infinity;
//! - `f < 0` somewhere if `f + e <= 0` somewhere, for an infinitesimal `e`;
//! - `x` runs through a half-line as `l + t^2` does, and through an interval as
//!   `(l + u t^2) / (1 + t^2)`.

use samara_runtime::Context;

use super::virtual_substitution::TestPoint;
use super::{Case, Preprocessor};
use crate::algebra::Poly;
use crate::formula::{Formula, Var};
use crate::real::input::signs::Signs;
use crate::real::input::simplify::atom;
use crate::real::solution::formula_of_signs;
use crate::support::{Fallible, Halt, Solving, tuning};

/// `numerator / denominator`, where the denominator is a positive constant.
struct Bound {
    numerator: Poly,
    denominator: Poly,
}

impl Preprocessor<'_> {
    /// The cases of `exists var. body`, if the body is one atom between at most two linear bounds.
    pub(super) fn count_roots(
        &self,
        var: Var,
        body: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
        let (x, mut main, mut bounds) = (var.index(), None, [None, None]);
        for conjunct in body.conjuncts() {
            let Some((factored, signs)) = self.atoms.of(&conjunct, cx)? else {
                return Ok(None);
            };
            let coefficients = factored.poly.coefficients_in(x);
            let is_repeated = match &coefficients[..] {
                [constant, Poly::Constant(slope)] if signs != signs.times(-1) => {
                    let sign = slope.signum();
                    let bound = Bound {
                        numerator: constant.scaled(&(-sign).into()),
                        denominator: slope.abs().into(),
                    };
                    bounds[usize::from(signs.contains(-sign))]
                        .replace(bound)
                        .is_some()
                }
                [_, _, _, ..] if signs != Signs::NONZERO => {
                    main.replace((coefficients, signs)).is_some()
                }
                _ => true,
            };
            if is_repeated {
                return Ok(None);
            }
        }
        let Some((coefficients, signs)) = main else {
            return Ok(None);
        };
        let variables = body.variables();
        let stretch = 1 + usize::from(bounds.iter().any(Option::is_some));
        if variables.len() == 1 || stretch * (coefficients.len() - 1) > tuning::MAX_COUNTED_DEGREE {
            return Ok(None);
        }
        // Two variables that are greater than the others.
        let epsilon = variables.last().map_or(0, |it| it.index()) + 1;
        let t = epsilon + 1;
        let side = if signs.contains(1) { -1 } else { 1 };
        let mut f = Poly::new(t, coefficients).scaled(&side.into());
        let mut guard = Formula::TRUE;
        if let Some((numerator, denominator)) = parametrization(&bounds, t) {
            let terms = f.coefficients().iter().rev();
            let (mut sum, mut power) = (Poly::ZERO, Poly::ONE);
            for coefficient in terms {
                sum = sum.times(&numerator, cx)? + &coefficient.times(&power, cx)?;
                power = power.times(&denominator, cx)?;
            }
            f = sum;
        }
        if let [Some(lower), Some(upper)] = &bounds {
            let gap =
                &upper.numerator * &lower.denominator - &(&lower.numerator * &upper.denominator);
            guard = atom(&gap, Signs::POSITIVE);
        }
        let question = Question {
            t,
            signs: signs.times(side),
            epsilon,
        };
        let inside = match self.somewhere(f, &question, stretch == 2, cx) {
            Err(Halt::TooLarge) => return Ok(None),
            inside => inside?,
        };
        let mut cases = vec![Case::without(var, Formula::and([guard, inside]), body)];
        for bound in bounds.into_iter().flatten() {
            let end = TestPoint::quotient(&bound.numerator, bound.denominator, 0);
            cases.push(Case::at(body, var, (end, Formula::TRUE), body));
        }
        Ok(Some(cases))
    }

    /// Whether `f` has one of the signs for some `t`. With `is_even`, `f` is a polynomial in `t^2`,
    /// and `t` must not be zero.
    fn somewhere(
        &self,
        f: Poly,
        question: &Question,
        is_even: bool,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let &Question { t, signs, epsilon } = question;
        let mut terms = f.coefficients_at(t).to_vec();
        if signs == Signs::NEGATIVE {
            terms[0] += &Poly::variable(epsilon);
            let weak = question.by_degree(&terms, Formula::TRUE, cx)?;
            let infinitesimal = TestPoint::quotient(&Poly::ZERO, Poly::ONE, 1);
            return infinitesimal.substitute(&weak, epsilon, self.atoms, cx);
        }
        if !is_even {
            return question.by_degree(&terms, Formula::TRUE, cx);
        }
        // A root at zero does not count, so it is divided out.
        let (mut cases, mut vanishing) = (Vec::new(), Formula::TRUE);
        for low in (0..terms.len()).step_by(2) {
            let zero = atom(&terms[low], Signs::ZERO);
            let guard = Formula::and([vanishing.clone(), !zero.clone()]);
            cases.push(question.by_degree(&terms[low..], guard, cx)?);
            vanishing = Formula::and([vanishing, zero]);
        }
        Ok(Formula::or(cases.into_iter().chain([vanishing])))
    }
}

/// A quotient of polynomials in `t^2`, with a positive denominator, that takes each value strictly
/// between the bounds as `t` takes the nonzero ones.
fn parametrization(bounds: &[Option<Bound>; 2], t: usize) -> Option<(Poly, Poly)> {
    let even = |low: Poly, high: Poly| Poly::new(t, vec![low, Poly::ZERO, high]);
    let beyond =
        |end: &Bound, side: Poly| (even(end.numerator.clone(), side), end.denominator.clone());
    match bounds {
        [None, None] => None,
        [Some(lower), None] => Some(beyond(lower, Poly::ONE)),
        [None, Some(upper)] => Some(beyond(upper, -&Poly::ONE)),
        [Some(lower), Some(upper)] => Some((
            even(lower.numerator.clone(), upper.numerator.clone()),
            even(lower.denominator.clone(), upper.denominator.clone()),
        )),
    }
}

/// Whether a polynomial in `t` is somewhere zero, at most zero, or negative.
struct Question {
    t: usize,
    signs: Signs,
    /// The infinitesimal that was added to it, if it is to be negative.
    epsilon: usize,
}

impl Question {
    /// The answer where `guard` holds, with a case for each degree that the polynomial may have.
    fn by_degree(&self, terms: &[Poly], mut guard: Formula, cx: &Context<'_>) -> Fallible<Formula> {
        let mut degrees = Vec::new();
        for degree in (1..terms.len()).rev() {
            let zero = atom(&terms[degree], Signs::ZERO);
            degrees.push((degree, Formula::and([guard.clone(), !zero.clone()])));
            guard = Formula::and([guard, zero]);
        }
        degrees.retain(|it| it.1 != Formula::FALSE);
        let cases = cx.siblings(&degrees, 1_000_000, |(degree, guard), cx| {
            let regular = match degree % 2 {
                0 => self.regular(&Poly::new(self.t, terms[..=*degree].to_vec()), cx)?,
                _ => Formula::TRUE,
            };
            Ok(Formula::and([guard.clone(), regular]))
        })?;
        let constant = Formula::and([guard, atom(&terms[0], self.signs | Signs::ZERO)]);
        Ok(Formula::or(cases.into_iter().chain([constant])))
    }

    /// The answer where the leading coefficient is not zero.
    fn regular(&self, f: &Poly, cx: &Context<'_>) -> Fallible<Formula> {
        let (degree, derivative) = (f.degree(), f.derivative(self.t));
        let indices = Vec::from_iter((0..degree).rev());
        let principal = cx.siblings(&indices, 20_000 * f.weight(), |&index, cx| {
            let whole = match index + 1 == degree {
                true => derivative.clone(),
                false => f.subresultant(&derivative, index, cx)?,
            };
            let coefficient = whole
                .coefficients_at(self.t)
                .get(index)
                .unwrap_or(&Poly::ZERO);
            let sign = coefficient.leading_integer().signum() * reversal(degree - index);
            Ok((sign, coefficient.factor(cx)?))
        })?;
        let mut columns: Vec<Poly> = principal
            .iter()
            .flat_map(|it| &it.1)
            .map(|it| it.0.clone())
            .collect();
        columns.sort_unstable();
        columns.dedup();
        if columns.len() > tuning::MAX_COUNTED_DEGREE {
            return Err(Halt::TooLarge);
        }
        let column = |(factor, power): &(Poly, usize)| {
            (columns.partition_point(|it| it < factor), *power as u32)
        };
        let products: Vec<(i32, Vec<(usize, u32)>)> = principal
            .iter()
            .map(|(sign, factors)| (*sign, factors.iter().map(column).collect()))
            .collect();
        // An infinitesimal is a root of no polynomial, but those that vanish with its coefficients.
        let generic: Vec<usize> = (0..columns.len())
            .filter(|&at| {
                columns[at].var() == Some(self.epsilon) && columns[at].leading().is_constant()
            })
            .collect();
        let answer = |row: &[i8]| {
            let sign = |(unit, factors): &(i32, Vec<(usize, u32)>)| {
                let powers = factors
                    .iter()
                    .map(|&(at, power)| i32::from(row[at]).pow(power));
                unit * powers.product::<i32>()
            };
            let leading = sign(&products[0]);
            let roots = permanences_minus_variations(leading, products.iter().map(sign));
            let is_possible = leading != 0 && roots >= 0 && generic.iter().all(|&at| row[at] != 0);
            is_possible.then_some(roots > 0 || self.signs.contains(-1) && leading < 0)
        };
        formula_of_signs(columns.clone(), &answer, cx)
    }
}

/// The sign of the permutation that reverses so many rows.
fn reversal(rows: usize) -> i32 {
    if rows % 4 < 2 { 1 } else { -1 }
}

/// The number of real roots, from the signs of the signed principal subresultant coefficients: Basu,
/// Pollack and Roy, "Algorithms in real algebraic geometry", theorem 4.33.
fn permanences_minus_variations(first: i32, others: impl Iterator<Item = i32>) -> i32 {
    let (mut sum, mut last, mut gap) = (0, first, 0);
    for sign in others {
        gap += 1;
        if sign != 0 {
            sum += (gap % 2) as i32 * reversal(gap) * last * sign;
            (last, gap) = (sign, 0);
        }
    }
    sum
}
