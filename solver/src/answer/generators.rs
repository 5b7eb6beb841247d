//! A polyhedron by its vertices, rays and lines.

use std::fmt;

use num_bigint::BigInt;

use super::polyhedron::{distinct, table};
use crate::formula::{Symbols, Term};
use crate::number::{Int, Rational};
use crate::polyhedra::{Row, Span};
use crate::{Domain, InputError, Problem, Value};

/// The convex hull of some points, plus any steps along some rays, plus steps either way along some
/// lines. Of those that a solver gives, none is redundant. Its [`Display`](fmt::Display) is a
/// V-representation for cdd and lrs.
///
/// ```
/// use samara_solver::{Domain, Generators, Solver};
///
/// let strip = Generators::new(["x", "y"])?.with_vertices([[0, 0], [1, 0]])?.with_rays([[1, 1]])?;
/// assert_eq!(Solver::new().project(&strip.to_problem(Domain::Real))?.row_count(), 3);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Generators {
    pub(crate) variables: Vec<String>,
    pub(crate) span: Span,
}

fn direction(row: &Row) -> Vec<BigInt> {
    row[1..].iter().map(Int::to_bigint).collect()
}

fn coordinates(row: &Row) -> impl Iterator<Item = Value> {
    let unit = row[0].clone().max(Int::ONE);
    (row[1..].iter()).map(move |entry| Value::rational(&Rational::new(entry.clone(), unit.clone())))
}

/// A point after a 1, scaled to integers.
fn homogeneous(point: Vec<Value>) -> Result<Row, InputError> {
    let point: Option<Vec<Rational>> = point.iter().map(Value::to_rational).collect();
    let point = point.ok_or_else(|| InputError::new("a vertex must have rational coordinates"))?;
    let unit = point.iter().fold(Int::ONE, |lcm, it| lcm.lcm(it.denom()));
    let scaled = (point.iter()).map(|it| unit.div_exact(it.denom()) * it.numer());
    Ok([unit.clone()].into_iter().chain(scaled).collect())
}

impl Generators {
    /// The empty set with these coordinates. It fails if a name comes twice.
    pub fn new(variables: impl IntoIterator<Item: Into<String>>) -> Result<Generators, InputError> {
        let (variables, span) = (distinct(variables)?, Span::default());
        Ok(Generators { variables, span })
    }

    /// Adds points. It fails on one that is not rational or has the wrong length.
    pub fn with_vertices(
        mut self,
        points: impl IntoIterator<Item: IntoIterator<Item: Into<Value>>>,
    ) -> Result<Generators, InputError> {
        for point in table(points, self.variables.len())? {
            self.span.rays.push(homogeneous(point)?);
        }
        Ok(self)
    }

    /// Adds directions in which the set has no end. It fails on one of the wrong length.
    pub fn with_rays(
        mut self,
        directions: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
    ) -> Result<Generators, InputError> {
        self.span.rays.extend(self.directions(directions)?);
        Ok(self)
    }

    /// Adds directions in which it has no end either way. It fails on one of the wrong length.
    pub fn with_lines(
        mut self,
        directions: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
    ) -> Result<Generators, InputError> {
        self.span.lines.extend(self.directions(directions)?);
        Ok(self)
    }

    fn directions(
        &self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
    ) -> Result<Vec<Row>, InputError> {
        let row = |it: Vec<BigInt>| [Int::ZERO].into_iter().chain(it.into_iter().map(Int::from));
        let rows = table(rows, self.variables.len())?.into_iter();
        Ok(rows.map(|it| row(it).collect()).collect())
    }

    /// Its real or its integer points, as a problem for any verb. [Projecting](crate::Solver::project)
    /// that gives the facets.
    pub fn to_problem(&self, domain: Domain) -> Problem {
        let mut symbols = Symbols::of(&self.variables, domain.into());
        // The point, with a 1 before it, is a weighted sum of the rows.
        let mut sums = vec![Term::from(Rational::ONE)];
        sums.extend(symbols.iter().map(|(var, _)| Term::from(var)));
        let rays = self.span.rays.iter().map(|row| (row, false));
        let rows = rays.chain(self.span.lines.iter().map(|row| (row, true)));
        let rows =
            rows.map(|(row, is_line)| (row.iter().cloned().map(Rational::from).collect(), is_line));
        let formula = symbols.weighted_sum(sums, rows);
        Problem::new(symbols, formula)
    }

    /// The names of the coordinates.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    /// The vertices, or if there are lines, a point of each minimal face. The empty set has none.
    pub fn vertices(&self) -> impl Iterator<Item = Vec<Value>> {
        let points = self.span.rays.iter().filter(|row| !row[0].is_zero());
        points.map(|row| coordinates(row).collect())
    }

    /// The directions of the extreme rays, in lowest terms.
    pub fn rays(&self) -> impl Iterator<Item = Vec<BigInt>> {
        let rays = self.span.rays.iter().filter(|row| row[0].is_zero());
        rays.map(direction)
    }

    /// A basis of the directions in which it has no end either way.
    pub fn lines(&self) -> impl Iterator<Item = Vec<BigInt>> {
        self.span.lines.iter().map(direction)
    }
}

impl fmt::Display for Generators {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Span { lines, rays } = &self.span;
        writeln!(f, "V-representation")?;
        if let count @ 1.. = lines.len() {
            write!(f, "linearity {count}")?;
            (1..=count).try_for_each(|row| write!(f, " {row}"))?;
            writeln!(f)?;
        }
        let (count, width) = (lines.len() + rays.len(), self.variables.len() + 1);
        writeln!(f, "begin\n{count} {width} rational")?;
        for row in lines.iter().chain(rays) {
            write!(f, "{}", row[0].signum())?;
            coordinates(row).try_for_each(|entry| write!(f, " {entry}"))?;
            writeln!(f)?;
        }
        write!(f, "end")
    }
}
