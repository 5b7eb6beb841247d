//! Fourier-Motzkin on separate memories: the three distributions of section 4 of Keßler's paper.
//!
//! Every node runs the same elimination, does its share of each step, and hears of the others'.

use std::cell::Cell;

use samara_runtime::Context;
use samara_runtime::grid::{GridError, Node};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::history::History;
use super::{Team, eliminate};
use crate::Statistics;
use crate::number::Int;
use crate::polyhedra::{Row, Rows};
use crate::support::{Fallible, Halt, Solving};

/// How the rows of Fourier-Motzkin elimination are spread over the nodes of a grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Distribution {
    /// Each step gives every node an equal share of the commoner kind of bound.
    #[default]
    Balanced,
    /// Rows stay on the node that made them, whatever their kind.
    Rows,
    /// Each node has some columns of every row. It removes no redundancy.
    Columns,
}

/// A row, and a key that sorts it as one machine would.
type Keyed = (u64, Row);

pub(crate) struct Nodes<'a> {
    node: &'a Node,
    distribution: Distribution,
    /// The entries that this node has computed.
    load: Cell<u64>,
    fault: Cell<Option<GridError>>,
}

impl<'a> Nodes<'a> {
    pub(crate) fn new(node: &'a Node, distribution: Distribution) -> Nodes<'a> {
        Nodes {
            node,
            distribution,
            load: Cell::new(0),
            fault: Cell::new(None),
        }
    }

    /// Collective, unless the elimination has failed. A fault of the grid comes before its result.
    pub(crate) fn finish<T>(
        self,
        result: Fallible<T>,
        statistics: &Statistics,
    ) -> Result<Fallible<T>, GridError> {
        self.fault.take().map_or(Ok(()), Err)?;
        if result.is_ok() {
            let own = [self.node.bytes_sent(), self.load.get(), self.load.get()];
            let all = self
                .node
                .reduce(own, |a, b| [a[0] + b[0], a[1] + b[1], a[2].max(b[2])])?;
            let names = [
                "bytes sent by all nodes",
                "entries computed",
                "entries on the busiest node",
            ];
            names
                .into_iter()
                .zip(all)
                .for_each(|(name, count)| statistics.add(name, count));
        }
        Ok(result)
    }

    fn checked<T>(&self, result: Result<T, GridError>) -> Fallible<T> {
        result.map_err(|fault| {
            self.fault.set(Some(fault));
            Halt::Cancelled(samara_runtime::Cancelled::Unneeded)
        })
    }

    /// The items of all nodes, on all nodes.
    fn pool<T: Serialize + DeserializeOwned>(&self, own: Vec<T>) -> Fallible<Vec<T>> {
        self.checked(self.node.reduce(own, |mut all, more| {
            all.extend(more);
            all
        }))
    }

    /// Sends each node its list, and returns the lists for this one.
    fn exchange<T: Serialize + DeserializeOwned>(
        &self,
        mut lists: Vec<Vec<T>>,
    ) -> Fallible<Vec<T>> {
        let mut received = std::mem::take(&mut lists[self.node.index()]);
        let others = || (0..self.node.count()).filter(|other| *other != self.node.index());
        others().try_for_each(|other| self.checked(self.node.send(other, &lists[other])))?;
        for other in others() {
            received.extend(self.checked(self.node.receive::<Vec<T>>(other))?);
        }
        Ok(received)
    }

    /// The items of all nodes, on node 0.
    fn gather<T: Serialize + DeserializeOwned>(&self, own: Vec<T>) -> Fallible<Vec<T>> {
        self.exchange(
            [own]
                .into_iter()
                .chain((1..self.node.count()).map(|_| Vec::new()))
                .collect(),
        )
    }

    fn holder(&self, place: usize, count: usize) -> usize {
        place * self.node.count() / count
    }

    /// The first two variants. They differ in how the bounds reach the nodes that combine them.
    fn step_by_rows(
        &self,
        mut rows: Vec<Keyed>,
        column: usize,
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Keyed>> {
        let own = [1, -1].map(|sign| {
            rows.extract_if(.., |(_, row)| row[column].signum() == sign)
                .collect::<Vec<_>>()
        });
        let mut bounds = Vec::new();
        for rows in own {
            let mut keys = self.pool(rows.iter().map(|(key, _)| *key).collect())?;
            keys.sort_unstable();
            let ranked = rows
                .into_iter()
                .map(|(key, row)| (keys.partition_point(|other| *other < key), row));
            bounds.push((ranked.collect::<Vec<_>>(), keys.len()));
        }
        let (counts, mut sides) = ([bounds[0].1, bounds[1].1], Vec::new());
        for (side, (rows, count)) in bounds.into_iter().enumerate() {
            let is_shared_out = side == usize::from(counts[1] > counts[0]);
            let mut rows = if is_shared_out && self.distribution == Distribution::Balanced {
                let mut lists = vec![Vec::new(); self.node.count()];
                rows.into_iter()
                    .for_each(|row| lists[self.holder(row.0, count)].push(row));
                self.exchange(lists)?
            } else {
                self.pool(rows)?
            };
            rows.retain(|(rank, _)| {
                !is_shared_out || self.holder(*rank, count) == self.node.index()
            });
            rows.sort_unstable_by_key(|(rank, _)| *rank);
            sides.push(rows);
        }

        let combined = eliminate(
            &Rows::new(width, sides.iter().flatten().map(|(_, row)| row.clone())),
            column,
            cx,
        )?;
        self.load
            .set(self.load.get() + (combined.len() * width) as u64);
        let keys = sides[0].iter().flat_map(|(lower, _)| {
            sides[1]
                .iter()
                .map(move |(upper, _)| (lower * counts[1] + upper) as u64)
        });
        let untouched = rows
            .into_iter()
            .map(|(key, row)| (key + (counts[0] * counts[1]) as u64, row));
        Ok(keys.zip(combined.iter()).chain(untouched).collect())
    }

    /// The third variant. A column's holder broadcasts it, and no gcd is taken until the end.
    fn by_columns(
        &self,
        rows: &[Row],
        kept: usize,
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Row>> {
        let own = (self.node.index()..width).step_by(self.node.count());
        let mut columns: Vec<(usize, Vec<Int>)> = own
            .map(|column| (column, rows.iter().map(|row| row[column].clone()).collect()))
            .collect();
        for column in (kept..width).rev() {
            let held = || {
                columns
                    .pop()
                    .map(|(_, entries)| entries)
                    .unwrap_or_default()
            };
            let pivots: Vec<Int> =
                self.checked(self.node.broadcast(column % self.node.count(), held))?;
            let [lower, upper, neither] = [1, -1, 0].map(|sign| {
                (0..pivots.len())
                    .filter(|row| pivots[*row].signum() == sign)
                    .collect::<Vec<_>>()
            });
            for (_, entries) in &mut columns {
                let combined = cx.siblings(&lower, 10 * upper.len() as u64, |low, _| {
                    Ok(upper
                        .iter()
                        .map(|up| &entries[*up] * &pivots[*low] - &entries[*low] * &pivots[*up])
                        .collect::<Vec<_>>())
                })?;
                self.load
                    .set(self.load.get() + (lower.len() * upper.len()) as u64);
                *entries = combined
                    .into_iter()
                    .flatten()
                    .chain(neither.iter().map(|row| entries[*row].clone()))
                    .collect();
            }
        }
        let columns = self.gather(columns)?;
        let mut rows =
            vec![vec![Int::ZERO; width]; columns.first().map_or(0, |(_, entries)| entries.len())];
        for (column, entries) in columns {
            rows.iter_mut()
                .zip(entries)
                .for_each(|(row, entry)| row[column] = entry);
        }
        Ok(rows)
    }
}

impl Team for Nodes<'_> {
    fn takes(&self, place: usize, count: usize, index: usize) -> bool {
        self.node.index()
            == match self.distribution {
                Distribution::Balanced => self.holder(place, count),
                _ => index % self.node.count(),
            }
    }

    fn pool_facets(&self, own: Vec<usize>) -> Fallible<Vec<usize>> {
        self.pool(own)
    }

    fn pool_rows(&self, own: Vec<(Row, History)>) -> Fallible<Vec<(Row, History)>> {
        self.load
            .set(self.load.get() + own.iter().map(|(row, _)| row.len() as u64).sum::<u64>());
        self.pool(own)
    }

    fn unpruned(
        &self,
        rows: Vec<Row>,
        kept: usize,
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Rows> {
        if self.distribution == Distribution::Columns {
            return Ok(Rows::new(width, self.by_columns(&rows, kept, width, cx)?));
        }
        let own = (0..)
            .zip(rows)
            .skip(self.node.index())
            .step_by(self.node.count())
            .collect();
        let mut all = self.gather(
            (kept..width)
                .rev()
                .try_fold(own, |own, column| self.step_by_rows(own, column, width, cx))?,
        )?;
        all.sort_by_key(|(key, _)| *key);
        Ok(Rows::new(width, all.into_iter().map(|(_, row)| row)))
    }
}
