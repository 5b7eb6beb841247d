//! The result of a projection.

use std::fmt;

use num_bigint::BigInt;

use crate::number::Int;
use crate::polyhedra::Shadow;

/// A closed convex set of real points. Its [`Display`](fmt::Display) is a file for cdd and lrs.
///
/// A row `[b, a1, .., ad]` stands for the term `b + a1*x1 + .. + ad*xd`. The empty set has the one
/// inequality `-1 >= 0`, and the whole space has no row.
#[derive(Clone)]
pub struct Polyhedron {
    pub(crate) variables: Vec<String>,
    pub(crate) rows: Shadow,
}

impl Polyhedron {
    /// The names of the coordinates.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(String::as_str)
    }

    /// The rows that are zero on the set.
    pub fn equations(&self) -> impl Iterator<Item = Vec<BigInt>> {
        self.rows
            .equations
            .iter()
            .map(|row| self.entries(row).map(Int::to_bigint).collect())
    }

    /// The rows that are not negative on the set.
    pub fn inequalities(&self) -> impl Iterator<Item = Vec<BigInt>> {
        self.rows
            .inequalities
            .iter()
            .map(|row| self.entries(&row).map(Int::to_bigint).collect())
    }

    /// The number of equations and inequalities.
    pub fn row_count(&self) -> usize {
        self.rows.equations.len() + self.rows.inequalities.len()
    }

    fn entries<'a>(&self, row: &'a [Int]) -> impl Iterator<Item = &'a Int> {
        row.iter().take(self.variables.len() + 1)
    }
}

impl fmt::Display for Polyhedron {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "H-representation")?;
        if let count @ 1.. = self.rows.equations.len() {
            write!(f, "linearity {count}")?;
            (1..=count).try_for_each(|row| write!(f, " {row}"))?;
            writeln!(f)?;
        }
        writeln!(
            f,
            "begin\n{} {} integer",
            self.row_count(),
            self.variables.len() + 1
        )?;
        for row in self
            .rows
            .equations
            .iter()
            .cloned()
            .chain(self.rows.inequalities.iter())
        {
            write!(f, "{}", row[0])?;
            self.entries(&row)
                .skip(1)
                .try_for_each(|entry| write!(f, " {entry}"))?;
            writeln!(f)?;
        }
        write!(f, "end")
    }
}

impl fmt::Debug for Polyhedron {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut summary = f.debug_struct("Polyhedron");
        summary
            .field("variables", &self.variables)
            .field("rows", &self.row_count())
            .finish()
    }
}
