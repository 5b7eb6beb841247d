//! Points with real algebraic coordinates, and enclosing values at them.

use std::sync::Arc;

use parking_lot::Mutex;
use samara_runtime::Context;
use serde::{Deserialize, Serialize};

use super::root::Definition;
use super::{Root, precisions};
use crate::algebra::{Factors, Poly};
use crate::number::{Ball, Dyadic, Enclosure, Float, Rational};
use crate::support::{Cache, Fallible, Solving};

/// Values for the variables `0..len`. Cloning is cheap, and shares what has been computed.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(from = "Definitions", into = "Definitions")]
pub(crate) struct Point {
    pub(super) coordinates: Vec<Arc<Coordinate>>,
    floats: Vec<Float>,
    /// Shared by the points with the same rational coordinates, which meet the same polynomials.
    pub(super) memos: Arc<Memos>,
}

#[derive(Default)]
pub(super) struct Memos {
    pub(super) subresultants: Cache<(Poly, Poly, usize), Poly>,
    pub(super) factors: Cache<Poly, Factors>,
}

pub(super) struct Coordinate {
    /// Its polynomial has no variable with a rational value.
    pub(super) root: Root,
    /// Other such polynomials that are known to vanish here.
    pub(super) zeros: Vec<Poly>,
    /// The root at each of the precisions. Each is computed from the one before, so it does not
    /// matter which task asks first.
    narrowed: Mutex<Vec<Root>>,
}

/// A point in a message: each coordinate's root and zeros.
type Definitions = Vec<(Root, Vec<Poly>)>;

impl From<Point> for Definitions {
    fn from(point: Point) -> Definitions {
        let coordinates = point.coordinates.iter();
        (coordinates.map(|it| (it.root.clone(), it.zeros.clone()))).collect()
    }
}

impl From<Definitions> for Point {
    fn from(definitions: Definitions) -> Point {
        let extend = |point: Point, (root, zeros)| point.extended(root, zeros, Arc::default());
        definitions.into_iter().fold(Point::default(), extend)
    }
}

impl Point {
    /// The number of coordinates, which is also the next variable.
    pub(crate) fn len(&self) -> usize {
        self.coordinates.len()
    }

    pub(crate) fn rational(&self, var: usize) -> Option<&Rational> {
        self.coordinates.get(var)?.root.as_rational()
    }

    /// The polynomial of a coordinate that is not rational.
    pub(super) fn definition(&self, var: usize) -> Option<&Poly> {
        match &self.coordinates[var].root.definition {
            Definition::Simple { poly, .. } => Some(poly),
            Definition::Rational(_) => None,
        }
    }

    pub(crate) fn with_rational(&self, value: Rational) -> Point {
        self.extended(value.into(), Vec::new(), Arc::default())
    }

