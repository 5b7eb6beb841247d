//! The ways to replace an existentially quantified conjunction by simpler cases.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::equation::{Equation, solve, without};
use super::virtual_substitution::elimination_set;
use super::{Case, Literals, Preprocessor, rewrite_atoms};
use crate::algebra::Poly;
use crate::formula::{Formula, Var};
use crate::real::Step;
use crate::real::input::prenex::free_variables;
use crate::real::input::signs::Signs;
use crate::real::input::simplify::atom;
use crate::support::{Fallible, Solving};

impl Preprocessor<'_> {
    /// The most promising rule for `exists vars. body`, with at most `width` cases unless it
    /// eliminates a variable by virtual substitution.
    pub(crate) fn cases(
        &self,
        vars: &[Var],
        body: &Formula,
        known: &Formula,
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
        let conjuncts = body.conjuncts();
        let literals = self.literals(body, cx)?;
        let equations = self.equations(&conjuncts, known, cx)?;
        let found = |step, cases: Vec<Case>| {
            self.cad.tally.step(step);
            let bold = match self.uses(Step::VirtualSubstitution) {
                true => step == Step::VirtualSubstitution,
                false => cases.len() > 1 || cases.iter().any(Case::is_nonlinear),
            };
            self.went_further
                .fetch_or(bold, std::sync::atomic::Ordering::Relaxed);
            Ok(Some(cases))
        };
        let bound = |degree: usize| {
            equations
                .iter()
                .filter(move |e| e.coefficients.len() == degree + 1 && vars.contains(&e.var))
        };
        let growth = |equation: &&Equation| {
            let (var, terms) = (equation.var.index(), equation.poly.term_count() as f64);
            let degrees = literals
                .iter()
                .map(|(f, _)| (f.poly.degree_in(var), f.poly.term_count() as f64));
            let size: f64 = degrees
                .filter(|d| d.0 > 0)
                .map(|(d, own)| own * (terms - 1.0).max(1.0).powi(d as i32))
                .sum();
            let constant = equation.coefficients.last().is_some_and(Poly::is_constant);
            (
                !equation.regular,
                equation.poly.total_degree() > 1,
                !constant,
                size as u64 * equation.poly.total_degree() as u64,
            )
        };
        let definition = bound(1)
            .min_by_key(growth)
            .filter(|_| self.uses(Step::Skolemization));
        if let Some(equation) =
            definition.filter(|e| e.regular && (self.eager || e.poly.total_degree() == 1))
        {
            return found(Step::Skolemization, solve(equation, &conjuncts));
        }
        if self.uses(Step::Substitution) {
            for equation in &equations {
                let may_split = self.eager && width > 1 && vars.contains(&equation.var);
                if let Some(cases) = self.reduce_by(equation, &conjuncts, may_split, cx)? {
                    return found(Step::Substitution, cases);
                }
            }
        }
        let virtually = self.uses(Step::VirtualSubstitution) && !body.has_quantifier();
        if virtually && let Some(case) = self.shift_degree(vars, body, &literals, cx)? {
            return found(Step::VirtualSubstitution, vec![case]);
        }
        if let Some(equation) = definition.filter(|_| self.eager && (width > 1 || virtually)) {
            return found(Step::Skolemization, solve(equation, &conjuncts));
        }
        if self.eager
            && self.uses(Step::NormalForm)
            && let Some(cases) = self.distribute(vars, &conjuncts, width, cx)?
        {
            return found(Step::NormalForm, cases);
        }
        if !virtually {
            return Ok(None);
        }
        let mut best = bound(2)
            .min_by_key(growth)
            .map(|equation| solve(equation, &conjuncts));
        let cost = |cases: &[Case]| -> u64 { cases.iter().map(Case::cost).sum() };
        for &var in vars.iter().rev() {
            let own: Literals = literals
                .iter()
                .filter(|(f, _)| f.poly.degree_in(var.index()) > 0)
                .cloned()
                .collect();
            cx.charge(
                20 * literals.len() as u64
                    + own
                        .iter()
                        .map(|(f, _)| 2000 + 300 * f.poly.weight())
                        .sum::<u64>(),
            )?;
            for points in [-1, 1]
                .into_iter()
                .filter_map(|side| elimination_set(&own, var.index(), side))
            {
                let cases: Vec<Case> = points
                    .into_iter()
                    .map(|point| Case::at(body, var, point, body))
                    .collect();
                if best.as_ref().is_none_or(|best| cost(&cases) < cost(best)) {
                    best = Some(cases);
                }
            }
        }
        best.map_or(Ok(None), |cases| found(Step::VirtualSubstitution, cases))
    }

    fn literals(&self, formula: &Formula, cx: &Context<'_>) -> Fallible<Literals> {
        let mut literals = Vec::new();
        formula.walk(|part| {
            literals.extend(part.atom().map(|_| part.clone()));
            true
        });
        cx.charge(300 * literals.len() as u64)?;
        literals
            .iter()
            .filter_map(|literal| self.atoms.of(literal, cx).transpose())
            .collect()
    }

    /// Replaces `x^k` by `x`, where `x` occurs in no other way.
    fn shift_degree(
        &self,
        vars: &[Var],
        body: &Formula,
        literals: &Literals,
        cx: &Context<'_>,
    ) -> Fallible<Option<Case>> {
        let count = literals
            .iter()
            .filter_map(|(f, _)| f.poly.var())
            .max()
            .map_or(0, |var| var + 1);
        let mut steps = vec![0; count];
        literals
            .iter()
            .for_each(|(f, _)| f.poly.exponent_gcds(&mut steps));
        let Some(&var) = vars
            .iter()
            .find(|var| steps.get(var.index()).is_some_and(|&step| step > 1))
        else {
            return Ok(None);
        };
        let (index, step) = (var.index(), steps[var.index()]);
        let lower = |other, exponent| {
            (
                other,
                if other == index {
                    exponent / step
                } else {
                    exponent
                },
            )
        };
        let shifted = rewrite_atoms(body, index, self.atoms, cx, |f, signs| {
            Ok(atom(&f.map_powers(lower), signs))
        })?;
        let range = atom(
            &Poly::variable(index),
            if step % 2 == 0 {
                Signs::NONNEGATIVE
            } else {
                Signs::ALL
            },
        );
        let mut case = Case::plain(Formula::and([range, shifted]));
        case.recovery = Some((var, body.clone()));
        Ok(Some(case))
    }

    /// One step toward disjunctive normal form, which under "for all" is conjunctive: splits a
    /// clause if each case gains an equation, as after factoring one (substitution of type II),
    /// or has fewer variables.
    fn distribute(
        &self,
        vars: &[Var],
        conjuncts: &[Formula],
        width: usize,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
        let mut clauses: Vec<usize> = (0..conjuncts.len())
            .filter(|&at| conjuncts[at].is_or())
            .collect();
        clauses.sort_by_key(|&at| conjuncts[at].operands().len());
        let all = free_variables(&Formula::and(conjuncts.iter().cloned()));
        for at in clauses.into_iter().take(8) {
            let (disjuncts, rest) = (
                conjuncts[at].disjuncts(),
                Formula::and(without(conjuncts, at)),
            );
            if disjuncts.len() > width
                || vars
                    .iter()
                    .all(|var| !conjuncts[at].variables().contains(var))
            {
                continue;
            }
            cx.charge(200 * rest.size().min(1 << 20))?;
            let shared: BTreeSet<Var> = free_variables(&rest);
            let gains = |disjunct: &Formula| {
                let is_equation = |part: &Formula| {
                    let equation = crate::real::input::signs::condition(part)
                        .filter(|(_, signs)| *signs == Signs::ZERO);
                    equation
                        .is_some_and(|(term, _)| term.variables().any(|var| vars.contains(&var)))
                };
                disjunct.conjuncts().iter().any(is_equation)
                    || free_variables(disjunct).union(&shared).count() < all.len()
            };
            if disjuncts.iter().all(gains) {
                return Ok(Some(
                    disjuncts
                        .into_iter()
                        .map(|d| Case::plain(Formula::and([rest.clone(), d])))
                        .collect(),
                ));
            }
        }
        Ok(None)
    }
}
