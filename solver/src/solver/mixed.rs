//! Integers beside real polynomials. No method decides all such problems.
//!
//! Parts that share no variable go to their own methods. In the others, a quantifier over a few
//! integers becomes cases, and the outermost integers are found by branch and bound over the reals.

use std::collections::{BTreeSet, VecDeque};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use samara_runtime::Context;

use super::division::expose;
use super::{Method, Solver, existential_closure, witness_variables};
use crate::formula::{
    Atom, Block, Comparison, Formula, Kind, Linear, Role, Sort, Symbol, Symbols, Term, Test, Var,
};
use crate::number::{Int, Rational};
use crate::{Decision, Irrational, Problem, SolveError, Value, Witness};

/// The most values of a bound integer that become cases.
const MAX_CASES: i64 = 256;
/// The most atoms that cases and samples may write.
const MAX_ATOMS: u64 = 100_000;
/// The most variables of one quantifier that become cases.
const MAX_NESTING: usize = 100;
/// The values that stand in for all integers where a part of them is enough.
const SAMPLES: [i64; 5] = [0, 1, -1, 2, -2];
/// Branching need not end if an integer is unbounded, so it then gets so many real problems.
const MAX_BRANCHES: usize = 400;

type Values = FxHashMap<Var, Value>;

/// How a formula may differ from the one that it stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Slack {
    None,
    Weaker,
    Stronger,
}

fn beyond() -> SolveError {
    SolveError::Unknown(
        "integers beside real polynomials are solved only by cases: give each integer close bounds"
            .to_owned(),
    )
}

fn is_linear(formula: &Formula) -> bool {
    formula.kinds().all(|kind| match kind {
        Kind::Atom(Atom::Sign(term, _)) => term.degree() == 1,
        kind => !matches!(kind, Kind::Atom(Atom::Root { .. })),
    })
}

/// The bounds that the conjuncts of a formula put on integers, each by itself.
fn bounds(formula: &Formula) -> FxHashMap<Var, [Option<Int>; 2]> {
    let mut bounds: FxHashMap<Var, [Option<Int>; 2]> = FxHashMap::default();
    for conjunct in formula.conjuncts() {
        let Some(([(var, factor)], test)) =
            conjunct.as_linear().map(|(form, test)| (&form[..], test))
        else {
            continue;
        };
        let (low, high) = match (test, conjunct.is_negated()) {
            (Test::AtMost(c), false) => (None, Some(c.div_floor(factor))),
            (Test::AtMost(c), true) => (Some(c.div_floor(factor) + Int::ONE), None),
            (Test::Equals(c), false) => (Some(c.div_ceil(factor)), Some(c.div_floor(factor))),
            _ => continue,
        };
        let [lowest, highest] = bounds.entry(*var).or_default();
        (*lowest, *highest) = (
            lowest.take().max(low),
            highest.take().into_iter().chain(high).min(),
        );
    }
    bounds
}

/// All integers between two bounds, if they are few.
fn cases([low, high]: &[Option<Int>; 2]) -> Option<Vec<Int>> {
    let (low, high) = (low.as_ref()?, high.as_ref()?);
    let values = (0..)
        .map(|step: i64| low + Int::from(step))
        .take_while(|value| value <= high);
    (high - low < Int::from(MAX_CASES)).then(|| values.collect())
}

/// Gives the quantifiers in the body of a block new variables. One that occurs with both signs has
/// been opened, and is also still there.
fn rename_quantified(body: &Formula, symbols: &mut Symbols) -> Formula {
    body.rewrite(|part| {
        matches!(part.kind(), Kind::Quantified(..))
            .then(|| symbols.instantiate(part, &FxHashMap::default()))
    })
}

fn assignment(var: Var, value: Int) -> FxHashMap<Var, Term> {
    FxHashMap::from_iter([(var, Rational::from(value).into())])
}

fn floor(root: &Irrational) -> Int {
    let sign = |x: &Rational| {
        let terms = root.polynomial.iter().rev();
        terms
            .fold(Rational::ZERO, |sum, c| {
                &(&sum * x) + &Rational::from(c.clone())
            })
            .signum()
    };
    let (mut low, mut high) = (root.interval.0.floor(), root.interval.1.ceil());
    while &high - &low > Int::ONE {
        let middle = &(&low + &high) >> 1;
        match sign(&middle.clone().into()) == sign(&root.interval.0) {
            true => low = middle,
            false => high = middle,
        }
    }
    low
}

/// `term + offset` against zero, as an atom on reals.
fn real_atom(term: &Linear, offset: i64, comparison: Comparison) -> Formula {
    Formula::compare_real((&term.clone().plus(&Int::from(offset))).into(), comparison)
}

