//! Simplification of real formulas in context, after Dolzmann and Sturm.
//!
//! Polynomials are factored, conditions on one form are merged, and each literal is reduced by the
//! signs and the intervals that the literals before it imply.

mod knowledge;
mod range;

use std::sync::Arc;

use knowledge::{Domain, Knowledge, Offset};
use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::signs::{Signs, condition, polynomial};
use crate::algebra::{Factors, Poly};
use crate::formula::{self, Formula, Kind, Var, Visit};
use crate::number::Rational;
use crate::support::{Cache, Fallible, Solving, tuning};

/// An atom's polynomial, with variables numbered as the formula's are.
pub(crate) struct Factored {
    pub(crate) poly: Poly,
    pub(crate) factors: Factors,
    offsets: Vec<Offset>,
    whole: Offset,
}

/// Remembers the factors of atoms.
#[derive(Default)]
pub(crate) struct Atoms(Cache<Formula, Arc<Factored>>);

impl Atoms {
    /// The polynomial of a literal, and the signs of it that make the literal true.
    pub(crate) fn of(
        &self,
        literal: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<(Arc<Factored>, Signs)>> {
        let Some((term, signs)) = condition(literal) else {
            return Ok(None);
        };
        let factored = self.0.get(literal.positive(), cx, |_, cx| {
            cx.charge(1000 + 600 * term.monomial_count() as u64)?;
            let poly = polynomial(term, Var::index)?;
            let factors = poly.factor(cx)?;
            Ok(Arc::new(Factored {
                offsets: factors
                    .iter()
                    .map(|(factor, _)| Offset::new(factor.clone()))
                    .collect(),
                whole: Offset::new(poly.normalized()),
                poly,
                factors,
            }))
        })?;
        Ok(Some((Arc::clone(factored), signs)))
    }

    /// A formula that is equivalent wherever `known` holds.
    pub(crate) fn simplify(
        &self,
        formula: &Formula,
        known: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        Ok(self
            .simplify_each(std::slice::from_ref(formula), known, cx)?
            .remove(0))
    }

    pub(crate) fn simplify_each(
        &self,
        formulas: &[Formula],
        known: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Formula>> {
        let mut pass = Pass {
            atoms: self,
            knowledge: Knowledge::default(),
            cx,
        };
        if formulas.iter().all(|formula| formula.as_bool().is_some()) {
            return Ok(formulas.to_vec());
        }
        let literals = known
            .conjuncts()
            .into_iter()
            .filter(|part| part.atom().is_some());
        if pass.literals(literals.collect(), false)?.is_none() {
            return Ok(vec![Formula::FALSE; formulas.len()]);
        }
        let fits = |part: &Formula| {
            part.size() <= tuning::REAL_CONTEXT_ATOMS.get()
                && part.depth() <= tuning::REAL_CONTEXT_DEPTH.get()
        };
        let simplify = |formula: &Formula| {
            let simplified = formula.try_fold(
                |part| match part.kind() {
                    _ if fits(part) => pass.any(part).map(Visit::Leaf),
                    Kind::And(_) => Ok(Visit::Below(part.operands().collect())),
                    _ => Ok(Visit::Leaf(part.clone())),
                },
                |part, operands| Ok(part.with_operands(operands)),
            )?;
            cx.charge(500 * simplified.size().min(tuning::REAL_CONTEXT_ATOMS.get()))?;
            // The Boolean simplifier adds subsumption between clauses.
            let polished = formula::Simplifier::new(&|| cx.poll().is_err()).simplify(&simplified);
            cx.poll().map(|()| polished)
        };
        formulas.iter().map(simplify).collect()
    }
}

/// The formula that says that `poly`, with variables numbered as a formula's, has these signs.
pub(crate) fn atom(poly: &Poly, signs: Signs) -> Formula {
    signs.atom(poly, |index| Var(index as u32))
}

struct Pass<'a> {
    atoms: &'a Atoms,
    knowledge: Knowledge,
    cx: &'a Context<'a>,
}

impl Pass<'_> {
    fn any(&mut self, formula: &Formula) -> Fallible<Formula> {
        match formula.kind() {
            Kind::Atom(_) => self.literal(formula),
            Kind::Quantified(quantifier, vars, body) => {
                // Facts about an opened copy of this quantifier would be captured here.
                debug_assert!(vars.iter().all(|var| {
                    self.knowledge.domain(&Poly::variable(var.index())) == Domain::default()
                }));
                let body = self.any(body)?;
                Ok(Formula::quantified(*quantifier, vars.clone(), body)
                    .negate_if(formula.is_negated()))
            }
            Kind::And(_) => Ok(self
                .conjunction(formula.positive())?
                .negate_if(formula.is_negated())),
        }
    }

