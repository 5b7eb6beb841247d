//! The quantifier-free part of a prenex formula, as a circuit over the signs of factors.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::prenex::Prenex;
use super::signs::Signs;
use super::simplify::Atoms;
use crate::algebra::{Factors, Poly};
use crate::formula::{Formula, Var, Visit};
use crate::real::cad::basis::Basis;
use crate::support::{Fallible, Halt, Solving};

/// The sign of a factor whose variables do not all have values yet.
pub(crate) const UNKNOWN: i8 = 2;

pub(crate) enum Gate {
    /// The sign of a product, whose factors are in order of level, each with whether its exponent
    /// is odd.
    Atom(Vec<(Place, bool)>, Signs),
    /// Earlier gates, any of which decides this one by having the given value.
    Junction(Vec<usize>, bool),
}

/// A factor's level, and its place in that level of the [`Basis`].
pub(crate) type Place = (usize, usize);

pub(crate) struct Matrix {
    pub(crate) gates: Vec<Gate>,
    pub(crate) formula: usize,
    pub(crate) assumption: usize,
    pub(crate) factors: Basis,
}

/// What the signs on a cell decide.
#[derive(Clone)]
pub(crate) struct Valuation {
    pub(crate) gates: Vec<Option<bool>>,
    /// For an undecided atom, whether its factors so far have a negative product.
    flipped: Vec<bool>,
}

impl Matrix {
    pub(crate) fn new(prenex: &Prenex, atoms: &Atoms, cx: &Context<'_>) -> Fallible<Matrix> {
        let levels = prenex.levels();
        let mut literals = Vec::new();
        for formula in [&prenex.matrix, &prenex.assumption] {
            formula.walk(|part| {
                literals.extend(part.atom().map(|_| part.clone()));
                true
            });
        }
        let factored = cx.siblings(&literals, 10_000, |literal, cx| {
            let (factored, signs) = atoms.of(literal, cx)?.expect("a sign condition");
            cx.charge(100 * factored.poly.weight())?;
            // The factors are the same in every order of the variables, but for their signs.
            let (mut factors, mut sign) = (Vec::new(), factored.poly.leading_integer().signum());
            for (factor, exponent) in &factored.factors {
                let factor = factor.map_powers(|var, power| (levels[&Var(var as u32)], power));
                sign *= factor.leading_integer().signum().pow(*exponent as u32);
                factors.push((factor.normalized(), *exponent));
            }
            factors.sort_unstable();
            Ok((factors, signs.times(sign)))
        })?;
        let factored: FxHashMap<&Formula, _> = literals.iter().zip(factored).collect();
        let matrix = RefCell::new(Matrix {
            gates: Vec::new(),
            formula: 0,
            assumption: 0,
            factors: Basis::new(prenex.variables.len()),
        });
        let [formula, assumption] = [&prenex.matrix, &prenex.assumption].map(|formula| {
            formula.try_fold(
                |part| match factored.get(part) {
                    Some((factors, signs)) => {
                        Ok(Visit::Leaf(matrix.borrow_mut().atom(factors, *signs)))
                    }
                    None if part.is_or() => Ok(Visit::Below(part.disjuncts())),
                    None => Ok::<_, Halt>(Visit::Below(part.conjuncts())),
                },
                |part, operands| {
                    Ok(matrix
                        .borrow_mut()
                        .push(Gate::Junction(operands, part.is_or())))
                },
            )
        });
        Ok(Matrix {
            formula: formula?,
            assumption: assumption?,
            ..matrix.into_inner()
        })
    }

    fn push(&mut self, gate: Gate) -> usize {
        self.gates.push(gate);
        self.gates.len() - 1
    }

    fn atom(&mut self, factors: &Factors, signs: Signs) -> usize {
        let mut place = |(factor, exponent): &(Poly, usize)| {
            let level = factor.var().expect("not a constant");
            (
                (level, self.factors.insert(factor.clone())),
                exponent % 2 == 1,
            )
        };
        let gate = Gate::Atom(factors.iter().map(&mut place).collect(), signs);
        self.push(gate)
    }

    pub(crate) fn factor(&self, (level, place): Place) -> &Poly {
        &self.factors.levels[level][place]
    }

    /// Whether the formula has `value` on an open set, because each atom does.
    pub(crate) fn is_open(&self, value: bool) -> bool {
        self.gates[..=self.formula].iter().all(|gate| match gate {
            Gate::Atom(_, signs) => signs.contains(0) != value,
            Gate::Junction(..) => true,
        })
    }

