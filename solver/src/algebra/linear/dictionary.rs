//! A dense, exact simplex with an objective, by the primal and the dual method.
//!
//! It serves trees whose nodes each own a copy: it has no trail, and is cheap to clone. A *quantity*
//! is a variable or a linear form. A basic one has a row, which gives it in terms of how far the
//! nonbasic ones move from their present values.

use std::cmp::Ordering;

use samara_runtime::Context;

use super::{Delta, End, approximate_int};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

/// A lower and an upper bound, by [`End`].
pub(crate) type Interval = [Option<Int>; 2];

// A row holds a positive denominator, the numerators of the value and of its infinitesimal part, and
// then one for each nonbasic quantity.
const DENOMINATOR: usize = 0;
const VALUE: usize = 1;
const TINY: usize = 2;
const HEAD: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Row(u32),
    /// An index into rows.
    Column(u32),
    /// It has one value, and its column has gone.
    Fixed,
}

#[derive(Clone)]
struct Quantity {
    bounds: Interval,
    /// Its value while it is nonbasic, to which δ is added if it is `nudged`.
    at: Int,
    nudged: bool,
    /// The lower bound itself is excluded.
    strict: bool,
    place: Place,
}

impl Quantity {
    fn can_move(&self, towards: End) -> bool {
        self.bounds[towards as usize].as_ref() != Some(&self.at)
    }
}

#[derive(Clone)]
pub(crate) struct Dictionary {
    quantities: Vec<Quantity>,
    rows: Vec<(usize, Vec<Int>)>,
    /// The nonbasic quantities.
    columns: Vec<usize>,
    /// The row of what is minimized.
    cost: Vec<Int>,
    /// Nanoseconds, roughly, since this was last taken.
    pub(crate) work: u64,
}

/// Replaces the unknown of a column by its value `pivot`, in which that column stands for the new
/// unknown. Entry 0 of both rows is a positive denominator. Returns the work.
fn substitute(row: &mut [Int], column: usize, pivot: &[Int]) -> u64 {
    if row[column].is_zero() {
        return 2;
    }
    let factor = std::mem::take(&mut row[column]);
    let common = factor.gcd(&pivot[0]);
    let (own, other) = (pivot[0].div_exact(&common), -factor.div_exact(&common));
    row[0] *= &own;
    let is_scaled = !own.is_one();
    for (entry, p) in row[1..].iter_mut().zip(&pivot[1..]) {
        if !p.is_zero() || is_scaled && !entry.is_zero() {
            *entry = Int::minor([entry, &own], [p, &other], &Int::ONE);
        }
    }
    let mut content = row[0].clone();
    for entry in row[1..].iter().filter(|entry| !entry.is_zero()) {
        if content.is_one() {
            break;
        } else if !content.divides(entry) {
            content = content.gcd(entry);
        }
    }
    if !content.is_one() {
        for entry in row.iter_mut().filter(|entry| !entry.is_zero()) {
            *entry = entry.div_exact(&content);
        }
    }
    let each = match row[0].words().max(row[1].words()) {
        1 => 8,
        words => 100 + 4 * words * words,
    };
    60 + each * row.len() as u64
}

/// How `a / |b|` compares with `c / |d|`.
fn compare_ratios([a, b]: [&Int; 2], [c, d]: [&Int; 2]) -> Ordering {
    let difference = Int::minor([a, &d.abs()], [c, &b.abs()], &Int::ONE);
    difference.signum().cmp(&0)
}

/// The way that a column must move for an entry to move its row towards an end.
fn way(entry: &Int, towards: End) -> End {
    towards.flip_if(entry.is_negative())
}

impl Dictionary {
    /// Variables with these bounds, which must not cross. Each starts at the given end if it can.
    pub(crate) fn new(variables: impl IntoIterator<Item = (Interval, End)>) -> Dictionary {
        let mut dictionary = Dictionary {
            quantities: Vec::new(),
            rows: Vec::new(),
            columns: Vec::new(),
            cost: vec![Int::ONE, Int::ZERO, Int::ZERO],
            work: 0,
        };
        for (bounds, end) in variables {
            dictionary.add_variable(bounds, end);
        }
        dictionary
    }

