//! A moment of each verb on whatever was read. None may panic, and their answers must agree.

use std::time::Duration;

use fastrand::Rng;
use samara_solver::runtime::{Context, Options, Pool, Threshold};
use samara_solver::{Direction, Format, Language, Method, Objective, Problem, SolveError, Solver};

pub(crate) const MOMENT: Duration = Duration::from_millis(10);

/// The answer, if it comes at once.
fn briefly<T>(job: impl FnOnce(&Context<'_>) -> Result<T, SolveError>) -> Option<T> {
    let options = Options::new().timeout(MOMENT).threshold(Threshold::Serial);
    let result = Pool::global().run_with(&options, job);
    result
        .inspect_err(|error| assert!(!error.to_string().contains("bug"), "{error}"))
        .ok()
}

pub(crate) fn decide(problem: &Problem) -> Option<samara_solver::Decision> {
    briefly(|cx| Solver::new().decide_in(cx, problem))
}

pub(crate) fn eliminate(problem: &Problem) -> Option<Problem> {
    briefly(|cx| Solver::new().eliminate_in(cx, problem))
}

pub(crate) fn is_sat(problem: &Problem) -> Option<bool> {
    decide(problem).map(|decision| decision.is_sat())
}

pub(crate) fn count(problem: &Problem) -> Option<String> {
    let count = briefly(|cx| Solver::new().count_in(cx, problem))?;
    let _text = count.to_string();
    let values = Vec::from_iter(problem.parameters().map(|_| 5.into()));
    Some(count.at(&values).unwrap().to_string())
}

fn point_count(problem: &Problem) -> Option<String> {
    briefly(|cx| {
        let (mut points, mut count) = (Solver::new().points_in(cx, problem)?, 0);
        while points.next_in(cx)?.is_some() {
            count += 1;
        }
        Ok(count.to_string())
    })
}

pub(crate) fn agree<T: PartialEq + std::fmt::Debug>(a: Option<T>, b: Option<T>, what: &str) {
    if let (Some(a), Some(b)) = (a, b) {
        assert_eq!(a, b, "{what}");
    }
}

/// Tries one verb. An assumption leaves `eliminate` free elsewhere, so its answer is not compared.
pub(crate) fn try_one(rng: &mut Rng, problem: &Problem, assumes: bool) {
    use Method::*;
    let methods = [
        Auto,
        Enumerate,
        Cooper,
        Omega,
        FourierMotzkin,
        VirtualSubstitution,
        Cad,
        Search,
    ];
    let method = methods[rng.usize(..methods.len())];
    let (chosen, solver) = (Solver::new().method(method), Solver::new());
    match rng.u8(..13) {
        0 | 1 => {
            let decision = briefly(|cx| chosen.decide_in(cx, problem));
            let verdict = decision.map(|decision| decision.is_sat());
            agree(verdict, is_sat(problem), &format!("decide by {method:?}"));
        }
        2 | 3 => {
            if let Some(answer) = briefly(|cx| chosen.eliminate_in(cx, problem)) {
                assert!(!answer.has_quantifier() && !answer.to_text(Format::SmtLib).is_empty());
                let what = format!("eliminate by {method:?}");
                agree(is_sat(&answer).filter(|_| !assumes), is_sat(problem), &what);
            }
        }
        4 => agree(count(problem), point_count(problem), "count and points"),
        5 => {
            let pieces = briefly(|cx| solver.decompose_in(cx, problem));
            let verdict = pieces.filter(|_| !assumes).map(|pieces| !pieces.is_empty());
            agree(verdict, is_sat(problem), "decompose");
        }
        6 => _ = briefly(|cx| solver.loops_in(cx, problem)?.to_text(Language::C)),
        7 => {
            let rest = problem.exists(problem.free_variables().last()).unwrap();
            briefly(|cx| Ok(solver.project_in(cx, &rest)?.to_string()));
        }
        8 => _ = briefly(|cx| solver.cells_in(cx, problem)?.to_svg_in(cx)),
        9 => {
            let name = problem.free_variables().last().unwrap_or("0");
            let goal = Objective::parse(problem, Direction::Maximize, name).ok();
            let optimum = goal.and_then(|goal| briefly(|cx| solver.optimize_in(cx, &goal)));
            let verdict = optimum
                .filter(|_| !assumes)
                .map(|it| it.witness().is_some());
            agree(verdict, is_sat(problem), "optimize");
        }
        10 => {
            let first = briefly(|cx| solver.lexicographic_in(cx, problem, Direction::Minimize));
            assert!(first.is_none_or(|it| !it.to_string().is_empty()));
        }
        11 => _ = briefly(|cx| solver.generators_in(cx, &solver.hull_in(cx, problem)?)),
        _ => _ = briefly(|cx| chosen.explain_in(cx, problem)),
    }
}
