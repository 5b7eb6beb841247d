//! A SAT solver of your own on the runtime: `cargo run --release --example dpll`.

mod solver;

use samara_runtime::{Cancelled, Pool};
use solver::Dpll;

fn main() -> Result<(), Cancelled> {
    for (pigeons, holes) in [(8, 8), (8, 7)] {
        let problem = Dpll::pigeonhole(pigeons, holes);
        let model = Pool::global().start(problem.clone())?;
        assert_eq!(model.is_some(), pigeons <= holes);
        if let Some(model) = &model {
            let holds = |clause: &Vec<_>| clause.iter().any(|literal| model.contains(literal));
            assert!(problem.clauses.iter().all(holds));
        }
        println!(
            "{pigeons} pigeons fit into {holes} holes: {}",
            model.is_some()
        );
    }
    Ok(())
}

#[test]
fn runs() -> Result<(), Cancelled> {
    main()
}
