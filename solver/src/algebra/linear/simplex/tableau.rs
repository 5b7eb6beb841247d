//! Sparse rows of integers, each giving one basic column in terms of nonbasic ones.

use super::Column;
use crate::number::Int;
use crate::support::Fallible;

/// `scale * basic = sum of terms`, in lowest terms, with a positive scale and sorted columns.
#[derive(Clone, Default)]
pub(crate) struct Row {
    pub(crate) scale: Int,
    pub(crate) terms: Vec<(Column, Int)>,
}

impl Row {
    #[inline]
    pub(super) fn coefficient(&self, column: Column) -> Option<&Int> {
        let position = self
            .terms
            .binary_search_by_key(&column, |(column, _)| *column);
        position.ok().map(|position| &self.terms[position].1)
    }

    /// Replaces `column` by its own row, and reports each other column that comes (with `true`) or goes.
    /// `spare` is empty before and after.
    pub(super) fn substitute(
        &mut self,
        column: Column,
        row: &Row,
        spare: &mut Vec<(Column, Int)>,
        mut changed: impl FnMut(Column, bool),
    ) {
        let Some(coefficient) = self.coefficient(column) else {
            return;
        };
        let common = coefficient.gcd(&row.scale);
        let (own, other) = (row.scale.div_exact(&common), coefficient.div_exact(&common));
        let terms = spare;
        let mut new = &row.terms[..];
        for (old, mut sum) in self.terms.drain(..) {
            while let [(next, coefficient), rest @ ..] = new
                && *next < old
            {
                terms.push((*next, coefficient * &other));
                changed(*next, true);
                new = rest;
            }
            sum *= &own;
            if let [(next, coefficient), rest @ ..] = new
                && *next == old
            {
                sum += coefficient * &other;
                new = rest;
            }
            if sum.is_zero() {
                changed(old, false);
            } else if old != column {
                terms.push((old, sum));
            }
        }
        for (next, coefficient) in new {
            terms.push((*next, coefficient * &other));
            changed(*next, true);
        }
        self.scale *= &own;
        let mut content = self.scale.clone();
        for (_, coefficient) in terms.iter() {
            if content.is_one() {
                break;
            }
            content = content.gcd(coefficient);
        }
        if !content.is_one() {
            self.scale = self.scale.div_exact(&content);
            terms
                .iter_mut()
                .for_each(|(_, c)| *c = c.div_exact(&content));
        }
        self.terms.append(terms);
    }
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    /// The row of each basic column.
    rows: Vec<Option<Row>>,
    /// For each column, covers the basic columns whose rows mention it, perhaps with repeats.
    users: Vec<Vec<Column>>,
    /// For each column, whether it has left a row since its users were last tidied.
    stale: Vec<bool>,
    /// Empty, and kept for its room.
    spare: Vec<(Column, Int)>,
}

impl Tableau {
    pub(super) fn add_column(&mut self) {
        self.rows.push(None);
        self.users.push(Vec::new());
        self.stale.push(false);
    }

    pub(super) fn row_of(&self, basic: Column) -> Option<&Row> {
        self.rows[basic].as_ref()
    }

    pub(super) fn insert(&mut self, basic: Column, row: Row) {
        for index in 0..self.rows[basic].insert(row).terms.len() {
            let row = self.rows[basic]
                .as_ref()
                .expect("it has just been put there");
            self.note_user(row.terms[index].0, basic);
        }
    }

    pub(super) fn remove(&mut self, basic: Column) -> Option<Row> {
        let row = self.rows[basic].take()?;
        row.terms
            .iter()
            .for_each(|(column, _)| self.stale[*column] = true);
        Some(row)
    }

    fn note_user(&mut self, column: Column, user: Column) {
        self.users[column].push(user);
        if self.users[column].len() == self.users[column].capacity() {
            self.tidy(column);
            let live = self.users[column].len();
            self.users[column].reserve(live);
        }
    }

    fn tidy(&mut self, column: Column) {
        if !std::mem::take(&mut self.stale[column]) {
            return;
        }
        let (rows, users) = (&self.rows, &mut self.users[column]);
        users.retain(|user| {
            (rows.get(*user).and_then(Option::as_ref))
                .is_some_and(|row| row.coefficient(column).is_some())
        });
        users.sort_unstable();
        users.dedup();
    }

    /// The basic columns whose rows mention `column`.
    pub(super) fn users(&mut self, column: Column) -> &[Column] {
        self.tidy(column);
        &self.users[column]
    }

    /// One of the [`users`](Self::users), while no row has changed since they were asked for.
    pub(super) fn user(&self, column: Column, index: usize) -> Column {
        self.users[column][index]
    }

    /// Drops the later columns, which must have no row and be in none.
    pub(super) fn truncate(&mut self, count: usize) {
        debug_assert!(self.rows[count..].iter().all(Option::is_none));
        self.rows.truncate(count);
        self.users.truncate(count);
        self.stale.truncate(count);
    }

    /// About how many rows mention `column`.
    pub(super) fn popularity(&self, column: Column) -> usize {
        self.users[column].len()
    }

    /// Makes `entering` basic in the place of `leaving`. Returns the number of words touched.
    pub(super) fn pivot(
        &mut self,
        leaving: Column,
        entering: Column,
        poll: &dyn Fn() -> Fallible<()>,
    ) -> Fallible<u64> {
        let Row { scale, mut terms } = self.remove(leaving).expect("a basic column leaves");
        let position = terms.partition_point(|(column, _)| *column < entering);
        let (_, pivot) = terms.remove(position);
        terms.insert(
            terms.partition_point(|(column, _)| *column < leaving),
            (leaving, -scale),
        );
        if pivot.is_positive() {
            terms.iter_mut().for_each(|(_, c)| *c = -&*c);
        }
        let row = Row {
            scale: pivot.abs(),
            terms,
        };
        let (mut touched, mut filled) = (0, Vec::new());
        for index in 0..self.users(entering).len() {
            let user = self.user(entering, index);
            poll()?;
            let other = self.rows[user].as_mut().expect("users are basic");
            other.substitute(
                entering,
                &row,
                &mut self.spare,
                |column, comes| match comes {
                    true => filled.push(column),
                    false => self.stale[column] = true,
                },
            );
            touched += other.terms.len() as u64 * (1 + other.scale.bits() / 8);
            filled
                .drain(..)
                .for_each(|column| self.note_user(column, user));
        }
        self.users[entering].clear();
        self.insert(entering, row);
        Ok(touched)
    }
}
