//! A problem's formula as a tree with sharing, for a caller to walk.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::BigInt;

use crate::formula::{Atom, Formula, Kind, Linear, Quantifier, Role, Symbols, Test, Var};
use crate::number::Int;
use crate::{Comparison, Polynomial, Problem, Variable};

/// A part of a problem's formula. Its [`shape`](Self::shape) leads to the parts below it.
///
/// Cloning, comparing and hashing take constant time, and equal parts of one problem are equal
/// values. A part may be shared so often that the tree is exponentially larger than its graph, so a
/// walk should remember what it has seen.
///
/// ```
/// use samara_solver::{Comparison, Format, Problem, Shape};
///
/// let problem = Problem::parse("x >= 1 and 6 | x - 1", Format::Infix)?;
/// let Shape::And(parts) = problem.formula().shape() else { panic!() };
/// let Shape::Compare(left, Comparison::AtLeast) = parts[0].shape() else { panic!() };
/// assert_eq!(left.to_string(), "x - 1");
/// # Ok::<(), samara_solver::InputError>(())
/// ```
#[derive(Clone)]
pub struct Subformula {
    pub(crate) symbols: Arc<Symbols>,
    pub(crate) formula: Formula,
}

/// The top of a [`Subformula`]. Negations are pushed down to the atoms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Shape {
    /// `true` or `false`.
    Constant(bool),
    /// A Boolean variable.
    Variable(Variable),
    /// A polynomial with integer coefficients, compared with zero.
    Compare(Polynomial, Comparison),
    /// A modulus above 1, which divides a linear term in integers.
    Divides(BigInt, Polynomial),
    /// The negation of a Boolean variable or of a divisibility.
    Not(Subformula),
    /// A conjunction of two or more.
    And(Vec<Subformula>),
    /// A disjunction of two or more.
    Or(Vec<Subformula>),
    /// Some values of the variables satisfy the body.
    Exists(Vec<Variable>, Subformula),
    /// All values of the variables satisfy the body.
    Forall(Vec<Variable>, Subformula),
    /// One of QEPCAD's counting quantifiers, a comparison with a numbered root, or an atom with
    /// SMT-LIB's division by zero. [Elimination](crate::Solver::eliminate) leaves none.
    Opaque,
}

impl Problem {
    /// The formula, to look inside.
    pub fn formula(&self) -> Subformula {
        Subformula::new(&self.symbols, self.formula.clone())
    }

    /// What is [assumed](Self::assuming), which is usually just `true`.
    pub fn assumption(&self) -> Subformula {
        Subformula::new(&self.symbols, self.assumption.clone())
    }
}

impl Subformula {
    pub(crate) fn new(symbols: &Arc<Symbols>, formula: Formula) -> Subformula {
        let symbols = Arc::clone(symbols);
        Subformula { symbols, formula }
    }

    /// Its connective and operands, or its atom.
    pub fn shape(&self) -> Shape {
        let (formula, negated) = (&self.formula, self.formula.is_negated());
        let part = |formula| Subformula::new(&self.symbols, formula);
        match formula.kind() {
            Kind::And(operands) if operands.is_empty() => Shape::Constant(!negated),
            Kind::And(_) if negated => Shape::Or(formula.operands().map(part).collect()),
            Kind::And(_) => Shape::And(formula.operands().map(part).collect()),
            Kind::Quantified(Quantifier::Exists, vars, body) => {
                let vars = vars.iter().map(|var| Variable::new(&self.symbols, *var));
                match negated {
                    false => Shape::Exists(vars.collect(), part(body.clone())),
                    true => Shape::Forall(vars.collect(), part(!body.clone())),
                }
            }
            Kind::Quantified(..) => Shape::Opaque,
            Kind::Atom(atom) => self.literal(atom, negated),
        }
    }

    fn literal(&self, atom: &Atom, negated: bool) -> Shape {
        let is_unspecified = |var: Var| matches!(self.symbols[var].role, Role::Unspecified { .. });
        let linear = |term: Linear| Polynomial::new(&self.symbols, (&term).into());
        match atom {
            _ if atom.variables().any(is_unspecified) => Shape::Opaque,
            Atom::Root { .. } => Shape::Opaque,
            Atom::Bool(_) | Atom::Linear(_, Test::In(_)) if negated => {
                Shape::Not(Subformula::new(&self.symbols, self.formula.positive()))
            }
            Atom::Bool(var) => Shape::Variable(Variable::new(&self.symbols, *var)),
            Atom::Linear(form, test) => {
                let term = form.minus(test.constant());
                match (test, negated) {
                    (Test::In(class), _) => Shape::Divides(class.modulus.to_bigint(), linear(term)),
                    (Test::Equals(_), false) => Shape::Compare(linear(term), Comparison::Equal),
                    (Test::Equals(_), true) => Shape::Compare(linear(term), Comparison::Unequal),
                    (Test::AtMost(_), false) => Shape::Compare(linear(term), Comparison::AtMost),
                    (Test::AtMost(_), true) => {
                        Shape::Compare(linear(term.plus(&-Int::ONE)), Comparison::AtLeast)
                    }
                }
            }
            Atom::Sign(term, sign) => Shape::Compare(
                Polynomial::new(&self.symbols, term.clone()),
                Comparison::new(*sign, negated),
            ),
        }
    }
}

impl PartialEq for Subformula {
    fn eq(&self, other: &Subformula) -> bool {
        self.formula == other.formula && Arc::ptr_eq(&self.symbols, &other.symbols)
    }
}

impl Eq for Subformula {}

impl Hash for Subformula {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.formula.hash(state);
    }
}

impl fmt::Debug for Subformula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let whole = Problem::new(Arc::clone(&self.symbols), self.formula.clone());
        write!(f, "Subformula({whole})")
    }
}
