//! Piecewise functions in isl's notation.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::equation::{fraction, sum};
use super::{Item, Printer, infix};
use crate::Problem;
use crate::formula::{Comparison, Formula, Linear, Quotients, Role, Symbols, Term, Var};
use crate::number::{Int, Rational};

/// The characters that parentheses must save.
const MIN_SAVING: usize = 4;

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
            let bound = Vec::from_iter(condition.binders());
            let vars = vars.filter(|var| !bound.contains(var));
            vars.for_each(|var| printer.spell_quotient(var, quotients));
            let mut text = term.map_or("infty".to_owned(), |it| printer.factored(it));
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

    /// In isl's notation, with what is long and often repeated outside parentheses.
    fn factored(&self, term: &Term) -> String {
        let denominator = term.iter().fold(Int::ONE, |lcm, (_, c)| lcm.lcm(c.denom()));
        let mut whole = term.clone();
        whole.clear_denominators();
        match self.horner(whole) {
            text if denominator.is_one() => text,
            text => format!("1/{denominator} * ({text})"),
        }
    }

    /// For integer coefficients. It recurses once for each variable of a monomial.
    fn horner(&self, mut term: Term) -> String {
        let mut parts = Vec::new();
        while let Some(var) = self.common_factor(&term) {
            let mut powers = term.by_powers(var);
            term = powers.remove(0);
            for (exponent, mut factor) in powers.into_iter().enumerate().rev() {
                let power = vec![(var, exponent as u32 + 1)];
                if factor.monomial_count() < 2 {
                    let product = factor.product(&Term::from_iter([(power, Rational::ONE)]));
                    parts.extend((factor.monomial_count() > 0).then(|| self.plain(&product)));
                    continue;
                }
                let content = factor
                    .iter()
                    .fold(Int::ZERO, |gcd, (_, c)| gcd.gcd(c.numer()));
                let content = content * Int::from(sum(&factor)[0].1.signum());
                factor.scale(&Rational::new(Int::ONE, content.clone()));
                let outside = self.plain(&Term::from_iter([(power, content.into())]));
                parts.push(format!("{outside}*({})", self.horner(factor)));
            }
        }
        parts.extend((term.monomial_count() > 0 || parts.is_empty()).then(|| self.plain(&term)));
        parts.join(" + ").replace(" + -", " - ")
    }

    fn plain(&self, term: &Term) -> String {
        infix::ISL.sum(&sum(term), &self.names)
    }

    /// The variable that is most worth writing once for each of its powers.
    fn common_factor(&self, term: &Term) -> Option<Var> {
        let (mut savings, mut seen) = (BTreeMap::<Var, usize>::new(), BTreeSet::new());
        for power in term.iter().flat_map(|(monomial, _)| monomial) {
            if !seen.insert(power) {
                let length = self.names[power.0].len() + 2 * usize::from(power.1 > 1);
                *savings.entry(power.0).or_default() += length;
            }
        }
        let best = savings.into_iter().max_by_key(|(_, saving)| *saving)?;
        (best.1 >= MIN_SAVING).then_some(best.0)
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
