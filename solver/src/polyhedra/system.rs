//! Conjunctions of linear constraints, and what the exact simplex says of them.

use std::cmp::Ordering;

use samara_runtime::Context;

use super::Row;
use crate::algebra::linear::{Blame, Delta, End, Simplex, dot, echelon, make_primitive, reduce};
use crate::formula::{Atom, Comparison, Formula, Linear, Symbols, Test, Var};
use crate::number::{Int, Rational};
use crate::support::{Fallible, Solving, tuning};

/// How a row's value compares with zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sense {
    AtLeast,
    Above,
    Equal,
}

#[derive(Clone, Debug)]
pub(crate) struct System {
    /// One more than the number of variables.
    pub(crate) width: usize,
    pub(crate) rows: Vec<(Row, Sense)>,
}

/// Rows by index, each with a multiplier that is negative only for an equation. Their sum has no
/// variable, and is false.
pub(crate) type Farkas = Vec<(usize, Int)>;

impl Sense {
    pub(crate) fn comparison(self) -> Comparison {
        match self {
            Sense::AtLeast => Comparison::AtLeast,
            Sense::Above => Comparison::Greater,
            Sense::Equal => Comparison::Equal,
        }
    }
}

impl System {
    /// A conjunction of linear equations and inequalities in `vars`, if that is what the formula is.
    pub(crate) fn of(formula: &Formula, vars: &[Var]) -> Option<System> {
        let columns: rustc_hash::FxHashMap<Var, usize> = vars.iter().copied().zip(1..).collect();
        let mut system = System {
            width: vars.len() + 1,
            rows: Vec::new(),
        };
        for literal in formula.conjuncts() {
            let (term, sense) = match (literal.atom(), literal.is_negated()) {
                _ if literal == Formula::FALSE => (Linear::from(-Int::ONE), Sense::AtLeast),
                (Some(Atom::Linear(form, Test::AtMost(bound))), false) => {
                    (-form.minus(bound), Sense::AtLeast)
                }
                (Some(Atom::Linear(form, Test::AtMost(bound))), true) => {
                    (form.minus(&(bound + Int::ONE)), Sense::AtLeast)
                }
                (Some(Atom::Linear(form, Test::Equals(value))), false) => {
                    (form.minus(value), Sense::Equal)
                }
                (Some(Atom::Sign(term, Ordering::Equal)), false) => {
                    (term.to_linear()?, Sense::Equal)
                }
                (Some(Atom::Sign(term, sign)), negated) if sign.is_ne() => {
                    let term = if sign.is_gt() == negated {
                        -term.to_linear()?
                    } else {
                        term.to_linear()?
                    };
                    (
                        term,
                        if negated {
                            Sense::AtLeast
                        } else {
                            Sense::Above
                        },
                    )
                }
                _ => return None,
            };
            let mut row = vec![Int::ZERO; system.width];
            for (var, coefficient) in term.terms() {
                row[*columns.get(var)?] = coefficient.clone();
            }
            row[0] = term.constant;
            system.rows.push((row, sense));
        }
        Some(system)
    }

    pub(crate) fn to_formula(&self, vars: &[Var], symbols: &Symbols) -> Formula {
        let literals = self.rows.iter().map(|(row, sense)| {
            let term = Linear::new(
                vars.iter().copied().zip(row[1..].iter().cloned()),
                row[0].clone(),
            );
            symbols.compare((&term).into(), sense.comparison())
        });
        let mut literals: Vec<Formula> = literals.collect();
        literals.sort_by(Formula::canonical_order);
        Formula::and(literals)
    }

    /// A real solution, or the proof that there is none.
    pub(crate) fn solve(&self, cx: &Context<'_>) -> Fallible<Result<Row, Farkas>> {
        let rows = self
            .rows
            .iter()
            .map(|(row, sense)| (&row[1..], -&row[0], *sense));
        Ok(solve(self.width - 1, rows, cx)?
            .map(|point| common_denominator(&[&[Rational::ONE], &point[..]].concat())))
    }

    /// Whether the multipliers prove that there is no real solution.
    pub(crate) fn is_refuted_by(&self, certificate: &Farkas) -> bool {
        let (mut sum, mut strict) = (vec![Int::ZERO; self.width], false);
        for (index, multiplier) in certificate {
            let (row, sense) = &self.rows[*index];
            if !multiplier.is_positive() && *sense != Sense::Equal {
                return false;
            }
            strict |= *sense == Sense::Above;
            sum.iter_mut()
                .zip(row)
                .for_each(|(sum, entry)| *sum += &(entry * multiplier));
        }
        sum[1..].iter().all(Int::is_zero) && sum[0].signum() < i32::from(strict)
    }

