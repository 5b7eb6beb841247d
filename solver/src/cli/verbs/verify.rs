//! `samara eliminate --verify`.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use samara_solver::runtime::Cancelled;
use samara_solver::{Format, Method, Problem, SolveError, Solver, Verification};

use crate::failure::Failure;
use crate::run::Run;

/// The time for the proof when there is no `--timeout`.
const DEFAULT_TIME: Duration = Duration::from_secs(60);

/// Says on standard error how the proof ended. Only a difference is a failure.
pub(crate) fn verify(
    run: &Run,
    solver: &Solver,
    (problem, answer): (&Problem, &Problem),
    start: Instant,
) -> Result<(), Failure> {
    let left = |timeout: Duration| timeout.saturating_sub(start.elapsed());
    let time = run.timeout().map_or(DEFAULT_TIME, left);
    let report = match run.follow_up(time, |cx| solver.verify_in(cx, problem, answer))? {
        Ok(verification) => verdict(&verification)?,
        Err(SolveError::Cancelled(Cancelled::Deadline)) => {
            "not verified: the proof ran out of time; `--timeout` sets how much it gets".to_owned()
        }
        Err(SolveError::Cancelled(_)) => "not verified: the proof ran out of memory".to_owned(),
        Err(error) => format!("not verified: {error}"),
    };
    _ = writeln!(io::stderr(), "{report}");
    Ok(())
}

fn verdict(verification: &Verification) -> Result<String, Failure> {
    let route = match verification.method() {
        Method::Cad => "a plain CAD",
        Method::Cooper => "Cooper's algorithm",
        Method::VirtualSubstitution => "virtual substitution",
        _ => "model-guided search",
    };
    let Some((point, truth)) = verification.difference() else {
        return Ok(format!(
            "verified: the answer is equivalent to the input, by {route}"
        ));
    };
    Err(Failure::input(format!(
        "the answer is wrong, which is a bug: {route} finds the input {truth} and the answer {} at\n{}",
        !truth,
        point.to_text(Format::Infix).trim_end()
    )))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_difference_is_an_error_that_shows_the_point() {
        let [problem, wrong] = ["exists y. x = 2y and 0 < y < 4", "x = 2 or x = 6"]
            .map(|text| Problem::parse(text, Format::Infix).unwrap());
        let failure = verdict(&Solver::new().verify(&problem, &wrong).unwrap()).unwrap_err();
        let message = failure.to_string();
        assert!(
            message.ends_with("the input true and the answer false at\nx = 4"),
            "{message}"
        );
    }
}