    /// The point with one more coordinate, at which the polynomials `zeros` vanish.
    pub(crate) fn with_root<'a>(
        &self,
        root: &Root,
        zeros: impl IntoIterator<Item = &'a Poly>,
        cx: &Context<'_>,
    ) -> Fallible<Point> {
        cx.charge(1000)?;
        let mut root = root.clone();
        if root.accuracy() < 30 {
            self.narrow(&mut root, 128, cx)?;
        }
        self.simplify(&mut root, cx)?;
        if let Some(value) = root.as_rational() {
            return Ok(self.with_rational(value.clone()));
        }
        let zeros = match (0..self.len()).all(|var| self.rational(var).is_some()) {
            true => Vec::new(),
            false => zeros
                .into_iter()
                .map(|f| self.specialize(f))
                .filter(|f| !f.is_constant())
                .collect(),
        };
        Ok(self.extended(root, zeros, Arc::clone(&self.memos)))
    }

    /// The coordinates of this point, and then those of another.
    pub(crate) fn followed_by(&self, other: &Point) -> Point {
        let shifted = |f: &Poly| f.map_powers(|var, exponent| (var + self.len(), exponent));
        other
            .coordinates
            .iter()
            .fold(self.clone(), |point, coordinate| {
                let mut root = coordinate.root.clone();
                if let Definition::Simple { poly, .. } = &mut root.definition {
                    *poly = shifted(poly);
                }
                point.extended(
                    root,
                    coordinate.zeros.iter().map(shifted).collect(),
                    Arc::default(),
                )
            })
    }

    fn extended(&self, root: Root, zeros: Vec<Poly>, memos: Arc<Memos>) -> Point {
        let float = Float::hull(&root.low, &root.high);
        let narrowed = Mutex::default();
        let coordinate = Arc::new(Coordinate {
            root,
            zeros,
            narrowed,
        });
        Point {
            coordinates: self
                .coordinates
                .iter()
                .cloned()
                .chain([coordinate])
                .collect(),
            floats: self.floats.iter().copied().chain([float]).collect(),
            memos,
        }
    }

    /// Finds out if a root is rational, or else gives it the smallest polynomial in easy reach.
    fn simplify(&self, root: &mut Root, cx: &Context<'_>) -> Fallible<()> {
        let Definition::Simple {
            poly,
            minimal: false,
            ..
        } = &root.definition
        else {
            return Ok(());
        };
        let mut poly = self.specialize(poly);
        if let Some(guess) = small_fraction(root)
            && self.sign_at(&poly, &guess, cx)? == 0
        {
            *root = guess.into();
            return Ok(());
        }
        let minimal = poly.is_univariate();
        if minimal && poly.degree() > 1 {
            let factors = self.memos.factors.get(poly.clone(), cx, Poly::factor)?;
            for (factor, _) in factors {
                if self.changes_sign(factor, &root.low, &root.high, cx)? {
                    poly = factor.clone();
                    break;
                }
            }
        }
        if let [Poly::Constant(b), Poly::Constant(a)] = poly.coefficients() {
            *root = Rational::new(-b, a.clone()).into();
        } else if let Definition::Simple { rising, .. } = root.definition {
            let rising = match minimal {
                true => self.sign_at(&poly, &root.high.to_rational(), cx)? > 0,
                false => rising,
            };
            root.definition = Definition::Simple {
                poly,
                rising,
                minimal,
            };
        }
        Ok(())
    }

    /// A positive multiple of `f` in which the rational coordinates are substituted.
    pub(super) fn specialize(&self, f: &Poly) -> Poly {
        f.specialize(&|var| self.rational(var)).primitive()
    }

    pub(super) fn float(&self, f: &Poly) -> Float {
        evaluate(f, &self.floats, 0)
    }

    /// The values of some polynomials, at one of the [`precisions`].
    pub(super) fn balls(
        &self,
        polys: &[Poly],
        precision: u64,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Ball>> {
        let mut values = vec![None; self.len()];
        for var in polys.iter().flat_map(Poly::variables) {
            if values[var].is_none() {
                let root = self.narrowed(var, precision, cx)?;
                values[var] = Some(Ball::hull(&root.low, &root.high));
            }
        }
        let unused = || Ball::from_dyadic(&Dyadic::ZERO);
        let values: Vec<Ball> = values
            .into_iter()
            .map(|v| v.unwrap_or_else(unused))
            .collect();
        Ok(polys
            .iter()
            .map(|f| evaluate(f, &values, precision))
            .collect())
    }

    pub(super) fn narrowed(&self, var: usize, precision: u64, cx: &Context<'_>) -> Fallible<Root> {
        let coordinate = &self.coordinates[var];
        let rung = precisions().take_while(|&lower| lower < precision).count();
        if let Some(root) = coordinate.narrowed.lock().get(rung) {
            return Ok(root.clone());
        }
        let mut root = match rung {
            0 => coordinate.root.clone(),
            _ => self.narrowed(var, precision / 2, cx)?,
        };
        self.narrow(&mut root, precision, cx)?;
        let mut known = coordinate.narrowed.lock();
        if known.len() == rung {
            known.push(root.clone());
        }
        Ok(root)
    }
}

fn evaluate<E: Enclosure>(f: &Poly, values: &[E], precision: u64) -> E {
    let Some(var) = f.var() else {
        return E::from_int(f.leading_integer());
    };
    let mut sum = evaluate(f.leading(), values, precision);
    for coefficient in f.coefficients().iter().rev().skip(1) {
        sum = sum.times(&values[var], precision);
        if !coefficient.is_zero() {
            sum.add(&evaluate(coefficient, values, precision));
        }
    }
    sum
}

/// A fraction with a small denominator inside a root's interval, found by continued fractions.
fn small_fraction(root: &Root) -> Option<Rational> {
    let target = root.approximate();
    let (mut rest, mut numer, mut denom) = (target, [0.0, 1.0], [1.0, 0.0]);
    while target.abs() < 1e9 && denom[1] < 1e4 {
        let digit = rest.round();
        numer = [numer[1], digit * numer[1] + numer[0]];
        denom = [denom[1], digit * denom[1] + denom[0]];
        if (numer[1] / denom[1] - target).abs() <= 1e-11 * target.abs() && denom[1].abs() < 1e4 {
            let guess = Rational::new((numer[1] as i64).into(), (denom[1] as i64).into());
            let inside = root.low.to_rational() < guess && guess < root.high.to_rational();
            return inside.then_some(guess);
        }
        rest = 1.0 / (rest - digit);
        if !rest.is_finite() || denom[1] < -1e4 {
            break;
        }
    }
    None
}
