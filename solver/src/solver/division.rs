//! SMT-LIB's division by zero, whose value is an unspecified function of the dividend.
//!
//! A problem is satisfiable if some such function makes it so. With bound variables in a dividend
//! that is a question of second order, so the problem is squeezed between stronger and weaker ones.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use super::{Solver, witness_variables};
use crate::answer::ByZero;
use crate::formula::{
    Block, Comparison, Division, Formula, Role, Sort, Symbol, Symbols, Term, Var,
};
use crate::number::Rational;
use crate::{Decision, Problem, SolveError, Value};

/// Functional consistency takes a clause for each pair of divisions.
const MAX_PAIRED: usize = 500;

/// A function, and the variables for a dividend and for its value there. Without the first, it has
/// that value everywhere.
type Entry = (Division, Option<Var>, Var);

fn depends() -> SolveError {
    SolveError::Unknown("the answer may depend on the value of a division by zero, which SMT-LIB leaves open: assert that the divisor is not zero".to_owned())
}

/// A weaker or a stronger formula, without the literals that mention some variables.
fn without(
    vars: &FxHashSet<Var>,
    formula: &Formula,
    is_weaker: bool,
    symbols: &mut Symbols,
    taken: &mut FxHashSet<Var>,
) -> Formula {
    formula.rebuild(
        |literal| match literal.variables().iter().any(|var| vars.contains(var)) {
            true => is_weaker.into(),
            false => literal.clone(),
        },
        |vars, body, _| symbols.bind_once(vars, body, taken),
    )
}

fn all_unspecified(problem: &Problem) -> FxHashSet<Var> {
    problem.unspecified().iter().map(|(var, ..)| *var).collect()
}

/// The problem that holds for every function, or the one that must hold if it does for any.
fn bound(problem: &Problem, is_weaker: bool) -> Problem {
    let (mut symbols, mut taken) = (Symbols::clone(&problem.symbols), FxHashSet::default());
    let formula = without(
        &all_unspecified(problem),
        &problem.formula,
        is_weaker,
        &mut symbols,
        &mut taken,
    );
    Problem::new(symbols, formula)
}

/// The problem's outermost existential block, and the divisions whose dividends vary within it.
fn open(problem: &Problem) -> (Block, FxHashSet<Var>) {
    let block = Block::open([], &problem.formula);
    let (inner, mut varying): (FxHashSet<Var>, _) =
        (block.body.binders().collect(), FxHashSet::default());
    for (var, _, dividend) in problem.unspecified() {
        let is_bound =
            |var: Var| problem.symbols[var].role == Role::Bound && !block.vars.contains(&var);
        if dividend
            .variables()
            .any(|var| is_bound(var) || inner.contains(&var) || varying.contains(&var))
        {
            varying.insert(var);
        }
    }
    (block, varying)
}

fn equation(symbols: &Symbols, var: Var, term: &Term) -> Formula {
    let mut difference = Term::from(var);
    difference.add_multiple(&-Rational::ONE, term);
    symbols.compare(difference, Comparison::Equal)
}

fn new_variable(symbols: &mut Symbols, sort: Sort) -> Var {
    let (name, role) = (String::new(), Role::Bound);
    symbols.push(Symbol { name, sort, role })
}

/// Makes a variable free, under a name that no notation can spell, so that a witness has it.
pub(super) fn expose(symbols: &mut Symbols, var: Var) {
    let symbol = symbols.get_mut(var);
    (symbol.name, symbol.role) = (format!("`|{}", var.0), Role::Free);
}

/// An ordinary problem that says the same as this one, where division by zero has these values.
pub(crate) fn interpret(problem: &Problem, by_zero: &[ByZero]) -> Result<Problem, SolveError> {
    let unspecified = problem.unspecified();
    if unspecified.is_empty() {
        return Ok(problem.clone());
    }
    let ((mut block, varying), mut symbols) = (open(problem), Symbols::clone(&problem.symbols));
    let mut conjuncts = vec![block.body];
    for (var, function, dividend) in unspecified {
        let mut definition = Value::default_of(function.sort()).pin(var, &symbols);
        for entry in by_zero.iter().filter(|entry| entry.function == function) {
            let applies = match &entry.dividend {
                None => Formula::TRUE,
                Some(_) if varying.contains(&var) => return Err(depends()),
                Some(value) => {
                    let point = new_variable(&mut symbols, function.sort());
                    block.vars.insert(point);
                    conjuncts.push(value.pin(point, &symbols));
                    equation(&symbols, point, dividend)
                }
            };
            definition = Formula::ite(applies, entry.value.pin(var, &symbols), definition);
        }
        symbols.get_mut(var).role = Role::Bound;
        block.vars.insert(var);
        conjuncts.push(definition);
    }
    Ok(Problem::new(
        symbols,
        Formula::exists(block.vars, Formula::and(conjuncts)),
    ))
}

