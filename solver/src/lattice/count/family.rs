//! A polytope that depends on parameters, and the ways to lower its dimension.
//!
//! Each dimension raises the degree of the cones' terms, and most of what it adds cancels. So a
//! coordinate that the others determine goes first, and one with few values may be enumerated.

use samara_runtime::Context;

use super::piecewise::{self, Function};
use super::{Counter, Polytope, chambers, short};
use crate::formula::{Linear, Quotients, Term, Var};
use crate::lattice::{ConvexPart, Integral, ceiling, combine, conjunction, floor, without_floors};
use crate::number::{Int, Rational};
use crate::polyhedra::{Row, Sense, System};
use crate::support::{Fallible, Solving, tuning};

#[derive(Clone)]
pub(super) struct Family {
    /// None is negative. Any variable that is not `free` is a parameter or a quotient of those.
    rows: Vec<Linear>,
    free: Vec<Var>,
}

impl Family {
    /// The first `outer` columns are parameters and their quotients.
    pub(super) fn new(piece: &ConvexPart, outer: usize) -> Family {
        let values = [Int::ONE.into()].into_iter();
        let values = Vec::from_iter(values.chain(piece.columns.iter().map(|it| (*it).into())));
        Family::of(&piece.system, &values, piece.columns[outer..].to_vec())
    }

    fn of(system: &System, values: &[Linear], free: Vec<Var>) -> Family {
        let mut rows = Vec::new();
        for (row, sense) in &system.rows {
            let term = combine(row, values);
            rows.extend((*sense == Sense::Equal).then(|| -term.clone()));
            rows.push(term);
        }
        Family { rows, free }
    }

    /// The parameters that occur, and the rows in those and then in the free variables.
    fn system(&self) -> (Vec<Var>, System) {
        let all = self.rows.iter().flat_map(Linear::variables);
        let mut parameters = Vec::from_iter(all.filter(|var| !self.free.contains(var)));
        parameters.sort_unstable();
        parameters.dedup();
        let row = |term: &Linear| {
            let columns = parameters.iter().chain(&self.free);
            let entries = columns.map(|var| term.coefficient(*var).cloned().unwrap_or_default());
            let row = [term.constant.clone()].into_iter().chain(entries);
            (row.collect(), Sense::AtLeast)
        };
        let system = System {
            width: 1 + parameters.len() + self.free.len(),
            rows: self.rows.iter().map(row).collect(),
        };
        (parameters, system)
    }

    /// Without redundant rows, and with equations solved. `None` if it plainly has no point.
    fn normalized(&self, counter: Counter<'_>, cx: &Context<'_>) -> Fallible<Option<Family>> {
        let (parameters, system) = self.system();
        let first = parameters.len() + 1;
        let free = (first..system.width).collect();
        let mut integral = Integral::new(system, free);
        if !integral.normalize(counter.eliminator, cx)? {
            return Ok(None);
        }
        let mut values = integral.values(&parameters, counter.quotients);
        let free = Vec::from_iter(integral.free.iter().map(|it| self.free[it - first]));
        (integral.free.iter().zip(&free)).for_each(|(it, var)| values[*it] = (*var).into());
        Ok(Some(Family::of(&integral.system, &values, free)))
    }

    /// The multiples of the free variables in a row, and the rest of it.
    fn split(&self, row: &Linear) -> (Linear, Linear) {
        let mut rest = row.clone();
        let own = Vec::from_iter(self.free.iter().map(|var| (*var, rest.take(*var))));
        (Linear::new(own, Int::ZERO), rest)
    }

