//! A short formula that holds on the true rows of a table and fails on the false ones.
//!
//! Prime implicants are grown greedily, a few of them are chosen to cover the rows, and shared
//! literals are factored out. The best of several such attempts wins.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::bits::Bits;
use super::shape::{Literal, Shape, factored, junction, negation, without_part};
use super::table::{Table, complexity};
use crate::formula::{Formula, Var};
use crate::real::input::signs::Signs;
use crate::support::{Fallible, Solving, tuning};

/// The conditions on one column. Neighbours are each other's negations.
const CONDITIONS: [Signs; 6] = [
    Signs::NONNEGATIVE,
    Signs::NEGATIVE,
    Signs::NONPOSITIVE,
    Signs::POSITIVE,
    Signs::NONZERO,
    Signs::ZERO,
];

pub(super) fn minimize(table: Table, variables: &[Var], cx: &Context<'_>) -> Fallible<Formula> {
    let mut tables = vec![table.narrowed(cx)?];
    if table.rows.len() * table.columns.len() <= tuning::SMALL_SIGN_TABLE.get()
        && tables[0].columns.len() > 1
    {
        tables.push(table);
    }
    let searches: Vec<Search<'_>> = tables.iter().map(Search::new).collect();
    let styles = [(false, true), (true, true), (false, false), (true, false)];
    let attempts: Vec<_> = searches
        .iter()
        .flat_map(|search| styles.map(|style| (search, style)))
        .collect();
    let work = 100 * (tables[0].rows.len() * tables[0].columns.len()) as u64;
    let results = cx.siblings(&attempts, work, |&(search, (negated, peel)), cx| {
        let shape = search.solve(negated, peel, cx)?;
        Ok((search.cost(&shape), search.formula(&shape, variables)))
    })?;
    Ok(results
        .into_iter()
        .min_by_key(|result| result.0)
        .expect("an attempt")
        .1)
}

struct Search<'a> {
    table: &'a Table,
    /// For each literal, the rows in which it is known to hold.
    holds: Vec<Bits>,
    /// All literals, the simplest first.
    literals: Vec<Literal>,
    /// The false rows and the true ones.
    rows: [Bits; 2],
}

