//! The vertices of a polytope, by Avis and Fukuda's reverse search.
//!
//! Row `i` is relaxed by `e^i` for an infinitesimal `e`. That adds no integer point and makes every
//! vertex simple, so the bases are a triangulation of the dual cones, and need no storing.

use std::cmp::Ordering;

use samara_runtime::Context;

use crate::number::Int;
use crate::polyhedra::Row;
use crate::support::{Fallible, Solving};

/// Rows of integers over one positive denominator, which is the determinant of the basis.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) width: usize,
    pub(super) entries: Vec<Int>,
    pub(super) determinant: Int,
}

impl Table {
    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, Int> {
        self.entries.chunks_exact(self.width)
    }

    fn row(&self, index: usize) -> &[Int] {
        &self.entries[index * self.width..][..self.width]
    }

    /// The rows in terms of `pivot` instead of a column. Every division is exact.
    pub(super) fn exchange(&self, pivot: &[Int], column: usize) -> Table {
        let (determinant, sign) = (pivot[column].abs(), Int::from(pivot[column].signum()));
        let (same, mut entries) = (
            determinant == self.determinant,
            Vec::with_capacity(self.entries.len()),
        );
        for row in self.rows() {
            let (start, factor) = (entries.len(), &row[column] * &sign);
            if same && factor.is_zero() {
                entries.extend_from_slice(row);
            } else if self.determinant.is_one() {
                entries.extend(
                    row.iter()
                        .zip(pivot)
                        .map(|(entry, p)| entry * &determinant - p * &factor),
                );
            } else {
                entries.extend(row.iter().zip(pivot).map(|(entry, p)| {
                    (entry * &determinant - p * &factor).div_exact(&self.determinant)
                }));
            }
            entries[start + column] = factor;
        }
        Table {
            width: self.width,
            entries,
            determinant,
        }
    }
}

/// Each row, an objective and each coordinate, in terms of the tight rows and then the constant.
#[derive(Clone)]
pub(super) struct Vertex {
    table: Table,
    /// The tight row of each column.
    pub(super) basis: Vec<usize>,
    row_count: usize,
}