/// A literal on reals that agrees with one on integers, and holds at few other points or at many.
/// `None` for a congruence.
fn over_reals(literal: &Formula, is_tight: bool) -> Option<Formula> {
    use Comparison::*;
    let Some((form, test)) = literal.as_linear() else {
        return Some(literal.clone());
    };
    let term = form.minus(test.constant());
    // The tight form of a negation is the negation of the loose form.
    let atom = match (test, is_tight != literal.is_negated()) {
        (Test::In(_), _) => return None,
        (Test::AtMost(_), true) => real_atom(&term, 0, AtMost),
        (Test::AtMost(_), false) => real_atom(&term, -1, Less),
        (Test::Equals(_), true) => real_atom(&term, 0, Equal),
        (Test::Equals(_), false) => {
            Formula::and([real_atom(&term, 1, Greater), real_atom(&term, -1, Less)])
        }
    };
    Some(atom.negate_if(literal.is_negated()))
}

/// Writes quantifiers over integers out as cases.
struct Expansion<'a> {
    symbols: &'a mut Symbols,
    taken: FxHashSet<Var>,
    /// How many more may be written.
    atoms: u64,
}

impl Expansion<'_> {
    /// The same as `exists vars. body`, or something stronger without integers if it `may_sample`.
    fn exists(&mut self, vars: &[Var], body: Formula, may_sample: bool, depth: usize) -> Formula {
        let (bounds, mentioned) = (bounds(&body), body.variables());
        let vars: Vec<Var> = vars
            .iter()
            .copied()
            .filter(|var| mentioned.contains(var))
            .collect();
        let bounded = vars
            .iter()
            .find_map(|var| Some((*var, cases(bounds.get(var)?)?)));
        let sampled = vars
            .iter()
            .find(|var| may_sample && self.symbols[**var].sort == Sort::Int);
        let samples = sampled.map(|var| {
            let origin = bounds
                .get(var)
                .and_then(|[low, high]| low.clone().or(high.clone()));
            (
                *var,
                SAMPLES
                    .map(|step| origin.clone().unwrap_or_default() + Int::from(step))
                    .to_vec(),
            )
        });
        let size = |values: &[Int]| body.size().saturating_mul(values.len() as u64);
        match bounded
            .or(samples)
            .filter(|(_, values)| size(values) <= self.atoms && depth < MAX_NESTING)
        {
            // A value for one variable may bound the next, as it does a quotient.
            Some((var, values)) => {
                self.atoms -= size(&values);
                Formula::or(values.into_iter().map(|value| {
                    let instance = self.symbols.instantiate(&body, &assignment(var, value));
                    self.exists(&vars, instance, may_sample, depth + 1)
                }))
            }
            None if sampled.is_some() => Formula::FALSE,
            None => self.symbols.bind_once(&vars, body, &mut self.taken),
        }
    }
}

/// A problem's variables, and the ones that are added on the way.
struct Mixed<'a> {
    solver: &'a Solver,
    cx: &'a Context<'a>,
    symbols: Arc<Symbols>,
}

impl Solver {
    pub(super) fn is_mixed(&self, problem: &Problem) -> bool {
        let is_integer = |var: &Var| problem.symbols[*var].sort == Sort::Int;
        matches!(self.method, Method::Auto | Method::Search)
            && [&problem.formula, &problem.assumption]
                .iter()
                .any(|part| part.variables().iter().any(is_integer))
    }

