//! Sparse rows of integers, each giving one basic column in terms of nonbasic ones.

use super::Column;
use crate::number::Int;

/// `scale * basic = sum of terms`, in lowest terms, with a positive scale and sorted columns.
#[derive(Clone, Default)]
pub(crate) struct Row {
    pub(crate) scale: Int,
    pub(crate) terms: Vec<(Column, Int)>,
}

impl Row {
    pub(super) fn coefficient(&self, column: Column) -> Option<&Int> {
        let position = self
            .terms
            .binary_search_by_key(&column, |(column, _)| *column);
        position.ok().map(|position| &self.terms[position].1)
    }

    /// Replaces `column` by its own row, and reports each column that is new to this one.
    pub(super) fn substitute(&mut self, column: Column, row: &Row, mut filled: impl FnMut(Column)) {
        let Some(coefficient) = self.coefficient(column) else {
            return;
        };
        let common = coefficient.gcd(&row.scale);
        let (own, other) = (row.scale.div_exact(&common), coefficient.div_exact(&common));
        let mut terms = Vec::with_capacity(self.terms.len() + row.terms.len());
        let old = std::mem::take(&mut self.terms)
            .into_iter()
            .filter(|(old, _)| *old != column);
        let mut old = old.map(|(column, c)| (column, c * &own)).peekable();
        for (new, coefficient) in &row.terms {
            while let Some(term) = old.next_if(|(column, _)| column < new) {
                terms.push(term);
            }
            let mut sum = coefficient * &other;
            match old.next_if(|(column, _)| column == new) {
                Some((_, present)) => sum += &present,
                None => filled(*new),
            }
            if !sum.is_zero() {
                terms.push((*new, sum));
            }
        }
        terms.extend(old);
        self.scale *= &own;
        let mut content = self.scale.clone();
        for (_, coefficient) in &terms {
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
        self.terms = terms;
    }
}

#[derive(Clone, Default)]
pub(super) struct Tableau {
    /// The row of each basic column.
    rows: Vec<Option<Row>>,
    /// For each column, covers the basic columns whose rows mention it, perhaps with repeats.
    users: Vec<Vec<Column>>,
}

impl Tableau {
    pub(super) fn add_column(&mut self) {
        self.rows.push(None);
        self.users.push(Vec::new());
    }

    pub(super) fn row_of(&self, basic: Column) -> Option<&Row> {
        self.rows[basic].as_ref()
    }

    pub(super) fn insert(&mut self, basic: Column, row: Row) {
        for (column, _) in &row.terms {
            self.note_user(*column, basic);
        }
        self.rows[basic] = Some(row);
    }

    pub(super) fn remove(&mut self, basic: Column) -> Option<Row> {
        self.rows[basic].take()
    }

    fn note_user(&mut self, column: Column, user: Column) {
        if self.users[column].len() == self.users[column].capacity() {
            self.tidy(column);
            let live = self.users[column].len();
            self.users[column].reserve(live);
        }
        self.users[column].push(user);
    }

    fn tidy(&mut self, column: Column) {
        let (rows, users) = (&self.rows, &mut self.users[column]);
        users.retain(|user| {
            rows[*user]
                .as_ref()
                .is_some_and(|row| row.coefficient(column).is_some())
        });
        users.sort_unstable();
        users.dedup();
    }

    /// The basic columns whose rows mention `column`.
    pub(super) fn users(&mut self, column: Column) -> Vec<Column> {
        self.tidy(column);
        self.users[column].clone()
    }

    /// About how many rows mention `column`.
    pub(super) fn popularity(&self, column: Column) -> usize {
        self.users[column].len()
    }

    /// Makes `entering` basic in the place of `leaving`. Returns the number of words touched.
    pub(super) fn pivot(&mut self, leaving: Column, entering: Column) -> u64 {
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
        for user in self.users(entering) {
            let other = self.rows[user].as_mut().expect("users are basic");
            other.substitute(entering, &row, |column| filled.push(column));
            touched += other.terms.len() as u64 * (1 + other.scale.bits() / 8);
            filled
                .drain(..)
                .for_each(|column| self.note_user(column, user));
        }
        self.users[entering].clear();
        self.insert(entering, row);
        touched
    }
}
