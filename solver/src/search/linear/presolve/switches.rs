//! Definitions that conditions switch, such as `b => t = 8` with `not b => t = 0`.
//!
//! The simplex hears of such an equation only once its condition is decided. What holds in every
//! case is worth saying outright:
//!
//! - If two integer cases agree modulo `m`, as `s` and `s - 4096` do where a sum wraps around, the
//!   term is `s + m q` for a new integer `q`.
//! - A form with a constant for each case lies between the least and the greatest.
//! - If those constants are a linear function of the conditions, it equals that function of new
//!   variables between 0 and 1, one for each condition.
//! - A clause of such conditions is an inequality in those variables.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::equations::Solved;
use super::{Constraint, Presolver, Relation, equation};
use crate::formula::{Form, Formula, Kind, Linear, Sort, Test, Var, Visit};
use crate::number::{Int, Rational};
use crate::support::Fallible;
use crate::support::{Solving, tuning};

/// For each of six conditions, the rows of a truth table in which it holds.
const COLUMNS: [u64; 6] = [
    0xaaaa_aaaa_aaaa_aaaa,
    0xcccc_cccc_cccc_cccc,
    0xf0f0_f0f0_f0f0_f0f0,
    0xff00_ff00_ff00_ff00,
    0xffff_0000_ffff_0000,
    0xffff_ffff_0000_0000,
];

/// `guard => term = 0`.
struct Case {
    guard: Formula,
    term: Linear,
    /// The index of the conjunct, if it says nothing else.
    clause: Option<usize>,
}

fn cases(conjuncts: &[Formula]) -> Vec<Case> {
    let mut cases = Vec::new();
    for (index, conjunct) in conjuncts.iter().enumerate() {
        if !conjunct.is_or() || conjunct.operands().len() > COLUMNS.len() + 1 {
            continue;
        }
        let operands: Vec<Formula> = conjunct.operands().collect();
        for (place, operand) in operands.iter().enumerate() {
            let mut add = |guard, term, clause| {
                cases.push(Case {
                    guard,
                    term,
                    clause,
                })
            };
            if let Some(term) = equation(operand) {
                let others = operands
                    .iter()
                    .enumerate()
                    .filter(|(other, _)| *other != place);
                add(
                    Formula::and(others.map(|(_, it)| !it.clone())),
                    term,
                    Some(index),
                );
            } else if let Some([condition, branch]) = pair(operand)
                && operands.len() == 2
                && pair(&operands[1 - place]).is_some_and(|[other, _]| !other == condition)
                && let Some(term) = equation(&branch)
            {
                add(condition, term, None);
            }
        }
    }
    cases
}

/// The operands of a conjunction of two.
fn pair(formula: &Formula) -> Option<[Formula; 2]> {
    let mut operands = Some(formula.operands()).filter(|it| formula.is_and() && it.len() == 2)?;
    Some([operands.next()?, operands.next()?])
}

/// One less the number of a clause's literals that hold, if each has an indicator.
fn shortfall(clause: &Formula, indicators: &FxHashMap<(Formula, Sort), Var>) -> Option<Linear> {
    let mut sum = clause.is_or().then(|| Linear::from(Int::ONE))?;
    for literal in clause.operands() {
        let of = |sort| indicators.get(&(literal.positive(), sort));
        let value = Linear::from(*of(Sort::Int).or_else(|| of(Sort::Real))?);
        sum = match literal.is_negated() {
            false => sum.plus_multiple(&-Int::ONE, &value),
            true => sum.plus_multiple(&Int::ONE, &value).plus(&-Int::ONE),
        };
    }
    Some(sum)
}

/// The constants of a form under some guards.
struct Table {
    conditions: Vec<Formula>,
    /// For each case, the rows in which it applies, its constant, and its clause.
    cases: Vec<(u64, Rational, Option<usize>)>,
}

impl Table {
    /// `None` if the guards have too many conditions, or leave a row out.
    fn new(cases: Vec<(Case, Rational)>) -> Option<Table> {
        let is_one_condition = |part: &Formula| match &cases[..] {
            [(first, _), (second, _)] if first.guard == !second.guard.clone() => true,
            _ => !matches!(part.kind(), Kind::And(_)),
        };
        let (mut conditions, mut rows) = (Vec::new(), Vec::new());
        for (case, value) in &cases {
            let visit = |part: &Formula| {
                if !is_one_condition(part) {
                    let is_small = part.size() <= 2 * COLUMNS.len() as u64;
                    return is_small
                        .then(|| Visit::Below(part.operands().collect()))
                        .ok_or(());
                }
                let known = conditions.iter().position(|it| *it == part.positive());
                let place = known.unwrap_or(conditions.len());
                conditions.extend(known.is_none().then(|| part.positive()));
                let column = COLUMNS.get(place).ok_or(())?;
                Ok(Visit::Leaf(if part.is_negated() {
                    !column
                } else {
                    *column
                }))
            };
            let combine = |part: &Formula, operands: Vec<u64>| match part.is_or() {
                true => Ok(operands.into_iter().fold(0, |any, it| any | it)),
                false => Ok(operands.into_iter().fold(!0, |all, it| all & it)),
            };
            rows.push((
                case.guard.try_fold(visit, combine).ok()?,
                value.clone(),
                case.clause,
            ));
        }
        let is_whole = rows.iter().fold(0, |any, (rows, ..)| any | rows) == !0;
        is_whole.then_some(Table {
            conditions,
            cases: rows,
        })
    }

