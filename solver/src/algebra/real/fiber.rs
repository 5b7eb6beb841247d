//! The real roots of a polynomial over a point, and their order.

use std::cmp::Ordering;

use samara_runtime::Context;

use super::descartes::{Isolated, isolate};
use super::root::Definition;
use super::{Point, Root, precisions};
use crate::algebra::Poly;
use crate::number::{Ball, Dyadic, Enclosure, Float, Rational};
use crate::support::{Fallible, Solving};

/// A polynomial in the variable that follows a point.
pub(crate) struct Fiber {
    /// The distinct real roots in increasing order. None if the polynomial vanishes identically.
    pub(crate) roots: Vec<Root>,
    /// The sign beyond the last root.
    pub(crate) final_sign: i32,
    /// The sign is known to change at every root.
    pub(crate) alternates: bool,
}

/// The precision of hardware floats, as root isolation counts it.
const HARDWARE: u64 = 50;

impl Point {
    /// The fiber of an irreducible polynomial.
    pub(crate) fn fiber(&self, f: &Poly, cx: &Context<'_>) -> Fallible<Fiber> {
        self.any_fiber(f, f.is_univariate() && f.degree() > 1, cx)
    }

    /// The fiber of any polynomial with no variable past the next.
    pub(crate) fn any_fiber(&self, f: &Poly, minimal: bool, cx: &Context<'_>) -> Fallible<Fiber> {
        let var = self.len();
        let fiber = |roots, final_sign, alternates| Fiber {
            roots,
            final_sign,
            alternates,
        };
        cx.charge(600 * f.degree() as u64 + 5 * f.weight())?;
        if f.var() == Some(var)
            && let Some(roots) = self.hardware_roots(f, minimal, cx)?
        {
            return Ok(fiber(roots, self.sign(f.leading(), cx)?, true));
        }
        cx.charge(50 * f.weight())?;
        let f = self.trim(&self.specialize(f), var, cx)?;
        let terms = f.coefficients_at(var);
        let final_sign = self.sign(&terms[terms.len() - 1], cx)?;
        let mut zeros = 0;
        while zeros + 1 < terms.len() && self.sign(&terms[zeros], cx)? == 0 {
            zeros += 1;
        }
        let rest = Poly::new(var, terms[zeros..].to_vec());
        let (mut roots, simple) = match rest.var() == Some(var) {
            true => self.nonzero_roots(rest, minimal, cx)?,
            false => (Vec::new(), true),
        };
        if zeros > 0 {
            let place = roots.partition_point(|root| root.low < Dyadic::ZERO);
            roots.insert(place, Rational::ZERO.into());
        }
        Ok(fiber(
            roots,
            final_sign,
            simple && (zeros == 0 || zeros % 2 == 1),
        ))
    }

