//! Piecewise quasi-polynomials in isl's notation.

use super::equation::fraction;
use super::{Item, Printer, infix};
use crate::Problem;
use crate::formula::{Formula, Quotients, Term, Var};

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
            let mut text = term.map_or("infty".to_owned(), |term| {
                let (sum, denominator) = fraction(term);
                let polynomial = infix::ISL.sum(&sum, &printer.names);
                if denominator.is_one() {
                    polynomial
                } else {
                    format!("1/{denominator} * ({polynomial})")
                }
            });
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
}

impl Printer<'_> {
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
