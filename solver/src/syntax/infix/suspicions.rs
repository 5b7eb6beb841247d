//! Warnings for infix text whose meaning is probably not what was meant.

use rustc_hash::FxHashSet;

use super::binders::Variable;
use super::lexer::{Dialect, Token};
use super::parser::Parser;
use super::pending::Pending;
use crate::formula::{Comparison, Sort, Var};
use crate::syntax::characters::MINUS_SIGNS;
use crate::syntax::elaborate::{Operand, Operator, Value};
use crate::syntax::{Span, Warnings};

/// What has been seen that a later place may make doubtful.
#[derive(Default)]
pub(super) struct Hints<'a> {
    /// The first number that was written as if the variables were real.
    pub(super) fraction: Option<Span>,
    has_numeral: bool,
    /// The first `R`.
    pub(super) real_variable: Option<Span>,
    /// Some variable got its sort from the domain.
    pub(super) defaulted: Vec<Var>,
    /// The latest place where two constraints may have run together.
    pub(super) seam: Option<(Span, Seam)>,
    /// The latest term `a mod n`, and whether `a` is a constant.
    pub(super) remainder: Option<(Span, bool)>,
    /// The bound variables that have been used.
    pub(super) mentioned: FxHashSet<Var>,
    /// The names whose quantifier a line or a bracket has ended.
    pub(super) ended: FxHashSet<&'a str>,
    /// The first `L` and the first `G` that were comparisons.
    pub(super) letters: [Option<Span>; 2],
}

#[derive(Clone, Copy)]
pub(super) enum Seam {
    Line,
    Blank,
}

impl<'a> Parser<'a> {
    fn warn(&mut self, span: Span, message: impl Into<String>) {
        if self.lexer.dialect == Dialect::Text {
            self.warnings.add(span, message);
        }
    }

    pub(super) fn is_constant(&self, operand: &Operand) -> bool {
        matches!(&operand.value, Value::Number(term) if term.as_constant().is_some())
    }

