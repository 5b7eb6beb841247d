//! Each step alone keeps the whole solution set, single points too.
//!
//! The judge is an engine with no rewriting before it: a covering, and for what a covering found,
//! a decomposition.

use rustc_hash::FxHashSet;
use samara_runtime::Context;

use super::generate::{aimed_problem, structured_problem};
use super::{cad, parse};
use crate::formula::{Formula, Quantifier, Simplifier, Var};
use crate::number::random::Random;
use crate::real::input::prenex::{Prenex, free_variables};
use crate::real::input::simplify::Atoms;
use crate::real::portfolio::Engine;
use crate::real::preprocess::{Preparation, Preprocessor, open_block};
use crate::real::solution::solution_formula;
use crate::real::{Approach, Cad, Projection, Step, Steps};
use crate::support::{Fallible, Solving, on_pool, tuning};

/// The work that one step, or one proof, may take. It is counted, so the same cases are skipped
/// in every run.
const EFFORT: u64 = 25_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Judge {
    Covering,
    Decomposition,
}

/// One input, and the formulas that steps have made of it.
struct Trial<'a> {
    context: String,
    formula: Formula,
    assumption: Formula,
    proved: FxHashSet<(Formula, Judge)>,
    skipped: usize,
    cx: &'a Context<'a>,
}

impl Trial<'_> {
    fn check(
        &mut self,
        name: &str,
        judge: Judge,
        step: impl FnOnce(&Formula, &Formula, &Context<'_>) -> Fallible<Formula>,
    ) -> Fallible<()> {
        let (formula, assumption) = (&self.formula, &self.assumption);
        let Some(result) = self.cx.attempt(EFFORT, |m| step(formula, assumption, m))? else {
            self.skipped += 1;
            return Ok(());
        };
        if result == *formula || self.proved.contains(&(result.clone(), judge)) {
            return Ok(());
        }
        // With the parameters first, the two formulas' own variables never meet in a polynomial.
        let plain = Cad {
            order: &[Var(0), Var(1)],
            ..super::plain()
        };
        let engine = if judge == Judge::Covering {
            Engine::Covering { order: 0 }
        } else {
            Engine::Cad
        };
        for truth in [true, false] {
            let difference = Formula::and([
                assumption.clone(),
                formula.clone().negate_if(!truth),
                result.clone().negate_if(truth),
            ]);
            let vars = Vec::from_iter(free_variables(&difference));
            let search = |m: &Context<'_>| plain.witness(&vars, &difference, engine.into(), m);
            let Some(point) = self.cx.attempt(EFFORT, search)? else {
                self.skipped += 1;
                return Ok(());
            };
            assert!(
                point.is_none(),
                "{name} changes {}: {result:?}",
                self.context
            );
        }
        self.proved.insert((result, judge));
        Ok(())
    }

    fn rewrites(&mut self) -> Fallible<()> {
        self.check(
            "the real simplifier",
            Judge::Covering,
            |formula, known, m| Atoms::default().simplify(formula, known, m),
        )?;
        self.check(
            "the Boolean simplifier",
            Judge::Covering,
            |formula, known, _| Ok(Simplifier::new(&|| false).assuming(known).polish(formula)),
        )?;
        let rules = Step::NAMES.map(|(step, name)| (only(step), name));
        for &(steps, name) in rules[..5].iter().chain(&[(Steps::default(), "all rules")]) {
            let cad = cad(Approach::Race, Projection::Lazard, steps);
            self.preprocess(name, &cad, Preparation::Conservative)?;
            self.preprocess(name, &cad, Preparation::Virtual)?;
        }
        Ok(())
    }

    fn preprocess(&mut self, name: &str, cad: &Cad<'_>, preparation: Preparation) -> Fallible<()> {
        self.check(name, Judge::Covering, |formula, known, m| {
            one_rule(&cad.preprocessor(preparation), formula, known, m)
        })?;
        self.check(name, Judge::Covering, |formula, known, m| {
            cad.reduce(preparation, formula, known, m)
        })
    }

    /// Says whether the step was taken.
    fn structured(&mut self, step: Step) -> Fallible<bool> {
        let cad = cad(Approach::Race, Projection::Lazard, only(step));
        let name = format!("{step:?}");
        match step {
            Step::Pruning => self.check(&name, Judge::Decomposition, |formula, known, m| {
                cad.prune(formula, known, EFFORT / 2, m)
            })?,
            _ => self.preprocess(&name, &cad, Preparation::Algebraic)?,
        }
        Ok(cad.tally.count(step) > 0)
    }

    fn engines(&mut self, seed: usize) -> Fallible<()> {
        let (projection, shortcut) = (
            [
                Projection::Lazard,
                Projection::McCallum,
                Projection::Collins,
            ][seed % 3],
            [Step::EquationalConstraints, Step::FullDimensional][seed % 2],
        );
        let decomposition = cad(Approach::Decomposition, projection, only(shortcut));
        self.check("the decomposition", Judge::Covering, |formula, known, m| {
            by_engine(&decomposition, Engine::Cad, formula, known, m)
        })?;
        let covering = cad(Approach::Covering, Projection::Lazard, only(shortcut));
        self.check("the covering", Judge::Decomposition, |formula, known, m| {
            by_engine(
                &covering,
                Engine::Covering {
                    order: seed / 2 % 2,
                },
                formula,
                known,
                m,
            )
        })?;
        let shortening = cad(
            Approach::VirtualSubstitution,
            Projection::Lazard,
            Steps::default(),
        );
        self.check("shortening", Judge::Decomposition, |formula, known, m| {
            shortening.eliminate(formula, known, m)
        })
    }
}