    /// Turns the inequalities that no solution satisfies strictly into equations. Returns a short
    /// point that satisfies all others strictly, apart from the equations, or `None` if there is
    /// no solution.
    pub(super) fn find_equations(&mut self, cx: &Context<'_>) -> Fallible<Option<Row>> {
        loop {
            let strict = |sense| {
                if sense == Sense::Equal {
                    sense
                } else {
                    Sense::Above
                }
            };
            let rows = self
                .rows
                .iter()
                .map(|(row, sense)| (row.clone(), strict(*sense)));
            match (System {
                width: self.width,
                rows: rows.collect(),
            })
            .solve(cx)?
            {
                Ok(point) => return Ok(Some(point)),
                Err(certificate) if self.is_refuted_by(&certificate) => return Ok(None),
                Err(certificate) => certificate
                    .iter()
                    .for_each(|(index, _)| self.rows[*index].1 = Sense::Equal),
            }
            if self.is_tall() {
                self.spread_equations(cx)?;
            }
        }
    }

    pub(crate) fn is_tall(&self) -> bool {
        self.rows.len() >= tuning::MANY_ROWS_PER_COLUMN.get() * self.width
    }

    /// Turns the weak inequalities that are sums of equations into equations. A certificate names only a
    /// few at a time.
    fn spread_equations(&mut self, cx: &Context<'_>) -> Fallible<()> {
        let equations = self.rows.iter().filter(|it| it.1 == Sense::Equal);
        let mut equations = Vec::from_iter(equations.map(|it| it.0.clone()));
        let solved = echelon(&mut equations, 1..self.width);
        for (row, sense) in self.rows.iter_mut().filter(|it| it.1 == Sense::AtLeast) {
            cx.charge(50 * (solved.len() * self.width) as u64)?;
            let mut rest = row.clone();
            reduce(&mut rest, &solved);
            if rest.iter().all(Int::is_zero) {
                *sense = Sense::Equal;
            }
        }
        Ok(())
    }
}

/// Values with which each linear form compares so with its constant.
pub(super) fn solve<'a>(
    dimension: usize,
    constraints: impl Iterator<Item = (&'a [Int], Int, Sense)>,
    cx: &Context<'_>,
) -> Fallible<Result<Vec<Rational>, Farkas>> {
    let mut simplex = Simplex::new();
    (0..dimension).for_each(|_| _ = simplex.add_variable());
    let mut bounds = Vec::new();
    for (index, (form, constant, sense)) in constraints.enumerate() {
        cx.charge(50 * dimension as u64)?;
        let terms: Vec<_> = form
            .iter()
            .cloned()
            .enumerate()
            .filter(|(_, c)| !c.is_zero())
            .collect();
        let holds = if sense == Sense::Equal {
            constant.is_zero()
        } else {
            constant.signum() < i32::from(sense == Sense::AtLeast)
        };
        match terms.is_empty() {
            true if holds => {}
            true => {
                return Ok(Err(vec![(
                    index,
                    if constant.is_negative() {
                        -Int::ONE
                    } else {
                        Int::ONE
                    },
                )]));
            }
            false => bounds.push((
                index,
                simplex.add_form(terms),
                Delta::new(constant.into(), i64::from(sense == Sense::Above)),
                sense,
            )),
        }
    }
    for (index, column, bound, sense) in bounds {
        // Each form has a column of its own, so its bounds cannot clash.
        for end in &End::BOTH[..1 + usize::from(sense == Sense::Equal)] {
            _ = simplex.restrict(column, *end, &bound, index);
        }
    }
    let multiplier =
        |blame: Blame<usize>| (blame.bound.reason, blame.multiplier * blame.end.sign());
    Ok(match simplex.check(cx)? {
        Ok(()) => Ok(simplex.solution()[..dimension].to_vec()),
        Err(blames) => Err(blames.into_iter().map(multiplier).collect()),
    })
}

/// A positive multiple of a vector that has integer entries.
pub(super) fn common_denominator(vector: &[Rational]) -> Row {
    let denominator = vector
        .iter()
        .fold(Int::ONE, |lcm, entry| lcm.lcm(entry.denom()));
    vector
        .iter()
        .map(|entry| entry.numer() * denominator.div_exact(entry.denom()))
        .collect()
}

/// A point with few digits near one at which all the rows are positive, where they are too.
pub(super) fn shorten(point: &Row, rows: &[Row]) -> Row {
    let rounded = |bits: u64| {
        point
            .iter()
            .map(|entry| (&(entry << (bits + 1)) + &point[0]).div_floor(&(&point[0] << 1)))
            .collect()
    };
    let mut candidates =
        std::iter::successors(Some(0), |bits| Some(bits + 2 + bits / 2)).map(rounded);
    let mut short: Row = candidates
        .find(|short: &Row| rows.iter().all(|row| dot(row, short).is_positive()))
        .expect("the interior is open");
    make_primitive(&mut short);
    short
}
