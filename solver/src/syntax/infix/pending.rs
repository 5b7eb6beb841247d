//! Constructs that have begun and wait for their last operand.

use crate::formula::Comparison;
use crate::syntax::elaborate::{Binder, Operator};

/// How tightly an operator binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Brackets, which only their closing ends.
    Bracket,
    /// Quantifiers and `let`, which reach as far right as they can.
    Binder,
    Iff,
    Implies,
    Or,
    Xor,
    And,
    Not,
    Relation,
    Sum,
    Product,
    Sign,
    /// In isl, `-2i mod 3` is `-2 * (i mod 3)`.
    Factor,
    Power,
}

impl Level {
    /// The level of an operator between two operands.
    pub(super) fn of(operator: Operator) -> Option<Level> {
        Some(match operator {
            Operator::Iff => Level::Iff,
            Operator::Implies => Level::Implies,
            Operator::Or => Level::Or,
            Operator::Xor => Level::Xor,
            Operator::And => Level::And,
            Operator::Compare(_) | Operator::Divides => Level::Relation,
            Operator::Add | Operator::Subtract => Level::Sum,
            Operator::Multiply | Operator::Divide | Operator::Div | Operator::Mod => Level::Product,
            Operator::Power => Level::Power,
            _ => return None,
        })
    }
}

/// An operator, and another to apply to its result.
pub(super) type Function = (Operator, Option<Operator>);

pub(super) enum Pending<'a> {
    /// An operator and its number of operands.
    Operator(Operator, usize, Level),
    ImpliedBy,
    /// Comparisons in a row, and the length of each list of terms before, between and after them.
    Chain(Vec<Comparison>, Vec<usize>),
    Root(Comparison, i32),
    Quantifier(Binder, Vec<&'a str>),
    /// The value of a `let`, which `in` ends.
    Definition(&'a str),
    /// The body of a `let`.
    Let(&'a str),
    /// A bracket, with the character that closes it.
    Group(char),
    /// The arguments of a function, how many there are so far, and the character that ends them.
    Call(Function, usize, char),
}

impl Pending<'_> {
    pub(super) fn level(&self) -> Level {
        match self {
            Pending::Operator(_, _, level) => *level,
            Pending::ImpliedBy => Level::Implies,
            Pending::Chain(..) | Pending::Root(..) => Level::Relation,
            Pending::Quantifier(..) | Pending::Let(_) => Level::Binder,
            Pending::Definition(_) | Pending::Group(_) | Pending::Call(..) => Level::Bracket,
        }
    }
}
