//! What listing the cells of a problem gives.

use std::cmp::Ordering;
use std::fmt;
use std::sync::Arc;

use samara_runtime::{Context, Pool};

use crate::formula::Symbols;
use crate::real::Listing;
use crate::{Polynomial, SolveError, Value};

/// A cylindrical algebraic decomposition. It displays as a line for each cell.
pub struct Decomposition {
    variables: Vec<String>,
    cells: Vec<Cell>,
    symbols: Arc<Symbols>,
    listing: Listing,
}

/// A connected set on which a problem has one truth value.
#[derive(Clone, Debug)]
pub struct Cell {
    index: Vec<usize>,
    sample: Vec<Value>,
    signs: Vec<Arc<[i8]>>,
    truth: Option<bool>,
}

impl Decomposition {
    pub(crate) fn new(listing: Listing, symbols: &Arc<Symbols>) -> Decomposition {
        let cells = listing.entries.iter().map(|entry| Cell {
            index: entry.index.clone(),
            sample: entry.sample.iter().cloned().map(Value::algebraic).collect(),
            signs: entry.signs.clone(),
            truth: entry.truth,
        });
        Decomposition {
            variables: listing
                .variables
                .iter()
                .map(|&var| symbols[var].name.clone())
                .collect(),
            cells: cells.collect(),
            symbols: Arc::clone(symbols),
            listing,
        }
    }

    /// The names of the coordinates.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The cells in the order of their indices.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// The irreducible polynomials whose roots bound the cells: those in the first coordinate, then
    /// those that add the second, and so on.
    pub fn polynomials(&self) -> Vec<Polynomial> {
        let terms = self.listing.polynomials();
        (terms.map(|term| Polynomial::new(&self.symbols, term))).collect()
    }

    /// An SVG picture of the curves, the cells and the true region. There must be two variables.
    pub fn to_svg(&self) -> Result<String, SolveError> {
        Pool::global().run(|cx| self.to_svg_in(cx))
    }

    /// [`to_svg`](Self::to_svg), as part of a run.
    pub fn to_svg_in(&self, cx: &Context<'_>) -> Result<String, SolveError> {
        match &self.variables[..] {
            [x, y] => Ok(self.listing.picture([x, y], cx)?),
            other => Err(SolveError::Unsuitable(format!(
                "a picture takes two variables, not {}",
                other.len()
            ))),
        }
    }
}

impl Cell {
    /// The cell's place in each stack, from 1 upwards. Sections have the even places.
    pub fn index(&self) -> &[usize] {
        &self.index
    }

    /// The number of stacks in which the cell is a sector.
    pub fn dimension(&self) -> usize {
        self.index.iter().filter(|&&place| place % 2 == 1).count()
    }

    /// A point of the cell.
    pub fn sample(&self) -> &[Value] {
        &self.sample
    }

    /// How each of the decomposition's [polynomials](Decomposition::polynomials) compares with zero
    /// on the cell.
    pub fn signs(&self) -> impl Iterator<Item = Ordering> {
        let signs = self.signs.iter().flat_map(|level| level.iter());
        signs.map(|sign| sign.cmp(&0))
    }

    /// None where the problem's assumption fails.
    pub fn truth(&self) -> Option<bool> {
        self.truth
    }
}

impl fmt::Display for Decomposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |items: Vec<String>| format!("({})", items.join(", "));
        let index = |cell: &Cell| list(cell.index.iter().map(usize::to_string).collect());
        let width = self
            .cells
            .iter()
            .map(|cell| index(cell).len())
            .fold(5, usize::max);
        write!(
            f,
            "{:width$}  dim  truth  sample {}",
            "index",
            list(self.variables.clone())
        )?;
        for cell in &self.cells {
            let truth = cell.truth.map_or("-".to_owned(), |truth| truth.to_string());
            let sample = list(cell.sample.iter().map(Value::to_string).collect());
            write!(
                f,
                "\n{:width$}  {:<3}  {truth:5}  {sample}",
                index(cell),
                cell.dimension()
            )?;
        }
        Ok(())
    }
}

impl fmt::Debug for Decomposition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Decomposition");
        fields
            .field("variables", &self.variables)
            .field("cells", &self.cells)
            .finish_non_exhaustive()
    }
}