impl Solver {
    /// Decides a problem with [unspecified](Problem::unspecified) values, the cheapest cases first.
    pub(super) fn decide_divisions(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decision, SolveError> {
        let is_final = |outcome: &Result<Decision, SolveError>, is_sat: bool| match outcome {
            Ok(decision) => decision.is_sat() == is_sat,
            Err(error) => !matches!(error, SolveError::Unknown(_)),
        };
        for is_weaker in [false, true] {
            let outcome = self.decide_in(cx, &bound(problem, is_weaker));
            if is_final(&outcome, !is_weaker) {
                return outcome;
            }
        }
        let outcome = self.decide_with_constants(cx, problem);
        match is_final(&outcome, true) {
            true => outcome,
            false => self.decide_with_tables(cx, problem),
        }
    }

    /// Looks for a model in which each division by zero is a constant function.
    fn decide_with_constants(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decision, SolveError> {
        let (mut symbols, mut values, mut entries) = (
            Symbols::clone(&problem.symbols),
            FxHashMap::default(),
            Vec::<Entry>::new(),
        );
        for (var, function, _) in problem.unspecified() {
            match entries.iter().find(|(other, ..)| *other == function) {
                Some((_, _, first)) => drop(values.insert(var, Term::from(*first))),
                None => entries.push((function, None, var)),
            }
        }
        let formula = symbols.instantiate(&problem.formula, &values);
        self.decide_exposing(cx, problem, symbols, formula, &entries)
    }

    /// Ackermann's reduction, which is exact if no dividend varies.
    fn decide_with_tables(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decision, SolveError> {
        let ((block, varying), mut symbols) = (open(problem), Symbols::clone(&problem.symbols));
        let mut taken = block.vars.iter().copied().collect();
        let mut conjuncts = vec![without(
            &varying,
            &block.body,
            true,
            &mut symbols,
            &mut taken,
        )];
        let mut entries: Vec<Entry> = Vec::new();
        for (var, function, dividend) in problem.unspecified() {
            if entries.len() > MAX_PAIRED {
                return Err(depends());
            } else if !varying.contains(&var) {
                let point = new_variable(&mut symbols, function.sort());
                conjuncts.push(equation(&symbols, point, dividend));
                for (_, other_point, other) in
                    entries.iter().filter(|(other, ..)| *other == function)
                {
                    let is_same = other_point.map(|other| equation(&symbols, point, &other.into()));
                    let agree = equation(&symbols, var, &(*other).into());
                    conjuncts.push(Formula::or(
                        is_same.map(|it| !it).into_iter().chain([agree]),
                    ));
                }
                entries.push((function, Some(point), var));
            }
        }
        let formula = Formula::exists(block.vars, Formula::and(conjuncts));
        match self.decide_exposing(cx, problem, symbols, formula, &entries)? {
            decision if decision.is_sat() && !varying.is_empty() => Err(depends()),
            decision => Ok(decision),
        }
    }

    /// Decides a formula that stands for the problem, and reads off the entries' values.
    fn decide_exposing(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
        mut symbols: Symbols,
        formula: Formula,
        entries: &[Entry],
    ) -> Result<Decision, SolveError> {
        for (_, point, var) in entries {
            point
                .iter()
                .chain([var])
                .for_each(|var| expose(&mut symbols, *var));
        }
        let ordinary = Problem::new(symbols, formula);
        let Some(mut witness) = self.decide_in(cx, &ordinary)?.witness else {
            return Ok(Decision::new(None));
        };
        let values: FxHashMap<&str, &Value> = witness.iter().collect();
        let value = |var: Var| values[ordinary.symbols[var].name.as_str()].clone();
        let entry = |&(function, point, var): &Entry| ByZero {
            function,
            dividend: point.map(value),
            value: value(var),
        };
        let by_zero = entries.iter().map(entry).collect();
        let names = witness_variables(problem)
            .into_iter()
            .map(|var| &problem.symbols[var].name);
        let names: FxHashSet<&String> = names.collect();
        witness.0.retain(|(name, _)| names.contains(name));
        Ok(Decision {
            by_zero,
            ..Decision::new(Some(witness))
        })
    }

    /// An equivalent problem without division by zero, if its values provably do not matter.
    pub(super) fn specified<'a>(
        &self,
        cx: &Context<'_>,
        problem: &'a Problem,
    ) -> Result<Cow<'a, Problem>, SolveError> {
        let vars = all_unspecified(problem);
        if vars.is_empty() {
            return Ok(Cow::Borrowed(problem));
        }
        let (mut symbols, mut taken) = (Symbols::clone(&problem.symbols), FxHashSet::default());
        let [stronger, weaker] = [false, true]
            .map(|is_weaker| without(&vars, &problem.formula, is_weaker, &mut symbols, &mut taken));
        let gap = Problem::new(symbols, Formula::and([weaker, !stronger.clone()]));
        match Solver::new().decide_in(cx, &gap)?.is_sat() {
            true => Err(depends()),
            false => Ok(Cow::Owned(gap.with_formula(stronger))),
        }
    }

    /// The answer keeps a division by zero where it matters, if its dividend can be written.
    pub(super) fn eliminate_divisions(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Problem, SolveError> {
        let unspecified = problem.unspecified();
        let is_writable = |var: Var| {
            matches!(
                problem.symbols[var].role,
                Role::Free | Role::Unspecified { .. }
            )
        };
        if !unspecified
            .iter()
            .all(|(.., dividend)| dividend.variables().all(is_writable))
        {
            return self.eliminate_in(cx, &*self.specified(cx, problem)?);
        }
        let mut symbols = Symbols::clone(&problem.symbols);
        unspecified
            .iter()
            .for_each(|(var, ..)| expose(&mut symbols, *var));
        let mut answer = self.eliminate_in(cx, &Problem::new(symbols, problem.formula.clone()))?;
        if answer
            .definitions()
            .variables()
            .iter()
            .any(|var| unspecified.iter().any(|it| it.0 == *var))
        {
            return self.eliminate_in(cx, &*self.specified(cx, problem)?);
        }
        for (var, ..) in unspecified {
            *Arc::make_mut(&mut answer.symbols).get_mut(var) = problem.symbols[var].clone();
        }
        match self.specified(cx, &answer) {
            Ok(Cow::Owned(plain)) => self.eliminate_in(cx, &plain),
            Ok(Cow::Borrowed(_)) | Err(SolveError::Unknown(_)) => Ok(answer),
            Err(error) => Err(error),
        }
    }
}
