//! The ways to replace an existentially quantified conjunction by simpler cases.

use std::collections::BTreeSet;

use super::virtual_substitution::{TestPoint, elimination_set, roots};
use super::{Literals, Preprocessor, rewrite_atoms};
use crate::algebra::{Meter, Metered, Poly};
use crate::cad::Step;
use crate::cad::prenex::free_variables;
use crate::cad::signs::Signs;
use crate::cad::simplify::atom;
use crate::formula::{Formula, Var};

/// The greatest degree of a variable in which an equation is used to reduce other polynomials.
const SUBSTITUTOR_DEGREE: usize = 4;

/// One of some cases, of which one is satisfiable exactly where a conjunction is.
#[derive(Hash)]
pub(crate) struct Case {
    formula: Formula,
    point: Option<TestPoint>,
    /// A variable that the case lacks or gives another meaning, and a quantifier-free formula by
    /// which its value follows from a solution of the case.
    pub(crate) recovery: Option<(Var, Formula)>,
    guard: Formula,
}

impl Case {
    pub(crate) fn cost(&self) -> u64 {
        self.point.as_ref().map_or(4, TestPoint::cost)
    }

    fn plain(formula: Formula) -> Case {
        Case {
            formula,
            point: None,
            recovery: None,
            guard: Formula::TRUE,
        }
    }

    fn at(
        formula: &Formula,
        var: Var,
        (point, guard): (TestPoint, Formula),
        recovery: &Formula,
    ) -> Case {
        Case {
            formula: formula.clone(),
            point: Some(point),
            recovery: Some((var, recovery.clone())),
            guard,
        }
    }
}

/// A conjunct that is an equation, as it reads in one variable.
struct Equation {
    conjunct: usize,
    poly: Poly,
    var: Var,
    coefficients: Vec<Poly>,
    /// The leading coefficient is known not to vanish.
    regular: bool,
}

