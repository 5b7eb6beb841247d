//! What an equation among the conjuncts does to the others.

use samara_runtime::Context;

use super::virtual_substitution::roots;
use super::{Case, Preprocessor, rewrite_atoms};
use crate::algebra::Poly;
use crate::formula::{Formula, Var};
use crate::real::input::signs::Signs;
use crate::real::input::simplify::atom;
use crate::support::{Fallible, Solving, tuning};

/// A conjunct that is an equation, as it reads in one variable.
pub(super) struct Equation {
    conjunct: usize,
    pub(super) poly: Poly,
    pub(super) var: Var,
    pub(super) coefficients: Vec<Poly>,
    /// The conjuncts, with what is known, imply that the leading coefficient does not vanish. A
    /// rule that rewrites them may lose that fact, so its cases must state it.
    pub(super) regular: bool,
}

impl Preprocessor<'_> {
    pub(super) fn equations(
        &self,
        conjuncts: &[Formula],
        known: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Equation>> {
        let mut equations = Vec::new();
        for (conjunct, literal) in conjuncts.iter().enumerate() {
            let Some((factored, Signs::ZERO)) = self.atoms.of(literal, cx)? else {
                continue;
            };
            for var in factored.poly.variables().into_iter().rev() {
                cx.charge(50 * factored.poly.weight())?;
                let coefficients = factored.poly.coefficients_in(var);
                if coefficients.len() <= tuning::SUBSTITUTOR_DEGREE + 1 {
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
            .zip(self.atoms.simplify_each(&tests, &context, cx)?)
        {
            equation.regular = test == Formula::FALSE;
        }
        Ok(equations)
    }

    /// The paper's substitution of type I: replaces polynomials by their pseudo-remainders where
    /// that makes them smaller and adds no variable to them.
    pub(super) fn reduce_by(
        &self,
        equation: &Equation,
        conjuncts: &[Formula],
        may_split: bool,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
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
        let reduced = rewrite_atoms(&others, var, self.atoms, cx, |f, signs| {
            let variables = f.variables();
            if f.degree_in(var) < lower.len() || own.iter().any(|var| !variables.contains(var)) {
                return Ok(atom(f, signs));
            }
            let (mut remainder, steps) = f.pseudo_remainder(&equation.poly, var, cx)?;
            if steps % 2 == 1 && signs != signs.times(-1) {
                remainder = remainder.times(leading, cx)?;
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
        // A pseudo-remainder says nothing where the leading coefficient vanishes.
        let vanishes = atom(leading, Signs::ZERO);
        let own = conjuncts[equation.conjunct].clone();
        let regular = Formula::and([!vanishes.clone(), own, reduced]);
        if equation.regular {
            return Ok(Some(vec![Case::plain(regular)]));
        }
        let reductum = Poly::from_coefficients_in(var, lower.to_vec());
        let cases = [
            regular,
            Formula::and([vanishes, atom(&reductum, Signs::ZERO), others]),
        ];
        Ok(Some(cases.map(Case::plain).into()))
    }
}

pub(super) fn without(conjuncts: &[Formula], skipped: usize) -> impl Iterator<Item = Formula> {
    let others = conjuncts
        .iter()
        .enumerate()
        .filter(move |(at, _)| *at != skipped);
    others.map(|(_, conjunct)| conjunct.clone())
}

/// A case for each root of an equation of degree one or two, and one where it says nothing.
pub(super) fn solve(equation: &Equation, conjuncts: &[Formula]) -> Vec<Case> {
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
