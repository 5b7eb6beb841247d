//! A variable that can grow or fall for ever gets past any values that it must avoid.

use rustc_hash::{FxHashMap, FxHashSet};

use super::shadows::inequality;
use super::{Presolver, equation};
use crate::formula::{Atom, Comparison, Formula, Var};
use crate::support::{Fallible, Solving};

impl Presolver<'_> {
    /// Makes each disequation that has such a variable an inequality, which is then eliminated.
    /// Moving those variables far enough, from the last to the first, turns any solution into one.
    pub(super) fn orient_disequations(&self, formula: &Formula) -> Fallible<Formula> {
        let mut conjuncts = formula.conjuncts();
        let differences = Vec::from_iter(conjuncts.iter().map(|it| equation(&!it.clone())));
        if differences.iter().all(Option::is_none) {
            return Ok(formula.clone());
        }
        // By variable: whether it has a lower bound, and an upper one.
        let (mut bounds, mut others) = (FxHashMap::<Var, [bool; 2]>::default(), Vec::new());
        for (conjunct, _) in (conjuncts.iter().zip(&differences)).filter(|it| it.1.is_none()) {
            self.cx.charge(100)?;
            let Some(bound) = inequality(conjunct) else {
                others.push(conjunct.clone());
                continue;
            };
            for (var, c) in bound.term.terms() {
                bounds.entry(*var).or_default()[usize::from(c.is_positive())] = true;
            }
        }
        let tied = FxHashSet::from_iter(Formula::and(others).variables());
        for (conjunct, difference) in conjuncts.iter_mut().zip(differences) {
            self.cx.charge(100)?;
            let Some(term) = difference else { continue };
            let side = term.terms().iter().find_map(|(var, c)| {
                let [has_lower, has_upper] = bounds.get(var).copied().unwrap_or_default();
                let is_held =
                    has_lower && has_upper || tied.contains(var) || self.frozen.contains(var);
                let sides = [Comparison::Less, Comparison::Greater];
                (!is_held).then_some(sides[usize::from(has_upper != c.is_positive())])
            });
            match (side, conjunct.atom()) {
                (None, _) => {}
                (Some(side), Some(Atom::Linear(..))) => {
                    *conjunct = Formula::compare_int(term, side)
                }
                (Some(side), _) => *conjunct = Formula::compare_real((&term).into(), side),
            }
        }
        Ok(Formula::and(conjuncts))
    }
}
