//! From formulas to clauses, bound atoms and columns.

use std::cell::RefCell;
use std::ops::Bound::{Excluded, Unbounded};

use samara_runtime::Context;

use super::{ColumnInfo, Given, Meaning, Oracle};
use crate::algebra::linear::{Column, Delta, Estimate, approximate};
use crate::formula::{Atom, Formula, Kind, Linear, Quotients, Sort, Var, Visit};
use crate::number::{Int, Rational};
use crate::search::linear::constraint::{Constraint, Relation};
use crate::search::sat::Lit;
use crate::support::Fallible;

impl Oracle {
    /// Adds a formula that must hold. The literals of a solution imply it if it is `required`.
    pub(crate) fn add(&mut self, formula: &Formula, required: bool) {
        let conjuncts = formula.conjuncts().into_iter();
        self.unread
            .extend(conjuncts.map(|conjunct| (conjunct, required)));
    }

    /// Goes back to level 0, and encodes what was added. If that is cut short, the next call goes on.
    pub(in crate::search::linear) fn catch_up(
        &mut self,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        self.reset();
        while let Some((conjunct, required)) = self.unread.front().cloned() {
            let clause = self.encode_all(quotients, &conjunct.disjuncts(), cx)?;
            let idle = self.scopes.last().map(|scope| !scope.selector);
            self.sat
                .add_clause(clause.iter().copied().chain(idle).collect());
            match required {
                true => self.required.push(clause),
                false => self.lemmas.push(clause),
            }
            self.unread.pop_front();
        }
        Ok(())
    }

    pub(super) fn encode_all(
        &mut self,
        quotients: &Quotients,
        formulas: &[Formula],
        cx: &Context<'_>,
    ) -> Fallible<Vec<Lit>> {
        formulas
            .iter()
            .map(|formula| self.encode(quotients, formula, cx))
            .collect()
    }

    /// The literal that is equivalent to a formula, by Tseitin's encoding. Must be called at level 0.
    fn encode(
        &mut self,
        quotients: &Quotients,
        formula: &Formula,
        cx: &Context<'_>,
    ) -> Fallible<Lit> {
        let known = |oracle: &Oracle, part: &Formula| {
            Some(
                oracle
                    .literals
                    .get(&part.positive())?
                    .negate_if(part.is_negated()),
            )
        };
        if let Some(lit) = known(self, formula).filter(|_| self.needed.contains(formula)) {
            return Ok(lit);
        }
        let this = RefCell::new(self);
        formula.try_fold(
            |part| {
                let mut oracle = this.borrow_mut();
                oracle.charge(cx)?;
                Ok(
                    match (
                        oracle.needed.contains(part),
                        known(&oracle, part),
                        part.kind(),
                    ) {
                        (true, Some(lit), _) => Visit::Leaf(lit),
                        (_, _, Kind::And(_)) => Visit::Below(part.operands().collect()),
                        (_, lit, _) => {
                            let lit = lit.unwrap_or_else(|| {
                                oracle
                                    .leaf(quotients, &part.positive())
                                    .negate_if(part.is_negated())
                            });
                            oracle.want(lit);
                            oracle.note_needed(part);
                            Visit::Leaf(lit)
                        }
                    },
                )
            },
            |part, operands| {
                let mut oracle = this.borrow_mut();
                oracle.note_needed(part);
                Ok(known(&oracle, part).unwrap_or_else(|| {
                    let gate = oracle.gate(
                        operands
                            .into_iter()
                            .map(|lit| lit.negate_if(part.is_negated()))
                            .collect(),
                    );
                    oracle.note_literal(part.positive(), gate);
                    gate.negate_if(part.is_negated())
                }))
            },
        )
    }

    pub(super) fn variable(&mut self, meaning: Meaning, phase: bool) -> Lit {
        self.sat.work += 1000;
        self.meanings.push(meaning);
        self.origins.push(None);
        self.wanted.extend([false; 2]);
        self.sat.add_variable(phase)
    }

    fn gate(&mut self, operands: Vec<Lit>) -> Lit {
        let gate = self.variable(Meaning::And(operands.clone()), false);
        self.sat.allow(gate);
        operands
            .iter()
            .for_each(|operand| self.sat.add_clause(vec![!gate, *operand]));
        self.sat.add_clause(
            operands
                .into_iter()
                .map(|operand| !operand)
                .chain([gate])
                .collect(),
        );
        gate
    }

