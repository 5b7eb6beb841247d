//! Checks with objectives, and `get-objectives`.

use super::model::spell;
use super::{Session, Verdict};
use crate::formula::{Comparison, Formula, Sort, Term};
use crate::syntax::smtlib::{Assertion, Target};
use crate::{Decision, Direction, Optimum, Problem, SolveError, Value, Witness};

/// What a check has found of the objectives.
#[derive(Default)]
pub(super) struct Optima {
    /// As `get-objectives` shows each.
    texts: Vec<String>,
    /// The values at the Pareto optima that checks have given so far.
    front: Vec<Vec<Value>>,
}

/// As z3 writes it.
fn describe(optimum: &Optimum, direction: Direction) -> String {
    let is_least = direction == Direction::Minimize;
    match optimum {
        Optimum::Attained(Value::Ratio(numerator, denominator), _) => {
            let magnitude = format!("(/ {}.0 {denominator}.0)", numerator.magnitude());
            match numerator.sign() {
                num_bigint::Sign::Minus => format!("(- {magnitude})"),
                _ => magnitude,
            }
        }
        Optimum::Attained(value, _) => value.to_smtlib(),
        Optimum::Approached(value, _) => {
            let epsilon = if is_least {
                "epsilon"
            } else {
                "(* (- 1.0) epsilon)"
            };
            match *value == Value::default_of(Sort::Real) {
                true => epsilon.to_owned(),
                false => format!("(+ {} {epsilon})", spell(value, Sort::Real)),
            }
        }
        _ if is_least => "(* (- 1) oo)".to_owned(),
        _ => "oo".to_owned(),
    }
}

fn value_of<'a>(target: &Target, problem: &Problem, witness: &'a Witness) -> &'a Value {
    let place = problem
        .symbols
        .free()
        .position(|(var, _)| var == target.var);
    &witness.0[place.expect("an objective is a free variable")].1
}

/// That some objective is better than its value.
fn improves(
    problem: &Problem,
    targets: &[Target],
    values: &[Value],
) -> Result<Formula, SolveError> {
    let cases = targets.iter().zip(values).map(|(target, value)| {
        let mut difference = Term::from(target.var);
        difference.add_monomial(Vec::new(), -value.to_rational()?);
        let side = match target.direction {
            Direction::Minimize => Comparison::Less,
            Direction::Maximize => Comparison::Greater,
        };
        Some(problem.symbols.compare(difference, side))
    });
    let irrational = || SolveError::Unknown("a Pareto optimum is irrational".to_owned());
    Ok(Formula::or(
        cases.collect::<Option<Vec<_>>>().ok_or_else(irrational)?,
    ))
}

impl Session<'_> {
    /// The best solution of assertions that have one, or the next on the Pareto front.
    pub(super) fn optimize(
        &mut self,
        assumptions: &[Assertion],
        optima: &mut Optima,
    ) -> Result<Verdict, SolveError> {
        let assumed = assumptions.iter().map(|it| it.formula.clone());
        let formula = Formula::and(assumed.chain([self.script.conjunction()]));
        let (mut problem, targets) = (self.script.with_objectives(formula))
            .map_err(|fault| SolveError::Unknown(fault.message))?;
        let priority = self.settings.get(":opt.priority");
        let mut front = std::mem::take(optima).front;
        front.retain(|_| priority == Some("pareto") && targets.len() > 1);
        for values in &front {
            let better = improves(&problem, &targets, values)?;
            problem.formula = Formula::and([problem.formula.clone(), better]);
        }
        let (mut model, mut texts) = (None, Vec::new());
        for target in &targets {
            let Target { var, direction } = *target;
            let optimum =
                self.run(|cx| self.solver.extremum(cx, &problem, var, direction, None))?;
            let Some(witness) = optimum.witness() else {
                return Ok(Verdict::Whole(Decision::new(None), Default::default()));
            };
            texts.push(describe(&optimum, direction));
            // Where no value is the best, there is none to keep.
            if priority == Some("pareto")
                || priority != Some("box") && matches!(optimum, Optimum::Attained(..))
            {
                let kept = value_of(target, &problem, witness).pin(var, &problem.symbols);
                problem.formula = Formula::and([problem.formula.clone(), kept]);
            }
            model.take_if(|_| priority != Some("box"));
            model.get_or_insert_with(|| witness.clone());
        }
        let mut witness = model.expect("there is an objective");
        let values = targets
            .iter()
            .map(|it| value_of(it, &problem, &witness).clone());
        front.push(values.collect());
        *optima = Optima { texts, front };
        witness.0.truncate(self.script.symbols().free().count());
        let values = problem.symbols.free().zip(witness.iter());
        let values = values
            .map(|((var, _), (_, value))| (var, value.clone()))
            .collect();
        Ok(Verdict::Whole(Decision::new(Some(witness)), values))
    }

    pub(super) fn objectives(&self) -> String {
        let is_sat = |check: &&super::Check| check.outcome.as_ref().is_ok_and(Verdict::is_sat);
        let known = self.last.as_ref().filter(is_sat).map(|it| &it.optima.texts);
        let names = self.script.objective_names().into_iter().enumerate();
        let lines = names.map(|(place, name)| match known.and_then(|it| it.get(place)) {
            Some(text) => format!(" ({name} {text})\n"),
            None => format!(" ({name} (interval (* (- 1) oo) oo))\n"),
        });
        format!("(objectives\n{})", lines.collect::<String>())
    }
}
