//! The quantifier-free core: clause learning over an exact simplex.
//!
//! Parameters are columns fixed at their values. Where a conflict rests on those values, Farkas's
//! lemma gives a constraint on the parameters that the values break. It becomes a *given* atom,
//! assumed false, so that learned clauses stay valid at any values and the final conflict is an
//! explanation in terms of parameters alone.

mod arithmetic;
mod cuts;
mod differences;
mod encode;
mod integrality;
mod program;
mod relevance;
mod scope;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use super::constraint::{Constraint, Relation};
use crate::algebra::linear::{Column, Delta, End, Estimate, Simplex, approximate};
use crate::formula::{Atom, Evaluator, Formula, Quotients, Values, Var};
use crate::number::{Int, Rational};
use crate::search::sat::{Conflict, Lit, Sat};
use crate::support::{Fallible, Solving, tuning};

pub(crate) enum Outcome {
    /// Literals that hold at the solution and imply the formulas that were required.
    Sat(Vec<Formula>),
    /// Assumptions, and literals that hold of the parameters, which leave no solution.
    Unsat(Vec<Formula>),
}

/// The literal that asserts a bound, or `None` for the value of a parameter.
type Reason = Option<Lit>;

/// What a Boolean variable of the solver stands for.
#[derive(Clone)]
enum Meaning {
    And(Vec<Lit>),
    /// A Boolean unknown, or a quantified formula.
    Opaque,
    /// An atom in parameters alone.
    Given,
    /// True at the upper bound and below, and false at the lower bound and above.
    Bound {
        column: Column,
        ends: Box<[Delta; 2]>,
        approximation: f64,
    },
}

#[derive(Clone)]
struct Given {
    lit: Lit,
    /// `None` for a Boolean parameter.
    constraint: Option<(Constraint, Estimate)>,
}

#[derive(Clone, Default)]
struct ColumnInfo {
    /// `None` for a form.
    var: Option<Var>,
    integer: bool,
    parameter: bool,
    /// The bound atoms, by their upper ends.
    atoms: BTreeMap<Delta, Lit>,
    /// The same, oldest first.
    lits: Vec<Lit>,
    /// For a quotient, the literals that define it.
    definition: Vec<Lit>,
}

#[derive(Clone)]
pub(crate) struct Oracle {
    /// `None` if there are no parameters.
    unknowns: Option<BTreeSet<Var>>,
    /// Conjuncts that are not encoded yet, each with whether it is required.
    unread: VecDeque<(Formula, bool)>,
    sat: Sat,
    simplex: Simplex<Reason>,
    /// While this is there, the simplex has columns but no bounds, and `marks` count its edges.
    differences: Option<differences::Differences>,
    scopes: Vec<scope::Scope>,

    /// By Boolean variable.
    meanings: Vec<Meaning>,
    /// The literal formula that each Boolean variable is, if any.
    origins: Vec<Option<Formula>>,
    /// By literal: whether some formula needs it. The simplex hears only of those.
    wanted: Vec<bool>,
    /// By formula without its negation.
    literals: FxHashMap<Formula, Lit>,
    /// The formulas, with their signs, whose literals are all marked as wanted.
    needed: FxHashSet<Formula>,
    /// The clauses that a solution must imply, and those that it need only satisfy.
    required: Vec<Vec<Lit>>,
    lemmas: Vec<Vec<Lit>>,
    givens: Vec<Given>,

    columns: Vec<ColumnInfo>,
    variables: FxHashMap<Var, Column>,
    forms: FxHashMap<Vec<(Var, Int)>, Column>,
    parameters: Vec<(Var, Column)>,
    has_integers: bool,

    /// For each literal of the trail that the simplex has been through, its mark before that.
    marks: Vec<usize>,
    /// The parameters' values, and the length of the trail at which they are fixed.
    setting: Option<(Vec<Delta>, usize)>,
    /// While they are fixed, the simplex's mark before that.
    unfixed: Option<usize>,
    integrality: integrality::State,
}

impl Oracle {
    pub(crate) fn new(unknowns: Option<BTreeSet<Var>>, formula: &Formula) -> Oracle {
        let is_large = formula.size() >= tuning::MIN_DIFFERENCE_ATOMS.get();
        let mut oracle = Oracle {
            differences: (unknowns.is_none() && is_large).then(differences::Differences::new),
            scopes: Vec::new(),
            unknowns,
            unread: VecDeque::new(),
            sat: Sat::default(),
            simplex: Simplex::new(),
            meanings: Vec::new(),
            origins: Vec::new(),
            wanted: Vec::new(),
            literals: FxHashMap::default(),
            needed: FxHashSet::default(),
            required: Vec::new(),
            lemmas: Vec::new(),
            givens: Vec::new(),
            columns: Vec::new(),
            variables: FxHashMap::default(),
            forms: FxHashMap::default(),
            parameters: Vec::new(),
            has_integers: false,
            marks: Vec::new(),
            setting: None,
            unfixed: None,
            integrality: integrality::State::default(),
        };
        oracle.add(formula, true);
        oracle
    }