fn only(kept: Step) -> Steps {
    let others = Step::NAMES.iter().filter(|(step, _)| *step != kept);
    others.fold(Steps::default(), |steps, (step, _)| steps.without(*step))
}

/// The cases of the first rule that applies to the outer block, with no simplifier before it.
fn one_rule(
    preprocessor: &Preprocessor<'_>,
    formula: &Formula,
    known: &Formula,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let (mut vars, mut body) = (Vec::<Var>::new(), formula.clone());
    open_block(&mut vars, &mut body);
    let Some(cases) = preprocessor.cases(&vars, &body, known, tuning::MAX_CASES.get(), cx)? else {
        return Ok(formula.clone());
    };
    let cases = cases.iter().map(|case| preprocessor.formula_of(case, cx));
    let body = Formula::or(cases.collect::<Fallible<Vec<_>>>()?);
    Ok(Formula::quantified(Quantifier::Exists, vars, body))
}

fn by_engine(
    cad: &Cad<'_>,
    engine: Engine,
    formula: &Formula,
    known: &Formula,
    cx: &Context<'_>,
) -> Fallible<Formula> {
    let solved = cad.solve(&Prenex::new(formula, known), engine.into(), cx)?;
    let free = &solved.prenex.variables[..solved.prenex.free_count()];
    solution_formula(
        &solved.finding.region,
        free,
        &solved.factors,
        cad.commons,
        cx,
    )
}

fn run_trials(
    count: u64,
    problem: impl Fn(&mut Random) -> (String, String),
    mut steps: impl FnMut(&mut Trial<'_>, usize) -> Fallible<()> + Send,
) {
    let (mut proved, mut skipped) = (0, 0);
    for (seed, mut random) in Random::seeds(count) {
        let (text, assumed) = problem(&mut random);
        // Both must number the parameters alike.
        let read = |text: &str| parse(&format!("a = a and b = b and ({text})")).formula;
        on_pool(|cx| {
            let mut trial = Trial {
                context: format!("seed {seed}, {text}, assuming {assumed}"),
                formula: read(&text),
                assumption: read(&assumed),
                proved: FxHashSet::default(),
                skipped: 0,
                cx,
            };
            steps(&mut trial, seed)?;
            (proved, skipped) = (proved + trial.proved.len(), skipped + trial.skipped);
            Ok(())
        });
    }
    println!("{proved} results were proved equivalent, and {skipped} were too dear to check");
    assert!(skipped <= 10 + proved / 5);
}

#[test]
fn each_rewrite_keeps_the_set() {
    run_trials(400, aimed_problem, |trial, _| trial.rewrites());
}

#[test]
fn each_engine_keeps_the_set() {
    run_trials(120, aimed_problem, |trial, seed| trial.engines(seed));
}

#[test]
fn each_step_for_special_structure_keeps_the_set() {
    use Step::{Disequations, Groebner, Pruning, RootCounting, Symmetry};
    for step in [Groebner, RootCounting, Disequations, Symmetry, Pruning] {
        let (mut taken, mut tried) = (0, 0);
        let problem = |random: &mut Random| structured_problem(random, step);
        run_trials(60, problem, |trial, _| {
            tried += 1;
            Ok(taken += usize::from(trial.structured(step)?))
        });
        assert!(taken >= tried / 3, "{step:?}: {taken} of {tried}");
    }
}