impl Preprocessor<'_> {
    /// Carries out a case's substitution, which is left to the task that takes the case.
    pub(crate) fn formula_of(&self, case: &Case, meter: Meter<'_>) -> Metered<Formula> {
        let (Some(point), Some((var, _))) = (&case.point, &case.recovery) else {
            return Ok(case.formula.clone());
        };
        let substituted = point.substitute(&case.formula, var.index(), &self.atoms, meter)?;
        Ok(Formula::and([case.guard.clone(), substituted]))
    }

    /// The most promising rule for `exists vars. body`, with at most `width` cases unless it
    /// eliminates a variable by virtual substitution.
    pub(crate) fn cases(
        &self,
        vars: &[Var],
        body: &Formula,
        known: &Formula,
        width: usize,
        meter: Meter<'_>,
    ) -> Metered<Option<Vec<Case>>> {
        let conjuncts = body.conjuncts();
        let literals = self.literals(body, meter)?;
        let equations = self.equations(&conjuncts, known, meter)?;
        let found = |step, cases: Vec<Case>| {
            self.cad.tally.step(step);
            let bold = match self.uses(Step::VirtualSubstitution) {
                true => step == Step::VirtualSubstitution,
                false => {
                    cases.len() > 1
                        || cases
                            .iter()
                            .any(|case| case.point.as_ref().is_some_and(|point| !point.is_affine()))
                }
            };
            self.ventured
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
                if let Some(cases) = self.reduce_by(equation, &conjuncts, may_split, meter)? {
                    return found(Step::Substitution, cases);
                }
            }
        }
        let virtually = self.uses(Step::VirtualSubstitution) && !body.has_quantifier();
        if virtually && let Some(case) = self.shift_degree(vars, body, &literals, meter)? {
            return found(Step::VirtualSubstitution, vec![case]);
        }
        if let Some(equation) = definition.filter(|_| self.eager && (width > 1 || virtually)) {
            return found(Step::Skolemization, solve(equation, &conjuncts));
        }
        if self.eager
            && self.uses(Step::NormalForm)
            && let Some(cases) = self.distribute(vars, &conjuncts, width, meter)?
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
            meter.spend(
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

    fn literals(&self, formula: &Formula, meter: Meter<'_>) -> Metered<Literals> {
        let mut literals = Vec::new();
        formula.walk(|part| {
            literals.extend(part.atom().map(|_| part.clone()));
            true
        });
        meter.spend(300 * literals.len() as u64)?;
        literals
            .iter()
            .filter_map(|literal| self.atoms.of(literal, meter).transpose())
            .collect()
    }

    fn equations(
        &self,
        conjuncts: &[Formula],
        known: &Formula,
        meter: Meter<'_>,
    ) -> Metered<Vec<Equation>> {
        let mut equations = Vec::new();
        for (conjunct, literal) in conjuncts.iter().enumerate() {
            let Some((factored, Signs::ZERO)) = self.atoms.of(literal, meter)? else {
                continue;
            };
            for var in factored.poly.variables().into_iter().rev() {
                meter.spend(50 * factored.poly.weight())?;
                let coefficients = factored.poly.coefficients_in(var);
                if coefficients.len() <= SUBSTITUTOR_DEGREE + 1 {
                    equations.push(Equation {
                        conjunct,
                        poly: factored.poly.clone(),
                        var: Var(var as u32),
                        regular: false,
                        coefficients,
                    });
                }
            }
        }
        let degenerate = |e: &Equation| {
            Formula::and(
                e.coefficients
                    .last()
                    .map(|leading| atom(leading, Signs::ZERO)),
            )
        };
        let context = Formula::and(conjuncts.iter().cloned().chain([known.clone()]));
        let tests: Vec<Formula> = equations.iter().map(degenerate).collect();
        for (equation, test) in equations
            .iter_mut()
            .zip(self.atoms.simplify_each(&tests, &context, meter)?)
        {
            equation.regular = test == Formula::FALSE;
        }
        Ok(equations)
    }

    /// The paper's substitution of type I: replaces polynomials by their pseudo-remainders where
    /// that makes them smaller and adds no variable to them.
    fn reduce_by(
        &self,
        equation: &Equation,
        conjuncts: &[Formula],
        may_split: bool,
        meter: Meter<'_>,
    ) -> Metered<Option<Vec<Case>>> {
        if !equation.regular && !may_split {
            return Ok(None);
        }
        let (var, own) = (equation.var.index(), equation.poly.variables());
        let (leading, lower) = equation
            .coefficients
            .split_last()
            .expect("a positive degree");
        let others = Formula::and(without(conjuncts, equation.conjunct));
        let mut freed = false;
        let reduced = rewrite_atoms(&others, var, &self.atoms, meter, |f, signs| {
            let variables = f.variables();
            if f.degree_in(var) < lower.len() || own.iter().any(|var| !variables.contains(var)) {
                return Ok(atom(f, signs));
            }
            let (mut remainder, steps) = f.pseudo_remainder(&equation.poly, var, meter)?;
            if steps % 2 == 1 && signs != signs.times(-1) {
                remainder = remainder.times(leading, meter)?;
            }
            let size = |f: &Poly| (f.variables().len(), f.total_degree() + f.term_count());
            freed |= remainder.degree_in(var) == 0;
            Ok(atom(
                if size(&remainder) < size(f) {
                    &remainder
                } else {
                    f
                },
                signs,
            ))
        })?;
        if reduced == others || !(equation.regular || freed) {
            return Ok(None);
        }
        let regular = Formula::and([conjuncts[equation.conjunct].clone(), reduced]);
        if equation.regular {
            return Ok(Some(vec![Case::plain(regular)]));
        }
        let (vanishes, reductum) = (
            atom(leading, Signs::ZERO),
            Poly::from_coefficients_in(var, lower.to_vec()),
        );
        let cases = [
            Formula::and([!vanishes.clone(), regular]),
            Formula::and([vanishes, atom(&reductum, Signs::ZERO), others]),
        ];
        Ok(Some(cases.map(Case::plain).into()))
    }

    /// Replaces `x^k` by `x`, where `x` occurs in no other way.
    fn shift_degree(
        &self,
        vars: &[Var],
        body: &Formula,
        literals: &Literals,
        meter: Meter<'_>,
    ) -> Metered<Option<Case>> {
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
        let shifted = rewrite_atoms(body, index, &self.atoms, meter, |f, signs| {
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
        Ok(Some(Case {
            recovery: Some((var, body.clone())),
            ..Case::plain(Formula::and([range, shifted]))
        }))
    }

    /// One step toward disjunctive normal form, which under "for all" is conjunctive: splits a
    /// clause if each case gains an equation, as after factoring one (substitution of type II),
    /// or has fewer variables.
    fn distribute(
        &self,
        vars: &[Var],
        conjuncts: &[Formula],
        width: usize,
        meter: Meter<'_>,
    ) -> Metered<Option<Vec<Case>>> {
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
            meter.spend(200 * rest.size().min(1 << 20))?;
            let shared: BTreeSet<Var> = free_variables(&rest);
            let gains = |disjunct: &Formula| {
                let is_equation = |part: &Formula| {
                    let equation = crate::cad::signs::condition(part)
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

fn without(conjuncts: &[Formula], skipped: usize) -> impl Iterator<Item = Formula> {
    let others = conjuncts
        .iter()
        .enumerate()
        .filter(move |(at, _)| *at != skipped);
    others.map(|(_, conjunct)| conjunct.clone())
}

/// A case for each root of an equation of degree one or two, and one where it says nothing.
fn solve(equation: &Equation, conjuncts: &[Formula]) -> Vec<Case> {
    let others = Formula::and(without(conjuncts, equation.conjunct));
    let recovery = match equation.coefficients.len() {
        2 => conjuncts[equation.conjunct].clone(),
        _ => Formula::and(conjuncts.iter().cloned()),
    };
    let points = roots(&equation.poly, equation.var.index(), &[-1, 1], 0).into_iter();
    let mut cases: Vec<Case> = points
        .map(|point| Case::at(&others, equation.var, point, &recovery))
        .collect();
    let vacuous = Formula::and(equation.coefficients.iter().map(|c| atom(c, Signs::ZERO)));
    if !equation.regular && vacuous != Formula::FALSE {
        cases.push(Case::plain(Formula::and([vacuous, others])));
    }
    cases
}