    pub(crate) fn add_variable(&mut self, bounds: Interval, start: End) -> usize {
        let at = (bounds[start as usize].as_ref()).or(bounds[1 - start as usize].as_ref());
        self.quantities.push(Quantity {
            at: at.cloned().unwrap_or_default(),
            bounds,
            nudged: false,
            strict: false,
            place: Place::Column(self.cost.len() as u32),
        });
        self.all_rows().for_each(|row| row.push(Int::ZERO));
        self.columns.push(self.quantities.len() - 1);
        self.quantities.len() - 1
    }

    fn all_rows(&mut self) -> impl Iterator<Item = &mut Vec<Int>> {
        let rows = self.rows.iter_mut().map(|(_, row)| row);
        rows.chain([&mut self.cost])
    }

    /// The number of its entries.
    pub(crate) fn size(&self) -> u64 {
        (self.cost.len() * (self.rows.len() + 1) + 4 * self.quantities.len()) as u64
    }

    fn express(&mut self, terms: &[(usize, Int)]) -> Vec<Int> {
        let mut row = vec![Int::ZERO; self.cost.len() + 1];
        row[DENOMINATOR] = Int::ONE;
        for (quantity, factor) in terms {
            let (quantity, scaled) = (&self.quantities[*quantity], factor * &row[DENOMINATOR]);
            if let Place::Row(index) = quantity.place {
                row[self.cost.len()] = scaled;
                self.work += substitute(&mut row, self.cost.len(), &self.rows[index as usize].1);
                continue;
            }
            row[VALUE] += &scaled * &quantity.at;
            if quantity.nudged {
                row[TINY] += &scaled;
            }
            if let Place::Column(column) = quantity.place {
                row[column as usize] += scaled;
            }
        }
        self.work += 4 * row.len() as u64;
        row.pop();
        row
    }

    /// A quantity for a sum of multiples of others. Its bounds must not cross, and if the lower one
    /// is strict there must be no other.
    pub(crate) fn add_form(
        &mut self,
        terms: &[(usize, Int)],
        bounds: Interval,
        strict: bool,
    ) -> usize {
        let row = self.express(terms);
        self.quantities.push(Quantity {
            bounds,
            at: Int::ZERO,
            nudged: false,
            strict,
            place: Place::Row(self.rows.len() as u32),
        });
        self.rows.push((self.quantities.len() - 1, row));
        self.quantities.len() - 1
    }

    pub(crate) fn set_objective(&mut self, terms: &[(usize, Int)]) {
        self.cost = self.express(terms);
    }

    pub(crate) fn bounds(&self, quantity: usize) -> &Interval {
        &self.quantities[quantity].bounds
    }

    pub(crate) fn is_basic(&self, quantity: usize) -> bool {
        matches!(self.quantities[quantity].place, Place::Row(_))
    }

    pub(crate) fn value(&self, quantity: usize) -> Delta {
        let quantity = &self.quantities[quantity];
        match quantity.place {
            Place::Row(index) => value_of(&self.rows[index as usize].1),
            _ => Delta::new(quantity.at.clone().into(), quantity.nudged.into()),
        }
    }

    pub(crate) fn objective(&self) -> Delta {
        value_of(&self.cost)
    }

    /// Unless a variable's value is an integer: its floor, and about how far above that it is.
    pub(crate) fn fraction(&self, variable: usize) -> Option<(Int, f64)> {
        let Place::Row(index) = self.quantities[variable].place else {
            return None;
        };
        let row = &self.rows[index as usize].1;
        let (floor, rest) = row[VALUE].div_mod_floor(&row[DENOMINATOR]);
        match (rest.is_zero(), row[TINY].signum()) {
            (true, 0) => None,
            (true, -1) => Some((floor - Int::ONE, 1.0)),
            _ => {
                let share = (&rest << 20).div_floor(&row[DENOMINATOR]);
                Some((floor, approximate_int(&share) / f64::from(1 << 20)))
            }
        }
    }

