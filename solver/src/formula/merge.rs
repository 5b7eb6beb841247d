//! Bringing the formulas of two problems over one set of variables.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::{Formula, Linear, Problem, Role, Symbol, Symbols, Var};

impl Symbols {
    /// The formula of another problem in terms of these symbols, to which its own are added. Free
    /// variables are matched by name, and quotients by definition. Fails with a name that has
    /// another sort here.
    pub(crate) fn merge(&mut self, other: &Problem) -> Result<Formula, String> {
        let mut free: FxHashMap<String, VecDeque<Var>> = FxHashMap::default();
        let mut quotients = FxHashMap::default();
        for (var, symbol) in self.iter() {
            match symbol.role.clone() {
                Role::Free => free.entry(symbol.name.clone()).or_default().push_back(var),
                Role::Quotient { dividend, divisor } => {
                    _ = quotients.insert((dividend, divisor), var)
                }
                Role::Bound | Role::Unspecified { .. } => {}
            }
        }
        let mut names: Vec<Var> = Vec::new();
        for (_, symbol) in other.symbols.iter() {
            let (twin, role) = match &symbol.role {
                Role::Free => (
                    free.get_mut(&symbol.name).and_then(VecDeque::pop_front),
                    Role::Free,
                ),
                Role::Bound => (None, Role::Bound),
                Role::Unspecified { function, dividend } => {
                    let (function, dividend) = (*function, dividend.rename(|it| names[it.index()]));
                    (None, Role::Unspecified { function, dividend })
                }
                Role::Quotient { dividend, divisor } => {
                    let terms = dividend.terms().iter();
                    let terms = terms.map(|(var, c)| (names[var.index()], c.clone()));
                    let key = (
                        Linear::new(terms, dividend.constant.clone()),
                        divisor.clone(),
                    );
                    let (twin, (dividend, divisor)) = (quotients.remove(&key), key);
                    (twin, Role::Quotient { dividend, divisor })
                }
            };
            names.push(match twin {
                Some(twin) if self[twin].sort != symbol.sort => return Err(symbol.name.clone()),
                Some(twin) => twin,
                None => self.push(Symbol {
                    role,
                    ..symbol.clone()
                }),
            });
        }
        Ok(other.formula.rename(|var| names[var.index()]))
    }
}