    pub(super) fn decide_mixed(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Decision, SolveError> {
        let (mut sentence, mut symbols) = (
            existential_closure(problem),
            Symbols::clone(&problem.symbols),
        );
        sentence.body = rename_quantified(&sentence.body, &mut symbols);
        for var in &sentence.vars {
            if symbols[*var].role != Role::Free {
                expose(&mut symbols, *var);
            }
        }
        let (solver, symbols) = (self, Arc::new(symbols));
        let mut mixed = Mixed {
            solver,
            cx,
            symbols,
        };

        let (closed, blocks) = sentence.separate();
        let [mut linear, mut real, mut others] = [const { Vec::new() }; 3];
        for part in blocks.into_iter().map(|block| block.body).chain(closed) {
            match (is_linear(&part), mixed.integers(&part).is_empty()) {
                (true, _) => linear.push(part),
                (_, true) => real.push(part),
                _ => others.push(part),
            }
        }
        let (mut values, mut failure) = (Values::default(), None);
        for (index, part) in [Formula::and(linear), Formula::and(real)]
            .into_iter()
            .chain(others)
            .enumerate()
        {
            match if index < 2 {
                mixed.solve(&mixed.problem(&part))
            } else {
                mixed.decide(&part)
            } {
                Ok(Some(some)) => values.extend(some),
                Ok(None) => return Ok(Decision::new(None)),
                Err(error @ SolveError::Unknown(_)) => failure = Some(error),
                Err(error) => return Err(error),
            }
        }
        let witness = witness_variables(problem).into_iter().map(|var| {
            let symbol = &problem.symbols[var];
            (
                symbol.name.clone(),
                values
                    .remove(&var)
                    .unwrap_or(Value::default_of(symbol.sort)),
            )
        });
        failure.map_or_else(|| Ok(Decision::new(Some(Witness(witness.collect())))), Err)
    }

    /// If the parts cannot be eliminated one by one, a bounded parameter of a product is split on.
    pub(super) fn eliminate_mixed(
        &self,
        cx: &Context<'_>,
        problem: &Problem,
    ) -> Result<Problem, SolveError> {
        let outcome = self.eliminate_parts(cx, problem);
        if !matches!(outcome, Err(SolveError::Unknown(_))) {
            return outcome;
        }
        let bounds = bounds(&Block::open([], &problem.formula).body);
        let factors = problem.formula.kinds().filter_map(|kind| match kind {
            Kind::Atom(Atom::Sign(term, _)) => Some(term.iter().map(|(monomial, _)| monomial)),
            _ => None,
        });
        let factors = factors
            .flatten()
            .filter(|monomial| !matches!(monomial[..], [(_, 1)]))
            .flatten();
        let choices = factors.filter(|(var, _)| problem.symbols[*var].role == Role::Free);
        let choices = choices.filter_map(|(var, _)| Some((cases(bounds.get(var)?)?, *var)));
        let Some((values, var)) = choices
            .min_by_key(|(values, var)| (values.len(), *var))
            .filter(|(values, _)| {
                problem.formula.size().saturating_mul(values.len() as u64) <= MAX_ATOMS
            })
        else {
            return outcome;
        };
        let mut split = problem.clone();
        let symbols = Arc::make_mut(&mut split.symbols);
        split.formula = Formula::or(values.into_iter().map(|value| {
            let equation = Formula::zero(Linear::from(var).plus(&-&value));
            Formula::and([
                equation,
                symbols.instantiate(&problem.formula, &assignment(var, value)),
            ])
        }));
        self.eliminate_in(cx, &split)
    }

    fn eliminate_parts(&self, cx: &Context<'_>, problem: &Problem) -> Result<Problem, SolveError> {
        let (solver, symbols) = (self, Arc::clone(&problem.symbols));
        let (mut mixed, mut formula) = (
            Mixed {
                solver,
                cx,
                symbols,
            },
            problem.formula.clone(),
        );
        while formula.has_quantifier() {
            formula = mixed.replace_quantifiers(&formula, |mixed, part| {
                let mut block = Block::open([], part);
                block.body = rename_quantified(&block.body, Arc::make_mut(&mut mixed.symbols));
                let (outside, blocks) = block.separate();
                let answers = blocks
                    .into_iter()
                    .map(|block| mixed.eliminate(&Formula::exists(block.vars, block.body)));
                Ok(Formula::and(
                    outside
                        .into_iter()
                        .map(Ok)
                        .chain(answers)
                        .collect::<Result<Vec<_>, SolveError>>()?,
                ))
            })?;
        }
        Ok(mixed.problem(&formula))
    }
}

impl Mixed<'_> {
    fn problem(&self, formula: &Formula) -> Problem {
        let (symbols, formula) = (Arc::clone(&self.symbols), formula.clone());
        Problem {
            symbols,
            formula,
            assumption: Formula::TRUE,
        }
    }

    fn integers(&self, formula: &Formula) -> BTreeSet<Var> {
        let vars = formula.variables().into_iter();
        vars.filter(|var| self.symbols[*var].sort == Sort::Int)
            .collect()
    }

    fn new_integer(&mut self) -> Var {
        let (symbols, name) = (Arc::make_mut(&mut self.symbols), String::new());
        let var = symbols.push(Symbol {
            name,
            sort: Sort::Int,
            role: Role::Free,
        });
        expose(symbols, var);
        var
    }

    /// A formula without atoms on integers, as a problem in which those are real.
    fn relaxed(&self, formula: &Formula) -> Problem {
        let mut problem = self.problem(formula);
        for var in self.integers(formula) {
            let symbol = Arc::make_mut(&mut problem.symbols).get_mut(var);
            symbol.sort = Sort::Real;
            if symbol.role != Role::Bound {
                symbol.role = Role::Free;
            }
        }
        problem
    }

