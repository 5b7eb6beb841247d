//! Formulas built by a program instead of read from text.

use std::sync::Arc;
use std::{fmt, iter, mem, ops};

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::elaborate::{Binder, ByZero, Elaborator, Operand, Operator, Value};
use super::{Fault, InputError, Span};
use crate::Problem;
use crate::algebra::Irrational;
use crate::formula::{Comparison, Formula, Sort, Var};
use crate::number::{Int, Rational};

/// A term or a formula, to be [built](Problem::build) into a problem. Cloning is cheap, and what is
/// shared stays shared.
///
/// `+`, `-`, `*` and `/` are exact, so `Expr::from(1) / 3` is a third, and a comparison is false
/// where a divisor in it is zero. `&`, `|`, `^` and `!` are the connectives. Variables with the same
/// name are the same variable, unless a quantifier stands between them. A reference to a
/// [`Problem`], a [`Polynomial`](crate::Polynomial) or a [`Value`](crate::Value) converts into one.
///
/// ```
/// use samara_solver::{Expr, Problem};
///
/// let (x, y) = (Expr::int("x"), Expr::int("y"));
/// let odd = Expr::exists([&y], x.equals(&y * 2 + 1));
/// let problem = Problem::build(&(odd & x.at_least(0)))?;
/// assert_eq!(problem.to_string(), "(exists y. 2*y = x - 1) and x >= 0");
/// # Ok::<(), samara_solver::InputError>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Expr(Arc<Node>);

struct Node {
    head: Head,
    operands: Vec<Expr>,
}

enum Head {
    Constant(Value),
    Irrational(Box<Irrational>),
    /// The number is 0, except in a bound variable of a problem, which no name may capture.
    Variable(String, Sort, u32),
    /// What a conversion could not express, and why.
    Refused(&'static str),
    Apply(Operator),
    /// The operands are the variables and then the body.
    Bind(Binder),
}

macro_rules! binary_methods {
    ($($(#[$doc:meta])* $name:ident => $operator:expr,)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, other: impl Into<Expr>) -> Expr {
            Expr::new(Head::Apply($operator), vec![self.clone(), other.into()])
        }
    )*};
}

impl Expr {
    fn new(head: Head, operands: Vec<Expr>) -> Expr {
        Expr(Arc::new(Node { head, operands }))
    }

    pub(crate) fn variable(name: &str, sort: Sort, identity: u32) -> Expr {
        Expr::new(Head::Variable(name.to_owned(), sort, identity), Vec::new())
    }

    pub(crate) fn number(number: Rational) -> Expr {
        Expr::new(Head::Constant(number.into()), Vec::new())
    }

    pub(crate) fn irrational(root: Box<Irrational>) -> Expr {
        Expr::new(Head::Irrational(root), Vec::new())
    }

    pub(crate) fn refused(reason: &'static str) -> Expr {
        Expr::new(Head::Refused(reason), Vec::new())
    }

    /// One node for any number of operands, where `neutral` stands for none.
    fn chain(operator: Operator, neutral: Expr, all: impl Iterator<Item: Into<Expr>>) -> Expr {
        let operands: Vec<Expr> = all.map(Into::into).collect();
        match operands.is_empty() {
            true => neutral,
            false => Expr::new(Head::Apply(operator), operands),
        }
    }

    /// An integer variable.
    pub fn int(name: &str) -> Expr {
        Expr::variable(name, Sort::Int, 0)
    }

    /// A real variable.
    pub fn real(name: &str) -> Expr {
        Expr::variable(name, Sort::Real, 0)
    }

    /// A Boolean variable.
    pub fn bool(name: &str) -> Expr {
        Expr::variable(name, Sort::Bool, 0)
    }

    /// Some values of `variables` satisfy `body`.
    pub fn exists(variables: impl IntoIterator<Item: Into<Expr>>, body: impl Into<Expr>) -> Expr {
        let operands = variables.into_iter().map(Into::into).chain([body.into()]);
        Expr::new(Head::Bind(Binder::Exists), operands.collect())
    }

    /// All values of `variables` satisfy `body`.
    pub fn forall(variables: impl IntoIterator<Item: Into<Expr>>, body: impl Into<Expr>) -> Expr {
        let operands = variables.into_iter().map(Into::into).chain([body.into()]);
        Expr::new(Head::Bind(Binder::Forall), operands.collect())
    }

    /// The conjunction of any number of formulas. For terms there are [`Iterator::sum`] and
    /// [`Iterator::product`].
    pub fn all(formulas: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        Expr::chain(Operator::And, true.into(), formulas.into_iter())
    }

    /// The disjunction of any number of formulas.
    pub fn any(formulas: impl IntoIterator<Item: Into<Expr>>) -> Expr {
        Expr::chain(Operator::Or, false.into(), formulas.into_iter())
    }

    /// This term compares so with `other`.
    pub fn compare(&self, comparison: Comparison, other: impl Into<Expr>) -> Expr {
        let head = Head::Apply(Operator::Compare(comparison));
        Expr::new(head, vec![self.clone(), other.into()])
    }

