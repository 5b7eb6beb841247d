//! Quantifiers over polyhedra, eliminated inside a larger formula.
//!
//! The search covers a polyhedron's shadow by the images of its faces, which may be exponentially many
//! more than the shadow's own facets. The methods for polyhedra find those directly.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::weights::WeightedSums;
use crate::formula::{Block, Formula, Kind, Quantifier, Sort, Symbols, Var, Visit};
use crate::polyhedra::{Eliminator, System};
use crate::support::{Cache, Fallible, Solving, tuning};
use crate::{Redundancy, Statistics};

/// A conjunction of linear constraints on reals, under `exists`.
struct Convex {
    block: Block,
    system: System,
    /// The free variables, and then the block's.
    columns: Vec<Var>,
}

impl Convex {
    fn of(formula: &Formula, symbols: &Symbols) -> Option<Convex> {
        let (mut vars, mut body) = (BTreeSet::new(), &formula.positive());
        while let Kind::Quantified(Quantifier::Exists, bound, inner) = body.kind()
            && !body.is_negated()
            && vars.len() < tuning::MAX_DENSE_VARIABLES
        {
            vars.extend(bound);
            body = inner;
        }
        let size = tuning::MIN_PROJECTED_ATOMS.get()..tuning::MAX_PROJECTED_ATOMS;
        if vars.is_empty() || body.has_quantifier() || !size.contains(&body.size()) {
            return None;
        }
        let free = &body.variables() - &vars;
        let columns = Vec::from_iter(free.iter().chain(&vars).copied());
        let is_real = |var: &Var| symbols[*var].sort == Sort::Real;
        if columns.len() > tuning::MAX_DENSE_VARIABLES || !columns.iter().all(is_real) {
            return None;
        }
        Some(Convex {
            system: System::of(body, &columns)?,
            block: Block {
                vars,
                body: body.clone(),
            },
            columns,
        })
    }
}

/// The polyhedra under a formula's quantifiers, and those of their shadows that are known.
pub(super) struct Shadows<'a> {
    formula: &'a Formula,
    symbols: &'a Symbols,
    sets: Vec<(Formula, Convex)>,
    known: Cache<usize, Formula>,
}

impl<'a> Shadows<'a> {
    /// `None` if there is no such polyhedron.
    pub(super) fn of(formula: &'a Formula, symbols: &'a Symbols) -> Option<Shadows<'a>> {
        let mut sets = Vec::new();
        formula.walk(|part| {
            let Some(set) = Convex::of(part, symbols) else {
                return part.has_quantifier();
            };
            sets.push((part.clone(), set));
            false
        });
        (!sets.is_empty()).then(|| Shadows {
            formula,
            symbols,
            sets,
            known: Cache::default(),
        })
    }

    /// The formula with each shadow in the place of its quantifier.
    pub(super) fn cast(&self, statistics: &Statistics, cx: &Context<'_>) -> Fallible<Formula> {
        let indices = Vec::from_iter(0..self.sets.len());
        let shadows = cx.siblings(&indices, 1_000_000, |&index, cx| {
            let project = |_: &usize, cx: &Context<'_>| self.project(index, statistics, cx);
            let (part, shadow) = (&self.sets[index].0, self.known.get(index, cx, project)?);
            Ok((part, shadow.clone().negate_if(part.is_negated())))
        })?;
        let shadows = FxHashMap::from_iter(shadows);
        let visit = |part: &Formula| match shadows.get(part) {
            Some(shadow) => Visit::Leaf(shadow.clone()),
            None if part.has_quantifier() => Visit::Below(part.parts()),
            None => Visit::Leaf(part.clone()),
        };
        Ok(self.formula.fold(visit, Formula::with_parts))
    }

    fn project(
        &self,
        index: usize,
        statistics: &Statistics,
        cx: &Context<'_>,
    ) -> Fallible<Formula> {
        let (set, symbols) = (&self.sets[index].1, self.symbols);
        if let Some(sums) = WeightedSums::of(&set.block, symbols) {
            return sums.eliminate(symbols, cx);
        }
        let eliminator = Eliminator {
            redundancy: Redundancy::Full,
            race: true,
            statistics,
        };
        let kept = set.system.width - set.block.vars.len();
        let shadow = eliminator.project_strict(&set.system, kept, cx)?;
        Ok(shadow.to_formula(&set.columns, symbols))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::random::Random;
    use crate::support::on_pool;
    use crate::{Domain, Format, Method, Problem, Solver};

    /// A polyhedron in `x` and `y`: the shadow of some rows, or the sums of some generators.
    fn polyhedron(random: &mut Random) -> String {
        let names = [
            "a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l", "m", "n",
        ];
        let sum = |random: &mut Random, names: &[&str]| {
            let term = |name| format!("{}*{name}", random.between(-4, 4));
            Vec::from_iter(names.iter().map(term)).join(" + ")
        };
        if random.between(0, 1) == 0 {
            let [x, y] = [(); 2].map(|()| sum(random, &names));
            let (all, signed) = (
                names.join(", "),
                names[random.between(0, 1) as usize..].join(", "),
            );
            let total = names.join(" + ");
            return format!(
                "(exists {all}. {signed} >= 0 and {total} = 1 and x = {x} and y = {y})"
            );
        }
        let row = |_| {
            let (sum, relation) = (
                sum(random, &["x", "y", "a", "b"]),
                random.pick(&["<", "<="]),
            );
            format!("{sum} {relation} {}", random.between(0, 9))
        };
        format!(
            "(exists a. exists b. {})",
            Vec::from_iter((0..18).map(row)).join(" and ")
        )
    }

    #[test]
    fn shadows_keep_the_set() {
        let mut cast = 0;
        for seed in 0..30 {
            let random = &mut Random::new(seed);
            let (first, second) = (polyhedron(random), polyhedron(random));
            let text = format!("not {first} or (exists x. x < z and not {second})");
            let problem = Problem::parse_over(&text, Format::Infix, Domain::Real).unwrap();
            let Some(shadows) = Shadows::of(&problem.formula, &problem.symbols) else {
                continue;
            };
            let formula = on_pool(|cx| shadows.cast(&Statistics::default(), cx));
            cast += usize::from(formula.binders().count() <= 1);
            let search = Solver::new().method(Method::Search);
            let [given, found] = [problem.formula.clone(), formula]
                .map(|it| search.eliminate(&problem.with_formula(it)).unwrap().formula);
            let both = Formula::and([given.clone(), found.clone()]);
            let difference = Formula::and([Formula::or([given, found]), !both]);
            assert!(
                !search
                    .decide(&problem.with_formula(difference))
                    .unwrap()
                    .is_sat(),
                "{text}"
            );
        }
        assert!(cast >= 20, "{cast}");
    }
}