    /// Has the simplex hear of an atom when it has this sign.
    pub(super) fn want(&mut self, lit: Lit) {
        match &self.meanings[lit.var()] {
            Meaning::And(parts) => parts
                .clone()
                .into_iter()
                .for_each(|part| self.want(part.negate_if(lit.is_negated()))),
            Meaning::Bound { .. } if !self.wanted[lit.index()] => {
                self.wanted[lit.index()] = true;
                self.sat.allow(lit);
                // The simplex has passed over it if it was true before.
                if self.sat.value(lit) == Some(true)
                    && let Some(place) = self.sat.trail()[..self.marks.len()]
                        .iter()
                        .position(|other| *other == lit)
                {
                    self.rewind(place);
                }
            }
            _ => {}
        }
    }

    /// The literal of a new atom or quantified formula.
    fn leaf(&mut self, quotients: &Quotients, formula: &Formula) -> Lit {
        let lit = match formula.atom() {
            Some(atom)
                if atom
                    .variables()
                    .all(|var| self.is_parameter(quotients, var)) =>
            {
                return self.given(quotients, formula);
            }
            Some(Atom::Bool(_)) | None => {
                // A block does best not to rely on an inner one being false.
                let lit = self.variable(Meaning::Opaque, formula.has_quantifier());
                self.sat.allow(lit);
                lit
            }
            Some(atom) => self.constraint(
                quotients,
                Constraint::of(atom).expect("the problem is linear"),
            ),
        };
        self.name(lit, formula);
        lit
    }

    fn name(&mut self, lit: Lit, formula: &Formula) {
        self.origins[lit.var()].get_or_insert_with(|| formula.clone().negate_if(lit.is_negated()));
        self.note_literal(formula.clone(), lit);
    }

    /// The literal of an atom in parameters, without its negation. It has no value if it is new.
    pub(super) fn given(&mut self, quotients: &Quotients, atom: &Formula) -> Lit {
        if let Some(lit) = self.literals.get(atom) {
            return *lit;
        }
        let constraint = atom.atom().and_then(Constraint::of).map(|constraint| {
            let places: Vec<usize> = constraint
                .term
                .variables()
                .map(|var| self.parameter(quotients, var))
                .collect();
            let estimate = Estimate::new(
                places
                    .into_iter()
                    .zip(constraint.term.terms().iter().map(|(_, c)| c)),
            );
            (constraint, estimate)
        });
        let lit = self.variable(Meaning::Given, false);
        self.givens.push(Given { lit, constraint });
        self.name(lit, atom);
        lit
    }

    /// A parameter's place in the list of them.
    fn parameter(&mut self, quotients: &Quotients, var: Var) -> usize {
        let column = self.column_of(quotients, var);
        self.parameters
            .partition_point(|(_, other)| *other < column)
    }

    fn is_parameter(&self, quotients: &Quotients, var: Var) -> bool {
        let Some(unknowns) = &self.unknowns else {
            return false;
        };
        let column = |var: Var| {
            self.variables
                .get(&var)
                .map(|column| &self.columns[*column])
        };
        // A new quotient is judged by the variables of its dividend.
        let passes = |var: Var| match column(var) {
            Some(column) => column.parameter,
            None => !unknowns.contains(&var) || quotients.definition(var).is_some(),
        };
        let new = quotients.behind(var, |var| column(var).is_some());
        passes(var) && (new.iter()).all(|(_, (dividend, _))| dividend.variables().all(passes))
    }

    /// The literal of a constraint that has an unknown.
    pub(super) fn constraint(&mut self, quotients: &Quotients, constraint: Constraint) -> Lit {
        let Constraint { mut term, relation } = constraint;
        match relation {
            Relation::AtMost => return self.inequality(quotients, term, false),
            Relation::Less => return self.inequality(quotients, term, true),
            Relation::Equal => {}
            Relation::MultipleOf(modulus) => {
                let remainder = (-std::mem::take(&mut term.constant)).rem_euclid(&modulus);
                let quotient = quotients.variable((term.clone(), modulus.clone()));
                term = term
                    .plus_multiple(&-modulus, &quotient.into())
                    .plus(&-remainder);
            }
        }
        let halves = [term.clone(), -term].map(|term| self.inequality(quotients, term, false));
        self.gate(halves.into())
    }