    /// `then` where this formula holds, and `otherwise` elsewhere: two terms or two formulas.
    pub fn ite(&self, then: impl Into<Expr>, otherwise: impl Into<Expr>) -> Expr {
        Expr::new(
            Head::Apply(Operator::Ite),
            vec![self.clone(), then.into(), otherwise.into()],
        )
    }

    /// The absolute value.
    pub fn abs(&self) -> Expr {
        Expr::new(Head::Apply(Operator::Abs), vec![self.clone()])
    }

    /// The greatest integer that is not above this term.
    pub fn floor(&self) -> Expr {
        Expr::new(Head::Apply(Operator::Floor), vec![self.clone()])
    }

    binary_methods! {
        /// `self < other`.
        less_than => Operator::Compare(Comparison::Less),
        /// `self <= other`.
        at_most => Operator::Compare(Comparison::AtMost),
        /// `self = other`, for two terms or two formulas.
        equals => Operator::Compare(Comparison::Equal),
        /// `self >= other`.
        at_least => Operator::Compare(Comparison::AtLeast),
        /// `self > other`.
        greater_than => Operator::Compare(Comparison::Greater),
        /// If this formula holds, so does `other`.
        implies => Operator::Implies,
        /// This integer constant divides `other`.
        divides => Operator::Divides,
        /// The power with a constant exponent.
        pow => Operator::Power,
        /// The quotient by an integer constant, such that the remainder is not negative.
        div_euclid => Operator::Div,
        /// The remainder by an integer constant, which is never negative.
        rem_euclid => Operator::Mod,
    }
}

macro_rules! operators {
    ($($name:ident $method:ident $operator:ident,)*) => {$(
        impl<T: Into<Expr>> ops::$name<T> for Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                Expr::new(Head::Apply(Operator::$operator), vec![self, other.into()])
            }
        }

        impl<T: Into<Expr>> ops::$name<T> for &Expr {
            type Output = Expr;

            fn $method(self, other: T) -> Expr {
                self.clone().$method(other)
            }
        }
    )*};
}

operators! {
    Add add Add, Sub sub Subtract, Mul mul Multiply, Div div Divide,
    BitAnd bitand And, BitOr bitor Or, BitXor bitxor Xor,
}

macro_rules! after_a_number {
    ($($name:ident $method:ident $operand:ty,)*) => {$(
        impl ops::$name<$operand> for i64 {
            type Output = Expr;

            fn $method(self, other: $operand) -> Expr {
                ops::$name::$method(Expr::from(self), other)
            }
        }
    )*};
}

after_a_number! {
    Add add Expr, Add add &Expr, Sub sub Expr, Sub sub &Expr,
    Mul mul Expr, Mul mul &Expr, Div div Expr, Div div &Expr,
}

impl<T: Into<Expr>> iter::Sum<T> for Expr {
    fn sum<I: Iterator<Item = T>>(terms: I) -> Expr {
        Expr::chain(Operator::Add, 0.into(), terms)
    }
}

impl<T: Into<Expr>> iter::Product<T> for Expr {
    fn product<I: Iterator<Item = T>>(factors: I) -> Expr {
        Expr::chain(Operator::Multiply, 1.into(), factors)
    }
}

macro_rules! prefixes {
    ($($name:ident $method:ident $operator:ident $operand:ty,)*) => {$(
        impl ops::$name for $operand {
            type Output = Expr;

            fn $method(self) -> Expr {
                Expr::new(Head::Apply(Operator::$operator), vec![self.into()])
            }
        }
    )*};
}

prefixes! { Neg neg Subtract Expr, Neg neg Subtract &Expr, Not not Not Expr, Not not Not &Expr, }

impl From<&Expr> for Expr {
    fn from(expr: &Expr) -> Expr {
        expr.clone()
    }
}

impl From<bool> for Expr {
    fn from(truth: bool) -> Expr {
        Expr::new(Head::Constant(Formula::from(truth).into()), Vec::new())
    }
}

impl From<BigInt> for Expr {
    fn from(number: BigInt) -> Expr {
        Expr::number(Int::from(number).into())
    }
}

impl From<i64> for Expr {
    fn from(number: i64) -> Expr {
        BigInt::from(number).into()
    }
}

impl fmt::Debug for Expr {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Expr").finish_non_exhaustive()
    }
}

impl Drop for Node {
    fn drop(&mut self) {
        // A loop instead of the recursion that a deep expression would not survive.
        let mut orphans = mem::take(&mut self.operands);
        while let Some(Expr(orphan)) = orphans.pop() {
            if let Some(mut node) = Arc::into_inner(orphan) {
                orphans.append(&mut node.operands);
            }
        }
    }
}

impl Problem {
    /// The problem that a formula states. It fails where text would: on a number in the place of a
    /// formula, a product of integer variables, or a name with two sorts.
    pub fn build(formula: &Expr) -> Result<Problem, InputError> {
        Problem::build_with(iter::empty::<Expr>(), formula)
    }

