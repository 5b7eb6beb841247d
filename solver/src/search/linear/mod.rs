//! Linear arithmetic over integers and reals, as a [`Theory`].

mod constraint;
mod difference;
mod oracle;
mod presolve;
mod project;

use std::collections::BTreeSet;

pub(crate) use oracle::{Oracle, Outcome};
pub(crate) use presolve::Presolver;

use samara_runtime::Context;

use super::{Theory, Verdict};
use crate::formula::{Evaluator, Formula, Quotients, Values, Var};
use crate::number::Rational;
use crate::support::Fallible;

/// The theory is its variables: those of the problem, and the quotients that projections add.
impl Theory for Quotients {
    type Value = Rational;
    type Oracle = Explaining;

    fn oracle(&self, unknowns: Option<&BTreeSet<Var>>, formula: &Formula) -> Explaining {
        let oracle = Oracle::new(unknowns.cloned(), formula);
        Explaining {
            oracle,
            formulas: vec![formula.clone()],
            explainer: None,
        }
    }

    fn learn(&self, oracle: &mut Explaining, lemma: &Formula) {
        oracle.oracle.add(lemma, false);
        oracle.formulas.push(lemma.clone());
    }

    fn check(
        &self,
        oracle: &mut Explaining,
        point: &mut Values,
        cx: &Context<'_>,
    ) -> Fallible<Verdict> {
        Ok(match oracle.oracle.solve(self, &[], point, cx)? {
            Outcome::Sat(cube) => Verdict::Sat(cube),
            Outcome::Unsat(core) if !oracle.oracle.has_branched() || core.is_empty() => {
                Verdict::Unsat(core)
            }
            Outcome::Unsat(core) => Verdict::Unsat(oracle.explain(self, core, point, cx)?),
        })
    }

    fn project(
        &self,
        vars: &BTreeSet<Var>,
        cube: &[Formula],
        point: &Values,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Formula>> {
        project::project(self, vars, cube, point, cx)
    }

    fn team(&self, oracle: &mut Explaining, members: usize) -> Option<Vec<Explaining>> {
        let team = oracle.oracle.team(members)?.into_iter();
        let formulas = || oracle.formulas.clone();
        Some(
            team.map(|copy| Explaining {
                oracle: copy,
                formulas: formulas(),
                explainer: oracle.explainer.clone(),
            })
            .collect(),
        )
    }
}

/// An oracle that can also say why integers fail, in terms that hold beyond the point.
#[derive(Clone)]
pub(crate) struct Explaining {
    oracle: Oracle,
    /// What the explainer has yet to be told.
    formulas: Vec<Formula>,
    /// The same formulas, with the parameters as unknowns.
    explainer: Option<Box<Oracle>>,
}

impl Explaining {
    /// Over the reals, Farkas's lemma explains a failure by one of finitely many constraints. A
    /// branch does not, so this separates the point from the formulas' projections one by one.
    fn explain(
        &mut self,
        quotients: &Quotients,
        mut cube: Vec<Formula>,
        point: &Values,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Formula>> {
        let explainer = self
            .explainer
            .get_or_insert_with(|| Box::new(Oracle::new(None, &Formula::TRUE)));
        self.formulas
            .drain(..)
            .for_each(|formula| explainer.add(&formula, true));
        explainer.catch_up(quotients, cx)?;
        let unknowns = self
            .oracle
            .unknowns()
            .expect("without parameters the core is empty");
        cube.retain(|literal| explainer.knows(literal));
        let (here, mut elsewhere) = (Evaluator::new(quotients, point), Values::default());
        loop {
            let mut implicant = match explainer.solve(quotients, &cube, &mut elsewhere, cx)? {
                Outcome::Unsat(core) => return Ok(core),
                Outcome::Sat(implicant) => implicant,
            };
            implicant.retain(|literal| literal.atom().is_some());
            let region = project::project(quotients, unknowns, &implicant, &elsewhere, cx)?;
            let separating = region
                .into_iter()
                .filter(|literal| here.truth(literal) == Some(false));
            let plainest = separating.min_by_key(constraint::intricacy);
            cube.push(!plainest.expect("the formulas cannot hold at the point"));
        }
    }
}
