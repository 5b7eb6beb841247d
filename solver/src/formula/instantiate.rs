//! Rewriting under "exists" and "for all", where each copy of a quantifier needs its own variables.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Comparison, Formula, Kind, Quantifier, Symbols, Term, Test, Var, Visit};

impl Formula {
    /// Rebuilds a formula from its literals up. Each literal comes with the sign that it has in the
    /// whole, so a weaker one makes the whole weaker. `quantify` gets the variables and the new
    /// body of an `exists`, and whether that stands under a negation.
    pub(crate) fn rebuild(
        &self,
        mut literal: impl FnMut(&Formula) -> Formula,
        mut quantify: impl FnMut(&[Var], Formula, bool) -> Formula,
    ) -> Formula {
        self.fold(
            |part| match part.kind() {
                Kind::And(_) => Visit::Below(part.operands().collect()),
                Kind::Quantified(Quantifier::Exists, _, body) => {
                    Visit::Below(vec![body.clone().negate_if(part.is_negated())])
                }
                _ => Visit::Leaf(literal(part)),
            },
            |part, mut below| match (part.kind(), part.is_negated()) {
                (Kind::Quantified(_, vars, _), negated) => {
                    quantify(vars, below.remove(0).negate_if(negated), negated).negate_if(negated)
                }
                _ => part.with_operands(below),
            },
        )
    }

    pub(crate) fn exists(vars: impl IntoIterator<Item = Var>, body: Formula) -> Formula {
        Formula::quantified(Quantifier::Exists, vars.into_iter().collect(), body)
    }

    /// The variables of all quantifiers.
    pub(crate) fn binders(&self) -> impl Iterator<Item = Var> {
        let lists = self.kinds().filter_map(|kind| match kind {
            Kind::Quantified(_, vars, _) => Some(vars),
            _ => None,
        });
        lists.flatten().copied()
    }
}

impl Symbols {
    /// A copy of a formula with terms in the place of some numeric variables, and with new
    /// variables for its quantifiers. The variable of a root atom must be bound or stay.
    pub(crate) fn instantiate(
        &mut self,
        formula: &Formula,
        values: &FxHashMap<Var, Term>,
    ) -> Formula {
        let mut renamed = FxHashMap::default();
        for var in formula.binders() {
            renamed
                .entry(var)
                .or_insert_with(|| self.push(self[var].clone()));
        }
        let rename = |var: &Var| *renamed.get(var).unwrap_or(var);
        let substitute = |term: &Term| {
            let mut result = Term::default();
            for (monomial, coefficient) in term.iter() {
                let factors = monomial
                    .iter()
                    .flat_map(|(var, exponent)| (0..*exponent).map(move |_| var));
                let product =
                    factors.fold(Term::from(coefficient.clone()), |product, var| match values
                        .get(var)
                    {
                        Some(value) => product.product(value),
                        None => product.product(&rename(var).into()),
                    });
                result.add_multiple(&crate::number::Rational::ONE, &product);
            }
            result
        };
        let literal = |literal: &Formula| {
            let atom = match literal.atom() {
                None => return literal.clone(),
                Some(Atom::Bool(var)) => Atom::Bool(rename(var)).into(),
                Some(Atom::Sign(term, sign)) => {
                    self.compare(substitute(term), Comparison::new(*sign, false))
                }
                Some(Atom::Root {
                    var,
                    side,
                    index,
                    term,
                }) => Atom::Root {
                    var: rename(var),
                    side: *side,
                    index: *index,
                    term: substitute(term),
                }
                .into(),
                Some(Atom::Linear(form, test)) => {
                    let term = substitute(&Term::from(&form.minus(test.constant())));
                    match test {
                        Test::AtMost(_) => self.compare(term, Comparison::AtMost),
                        Test::Equals(_) => self.compare(term, Comparison::Equal),
                        Test::In(class) => Formula::multiple_of(
                            class.modulus.clone(),
                            term.to_linear().expect("integers get integer terms"),
                        ),
                    }
                }
            };
            atom.negate_if(literal.is_negated())
        };
        formula.rebuild(literal, |vars, body, _| {
            Formula::exists(vars.iter().map(rename), body)
        })
    }

    /// `exists vars. body`, with new variables if these are `taken` by another quantifier.
    pub(crate) fn bind_once(
        &mut self,
        vars: &[Var],
        body: Formula,
        taken: &mut FxHashSet<Var>,
    ) -> Formula {
        let formula = Formula::exists(vars.iter().copied(), body);
        match vars.iter().all(|var| taken.insert(*var))
            || !matches!(formula.kind(), Kind::Quantified(_, bound, _) if bound == vars)
        {
            true => formula,
            false => self.instantiate(&formula, &FxHashMap::default()),
        }
    }
}
