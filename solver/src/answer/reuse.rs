//! An answer as part of the next question: it becomes an [`Expr`], and is elaborated again.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::formula::{Formula, Kind, Role, Sort, Symbol, Symbols, Term, Var, Visit};
use crate::{Expr, InputError, Polynomial, Problem, Shape, Subformula, Value};

const OPAQUE: &str = "a counting quantifier, a numbered root or a division by zero cannot be part \
    of an expression: eliminate it first";

impl Problem {
    /// The problem with expressions in the place of some free variables, all at once. No quantifier
    /// captures their variables. The result is false where one of them is undefined.
    ///
    /// ```
    /// use samara_solver::{Expr, Format, Problem};
    ///
    /// let problem = Problem::parse("x + y <= 5", Format::Infix)?;
    /// let shifted = problem.substitute([("x", 2 * Expr::int("t") + 1)])?;
    /// assert_eq!(shifted.to_string(), "2*t + y <= 4");
    /// # Ok::<(), samara_solver::InputError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a name is not that of a free variable or comes twice, if an expression does not fit its
    /// variable's sort, and wherever [`build`](Self::build) or [`assuming`](Self::assuming) fails.
    pub fn substitute(
        &self,
        values: impl IntoIterator<Item = (impl AsRef<str>, impl Into<Expr>)>,
    ) -> Result<Problem, InputError> {
        let (names, values): (Vec<_>, Vec<_>) = values.into_iter().unzip();
        let (mut replaced, mut probes) = (FxHashMap::default(), FxHashMap::default());
        let mut conjuncts = Vec::new();
        for (var, value) in self.named(&names)?.into_iter().zip(values) {
            let (symbol, value): (_, Expr) = (&self.symbols[var], value.into());
            let refuse = |cause: &str| InputError::new(format!("for `{}`: {cause}", symbol.name));
            // Each is true wherever the value is defined, and is refused if its sort is wrong.
            let is_defined = match symbol.sort {
                Sort::Bool => &value | true,
                Sort::Int => Expr::from(1).divides(&value),
                Sort::Real => value.at_most(&value),
            };
            let probe = Problem::build(&is_defined).map_err(|error| refuse(error.message()))?;
            if replaced.insert(var, value).is_some() {
                return Err(refuse("there are two values"));
            }
            probes.insert(var, probe);
            conjuncts.push(is_defined);
        }
        conjuncts.push(import(&self.symbols, &self.formula, &replaced));
        let mut problem =
            Problem::build_with(self.variables_after(&probes), &Expr::all(conjuncts))?;
        if self.assumption != Formula::TRUE {
            problem = problem.assuming(&import(&self.symbols, &self.assumption, &replaced))?;
        }
        let free: FxHashSet<&str> = problem.free_variables().collect();
        let parameters = Vec::from_iter(self.parameters().filter(|name| free.contains(name)));
        let mut problem = problem.with_parameters(parameters)?;
        Arc::make_mut(&mut problem.symbols).tuple = self.symbols.tuple.clone();
        Ok(problem)
    }

    /// The free variables, once some are replaced by those of other problems. A name that stays keeps
    /// its place, and a new one takes that of the variable that it replaces.
    fn variables_after(&self, replacements: &FxHashMap<Var, Problem>) -> Vec<Expr> {
        let old: FxHashSet<&str> = self.free_variables().collect();
        let mut reused = FxHashMap::default();
        for (var, _) in self.symbols.free() {
            let symbols = replacements.get(&var).into_iter();
            let symbols = symbols.flat_map(|it| it.symbols.free());
            reused.extend(symbols.map(|(_, symbol)| (symbol.name.as_str(), symbol)));
        }
        let mut order = Vec::new();
        for (var, symbol) in self.symbols.free() {
            let Some(replacement) = replacements.get(&var) else {
                order.push(symbol);
                continue;
            };
            order.extend(reused.get(symbol.name.as_str()));
            let symbols = replacement.symbols.free().map(|(_, symbol)| symbol);
            order.extend(symbols.filter(|symbol| !old.contains(symbol.name.as_str())));
        }
        let variable = |symbol: &Symbol| Expr::variable(&symbol.name, symbol.sort, 0);
        order.into_iter().map(variable).collect()
    }

    /// The same problem with one more assumption. An [eliminated](crate::Solver::eliminate) formula
    /// need only be right where the assumptions hold, so it is often shorter and found sooner. To
    /// every other verb they are conjuncts.
    ///
    /// ```
    /// use samara_solver::{Domain, Expr, Format, Problem, Solver};
    ///
    /// let problem = Problem::parse_over("exists x. a*x^2 = b", Format::Infix, Domain::Real)?;
    /// let problem = problem.assuming(&Expr::real("a").greater_than(0))?;
    /// assert_eq!(Solver::new().eliminate(&problem)?.to_string(), "b >= 0");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it has a quantifier, a quotient or a root, and wherever [`build`](Self::build) fails.
    pub fn assuming(&self, assumption: &Expr) -> Result<Problem, InputError> {
        let other = Problem::build(assumption)?;
        if other.has_quantifier() || other.definitions() != Formula::TRUE {
            let message = "an assumption may have no quantifier, quotient or root";
            return Err(InputError::new(message));
        }
        let mut problem = self.clone();
        let added = (Arc::make_mut(&mut problem.symbols).merge(&other))
            .map_err(|name| InputError::new(format!("`{name}` is used with two sorts")))?;
        problem.assumption = Formula::and([self.assumption.clone(), added]);
        Ok(problem)
    }
}

