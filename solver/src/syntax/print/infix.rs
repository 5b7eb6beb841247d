//! The spelling of infix text, of QEPCAD's formulas and of isl's.

use std::fmt::Write;

use super::equation::{Equation, Sum, sum};
use super::{Binding, Frame, Names, Notation, sort_name};
use crate::formula::{Atom, Comparison, Division, Linear, Quantifier};
use crate::number::Int;
use crate::syntax::characters::name_length;
use crate::syntax::infix::{Dialect, keyword};

pub(super) struct Infix {
    dialect: Dialect,
    truths: [&'static str; 2],
    /// "Or" and "and".
    connectives: [&'static str; 2],
    brackets: [&'static str; 2],
    not: &'static str,
    unequal: &'static str,
    times: &'static str,
}

pub(super) const TEXT: Infix = Infix {
    dialect: Dialect::Text,
    truths: ["false", "true"],
    connectives: [" or ", " and "],
    brackets: ["(", ")"],
    not: "not ",
    unequal: "!=",
    times: "*",
};

pub(super) const QEPCAD: Infix = Infix {
    dialect: Dialect::Qepcad,
    truths: ["FALSE", "TRUE"],
    connectives: [" \\/ ", " /\\ "],
    brackets: ["[ ", " ]"],
    not: "~",
    unequal: "/=",
    times: " ",
};

pub(super) const ISL: Infix = Infix {
    dialect: Dialect::Isl,
    ..TEXT
};

impl Infix {
    pub(super) fn sum(&self, sum: &Sum, names: &Names<'_>) -> String {
        let mut text = String::new();
        for (monomial, coefficient) in sum {
            text.push_str(match (text.is_empty(), coefficient.is_negative()) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            });
            let magnitude = Some(coefficient.abs()).filter(|c| !c.is_one() || monomial.is_empty());
            let powers = monomial.iter().map(|(var, exponent)| match exponent {
                1 => names[*var].to_owned(),
                _ => format!("{}^{exponent}", &names[*var]),
            });
            let factors: Vec<_> = magnitude.iter().map(Int::to_string).chain(powers).collect();
            text.push_str(&factors.join(self.times));
        }
        if text.is_empty() {
            "0".to_owned()
        } else {
            text
        }
    }

    fn comparison(&self, comparison: Comparison) -> &'static str {
        match comparison {
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Equal => "=",
            Comparison::Unequal => self.unequal,
            Comparison::AtLeast => ">=",
            Comparison::Greater => ">",
        }
    }

    fn denied_unless(&self, holds: bool, atom: String) -> String {
        let [open, close] = self.brackets;
        if holds {
            atom
        } else {
            format!("{}{open}{atom}{close}", self.not)
        }
    }
}

impl Notation for Infix {
    fn name(&self, name: &str) -> Option<String> {
        let plain =
            !name.is_empty() && name_length(name) == name.len() && !name.starts_with("_root_");
        let reserved = keyword(name).is_some() || matches!(name, "L" | "G");
        if self.dialect == Dialect::Isl {
            let known = [
                "min", "max", "floor", "ceil", "floord", "ceild", "rat", "infty", "nan",
            ];
            let plain = plain && name.is_ascii() && !name.trim_end_matches('\'').contains('\'');
            return (plain && keyword(name).is_none() && !known.contains(&name))
                .then(|| name.to_owned());
        }
        match plain && !(reserved && self.dialect == Dialect::Text) {
            true => Some(name.to_owned()),
            false => (!name.contains('`')).then(|| format!("`{name}`")),
        }
    }

    fn quoted(&self, name: &str) -> Option<String> {
        (self.dialect == Dialect::Text).then(|| format!("`{name}`"))
    }

    fn truth(&self, truth: bool) -> &'static str {
        self.truths[usize::from(truth)]
    }

    fn negation(&self, operand: &str) -> String {
        format!("{}{operand}", self.not)
    }

    fn equation(&self, equation: &Equation, names: &Names<'_>) -> String {
        let (left, right) = (
            self.sum(&equation.left, names),
            self.sum(&equation.right, names),
        );
        format!("{left} {} {right}", self.comparison(equation.comparison))
    }

    fn divisibility(&self, modulus: &Int, term: &Linear, holds: bool, names: &Names<'_>) -> String {
        let multiple = self.sum(&sum(&term.into()), names);
        match self.dialect {
            Dialect::Isl => format!(
                "({multiple}) mod {modulus} {} 0",
                if holds { "=" } else { "!=" }
            ),
            _ => self.denied_unless(holds, format!("{modulus} | {multiple}")),
        }
    }

