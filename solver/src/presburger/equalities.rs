//! Solving equalities and congruences for a block's variables, so that none is enumerated.

use rustc_hash::FxHashMap;
use samara_runtime::Context;

use super::recipe::Recipe;
use crate::formula::{Block, Formula, Linear, Test, Var};
use crate::number::Int;
use crate::support::{Fallible, Solving};

impl Block {
    /// The terms of the conjuncts that say `term = 0` of a variable of the block.
    fn equalities(&self) -> Vec<Linear> {
        let terms = self.body.conjuncts().into_iter().filter_map(|conjunct| {
            match conjunct.as_linear()? {
                (form, Test::Equals(value)) if !conjunct.is_negated() => Some(form.minus(value)),
                _ => None,
            }
        });
        terms
            .filter(|term| self.least_coefficient(term).is_some())
            .collect()
    }

    /// The last of the block's variables with the least coefficient in magnitude.
    fn least_coefficient(&self, term: &Linear) -> Option<(Var, Int)> {
        let own = term
            .terms()
            .iter()
            .rev()
            .filter(|(var, _)| self.vars.contains(var));
        own.min_by_key(|(_, coefficient)| coefficient.abs())
            .cloned()
    }

    /// Eliminates variables by the equalities among the conjuncts. Tells whether there was one.
    pub(crate) fn solve_equalities(
        &mut self,
        recipes: &mut Vec<Recipe>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let equalities = self.equalities();
        if self.solve_units(&equalities, recipes, cx)? {
            return Ok(true);
        }
        let easiest = |term: &Linear| self.least_coefficient(term).map(|(_, c)| c.abs());
        let Some(term) = equalities.into_iter().min_by_key(easiest) else {
            return Ok(false);
        };
        self.solve(term, recipes, cx)?;
        Ok(true)
    }

    /// Gaussian elimination on coefficients of 1 and -1, with one pass over the body for them all.
    fn solve_units(
        &mut self,
        equalities: &[Linear],
        recipes: &mut Vec<Recipe>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let (mut order, mut values) = (Vec::new(), FxHashMap::<Var, Linear>::default());
        for equality in equalities {
            let mut term = equality.clone();
            while term.variables().any(|var| values.contains_key(&var)) {
                cx.poll()?;
                term = term.substitute_all(&values);
            }
            if let Some((var, unit)) = self
                .least_coefficient(&term)
                .filter(|(_, c)| c.abs().is_one())
            {
                term.take(var);
                values.insert(var, term.times(&-unit));
                order.push(var);
            }
        }
        for var in order.iter().rev() {
            cx.poll()?;
            let value = values[var].substitute_all(&values);
            recipes.push(Recipe::assign(*var, value.clone()));
            values.insert(*var, value);
            self.vars.remove(var);
        }
        self.body = self.body.substitute_all(&values);
        Ok(!order.is_empty())
    }

    /// Euclid's algorithm, as changes of variable, until one variable of `term = 0` is left.
    fn solve(
        &mut self,
        mut term: Linear,
        recipes: &mut Vec<Recipe>,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        while let Some((var, pivot)) = self.least_coefficient(&term) {
            let shift = term.euclidean_shift(var, |other| self.vars.contains(&other));
            if shift.is_constant() {
                term.take(var);
                self.replace(
                    var,
                    term.times(&(-pivot.signum()).into()),
                    pivot.abs(),
                    recipes,
                    cx,
                )?;
                self.vars.remove(&var);
                break;
            }
            term = term.plus_multiple(&-pivot, &shift);
            self.replace(
                var,
                Linear::from(var).plus_multiple(&-Int::ONE, &shift),
                Int::ONE,
                recipes,
                cx,
            )?;
        }
        Ok(())
    }

    /// Solves one conjunct `m | a x + t` by letting `x` range over its solutions alone. Tells
    /// whether there was one.
    pub(crate) fn solve_congruence(
        &mut self,
        recipes: &mut Vec<Recipe>,
        cx: &Context<'_>,
    ) -> Fallible<bool> {
        let conjuncts = self.body.conjuncts();
        let congruences = conjuncts
            .iter()
            .filter_map(|conjunct| match conjunct.as_linear()? {
                (form, Test::In(class)) if !conjunct.is_negated() => Some((form, class)),
                _ => None,
            });
        let options = congruences.flat_map(|(form, class)| {
            let own = form.iter().filter(|(var, _)| self.vars.contains(var));
            own.map(move |(var, c)| (c.gcd(&class.modulus), *var, form, class))
        });
        let Some((_, var, form, class)) = options.min_by_key(|(gcd, ..)| gcd.clone()) else {
            return Ok(false);
        };
        let mut rest = form.minus(&class.remainder);
        let (gcd, inverse, _) = rest.take(var).extended_gcd(&class.modulus);
        let mut term = rest.times(&-inverse);
        let half = &class.modulus >> 1;
        term.map_coefficients(|c| (c + &half).rem_euclid(&class.modulus) - &half);
        term.constant = term.constant.rem_euclid(&class.modulus);
        self.replace(
            var,
            term.plus_multiple(&class.modulus, &var.into()),
            gcd,
            recipes,
            cx,
        )?;
        Ok(true)
    }

    /// Puts `term / scale` for `var`, and requires it to be an integer.
    pub(crate) fn replace(
        &mut self,
        var: Var,
        term: Linear,
        scale: Int,
        recipes: &mut Vec<Recipe>,
        cx: &Context<'_>,
    ) -> Fallible<()> {
        let exact = Formula::divides(&scale, term.clone());
        self.body = match exact == Formula::FALSE {
            true => exact,
            false => Formula::and([exact, self.body.substitute(var, &term, &scale, cx)?]),
        };
        recipes.push(Recipe::Value { var, term, scale });
        Ok(())
    }
}