    /// An oracle without parameters, for formulas that come one by one.
    pub(crate) fn incremental() -> Oracle {
        Oracle {
            differences: Some(differences::Differences::new()),
            ..Oracle::new(None, &Formula::TRUE)
        }
    }

    pub(super) fn unknowns(&self) -> Option<&BTreeSet<Var>> {
        self.unknowns.as_ref()
    }

    /// Whether a formula that was encoded has this literal or its negation.
    pub(crate) fn knows(&self, literal: &Formula) -> bool {
        self.literals.contains_key(&literal.positive())
    }

    /// So many copies that share clauses, once all formulas are encoded.
    pub(super) fn team(&mut self, members: usize) -> Option<Vec<Oracle>> {
        self.reset();
        let member = |peers| {
            let mut copy = self.clone();
            copy.sat.join(peers);
            copy
        };
        let is_encoded = self.unread.iter().all(|(_, required)| !required);
        is_encoded.then(|| self.sat.team(members).map(member).collect())
    }

    fn reset(&mut self) {
        self.sat.reset();
        self.follow_backtracking();
        self.setting = None;
        if let Some(mark) = self.unfixed.take() {
            self.simplex.undo(mark);
        }
    }

    fn follow_backtracking(&mut self) {
        let length = self.sat.take_low_water();
        self.rewind(length);
    }

    /// Has the simplex forget the trail from a place on.
    fn rewind(&mut self, length: usize) {
        if let Some(&mark) = self.marks.get(length) {
            match &mut self.differences {
                Some(differences) => differences.undo(mark),
                None => self.simplex.undo(mark),
            }
            self.marks.truncate(length);
            self.unfixed.take_if(|_| {
                self.setting
                    .as_ref()
                    .is_some_and(|(_, start)| length < *start)
            });
        }
    }

    /// [`solve`](Self::solve) without parameters, for a caller that wants no values.
    pub(crate) fn assuming(
        &mut self,
        quotients: &Quotients,
        assumptions: &[Formula],
        cx: &Context<'_>,
    ) -> Fallible<Outcome> {
        self.solve(quotients, assumptions, &mut Values::default(), cx)
    }

    /// [`refute`](Self::refute), which also says why a solution is one.
    pub(crate) fn solve(
        &mut self,
        quotients: &Quotients,
        assumptions: &[Formula],
        point: &mut Values,
        cx: &Context<'_>,
    ) -> Fallible<Outcome> {
        if let Some(core) = self.refute(quotients, assumptions, point, cx)? {
            return Ok(Outcome::Unsat(core));
        }
        let (implicant, here) = (self.implicant(), Evaluator::new(quotients, point));
        let holds = |literal| here.truth(literal) != Some(false);
        debug_assert!(!tuning::is_shrunk() || implicant.iter().all(holds));
        Ok(Outcome::Sat(implicant))
    }

    /// Looks for values of the unknowns, and writes them to `point`, which has those of the
    /// parameters. If there are none, returns what [`Outcome::Unsat`] holds.
    pub(crate) fn refute(
        &mut self,
        quotients: &Quotients,
        assumptions: &[Formula],
        point: &mut Values,
        cx: &Context<'_>,
    ) -> Fallible<Option<Vec<Formula>>> {
        self.catch_up(quotients, cx)?;
        self.sat.work += 1000 + 150 * assumptions.len() as u64;
        self.charge(cx)?;
        let mut assumed = self.encode_all(quotients, assumptions, cx)?;
        let selector = self.scopes.last().map(|scope| scope.selector);
        assumed.extend(selector);
        let result = match self.begin(quotients, &assumed, point) {
            Ok(()) => self.search(quotients, &assumed, point, cx)?,
            Err(core) => Err(core),
        };
        Ok(result.err().map(|core| {
            let named: FxHashMap<Lit, &Formula> =
                assumed.into_iter().zip(assumptions).rev().collect();
            let formula = |lit: Lit| match named.get(&lit) {
                Some(&formula) => formula.clone(),
                None => self.origin(lit).expect("it was assumed or given"),
            };
            let core = core.into_iter().filter(|lit| Some(*lit) != selector);
            core.map(formula).collect()
        }))
    }

    fn origin(&self, lit: Lit) -> Option<Formula> {
        Some(self.origins[lit.var()].clone()?.negate_if(lit.is_negated()))
    }

    /// Settles level 0, and opens the level of the parameters and assumptions.
    fn begin(
        &mut self,
        quotients: &Quotients,
        assumed: &[Lit],
        point: &Values,
    ) -> Result<(), Vec<Lit>> {
        if let Err(conflict) = self
            .sat
            .propagate()
            .and_then(|()| self.assert_bounds(quotients, &mut Vec::new()))
        {
            return self.sat.resolve(conflict);
        }
        if assumed.is_empty() && self.givens.is_empty() && self.parameters.is_empty() {
            return Ok(());
        }
        self.sat.begin_assumptions();
        let point = Evaluator::new(quotients, point);
        let values = self
            .parameters
            .iter()
            .map(|(var, _)| point.variable(*var).into());
        let values: Vec<Delta> = values.collect();
        let approximations: Vec<f64> = values
            .iter()
            .map(|value| approximate(&value.real))
            .collect();
        self.setting = Some((values, self.marks.len()));
        self.sat.work += 30 * self.givens.len() as u64;
        let givens = self.givens.iter().map(|given| {
            given
                .lit
                .negate_if(!self.holds(given, &approximations, &point))
        });
        for lit in givens.chain(assumed.iter().copied()).collect::<Vec<_>>() {
            match self.sat.value(lit) {
                None => self.sat.assume(lit),
                Some(true) => {}
                Some(false) => {
                    return Err([self.sat.assumptions_behind(vec![lit]), vec![lit]].concat());
                }
            }
        }
        Ok(())
    }