    /// Tightens a bound of a quantity that has no strict one. Returns false if its bounds then cross.
    /// An optimal basis stays fit for [`repair`](Self::repair).
    pub(crate) fn restrict(&mut self, index: usize, end: End, bound: Int) -> bool {
        let quantity = &mut self.quantities[index];
        let cuts_off = |value: &Int| match end {
            End::Lower => *value < bound,
            End::Upper => *value > bound,
        };
        if quantity.bounds[1 - end as usize].iter().any(cuts_off) {
            return false;
        } else if !quantity.bounds[end as usize].iter().all(cuts_off) {
            return true;
        }
        let is_outside = cuts_off(&quantity.at);
        quantity.bounds[end as usize] = Some(bound);
        if let (Place::Column(column), true) = (quantity.place, is_outside) {
            self.shift(column as usize, end);
        }
        true
    }

    /// Takes a bound away from a quantity whose column has not been [dropped](Self::drop_fixed).
    pub(crate) fn relax(&mut self, quantity: usize, end: End) -> Option<Int> {
        self.quantities[quantity].bounds[end as usize].take()
    }

    /// Moves a column's quantity to one of its bounds.
    fn shift(&mut self, column: usize, end: End) {
        let quantity = &mut self.quantities[self.columns[column - HEAD]];
        let target = (quantity.bounds[end as usize].clone()).expect("it has that bound");
        let nudged = quantity.strict && end == End::Lower;
        let tiny = Int::from(i32::from(nudged) - i32::from(quantity.nudged));
        let step = &target - &quantity.at;
        (quantity.at, quantity.nudged) = (target, nudged);
        self.work += 10 * self.rows.len() as u64;
        for row in self.all_rows().filter(|row| !row[column].is_zero()) {
            let changes = [&row[column] * &step, &row[column] * &tiny];
            let parts = row[VALUE..HEAD].iter_mut();
            parts.zip(changes).for_each(|(part, more)| *part += more);
        }
    }

    /// The numerators of how far a row is inside one of its bounds, if it has that.
    fn room(&self, index: usize, end: End) -> Option<[Int; 2]> {
        let (quantity, row) = (&self.quantities[self.rows[index].0], &self.rows[index].1);
        let bound = quantity.bounds[end as usize].as_ref()?;
        let above = Int::minor(
            [&row[VALUE], &Int::ONE],
            [bound, &row[DENOMINATOR]],
            &Int::ONE,
        );
        Some(match end {
            End::Upper => [-above, -&row[TINY]],
            End::Lower if quantity.strict => [above, &row[TINY] - &row[DENOMINATOR]],
            End::Lower => [above, row[TINY].clone()],
        })
    }

    /// Makes a row's quantity nonbasic at one of its bounds, and a column's basic.
    fn pivot(&mut self, index: usize, end: End, column: usize, cx: &Context<'_>) -> Fallible<()> {
        let [value, tiny] = self.room(index, end).expect("it has that bound");
        let (leaving, entering) = (self.rows[index].0, self.columns[column - HEAD]);
        let mut pivot = std::mem::take(&mut self.rows[index].1);
        (pivot[VALUE], pivot[TINY]) = (value * end.sign(), tiny * end.sign());
        pivot.swap(DENOMINATOR, column);
        let is_negative = pivot[DENOMINATOR].is_negative();
        for (place, entry) in pivot.iter_mut().enumerate() {
            if is_negative == (place == DENOMINATOR || place == column) && !entry.is_zero() {
                *entry = -std::mem::take(entry);
            }
        }
        let mut work = 200 + 10 * pivot.len() as u64;
        for row in self.all_rows().filter(|row| !row.is_empty()) {
            let more = substitute(row, column, &pivot);
            if more > 2 {
                cx.charge(more)?;
            }
            work += more;
        }
        self.work += work;

        let (quantity, unit) = (&mut self.quantities[entering], pivot[DENOMINATOR].clone());
        pivot[VALUE] += &unit * &quantity.at;
        if quantity.nudged {
            pivot[TINY] += unit;
        }
        quantity.place = Place::Row(index as u32);
        self.rows[index] = (entering, pivot);
        let quantity = &mut self.quantities[leaving];
        quantity.at = (quantity.bounds[end as usize].clone()).expect("it has that bound");
        quantity.nudged = quantity.strict && end == End::Lower;
        quantity.place = Place::Column(column as u32);
        self.columns[column - HEAD] = leaving;
        cx.poll()
    }

