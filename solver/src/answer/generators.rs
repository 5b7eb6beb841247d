//! A polyhedron by its vertices, rays and lines.

use std::fmt;

use num_bigint::BigInt;

use crate::Value;
use crate::number::{Int, Rational};
use crate::polyhedra::{Row, Span};

/// The convex hull of some points, plus any steps along some rays, plus steps either way along some
/// lines. None is redundant. Its [`Display`](fmt::Display) is a V-representation for cdd and lrs.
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

impl Generators {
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
