//! Sorts: their names, and the sort of a term, found without working the term out.

use std::collections::BTreeMap;

use super::script::{Global, Script};
use super::sexpr::{Sexpr, Token};
use super::term::{is_negative_numeral, operator, unknown_function};
use crate::formula::Sort;
use crate::syntax::Fault;
use crate::syntax::elaborate::Operator;

/// What `define-sort` makes of a name. With three plain sorts, that is one of them or an argument.
#[derive(Clone, Copy)]
pub(super) enum Alias {
    Sort { arity: usize, sort: Sort },
    Argument { arity: usize, index: usize },
    Refused,
}

enum Step<'a> {
    Enter(Sexpr<'a>),
    Apply(Operator, Sexpr<'a>, usize),
    /// Checks that the latest terms are formulas where these are, and gives the sort of a result.
    Call(Vec<Sort>, Sort),
    /// Binds names to the latest terms.
    Let(Vec<&'a str>),
    Unbind(Vec<&'a str>),
}

fn expect((sort, term): (Sort, Sexpr<'_>), wanted: Sort) -> Result<(), Fault> {
    match (sort == Sort::Bool, wanted == Sort::Bool) {
        (true, false) => Err(term.expected("a number here, but this is true or false")),
        (false, true) => Err(term.expected("a formula here, but this is a number")),
        _ => Ok(()),
    }
}

/// The sort of an operator's result. As in z3, an integer may stand where a real is expected.
fn result(operator: Operator, operands: &[(Sort, Sexpr<'_>)]) -> Result<Sort, Fault> {
    use Operator::*;
    let (conditions, alike) = operands.split_at(usize::from(operator == Ite));
    conditions
        .iter()
        .try_for_each(|it| expect(*it, Sort::Bool))?;
    let wanted = match operator {
        Not | And | Or | Xor | Implies | Iff => Sort::Bool,
        Compare(comparison) if !comparison.parts().0.is_eq() => Sort::Real,
        Ite | Compare(_) | Distinct => alike[0].0,
        _ => Sort::Real,
    };
    alike.iter().try_for_each(|it| expect(*it, wanted))?;
    Ok(match operator {
        Compare(_) | Distinct | Divides | IsInt => Sort::Bool,
        _ if wanted == Sort::Bool => Sort::Bool,
        Div | Mod | Rem | Floor => Sort::Int,
        Divide | ToReal => Sort::Real,
        _ if alike.iter().any(|(sort, _)| *sort == Sort::Real) => Sort::Real,
        _ => Sort::Int,
    })
}

impl Script {
    pub(super) fn sort(&self, sort: Sexpr<'_>) -> Result<Sort, Fault> {
        match self.resolve(&[], sort)? {
            Alias::Sort { sort, .. } => Ok(sort),
            _ => unreachable!("there is no parameter"),
        }
    }

    pub(super) fn alias(&self, parameters: Sexpr<'_>, sort: Sexpr<'_>) -> Result<Alias, Fault> {
        let parameters = parameters
            .list("a list of names")?
            .into_iter()
            .map(Sexpr::symbol);
        self.resolve(&parameters.collect::<Result<Vec<_>, _>>()?, sort)
    }

    fn resolve(&self, parameters: &[&str], mut sort: Sexpr<'_>) -> Result<Alias, Fault> {
        let arity = parameters.len();
        loop {
            let items = sort.items();
            let (head, arguments) = items.split_first().unwrap_or((&sort, &[]));
            let name = head.symbol().unwrap_or_default();
            if let (Some(index), []) = (parameters.iter().position(|it| *it == name), arguments) {
                return Ok(Alias::Argument { arity, index });
            }
            let alias = self.aliases.iter().rfind(|(alias, _)| alias == name);
            let found = match (alias.map(|(_, alias)| *alias), name, arguments.len()) {
                (Some(Alias::Argument { arity, index }), _, given) if arity == given => {
                    sort = arguments[index];
                    continue;
                }
                (Some(Alias::Sort { arity, sort }), _, given) if arity == given => sort,
                (Some(Alias::Refused), ..) => {
                    return Err(head
                        .span()
                        .fault(format!("the definition of `{name}` was refused")));
                }
                (Some(_), ..) => {
                    return Err(sort.expected(&format!("another number of arguments to `{name}`")));
                }
                (None, "Bool", 0) => Sort::Bool,
                (None, "Int", 0) => Sort::Int,
                (None, "Real", 0) => Sort::Real,
                _ => {
                    let subject = match arguments
                        .first()
                        .filter(|_| name == "_")
                        .map_or(name, |it| it.text())
                    {
                        "Array" => "arrays are",
                        "BitVec" => "bit vectors are",
                        "String" => "strings are",
                        "FloatingPoint" | "Float32" | "Float64" => "floating-point numbers are",
                        _ => "this sort is",
                    };
                    return Err(sort
                        .span()
                        .fault(format!("{subject} not supported: use Bool, Int or Real")));
                }
            };
            return Ok(Alias::Sort { arity, sort: found });
        }
    }

    /// Checks the body of a `define-fun`, which is otherwise read only where it is called.
    pub(crate) fn check_definition(&mut self, root: Sexpr<'_>) -> Result<(), Fault> {
        match root.items()[..] {
            [_, _, parameters, sort, body] if !parameters.items().is_empty() => {
                let (parameters, sort) = (self.sorted_names(parameters)?, self.sort(sort)?);
                expect((self.sort_of(body, &parameters)?, body), sort)
            }
            _ => Ok(()),
        }
    }

    /// The sort of a term, in which the `parameters` may occur.
    pub(crate) fn sort_of<'a>(
        &mut self,
        term: Sexpr<'a>,
        parameters: &'a [(String, Sort)],
    ) -> Result<Sort, Fault> {
        let mut locals: BTreeMap<&str, Vec<Sort>> = BTreeMap::new();
        locals.extend(
            parameters
                .iter()
                .map(|(name, sort)| (name.as_str(), vec![*sort])),
        );
        let (mut steps, mut sorts) = (vec![Step::Enter(term)], Vec::<(Sort, Sexpr<'_>)>::new());
        while let Some(step) = steps.pop() {
            match step {
                Step::Enter(list) if list.token() == Token::List => {
                    self.enter(list, &mut steps, &mut locals)?
                }
                Step::Enter(leaf) => {
                    let local = leaf
                        .symbol()
                        .ok()
                        .and_then(|name| locals.get(name)?.last().copied());
                    sorts.push((local.map_or_else(|| self.sort_of_leaf(leaf), Ok)?, leaf));
                }
                Step::Apply(operator, list, count) => {
                    operator.check_arity(count, list.span())?;
                    let operands = sorts.split_off(sorts.len() - count);
                    sorts.push((result(operator, &operands)?, list));
                }
                Step::Call(wanted, sort) => {
                    let arguments = sorts.split_off(sorts.len() - wanted.len());
                    arguments
                        .iter()
                        .zip(wanted)
                        .try_for_each(|(it, wanted)| expect(*it, wanted))?;
                    sorts.push((sort, arguments.first().map_or(term, |(_, first)| *first)));
                }
                Step::Let(names) => {
                    for ((sort, _), name) in sorts.drain(sorts.len() - names.len()..).zip(names) {
                        locals.entry(name).or_default().push(sort);
                    }
                }
                Step::Unbind(names) => names
                    .iter()
                    .for_each(|name| _ = locals.get_mut(name).and_then(Vec::pop)),
            }
        }
        Ok(sorts[0].0)
    }

    fn sort_of_leaf(&mut self, leaf: Sexpr<'_>) -> Result<Sort, Fault> {
        let numeral = if leaf.text().contains('.') {
            Sort::Real
        } else {
            self.numerals
        };
        if leaf.is_numeral() {
            return Ok(numeral);
        }
        Ok(match self.constant(leaf)? {
            Some((_, sort)) => sort,
            None if is_negative_numeral(leaf) => numeral,
            None => Sort::Bool,
        })
    }

    fn enter<'a>(
        &mut self,
        list: Sexpr<'a>,
        steps: &mut Vec<Step<'a>>,
        locals: &mut BTreeMap<&'a str, Vec<Sort>>,
    ) -> Result<(), Fault> {
        let items = list.items();
        let (head, arguments) = items.split_first().ok_or_else(|| list.expected("a term"))?;
        let mut operands = arguments.to_vec();
        match (head.symbol().unwrap_or_default(), arguments) {
            ("let" | "exists" | "forall", [bindings, body]) => {
                let pairs = bindings.items().into_iter().map(|pair| {
                    let [name, second] = pair.tuple("a name, and a term or a sort")?;
                    Ok((name.symbol()?, second))
                });
                let (names, seconds): (Vec<_>, Vec<_>) = pairs.collect::<Result<_, Fault>>()?;
                let is_let = head.text() == "let";
                steps.extend((!is_let).then(|| Step::Call(vec![Sort::Bool], Sort::Bool)));
                steps.extend([Step::Unbind(names.clone()), Step::Enter(*body)]);
                if is_let {
                    steps.push(Step::Let(names));
                    operands = seconds;
                } else {
                    for (name, sort) in names.into_iter().zip(seconds) {
                        locals.entry(name).or_default().push(self.sort(sort)?);
                    }
                    operands.clear();
                }
            }
            ("!", [_, ..]) => operands.truncate(1),
            ("as", [_, sort]) => {
                steps.push(Step::Call(vec![self.sort(*sort)?], self.sort(*sort)?));
                operands.truncate(1);
            }
            (name, _) => steps.push(match (self.globals.get(name), operator(name)) {
                (Some(Global::Function(function)), _)
                    if function.parameters.len() == arguments.len() =>
                {
                    Step::Call(
                        function.parameters.iter().map(|(_, sort)| *sort).collect(),
                        function.result,
                    )
                }
                (global @ Some(Global::Function(_) | Global::Refused { .. }), _) => {
                    return Err(unknown_function(*head, global));
                }
                (_, Some(operator)) => Step::Apply(operator, list, arguments.len()),
                (None, _) if name == "root-obj" => {
                    operands.clear();
                    Step::Call(Vec::new(), Sort::Real)
                }
                _ if head
                    .items()
                    .get(1)
                    .is_some_and(|name| name.text() == "divisible") =>
                {
                    Step::Apply(Operator::IsInt, list, arguments.len())
                }
                (global, _) => return Err(unknown_function(*head, global)),
            }),
        }
        steps.extend(operands.into_iter().rev().map(Step::Enter));
        Ok(())
    }
}