    /// Two rows with free variables whose sum is a constant, and that constant.
    fn strips(&self) -> impl Iterator<Item = (usize, usize, Int)> {
        let pairs = (0..self.rows.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.filter_map(|(a, b)| {
            let (first, second) = (self.rows[a].terms(), self.rows[b].terms());
            let is_opposite = first.len() == second.len()
                && (first.iter().zip(second)).all(|(a, b)| a.0 == b.0 && a.1 == -&b.1)
                && first.iter().any(|(var, _)| self.free.contains(var));
            is_opposite.then(|| (a, b, &self.rows[a].constant + &self.rows[b].constant))
        })
    }

    /// The same points without a variable that is a quotient of the others, such as the number of a
    /// tile. Its other bounds must have the coefficient 1, so that they become bounds on the dividend.
    fn without_counter(&self, quotients: &Quotients) -> Option<Family> {
        let candidates = self.strips().flat_map(|(a, b, width)| {
            let terms = self.rows[a].terms().iter();
            let terms = terms.filter(move |(_, c)| c.abs() == &width + Int::ONE);
            terms.map(move |(var, _)| (a, b, *var))
        });
        let mut candidates = candidates.filter(|(.., var)| self.free.contains(var));
        candidates.find_map(|(a, b, var)| {
            let mut rows = Vec::new();
            for (_, row) in (self.rows.iter().enumerate()).filter(|(it, _)| ![a, b].contains(it)) {
                let Some(rate) = row.coefficient(var) else {
                    rows.push(row.clone());
                    continue;
                };
                let (mut own, rest) = self.split(row);
                if own.content() != rate.abs() {
                    return None;
                }
                own.map_coefficients(|c| c.div_exact(&rate.abs()));
                let row = own.plus_multiple(&Int::ONE, &floor(&rest, &rate.abs(), quotients));
                rows.push([a, b].iter().find_map(|side| {
                    let other = self.rows[*side].coefficient(var)?;
                    let sum = || self.rows[*side].clone().plus_multiple(&other.abs(), &row);
                    (other.signum() != rate.signum()).then(sum)
                })?);
            }
            let free = self.free.iter().copied().filter(|it| *it != var).collect();
            Some(Family { rows, free })
        })
    }

    /// A form in the free variables that has the fewest values: by how much it exceeds the least of
    /// them, and their number.
    fn narrowest(&self, quotients: &Quotients) -> Option<(Linear, Int)> {
        let counted = self.strips().map(|(row, _, width)| {
            let (own, rest) = self.split(&self.rows[row]);
            (width.div_floor(&own.content()) + Int::ONE, own, rest)
        });
        let (count, mut own, rest) = counted.min_by(|a, b| a.0.cmp(&b.0))?;
        let content = own.content();
        own.map_coefficients(|c| c.div_exact(&content));
        let least = ceiling(&-rest, &content, quotients);
        Some((own.plus_multiple(&-Int::ONE, &least), count))
    }

    fn slice(&self, height: &Linear, value: usize) -> Family {
        let (mut slice, gap) = (self.clone(), height.clone().plus(&-Int::from(value)));
        slice.rows.extend([-gap.clone(), gap]);
        slice
    }

    /// Normalized, and without what is determined. `None` if it plainly has no point.
    pub(super) fn reduced(
        mut self,
        counter: Counter<'_>,
        cx: &Context<'_>,
    ) -> Fallible<Option<Family>> {
        let mut is_normal = false;
        loop {
            cx.charge(20 * self.rows.len().pow(2) as u64)?;
            if let Some(rest) = self.without_counter(counter.quotients) {
                (self, is_normal) = (rest, false);
                continue;
            } else if is_normal {
                match self.narrowest(counter.quotients) {
                    Some((height, count)) if count <= Int::ONE => self = self.slice(&height, 0),
                    _ => return Ok(Some(self)),
                }
            }
            match self.normalized(counter, cx)? {
                Some(normal) => (self, is_normal) = (normal, true),
                None => return Ok(None),
            }
        }
    }

    /// Its polytope, the terms that the offsets multiply, and the rows in those and the free variables.
    fn polytope(&self) -> (Polytope, Vec<Linear>, System) {
        let (parameters, system) = self.system();
        let first = parameters.len() + 1;
        let rows = system.rows.iter().map(|(row, _)| row.split_at(first));
        let rows = rows.filter(|(_, normal)| !normal.iter().all(Int::is_zero));
        let (offsets, normals): (Vec<Row>, _) = rows.map(|(a, b)| (a.to_vec(), b.to_vec())).unzip();
        let terms = parameters.into_iter().map(Linear::from);
        let terms = [Int::ONE.into()].into_iter().chain(terms).collect();
        (Polytope { normals, offsets }, terms, system)
    }

    pub(super) fn is_bounded(&self, cx: &Context<'_>) -> Fallible<bool> {
        self.polytope().0.is_bounded(self.free.len(), cx)
    }

    fn by_cones(&self, counter: Counter<'_>, cx: &Context<'_>) -> Fallible<Vec<Function>> {
        let pieces = if self.free.is_empty() {
            let plain = |row: &Linear| without_floors(row.clone(), counter.quotients);
            let rows = Vec::from_iter(self.rows.iter().map(plain));
            vec![(conjunction(&rows), Term::from(Rational::ONE))]
        } else {
            let (polytope, parameters, system) = self.polytope();
            let shadow = counter.eliminator.project(system, parameters.len(), cx)?;
            chambers::count(counter, &polytope, &parameters, &shadow, cx)?
        };
        Ok(vec![short::shorten(pieces, false, counter, cx)?])
    }

    /// Functions that add up to the count of a reduced and bounded family, from at most so many slices.
    pub(super) fn count(
        &self,
        counter: Counter<'_>,
        slices: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Function>> {
        let narrowest = self.narrowest(counter.quotients);
        let narrowest = narrowest.and_then(|(height, count)| Some((height, count.to_u64()?)));
        let most = slices.min(tuning::MAX_SLICES_OF_A_FORM) as u64;
        let Some((height, count)) = narrowest.filter(|it| it.1 <= most && self.free.len() > 1)
        else {
            return self.by_cones(counter, cx);
        };
        let by_slices = |cx: &Context<'_>| {
            let values = Vec::from_iter(0..count as usize);
            let functions = cx.siblings(&values, 500_000, |value, cx| {
                match self.slice(&height, *value).reduced(counter, cx)? {
                    Some(slice) => slice.count(counter, slices / values.len(), cx),
                    None => Ok(Vec::new()),
                }
            })?;
            piecewise::sum(functions.concat(), counter, cx)
        };
        let work = tuning::WORK_BEFORE_SLICES.get();
        let Some(whole) = cx.attempt(work, |cx| self.by_cones(counter, cx))? else {
            return by_slices(cx);
        };
        let length = |functions: &[Function]| piecewise::length(functions, counter.quotients);
        if length(&whole) <= tuning::SHORT_COUNT.get() {
            return Ok(whole);
        }
        let sliced = cx.attempt(4 * work, by_slices)?;
        Ok(sliced
            .filter(|it| length(it) < length(&whole))
            .unwrap_or(whole))
    }
}
