//! Elimination that keeps only facets after each step.

use rustc_hash::FxHashSet;
use samara_runtime::Context;

use super::history::{History, Rules};
use super::{Partition, Team, keep_share};
use crate::Statistics;
use crate::number::Int;
use crate::polyhedra::Row;
use crate::polyhedra::redundancy::Sieve;
use crate::polyhedra::rows::{Block, RowRef, Rows};
use crate::support::Fallible;

/// An elimination in progress. Stopped by its meter, it goes on later with little lost.
pub(crate) struct Pruned {
    /// The columns still to go. Those that have gone are zero in every row.
    to_eliminate: Vec<usize>,
    interior: Row,
    /// The present rows, with their histories. The input has none until it is sifted.
    sieve: Sieve,
    histories: Vec<History>,
    rules: Option<Rules>,
    statistics: Statistics,
}

impl Pruned {
    /// Every row must be positive at `interior`, and no two the same.
    pub(crate) fn new(
        rows: Vec<Row>,
        interior: Row,
        to_eliminate: Vec<usize>,
        statistics: &Statistics,
    ) -> Pruned {
        let sieve = Sieve::new(rows, 0, &interior);
        Pruned {
            to_eliminate,
            interior,
            sieve,
            histories: Vec::new(),
            rules: None,
            statistics: statistics.clone(),
        }
    }

    /// The facets of the projection.
    pub(crate) fn run(&mut self, team: Option<&dyn Team>, cx: &Context<'_>) -> Fallible<Vec<Row>> {
        loop {
            let kept = cx.phase("redundancy", || self.sieve.facets(team, cx))?;
            let facets: Vec<Row> = kept
                .iter()
                .map(|index| self.sieve.row(*index).clone())
                .collect();
            let growth = |place: &usize| {
                let count = |sign| {
                    facets
                        .iter()
                        .filter(|row| row[self.to_eliminate[*place]].signum() == sign)
                        .count() as i64
                };
                (count(1) - 1) * (count(-1) - 1)
            };
            let Some(place) = (0..self.to_eliminate.len()).rev().min_by_key(growth) else {
                return Ok(facets);
            };
            let (mut rules, histories) = match self.rules.clone() {
                Some(rules) => (
                    rules,
                    kept.iter()
                        .map(|index| self.histories[*index].clone())
                        .collect(),
                ),
                None => Rules::new(&facets, self.interior.len()),
            };
            rules.note_eliminated(self.to_eliminate[place]);
            let column = self.to_eliminate[place];
            cx.phase("combining", || {
                self.step(facets, &histories, &rules, column, team, cx)
            })?;
            self.rules = Some(rules);
            self.to_eliminate.remove(place);
        }
    }

    fn step(
        &mut self,
        facets: Vec<Row>,
        histories: &[History],
        rules: &Rules,
        column: usize,
        team: Option<&dyn Team>,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        let rows = Rows::new(self.interior.len(), facets);
        let mut partition = Partition::new(&rows, column);
        keep_share(&mut partition.lower, |(index, _)| *index, team);
        let blocks = partition.map_blocks(cx, |lower, upper| {
            let (mut block, mut made) = (Block::with_capacity(0), Vec::new());
            for (index, row) in lower {
                let mut is_partner = rules.partners_of(&histories[*index]);
                let partners = upper
                    .iter()
                    .filter(|(other, _)| is_partner(&histories[*other]));
                let partners = partners
                    .inspect(|(other, _)| made.push(histories[*index].union(&histories[*other])));
                block.combine(*row, partners.map(|(_, row)| *row), column);
            }
            block
                .rows(rows.width)
                .map(RowRef::to_row)
                .zip(made)
                .collect::<Vec<_>>()
        })?;

        // A facet that does not mention the column is a facet of the projection too.
        let old = partition
            .neither
            .iter()
            .map(|(index, row)| (row.to_row(), histories[*index].clone()));
        let mut new: Vec<_> = blocks.into_iter().flatten().collect();
        if let Some(team) = team {
            new = team.pool_rows(new)?;
        }
        let all: Vec<(Row, History)> = old.chain(new).collect();
        let mut seen = FxHashSet::default();
        let fresh: Vec<bool> = all
            .iter()
            .map(|(row, _)| !row[1..].iter().all(Int::is_zero) && seen.insert(row))
            .collect();
        let (candidates, histories): (Vec<Row>, _) = all
            .into_iter()
            .zip(fresh)
            .filter_map(|(pair, fresh)| fresh.then_some(pair))
            .unzip();
        self.statistics
            .add("pairs", partition.lower.len() * partition.upper.len());
        self.statistics
            .add("rows", candidates.len() - partition.neither.len());
        (self.sieve, self.histories) = (
            Sieve::new(candidates, partition.neither.len(), &self.interior),
            histories,
        );
        Ok(())
    }
}
