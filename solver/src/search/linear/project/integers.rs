//! Eliminating an integer variable at a model, once no real one is left to go.

use super::{Bound, Constraint, ModelProjection, Relation, pairs_are_few};
use crate::formula::{Linear, Quotients, Var};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl ModelProjection<'_> {
    pub(super) fn eliminate_integer(&mut self) -> Fallible<()> {
        if self.round_real_parts() {
            return Ok(());
        }
        let exact = |index: &usize| {
            matches!(
                self.constraints[*index].relation,
                Relation::Equal | Relation::MultipleOf(_)
            )
        };
        let rank = |index: &usize| {
            let Constraint { term, relation } = &self.constraints[*index];
            (
                *relation != Relation::Equal,
                self.least_coefficient(term).1.abs(),
            )
        };
        match (0..self.constraints.len()).filter(exact).min_by_key(rank) {
            Some(index) => match self.constraints.swap_remove(index) {
                Constraint {
                    term,
                    relation: Relation::MultipleOf(modulus),
                } => {
                    let remainder = self.remainder(term, &modulus);
                    self.solve(remainder)
                }
                equality => self.solve(equality.term),
            },
            None => self.resolve_bounds(),
        }
    }

    /// Replaces the real variables of each constraint by the ceiling of their sum, which bounds an
    /// integer just as the sum does. Tells whether there were any.
    fn round_real_parts(&mut self) -> bool {
        let mut found = false;
        for Constraint { term, relation } in std::mem::take(&mut self.constraints) {
            let (real, whole): (Vec<_>, Vec<_>) = term
                .terms()
                .iter()
                .cloned()
                .partition(|(var, _)| self.is_real(*var));
            if real.is_empty() {
                self.constraints.push(Constraint { term, relation });
                continue;
            }
            found = true;
            let (real, whole) = (
                Linear::new(real, Int::ZERO),
                Linear::new(whole, term.constant),
            );
            let floor = |term: Linear| Linear::from(self.quotients.variable((term, Int::ONE)));
            let rounded = if relation == Relation::AtMost {
                -floor(-real.clone())
            } else {
                floor(real.clone())
            };
            if relation == Relation::Equal {
                let term = real.plus_multiple(&-Int::ONE, &rounded);
                self.constraints.push(Constraint {
                    term,
                    relation: Relation::Equal,
                });
            }
            self.constraints.push(Constraint {
                term: whole.plus_multiple(&Int::ONE, &rounded),
                relation,
            });
        }
        found
    }

    fn least_coefficient(&self, term: &Linear) -> (Var, Int) {
        let eliminated = term
            .terms()
            .iter()
            .filter(|(var, _)| self.eliminated.contains_key(var));
        eliminated
            .min_by_key(|(_, c)| c.abs())
            .expect("a constraint has an eliminated variable")
            .clone()
    }

    /// Eliminates one variable by `term = 0`, after Euclid's algorithm has left no other in it.
    fn solve(&mut self, mut term: Linear) -> Fallible<()> {
        loop {
            let (var, pivot) = self.least_coefficient(&term);
            let shift = term.euclidean_shift(var, |other| self.eliminated.contains_key(&other));
            if shift.is_constant() {
                term.take(var);
                let term = term.times(&(-pivot.signum()).into());
                self.substitute(var, &term, &pivot.abs())?;
                self.constraints.push(Constraint {
                    term,
                    relation: Relation::MultipleOf(pivot.abs()),
                });
                return Ok(());
            }
            term = term.plus_multiple(&-pivot, &shift);
            self.substitute(
                var,
                &Linear::from(var).plus_multiple(&-Int::ONE, &shift),
                &Int::ONE,
            )?;
            self.eliminated
                .insert(var, &self.eliminated[&var] + &self.value(&shift));
        }
    }

    /// Pugh's dark shadow of two opposite bounds, if it holds at the point.
    fn dark_shadow(&self, bound: &Bound, opposite: &Bound) -> Option<Constraint> {
        let margin = (&bound.scale - Int::ONE) * (&opposite.scale - Int::ONE);
        let overlap = bound.overlap(opposite).plus(&margin);
        (margin.is_zero() || self.value(&overlap).signum() <= 0)
            .then(|| Constraint::at_most(overlap, false))
    }

    fn resolve_bounds(&mut self) -> Fallible<()> {
        let census = self.census(|_| true).into_iter();
        let cheapest =
            census.min_by_key(|(_, counts, units)| (!units.contains(&true), counts[0] * counts[1]));
        let (var, counts, units) = cheapest.expect("a constraint has an eliminated variable");
        let mut bounds = self.take_bounds(var);
        if pairs_are_few(counts) {
            let pairs = bounds[0]
                .iter()
                .flat_map(|lower| bounds[1].iter().map(|upper| self.dark_shadow(lower, upper)));
            if let Some(shadow) = pairs.collect::<Option<Vec<_>>>() {
                self.constraints.extend(shadow);
                return Ok(());
            }
        }
        let rank = |side: usize| {
            let tightest = &bounds[side][self.tightest(&bounds[side])];
            let roundable = tightest.scale >= Quotients::MIN_DIVISOR.into()
                && !self.has_eliminated(&tightest.term);
            let cases = if roundable {
                Int::from(Quotients::MIN_DIVISOR)
            } else {
                tightest.scale.clone()
            };
            (
                if units.contains(&true) {
                    Int::ONE
                } else {
                    cases
                },
                counts[side],
            )
        };
        if rank(1) < rank(0) {
            bounds.reverse();
        }
        let [mut near, far] = bounds;
        let mut tightest = near.swap_remove(self.tightest(&near));
        let shadow = far
            .iter()
            .map(|opposite| (self.cx.poll()).map(|()| self.dark_shadow(&tightest, opposite)));
        match shadow.collect::<Fallible<Option<Vec<_>>>>()? {
            Some(shadow) => self.constraints.extend(shadow),
            None => {
                self.round_up(&mut tightest);
                let room = |opposite| Constraint::at_most(tightest.overlap(opposite), false);
                self.constraints.extend(far.iter().map(room));
            }
        }
        self.constraints.extend(
            near.iter()
                .map(|other| Constraint::at_most(tightest.shortfall(other), false)),
        );
        Ok(())
    }

    /// Moves a bound onto the next integer: by a quotient, or by the remainder that it has at the point.
    fn round_up(&mut self, bound: &mut Bound) {
        if bound.scale >= Quotients::MIN_DIVISOR.into() && !self.has_eliminated(&bound.term) {
            let dividend = bound.term.clone().plus(&(&bound.scale - Int::ONE));
            (bound.term, bound.scale) = (self.quotients.floor(&dividend, &bound.scale), Int::ONE);
        } else {
            bound.term.constant += &(-self.value(&bound.term).floor()).rem_euclid(&bound.scale);
            let relation = Relation::MultipleOf(bound.scale.clone());
            self.constraints.push(Constraint {
                term: bound.term.clone(),
                relation,
            });
        }
    }
}
