//! The solver that outlives a check: its clauses, lemmas and basis follow the assertion stack.

use rustc_hash::FxHashSet;

use crate::formula::{Atom, Evaluator, Formula, Kind, Quotients, Values, Var};
use crate::search::linear::Oracle;
use crate::support::{Fallible, Halt};
use crate::support::{Solving, tuning};
use crate::syntax::smtlib::Script;
use samara_runtime::Context;

pub(super) enum Finding {
    Solution(Values),
    /// Assumptions that contradict the unnamed assertions.
    Core(FxHashSet<Formula>),
}

/// It takes linear formulas without quantifiers, and catches up with the script at each check. Named
/// assertions are not its own: they come as assumptions, so that a core can name them.
pub(super) struct Live {
    quotients: Quotients,
    oracle: Oracle,
    /// For each of the oracle's scopes, `read` and the length of `definitions` at its start.
    scopes: Vec<(usize, usize)>,
    /// How many of the script's assertions the oracle has been given.
    read: usize,
    /// The variables whose definitions it has been given, as a set and oldest first.
    defined: FxHashSet<Var>,
    definitions: Vec<Var>,
    /// What it has been given since the last solution, with the number of scopes at that time.
    unchecked: Vec<(usize, Formula)>,
    /// The work that a check may take before it is left to the other methods.
    allowance: u64,
}

impl Live {
    pub(super) fn new() -> Live {
        Live {
            quotients: Quotients::new(&Default::default()),
            oracle: Oracle::incremental(),
            scopes: Vec::new(),
            read: 0,
            defined: FxHashSet::default(),
            definitions: Vec::new(),
            unchecked: Vec::new(),
            allowance: tuning::FIRST_LIVE_ALLOWANCE.get(),
        }
    }

    /// `None` if the question is not of its kind, or proves hard. The next gets more work then.
    pub(super) fn check(
        &mut self,
        script: &mut Script,
        assumptions: &[Formula],
        cx: &Context<'_>,
    ) -> Fallible<Option<Finding>> {
        let finding = cx.attempt(self.allowance, |cx| self.attempt(script, assumptions, cx))?;
        if finding.is_none() {
            self.allowance = self.allowance.saturating_mul(2);
        }
        Ok(finding.flatten())
    }

    fn attempt(
        &mut self,
        script: &mut Script,
        assumptions: &[Formula],
        cx: &Context<'_>,
    ) -> Fallible<Option<Finding>> {
        self.forget(script);
        loop {
            let start = script.level_start(self.scopes.len());
            let end = start.unwrap_or(script.assertions.len());
            let unnamed = script.assertions[self.read..end]
                .iter()
                .filter(|it| it.name.is_none());
            let formula = Formula::and(unnamed.map(|it| it.formula.clone()));
            if !self.define(script, &formula) {
                return Ok(None);
            }
            self.add(formula);
            self.read = end;
            if start.is_none() {
                break;
            }
            self.oracle.push(&self.quotients, cx)?;
            self.scopes.push((self.read, self.definitions.len()));
        }
        let assumed = Formula::and(assumptions.iter().cloned());
        // A conjunction of them might be false, and hide what they are made of.
        for assumption in assumptions {
            if !self.oracle.knows(assumption) && !self.define(script, assumption) {
                return Ok(None);
            }
        }
        let mut point = Values::default();
        if let Some(core) = self
            .oracle
            .refute(&self.quotients, assumptions, &mut point, cx)?
        {
            return Ok(Some(Finding::Core(core.into_iter().collect())));
        }
        // Checking all assertions each time would cost more than solving them.
        let (here, new) = (
            Evaluator::new(&self.quotients, &point),
            self.unchecked.drain(..),
        );
        if here.truth(&Formula::and(new.map(|(_, formula)| formula))) != Some(true) {
            return Err(Halt::Inconsistent);
        }
        let unnamed = script.assertions.iter().filter(|it| it.name.is_none());
        debug_assert_eq!(
            here.truth(&Formula::and(
                unnamed.map(|it| it.formula.clone()).chain([assumed])
            )),
            Some(true)
        );
        Ok(Some(Finding::Solution(point)))
    }

    /// Drops what the script has dropped since the last check, and takes over its variables.
    fn forget(&mut self, script: &mut Script) {
        match script.take_kept() {
            None => *self = Live::new(),
            Some(kept) => {
                while self.scopes.len() > kept.levels
                    && let Some((read, definitions)) = self.scopes.pop()
                {
                    self.oracle.pop();
                    self.read = read;
                    self.definitions
                        .drain(definitions..)
                        .for_each(|var| _ = self.defined.remove(&var));
                }
                while self
                    .unchecked
                    .pop_if(|(depth, _)| *depth > kept.levels)
                    .is_some()
                {}
                self.quotients.truncate(kept.variables);
            }
        }
        self.quotients.extend(script.symbols());
    }

    fn add(&mut self, formula: Formula) {
        if formula != Formula::TRUE {
            self.oracle.add(&formula, true);
            self.unchecked.push((self.scopes.len(), formula));
        }
    }

    /// Adds the definitions that a formula needs, if it and they are linear. Tells whether they are.
    fn define(&mut self, script: &mut Script, formula: &Formula) -> bool {
        let Some((vars, definitions)) =
            script.definitions(formula, |var| self.defined.contains(&var))
        else {
            return false;
        };
        let is_linear = |kind: &Kind| match kind {
            Kind::Atom(Atom::Sign(term, _)) => term.degree() == 1,
            Kind::Atom(Atom::Root { .. }) | Kind::Quantified(..) => false,
            Kind::Atom(_) | Kind::And(_) => true,
        };
        if !formula.kinds().chain(definitions.kinds()).all(is_linear) {
            return false;
        }
        self.defined.extend(&vars);
        self.definitions.extend(vars);
        self.add(definitions);
        true
    }
}