    /// A numeral, and the name that touches it.
    pub(super) fn check_numeral(&mut self, span: Span) {
        let (numeral, after) = (self.lexer.slice(span), &self.lexer.text[span.end..]);
        self.hints.has_numeral = true;
        if numeral.contains('.') {
            self.hints.fraction.get_or_insert(span);
        }
        let name = &after[..crate::syntax::characters::name_length(after)];
        let has_digits = |prefix: [char; 2], radix| {
            let digits = name
                .strip_prefix(prefix)
                .filter(|digits| !digits.is_empty());
            numeral == "0"
                && digits
                    .is_some_and(|digits| digits.chars().all(|c| c.is_digit(radix) || c == '_'))
        };
        let cure = match name {
            _ if has_digits(['x', 'X'], 16) => "for a hexadecimal number, write it in decimal",
            _ if (has_digits(['b', 'B'], 2) || has_digits(['o', 'O'], 8)) && name.len() > 2 => {
                "for a number in another base, write it in decimal"
            }
            _ if name
                .strip_prefix('_')
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) =>
            {
                "for one number, write its digits without underscores"
            }
            _ => return,
        };
        let whole = Span::new(span.start, span.end + name.len());
        self.warn(
            whole,
            format!("this is {numeral} times the variable `{name}`: {cure}"),
        );
    }

    /// `L` or `G` as a comparison.
    pub(super) fn check_letter(&mut self, span: Span) {
        let is_coefficient = !self.lexer.is_blank_before(span) && self.is_constant(self.last());
        let next = self.lexer.ahead().next();
        let is_term =
            next.is_some_and(|(token, sign)| token.is_sign() && self.lexer.is_blank_after(sign));
        if is_coefficient && (is_term || self.lexer.is_blank_after(span) || self.is_in_chain())
            || is_term
        {
            self.warn_of_letter(span);
        } else {
            self.hints.letters[usize::from(self.lexer.slice(span) == "G")].get_or_insert(span);
        }
    }

    fn is_in_chain(&self) -> bool {
        matches!(
            self.pending
                .iter()
                .rev()
                .take(4)
                .find(|(it, _)| !matches!(it, Pending::Operator(..))),
            Some((Pending::Chain(_), _))
        )
    }

    fn warn_of_letter(&mut self, span: Span) {
        let letter = self.lexer.slice(span);
        let sign = if letter == "L" { "<=" } else { ">=" };
        self.warn(span, format!("this is ambiguous, and is read as `{sign}`: for a variable, write `*` before {letter} or put it between backticks"));
    }

    /// A product without its `*`, whose second factor starts at `span`.
    pub(super) fn check_juxtaposition(&mut self, span: Span) {
        if self.lexer.is_blank_before(span) {
            self.hints.seam = Some((span, Seam::Blank));
        }
        if let (Some(Pending::Operator(Operator::Divide, ..)), [.., dividend, divisor]) =
            (self.top(), &self.operands[..])
            && !(self.is_constant(dividend) && self.is_constant(divisor))
        {
            self.warn(span, "this multiplies the whole quotient: write `*` before it, or put the divisor in parentheses");
        }
    }

    /// An operator between two operands, before the first is complete.
    pub(super) fn check_operator(&mut self, operator: Operator, span: Span) {
        let after = &self.lexer.text[span.end..];
        match (operator, self.top()) {
            (Operator::Divide, Some(Pending::Operator(Operator::Power, ..)))
                if self.lexer.slice(self.last().span) == "1" =>
            {
                self.warn(
                    span,
                    "this divides a first power: for a root, write `x^(1/2)` or `sqrt(x)`",
                );
            }
            (Operator::Subtract, _) if after.starts_with("- ") => {
                self.warn(
                    Span::new(span.start, span.end + 1),
                    "these are two minus signs: start a comment with `#`",
                );
            }
            _ => {}
        }
    }

    /// An operator whose operands are on top.
    pub(super) fn check_operands(&mut self, operator: Operator, span: Span) {
        let (Operator::Divide | Operator::Div | Operator::Mod, [.., dividend, divisor]) =
            (operator, &self.operands[..])
        else {
            return;
        };
        if self.lexer.slice(span).eq_ignore_ascii_case("mod") {
            self.hints.remainder =
                Some((dividend.span.to(divisor.span), self.is_constant(dividend)));
        }
        if matches!(&divisor.value, Value::Number(term) if term.monomial_count() == 0) {
            self.warn(
                divisor.span,
                "this divisor is zero, so the comparison around it is false: check the divisor",
            );
        }
    }

    /// One more comparison in the chain on top.
    pub(super) fn check_link(&mut self, comparison: Comparison, span: Span) {
        let (Some(Pending::Chain(chain)), [.., first, middle]) = (self.top(), &self.operands[..])
        else {
            return;
        };
        let Some(&previous) = chain.comparisons.last() else {
            return;
        };
        if self.lexer.dialect != Dialect::Text {
            let middle = self.operands.len() - chain.lists[chain.comparisons.len()];
            return self.check_foreign_link(middle);
        }
        match self.hints.seam.filter(|(seam, _)| seam.start > middle.span.start) {
            Some((seam, Seam::Line)) => self.warn(seam, "this line goes on with the one before, in one chain of comparisons: if it is a constraint of its own, end that line with `;`"),
            Some((seam, Seam::Blank)) if !self.is_constant(first) => {
                self.warn(seam, "this is a factor, in one chain of comparisons: write `*` before it, or `and` if a constraint starts here");
            }
            _ if previous == Comparison::Unequal && comparison == previous => {
                self.warn(span, "a chain compares only neighbours: if all differ, write `distinct(a, b, c)`");
            }
            _ => {}
        }
    }

    /// In QEPCAD and isl, neither a line nor a comma ends a constraint. The operands from `start`
    /// on stand between two comparisons.
    fn check_foreign_link(&mut self, start: usize) {
        let middle = &self.operands[start..];
        let span = middle[0].span.to(self.last().span);
        let starts_with_minus = |line: &str| line.trim_start().starts_with(MINUS_SIGNS);
        let cause = if middle.len() > 1 && middle.iter().any(|term| self.is_constant(term)) {
            "a comma lists terms here"
        } else if self
            .lexer
            .slice(span)
            .lines()
            .skip(1)
            .any(starts_with_minus)
        {
            "a line ends no constraint here"
        } else {
            return;
        };
        let and = match self.lexer.dialect {
            Dialect::Qepcad => "/\\",
            _ => "and",
        };
        let message = format!(
            "{cause}, so this is the middle of one chain of comparisons: write `{and}` between constraints"
        );
        self.warnings.add(span, message);
    }

    /// The two sides of a comparison.
    pub(super) fn check_sides(&mut self, left: &Operand, comparison: Comparison, right: &Operand) {
        for side in [left, right] {
            if matches!(&side.value, Value::Number(term) if term.as_constant().is_some_and(|c| !c.is_integer()))
            {
                self.hints.fraction.get_or_insert(side.span);
            }
        }
        let Some((span, is_constant)) = self
            .hints
            .remainder
            .take_if(|(span, _)| span.end == right.span.end)
        else {
            return;
        };
        let text = self.lexer.slice(left.span);
        let is_remainder = matches!(left.value, Value::Unsorted(_)) || self.is_constant(left);
        if comparison.parts().0.is_eq()
            && (is_constant || !is_remainder)
            && !text.contains("mod")
            && !text.contains('%')
        {
            self.warn(span, "this is one remainder: for a congruence of both sides, write `(mod n)` in parentheses");
        }
    }

    /// The first use of a free variable.
    pub(super) fn check_free(&mut self, name: &'a str, span: Span) {
        if self.hints.ended.contains(name) {
            self.warn(span, format!("`{name}` is free here, since its quantifier has ended: put all that it should reach in one pair of parentheses"));
        }
        match name {
            "pi" | "Pi" | "PI" | "π" => self.warn(span, format!("`{name}` is a variable like any other: give it bounds such as `3.14 < {name} < 3.15`, or put it between backticks")),
            "inf" | "Inf" | "infty" | "infinity" | "Infinity" | "oo" => {
                self.warn(span, format!("`{name}` is a variable like any other: leave out a bound that is infinite"));
            }
            _ => {
                let mut letters = name.char_indices();
                if let (Some((_, 'a'..='c' | 'k' | 'm')), Some((at, 'x'..='z')), None) = (letters.next(), letters.next(), letters.next())
                    && let (factor, bound) = name.split_at(at)
                    && self.is_bound(bound)
                {
                    self.warn(span, format!("`{name}` is one variable, and has nothing to do with the quantified `{bound}`: for a product, write {factor}*{bound}"));
                    self.hints.mentioned.extend(self.variable(bound));
                }
            }
        }
    }

    /// The variables of a quantifier that has ended.
    pub(super) fn check_used(&mut self, variables: &[Variable<'a>], body: Span) {
        for &Variable { name, span, var } in variables {
            if var.is_none_or(|var| self.hints.mentioned.contains(&var)) || self.warnings.is_full()
            {
                continue;
            }
            let mut words = crate::syntax::title::words(self.lexer.slice(body));
            let factor = words.find_map(|word| {
                word.strip_suffix(name)
                    .filter(|factor| factor.starts_with(char::is_alphabetic))
            });
            self.warn(span, match factor {
                Some(factor) => format!("`{name}` is quantified but never used: if `{factor}{name}` is a product, write {factor}*{name}"),
                None => format!("`{name}` is quantified but never used: check its spelling and the quantifier's reach, or leave it out"),
            });
        }
    }

    /// A bracket has closed directly under a quantifier that has no dot.
    pub(super) fn check_reach(&mut self) {
        use Operator::*;
        if let Some((
            Token::Operator(And | Or | Xor | Implies | Iff) | Token::Bar | Token::ImpliedBy,
            span,
        )) = self.lexer.ahead().next()
        {
            self.warn(span, "the quantifier reaches past its parenthesis, as far right as it can: to end its scope, put it in parentheses too; to confirm, write a dot after its variables");
        }
    }

    /// What only the whole text shows.
    pub(super) fn final_warnings(mut self, is_domain_chosen: bool) -> Warnings {
        let has_integers =
            (self.hints.defaulted.iter()).any(|var| self.elaborator.sort(*var) == Sort::Int);
        if let Some(span) = self
            .hints
            .fraction
            .or(self.hints.real_variable)
            .filter(|_| has_integers && !is_domain_chosen)
        {
            self.warn(span, "variables with no stated domain are integers: choose one with `--over real` or `--over int`, or write `x in R`");
        }
        for (letter, span) in ["L", "G"].into_iter().zip(self.hints.letters) {
            let is_plain = |var| self.free.get(&var).is_some_and(|free| !free.is_quoted);
            if let Some(span) = span.filter(|_| self.variable(letter).is_some_and(is_plain)) {
                self.warn_of_letter(span);
            }
        }
        let has_numbers = self.hints.has_numeral
            || (self.free.keys()).any(|var| self.elaborator.sort(*var) != Sort::Bool);
        for name in ["x", "y", "z"] {
            let var = self
                .variable(name)
                .filter(|var| has_numbers && self.elaborator.sort(*var) == Sort::Bool);
            if let Some(free) = var
                .and_then(|var| self.free.get(&var))
                .filter(|free| !free.is_quoted)
            {
                self.warn(free.span, format!("`{name}` is read as true or false: to compare several numbers, write `x, y > 0`; to confirm, put it between backticks"));
            }
        }
        self.warnings
    }
}
