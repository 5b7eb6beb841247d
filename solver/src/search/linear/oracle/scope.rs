//! Formulas that hold until a `pop`, which frees all that was made for them.
//!
//! The clauses of a scope have a *selector*. That of the innermost scope is assumed, so a lemma that
//! does not mention the scope outlives it. Once a scope has another inside it, its selector becomes
//! a fact, so that a check does not go through all scopes again.

use super::{Meaning, Oracle};
use crate::algebra::linear::End;
use crate::formula::{Formula, Quotients};
use crate::search::sat::{Checkpoint, Lit};
use crate::support::Fallible;
use samara_runtime::Context;

#[derive(Clone)]
pub(super) struct Scope {
    /// The first Boolean variable of the scope.
    pub(super) selector: Lit,
    is_fact: bool,
    checkpoint: Checkpoint,
    columns: usize,
    required: usize,
    lemmas: usize,
    /// The formulas that were first encoded, or first needed with their sign, in this scope.
    encoded: Vec<Formula>,
    needed: Vec<Formula>,
}

impl Oracle {
    /// Opens a scope, in an oracle without parameters.
    pub(crate) fn push(&mut self, quotients: &Quotients, cx: &Context<'_>) -> Fallible<()> {
        debug_assert!(self.unknowns.is_none());
        self.catch_up(quotients, cx)?;
        if let Some(outer) = self.scopes.last_mut() {
            outer.is_fact = true;
            self.sat.add_clause(vec![outer.selector]);
        }
        self.reset();
        // Else the facts so far would be taken back and found again with every inner scope.
        if let Err(conflict) = self.propagate(quotients, cx)? {
            _ = self.sat.resolve(conflict);
        }
        let scope = Scope {
            checkpoint: self.sat.checkpoint(),
            selector: self.variable(Meaning::Opaque, false),
            is_fact: false,
            columns: self.columns.len(),
            required: self.required.len(),
            lemmas: self.lemmas.len(),
            encoded: Vec::new(),
            needed: Vec::new(),
        };
        self.scopes.push(scope);
        Ok(())
    }

    /// Ends the innermost scope.
    pub(crate) fn pop(&mut self) {
        self.reset();
        let scope = self.scopes.pop().expect("a scope is open");
        let variables = scope.selector.var();
        self.sat.restore(&scope.checkpoint, !scope.is_fact);
        self.follow_backtracking();
        self.unread.clear();
        self.required.truncate(scope.required);
        self.lemmas.truncate(scope.lemmas);
        scope
            .encoded
            .iter()
            .for_each(|it| _ = self.literals.remove(it));
        scope
            .needed
            .iter()
            .for_each(|it| _ = self.needed.remove(it));
        for meaning in self.meanings.drain(variables..) {
            if let Meaning::Bound { column, ends, .. } = meaning {
                self.columns[column]
                    .atoms
                    .remove(&ends[End::Upper as usize]);
                self.columns[column].lits.pop();
            }
        }
        self.origins.truncate(variables);
        self.wanted.truncate(2 * variables);
        for column in scope.columns..self.columns.len() {
            match self.columns[column].var {
                Some(var) => self.variables.remove(&var),
                None => self.forms.remove(self.term_of(column).terms()),
            };
        }
        self.columns.truncate(scope.columns);
        self.simplex.truncate(scope.columns);
        if let Some(differences) = &mut self.differences {
            differences.truncate(variables, scope.columns);
        }
    }

    /// Remembers the literal of a formula without its negation.
    pub(super) fn note_literal(&mut self, formula: Formula, lit: Lit) {
        if let Some(scope) = self.scopes.last_mut() {
            scope.encoded.push(formula.clone());
        }
        self.literals.insert(formula, lit);
    }

    pub(super) fn note_needed(&mut self, formula: &Formula) {
        if self.needed.insert(formula.clone())
            && let Some(scope) = self.scopes.last_mut()
        {
            scope.needed.push(formula.clone());
        }
    }
}
