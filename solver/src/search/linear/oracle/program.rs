//! The relevant bounds as integer programs, for the complete method.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::Oracle;
use super::integrality::Step;
use crate::algebra::linear::{Column, End, Feasibility, IntegerProgram};
use crate::formula::{Linear, Quotients, Var};
use crate::number::{Int, Rational};
use crate::search::sat::Lit;
use crate::support::{Fallible, Solving, tuning};

/// `term <= 0`, or `term < 0`, in variables that are numbered as their columns.
#[derive(Clone)]
struct Row {
    term: Linear,
    strict: bool,
    /// The bounds that it follows from.
    reasons: Vec<Lit>,
}

/// A real variable, with the rows that bounded it.
type Eliminated = (Var, Vec<Row>);

impl Oracle {
    /// Solves each group of connected bounds that has a fractional variable.
    pub(super) fn solve_conjunction(
        &mut self,
        quotients: &Quotients,
        relevant: &[Lit],
        branches: u64,
        cx: &Context<'_>,
    ) -> Fallible<Step> {
        let mut values = self.simplex.solution();
        cx.charge(300 * relevant.len() as u64)?;
        let rows = relevant
            .iter()
            .filter_map(|lit| self.row(*lit, &values))
            .collect();
        for mut rows in connected(rows) {
            let variables: BTreeSet<Var> =
                rows.iter().flat_map(|row| row.term.variables()).collect();
            let (integers, reals): (Vec<Var>, Vec<Var>) = variables
                .iter()
                .partition(|var| self.columns[var.index()].integer);
            if integers.iter().all(|var| values[var.index()].is_integer()) {
                continue;
            } else if !self.integrality.admits(variables.len()) {
                return Ok(Ok(None));
            }
            let Some(eliminated) = eliminate_reals(&mut rows, reals, branches, cx)? else {
                return Ok(Ok(None));
            };
            let (program, reasons) = program(&integers, &rows);
            match program.solve(branches, cx)? {
                Feasibility::Unknown => return Ok(Ok(None)),
                Feasibility::Empty(core) => {
                    let blamed = core
                        .into_iter()
                        .flat_map(|(form, end)| reasons[form][end])
                        .copied()
                        .collect();
                    return Ok(Err(self.conflict_of(quotients, blamed)));
                }
                Feasibility::Point(point) => {
                    integers
                        .iter()
                        .zip(point)
                        .for_each(|(var, value)| values[var.index()] = value.into());
                    for (var, bounds) in eliminated.into_iter().rev() {
                        values[var.index()] = value_between(var, bounds, &values);
                    }
                }
            }
        }
        Ok(Ok(Some(values)))
    }

    /// A bound, with the parameters' values put in.
    fn row(&self, lit: Lit, values: &[Rational]) -> Option<Row> {
        let (column, end, bound) = self.bound_of(lit)?;
        let (mut terms, mut constant) = (Vec::new(), -&bound.real);
        for (var, coefficient) in self.term_of(column).terms() {
            match self.variables[var] {
                fixed if self.columns[fixed].parameter => {
                    constant = constant + &values[fixed] * &coefficient.clone().into()
                }
                column => terms.push((Var(column as u32), coefficient.clone())),
            }
        }
        let term = Linear::new(terms, Int::ZERO)
            .times(constant.denom())
            .plus(constant.numer());
        Some(Row {
            term: term.times(&-end.sign()),
            strict: !bound.tiny.is_zero(),
            reasons: vec![lit],
        })
    }

    fn conflict_of(&mut self, quotients: &Quotients, bounds: BTreeSet<Lit>) -> Vec<Lit> {
        let columns = bounds
            .iter()
            .filter_map(|lit| self.bound_of(*lit))
            .flat_map(|(column, ..)| self.simplex.definition(column));
        let parameters: BTreeSet<Column> = columns
            .map(|(column, _)| *column)
            .filter(|c| self.columns[*c].parameter)
            .collect();
        let pins = parameters
            .into_iter()
            .flat_map(|column| self.unpinned(quotients, column));
        pins.chain(bounds.into_iter().map(|lit| !lit)).collect()
    }
}

/// Groups of rows that share no variable.
fn connected(rows: Vec<Row>) -> Vec<Vec<Row>> {
    let groups = crate::formula::components(
        &rows
            .iter()
            .map(|row| row.term.variables().collect())
            .collect::<Vec<_>>(),
    );
    groups
        .into_iter()
        .map(|members| {
            members
                .into_iter()
                .map(|index| rows[index].clone())
                .collect()
        })
        .collect()
}