    fn conjunction(&mut self, mut formula: Formula) -> Fallible<Formula> {
        for pass in 0..tuning::REAL_SIMPLIFIER_PASSES.get() {
            if formula.as_bool().is_some() {
                break;
            }
            let checkpoint = self.knowledge.checkpoint();
            let (next, learned) = self.conjoin(formula.conjuncts(), pass % 2 == 1)?;
            self.knowledge.restore(checkpoint);
            formula = next;
            if !learned {
                break;
            }
        }
        Ok(formula)
    }

    /// One pass over conjuncts. Tells whether another has new literals to work with.
    fn conjoin(&mut self, conjuncts: Vec<Formula>, again: bool) -> Fallible<(Formula, bool)> {
        let (literals, mut clauses): (Vec<_>, Vec<_>) = conjuncts
            .into_iter()
            .partition(|part| part.atom().is_some());
        let checkpoint = self.knowledge.checkpoint();
        let Some(mut parts) = self.literals(literals, again)? else {
            return Ok((Formula::FALSE, false));
        };
        // Later literals may reduce earlier ones.
        if parts.len() > 1 {
            self.knowledge.restore(checkpoint);
            clauses.extend(parts.extract_if(.., |part| part.atom().is_none()));
            let Some(reduced) = self.literals(parts, !again)? else {
                return Ok((Formula::FALSE, false));
            };
            parts = reduced;
        }
        clauses.extend(parts.extract_if(.., |part| part.atom().is_none()));
        let mut learned = false;
        for clause in clauses {
            let clause = self.any(&clause)?;
            if clause == Formula::FALSE {
                return Ok((clause, false));
            }
            learned |= clause.atom().is_some() || (clause.is_and() && clause != Formula::TRUE);
            parts.push(clause);
        }
        parts.sort_by(Formula::canonical_order);
        parts.dedup();
        let formula = Formula::and(parts);
        Ok((formula.clone(), learned && formula.is_and()))
    }

    /// Assumes literals one form at a time, the simple ones first, and returns what each adds to
    /// those before it. None if they are contradictory.
    fn literals(
        &mut self,
        literals: Vec<Formula>,
        backwards: bool,
    ) -> Fallible<Option<Vec<Formula>>> {
        let mut groups: Vec<((bool, usize), Vec<Formula>)> = Vec::new();
        let mut places = FxHashMap::default();
        for literal in literals {
            let (factored, _) = self.atoms.of(&literal, self.cx)?.expect("a sign condition");
            let form = &factored.whole.form;
            let place = *places.entry(form.clone()).or_insert(groups.len());
            if place == groups.len() {
                let size = form.term_count() + form.total_degree();
                groups.push((
                    (size > 2, if backwards { usize::MAX - size } else { size }),
                    Vec::new(),
                ));
            }
            groups[place].1.push(literal);
        }
        if backwards {
            groups.reverse();
        }
        groups.sort_by_key(|group| group.0);
        let mut kept = Vec::new();
        for (_, group) in groups {
            let mut merged: Vec<(Poly, Domain, Domain, Vec<Formula>)> = Vec::new();
            let reduced = group
                .iter()
                .map(|literal| self.literal(literal))
                .collect::<Fallible<Vec<_>>>()?;
            for part in Formula::and(reduced).conjuncts() {
                let Some((factored, signs)) = self.atoms.of(&part, self.cx)? else {
                    match part.as_bool() {
                        Some(false) => return Ok(None),
                        _ => kept.push(part),
                    }
                    continue;
                };
                let Offset { form, pivot, .. } = &factored.whole;
                let place = merged
                    .iter()
                    .position(|entry| entry.0 == *form)
                    .unwrap_or_else(|| {
                        let given = self.knowledge.domain(form);
                        merged.push((form.clone(), given.clone(), given, Vec::new()));
                        merged.len() - 1
                    });
                merged[place]
                    .2
                    .restrict(pivot, signs.times(factored.poly.leading_integer().signum()));
                merged[place].3.push(part);
            }
            // Knowledge changes only now, so that no literal is used to reduce itself.
            for (form, given, domain, parts) in merged {
                match parts.len() == 1 && given == Domain::default() {
                    true => kept.extend(parts),
                    false => describe(&form, &domain, given, &mut kept),
                }
                if domain.range.is_empty() || !self.knowledge.assume(&form, domain) {
                    return Ok(None);
                }
            }
        }
        Ok(Some(kept))
    }

