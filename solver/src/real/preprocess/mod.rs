//! The PREPROCESSOR of the parallel CAD paper (sections 3.1, 3.3 and 4), in its sound form, with
//! further steps that spare a decomposition some variables or all.
//!
//! Quantifiers are taken innermost first, and "for all" as the negation of "exists". What no step
//! removes is left as small quantified pieces for a decomposition.

mod case;
mod disequation;
mod equation;
mod groebner;
mod root_counting;
mod rules;
mod separation;
mod symmetry;
mod virtual_substitution;

use std::hash::Hash;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

pub(crate) use case::Case;
use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;
pub(crate) use separation::{components, regroup};

use super::input::prenex::free_variables;
use super::input::signs::Signs;
use super::input::simplify::{Atoms, Factored};
use super::{Cad, Step};
use crate::algebra::Poly;
use crate::formula::{Formula, Kind, Quantifier, Var, Visit};
use crate::support::{Fallible, Solving, tuning};

type Literals = Vec<(Arc<Factored>, Signs)>;

/// How far a preprocessor goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Preparation {
    /// Only steps that raise no degree and split no case.
    Conservative,
    /// Those too, as in the paper.
    Eager,
    /// Eager, with virtual substitution.
    Virtual,
    /// Eager, with Gröbner bases and root counting.
    Algebraic,
}

pub(crate) struct Preprocessor<'a> {
    pub(crate) atoms: &'a Atoms,
    cad: &'a Cad<'a>,
    preparation: Preparation,
    /// Whether a step was taken that the next more cautious preprocessor would not take. Under a race
    /// this depends on the schedule.
    went_further: AtomicBool,
}

impl<'a> Preprocessor<'a> {
    pub(crate) fn new(cad: &'a Cad<'a>, preparation: Preparation) -> Preprocessor<'a> {
        Preprocessor {
            atoms: &cad.commons.atoms,
            cad,
            preparation,
            went_further: AtomicBool::new(preparation == Preparation::Conservative),
        }
    }

    fn go_further(&self, is_further: bool) {
        self.went_further.fetch_or(is_further, Ordering::Relaxed);
    }

    pub(crate) fn has_gone_further(&self) -> bool {
        self.went_further.load(Ordering::Relaxed)
    }

    pub(crate) fn uses(&self, step: Step) -> bool {
        self.cad.steps.contains(step)
            && match step {
                Step::VirtualSubstitution => self.preparation == Preparation::Virtual,
                Step::Groebner | Step::RootCounting => self.preparation == Preparation::Algebraic,
                _ => true,
            }
    }

    /// A formula that is equivalent wherever `known` holds, with fewer or smaller quantifiers.
    pub(crate) fn reduce(
        &self,
        formula: &Formula,
        known: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let reduced = self.atoms.simplify(formula, known, cx)?.try_fold(
            |part| {
                Ok(match part.kind() {
                    _ if !part.has_quantifier() => Visit::Leaf(part.clone()),
                    Kind::Quantified(quantifier, vars, body) => {
                        let (mut vars, mut body) = (vars.clone(), body.clone());
                        let inner = match quantifier {
                            Quantifier::Exists => {
                                open_block(&mut vars, &mut body);
                                self.exists(
                                    &vars,
                                    &body,
                                    known,
                                    tuning::MAX_CASES.get(),
                                    false,
                                    cx,
                                )?
                            }
                            _ => Formula::quantified(
                                *quantifier,
                                vars,
                                self.reduce(&body, known, cx)?,
                            ),
                        };
                        Visit::Leaf(inner.negate_if(part.is_negated()))
                    }
                    _ => Visit::Below(part.operands().collect()),
                })
            },
            |part, operands| Fallible::Ok(part.with_operands(operands)),
        )?;
        match formula.has_quantifier() {
            true => self.atoms.simplify(&reduced, known, cx),
            false => Ok(reduced),
        }
    }

    /// Reduces `exists vars. body`. Definitions are substituted before the body's own quantifiers
    /// are `reduced`, so that those meet fewer variables.
    fn exists(
        &self,
        vars: &[Var],
        body: &Formula,
        known: &Formula,
        mut width: usize,
        mut reduced: bool,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let (mut vars, mut body) = (vars.to_vec(), body.clone());
        let separates = self.uses(Step::Separation);
        loop {
            body = self.atoms.simplify(&body, known, cx)?;
            open_block(&mut vars, &mut body);
            let occurring = free_variables(&body);
            vars.retain(|var| occurring.contains(var));
            let vars = &vars[..];
            let pieces = if separates && !vars.is_empty() {
                components(vars, &body)
            } else {
                Vec::new()
            };
            if separates && body.is_or() && !vars.is_empty() {
                let disjuncts = body.disjuncts();
                self.cad.tally.step(Step::Separation);
                width = width.div_ceil(disjuncts.len());
                let each = |part: &Formula, cx: &Context<'_>| {
                    self.exists(vars, part, known, width, reduced, cx)
                };
                return junction(disjuncts, true, Formula::size, cx, each)
                    .map(|whole| regroup(&whole));
            }
            if pieces.len() > 1 {
                self.cad.tally.step(Step::Separation);
                let outside = pieces
                    .iter()
                    .filter(|piece| piece.0.is_empty())
                    .map(|piece| piece.1.clone());
                let inside = Formula::and(
                    outside
                        .filter(|part| !part.has_quantifier())
                        .chain([known.clone()]),
                );
                return junction(
                    pieces,
                    false,
                    |piece| piece.1.size(),
                    cx,
                    |(vars, part), cx| match vars.is_empty() {
                        true if reduced => Ok(part.clone()),
                        true => self.reduce(part, known, cx),
                        false => self.exists(vars, part, &inside, width, reduced, cx),
                    },
                );
            }
            let found = if vars.is_empty() {
                None
            } else {
                self.cases(vars, &body, known, width, cx)?
            };
            let Some(found) = found else {
                if reduced || !body.has_quantifier() {
                    return Ok(Formula::quantified(Quantifier::Exists, vars.to_vec(), body));
                }
                (body, reduced) = (self.reduce(&body, known, cx)?, true);
                continue;
            };
            if let [case] = &found[..] {
                body = self.formula_of(case, cx)?;
                continue;
            }
            width /= found.len().max(1);
            let each = |case: &Case, cx: &Context<'_>| {
                self.exists(vars, &self.formula_of(case, cx)?, known, width, reduced, cx)
            };
            let whole = junction(found, true, Case::cost, cx, each)?;
            return self.atoms.simplify(&regroup(&whole), known, cx);
        }
    }
}

