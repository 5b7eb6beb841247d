//! Projection from start to end: equations, the choice of route, and the canonical form.

use parking_lot::Mutex;
use samara_runtime::{Budget, Context, Race, Turn};

use super::factors::factors;
use super::fourier_motzkin::{self, Pruned, Team};
use super::hull::Hull;
use super::system::shorten;
use super::{Row, Rows, Sense, System, negated, unit};
use crate::Statistics;
use crate::algebra::linear::{echelon, make_primitive, reduce};
use crate::number::Int;
use crate::support::{Fallible, Halt, Solving, tuning};

/// Which redundant rows a projection removes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Redundancy {
    /// All of them, after every step.
    #[default]
    Full,
    /// None: the textbook method, whose rows may square in number at each step.
    None,
}

/// The rows are as wide as the input's, with zeros in the columns that have gone.
#[derive(Clone)]
pub(crate) struct Shadow {
    pub(crate) equations: Vec<Row>,
    pub(crate) inequalities: Rows,
}

#[derive(Clone, Copy)]
pub(crate) struct Eliminator<'a> {
    pub(crate) redundancy: Redundancy,
    /// Whether the hull method may race Fourier-Motzkin.
    pub(crate) race: bool,
    pub(crate) statistics: &'a Statistics,
}

impl Eliminator<'_> {
    /// Projects a system without strict rows on its first `kept` columns, the constant among them.
    ///
    /// Without redundancy the result is canonical. The equations are in reduced echelon form, with
    /// the last variables as pivots. The inequalities mention no pivot, and are sorted.
    pub(crate) fn project(self, system: System, kept: usize, cx: &Context<'_>) -> Fallible<Shadow> {
        if self.redundancy == Redundancy::Full
            && system.width > tuning::MIN_FACTORED_WIDTH.get()
            && let factors @ [_, _, ..] = &factors(&system)[..]
        {
            return self.project_factors(factors, system.width, kept, cx);
        }
        self.project_with(system, kept, None, cx)
    }

    /// [`project`](Self::project), perhaps as one of a team.
    pub(crate) fn project_with(
        self,
        mut system: System,
        kept: usize,
        team: Option<&dyn Team>,
        cx: &Context<'_>,
    ) -> Fallible<Shadow> {
        let width = system.width;
        let empty = || Shadow::empty(width);
        let interior = match self.redundancy {
            Redundancy::None => None,
            Redundancy::Full => match system.find_equations(cx)? {
                None => return Ok(empty()),
                interior => interior,
            },
        };
        let (equations, inequalities): (Vec<_>, Vec<_>) = system
            .rows
            .into_iter()
            .partition(|(_, sense)| *sense == Sense::Equal);
        let [mut equations, mut rows] = [equations, inequalities]
            .map(|rows| rows.into_iter().map(|(row, _)| row).collect::<Vec<Row>>());
        let solved = echelon(&mut equations, (1..width).rev());
        if equations.iter().any(|constant| !constant[0].is_zero()) {
            return Ok(empty());
        }
        for row in &mut rows {
            cx.charge(50 * (solved.len() * width) as u64)?;
            reduce(row, &solved);
        }
        let equations = solved
            .into_iter()
            .rev()
            .filter(|(column, _)| *column < kept)
            .map(|(_, row)| row)
            .collect();

        let inequalities = match (interior, team) {
            (Some(interior), _) => Rows::new(width, self.facets(rows, &interior, kept, team, cx)?),
            (None, Some(team)) => team.unpruned(rows, kept, width, cx)?,
            (None, None) => {
                (kept..width)
                    .rev()
                    .try_fold(Rows::new(width, rows), |rows, column| {
                        let next = fourier_motzkin::eliminate(&rows, column, cx)?;
                        self.statistics.add("rows", next.len());
                        Fallible::Ok(next)
                    })?
            }
        };
        Ok(Shadow {
            equations,
            inequalities,
        })
    }

    /// The sorted facets of the projection of a polyhedron with an interior.
    fn facets(
        self,
        mut rows: Vec<Row>,
        interior: &Row,
        kept: usize,
        team: Option<&dyn Team>,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Row>> {
        rows.retain(|row| !row[1..].iter().all(Int::is_zero));
        rows.iter_mut().for_each(|row| make_primitive(row));
        rows.sort();
        rows.dedup();
        let occurs =
            |column: &usize| *column == 0 || rows.iter().any(|row| !row[*column].is_zero());
        let columns: Vec<usize> = (0..interior.len()).filter(occurs).collect();
        let narrow = |row: &Row| {
            columns
                .iter()
                .map(|column| row[*column].clone())
                .collect::<Row>()
        };
        let (rows, kept): (Vec<Row>, _) = (
            rows.iter().map(narrow).collect(),
            columns.partition_point(|column| *column < kept),
        );
        let inside = shorten(&narrow(interior), &rows);

        let facets = self
            .race(rows, inside, kept, team, cx)?
            .into_iter()
            .map(|facet| {
                let mut row = vec![Int::ZERO; interior.len()];
                columns
                    .iter()
                    .zip(facet)
                    .for_each(|(column, entry)| row[*column] = entry);
                row
            });
        let mut facets: Vec<Row> = facets.collect();
        facets.sort_by(|a, b| b[1..].cmp(&a[1..]));
        Ok(facets)
    }

    /// Both routes give the same rows, so the clock may pick between them.
    fn race(
        self,
        rows: Vec<Row>,
        interior: Row,
        kept: usize,
        team: Option<&dyn Team>,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Row>> {
        let pruned = Mutex::new(Pruned::new(
            rows.clone(),
            interior.clone(),
            (kept..interior.len()).collect(),
            self.statistics,
        ));
        let hull = Mutex::new(None);
        let facets = if self.race
            && team.is_none()
            && kept <= tuning::MAX_HULL_COLUMNS
            && kept < interior.len()
        {
            let route = |turn: Turn, cx: &Context<'_>| match turn.entrant {
                0 => pruned.lock().run(None, cx).map(Some),
                _ => (hull
                    .lock()
                    .get_or_insert_with(|| Hull::new(rows.clone(), &interior, kept)))
                .run(cx)
                .map(Some),
            };
            let first = Budget::Time(tuning::FOURIER_MOTZKIN_HEAD_START.get());
            match cx.within(first, |cx| pruned.lock().run(None, cx))? {
                Some(facets) => Ok(facets),
                None => (Race::new(first, [100, 100]).run(cx, route))
                    .and_then(|winner| Ok(winner.ok_or(Halt::TooLarge)?.1)),
            }
        } else {
            pruned.lock().run(team, cx)
        };
        hull.into_inner()
            .inspect(|hull| self.statistics.add("hull points", hull.envelope.points));
        facets
    }

    /// The same for a system with strict rows, which become `row >= e` for one more variable `e > 0`.
    pub(crate) fn project_strict(
        self,
        system: &System,
        kept: usize,
        cx: &Context<'_>,
    ) -> Fallible<System> {
        let mut result = System {
            width: system.width,
            rows: Vec::new(),
        };
        if self.redundancy == Redundancy::Full && system.solve(cx)?.is_err() {
            result
                .rows
                .push((negated(&unit(system.width)), Sense::AtLeast));
            return Ok(result);
        }
        let lifted = system.rows.iter().map(|(row, sense)| {
            let gap = Int::from(-i64::from(*sense == Sense::Above));
            (
                [&row[..1], &[gap], &row[1..]].concat(),
                if *sense == Sense::Above {
                    Sense::AtLeast
                } else {
                    *sense
                },
            )
        });
        let mut positive = unit(system.width + 1);
        positive.swap(0, 1);
        let lifted = System {
            width: system.width + 1,
            rows: lifted.chain([(positive, Sense::AtLeast)]).collect(),
        };
        let Shadow {
            equations,
            inequalities,
        } = self.project(lifted, kept + 1, cx)?;
        let senses = inequalities.iter().map(|row| {
            (
                if row[1].is_negative() {
                    Sense::Above
                } else {
                    Sense::AtLeast
                },
                row,
            )
        });
        for (sense, mut row) in equations
            .into_iter()
            .map(|row| (Sense::Equal, row))
            .chain(senses)
        {
            if !row.remove(1).is_positive() {
                result.rows.push((row, sense));
            }
        }
        // A facet in one more dimension need not be one here.
        let doubtful = self.redundancy == Redundancy::Full
            && result.rows.iter().any(|(_, sense)| *sense == Sense::Above);
        for index in (0..result.rows.len()).rev().filter(|_| doubtful) {
            let (row, sense) = result.rows[index].clone();
            result.rows[index] = (
                negated(&row),
                if sense == Sense::Above {
                    Sense::AtLeast
                } else {
                    Sense::Above
                },
            );
            match sense != Sense::Equal && result.solve(cx)?.is_err() {
                true => drop(result.rows.remove(index)),
                false => result.rows[index] = (row, sense),
            }
        }
        Ok(result)
    }
}