    /// The constant where no condition holds, and what each adds, if that gives every case.
    fn as_linear(&self) -> Option<(&Rational, Vec<Rational>)> {
        let at = |row: usize| Some(&self.cases.iter().find(|(rows, ..)| rows >> row & 1 == 1)?.1);
        let base = at(0)?;
        let steps = (0..self.conditions.len()).map(|place| Some(at(1 << place)? - base));
        let steps: Vec<Rational> = steps.collect::<Option<_>>()?;
        let is_right = |row: usize| {
            let taken = (0..).zip(&steps).filter(|(place, _)| row >> place & 1 == 1);
            let sum = taken.fold(base.clone(), |sum, (_, step)| sum + step);
            (self.cases.iter()).all(|(rows, value, _)| rows >> row & 1 == 0 || *value == sum)
        };
        (0..1 << steps.len()).all(is_right).then_some((base, steps))
    }
}

impl Presolver<'_> {
    pub(super) fn relax_switches(&mut self, mut formula: Formula) -> Fallible<Formula> {
        let (is_difference, mut seen) = (is_difference_logic(&formula), FxHashSet::default());
        // Each round sees through one more level of definitions that build on each other.
        for _ in (0..tuning::WRAPPING_ROUNDS).filter(|_| !is_difference) {
            let (known, mut solved) = (seen.len(), Solved::default());
            let unsolved = self.factor_wraps(&formula, &mut solved, &mut seen)?;
            if seen.len() == known {
                break;
            }
            formula = self.substitute_after(solved, &Formula::and([formula, unsolved]))?;
        }
        self.relax_tables(&formula, !is_difference)
    }

    /// Solves the congruences that hold under a condition and under its negation too. Returns those
    /// that have no variable to solve for.
    fn factor_wraps(
        &mut self,
        formula: &Formula,
        solved: &mut Solved,
        seen: &mut FxHashSet<Linear>,
    ) -> Fallible<Formula> {
        let (mut earlier, mut unsolved) =
            (FxHashMap::<Formula, Vec<Linear>>::default(), Vec::new());
        for Case { guard, term, .. } in cases(&formula.conjuncts()) {
            self.cx.charge(1000)?;
            if term
                .variables()
                .any(|var| self.quotients.sort(var) != Sort::Int)
            {
                continue;
            }
            let others = earlier.get(&!guard.clone()).into_iter().flatten();
            for other in others.rev().take(COLUMNS.len()) {
                let (term, other) = (solved.resolve(&term), solved.resolve(other));
                let moduli = [Int::ONE, -Int::ONE].map(|sign| {
                    let gap = term.clone().plus_multiple(&sign, &other);
                    gap.content().gcd(&gap.constant)
                });
                // Any term is the same modulo 2 as its negative.
                let modulus = moduli.into_iter().max().filter(|it| *it > Int::from(2));
                let Some(modulus) = modulus.filter(|it| !it.divides(&term.content())) else {
                    continue;
                };
                if seen.insert(term.clone()) {
                    let multiple =
                        term.plus_multiple(&-modulus, &self.add_variable(Sort::Int).into());
                    if self
                        .solve(solved, multiple.clone(), tuning::MAX_WRAPPED_LENGTH)
                        .is_none()
                    {
                        unsolved.push(Formula::zero(multiple));
                    }
                }
            }
            earlier.entry(guard).or_default().push(term);
        }
        Ok(Formula::and(unsolved))
    }

    /// Adds what the forms with a constant for each case satisfy in all cases.
    fn relax_tables(&mut self, formula: &Formula, may_indicate: bool) -> Fallible<Formula> {
        let (mut conjuncts, mut forms) = (formula.conjuncts(), BTreeMap::<_, Vec<_>>::new());
        for case in cases(&conjuncts) {
            let scale = case.term.content() * Int::from(case.term.terms()[0].1.signum());
            let form = case
                .term
                .terms()
                .iter()
                .map(|(var, c)| (*var, c.div_exact(&scale)));
            let (form, value) = (
                Vec::from_iter(form),
                Rational::new(-&case.term.constant, scale),
            );
            forms.entry(form).or_default().push((case, value));
        }
        let (known, mut indicators) = (conjuncts.len(), FxHashMap::default());
        for (form, cases) in forms {
            self.cx.charge(2000 * cases.len() as u64)?;
            let Some(table) = Table::new(cases) else {
                continue;
            };
            let is_integer = form
                .iter()
                .all(|(var, _)| self.quotients.sort(*var) == Sort::Int);
            let form = Linear::new(form, Int::ZERO);
            let excess = |value: &Rational| form.clone().times(value.denom()).plus(&-value.numer());
            let linear = table
                .as_linear()
                .filter(|_| may_indicate && form.terms().len() == 1);
            let Some((base, steps)) = linear else {
                let values = || table.cases.iter().map(|(_, value, _)| value);
                let bounds = values()
                    .max()
                    .map(excess)
                    .into_iter()
                    .chain(values().min().map(|it| -excess(it)));
                conjuncts.extend(
                    bounds.map(|it| Constraint::at_most(it, false).into_formula(self.quotients)),
                );
                continue;
            };
            let scale = steps
                .iter()
                .fold(base.denom().clone(), |lcm, step| lcm.lcm(step.denom()));
            let mut term = excess(base).times(&scale.div_exact(base.denom()));
            for (condition, step) in table
                .conditions
                .iter()
                .zip(steps)
                .filter(|(_, step)| !step.is_zero())
            {
                let sort = if is_integer { Sort::Int } else { Sort::Real };
                let indicator = *indicators
                    .entry((condition.clone(), sort))
                    .or_insert_with(|| self.add_indicator(condition, sort, &mut conjuncts));
                let factor = scale.div_exact(step.denom()) * step.numer();
                term = term.plus_multiple(&-factor, &indicator.into());
            }
            for index in table.cases.iter().filter_map(|(.., clause)| *clause) {
                conjuncts[index] = Formula::TRUE;
            }
            let relation = Relation::Equal;
            conjuncts.push(Constraint { term, relation }.into_formula(self.quotients));
        }
        if conjuncts.len() == known {
            return Ok(formula.clone());
        }
        let rows = conjuncts[..known]
            .iter()
            .filter_map(|it| shortfall(it, &indicators));
        let rows = Vec::from_iter(
            rows.map(|it| Constraint::at_most(it, false).into_formula(self.quotients)),
        );
        conjuncts.extend(rows);
        // The indicators stand for their conditions in every definition, so it is those that go.
        self.frozen.extend(indicators.into_values());
        self.substitute(&Formula::and(conjuncts))
    }

    /// A variable that is 1 where the condition holds, and 0 elsewhere.
    fn add_indicator(
        &mut self,
        condition: &Formula,
        sort: Sort,
        conjuncts: &mut Vec<Formula>,
    ) -> Var {
        let var = self.add_variable(sort);
        let (value, excess) = (Linear::from(var), Linear::from(var).plus(&-Int::ONE));
        let [is_zero, is_one, natural, small] = [value.clone(), -excess.clone(), -value, excess]
            .map(|term| Constraint::at_most(term, false).into_formula(self.quotients));
        let switches = [[!condition.clone(), is_one], [condition.clone(), is_zero]];
        conjuncts.extend(
            [natural, small]
                .into_iter()
                .chain(switches.map(Formula::or)),
        );
        if let (Sort::Int, Some((form, Test::In(class)))) = (sort, condition.as_linear())
            && class.modulus == Int::from(2)
        {
            let (digit, one) = (self.last_digit(form), class.remainder.is_one());
            let value = if one { digit } else { (-digit).plus(&Int::ONE) };
            conjuncts.push(Formula::zero(value.plus_multiple(&-Int::ONE, &var.into())));
        }
        var
    }

    /// The remainder of a form by 2, given that it is 0 or 1. Half of a quotient is one by twice the
    /// divisor, which ties the binary digits of a number together.
    fn last_digit(&mut self, form: &Form) -> Linear {
        let whole = form.minus(&Int::ZERO);
        let definition = form.as_var().and_then(|var| self.quotients.definition(var));
        let (dividend, divisor) = definition.unwrap_or((whole.clone(), Int::ONE));
        let half = self.quotients.declared(&(dividend, &divisor << 1));
        let half = half.unwrap_or_else(|| self.add_variable(Sort::Int));
        whole.plus_multiple(&Int::from(-2), &half.into())
    }

    fn add_variable(&mut self, sort: Sort) -> Var {
        let var = self.quotients.add_bound(sort);
        self.added.push(var);
        var
    }
}

/// Whether no atom is more than a difference, which new variables would spoil.
fn is_difference_logic(formula: &Formula) -> bool {
    formula.kinds().all(|kind| match kind {
        Kind::Atom(atom) => Constraint::of(atom).is_none_or(|it| match it.term.terms() {
            _ if matches!(it.relation, Relation::MultipleOf(_)) => false,
            [(_, a), (_, b)] => *a == -b,
            terms => terms.len() == 1,
        }),
        _ => true,
    })
}