/// The disjunction if `any`, or else the conjunction, of the items' formulas. Small ones go first.
pub(crate) fn junction<S: Hash + Sync>(
    mut items: Vec<S>,
    any: bool,
    size: impl Fn(&S) -> u64,
    cx: &Context<'_>,
    f: impl Fn(&S, &Context<'_>) -> Fallible<Formula> + Sync,
) -> Fallible<Formula> {
    items.sort_by_cached_key(size);
    Ok(match any {
        true => Formula::or(cx.until(&items, |part| *part == Formula::TRUE, f)?),
        false => Formula::and(cx.until(&items, |part| *part == Formula::FALSE, f)?),
    })
}

/// Moves existential quantifiers from the top of `body`, or of its conjuncts, to `vars`.
pub(crate) fn open_block(vars: &mut Vec<Var>, body: &mut Formula) {
    let mut opened = body.has_quantifier();
    while std::mem::take(&mut opened) && body.has_quantifier() {
        let mut conjuncts = body.conjuncts();
        let mut users: FxHashMap<Var, usize> = FxHashMap::default();
        let own: Vec<_> = conjuncts.iter().map(Formula::variables).collect();
        own.iter()
            .flatten()
            .for_each(|var| *users.entry(*var).or_default() += 1);
        let mut listed: FxHashSet<Var> = vars.iter().copied().collect();
        for (conjunct, own) in conjuncts.iter_mut().zip(own) {
            let Kind::Quantified(Quantifier::Exists, bound, inner) = conjunct.kind() else {
                continue;
            };
            // Copies of one quantifier must keep their variables apart.
            let is_private = |var| {
                users
                    .get(var)
                    .is_none_or(|&users| users == 1 && own.contains(var))
            };
            if !conjunct.is_negated() && bound.iter().all(is_private) {
                vars.extend(bound.iter().filter(|var| listed.insert(**var)));
                (*conjunct, opened) = (inner.clone(), true);
            }
        }
        *body = Formula::and(conjuncts);
    }
}

/// Replaces each literal in which `var` occurs, also under quantifiers.
fn rewrite_atoms(
    formula: &Formula,
    var: usize,
    atoms: &Atoms,
    cx: &Context<'_>,
    mut replace: impl FnMut(&Poly, Signs) -> Fallible<Formula>,
) -> Fallible<Formula> {
    let name = Var(var as u32);
    formula.try_fold(
        |part| {
            cx.poll()?;
            Ok(match part.kind() {
                _ if !part.mask().intersects(name.into()) => Visit::Leaf(part.clone()),
                Kind::Quantified(_, bound, _) if bound.contains(&name) => Visit::Leaf(part.clone()),
                Kind::Quantified(_, _, body) => Visit::Below(vec![body.clone()]),
                Kind::And(_) => Visit::Below(part.operands().collect()),
                Kind::Atom(_) => match atoms
                    .of(part, cx)?
                    .filter(|(f, _)| f.poly.degree_in(var) > 0)
                {
                    Some((factored, signs)) => Visit::Leaf(replace(&factored.poly, signs)?),
                    None => Visit::Leaf(part.clone()),
                },
            })
        },
        |part, operands| Ok(part.with_parts(operands)),
    )
}
