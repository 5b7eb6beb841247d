//! Constructs that have begun and wait for their last operand.

use super::binders::Head;
use super::relations::Chain;
use crate::formula::Comparison;
use crate::syntax::elaborate::Operator;

/// How tightly an operator binds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Level {
    /// Brackets, which only their closing ends.
    Bracket,
    /// Quantifiers and `let`, which reach as far right as they can, and lines.
    Binder,
    Comma,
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
    Chain(Chain),
    Root(Comparison, i32),
    /// So many formulas between commas.
    Commas(usize),
    /// So many formulas on lines of their own.
    Lines(usize),
    Quantifier(Box<Head<'a>>),
    /// The term that bounds the latest variables of a quantifier, as in `∀ε > 0`.
    Bound(Box<Head<'a>>, Comparison),
    /// The value of a `let`, which `in` ends.
    Definition(&'a str),
    /// The body of a `let`, and whether it takes in further lines.
    Let(&'a str, bool),
    /// A bracket, with the character that closes it.
    Group(char),
    /// The `n` of `(mod n)`.
    Modulus,
    /// The arguments of a function, how many there are so far, and the character that ends them.
    Call(Function, usize, char),
}

impl Pending<'_> {
    pub(super) fn level(&self) -> Level {
        match self {
            Pending::Operator(_, _, level) => *level,
            Pending::ImpliedBy => Level::Implies,
            Pending::Chain(..) | Pending::Root(..) => Level::Relation,
            Pending::Commas(_) => Level::Comma,
            Pending::Quantifier(..) | Pending::Let(..) | Pending::Lines(_) => Level::Binder,
            Pending::Bound(..)
            | Pending::Definition(_)
            | Pending::Group(_)
            | Pending::Modulus
            | Pending::Call(..) => Level::Bracket,
        }
    }

    /// Whether it stays open when a line ends with a whole formula.
    pub(super) fn spans_lines(&self) -> bool {
        match self {
            Pending::Quantifier(head) => head.spans_lines,
            Pending::Let(_, spans_lines) => *spans_lines,
            Pending::Lines(_) => true,
            other => other.level() == Level::Bracket,
        }
    }
}