/// Fourier and Motzkin's method. `None` if a step would cost more than so many branches.
fn eliminate_reals(
    rows: &mut Vec<Row>,
    mut reals: Vec<Var>,
    branches: u64,
    cx: &Context<'_>,
) -> Fallible<Option<Vec<Eliminated>>> {
    let mut eliminated = Vec::new();
    loop {
        let mut counts = FxHashMap::<Var, [u64; 2]>::default();
        for (var, c) in rows.iter().flat_map(|row| row.term.terms()) {
            counts.entry(*var).or_default()[usize::from(c.is_positive())] += 1;
        }
        cx.charge(100 * rows.len() as u64)?;
        let pairs = reals
            .iter()
            .map(|var| counts.get(var).map_or(0, |[a, b]| a * b));
        let Some((pairs, place)) = pairs.zip(0..).min() else {
            return Ok(Some(eliminated));
        };
        if pairs > branches.saturating_mul(tuning::PAIRS_PER_BRANCH) {
            return Ok(None);
        }
        let var = reals.swap_remove(place);
        eliminated.push((var, eliminate_real(rows, var, eliminated.len() + 2, cx)?));
    }
}

/// One step. By Chernikov's rule, a row with more than `most` reasons follows from the others.
fn eliminate_real(
    rows: &mut Vec<Row>,
    var: Var,
    most: usize,
    cx: &Context<'_>,
) -> Fallible<Vec<Row>> {
    let bounds: Vec<Row> = rows
        .extract_if(.., |row| row.term.coefficient(var).is_some())
        .collect();
    let signed = |sign| {
        bounds.iter().filter_map(move |row| {
            Some((
                row,
                row.term.coefficient(var).filter(|c| c.signum() == sign)?,
            ))
        })
    };
    for (lower, a) in signed(-1) {
        for (upper, b) in signed(1) {
            cx.charge(500)?;
            let mut reasons = [&lower.reasons[..], &upper.reasons].concat();
            reasons.sort_unstable();
            reasons.dedup();
            if reasons.len() > most {
                continue;
            }
            rows.push(Row {
                term: lower.term.clone().times(b).plus_multiple(&-a, &upper.term),
                strict: lower.strict || upper.strict,
                reasons,
            });
        }
    }
    // These hold, since the simplex has a real solution.
    rows.retain(|row| !row.term.is_constant());
    Ok(bounds)
}

/// A value of a real variable that satisfies its bounds at the values of the others.
fn value_between(var: Var, bounds: Vec<Row>, values: &[Rational]) -> Rational {
    let (mut lowers, mut uppers) = (Vec::new(), Vec::new());
    for Row { mut term, .. } in bounds {
        let coefficient = term.take(var);
        let side = if coefficient.is_positive() {
            &mut uppers
        } else {
            &mut lowers
        };
        side.push(-term.value(|other| values[other.index()].clone()) / Rational::from(coefficient));
    }
    match (lowers.into_iter().max(), uppers.into_iter().min()) {
        (Some(lower), Some(upper)) => (lower + upper) / Rational::from(Int::from(2)),
        (Some(lower), None) => lower + Rational::ONE,
        (None, upper) => upper.unwrap_or_default() - Rational::ONE,
    }
}

/// Rows in integers as a program, with the reasons of each form's bounds.
fn program<'a>(variables: &[Var], rows: &'a [Row]) -> (IntegerProgram, Vec<[&'a [Lit]; 2]>) {
    let mut program = IntegerProgram {
        dimension: variables.len(),
        ..IntegerProgram::default()
    };
    let (mut places, mut reasons) = (FxHashMap::default(), Vec::new());
    for row in rows {
        let end = End::Upper.flip_if(row.term.terms()[0].1.is_negative());
        let content = row.term.content();
        let bound =
            (&row.term.constant + Int::from(i64::from(row.strict))).div_ceil(&content) * end.sign();
        let divisor = -content * end.sign();
        let terms = row.term.terms().iter().map(|(var, c)| {
            (
                variables.partition_point(|other| other < var),
                c.div_exact(&divisor),
            )
        });
        let place = *places
            .entry(terms.collect::<Vec<_>>())
            .or_insert_with_key(|form| {
                program.forms.push(form.clone());
                program.bounds.push([None, None]);
                reasons.push([&[][..]; 2]);
                reasons.len() - 1
            });
        let known = &mut program.bounds[place][end as usize];
        if known
            .as_ref()
            .is_none_or(|known| ((&bound - known) * end.sign()).is_positive())
        {
            (*known, reasons[place][end as usize]) = (Some(bound), &row.reasons);
        }
    }
    (program, reasons)
}