    /// Equations off which the formula is constant, as their factors, and that constant.
    fn dominant_equations(&self) -> (Vec<&[(Place, bool)]>, bool) {
        let (operands, value) = match &self.gates[self.formula] {
            Gate::Junction(operands, value) => (&operands[..], *value),
            Gate::Atom(_, signs) => (
                std::slice::from_ref(&self.formula),
                *signs == Signs::NONZERO,
            ),
        };
        let wanted = if value { Signs::NONZERO } else { Signs::ZERO };
        let equations = operands.iter().filter_map(|&gate| match &self.gates[gate] {
            Gate::Atom(factors, signs) if *signs == wanted => Some(&factors[..]),
            _ => None,
        });
        (equations.collect(), value)
    }

    /// For each level from `first` on, the places of the factors of an equational constraint.
    /// Two constraints of one level imply their resultant, which is made explicit.
    pub(crate) fn constraints(
        &mut self,
        first: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<Option<Vec<usize>>>> {
        let mut chosen = vec![None; self.factors.levels.len()];
        for level in (first..chosen.len()).rev() {
            let (equations, value) = self.dominant_equations();
            let mut here: Vec<(Poly, Vec<usize>)> = (equations.into_iter())
                .filter(|factors| {
                    !factors.is_empty() && factors.iter().all(|(place, _)| place.0 == level)
                })
                .map(|factors| {
                    let product = factors
                        .iter()
                        .fold(Poly::ONE, |p, (place, _)| &p * self.factor(*place));
                    (product, factors.iter().map(|(place, _)| place.1).collect())
                })
                .collect();
            here.sort_by_cached_key(|(f, _)| (!f.leading().is_constant(), f.degree(), f.weight()));
            let Some(((pivot, places), others)) = here.split_first() else {
                continue;
            };
            let implied = cx.siblings(others, 100_000, |(other, _), cx| {
                pivot.resultant(other, cx)?.factor(cx)
            })?;
            let mut operands = match &self.gates[self.formula] {
                Gate::Junction(operands, _) => operands.clone(),
                Gate::Atom(..) => vec![self.formula],
            };
            let signs = if value { Signs::NONZERO } else { Signs::ZERO };
            operands.extend(
                implied
                    .iter()
                    .filter(|f| !f.is_empty())
                    .map(|factors| self.atom(factors, signs)),
            );
            self.formula = self.push(Gate::Junction(operands, value));
            chosen[level] = Some(places.clone());
        }
        Ok(chosen)
    }

    /// What is known before any variable has a value.
    pub(crate) fn start(&self) -> Valuation {
        let blank = Valuation {
            gates: vec![None; self.gates.len()],
            flipped: vec![false; self.gates.len()],
        };
        self.advance(&blank, usize::MAX, &[])
    }

    /// The valuation once the factors of one more level have these signs.
    pub(crate) fn advance(&self, before: &Valuation, level: usize, signs: &[i8]) -> Valuation {
        let mut after = before.clone();
        for (index, gate) in self.gates.iter().enumerate() {
            if after.gates[index].is_some() {
                continue;
            }
            after.gates[index] = match gate {
                Gate::Atom(factors, allowed) => {
                    let (mut zero, mut complete) = (false, true);
                    for &((at, place), odd) in factors {
                        match (at == level).then(|| signs[place]) {
                            Some(0) => zero = true,
                            Some(UNKNOWN) => complete = false,
                            Some(sign) => after.flipped[index] ^= odd && sign < 0,
                            None => {}
                        }
                    }
                    complete &= factors.last().is_none_or(|(place, _)| place.0 == level);
                    let sign = if zero {
                        0
                    } else {
                        1 - 2 * i32::from(after.flipped[index])
                    };
                    (zero || complete).then(|| allowed.contains(sign))
                }
                Gate::Junction(operands, decisive) => {
                    let mut values = operands.iter().map(|&operand| after.gates[operand]);
                    match values.clone().any(|value| value == Some(*decisive)) {
                        true => Some(*decisive),
                        false => values.all(|value| value.is_some()).then_some(!decisive),
                    }
                }
            };
        }
        after
    }

    /// Which factors of a level can still bear on the formula or the assumption.
    pub(crate) fn relevant(&self, valuation: &Valuation, level: usize) -> Vec<bool> {
        let mut factors = vec![false; self.factors.levels[level].len()];
        let mut reached = vec![false; self.gates.len()];
        (reached[self.formula], reached[self.assumption]) = (true, true);
        for (index, gate) in self.gates.iter().enumerate().rev() {
            match gate {
                _ if !reached[index] || valuation.gates[index].is_some() => {}
                Gate::Junction(operands, _) => {
                    operands.iter().for_each(|&operand| reached[operand] = true)
                }
                Gate::Atom(places, _) => {
                    let here = places.iter().filter(|(place, _)| place.0 == level);
                    here.for_each(|(place, _)| factors[place.1] = true);
                }
            }
        }
        factors
    }
}