    fn hardware_roots(
        &self,
        f: &Poly,
        minimal: bool,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Root>>> {
        let coefficients: Vec<Float> = f.coefficients().iter().map(|c| self.float(c)).collect();
        let polished = |isolated| {
            let mut root = simple_root(f, isolated, minimal);
            root.polish(&coefficients);
            root
        };
        let isolated = isolate(&coefficients, HARDWARE, cx)?;
        Ok(isolated.map(|all| all.into_iter().map(polished).collect()))
    }

    /// The roots of a specialized polynomial whose outer coefficients do not vanish, and whether
    /// they are all simple.
    fn nonzero_roots(
        &self,
        f: Poly,
        minimal: bool,
        cx: &Context<'_>,
    ) -> Fallible<(Vec<Root>, bool)> {
        if let [Poly::Constant(b), Poly::Constant(a)] = f.coefficients() {
            return Ok((vec![Rational::new(-b, a.clone()).into()], true));
        }
        if !minimal && let Some(roots) = self.hardware_roots(&f, false, cx)? {
            return Ok((roots, true));
        }
        if !minimal && f.degree() > 1 {
            // At a high degree it is cheaper to look closer than to compute a discriminant.
            if f.degree() > 4
                && !f.is_univariate()
                && let Some(roots) = self.ball_roots(&f, false, 128, cx)?
            {
                return Ok((roots, true));
            }
            let derivative = f.derivative(self.len()).primitive();
            if let Some(repeated) = self.gcd(&f, &derivative, cx)? {
                let roots = match f.is_univariate() {
                    true => self.square_free_roots(&f.divide_exact(&repeated, cx)?, false, cx)?,
                    false => self.repeated_roots(&f, self.smaller(repeated, cx)?, cx)?,
                };
                return Ok((roots, false));
            }
        }
        Ok((self.square_free_roots(&f, minimal, cx)?, true))
    }

    /// The roots of `f`, whose gcd with its derivative is `repeated`. The square-free part is
    /// only enclosed, since its exact coefficients would be enormous: it tells the roots apart, and
    /// then a multiple one is defined by the gcd and a simple one by `f`.
    fn repeated_roots(&self, f: &Poly, repeated: Poly, cx: &Context<'_>) -> Fallible<Vec<Root>> {
        let (mut multiple, _) = self.nonzero_roots(repeated.clone(), false, cx)?;
        for precision in precisions() {
            cx.charge((f.weight() + repeated.weight()) * precision)?;
            let dividend = self.balls(f.coefficients(), precision, cx)?;
            let divisor = self.balls(repeated.coefficients(), precision, cx)?;
            let Some(intervals) = isolate(&quotient(dividend, &divisor, precision), precision, cx)?
            else {
                continue;
            };
            multiple
                .iter_mut()
                .try_for_each(|root| self.narrow(root, precision, cx))?;
            let holds = |interval: &Isolated, root: &Root| {
                interval.low <= root.low && root.high <= interval.high
            };
            if !multiple
                .iter()
                .all(|root| intervals.iter().any(|interval| holds(interval, root)))
            {
                continue;
            }
            let define = |mut interval: Isolated| {
                if let Some(root) = multiple.iter().find(|root| holds(&interval, root)) {
                    return Ok(root.clone());
                }
                interval.rising = self.sign_at(f, &interval.high.to_rational(), cx)? > 0;
                let mut root = simple_root(f, interval, false);
                root.polish(&Vec::from_iter(
                    f.coefficients().iter().map(|c| self.float(c)),
                ));
                Ok(root)
            };
            return intervals.into_iter().map(define).collect();
        }
        unreachable!("the precisions never run out")
    }

    fn square_free_roots(&self, f: &Poly, minimal: bool, cx: &Context<'_>) -> Fallible<Vec<Root>> {
        let mut roots = self.hardware_roots(f, minimal, cx)?;
        for precision in precisions() {
            if roots.is_some() {
                break;
            }
            roots = self.ball_roots(f, minimal, precision, cx)?;
        }
        Ok(roots.unwrap_or_default())
    }

    fn ball_roots(
        &self,
        f: &Poly,
        minimal: bool,
        precision: u64,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Root>>> {
        cx.charge(f.weight() * precision)?;
        let coefficients = self.balls(f.coefficients(), precision, cx)?;
        let Some(isolated) = isolate(&coefficients, precision, cx)? else {
            return Ok(None);
        };
        let mut roots: Vec<Root> = isolated
            .into_iter()
            .map(|i| simple_root(f, i, minimal))
            .collect();
        for root in &mut roots {
            cx.charge(f.degree() as u64 * precision * 60)?;
            self.narrow(root, precision, cx)?;
        }
        Ok(Some(roots))
    }

    /// The polynomial or its reduction, whichever is smaller. They have the same roots here.
    /// Reducing by large definitions only makes the coefficients explode.
    fn smaller(&self, f: Poly, cx: &Context<'_>) -> Fallible<Poly> {
        if (0..self.len())
            .filter_map(|var| self.definition(var))
            .any(|poly| poly.weight() > 40)
        {
            return Ok(f);
        }
        let reduced = self.reduce(f.clone(), self.len(), cx)?;
        Ok(if reduced.weight() < f.weight() {
            reduced
        } else {
            f
        })
    }

    /// For `f` that vanishes identically over the point, the least derivative that does not.
    /// Over the point it is Lazard's evaluation of `f`, up to a constant.
    pub(crate) fn residue(&self, f: &Poly, cx: &Context<'_>) -> Fallible<Poly> {
        let mut f = f.clone();
        for var in 0..self.len() {
            while self.annihilates(&f, var, cx)? {
                f = f.derivative(var);
            }
        }
        Ok(f.primitive())
    }

    /// Whether the coordinates up to `var` make `f` zero whatever the others are.
    fn annihilates(&self, f: &Poly, var: usize, cx: &Context<'_>) -> Fallible<bool> {
        if f.var() <= Some(var) {
            return Ok(self.sign(f, cx)? == 0);
        }
        for coefficient in f.coefficients() {
            if !self.annihilates(coefficient, var, cx)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Orders two roots. Distinct ones are left with disjoint intervals; of equal ones, the first
    /// is left with the better definition.
    pub(crate) fn compare(
        &self,
        a: &mut Root,
        b: &mut Root,
        cx: &Context<'_>,
    ) -> Fallible<Ordering> {
        let (mut precisions, mut distinct) = (precisions(), false);
        loop {
            if a.high < b.low {
                return Ok(Ordering::Less);
            }
            if b.high < a.low {
                return Ok(Ordering::Greater);
            }
            // Hardware accuracy is reason enough to suspect equality.
            let precision = precisions.next().expect("an endless ladder");
            if !distinct && (precision > 128 || a.accuracy().min(b.accuracy()) > 18) {
                if self.coincide(a, b, cx)? {
                    return Ok(Ordering::Equal);
                }
                distinct = true;
            }
            cx.charge(200 * precision)?;
            self.narrow(a, precision, cx)?;
            self.narrow(b, precision, cx)?;
        }
    }

    /// Whether roots whose intervals meet are equal.
    fn coincide(&self, a: &mut Root, b: &Root, cx: &Context<'_>) -> Fallible<bool> {
        use Definition::{Rational, Simple};
        let (f, g) = match (&a.definition, &b.definition) {
            (Rational(x), Rational(y)) => return Ok(x == y),
            (Rational(x), Simple { poly, .. }) | (Simple { poly, .. }, Rational(x)) => {
                let other = if a.as_rational().is_some() { b } else { &*a };
                let inside = other.low.to_rational() < *x && *x < other.high.to_rational();
                let equal = inside && self.sign_at(poly, x, cx)? == 0;
                if equal {
                    *a = x.clone().into();
                }
                return Ok(equal);
            }
            (Simple { poly: f, .. }, Simple { poly: g, .. }) => {
                (self.specialize(f), self.specialize(g))
            }
        };
        cx.charge(50 * (f.weight() + g.weight()))?;
        let (low, high) = ((&a.low).max(&b.low).clone(), (&a.high).min(&b.high).clone());
        let common = if f == g {
            Some(f.clone())
        } else {
            self.gcd(&f, &g, cx)?
        };
        let Some(common) = common else {
            return Ok(false);
        };
        let [below, above] = [&low, &high].map(|x| self.sign_at(&common, &x.to_rational(), cx));
        let rising = above? > 0;
        if rising == (below? > 0) {
            return Ok(false);
        }
        // A heavy gcd is a poor definition: nothing is known about its resultants with others.
        let heavy = !common.is_univariate() && common.weight() > 2 * f.weight().min(g.weight());
        let takes_other = if heavy {
            g.weight() < f.weight()
        } else {
            common == g
        };
        if takes_other {
            *a = b.clone();
        } else if common != f && !heavy {
            a.definition = Simple {
                poly: common,
                rising,
                minimal: false,
            };
        }
        (a.low, a.high) = (low, high);
        Ok(true)
    }

    /// A short rational number strictly between two roots, of which the first is the lesser.
    pub(crate) fn between(
        &self,
        low: Option<&Root>,
        high: Option<&Root>,
        cx: &Context<'_>,
    ) -> Fallible<Rational> {
        if let (Some(low), Some(high)) = (low, high)
            && low.high >= high.low
        {
            let (mut low, mut high) = (low.clone(), high.clone());
            let order = self.compare(&mut low, &mut high, cx)?;
            assert!(order.is_lt(), "the roots are in order");
            return self.between(Some(&low), Some(&high), cx);
        }
        Ok(Dyadic::simplest_between(low.map(|r| &r.high), high.map(|r| &r.low)).to_rational())
    }
}

/// A nonzero multiple of the quotient of enclosed polynomials.
fn quotient(mut dividend: Vec<Ball>, divisor: &[Ball], precision: u64) -> Vec<Ball> {
    let (leading, rest) = divisor.split_last().expect("a positive degree");
    for top in (rest.len()..dividend.len()).rev() {
        let mut digit = dividend[top].clone();
        digit.negate();
        for (at, term) in dividend.iter_mut().enumerate().filter(|(at, _)| *at != top) {
            *term = term.times(leading, precision);
            if let Some(c) = (at + rest.len())
                .checked_sub(top)
                .and_then(|at| rest.get(at))
            {
                term.add(&digit.times(c, precision));
            }
        }
    }
    dividend.split_off(rest.len())
}

fn simple_root(f: &Poly, isolated: Isolated, minimal: bool) -> Root {
    Root {
        low: isolated.low,
        high: isolated.high,
        definition: Definition::Simple {
            poly: f.clone(),
            rising: isolated.rising,
            minimal,
        },
    }
}