    fn holds(&self, given: &Given, approximations: &[f64], point: &Evaluator<'_>) -> bool {
        let Some((constraint, estimate)) = &given.constraint else {
            let origin = self
                .origin(given.lit)
                .and_then(|origin| point.truth(&origin));
            return origin == Some(true);
        };
        let sign = estimate.compare(
            approximations,
            approximate(&(-&constraint.term.constant).into()),
        );
        match sign.filter(|_| !matches!(constraint.relation, Relation::MultipleOf(_))) {
            Some(sign) => constraint.holds(&Int::from(sign as i64).into()),
            None => constraint.holds(&point.term(&constraint.term)),
        }
    }

    fn search(
        &mut self,
        quotients: &Quotients,
        assumed: &[Lit],
        point: &mut Values,
        cx: &Context<'_>,
    ) -> Fallible<Result<(), Vec<Lit>>> {
        loop {
            self.charge(cx)?;
            let mut progress = self.propagate(quotients, cx)?;
            if progress.is_ok() {
                if self.sat.restart() {
                    self.follow_backtracking();
                    continue;
                }
                if let Some(lit) = self.sat.suggest() {
                    self.sat.decide(self.preferred(lit));
                    continue;
                }
                match self.make_integral(quotients, assumed, cx)? {
                    Ok(Some(solution)) => {
                        self.write(quotients, solution, point);
                        return Ok(Ok(()));
                    }
                    other => progress = other.map(drop),
                }
            }
            if let Err(conflict) = progress {
                if let Err(core) = self.sat.resolve(conflict) {
                    return Ok(Err(core));
                }
                self.follow_backtracking();
            }
        }
    }

    fn charge(&mut self, cx: &Context<'_>) -> Fallible<()> {
        let mut work = std::mem::take(&mut self.sat.work) + std::mem::take(&mut self.simplex.work);
        if let Some(differences) = &mut self.differences {
            work += std::mem::take(&mut differences.graph.work);
        }
        self.integrality.earn(work);
        cx.charge(work)
    }

    /// Propagates clauses and bounds in turn, until neither has news.
    fn propagate(
        &mut self,
        quotients: &Quotients,
        cx: &Context<'_>,
    ) -> Fallible<Result<(), Conflict>> {
        let mut tightened = Vec::new();
        loop {
            if let Err(conflict) = self
                .sat
                .propagate()
                .and_then(|()| self.assert_bounds(quotients, &mut tightened))
            {
                return Ok(Err(conflict));
            }
            if self.differences.is_some() {
                self.imply_edges();
                self.charge(cx)?;
            } else if let Err(blames) = self.simplex.check(cx)? {
                return Ok(Err(self.farkas_conflict(quotients, &blames)));
            } else {
                self.imply_bounds(&mut tightened);
            }
            if self.marks.len() == self.sat.trail().len() {
                return Ok(Ok(()));
            }
        }
    }

    /// For a bound atom, the sign that the present values give it, which costs no pivot.
    fn preferred(&self, lit: Lit) -> Lit {
        match (&self.meanings[lit.var()], &self.differences) {
            (Meaning::Bound { .. }, Some(differences)) => {
                lit.negate_if(!differences.satisfies(lit))
            }
            (
                Meaning::Bound {
                    column,
                    ends,
                    approximation,
                },
                None,
            ) => {
                let above = self
                    .simplex
                    .compare(*column, &ends[End::Upper as usize], *approximation)
                    .is_gt();
                Lit::of(lit.var()).negate_if(above)
            }
            _ => lit,
        }
    }

    fn write(&self, quotients: &Quotients, solution: Vec<Rational>, point: &mut Values) {
        for (info, value) in self.columns.iter().zip(solution) {
            if let Some(var) = info
                .var
                .filter(|var| !info.parameter && quotients.definition(*var).is_none())
            {
                // An integer that is not one yet is in no literal that matters.
                point.insert(
                    var,
                    if info.integer {
                        value.floor().into()
                    } else {
                        value
                    },
                );
            }
        }
        for (index, origin) in self.origins.iter().enumerate() {
            if let (Meaning::Opaque, Some(Atom::Bool(var))) = (
                &self.meanings[index],
                origin.as_ref().and_then(Formula::atom),
            ) {
                let truth = self.sat.value(Lit::of(index)) == Some(true);
                point.insert(*var, Int::from(i64::from(truth)).into());
            }
        }
    }
}
