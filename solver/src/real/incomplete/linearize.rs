//! Polynomial constraints put to the linear solver, after Borralleras, Lucas, Oliveras,
//! Rodríguez-Carbonell and Rubio.
//!
//! Each product becomes a variable of its own. If that relaxation has no solution, perhaps given
//! the rule of signs, neither has the formula. If enough variables are confined to a few values that
//! every product is linear in each case, a solution is one of the formula.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use samara_runtime::Context;

use crate::formula::{
    Atom, Block, Comparison, Formula, Monomial, Quotients, Role, Sort, Symbol, Symbols, Term, Var,
};
use crate::number::Rational;
use crate::real::Assignment;
use crate::search::Game;
use crate::support::{Fallible, Halt, Solving};

/// The values that are tried, as fractions, and how many of them in each stage.
const VALUES: [(i32, i32); 12] = [
    (0, 1),
    (1, 1),
    (-1, 1),
    (2, 1),
    (1, 2),
    (3, 1),
    (-2, 1),
    (4, 1),
    (-1, 2),
    (-3, 1),
    (8, 1),
    (1, 4),
];
const STAGES: [usize; 5] = [2, 3, 4, 7, 12];
/// The greatest degree of a product.
const MAX_DEGREE: u64 = 12;

/// What is added to the relaxation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Refinement {
    /// A few values for the variables that are in the most products.
    ConfineCommon,
    /// A few values for those in the fewest.
    ConfineRare,
    /// The rule of signs for each product, which can only refute.
    Signs,
}

/// Decides a quantifier-free formula of sign conditions, or fails with [`Halt::Withdrawn`].
pub(crate) fn linearize(
    formula: &Formula,
    refinement: Refinement,
    cx: &Context<'_>,
) -> Fallible<Option<Assignment>> {
    let variables = formula.variables();
    let mut products = Products {
        names: BTreeMap::new(),
        next: variables.last().map_or(0, |var| var.0 + 1),
    };
    let mut degree = 0;
    let relaxed = formula.rewrite(|part| {
        let Atom::Sign(term, sign) = part.atom()? else {
            return None;
        };
        degree = degree.max(term.degree());
        let linear = term
            .iter()
            .map(|(monomial, c)| (products.name(monomial), c.clone()));
        Some(Formula::compare_real(
            linear.collect(),
            Comparison::new(*sign, part.is_negated()),
        ))
    });
    if degree > MAX_DEGREE {
        return Err(Halt::Withdrawn);
    }
    let rare_first = refinement == Refinement::ConfineRare;
    let confined = cover(products.names.keys().cloned().collect(), rare_first, cx)?;
    let mut splits = Vec::new();
    for mut monomial in Vec::from_iter(products.names.keys().cloned()) {
        while !is_linear(&monomial) {
            let at = monomial
                .iter()
                .position(|power| confined.contains(&power.0))
                .expect("a cover");
            let (whole, var) = (products.term(&monomial), monomial[at].0);
            monomial[at].1 -= 1;
            monomial.retain(|power| power.1 > 0);
            splits.push((whole, var, products.term(&monomial)));
        }
    }
    let mut symbols = Symbols::default();
    for _ in 0..products.next {
        symbols.push(Symbol {
            name: String::new(),
            sort: Sort::Real,
            role: Role::Free,
        });
    }
    let theory = Quotients::new(&Arc::new(symbols));
    let solve = |parts: Vec<Formula>| {
        let mut game = Game::new(
            &theory,
            Block::open((0..products.next).map(Var), &Formula::and(parts)),
        );
        Fallible::Ok(game.play(cx)?.map(|_| game.point))
    };
    let squares = products
        .names
        .iter()
        .filter(|(monomial, _)| monomial.iter().all(|power| power.1 % 2 == 0));
    let nonnegative =
        squares.map(|(_, &name)| Formula::compare_real(name.into(), Comparison::AtLeast));
    if solve(nonnegative.chain([relaxed.clone()]).collect())?.is_none() {
        return Ok(None);
    } else if refinement == Refinement::Signs {
        let mut parts = vec![relaxed];
        for (whole, var, rest) in &splits {
            cx.charge(20_000)?;
            parts.push(rule_of_signs(whole, &(*var).into(), rest));
        }
        return solve(parts)?.map_or(Ok(None), |_| Err(Halt::Withdrawn));
    }
    for count in STAGES {
        let values: Vec<Rational> = VALUES[..count]
            .iter()
            .map(|&(n, d)| Rational::new(n.into(), d.into()))
            .collect();
        let has =
            |var: Var, value: &Rational| is_multiple(var.into(), value, &Rational::ONE.into());
        let mut parts = vec![relaxed.clone()];
        parts.extend(
            confined
                .iter()
                .map(|&var| Formula::or(values.iter().map(|value| has(var, value)))),
        );
        for (whole, var, rest) in &splits {
            cx.charge(5000 * count as u64)?;
            parts.extend(values.iter().map(|value| {
                Formula::or([!has(*var, value), is_multiple(whole.clone(), value, rest)])
            }));
        }
        if let Some(point) = solve(parts)? {
            let values = variables
                .iter()
                .filter_map(|&var| Some((var, point.get(&var)?.clone())));
            return Ok(Some(values.collect()));
        }
    }
    Err(Halt::Withdrawn)
}

