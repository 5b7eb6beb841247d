//! From a convex part of a set to a tableau, and from the tableau's steps back.

use samara_runtime::Context;

use super::tableau::Tableau;
use crate::algebra::linear::Lattice;
use crate::formula::{Linear, Quotients, Var};
use crate::lattice::{ConvexPart, Integral, combine};
use crate::number::Int;
use crate::polyhedra::{Eliminator, Row, Sense, System, negated};
use crate::support::Fallible;

pub(super) struct Part {
    /// If the part has rays: a tableau for the rows that they do not leave behind. It has an integer
    /// point wherever the part has, and since it is bounded, cuts also end where it has none.
    pub(super) gate: Option<Tableau>,
    pub(super) tableau: Tableau,
    /// The constraints and then the coordinates, each in terms of the steps and of the parameters.
    rows: Vec<(Row, Linear)>,
    constraint_count: usize,
}

/// A basis in which the order of the steps is that of the values of some entries.
fn echelon_basis(
    mut lattice: Lattice,
    entries: impl Iterator<Item = usize>,
    cx: &Context<'_>,
) -> Fallible<Vec<Row>> {
    let mut basis: Vec<Row> = Vec::new();
    for entry in entries {
        if let Some(mut vector) = lattice.split_off(entry, cx)? {
            if vector[entry].is_negative() {
                vector = negated(&vector);
            }
            for earlier in &mut basis {
                let factor = earlier[entry].div_floor(&vector[entry]);
                (earlier.iter_mut().zip(&vector)).for_each(|(it, c)| *it -= &(c * &factor));
            }
            basis.push(vector);
        }
    }
    Ok(basis)
}

impl Part {
    /// The first `outer` columns are parameters and their quotients. Each coordinate comes with the
    /// sign that is to be least. `None` if it plainly has no point.
    pub(super) fn new(
        piece: &ConvexPart,
        outer: usize,
        coordinates: &[(Var, Int)],
        quotients: &Quotients,
        eliminator: Eliminator<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Option<Part>> {
        let width = piece.system.width;
        let mut integral = Integral::new(piece.system.clone(), (outer + 1..width).collect());
        for (var, sign) in coordinates {
            let entries = piece
                .columns
                .iter()
                .map(|it| sign * Int::from(i32::from(it == var)));
            (integral.carried).push([Int::ZERO].into_iter().chain(entries).collect());
        }
        if !integral.normalize(eliminator, cx)? {
            return Ok(None);
        }
        let equations = integral
            .system
            .rows
            .iter()
            .filter(|it| it.1 == Sense::Equal);
        let halves = Vec::from_iter(equations.map(|(row, _)| (negated(row), Sense::AtLeast)));
        integral.system.rows.extend(halves);

        let values = integral.values(&piece.columns[..outer], quotients);
        let (lattice, count) = (integral.take_free_columns(), integral.system.rows.len());
        let rows = integral.system.rows.iter().map(|(row, _)| row);
        let constants = rows.chain(&integral.carried).map(|it| combine(it, &values));
        let constants: Vec<Linear> = constants.collect();
        let row = |basis: &[Row], entry: usize| {
            let normal = basis.iter().map(|vector| vector[entry].clone());
            (Row::from_iter(normal), constants[entry].clone())
        };

        let normal = |entry| [vec![Int::ZERO], row(&lattice.basis, entry).0].concat();
        let cone = System {
            width: lattice.basis.len() + 1,
            rows: (0..count).map(|it| (normal(it), Sense::AtLeast)).collect(),
        };
        let cone = cone.recession_cone(cx)?;
        let bounded = Vec::from_iter((0..count).filter(|it| cone.rows[*it].1 == Sense::Equal));
        let mut gate = None;
        if bounded.len() < count {
            let basis = echelon_basis(lattice.clone(), bounded.iter().copied(), cx)?;
            gate = Tableau::new(basis.len(), bounded.iter().map(|it| row(&basis, *it)), cx)?;
        }

        // Slacks settle what the coordinates leave open, and they always have a least value.
        for length in (0..=coordinates.len()).rev() {
            let order = (count..count + length).chain(0..count);
            let basis = echelon_basis(lattice.clone(), order, cx)?;
            let rows = Vec::from_iter((0..count + length).map(|entry| row(&basis, entry)));
            let has_line = {
                let mut all: Vec<Row> = rows[..count].iter().map(|it| it.0.clone()).collect();
                crate::algebra::linear::echelon(&mut all, 0..basis.len()).len() < basis.len()
            };
            if !has_line
                && let Some(tableau) = Tableau::new(basis.len(), rows[..count].iter().cloned(), cx)?
            {
                return Ok(Some(Part {
                    gate,
                    tableau,
                    rows,
                    constraint_count: count,
                }));
            }
        }
        unreachable!("no ray lowers the slacks");
    }

    /// The values of the constraints and of the coordinates. If a coordinate has no least value, only
    /// those before it are given.
    pub(super) fn at(&self, steps: &[Linear]) -> (Vec<Linear>, Vec<Linear>) {
        let value = |(normal, constant): &(Row, Linear)| {
            combine(normal, steps).plus_multiple(&Int::ONE, constant)
        };
        let mut values: Vec<Linear> = self.rows.iter().map(value).collect();
        let point = values.split_off(self.constraint_count);
        (values, point)
    }
}