impl Vertex {
    /// The root of the search for `constants + normals.x >= 0`, whose normals have full rank.
    /// `None` if there is no real point.
    pub(super) fn root(
        normals: &[Row],
        constants: impl Iterator<Item = Int>,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vertex>> {
        let (dimension, row_count) = (normals.first().map_or(0, Vec::len), normals.len());
        let mut entries: Vec<Int> = normals
            .iter()
            .zip(constants)
            .flat_map(|(normal, constant)| normal.iter().cloned().chain([constant]))
            .collect();
        entries.resize((row_count + 1 + dimension) * (dimension + 1), Int::ZERO);
        (0..dimension)
            .for_each(|axis| entries[(row_count + 1 + axis) * (dimension + 1) + axis] = Int::ONE);
        let table = Table {
            width: dimension + 1,
            entries,
            determinant: Int::ONE,
        };
        let mut vertex = Vertex {
            table,
            basis: vec![0; dimension],
            row_count,
        };
        for column in 0..dimension {
            let rows = (0..row_count).filter(|row| !vertex.table.row(*row)[column].is_zero());
            vertex = vertex.neighbour(
                rows.min_by_key(|row| vertex.table.row(*row)[column].bits())
                    .expect("the rank is full"),
                column,
            );
        }

        // The dual simplex method with Bland's rule.
        vertex.aim_here();
        while let Some(row) = vertex.violated_row() {
            cx.charge(vertex.work())?;
            let (entries, costs) = (vertex.table.row(row), vertex.table.row(row_count));
            let cheaper = |a: &usize, b: &usize| {
                (&costs[*a] * &entries[*b], vertex.basis[*a])
                    .cmp(&(&costs[*b] * &entries[*a], vertex.basis[*b]))
            };
            let Some(column) = (0..dimension)
                .filter(|column| entries[*column].is_positive())
                .min_by(cheaper)
            else {
                return Ok(None);
            };
            vertex = vertex.neighbour(row, column);
        }
        vertex.aim_here();
        Ok(Some(vertex))
    }

    fn violated_row(&self) -> Option<usize> {
        let value = |row: usize| self.table.row(row)[self.basis.len()].signum();
        self.loose_rows()
            .find(|row| value(*row) < i32::from(!self.keeps_at_zero(*row)))
    }

    /// Makes this the one vertex at which the objective is least.
    fn aim_here(&mut self) {
        let Table {
            width,
            entries,
            determinant,
        } = &mut self.table;
        entries[self.row_count * *width..][..*width].fill(determinant.clone());
    }

    pub(super) fn work(&self) -> u64 {
        8 * self.table.entries.len() as u64
    }

    pub(super) fn neighbour(&self, row: usize, column: usize) -> Vertex {
        let mut basis = self.basis.clone();
        basis[column] = row;
        Vertex {
            table: self.table.exchange(self.table.row(row), column),
            basis,
            row_count: self.row_count,
        }
    }

    /// The rows that are not in the basis.
    pub(super) fn loose_rows(&self) -> impl Iterator<Item = usize> {
        (0..self.row_count).filter(|row| !self.basis.contains(row))
    }

    /// A row in terms of the tight ones, over the determinant.
    pub(super) fn coefficients(&self, row: usize) -> &[Int] {
        &self.table.row(row)[..self.basis.len()]
    }

    pub(super) fn determinant(&self) -> &Int {
        &self.table.determinant
    }

    /// Whether the relaxation satisfies a loose row whose value here is zero.
    pub(super) fn keeps_at_zero(&self, row: usize) -> bool {
        let earlier = self
            .basis
            .iter()
            .zip(self.table.row(row))
            .filter(|(tight, entry)| **tight < row && !entry.is_zero());
        earlier
            .min_by_key(|(tight, _)| **tight)
            .is_none_or(|(_, entry)| entry.is_negative())
    }

    /// The coordinates in terms of the tight rows. Its columns are the edges.
    pub(super) fn edges(&self) -> Table {
        let rows = self
            .table
            .rows()
            .skip(self.row_count + 1)
            .flat_map(|row| &row[..self.basis.len()]);
        Table {
            width: self.basis.len().max(1),
            entries: rows.cloned().collect(),
            determinant: self.table.determinant.clone(),
        }
    }

    /// The exchanges that lead to the vertices from which Bland's rule leads back here.
    pub(super) fn children(&self) -> impl Iterator<Item = (usize, usize)> {
        let (dimension, costs) = (self.basis.len(), self.table.row(self.row_count));
        let mut order: Vec<usize> = (0..dimension).collect();
        order.sort_unstable_by_key(|column| self.basis[*column]);
        (0..dimension)
            .filter(|column| costs[*column].is_positive())
            .filter_map(move |column| {
                let blocking =
                    (0..self.row_count).filter(|row| self.table.row(*row)[column].is_negative());
                let row = blocking.min_by(|a, b| self.which_is_nearer(*a, *b, column, &order))?;
                let entries = self.table.row(row);
                let improves = |other: &usize| {
                    *other != column
                        && &costs[*other] * &entries[column] > &costs[column] * &entries[*other]
                };
                (!order
                    .iter()
                    .take_while(|other| self.basis[**other] < row)
                    .any(improves))
                .then_some((row, column))
            })
    }

    /// Compares the distances along an edge to two relaxed rows.
    fn which_is_nearer(&self, a: usize, b: usize, column: usize, order: &[usize]) -> Ordering {
        let (first, second) = (self.table.row(a), self.table.row(b));
        let compare = |place: usize| {
            (&second[place] * &first[column]).cmp(&(&first[place] * &second[column]))
        };
        compare(self.basis.len()).then_with(|| {
            let mut earlier = order
                .iter()
                .take_while(|place| self.basis[**place] < a.min(b))
                .map(|place| compare(*place).reverse());
            earlier.find(|order| order.is_ne()).unwrap_or(b.cmp(&a))
        })
    }
}