    fn inequality(&mut self, quotients: &Quotients, term: Linear, strict: bool) -> Lit {
        let negated = term.terms()[0].1.is_negative();
        let (mut term, strict) = if negated {
            (-term, !strict)
        } else {
            (term, strict)
        };
        let content = term.content();
        term.map_coefficients(|coefficient| coefficient.div_exact(&content));
        let column = self.form(quotients, term.terms());
        let upper = Delta::new(Rational::new(-term.constant, content), -i64::from(strict));
        self.at_most(column, upper).negate_if(negated)
    }

    /// The atom that bounds a column from above. Clauses tie it to its neighbours.
    pub(super) fn at_most(&mut self, column: Column, mut upper: Delta) -> Lit {
        let mut lower = Delta {
            real: upper.real.clone(),
            tiny: &upper.tiny + &Rational::ONE,
        };
        if self.columns[column].integer {
            (lower, upper) = ((upper.floor() + Int::ONE).into(), upper.floor().into());
        }
        if let Some(lit) = self.columns[column].atoms.get(&upper) {
            return *lit;
        }
        let approximation = approximate(&upper.real);
        let lit = self.variable(
            Meaning::Bound {
                column,
                ends: Box::new([lower, upper.clone()]),
                approximation,
            },
            true,
        );
        self.offer(|differences| differences.add_atom(lit, column, &upper));
        let atoms = &mut self.columns[column].atoms;
        if let Some((_, below)) = atoms.range(..&upper).next_back() {
            self.sat.add_clause(vec![!*below, lit]);
        }
        if let Some((_, above)) = atoms.range((Excluded(&upper), Unbounded)).next() {
            self.sat.add_clause(vec![!lit, *above]);
        }
        atoms.insert(upper, lit);
        self.columns[column].lits.push(lit);
        lit
    }

    fn form(&mut self, quotients: &Quotients, terms: &[(Var, Int)]) -> Column {
        let definition: Vec<_> = terms
            .iter()
            .map(|(var, c)| (self.column_of(quotients, *var), c.clone()))
            .collect();
        if let [(column, _)] = definition[..] {
            return column;
        }
        if let Some(column) = self.forms.get(terms) {
            return *column;
        }
        let integer = definition
            .iter()
            .all(|(column, _)| self.columns[*column].integer);
        self.columns.push(ColumnInfo {
            integer,
            ..ColumnInfo::default()
        });
        self.offer(|differences| differences.add_column(&definition, integer));
        let column = self.simplex.add_form(definition);
        self.forms.insert(terms.to_vec(), column);
        column
    }

    fn column_of(&mut self, quotients: &Quotients, var: Var) -> Column {
        if let Some(column) = self.variables.get(&var) {
            return *column;
        }
        // Innermost first, so that a long chain of quotients takes no call stack.
        for (quotient, _) in quotients.behind(var, |var| self.variables.contains_key(&var)) {
            self.add_column(quotients, quotient);
        }
        match self.variables.get(&var) {
            Some(column) => *column,
            None => self.add_column(quotients, var),
        }
    }

    fn add_column(&mut self, quotients: &Quotients, var: Var) -> Column {
        let (integer, parameter) = (
            quotients.sort(var) == Sort::Int,
            self.is_parameter(quotients, var),
        );
        self.offer(|differences| differences.add_column(&[], integer));
        let column = self.simplex.add_variable();
        self.columns.push(ColumnInfo {
            var: Some(var),
            integer,
            parameter,
            ..ColumnInfo::default()
        });
        self.variables.insert(var, column);
        if parameter {
            self.parameters.push((var, column));
            return column;
        }
        self.has_integers |= integer;
        if let Some((dividend, divisor)) = quotients.definition(var) {
            for constraint in Constraint::defining(var, dividend, &divisor) {
                let lit = self.constraint(quotients, constraint);
                self.want(lit);
                self.sat.add_clause(vec![lit]);
                self.columns[column].definition.push(lit);
            }
        }
        column
    }
}