    /// Values for the free variables that an unmixed problem mentions.
    fn solve(&self, problem: &Problem) -> Result<Option<Values>, SolveError> {
        let (witness, mentioned) = (
            self.solver.decide_in(self.cx, problem)?.witness,
            problem.formula.variables(),
        );
        Ok(witness.map(|witness| {
            let values = problem
                .symbols
                .free()
                .zip(witness.0)
                .map(|((var, _), (_, value))| (var, value));
            values.filter(|(var, _)| mentioned.contains(var)).collect()
        }))
    }

    /// Replaces each outermost `exists`.
    fn replace_quantifiers(
        &mut self,
        formula: &Formula,
        mut replace: impl FnMut(&mut Self, &Formula) -> Result<Formula, SolveError>,
    ) -> Result<Formula, SolveError> {
        let (vars, body, mut answers) = (BTreeSet::new(), formula.clone(), FxHashMap::default());
        for part in (Block { vars, body }).inner() {
            if !answers.contains_key(&part) {
                answers.insert(part.clone(), replace(self, &part)?);
            }
        }
        Ok(formula.rewrite(|part| {
            Some(
                answers
                    .get(&part.positive())?
                    .clone()
                    .negate_if(part.is_negated()),
            )
        }))
    }

    fn eliminate(&mut self, formula: &Formula) -> Result<Formula, SolveError> {
        if is_linear(formula) || self.integers(formula).is_empty() {
            let answer = self.solver.eliminate_in(self.cx, &self.problem(formula))?;
            self.symbols = answer.symbols;
            return Ok(answer.formula);
        }
        let (mut is_exact, mut taken) = (true, FxHashSet::default());
        let formula = self.expand(formula, Slack::None);
        if self.has_bound_integer(&formula) {
            return Err(beyond());
        }
        // What holds for all real parameters holds for integer ones.
        let symbols = Arc::make_mut(&mut self.symbols);
        let relax = |literal: &Formula| {
            let relaxed = over_reals(literal, !literal.is_negated());
            is_exact &= relaxed.is_some();
            relaxed.unwrap_or(Formula::TRUE)
        };
        let formula = formula.rebuild(relax, |vars, body, _| {
            symbols.bind_once(vars, body, &mut taken)
        });
        if !is_exact {
            return Err(beyond());
        }
        let answer = self.solver.eliminate_in(self.cx, &self.relaxed(&formula))?;
        Ok(Arc::make_mut(&mut self.symbols).instantiate(&answer.formula, &FxHashMap::default()))
    }

    fn has_bound_integer(&self, formula: &Formula) -> bool {
        let integers = self.integers(formula);
        formula.binders().any(|var| integers.contains(&var))
    }

    /// Turns quantifiers over few integers into cases. Given slack, it also samples those that
    /// cannot range over the reals instead.
    fn expand(&mut self, formula: &Formula, slack: Slack) -> Formula {
        let mut expansion = Expansion {
            symbols: Arc::make_mut(&mut self.symbols),
            taken: FxHashSet::default(),
            atoms: MAX_ATOMS,
        };
        formula.rebuild(Formula::clone, |vars, body, is_negated| {
            let may_sample = slack
                == if is_negated {
                    Slack::Weaker
                } else {
                    Slack::Stronger
                };
            expansion.exists(vars, body, may_sample, 0)
        })
    }

    /// Decides a part that has both integers and polynomials.
    fn decide(&mut self, part: &Formula) -> Result<Option<Values>, SolveError> {
        let known = self.symbols.iter().count();
        let part = self.replace_quantifiers(part, |mixed, part| {
            match is_linear(part) && !mixed.integers(part).is_empty() {
                true => mixed.eliminate(part),
                false => Ok(part.clone()),
            }
        })?;
        let part = Formula::and([self.problem(&part).definitions(), part]);
        for var in (known..self.symbols.iter().count()).map(|index| Var(index as u32)) {
            expose(Arc::make_mut(&mut self.symbols), var);
        }
        let part = self.expand(&part, Slack::None);
        if !self.has_bound_integer(&part) {
            return self.branch(&part, Slack::None);
        }
        for slack in [Slack::Weaker, Slack::Stronger] {
            let approximation = self.expand(&part, slack);
            match self.branch(&approximation, slack) {
                Ok(values) if values.is_some() == (slack == Slack::Stronger) => return Ok(values),
                Ok(_) | Err(SolveError::Unknown(_)) => {}
                Err(error) => return Err(error),
            }
        }
        Err(beyond())
    }