    /// From so many pivots on, Bland's rule chooses them, since it cannot cycle.
    fn patience(&self) -> usize {
        tuning::PIVOTS_BEFORE_BLAND.get() * self.quantities.len()
    }

    /// The columns, as indices into rows, with their quantities.
    fn nonbasic(&self) -> impl Iterator<Item = (usize, usize)> {
        (HEAD..).zip(self.columns.iter().copied())
    }

    /// The dual simplex method, from a basis that was optimal or has no objective. Returns false if
    /// there is no solution, or none with an objective up to `ceiling`.
    pub(crate) fn repair(&mut self, ceiling: Option<&Int>, cx: &Context<'_>) -> Fallible<bool> {
        for round in 0.. {
            if ceiling.is_some_and(|it| self.cost[VALUE] > it * &self.cost[DENOMINATOR]) {
                return Ok(false);
            }
            let is_bland = round >= self.patience();
            let Some((index, end)) = self.violated(is_bland) else {
                break;
            };
            let (row, mut best) = (&self.rows[index].1, None::<(usize, usize)>);
            for (column, quantity) in self.nonbasic().filter(|(it, _)| !row[*it].is_zero()) {
                let is_better = |(other, rival): (usize, usize)| {
                    let costs = [column, other].map(|it| self.cost[it].abs());
                    let order = compare_ratios([&costs[0], &row[column]], [&costs[1], &row[other]]);
                    let tie = || match is_bland {
                        true => quantity.cmp(&rival),
                        false => row[other].abs().cmp(&row[column].abs()),
                    };
                    order.then_with(tie).is_lt()
                };
                if self.quantities[quantity].can_move(way(&row[column], end.flip_if(true)))
                    && best.is_none_or(is_better)
                {
                    best = Some((column, quantity));
                }
            }
            let Some((column, _)) = best else {
                return Ok(false);
            };
            self.pivot(index, end, column, cx)?;
        }
        Ok(true)
    }

    /// A row that breaks a bound: that of the steepest edge, or else of the first quantity.
    fn violated(&mut self, is_bland: bool) -> Option<(usize, End)> {
        self.work += 20 * self.rows.len() as u64;
        let mut best: Option<(f64, usize, End)> = None;
        for (index, (quantity, row)) in self.rows.iter().enumerate() {
            for end in End::BOTH {
                let room = self.room(index, end);
                let Some([gap, _]) = room.filter(|it| *it < [Int::ZERO, Int::ZERO]) else {
                    continue;
                };
                let square = |entry: &Int| approximate_int(entry).powi(2);
                let merit = match is_bland {
                    true => -(*quantity as f64),
                    false => square(&gap) / row[HEAD..].iter().map(square).sum::<f64>(),
                };
                if best.is_none_or(|(most, ..)| merit > most) {
                    best = Some((merit, index, end));
                }
            }
        }
        best.map(|(_, index, end)| (index, end))
    }