impl<'a> Search<'a> {
    fn new(table: &'a Table) -> Search<'a> {
        let (rows, count) = (&table.rows, 6 * table.columns.len());
        let none = Bits::new(rows.len(), |_| false);
        let mut by_sign = vec![[none.clone(), none.clone(), none.clone()]; table.columns.len()];
        for (at, row) in rows.iter().enumerate() {
            for (sets, sign) in by_sign.iter_mut().zip(&row.signs) {
                sets[(sign + 1) as usize].insert(at);
            }
        }
        let holds = |literal: Literal| {
            let sets = (-1..=1).zip(&by_sign[literal / 6]);
            let allowed = sets.filter(|(sign, _)| CONDITIONS[literal % 6].contains(*sign));
            allowed.fold(none.clone(), |all, (_, set)| all.or(set))
        };
        let mut literals: Vec<Literal> = (0..count).collect();
        literals.sort_by_cached_key(|literal| complexity(&table.columns[literal / 6]));
        Search {
            table,
            holds: (0..count).map(holds).collect(),
            literals,
            rows: [false, true].map(|value| Bits::new(rows.len(), |row| rows[row].value == value)),
        }
    }

    /// With `peel`, first takes out the literals that are necessary or sufficient by themselves.
    fn solve(&self, negated: bool, peel: bool, cx: &Context<'_>) -> Fallible<Shape> {
        let [mut off, mut on] = self.rows.clone();
        let mut peeled = Vec::new();
        while peel && on.count() > 0 && off.count() > 0 {
            self.charge(cx)?;
            let share = |part: &Bits, of: &Bits| part.count_with(of) as f64 / of.count() as f64;
            let gain = |&literal: &Literal| {
                let (holds, fails) = (&self.holds[literal], &self.holds[literal ^ 1]);
                let necessary = on
                    .is_within(holds)
                    .then(|| (share(fails, &off), literal, false));
                necessary.or_else(|| {
                    off.is_within(fails)
                        .then(|| (share(holds, &on), literal, true))
                })
            };
            let best = self
                .literals
                .iter()
                .rev()
                .filter_map(gain)
                .max_by(|a, b| a.0.total_cmp(&b.0));
            match best.filter(|best| best.0 > 0.0) {
                None => break,
                Some((_, literal, true)) => {
                    on = on.without(&self.holds[literal]);
                    peeled.push((literal, true));
                }
                Some((_, literal, false)) => {
                    off = off.without(&self.holds[literal ^ 1]);
                    peeled.push((literal, false));
                }
            }
        }
        let core = match negated {
            true => negation(factored(self.cover(&off, &on, cx)?)),
            false => factored(self.cover(&on, &off, cx)?),
        };
        let wrap = |inner, (literal, any)| junction(any, vec![Shape::Literal(literal), inner]);
        self.pruned(peeled.into_iter().rev().fold(core, wrap), cx)
    }

    /// Charges for one pass over all literals.
    fn charge(&self, cx: &Context<'_>) -> Fallible<()> {
        cx.charge((self.holds.len() * (self.rows[0].words() + 4)) as u64)
    }

    /// Conjunctions that together hold on all of `on`, and each fail on all of `off`.
    fn cover(&self, on: &Bits, off: &Bits, cx: &Context<'_>) -> Fallible<Vec<Vec<Literal>>> {
        let extent = |cube: &[Literal]| {
            cube.iter()
                .fold(on.clone(), |rows, &l| rows.and(&self.holds[l]))
        };
        let mut primes = BTreeSet::new();
        for (greed, backwards) in [(1, false), (3, true), (0, false), (2, false), (1, true)] {
            let mut left = on.clone();
            while let Some(seed) = if backwards {
                left.last()
            } else {
                left.members().next()
            } {
                let cube = self.implicant(seed, &left, off, greed, cx)?;
                left = left.without(&extent(&cube));
                primes.insert(cube);
            }
            if primes.len() > 300 {
                break;
            }
        }
        let primes: Vec<(Bits, Vec<Literal>)> = primes
            .into_iter()
            .map(|cube| (extent(&cube), cube))
            .collect();
        let (mut left, mut chosen) = (on.clone(), Vec::new());
        // Rows with few primes count for more, so that the essential primes come first.
        let mut weights = vec![0u32; self.table.rows.len()];
        primes
            .iter()
            .flat_map(|prime| prime.0.members())
            .for_each(|row| weights[row] += 1);
        while left.count() > 0 {
            cx.charge((primes.len() * (left.count() + left.words())) as u64)?;
            let score = |prime: &(Bits, Vec<Literal>)| {
                let rows = prime.0.clone().and(&left);
                let weight: f64 = rows
                    .members()
                    .map(|row| f64::from(weights[row]).powi(-2))
                    .sum();
                weight / (prime.1.len() + 1) as f64
            };
            let scored = primes.iter().map(|prime| (score(prime), prime));
            let (_, best) = scored
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .expect("the primes cover");
            left = left.without(&best.0);
            chosen.push(best);
        }
        chosen.sort_by_key(|prime| prime.1.len());
        for index in (0..chosen.len()).rev() {
            let others = chosen
                .iter()
                .enumerate()
                .filter(|(other, _)| *other != index);
            if others
                .fold(on.clone(), |rows, (_, prime)| rows.without(&prime.0))
                .count()
                == 0
            {
                chosen.remove(index);
            }
        }
        Ok(chosen.into_iter().map(|prime| prime.1.clone()).collect())
    }

    /// A prime implicant that holds in row `seed`. The greater `greed`, the more it tries to keep
    /// of `wanted` at the price of being longer.
    fn implicant(
        &self,
        seed: usize,
        wanted: &Bits,
        off: &Bits,
        greed: i32,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Literal>> {
        let (mut kept, mut threats, mut cube) = (wanted.clone(), off.clone(), Vec::new());
        let usable: Vec<Literal> = self
            .literals
            .iter()
            .copied()
            .filter(|&l| self.holds[l].contains(seed))
            .collect();
        while threats.count() > 0 {
            self.charge(cx)?;
            let score = |literal: Literal| {
                let keeps = self.holds[literal].count_with(&kept) as f64;
                (
                    self.holds[literal ^ 1].count_with(&threats) as f64 * keeps.powi(greed),
                    keeps,
                    literal,
                )
            };
            let best = usable
                .iter()
                .rev()
                .map(|&l| score(l))
                .max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
            let (_, _, literal) = best
                .filter(|best| best.0 > 0.0)
                .expect("the table separates");
            (kept, threats) = (
                kept.and(&self.holds[literal]),
                threats.without(&self.holds[literal ^ 1]),
            );
            cube.push(literal);
        }
        // Each literal is dropped if the others suffice, or else traded for the most generous.
        for index in (0..cube.len()).rev() {
            self.charge(cx)?;
            let literal = cube.remove(index);
            let threats = cube
                .iter()
                .fold(off.clone(), |rows, &l| rows.without(&self.holds[l ^ 1]));
            let kept = cube
                .iter()
                .fold(wanted.clone(), |rows, &l| rows.and(&self.holds[l]));
            if threats.count() > 0 {
                let enough = usable
                    .iter()
                    .rev()
                    .filter(|&&l| threats.is_within(&self.holds[l ^ 1]));
                let best = enough.max_by_key(|&&l| self.holds[l].count_with(&kept));
                cube.insert(index, best.copied().unwrap_or(literal));
            }
        }
        cube.sort_unstable();
        Ok(cube)
    }

    /// The rows in which a shape is known to have `value`.
    fn extent(&self, shape: &Shape, value: bool) -> Bits {
        let all = self.rows[usize::from(value)].clone();
        match shape {
            Shape::Literal(literal) => all.and(&self.holds[literal ^ usize::from(!value)]),
            Shape::Junction(any, parts) => {
                let extents = parts.iter().map(|part| self.extent(part, value));
                match *any == value {
                    true => extents.fold(all.clone().without(&all), |rows, part| rows.or(&part)),
                    false => extents.fold(all, |rows, part| rows.and(&part)),
                }
            }
        }
    }

    /// Removes the parts that the rows do not need.
    fn pruned(&self, mut shape: Shape, cx: &Context<'_>) -> Fallible<Shape> {
        let size = self.cost(&shape).0;
        let mut position = 0;
        while let Some(smaller) = without_part(&shape, &mut position.clone()).filter(|_| size < 200)
        {
            cx.charge((size * (self.rows[0].words() + 100)) as u64)?;
            match [false, true]
                .iter()
                .all(|&value| self.extent(&smaller, value) == self.rows[usize::from(value)])
            {
                true => shape = smaller,
                false => position += 1,
            }
        }
        Ok(shape)
    }

    /// The number of atoms, and then their complexity.
    fn cost(&self, shape: &Shape) -> (usize, u64) {
        match shape {
            Shape::Literal(literal) => (1, complexity(&self.table.columns[literal / 6])),
            Shape::Junction(_, parts) => (parts.iter().map(|part| self.cost(part)))
                .fold((0, 0), |a, b| (a.0 + b.0, a.1 + b.1)),
        }
    }

    fn formula(&self, shape: &Shape, variables: &[Var]) -> Formula {
        match shape {
            Shape::Literal(l) => {
                CONDITIONS[l % 6].atom(&self.table.columns[l / 6], |level| variables[level])
            }
            Shape::Junction(any, parts) => {
                let parts = parts.iter().map(|part| self.formula(part, variables));
                if *any {
                    Formula::or(parts)
                } else {
                    Formula::and(parts)
                }
            }
        }
    }
}
