//! The lexicographic dual simplex method with Gomory's cuts, where constants depend on parameters.
//!
//! The unknowns are integer *steps*, to be made least in lexicographic order. Each column is a slack
//! that is zero for now, and raising it raises the steps. That holds whatever the parameters are, and
//! so does every cut. So where the steps' values are integers and feasible, they are the optimum.

use std::cmp::Ordering;

use samara_runtime::Context;

use crate::formula::{Linear, Quotients};
use crate::lattice::{Region, ceiling};
use crate::number::Int;
use crate::support::{Fallible, Solving, tuning};

/// `(constant + entries . columns) / denominator`.
#[derive(Clone)]
struct Row {
    entries: Vec<Int>,
    constant: Linear,
    denominator: Int,
    /// The constant is known not to be negative in the region.
    holds: bool,
}

/// A constraint by its number, or a cut.
type Slack = Option<usize>;

#[derive(Clone)]
pub(super) struct Tableau {
    steps: Vec<Row>,
    rows: Vec<(Slack, Row)>,
    columns: Vec<Slack>,
    cuts: usize,
}

pub(super) enum Progress {
    Solved(Vec<Linear>),
    Empty,
    /// It depends on whether this term is negative.
    Split(Linear),
}

impl Row {
    fn new(entries: Vec<Int>, constant: Linear) -> Row {
        Row {
            entries,
            constant,
            denominator: Int::ONE,
            holds: false,
        }
    }

    /// Whether no column can raise it.
    fn is_stuck(&self) -> bool {
        !self.entries.iter().any(Int::is_positive)
    }

    /// Replaces a column's unknown by its value, in which that column stands for the new unknown.
    fn substitute(&mut self, column: usize, value: &Row) {
        let factor = std::mem::take(&mut self.entries[column]);
        if factor.is_zero() {
            return;
        }
        self.holds &= factor.is_positive() && value.holds;
        for (entry, other) in self.entries.iter_mut().zip(&value.entries) {
            *entry = &*entry * &value.denominator + other * &factor;
        }
        let constant = std::mem::take(&mut self.constant).times(&value.denominator);
        self.constant = constant.plus_multiple(&factor, &value.constant);
        self.denominator *= &value.denominator;

        let coefficients = self.constant.terms().iter().map(|(_, c)| c);
        let mut content = self.denominator.clone();
        for entry in (self.entries.iter().chain(coefficients)).chain([&self.constant.constant]) {
            content = content.gcd(entry);
            if content.is_one() {
                return;
            }
        }
        let numbers = [&mut self.denominator, &mut self.constant.constant];
        for entry in self.entries.iter_mut().chain(numbers) {
            *entry = entry.div_exact(&content);
        }
        self.constant.map_coefficients(|c| c.div_exact(&content));
    }

    /// The constant over the denominator, if that has integer coefficients.
    fn whole(&self) -> Option<Linear> {
        let (mut value, unit) = (self.constant.clone(), &self.denominator);
        unit.divides(&value.content().gcd(&value.constant))
            .then(|| {
                value.map_coefficients(|c| c.div_exact(unit));
                value.constant = value.constant.div_exact(unit);
                value
            })
    }
}

impl Tableau {
    /// For constraints `normal . steps + constant >= 0`, whose normals have full rank. `None` if some
    /// ray lowers the steps.
    pub(super) fn new(
        dimension: usize,
        constraints: impl Iterator<Item = (Vec<Int>, Linear)>,
        cx: &Context<'_>,
    ) -> Fallible<Option<Tableau>> {
        let axis = |own| (0..dimension).map(move |other| Int::from(i32::from(own == other)));
        let rows = constraints.map(|(normal, constant)| Row::new(normal, constant));
        let mut tableau = Tableau {
            steps: Vec::from_iter(
                (0..dimension).map(|own| Row::new(axis(own).collect(), Linear::default())),
            ),
            rows: (0..).map(Some).zip(rows).collect(),
            columns: vec![None; dimension],
            cuts: 0,
        };
        for column in 0..dimension {
            let rows = tableau.rows.iter().map(|(_, row)| row).enumerate();
            let usable = rows.filter(|(_, row)| !row.entries[column].is_zero());
            let simplest = usable.min_by_key(|(_, row)| {
                let length = row.entries.iter().filter(|it| !it.is_zero()).count();
                (length, row.entries[column].is_negative())
            });
            let (row, _) = simplest.expect("the rank is full");
            tableau.pivot(row, column, false, cx)?;
        }
        // The primal method on the recession cone, by Bland's rule.
        loop {
            let lowers = |column: &usize| {
                let mut entries = tableau.steps.iter().map(|row| &row.entries[*column]);
                entries
                    .find(|it| !it.is_zero())
                    .is_some_and(Int::is_negative)
            };
            let columns = (0..dimension).filter(lowers);
            let Some(column) = columns.min_by_key(|it| tableau.columns[*it]) else {
                return Ok(Some(tableau));
            };
            let rows = 0..tableau.rows.len();
            let blocking = rows.filter(|it| tableau.rows[*it].1.entries[column].is_negative());
            let Some(row) = blocking.min_by_key(|it| tableau.rows[*it].0) else {
                return Ok(None);
            };
            tableau.pivot(row, column, false, cx)?;
        }
    }

