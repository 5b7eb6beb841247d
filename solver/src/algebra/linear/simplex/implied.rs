//! What the rows say beyond feasibility: bounds that others imply.

use super::tableau::Row;
use super::{Column, Delta, End, Simplex};
use crate::number::Int;
use crate::support::tuning;

/// A bound that the other columns of a row imply.
pub(crate) struct Implied {
    pub(crate) column: Column,
    pub(crate) end: End,
    pub(crate) value: Delta,
    basic: Column,
    /// Whether it comes from the least value of the row's sum, or from the greatest.
    least: bool,
}

impl<R: Copy> Simplex<R> {
    pub(crate) fn row_of(&self, basic: Column) -> Option<&Row> {
        self.tableau.row_of(basic)
    }

    /// Adds to `rows` the basic columns of the rows in which `column` takes part, unless they are
    /// more than `most`.
    pub(crate) fn rows_with(&mut self, column: Column, most: usize, rows: &mut Vec<Column>) {
        match self.tableau.row_of(column) {
            Some(_) => rows.push(column),
            // Counting them exactly would cost more than the rows could give.
            None if self.tableau.popularity(column) > 2 * most => {}
            None => rows.extend(
                Some(self.tableau.users(column))
                    .filter(|it| it.len() <= most)
                    .unwrap_or_default(),
            ),
        }
    }

    /// A row as a sum that is zero, with the end of each column at which the sum is `least`.
    fn extremes(&self, basic: Column, least: bool) -> impl Iterator<Item = (Column, &Int, End)> {
        let row = self.tableau.row_of(basic).expect("it is basic");
        let terms = row
            .terms
            .iter()
            .map(move |(column, c)| (*column, c, End::Lower.flip_if(c.is_positive() != least)));
        terms.chain([(basic, &row.scale, End::Lower.flip_if(least))])
    }

    /// The bounds that a row gives to `wanted` columns, where they are tighter than those known.
    pub(crate) fn implied_by(
        &mut self,
        basic: Column,
        wanted: impl Fn(Column) -> bool,
    ) -> Vec<Implied> {
        let mut found = Vec::new();
        let length = self
            .tableau
            .row_of(basic)
            .map_or(usize::MAX, |row| row.terms.len());
        for least in [true, false]
            .into_iter()
            .filter(|_| length <= tuning::MAX_IMPLYING_ROW)
        {
            self.work += 5 * length as u64;
            let mut open = self
                .extremes(basic, least)
                .filter(|(column, _, end)| self.bound(*column, *end).is_none());
            let only = open.next().map(|(column, ..)| column);
            if open.next().is_some() || only.is_some_and(|column| !wanted(column)) {
                continue;
            }
            drop(open);
            if only.is_none()
                && !self
                    .extremes(basic, least)
                    .any(|(column, ..)| wanted(column))
            {
                break;
            }
            // How far the sum may rise from the extreme at which each bounded column is at its end.
            let mut room = Delta::default();
            for (column, coefficient, end) in self.extremes(basic, least) {
                if let Some(bound) = self.bound(column, end) {
                    room.add_multiple(&bound.value, &-(coefficient.abs() * end.sign()), &Int::ONE);
                }
            }
            for (column, coefficient, end) in self.extremes(basic, least) {
                if only.is_none_or(|only| only == column) && wanted(column) {
                    let mut value = self
                        .bound(column, end)
                        .map(|bound| bound.value.clone())
                        .unwrap_or_default();
                    value.add_multiple(&room, &end.sign(), &coefficient.abs());
                    let end = end.flip_if(true);
                    if self
                        .bound(column, end)
                        .is_none_or(|old| old.value.cmp(&value) == end.outside())
                    {
                        found.push(Implied {
                            column,
                            end,
                            value,
                            basic,
                            least,
                        });
                    }
                }
            }
            self.work += 60 * length as u64;
        }
        found
    }

    /// The reasons of the bounds from which one follows, while no bound or row has changed.
    pub(crate) fn premises<'a>(&'a self, implied: &'a Implied) -> impl Iterator<Item = R> + 'a {
        let others = self
            .extremes(implied.basic, implied.least)
            .filter(|(column, ..)| *column != implied.column);
        others.filter_map(|(column, _, end)| Some(self.bound(column, end)?.reason))
    }
}
