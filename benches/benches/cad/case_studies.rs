//! Section 5 of the parallel CAD paper: `--method cad` with all steps, and without each.

use samara_benches::{Race, report, selected};
use samara_runtime::{Options, Pool};
use samara_solver::{Method, Solver, Step};

use crate::workloads::reals;

const STUDIES: [(&str, &str); 15] = [
    (
        "study-1.1",
        "exists x. a*x^2 + b*x + c = 0 or d*x^2 + e*x + f = 0",
    ),
    (
        "study-1.2",
        "exists x. a*x^2 + b*x + c = 0 or d*a*x^2 + e*x + f = 0",
    ),
    (
        "study-1.3",
        "exists x. a*x^2 + b*x + c = 0 or d*a*x^2 + e*b*x + f = 0",
    ),
    (
        "study-1.4",
        "exists x. a*x^2 + b*x + c = 0 or d*a*x^2 + e*b*x + f*c = 0",
    ),
    (
        "study-2.1",
        "exists x. d*a*f*x^5 + e*b*x^3 + e*c = 0 or f*c + x = 0",
    ),
    (
        "study-2.2",
        "exists x. d*a*f*x^5 + e*b*x^3 + e*c = 0 or f + x = 0",
    ),
    (
        "study-2.3",
        "exists x. d*a*f*x^5 + e*b*x^3 + e*c = 0 or x = 0",
    ),
    (
        "study-3.1a",
        "exists x. a*x^5 + a*b*x^3 + b*c = 0 or d*x + e*f = 0 or g*f*x^10 + h*g*x^6 + i*x^4 + j = 0",
    ),
    (
        "study-3.1b",
        "exists x. a*x^5 + a*b*x^3 + b*c = 0 or d*x + e = 0 or g*f*x^6 + h*i*x + j = 0",
    ),
    (
        "study-3.2a",
        "exists x. a*x^3 + b*x + c = 0 or c*d*x^2 + d*e = 0",
    ),
    (
        "study-3.2b",
        "exists x. a*x^3 + b*x + c = 0 or d*x^2 + d*e = 0",
    ),
    (
        "substitution-1",
        "forall x, y. b^2*x^2 + a^2*y^2 = a^2*b^2 => x^2 + y^2 < 1",
    ),
    (
        "substitution-2",
        "exists y, z. x^3*y = 29x^2 and x^4*z^2 = 101x^3 + 19x and x^2 + y^2 + z^2 > 0 and x + y > 0 and y + z < 0",
    ),
    (
        "substitution-3",
        "forall v. x^3*y = 29w^2 and x^4*z^2 = 101w^2 + 19v and x^2 + y^2 + z^2 > 0 and x + y > 0 and w + v + x + z > 0",
    ),
    (
        "substitution-4",
        "exists v. x^5 + 4y^2 = 3z and x^6 + 2w^2 = v and x + y + w + z + v > 0",
    ),
];

const PREPROCESSOR: [Step; 4] = [
    Step::NormalForm,
    Step::Substitution,
    Step::Skolemization,
    Step::Separation,
];

pub(crate) fn run(pool: &Pool) {
    let variants: [(&str, &[Step]); 8] = [
        ("all-steps", &[]),
        ("no-normal-form", &PREPROCESSOR[..1]),
        ("no-substitution", &PREPROCESSOR[1..2]),
        ("no-skolemization", &PREPROCESSOR[2..3]),
        ("no-separation", &PREPROCESSOR[3..]),
        ("no-preprocessor", &PREPROCESSOR),
        ("no-constraints", &[Step::EquationalConstraints]),
        ("no-simplification", &[Step::Simplification]),
    ];
    for (name, text) in STUDIES.into_iter().filter(|(name, _)| selected(name)) {
        let problem = reals(text);
        for (variant, omitted) in variants {
            let cells = || {
                let solver = omitted
                    .iter()
                    .copied()
                    .fold(Solver::new().method(Method::Cad), Solver::without);
                let options = Options::new().timeout(std::time::Duration::from_secs(2));
                pool.run_with(&options, |cx| solver.eliminate_in(cx, &problem))
                    .ok()?;
                let cells = solver
                    .statistics()
                    .counts()
                    .into_iter()
                    .find(|count| count.0 == "cells");
                cells.map_or(Some(0), |(_, count)| u32::try_from(count).ok())
            };
            let label = format!("{name}/{variant}");
            match cells() {
                None => println!("{label} takes more than 2 seconds"),
                Some(count) => {
                    let seconds = Race::new(&label, 2)
                        .rounds(3)
                        .entry("seconds", || _ = cells())
                        .measure();
                    report(
                        &label,
                        pool.threads(),
                        &[seconds[0], ("cells", count.into())],
                    );
                }
            }
        }
    }
}