    fn possible(&self, offset: &Offset) -> Signs {
        self.knowledge.domain(&offset.form).signs(&offset.pivot)
    }

    /// A literal without the factors and the variables whose signs and values are known.
    fn literal(&mut self, literal: &Formula) -> Fallible<Formula> {
        let (factored, signs) = self.atoms.of(literal, self.cx)?.expect("a sign condition");
        let poly = &factored.poly;
        self.cx.charge(1500 + 60 * poly.weight())?;
        let specialized = poly.specialize(&|var| self.knowledge.value(var));
        if specialized != *poly {
            return self.any(&atom(&specialized, signs));
        }
        let mut signs = signs.times(poly.leading_integer().signum());
        let possible = self.possible(&factored.whole);
        if signs.includes(possible) || signs & possible == Signs::NONE {
            return Ok(signs.includes(possible).into());
        }
        if let [(_, 1)] = factored.factors[..] {
            return Ok(match signs & possible {
                Signs::ZERO => atom(poly, Signs::ZERO),
                _ => literal.clone(),
            });
        }
        let (mut odd, mut zeros) = (Vec::new(), Vec::new());
        for (offset, (_, exponent)) in factored.offsets.iter().zip(&factored.factors) {
            let possible = self.possible(offset);
            if possible == Signs::ZERO {
                return Ok(signs.contains(0).into());
            }
            let symmetric = exponent % 2 == 0 || signs == signs.times(-1);
            if !symmetric && possible.includes(Signs::NONZERO) {
                odd.push(&offset.poly);
                continue;
            }
            signs = signs.times(if !symmetric && possible.contains(-1) {
                -1
            } else {
                1
            });
            zeros.extend(
                possible
                    .contains(0)
                    .then(|| atom(&offset.poly, Signs::ZERO)),
            );
        }
        let rest = match odd.len() == factored.factors.len()
            && factored.factors.iter().all(|f| f.1 == 1)
        {
            true => return Ok(literal.clone()),
            false => atom(
                &odd.into_iter().fold(Poly::ONE, |product, f| &product * f),
                signs,
            ),
        };
        let (rest, zero) = (self.any(&rest)?, Formula::or(zeros));
        Ok(if signs.contains(0) {
            Formula::or([zero, rest])
        } else {
            Formula::and([!zero, rest])
        })
    }
}

/// Adds literals that narrow a form's domain from `given` to `domain`.
fn describe(form: &Poly, domain: &Domain, mut given: Domain, literals: &mut Vec<Formula>) {
    let mut say = |pivot: &Rational, signs: Signs| {
        if !signs.includes(given.signs(pivot)) {
            literals.push(atom(
                &(form.scaled(pivot.denom()) - &pivot.numer().clone().into()),
                signs,
            ));
            given.restrict(pivot, signs);
        }
    };
    if let Some(value) = domain.range.value() {
        return say(value, Signs::ZERO);
    }
    for (bound, side) in domain.range.0.iter().zip([1, -1]) {
        if let Some((value, open)) = bound {
            let signs = if *open {
                Signs::POSITIVE
            } else {
                Signs::NONNEGATIVE
            };
            say(
                &if side < 0 { -value } else { value.clone() },
                signs.times(side),
            );
        }
    }
    domain
        .holes
        .iter()
        .for_each(|hole| say(hole, Signs::NONZERO));
}
