//! Disequations, which exclude only finitely many values.

use samara_runtime::Context;

use super::virtual_substitution::TestPoint;
use super::{Case, Preprocessor};
use crate::formula::{Formula, Kind, Var, Visit};
use crate::real::input::signs::{Signs, condition};
use crate::real::input::simplify::atom;
use crate::support::{Fallible, Solving};

impl Preprocessor<'_> {
    /// Where the other conjuncts hold on an open set of some variable's values, a disequation
    /// matters only if it fails for all of them. With `may_split`, one of those may be weak.
    pub(super) fn without_disequations(
        &self,
        vars: &[Var],
        body: &Formula,
        may_split: bool,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Case>>> {
        let is_disequation =
            |part: &Formula| condition(part).is_some_and(|it| it.1 == Signs::NONZERO);
        let (disequations, others): (Vec<Formula>, Vec<Formula>) = (body.conjuncts().into_iter())
            .partition(|clause| clause.disjuncts().iter().all(is_disequation));
        let (disequations, mentioned) = (
            &disequations,
            Formula::and(disequations.clone()).variables(),
        );
        for &var in vars.iter().rev().filter(|var| mentioned.contains(var)) {
            cx.charge(100 * body.size().min(1 << 20))?;
            let (open, closed): (Vec<Formula>, Vec<Formula>) =
                others.iter().cloned().partition(|part| is_open(part, var));
            let rest = Formula::and(disequations.iter().chain(&open).cloned());
            match &closed[..] {
                [] => {
                    let beyond = TestPoint::Infinity(1);
                    let nonzero = Formula::and(disequations.iter().cloned());
                    let nonzero = beyond.substitute(&nonzero, var.index(), self.atoms, cx)?;
                    let case = Formula::and(open.into_iter().chain([nonzero]));
                    return Ok(Some(vec![Case::without(var, case, body)]));
                }
                [weak] if may_split && !Formula::and(open).variables().contains(&var) => {
                    if let Some(cases) = self.strict_or_touching(var, weak, cx)? {
                        return Ok(Some(
                            cases
                                .map(|it| Case::plain(Formula::and([it, rest.clone()])))
                                .into(),
                        ));
                    }
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// If `f <= 0` holds on no open set, then `f` is nowhere negative and its roots are multiple.
    fn strict_or_touching(
        &self,
        var: Var,
        weak: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Option<[Formula; 2]>> {
        let Some((factored, signs)) = self.atoms.of(weak, cx)?.filter(|it| it.1 != Signs::ZERO)
        else {
            return Ok(None);
        };
        let (f, x) = (&factored.poly, var.index());
        let strict = atom(f, signs & Signs::NONZERO);
        let mut touching = vec![atom(f, Signs::ZERO), atom(&f.derivative(x), Signs::ZERO)];
        for side in [-1, 1] {
            touching.push(!TestPoint::Infinity(side).substitute(&strict, x, self.atoms, cx)?);
        }
        Ok(Some([strict, Formula::and(touching)]))
    }
}

/// Whether every literal with `var` is strict.
fn is_open(formula: &Formula, var: Var) -> bool {
    let mut open = true;
    formula.fold(
        |part| {
            if let Kind::And(_) = part.kind() {
                let parts = if part.is_or() {
                    part.disjuncts()
                } else {
                    part.conjuncts()
                };
                return Visit::Below(parts);
            }
            open &= condition(part).is_some_and(|(term, signs)| {
                !signs.contains(0) || term.variables().all(|it| it != var)
            });
            Visit::Leaf(())
        },
        |_, _| (),
    );
    open
}