    /// The primal simplex method, from a solution. Returns false if the objective is unbounded.
    pub(crate) fn descend(&mut self, cx: &Context<'_>) -> Fallible<bool> {
        for round in 0.. {
            cx.charge(10 * (self.rows.len() + self.columns.len()) as u64)?;
            let improving = self.nonbasic().filter(|(column, quantity)| {
                let cost = &self.cost[*column];
                !cost.is_zero() && self.quantities[*quantity].can_move(way(cost, End::Lower))
            });
            let entering = match round >= self.patience() {
                true => improving.min_by_key(|(_, quantity)| *quantity),
                false => improving.max_by_key(|(column, _)| self.cost[*column].abs()),
            };
            let Some((column, quantity)) = entering else {
                break;
            };
            let heading = way(&self.cost[column], End::Lower);
            let Quantity { bounds, at, .. } = &self.quantities[quantity];
            // The longest step as `[value, tiny] / |rate|`, and the row that ends it, if one does.
            let mut limit = bounds[heading as usize].as_ref().map(|bound| {
                let is_strict = self.quantities[quantity].strict && heading == End::Lower;
                let room = [(bound - at).abs(), Int::from(-i32::from(is_strict))];
                (room, &Int::ONE, quantity, None)
            });
            for (index, (owner, row)) in self.rows.iter().enumerate() {
                let (rate, end) = (&row[column], way(&row[column], heading));
                let Some(room) = (!rate.is_zero()).then(|| self.room(index, end)).flatten() else {
                    continue;
                };
                let is_shorter = limit.as_ref().is_none_or(|(least, by, rival, _)| {
                    let order =
                        |part: usize| compare_ratios([&room[part], rate], [&least[part], by]);
                    (order(0).then_with(|| order(1)).then(owner.cmp(rival))).is_lt()
                });
                if is_shorter {
                    limit = Some((room, rate, *owner, Some((index, end))));
                }
            }
            match limit.map(|(.., row)| row) {
                None => return Ok(false),
                Some(None) => self.shift(column, heading),
                Some(Some((index, end))) => self.pivot(index, end, column, cx)?,
            }
        }
        Ok(true)
    }

    /// From a solution: the furthest that a quantity goes towards an end. That becomes the objective.
    pub(crate) fn extreme(
        &mut self,
        quantity: usize,
        end: End,
        cx: &Context<'_>,
    ) -> Fallible<Option<Rational>> {
        self.set_objective(&[(quantity, end.sign())]);
        Ok(self.descend(cx)?.then(|| self.value(quantity).real))
    }

    /// At an optimum: bounds the nonbasic integers by what their reduced costs leave below `ceiling`.
    pub(crate) fn bound_by_costs(&mut self, ceiling: &Int, is_integer: impl Fn(usize) -> bool) {
        let slack = ceiling * &self.cost[DENOMINATOR] - &self.cost[VALUE];
        for column in (HEAD..self.cost.len()).filter(|_| !slack.is_negative()) {
            let (quantity, cost) = (self.columns[column - HEAD], &self.cost[column]);
            if !cost.is_zero() && is_integer(quantity) {
                let end = way(cost, End::Upper);
                let bound =
                    &self.quantities[quantity].at - slack.div_floor(&cost.abs()) * end.sign();
                self.restrict(quantity, end, bound);
            }
        }
    }

    /// Takes out the columns of quantities that have one value.
    pub(crate) fn drop_fixed(&mut self) {
        for column in (HEAD..self.cost.len()).rev() {
            let quantity = &mut self.quantities[self.columns[column - HEAD]];
            if End::BOTH.iter().all(|end| !quantity.can_move(*end)) {
                quantity.place = Place::Fixed;
                self.columns.swap_remove(column - HEAD);
                self.all_rows().for_each(|row| _ = row.swap_remove(column));
                if let Some(moved) = self.columns.get(column - HEAD) {
                    self.quantities[*moved].place = Place::Column(column as u32);
                }
            }
        }
    }
}

fn value_of(row: &[Int]) -> Delta {
    let part = |place: usize| Rational::new(row[place].clone(), row[DENOMINATOR].clone());
    Delta {
        real: part(VALUE),
        tiny: part(TINY),
    }
}
