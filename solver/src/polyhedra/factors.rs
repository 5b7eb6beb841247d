//! A system whose rows fall into groups that share no column is projected group by group.

use samara_runtime::Context;

use super::projection::{Eliminator, Shadow};
use super::{Row, Rows, System};
use crate::formula::{Var, components};
use crate::number::Int;
use crate::support::{Fallible, Solving};

/// Each group of rows as a narrow system, with the columns that it has. The first is the constant's.
pub(super) fn factors(system: &System) -> Vec<(System, Vec<usize>)> {
    let support = |row: &Row| {
        let entries = (0..).map(Var).zip(row).skip(1);
        Vec::from_iter(
            entries
                .filter(|(_, entry)| !entry.is_zero())
                .map(|(var, _)| var),
        )
    };
    let supports: Vec<Vec<Var>> = system.rows.iter().map(|(row, _)| support(row)).collect();
    let factor = |members: Vec<usize>| {
        let vars = members.iter().flat_map(|index| &supports[*index]);
        let mut columns = Vec::from_iter(vars.map(|var| var.index()).chain([0]));
        columns.sort_unstable();
        columns.dedup();
        let rows = members.iter().map(|index| &system.rows[*index]);
        let rows =
            rows.map(|(row, sense)| (columns.iter().map(|it| row[*it].clone()).collect(), *sense));
        let (width, rows) = (columns.len(), rows.collect());
        (System { width, rows }, columns)
    };
    components(&supports).into_iter().map(factor).collect()
}

impl Eliminator<'_> {
    /// The canonical projection of the product of some factors.
    pub(super) fn project_factors(
        self,
        factors: &[(System, Vec<usize>)],
        width: usize,
        kept: usize,
        cx: &Context<'_>,
    ) -> Fallible<Shadow> {
        let shadows = cx.siblings(factors, 100_000, |(system, columns), cx| {
            let kept = columns.partition_point(|column| *column < kept);
            self.project_with(system.clone(), kept, None, cx)
        })?;
        let (mut equations, mut inequalities) = (Vec::new(), Vec::new());
        for (shadow, (_, columns)) in shadows.into_iter().zip(factors) {
            cx.charge((width * columns.len()) as u64)?;
            let widen = |narrow: Row| {
                let mut row = vec![Int::ZERO; width];
                columns
                    .iter()
                    .zip(narrow)
                    .for_each(|(column, entry)| row[*column] = entry);
                row
            };
            equations.extend(shadow.equations.into_iter().map(widen));
            inequalities.extend(shadow.inequalities.iter().map(widen));
        }
        if let Some(absurd) = inequalities
            .iter()
            .find(|row| row[1..].iter().all(Int::is_zero))
        {
            (equations, inequalities) = (Vec::new(), vec![absurd.clone()]);
        }
        equations.sort_by_cached_key(|row| row.iter().rposition(|entry| !entry.is_zero()));
        inequalities.sort_by(|a, b| b[1..].cmp(&a[1..]));
        let inequalities = Rows::new(width, inequalities);
        Ok(Shadow {
            equations,
            inequalities,
        })
    }
}