    /// Exchanges a row's slack with a column's. A cut that is no longer tight goes. `is_rise` says
    /// that the column's slack does not become negative anywhere in the region.
    fn pivot(
        &mut self,
        index: usize,
        column: usize,
        is_rise: bool,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        let (slack, mut row) = self.rows.remove(index);
        let sign = Int::from(-row.entries[column].signum());
        std::mem::swap(&mut row.entries[column], &mut row.denominator);
        row.entries[column] = -&row.entries[column];
        row.entries.iter_mut().for_each(|entry| *entry *= &sign);
        (row.constant, row.denominator) = (row.constant.times(&sign), row.denominator.abs());
        row.holds = is_rise;
        let width = row.entries.len() + row.constant.terms().len() + 4;
        for other in (self.steps.iter_mut()).chain(self.rows.iter_mut().map(|(_, row)| row)) {
            cx.charge(20 * width as u64)?;
            other.substitute(column, &row);
        }
        if let left @ Some(_) = std::mem::replace(&mut self.columns[column], slack) {
            self.rows.push((left, row));
        }
        Ok(())
    }

    /// Makes a row zero whose constant is nowhere positive. It must have a positive entry.
    fn raise(&mut self, index: usize, cx: &Context<'_>) -> Fallible<()> {
        let entries = &self.rows[index].1.entries;
        let compare = |a: &usize, b: &usize| {
            let order = |step: &Row| {
                (&step.entries[*a] * &entries[*b]).cmp(&(&step.entries[*b] * &entries[*a]))
            };
            (self.steps.iter().map(order).find(|it| it.is_ne())).unwrap_or(Ordering::Equal)
        };
        let columns = (0..entries.len()).filter(|column| entries[*column].is_positive());
        let column = columns.min_by(compare).expect("it has a positive entry");
        self.pivot(index, column, true, cx)
    }

    /// Goes on for as long as all points of the region take the same way. There must be some.
    pub(super) fn advance(
        &mut self,
        region: &mut Region<'_>,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Progress> {
        'pivots: loop {
            let mut open =
                Vec::from_iter((0..self.rows.len()).filter(|it| !self.rows[*it].1.holds));
            // First what can only shrink the region, and then what may need no split.
            open.sort_by_cached_key(|index| {
                let row = &self.rows[*index].1;
                (!row.is_stuck(), region.signs(&row.constant).max())
            });
            let mut mixed = Vec::new();
            for index in open {
                let row = &mut self.rows[index].1;
                let constant = row.constant.clone();
                if region.implies(&constant, cx)? {
                    row.holds = true;
                } else if row.is_stuck() {
                    return Ok(match region.admits(std::slice::from_ref(&constant), cx)? {
                        true => Progress::Split(constant),
                        false => Progress::Empty,
                    });
                } else if region.implies(&-constant.clone(), cx)? {
                    self.raise(index, cx)?;
                    continue 'pivots;
                } else {
                    mixed.push(constant);
                }
            }
            // Short terms make regions in which many other signs are settled too.
            if let Some(term) = mixed.into_iter().min_by_key(|it| it.terms().len()) {
                return Ok(Progress::Split(term));
            }
            let values: Vec<Linear> = self.steps.iter().map_while(Row::whole).collect();
            let Some(mut step) = self.steps.get(values.len()) else {
                return Ok(Progress::Solved(values));
            };
            // Small denominators give simple floors, but only cuts of the first step are sure to end.
            if self.cuts < tuning::SMALL_CUTS.get() * self.steps.len() {
                let rows = self.steps.iter().filter(|it| it.whole().is_none());
                step = rows.min_by_key(|it| &it.denominator).unwrap_or(step);
            }
            self.cuts += 1;
            // All slacks are integer terms, so a fractional constant comes with a fractional entry.
            let unit = &step.denominator;
            let above = ceiling(&step.constant, unit, quotients);
            let cut = Row {
                entries: step.entries.iter().map(|it| it.rem_euclid(unit)).collect(),
                constant: step.constant.clone().plus_multiple(&-unit, &above),
                denominator: unit.clone(),
                holds: false,
            };
            self.rows.push((None, cut));
            self.raise(self.rows.len() - 1, cx)?;
        }
    }
}