    fn root(&self, atom: &Atom, holds: bool, names: &Names<'_>) -> String {
        let Atom::Root {
            var,
            side,
            index,
            term,
        } = atom
        else {
            unreachable!("the atom is a root");
        };
        let side = self.comparison(Comparison::new(*side, false));
        let polynomial = self.sum(&sum(term), names);
        self.denied_unless(
            holds,
            format!("{} {side} _root_{index} {polynomial}", &names[*var]),
        )
    }

    fn quotient(&self, dividend: &Linear, divisor: &Int, names: &Names<'_>) -> String {
        let sum = sum(&dividend.into());
        match (sum.len(), self.sum(&sum, names)) {
            (_, text) if divisor.is_one() => format!("floor({text})"),
            (1, text) => format!("floor({text}/{divisor})"),
            (_, text) => format!("floor(({text})/{divisor})"),
        }
    }

    fn by_zero(
        &self,
        function: Division,
        dividend: &Sum,
        denominator: &Int,
        names: &Names<'_>,
    ) -> String {
        let mut dividend = format!("({})", self.sum(dividend, names));
        if !denominator.is_one() {
            _ = write!(dividend, "/{denominator}");
        }
        match function {
            Division::Real => format!("({dividend}/0)"),
            Division::Div => format!("({dividend} div 0)"),
            Division::Mod => format!("({dividend} mod 0)"),
            Division::Power => format!("(0^{dividend})"),
        }
    }

    fn term_definition(&self, name: &str) -> Option<Frame> {
        match self.dialect {
            Dialect::Isl => Some(Frame {
                open: format!("exists ({name} = "),
                separator: " : ",
                close: ")".to_owned(),
            }),
            // QEPCAD has no quotients at all, so they keep the `let` of infix text.
            _ => TEXT.definition(name),
        }
    }

    fn junction(&self, conjunction: bool, nested: bool) -> Frame {
        let [open, close] = if nested { self.brackets } else { ["", ""] }.map(str::to_owned);
        let separator = self.connectives[usize::from(conjunction)];
        Frame {
            open,
            separator,
            close,
        }
    }

    fn quantifier(&self, binding: Binding<'_>, nested: bool, names: &Names<'_>) -> Frame {
        let Binding {
            quantifier,
            negated,
            vars,
        } = binding;
        let mut frame = self.junction(true, nested);
        if self.dialect == Dialect::Isl && quantifier == Quantifier::Exists {
            // isl has no universal quantifier.
            let list: Vec<&str> = vars.iter().map(|var| &names[*var]).collect();
            let (not, close) = if negated { ("not (", "))") } else { ("", "") };
            frame.open = format!("{not}exists ({} : {not}", list.join(", "));
            frame.close = format!("){close}");
            return frame;
        }
        if self.dialect == Dialect::Text && quantifier == Quantifier::Exists {
            let word = if negated { "forall" } else { "exists" };
            for run in vars.chunk_by(|a, b| names.sort(*a) == names.sort(*b)) {
                let list: Vec<&str> = run.iter().map(|var| &names[*var]).collect();
                let sort = Some(names.sort(run[0])).filter(|sort| names.domain != Some(*sort));
                let sort = sort.map(|sort| format!(": {}", sort_name(sort).to_lowercase()));
                _ = write!(
                    frame.open,
                    "{word} {}{}. ",
                    list.join(", "),
                    sort.unwrap_or_default()
                );
            }
            return frame;
        }
        let (not, letter) = match (quantifier, negated) {
            (Quantifier::Exists, _) => (false, if negated { "A" } else { "E" }.to_owned()),
            (Quantifier::InfinitelyMany, _) => (false, if negated { "G" } else { "F" }.to_owned()),
            (Quantifier::Connected, _) => (negated, "C".to_owned()),
            (Quantifier::Exactly(count), _) => (negated, format!("X{count}")),
        };
        frame.open.extend(not.then_some(self.not));
        frame.open.extend(
            vars.iter()
                .map(|var| format!("({letter} {})", &names[*var])),
        );
        frame.open.push_str(self.brackets[0]);
        frame.close.push_str(self.brackets[1]);
        frame
    }

    fn definition(&self, name: &str) -> Option<Frame> {
        (self.dialect == Dialect::Text).then(|| Frame {
            open: format!("let {name} = "),
            separator: " in\n",
            close: String::new(),
        })
    }
}