    /// [`build`](Self::build), with free variables that begin with these, even if they do not occur.
    /// That fixes the coordinates of a set, and their order.
    pub fn build_with(
        variables: impl IntoIterator<Item: Into<Expr>>,
        formula: &Expr,
    ) -> Result<Problem, InputError> {
        let (mut elaborator, mut free) =
            (Elaborator::new(0, ByZero::Undefined), FxHashMap::default());
        let mut declare = |elaborator: &mut Elaborator, name: &str, sort| {
            let var =
                (free.entry(name.to_owned())).or_insert_with(|| elaborator.declare(name, sort));
            check_sort(elaborator, *var, name, sort)
        };
        for variable in variables {
            let Head::Variable(name, sort, _) = &variable.into().0.head else {
                return Err(InputError::new("only a variable can be declared"));
            };
            declare(&mut elaborator, name, *sort).map_err(Fault::unplaced)?;
        }
        let formula = lower(formula, &mut elaborator, declare).map_err(Fault::unplaced)?;
        Ok(elaborator.problem(formula))
    }
}

fn check_sort(elaborator: &Elaborator, var: Var, name: &str, sort: Sort) -> Result<Var, Fault> {
    match elaborator.sort(var) == sort {
        true => Ok(var),
        false => Err(Span::default().fault(format!("`{name}` is used with two sorts"))),
    }
}

/// The formula of an expression, whose free variables `free` finds or declares.
pub(super) fn lower(
    root: &Expr,
    elaborator: &mut Elaborator,
    free: impl FnMut(&mut Elaborator, &str, Sort) -> Result<Var, Fault>,
) -> Result<Formula, Fault> {
    let operand = operand(root, elaborator, free)?;
    elaborator.formula(operand)
}

/// The same for a formula or a term.
pub(super) fn operand(
    root: &Expr,
    elaborator: &mut Elaborator,
    mut free: impl FnMut(&mut Elaborator, &str, Sort) -> Result<Var, Fault>,
) -> Result<Operand, Fault> {
    let span = Span::default();
    let mut names: FxHashMap<Name<'_>, Vec<Var>> = FxHashMap::default();
    // The values of shared nodes, for each open quantifier, since it may give names new meanings.
    let mut known: Vec<FxHashMap<*const Node, Value>> = vec![FxHashMap::default()];
    let (mut values, mut pending) = (Vec::<Operand>::new(), vec![(root, false)]);
    while let Some((expr @ Expr(node), entered)) = pending.pop() {
        let count = node.operands.len();
        // As much as a node takes in a text.
        elaborator.allowance.extend(8);
        let value = match (&node.head, entered) {
            _ if !entered && known[elaborator.depth()].contains_key(&Arc::as_ptr(node)) => {
                known[elaborator.depth()][&Arc::as_ptr(node)].clone()
            }
            (Head::Constant(value), _) => value.clone(),
            (Head::Irrational(root), _) => elaborator.irrational(root),
            (Head::Refused(reason), _) => return Err(span.fault(*reason)),
            (Head::Variable(name, sort, identity), _) => {
                let meanings = names.entry((name, *identity)).or_default();
                if meanings.is_empty() {
                    meanings.push(free(elaborator, name, *sort)?);
                }
                let var = check_sort(elaborator, meanings[meanings.len() - 1], name, *sort)?;
                elaborator.variable(var)
            }
            (Head::Apply(_), false) => {
                pending.push((expr, true));
                pending.extend(node.operands.iter().rev().map(|operand| (operand, false)));
                continue;
            }
            (Head::Apply(operator), true) => {
                let operands = values.split_off(values.len() - count);
                elaborator.apply(*operator, operands, span)?.value
            }
            (Head::Bind(_), false) => {
                elaborator.open();
                known.push(FxHashMap::default());
                for variable in &node.operands[..count - 1] {
                    let (name, sort) = as_variable(variable)?;
                    names
                        .entry(name)
                        .or_default()
                        .push(elaborator.bind(name.0, sort));
                }
                pending.extend([(expr, true), (&node.operands[count - 1], false)]);
                continue;
            }
            (Head::Bind(binder), true) => {
                for variable in &node.operands[..count - 1] {
                    names.get_mut(&as_variable(variable)?.0).and_then(Vec::pop);
                }
                known.pop();
                let body = elaborator.formula(values.pop().expect("the body has a value"))?;
                elaborator.close(*binder, body).into()
            }
        };
        if Arc::strong_count(node) > 1 {
            known[elaborator.depth()].insert(Arc::as_ptr(node), value.clone());
        }
        values.push(Operand { value, span });
    }
    Ok(values.pop().expect("the root has a value"))
}

/// A variable's name and identity.
type Name<'a> = (&'a str, u32);

fn as_variable(expr: &Expr) -> Result<(Name<'_>, Sort), Fault> {
    match &expr.0.head {
        Head::Variable(name, sort, identity) => Ok(((name, *identity), *sort)),
        _ => Err(Span::default().fault("only a variable can be quantified")),
    }
}
