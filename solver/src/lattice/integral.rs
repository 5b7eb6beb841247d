//! A system over the integers, brought to a form without equations by changes of variable.

use samara_runtime::Context;

use super::{combine, floor};
use crate::algebra::linear::Lattice;
use crate::formula::{Linear, Quotients, Var};
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System};
use crate::support::Fallible;

/// Rounds a row that only integers need satisfy.
pub(crate) fn tighten(row: &mut Row) {
    let content = row[1..].iter().fold(Int::ZERO, |gcd, entry| gcd.gcd(entry));
    if !content.is_zero() {
        row.iter_mut()
            .for_each(|entry| *entry = entry.div_floor(&content));
    }
}

#[derive(Clone)]
pub(crate) struct Integral {
    pub(crate) system: System,
    /// Rows that are no constraints, but follow each change of variable.
    pub(crate) carried: Vec<Row>,
    /// The columns that may change. The others are parameters, or have gone and are zero.
    pub(crate) free: Vec<usize>,
    /// Columns that an equation has made parameters, each with the row and divisor of its value.
    pub(crate) derived: Vec<(usize, Row, Int)>,
}

impl Integral {
    pub(crate) fn new(system: System, free: Vec<usize>) -> Integral {
        Integral {
            system,
            carried: Vec::new(),
            free,
            derived: Vec::new(),
        }
    }

    /// Rounds the rows, drops redundant ones, and solves every equation that has a free column, the
    /// implicit ones too. Returns false if that shows that there is no integer point.
    pub(crate) fn normalize(
        &mut self,
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let width = self.system.width;
        for round in 0.. {
            let (count, mut before) = (self.free.len(), self.system.rows.clone());
            if !self.solve_equations(cx)? {
                return Ok(false);
            }
            let inequalities = self
                .system
                .rows
                .iter_mut()
                .filter(|(_, sense)| *sense != Sense::Equal);
            inequalities.for_each(|(row, _)| tighten(row));
            // Rounding alone can go on for very long, in tiny steps.
            before.truncate(if round < 8 { usize::MAX } else { 0 });
            if round > 0 && count == self.free.len() && self.system.rows.starts_with(&before) {
                break;
            }
            let projection = eliminator.project(self.system.clone(), width, cx)?;
            let equations = projection
                .equations
                .into_iter()
                .map(|row| (row, Sense::Equal));
            self.system.rows = equations
                .chain(
                    projection
                        .inequalities
                        .iter()
                        .map(|row| (row, Sense::AtLeast)),
                )
                .collect();
        }
        Ok(!self
            .system
            .rows
            .iter()
            .any(|(row, _)| row[1..].iter().all(Int::is_zero)))
    }

    fn solve_equations(&mut self, cx: &Context<'_>) -> Fallible<bool> {
        let is_open = |(row, sense): &(Row, Sense)| {
            *sense == Sense::Equal && self.free.iter().any(|column| !row[*column].is_zero())
        };
        let equations: Vec<usize> = (0..self.system.rows.len())
            .filter(|index| is_open(&self.system.rows[*index]))
            .collect();
        if equations.is_empty() {
            return Ok(true);
        }
        let mut lattice = self.take_free_columns();
        for index in equations {
            let Some(direction) = lattice.split_off(index, cx)? else {
                continue;
            };
            let (column, equation) = (
                self.free.pop().expect("a vector has a column"),
                self.system.rows[index].0.clone(),
            );
            let step = &direction[index];
            if equation.iter().all(|entry| step.divides(entry)) {
                let shift: Row = equation.iter().map(|entry| entry.div_exact(step)).collect();
                for (row, rate) in self.rows().zip(&direction) {
                    row.iter_mut()
                        .zip(&shift)
                        .for_each(|(entry, shift)| *entry -= &(shift * rate));
                }
            } else if equation[1..].iter().all(Int::is_zero) {
                return Ok(false);
            } else {
                let dividend = equation
                    .iter()
                    .map(|entry| entry * Int::from(-step.signum()))
                    .collect();
                self.derived.push((column, dividend, step.abs()));
                self.rows()
                    .zip(direction)
                    .for_each(|(row, entry)| row[column] = entry);
            }
        }
        lattice.origin = self.rows().map(|row| row[0].clone()).collect();
        lattice.shorten(cx)?;
        self.put_free_columns(lattice);
        Ok(true)
    }

    /// What each column stands for, given the first variables, which are parameters. Free columns and
    /// those that have gone are zero.
    pub(crate) fn values(&self, parameters: &[Var], quotients: &Quotients) -> Vec<Linear> {
        let mut values = vec![Linear::from(Int::ONE)];
        values.extend(parameters.iter().map(|var| Linear::from(*var)));
        values.resize(self.system.width, Linear::default());
        for (column, dividend, divisor) in &self.derived {
            values[*column] = floor(&combine(dividend, &values), divisor, quotients);
        }
        values
    }

    fn rows(&mut self) -> impl Iterator<Item = &mut Row> {
        self.system
            .rows
            .iter_mut()
            .map(|(row, _)| row)
            .chain(&mut self.carried)
    }

    /// The values that the rows take, as a lattice. Their free columns are left zero.
    pub(crate) fn take_free_columns(&mut self) -> Lattice {
        let origin = self.rows().map(|row| row[0].clone()).collect();
        let basis = self.free.clone().into_iter().map(|column| {
            self.rows()
                .map(|row| std::mem::take(&mut row[column]))
                .collect()
        });
        Lattice {
            origin,
            basis: basis.collect(),
        }
    }

    pub(crate) fn put_free_columns(&mut self, lattice: Lattice) {
        let columns = [0].into_iter().chain(self.free.clone());
        for (column, vector) in columns.zip([lattice.origin].into_iter().chain(lattice.basis)) {
            self.rows()
                .zip(vector)
                .for_each(|(row, entry)| row[column] = entry);
        }
    }
}
