//! Piecewise functions in isl's notation.

use std::sync::Arc;

use super::equation::{fraction, sum};
use super::{Item, Printer, infix};
use crate::Problem;
use crate::formula::{Comparison, Formula, Linear, Quotients, Role, Symbols, Term, Var};

impl Problem {
    /// A function of the parameters, from each piece's condition and its term, or `None` for infinity.
    pub(crate) fn function_to_isl<'a>(
        &self,
        pieces: impl Iterator<Item = (&'a Formula, Option<&'a Term>)>,
        quotients: &Quotients,
    ) -> String {
        let (mut printer, mut texts) = (Printer::new(self, &infix::ISL), Vec::new());
        for (condition, term) in pieces {
            let vars = condition
                .variables()
                .into_iter()
                .chain(term.into_iter().flat_map(Term::variables));
            vars.for_each(|var| printer.spell_quotient(var, quotients));
            let mut text = term.map_or("infty".to_owned(), |it| printer.fraction(it, &infix::ISL));
            if *condition != Formula::TRUE {
                text += " : ";
                printer.run(vec![Item::Scope(condition.clone())], &mut text);
            }
            texts.push(text);
        }
        let parameters: Vec<&str> = self
            .symbols
            .parameters
            .iter()
            .map(|var| &printer.names[*var])
            .collect();
        let body = if texts.is_empty() {
            "0".to_owned()
        } else {
            texts.join(";\n  ")
        };
        format!("[{}] -> {{ {body} }}", parameters.join(", "))
    }

    /// A set with one point at most, from each piece's condition and its value of each coordinate.
    pub(crate) fn graph_to_isl(
        &self,
        coordinates: &[Var],
        pieces: &[(Formula, Vec<Linear>)],
        quotients: &Quotients,
    ) -> String {
        let (parameters, tuple) = self.isl_space(&Printer::new(self, &infix::ISL));
        let piece = |(condition, values): &(Formula, Vec<Linear>)| {
            let mut printer = Printer::new(self, &infix::ISL);
            let (mut text, mut closing) = (format!("{tuple} : "), String::new());
            let vars = values.iter().flat_map(Linear::variables);
            for var in vars.chain(condition.variables()) {
                for (var, (dividend, divisor)) in quotients.behind(var, |it| printer.names.has(it))
                {
                    let floor = (printer.notation).quotient(&dividend, &divisor, &printer.names);
                    printer.name_term(var, floor, &mut text, &mut closing);
                }
            }
            let equations = coordinates.iter().zip(values).map(|(var, value)| {
                let value = infix::ISL.sum(&sum(&value.into()), &printer.names);
                format!("{} = {value}", &printer.names[*var])
            });
            let mut conjuncts: Vec<String> = equations.collect();
            if *condition != Formula::TRUE || conjuncts.is_empty() {
                let mut spelt = String::new();
                let is_nested = condition.is_or() && !conjuncts.is_empty();
                printer.run(vec![Item::Use(condition.clone(), is_nested)], &mut spelt);
                conjuncts.push(spelt);
            }
            text + &conjuncts.join(" and ") + &closing
        };
        match Vec::from_iter(pieces.iter().map(piece)) {
            texts if texts.is_empty() => format!("{parameters}{{ {tuple} : false }}"),
            texts => format!("{parameters}{{ {} }}", texts.join(";\n  ")),
        }
    }
}

/// As infix text.
pub(crate) fn polynomial_text(symbols: &Arc<Symbols>, term: &Term) -> String {
    let mention = Formula::compare_real(term.clone(), Comparison::Equal);
    let problem = Problem::new(Arc::clone(symbols), mention);
    let mut printer = Printer::new(&problem, &infix::TEXT);
    let is_quotient = |var: &Var| matches!(symbols[*var].role, Role::Quotient { .. });
    (term.variables().filter(|var| !is_quotient(var))).for_each(|var| printer.names.bind(var));
    let (opening, closing) = printer.define_quotients(&problem);
    opening + &printer.fraction(term, &infix::TEXT) + &closing
}

impl Printer<'_> {
    fn fraction(&self, term: &Term, notation: &infix::Infix) -> String {
        let (sum, denominator) = fraction(term);
        let polynomial = notation.sum(&sum, &self.names);
        match denominator.is_one() {
            true => polynomial,
            false => format!("1/{denominator} * ({polynomial})"),
        }
    }

    fn spell_quotient(&mut self, var: Var, quotients: &Quotients) {
        if !self.names.has(var)
            && let Some((dividend, divisor)) = quotients.definition(var)
        {
            dividend
                .variables()
                .for_each(|inner| self.spell_quotient(inner, quotients));
            self.names.set(
                var,
                self.notation.quotient(&dividend, &divisor, &self.names),
            );
        }
    }
}