/// The expression for each variable that a formula or a term depends on.
struct Meanings(FxHashMap<Var, Expr>);

impl Meanings {
    /// Variables that are not `bound` are known by their names, or else `replaced`.
    fn new(
        symbols: &Symbols,
        vars: BTreeSet<Var>,
        bound: &FxHashSet<Var>,
        replaced: &FxHashMap<Var, Expr>,
    ) -> Meanings {
        let (mut meanings, mut names) = (Meanings(FxHashMap::default()), FxHashSet::default());
        // A dividend has only earlier variables.
        for var in symbols.with_dividends(vars) {
            let (name, sort) = (symbols[var].name.as_str(), symbols[var].sort);
            let meaning = match &symbols[var].role {
                Role::Quotient { dividend, divisor } => {
                    (meanings.term(&dividend.into()) / divisor.to_bigint()).floor()
                }
                _ if bound.contains(&var) => Expr::variable(name, sort, var.0 + 1),
                _ if name.is_empty() => Expr::refused("a variable without a name would be free"),
                _ if !names.insert(name) => Expr::refused("two variables would have one name"),
                _ => (replaced.get(&var).cloned()).unwrap_or_else(|| Expr::variable(name, sort, 0)),
            };
            meanings.0.insert(var, meaning);
        }
        meanings
    }

    fn term(&self, term: &Term) -> Expr {
        let power = |&(var, exponent): &(Var, u32)| match exponent {
            1 => self.0[&var].clone(),
            _ => self.0[&var].pow(i64::from(exponent)),
        };
        let monomials = term.iter().map(|(monomial, coefficient)| {
            let factors = monomial.iter().map(power);
            (factors.chain([Expr::number(coefficient.clone())])).product::<Expr>()
        });
        monomials.sum()
    }

    fn atom(&self, shape: Shape) -> Expr {
        match shape {
            Shape::Variable(variable) => self.0[&variable.var].clone(),
            Shape::Divides(modulus, it) => Expr::from(modulus).divides(self.term(&it.term)),
            Shape::Compare(it, comparison) => self.term(&it.term).compare(comparison, 0),
            _ => Expr::refused(OPAQUE),
        }
    }
}

/// Each node is converted once, without its sign, so that what is shared stays shared.
fn import(symbols: &Arc<Symbols>, formula: &Formula, replaced: &FxHashMap<Var, Expr>) -> Expr {
    let bound: FxHashSet<Var> = formula.binders().collect();
    let mut vars = formula.variables();
    vars.extend(&bound);
    let meanings = Meanings::new(symbols, vars, &bound, replaced);
    let shape = |part: &Formula| Subformula::new(symbols, part.clone()).shape();
    formula.fold(
        |part| match (part.is_negated(), part.kind()) {
            (true, _) => Visit::Below(vec![part.positive()]),
            (_, Kind::And(operands)) => Visit::Below(operands.clone()),
            _ => match shape(part) {
                Shape::Exists(_, body) => Visit::Below(vec![body.formula]),
                atom => Visit::Leaf(meanings.atom(atom)),
            },
        },
        |part, mut below| match part.kind() {
            _ if part.is_negated() => !below.remove(0),
            Kind::Quantified(_, vars, _) => {
                Expr::exists(vars.iter().map(|var| &meanings.0[var]), below.remove(0))
            }
            _ => Expr::all(below),
        },
    )
}

/// The formula, without the assumption. Its free variables are those of the same names.
impl From<&Problem> for Expr {
    fn from(problem: &Problem) -> Expr {
        Expr::from(&problem.formula())
    }
}

/// Variables that are bound further up become free.
impl From<&Subformula> for Expr {
    fn from(part: &Subformula) -> Expr {
        import(&part.symbols, &part.formula, &FxHashMap::default())
    }
}

impl From<&Polynomial> for Expr {
    fn from(Polynomial { symbols, term }: &Polynomial) -> Expr {
        let (bound, replaced) = Default::default();
        Meanings::new(symbols, term.variables().collect(), &bound, &replaced).term(term)
    }
}

impl From<&Value> for Expr {
    fn from(value: &Value) -> Expr {
        match value {
            Value::Bool(truth) => Expr::from(*truth),
            Value::Int(integer) => Expr::from(integer.clone()),
            Value::Ratio(numer, denom) => Expr::from(numer.clone()) / denom.clone(),
            Value::Irrational(root) => Expr::irrational(root.clone()),
        }
    }
}