    /// A formula on reals that agrees with this one wherever the free integers are integers, but
    /// for the slack. A congruence gets a quotient and a remainder.
    fn relax(&mut self, formula: &Formula, slack: Slack) -> Formula {
        let is_free = |symbols: &Symbols, literal: &Formula| {
            literal
                .variables()
                .iter()
                .all(|var| symbols[*var].role != Role::Bound)
        };
        let (mut conjuncts, mut congruences) = (Vec::new(), FxHashMap::default());
        for kind in formula.kinds() {
            if let Kind::Atom(atom @ Atom::Linear(form, Test::In(class))) = kind
                && is_free(&self.symbols, &atom.clone().into())
            {
                let quotient = self.new_integer();
                let remainder = form
                    .minus(&class.remainder)
                    .plus_multiple(&-&class.modulus, &quotient.into());
                conjuncts.push(real_atom(&remainder, 0, Comparison::AtLeast));
                conjuncts.push(real_atom(
                    &remainder.clone().plus(&-&class.modulus),
                    1,
                    Comparison::AtMost,
                ));
                let sides = [
                    real_atom(&remainder, 0, Comparison::Equal),
                    real_atom(&remainder, -1, Comparison::AtLeast),
                ];
                congruences.insert(Formula::from(atom.clone()), sides);
            }
        }
        let (known, mut taken) = (Arc::clone(&self.symbols), FxHashSet::default());
        let symbols = Arc::make_mut(&mut self.symbols);
        let relax = |literal: &Formula| match congruences.get(&literal.positive()) {
            Some(sides) => sides[usize::from(literal.is_negated())].clone(),
            None => over_reals(
                literal,
                slack != Slack::Stronger || is_free(&known, literal),
            )
            .unwrap_or((slack != Slack::Stronger).into()),
        };
        conjuncts.push(formula.rebuild(relax, |vars, body, _| {
            symbols.bind_once(vars, body, &mut taken)
        }));
        Formula::and(conjuncts)
    }

    /// Branch and bound on the free integers.
    fn branch(&mut self, formula: &Formula, slack: Slack) -> Result<Option<Values>, SolveError> {
        // The linear methods know about divisibility, and their point is a good first guess.
        let (symbols, mut taken) = (Arc::make_mut(&mut self.symbols), FxHashSet::default());
        let keep_linear =
            |literal: &Formula| Formula::or([literal.clone(), (!is_linear(literal)).into()]);
        let outline = formula.rebuild(keep_linear, |vars, body, _| {
            symbols.bind_once(vars, body, &mut taken)
        });
        let Some(guess) = self.solve(&self.problem(&outline))? else {
            return Ok(None);
        };
        let bounds = bounds(formula);
        let mut integers = self.integers(formula);
        integers.retain(|var| self.symbols[*var].role == Role::Free);
        let is_finite = integers
            .iter()
            .all(|var| matches!(bounds.get(var), Some([Some(_), Some(_)])));
        let relaxed = self.relax(formula, slack);
        integers.extend(
            self.integers(&relaxed)
                .iter()
                .filter(|var| self.symbols[**var].role == Role::Free),
        );
        let relaxed = self.relaxed(&relaxed);

        let pins = integers
            .iter()
            .filter_map(|var| Some(guess.get(var)?.pin(*var, &relaxed.symbols)));
        let guessed = Formula::and(pins.filter(|pin| pin.as_linear().is_none()));
        let (mut open, mut count) = (VecDeque::from([guessed, Formula::TRUE]), 0);
        while let Some(limits) = open.pop_front() {
            count += 1;
            if count > MAX_BRANCHES && !is_finite {
                return Err(beyond());
            }
            let Some(values) = self.solve(
                &relaxed.with_formula(Formula::and([limits.clone(), relaxed.formula.clone()])),
            )?
            else {
                continue;
            };
            let fractional = integers.iter().find_map(|var| match values.get(var)? {
                Value::Irrational(root) => Some((*var, floor(root))),
                value => value
                    .to_rational()
                    .filter(|it| !it.is_integer())
                    .map(|it| (*var, it.floor())),
            });
            let Some((var, floor)) = fractional else {
                return Ok(Some(values));
            };
            let distance = Linear::from(var).plus(&-floor);
            let case = |offset, comparison| {
                Formula::and([limits.clone(), real_atom(&distance, offset, comparison)])
            };
            // A fixed value leaves a smaller problem, so the two nearest come first.
            open.push_front(case(-1, Comparison::Equal));
            open.push_front(case(0, Comparison::Equal));
            open.extend([case(1, Comparison::AtMost), case(-2, Comparison::AtLeast)]);
        }
        Ok(None)
    }
}
