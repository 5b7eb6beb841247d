//! The result of a projection.

use std::fmt;

use num_bigint::BigInt;

use crate::formula::{Symbols, Var};
use crate::number::Int;
use crate::polyhedra::{Row, Rows, Sense, Shadow, System};
use crate::{Domain, InputError, Problem};

/// A closed convex set of real points. Its [`Display`](fmt::Display) is a file for cdd and lrs.
///
/// A row `[b, a1, .., ad]` stands for the term `b + a1*x1 + .. + ad*xd`. The whole space has no row, and
/// a solver gives the empty set as the one inequality `-1 >= 0`.
///
/// ```
/// use samara_solver::{Domain, Polyhedron, Solver};
///
/// let triangle = Polyhedron::new(["x", "y"])?.with_inequalities([[0, 0, 1], [0, 1, -1], [4, -1, -1]])?;
/// let shadow = Solver::new().project(&triangle.to_problem(Domain::Real).exists(["x"])?)?;
/// assert_eq!(Solver::new().count(&shadow.to_problem(Domain::Int))?.to_string(), "3");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Polyhedron {
    pub(crate) variables: Vec<String>,
    pub(crate) rows: Shadow,
}

/// The names of coordinates, which must differ.
pub(super) fn distinct(
    names: impl IntoIterator<Item: Into<String>>,
) -> Result<Vec<String>, InputError> {
    let (names, mut seen): (Vec<String>, _) = (
        names.into_iter().map(Into::into).collect(),
        rustc_hash::FxHashSet::default(),
    );
    match names.iter().find(|name| !seen.insert(*name)) {
        Some(name) => Err(InputError::new(format!("`{name}` names two coordinates"))),
        None => Ok(names),
    }
}

/// Lists of numbers, each of which must have this length.
pub(super) fn table<T>(
    rows: impl IntoIterator<Item: IntoIterator<Item: Into<T>>>,
    width: usize,
) -> Result<Vec<Vec<T>>, InputError> {
    let rows = rows.into_iter().enumerate().map(|(at, row)| {
        let row: Vec<T> = row.into_iter().map(Into::into).collect();
        let (number, found) = (at + 1, row.len());
        let wrong = || InputError::new(format!("row {number} has {found} entries, not {width}"));
        (found == width).then_some(row).ok_or_else(wrong)
    });
    rows.collect()
}

impl Polyhedron {
    /// The whole space with these coordinates. It fails if a name comes twice.
    pub fn new(variables: impl IntoIterator<Item: Into<String>>) -> Result<Polyhedron, InputError> {
        let variables = distinct(variables)?;
        let rows = Shadow {
            equations: Vec::new(),
            inequalities: Rows::new(variables.len() + 1, []),
        };
        Ok(Polyhedron { variables, rows })
    }

    /// The part on which these rows are zero. It fails on a row of the wrong length.
    pub fn with_equations(
        self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
    ) -> Result<Polyhedron, InputError> {
        self.with_rows(rows, Sense::Equal)
    }

    /// The part on which these rows are not negative. It fails on a row of the wrong length.
    pub fn with_inequalities(
        self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
    ) -> Result<Polyhedron, InputError> {
        self.with_rows(rows, Sense::AtLeast)
    }

    fn with_rows(
        mut self,
        rows: impl IntoIterator<Item: IntoIterator<Item: Into<BigInt>>>,
        sense: Sense,
    ) -> Result<Polyhedron, InputError> {
        let System {
            width,
            rows: mut all,
        } = self.system();
        let added = table::<BigInt>(rows, width)?.into_iter();
        all.extend(added.map(|row| (row.into_iter().map(Int::from).collect(), sense)));
        let (equations, others): (Vec<_>, Vec<_>) =
            all.into_iter().partition(|(_, it)| *it == Sense::Equal);
        self.rows = Shadow {
            equations: equations.into_iter().map(|(row, _)| row).collect(),
            inequalities: Rows::new(width, others.into_iter().map(|(row, _)| row)),
        };
        Ok(self)
    }

    /// Its real or its integer points, as a problem for any verb.
    pub fn to_problem(&self, domain: Domain) -> Problem {
        let symbols = Symbols::of(&self.variables, domain.into());
        let vars: Vec<Var> = symbols.iter().map(|(var, _)| var).collect();
        let formula = self.system().to_formula(&vars, &symbols);
        Problem::new(symbols, formula)
    }

    pub(crate) fn system(&self) -> System {
        let cut = |row: &Row, sense| (self.entries(row).cloned().collect(), sense);
        let equations = self.rows.equations.iter().map(|it| cut(it, Sense::Equal));
        let others = self.rows.inequalities.iter();
        System {
            width: self.variables.len() + 1,
            rows: equations
                .chain(others.map(|it| cut(&it, Sense::AtLeast)))
                .collect(),
        }
    }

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
