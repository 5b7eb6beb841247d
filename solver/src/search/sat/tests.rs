use super::{Lit, Sat};
use crate::number::random::Random;

/// The loop that a theory would run, with no theory. Gives a model, or the assumptions to blame.
fn solve(sat: &mut Sat, assumptions: &[Lit]) -> Result<Vec<Lit>, Vec<Lit>> {
    sat.reset();
    sat.propagate().or_else(|conflict| sat.resolve(conflict))?;
    sat.begin_assumptions();
    for &lit in assumptions {
        match sat.value(lit) {
            None => sat.assume(lit),
            Some(true) => {}
            Some(false) => return Err([sat.assumptions_behind(vec![lit]), vec![lit]].concat()),
        }
    }
    loop {
        if let Err(conflict) = sat.propagate() {
            sat.resolve(conflict)?;
        } else if !sat.restart() {
            match sat.suggest() {
                Some(lit) => sat.decide(lit),
                None => return Ok(sat.trail().to_vec()),
            }
        }
    }
}

fn with_variables(count: usize) -> Sat {
    let mut sat = Sat::default();
    for var in 0..count {
        let lit = sat.add_variable(var % 2 == 0);
        sat.allow(lit);
    }
    sat
}

fn random_lits(random: &mut Random, variables: usize, count: usize) -> Vec<Lit> {
    let lit = |_| Lit::of(random.below(variables)).negate_if(random.below(2) == 0);
    (0..count).map(lit).collect()
}

#[test]
fn models_and_cores_agree_with_a_truth_table() {
    const VARIABLES: usize = 11;
    let holds = |row: u32, lit: &Lit| (row >> lit.var() & 1 == 1) != lit.is_negated();
    let mut outcomes = [0; 2];
    for (seed, mut random) in Random::seeds(150) {
        let mut sat = with_variables(VARIABLES);
        let mut rows: Vec<u32> = (0..1 << VARIABLES).collect();
        // Clauses come between the questions, as lemmas do.
        for _ in 0..12 {
            sat.reset();
            for _ in 0..5 {
                let width = random.pick(&[2, 3, 3, 4, 4, 4]);
                let clause = random_lits(&mut random, VARIABLES, width);
                rows.retain(|row| clause.iter().any(|lit| holds(*row, lit)));
                sat.add_clause(clause);
            }
            let assumed = random_lits(&mut random, VARIABLES, seed % 4);
            let possible =
                |lits: &[Lit]| rows.iter().any(|row| lits.iter().all(|l| holds(*row, l)));
            let outcome = solve(&mut sat, &assumed);
            outcomes[usize::from(outcome.is_ok())] += 1;
            match outcome {
                Ok(model) => {
                    assert!(model.len() == VARIABLES && possible(&model), "seed {seed}");
                    assert!(assumed.iter().all(|lit| model.contains(lit)), "seed {seed}");
                }
                Err(core) => {
                    assert!(core.iter().all(|lit| assumed.contains(lit)), "seed {seed}");
                    assert!(!possible(&core), "seed {seed}");
                }
            }
        }
    }
    assert!(outcomes.iter().all(|count| *count > 0), "{outcomes:?}");
}

/// It takes thousands of conflicts, and so restarts and forgets clauses.
#[test]
fn pigeons_fit_only_with_the_spare_hole() {
    let pigeons = if crate::support::tuning::is_shrunk() {
        5
    } else {
        9
    };
    let place = |pigeon: usize, hole: usize| Lit::of(pigeon * pigeons + hole);
    let (mut sat, spare) = (with_variables(pigeons * pigeons + 1), place(pigeons, 0));
    for pigeon in 0..pigeons {
        sat.add_clause((0..pigeons).map(|hole| place(pigeon, hole)).collect());
        sat.add_clause(vec![!place(pigeon, 0), spare]);
        for (other, hole) in (0..pigeon).flat_map(|it| (0..pigeons).map(move |hole| (it, hole))) {
            sat.add_clause(vec![!place(pigeon, hole), !place(other, hole)]);
        }
    }
    assert_eq!(solve(&mut sat, &[!spare]), Err(vec![!spare]));
    let model = solve(&mut sat, &[]).unwrap();
    let tenants = |hole| {
        (0..pigeons)
            .filter(|it| model.contains(&place(*it, hole)))
            .count()
    };
    assert!((0..pigeons).all(|hole| tenants(hole) == 1));
}

#[test]
fn a_theory_implication_is_traced_to_its_assumptions() {
    let mut sat = with_variables(4);
    let [a, b, c, idle] = [0, 1, 2, 3].map(Lit::of);
    sat.add_clause(vec![!b, !c]);
    sat.begin_assumptions();
    [idle, a, c].into_iter().for_each(|lit| sat.assume(lit));
    sat.imply(b, vec![!a]);
    let conflict = sat.propagate().unwrap_err();
    let mut core = sat.resolve(conflict).unwrap_err();
    core.sort();
    assert_eq!(core, [a, c]);
}
