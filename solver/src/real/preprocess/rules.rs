//! The ways to replace an existentially quantified conjunction by simpler cases.

use std::collections::BTreeSet;

use samara_runtime::Context;

use super::equation::{Equation, solve, without};
use super::symmetry::fix_variable;
use super::virtual_substitution::elimination_set;
use super::{Case, Literals, Preparation, Preprocessor, rewrite_atoms};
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
        let (eager, algebraic) = (
            self.preparation != Preparation::Conservative,
            self.preparation == Preparation::Algebraic,
        );
        let found = |step, cases: Vec<Case>| {
            self.cad.tally.step(step);
            self.go_further(match self.preparation {
                Preparation::Algebraic => step == Step::RootCounting,
                Preparation::Virtual => step == Step::VirtualSubstitution,
                _ => {
                    step == Step::Symmetry
                        || cases.len() > 1
                        || cases.iter().any(Case::is_nonlinear)
                }
            });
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
            definition.filter(|e| e.regular && (eager || e.poly.total_degree() == 1))
        {
            return found(Step::Skolemization, solve(equation, &conjuncts));
        }
        let is_flat = !body.has_quantifier();
        // A search for one point steps round disequations by itself.
        if is_flat
            && self.uses(Step::Disequations)
            && body.variables().len() > vars.len()
            && let Some(cases) =
                self.without_disequations(vars, body, algebraic && width > 1, cx)?
        {
            return found(Step::Disequations, cases);
        }
        if self.uses(Step::Substitution) {
            for equation in &equations {
                let may_split = eager && width > 1 && vars.contains(&equation.var);
                if let Some(cases) = self.reduce_by(equation, &conjuncts, may_split, cx)? {
                    return found(Step::Substitution, cases);
                }
            }
        }
        let virtually = self.uses(Step::VirtualSubstitution) && is_flat;
        if virtually && let Some(case) = self.shift_degree(vars, body, &literals, cx)? {
            return found(Step::VirtualSubstitution, vec![case]);
        }
        if let Some(equation) = definition.filter(|_| eager && (width > 1 || virtually)) {
            return found(Step::Skolemization, solve(equation, &conjuncts));
        }
        if eager
            && self.uses(Step::NormalForm)
            && let Some(cases) = self.distribute(vars, &conjuncts, width, cx)?
        {
            return found(Step::NormalForm, cases);
        }
        if virtually {
            let quadratic = bound(2).min_by_key(growth);
            let roots = quadratic.map(|equation| solve(equation, &conjuncts));
            if let Some(cases) = self.test_points(vars, body, &literals, roots, cx)? {
                return found(Step::VirtualSubstitution, cases);
            }
        }
        if let [var] = *vars
            && self.uses(Step::RootCounting)
            && let Some(cases) = self.count_roots(var, body, cx)?
        {
            return found(Step::RootCounting, cases);
        }
        if eager
            && is_flat
            && self.uses(Step::Symmetry)
            && let Some(cases) = fix_variable(vars, body, &literals, width > 1, cx)?
        {
            return found(Step::Symmetry, cases);
        }
        Ok(None)
    }

    /// The cheapest elimination set of any variable, unless `best` is cheaper.
    fn test_points(
        &self,
        vars: &[Var],
        body: &Formula,
        literals: &Literals,
        mut best: Option<Vec<Case>>,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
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
        Ok(best)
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
        Ok(Some(Case::without(
            var,
            Formula::and([range, shifted]),
            body,
        )))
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