/// What the signs of two factors say of the sign of their product.
fn rule_of_signs(product: &Term, left: &Term, right: &Term) -> Formula {
    let [[above, below], [a, b], [c, d]] = [product, left, right].map(|term| {
        [Comparison::Greater, Comparison::Less].map(|it| Formula::compare_real(term.clone(), it))
    });
    let both = |first: &Formula, second: &Formula| Formula::and([first.clone(), second.clone()]);
    Formula::and([
        Formula::iff(above, Formula::or([both(&a, &c), both(&b, &d)])),
        Formula::iff(below, Formula::or([both(&a, &d), both(&b, &c)])),
    ])
}

fn is_linear(monomial: &Monomial) -> bool {
    matches!(monomial[..], [] | [(_, 1)])
}

fn is_multiple(mut whole: Term, factor: &Rational, part: &Term) -> Formula {
    whole.add_multiple(&-factor, part);
    Formula::compare_real(whole, Comparison::Equal)
}

/// The variables that stand for products.
struct Products {
    names: BTreeMap<Monomial, Var>,
    next: u32,
}

impl Products {
    fn name(&mut self, monomial: &Monomial) -> Monomial {
        if is_linear(monomial) {
            return monomial.clone();
        }
        let name = self.names.entry(monomial.clone()).or_insert_with(|| {
            self.next += 1;
            Var(self.next - 1)
        });
        vec![(*name, 1)]
    }

    fn term(&mut self, monomial: &Monomial) -> Term {
        Term::from_iter([(self.name(monomial), Rational::ONE)])
    }
}

/// Variables without which all the products are linear, chosen greedily.
fn cover(
    mut products: Vec<Monomial>,
    rare_first: bool,
    cx: &Context<'_>,
) -> Fallible<BTreeSet<Var>> {
    let powers = products.iter().flatten().filter(|power| power.1 > 1);
    let mut chosen: BTreeSet<Var> = powers.map(|power| power.0).collect();
    let tally = |products: &[Monomial]| {
        let mut counts: BTreeMap<Var, i64> = BTreeMap::new();
        products
            .iter()
            .flatten()
            .for_each(|power| *counts.entry(power.0).or_default() += 1);
        counts
    };
    let initial = tally(&products);
    loop {
        cx.charge(100 * products.len() as u64)?;
        products
            .iter_mut()
            .for_each(|product| product.retain(|power| !chosen.contains(&power.0)));
        products.retain(|product| !is_linear(product));
        let urgency = |&(var, count): &(Var, i64)| if rare_first { -initial[&var] } else { count };
        match tally(&products).into_iter().max_by_key(urgency) {
            Some((var, _)) => _ = chosen.insert(var),
            None => return Ok(chosen),
        }
    }
}
