//! The spelling of SMT-LIB terms.

use std::iter;

use super::equation::{Equation, Sum, sum};
use super::{Binding, Frame, Names, Notation, infix, sort_name};
use crate::formula::{Atom, Comparison, Division, Linear, Quantifier, Sort};
use crate::number::Int;

pub(super) struct SmtLib;

const RESERVED: &[&str] = &[
    "!",
    "_",
    "as",
    "exists",
    "forall",
    "let",
    "match",
    "par",
    "assert",
    "echo",
    "exit",
    "pop",
    "push",
    "reset",
    "BINARY",
    "DECIMAL",
    "HEXADECIMAL",
    "NUMERAL",
    "STRING",
];

/// A symbol, between bars if it needs them. What no symbol can be gets a look-alike.
pub(crate) fn quote(name: &str) -> String {
    if matches!(name, "true" | "false") {
        return format!("|{name}'|");
    }
    let simple = |c: char| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c);
    let first = name.starts_with(|c: char| !c.is_ascii_digit() && c != '-');
    match first && name.chars().all(simple) && !RESERVED.contains(&name) {
        true => name.to_owned(),
        false => format!("|{}|", name.replace('|', "¦").replace('\\', "∖")),
    }
}

fn apply(operator: &str, mut operands: Vec<String>, neutral: &str) -> String {
    match operands.len() {
        0 | 1 => operands.pop().unwrap_or_else(|| neutral.to_owned()),
        _ => format!("({operator} {})", operands.join(" ")),
    }
}

fn has_reals(sum: &Sum, names: &Names<'_>) -> bool {
    let mut vars = sum.iter().flat_map(|(monomial, _)| monomial);
    vars.any(|(var, _)| names.sort(*var) == Sort::Real)
}

/// A sum of sort Real, or of sort Int.
fn spell(sum: &Sum, real: bool, names: &Names<'_>) -> String {
    let terms = sum.iter().map(|(monomial, coefficient)| {
        let magnitude = Some(coefficient.abs())
            .filter(|c| !c.is_one())
            .map(|c| c.to_string());
        let powers = monomial.iter().flat_map(|(var, exponent)| {
            let name = match real && names.sort(*var) == Sort::Int {
                true => format!("(to_real {})", &names[*var]),
                false => names[*var].to_owned(),
            };
            iter::repeat_n(name, *exponent as usize)
        });
        let product = apply("*", magnitude.into_iter().chain(powers).collect(), "1");
        if coefficient.is_negative() {
            format!("(- {product})")
        } else {
            product
        }
    });
    apply("+", terms.collect(), "0")
}

pub(super) fn fraction(sum: &Sum, denominator: &Int, sort: Sort, names: &Names<'_>) -> String {
    match spell(sum, sort == Sort::Real, names) {
        numerator if denominator.is_one() => numerator,
        numerator => format!("(/ {numerator} {denominator})"),
    }
}

impl Notation for SmtLib {
    fn name(&self, name: &str) -> Option<String> {
        Some(quote(name))
    }

    fn truth(&self, truth: bool) -> &'static str {
        if truth { "true" } else { "false" }
    }

    fn negation(&self, operand: &str) -> String {
        format!("(not {operand})")
    }

    fn equation(&self, equation: &Equation, names: &Names<'_>) -> String {
        let sides = [&equation.left, &equation.right];
        let real = sides.iter().any(|side| has_reals(side, names));
        let [left, right] = sides.map(|side| spell(side, real, names));
        let operator = match equation.comparison {
            Comparison::Less => "<",
            Comparison::AtMost => "<=",
            Comparison::Equal => "=",
            Comparison::Unequal => return format!("(not (= {left} {right}))"),
            Comparison::AtLeast => ">=",
            Comparison::Greater => ">",
        };
        format!("({operator} {left} {right})")
    }

    fn divisibility(&self, modulus: &Int, term: &Linear, holds: bool, names: &Names<'_>) -> String {
        let atom = format!(
            "(= (mod {} {modulus}) 0)",
            spell(&sum(&term.into()), false, names)
        );
        if holds { atom } else { self.negation(&atom) }
    }

    fn root(&self, atom: &Atom, holds: bool, names: &Names<'_>) -> String {
        format!("[ {} ]", infix::QEPCAD.root(atom, holds, names))
    }

    fn quotient(&self, dividend: &Linear, divisor: &Int, names: &Names<'_>) -> String {
        let dividend = sum(&dividend.into());
        match has_reals(&dividend, names) {
            true if divisor.is_one() => format!("(to_int {})", spell(&dividend, true, names)),
            true => format!("(to_int (/ {} {divisor}))", spell(&dividend, true, names)),
            false => format!("(div {} {divisor})", spell(&dividend, false, names)),
        }
    }

    fn by_zero(
        &self,
        function: Division,
        dividend: &Sum,
        denominator: &Int,
        names: &Names<'_>,
    ) -> String {
        let dividend = fraction(dividend, denominator, function.sort(), names);
        match function {
            Division::Real => format!("(/ {dividend} 0.0)"),
            Division::Div => format!("(div {dividend} 0)"),
            Division::Mod => format!("(mod {dividend} 0)"),
            Division::Power => format!("(^ 0.0 {dividend})"),
        }
    }

    fn junction(&self, conjunction: bool, _: bool) -> Frame {
        let open = if conjunction { "(and " } else { "(or " }.to_owned();
        Frame {
            open,
            separator: " ",
            close: ")".to_owned(),
        }
    }

    fn quantifier(&self, binding: Binding<'_>, nested: bool, names: &Names<'_>) -> Frame {
        if binding.quantifier != Quantifier::Exists {
            return infix::QEPCAD.quantifier(binding, nested, names);
        }
        let word = if binding.negated { "forall" } else { "exists" };
        let sorted = |var: &_| format!("({} {})", &names[*var], sort_name(names.sort(*var)));
        let list: Vec<String> = binding.vars.iter().map(sorted).collect();
        let open = format!("({word} ({}) ", list.join(" "));
        Frame {
            open,
            separator: " ",
            close: ")".to_owned(),
        }
    }

    fn definition(&self, name: &str) -> Option<Frame> {
        let open = format!("(let (({name} ");
        Some(Frame {
            open,
            separator: "))\n",
            close: ")".to_owned(),
        })
    }
}
