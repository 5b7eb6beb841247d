//! Printing a formula. This module walks it and names what is shared; each [`Notation`] spells
//! the parts.

mod equation;
mod function;
mod infix;
mod names;
mod smtlib;

use std::fmt;

use equation::{Equation, Sum};
pub(crate) use function::polynomial_text;
use names::Names;
use rustc_hash::{FxHashMap, FxHashSet};
pub(crate) use smtlib::quote as quote_smtlib;

use super::Format;
use crate::Problem;
use crate::formula::{
    Atom, Division, Formula, Kind, Linear, Quantifier, Role, Sort, Term, Var, Visit,
};
use crate::number::Int;

/// Up to this many atoms, a formula reads better with its shared parts repeated.
const MAX_UNSHARED: u64 = 100;
/// A quotient that takes more characters gets a name, so that nested ones do not multiply.
const MAX_INLINE_QUOTIENT: usize = 60;

/// The text before, between and after some operands.
struct Frame {
    open: String,
    separator: &'static str,
    close: String,
}

trait Notation {
    /// A name as it must be written, or `None` if it cannot be.
    fn name(&self, name: &str) -> Option<String>;
    /// A free variable's name between quotes, where a plain one could be taken for a product.
    fn quoted(&self, _name: &str) -> Option<String> {
        None
    }
    fn truth(&self, truth: bool) -> &'static str;
    fn negation(&self, operand: &str) -> String;
    fn equation(&self, equation: &Equation, names: &Names<'_>) -> String;
    fn divisibility(&self, modulus: &Int, term: &Linear, holds: bool, names: &Names<'_>) -> String;
    fn root(&self, atom: &Atom, holds: bool, names: &Names<'_>) -> String;
    fn quotient(&self, dividend: &Linear, divisor: &Int, names: &Names<'_>) -> String;
    /// A division by zero of `dividend / denominator`.
    fn by_zero(
        &self,
        function: Division,
        dividend: &Sum,
        denominator: &Int,
        names: &Names<'_>,
    ) -> String;
    /// A `nested` part is an operand of a connective.
    fn junction(&self, conjunction: bool, nested: bool) -> Frame;
    /// A `negated` existential is written as a universal of the negated body.
    fn quantifier(&self, binding: Binding<'_>, nested: bool, names: &Names<'_>) -> Frame;
    /// The frame of a value and then of the formula that uses its name, if the notation has one.
    fn definition(&self, name: &str) -> Option<Frame>;
    /// The same for a term.
    fn term_definition(&self, name: &str) -> Option<Frame> {
        self.definition(name)
    }
}

struct Binding<'a> {
    quantifier: Quantifier,
    negated: bool,
    vars: &'a [Var],
}

enum Item {
    Text(String),
    /// A formula by its name if it has one, and whether it is nested.
    Use(Formula, bool),
    Spell(Formula, bool),
    /// A formula after the definitions of its shared parts.
    Scope(Formula),
    Name(Formula, String),
    Forget(Formula),
}

struct Printer<'a> {
    notation: &'a dyn Notation,
    names: Names<'a>,
    shared: FxHashMap<Formula, String>,
    /// What is left to print, last first.
    items: Vec<Item>,
}

impl Problem {
    /// The formula in a notation: one SMT-LIB term, a QEPCAD formula, an isl set, or otherwise infix
    /// text, as [`Display`](fmt::Display) gives. For a matrix, [project](crate::Solver::project) it.
    ///
    /// QEPCAD has no divisibility, quotients or Boolean variables, and only QEPCAD has `_root_` and
    /// the quantifiers `F`, `G`, `C` and `X`. These keep their own spelling in any notation.
    /// Only SMT-LIB gives a division by zero a value, so use no other notation for one.
    /// isl and QEPCAD do not show sorts, so use neither for quantifiers over both integers and reals.
    pub fn to_text(&self, format: Format) -> String {
        let notation: &dyn Notation = match format {
            Format::SmtLib => &smtlib::SmtLib,
            Format::Qepcad => &infix::QEPCAD,
            Format::Isl => &infix::ISL,
            Format::Infix | Format::Ine | Format::Latte | Format::LatteVertices => &infix::TEXT,
        };
        let mut printer = Printer::new(self, notation);
        let (mut text, closing) = printer.define_quotients(self);
        printer.run(
            vec![Item::Text(closing), Item::Scope(self.formula.clone())],
            &mut text,
        );
        if format != Format::Isl {
            return text;
        }
        let (parameters, tuple) = self.isl_space(&printer);
        format!("{parameters}{{ {tuple} : {text} }}")
    }

    /// What stands before the brace of an isl set, and its tuple.
    fn isl_space(&self, printer: &Printer<'_>) -> (String, String) {
        let list = |parameters: bool| {
            let vars = self
                .symbols
                .free()
                .map(|(var, _)| var)
                .filter(|var| self.symbols.parameters.contains(var) == parameters);
            vars.map(|var| &printer.names[var])
                .collect::<Vec<_>>()
                .join(", ")
        };
        let parameters = Some(list(true))
            .filter(|list| !list.is_empty())
            .map(|list| format!("[{list}] -> "));
        let label = (self.symbols.tuple.as_deref()).and_then(|name| printer.notation.name(name));
        let tuple = format!("{}[{}]", label.unwrap_or_default(), list(false));
        (parameters.unwrap_or_default(), tuple)
    }

    /// A polynomial in the problem's free variables, as an SMT-LIB term of this sort.
    pub(crate) fn polynomial_to_smtlib(&self, term: &Term, sort: Sort) -> String {
        let (sum, denominator) = equation::fraction(term);
        smtlib::fraction(&sum, &denominator, sort, &Names::new(self, &smtlib::SmtLib))
    }

    /// A term in the problem's variables, as infix text.
    pub(crate) fn term_to_text(&self, term: &Linear) -> String {
        let mut names = Names::new(self, &infix::TEXT);
        term.variables().for_each(|var| names.bind(var));
        infix::TEXT.sum(&equation::sum(&term.into()), &names)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.to_text(Format::Infix))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Problem({self})")
    }
}

impl<'a> Printer<'a> {
    fn new(problem: &'a Problem, notation: &'a dyn Notation) -> Printer<'a> {
        Printer {
            notation,
            names: Names::new(problem, notation),
            shared: FxHashMap::default(),
            items: Vec::new(),
        }
    }

    /// Prints items, the last first.
    fn run(&mut self, items: Vec<Item>, text: &mut String) {
        self.items = items;
        while let Some(item) = self.items.pop() {
            self.print(item, text);
        }
    }

    /// Spells the quotients, and returns the text before and after the formula.
    fn define_quotients(&mut self, problem: &Problem) -> (String, String) {
        let (mut opening, mut closing) = (String::new(), String::new());
        for var in problem.definitions().variables() {
            if let Role::Quotient { dividend, divisor } = &problem.symbols[var].role {
                let text = self.notation.quotient(dividend, divisor, &self.names);
                self.name_term(var, text, &mut opening, &mut closing);
            }
        }
        self.define_unspecified(problem, &mut opening, &mut closing);
        (opening, closing)
    }

    /// Spells the divisions by zero. A long one is named, unless it has a bound variable.
    fn define_unspecified(
        &mut self,
        problem: &Problem,
        opening: &mut String,
        closing: &mut String,
    ) {
        let mut ground = FxHashSet::default();
        for (var, function, dividend) in problem.unspecified() {
            let is_ground = |inner: Var| match problem.symbols[inner].role {
                Role::Bound => false,
                Role::Unspecified { .. } => ground.contains(&inner),
                _ => true,
            };
            let is_ground = dividend.variables().all(is_ground);
            ground.extend(is_ground.then_some(var));
            dividend
                .variables()
                .for_each(|inner| self.names.bind(inner));
            let (sum, denominator) = equation::fraction(dividend);
            let text = self
                .notation
                .by_zero(function, &sum, &denominator, &self.names);
            match is_ground {
                true => self.name_term(var, text, opening, closing),
                false => self.names.set(var, text),
            }
        }
    }

    fn name_term(
        &mut self,
        var: Var,
        mut text: String,
        opening: &mut String,
        closing: &mut String,
    ) {
        if text.len() > MAX_INLINE_QUOTIENT {
            let name = self.names.fresh("q");
            if let Some(frame) = self.notation.term_definition(&name) {
                opening.extend([&frame.open, &text, frame.separator]);
                closing.push_str(&frame.close);
                text = name;
            }
        }
        self.names.set(var, text);
    }

    fn print(&mut self, item: Item, text: &mut String) {
        match item {
            Item::Text(part) => text.push_str(&part),
            Item::Name(formula, name) => drop(self.shared.insert(formula, name)),
            Item::Forget(formula) => drop(self.shared.remove(&formula)),
            Item::Scope(formula) => self.scope(formula),
            Item::Use(formula, nested) => match self.shared.get(&formula.positive()) {
                Some(name) if formula.is_negated() => text.push_str(&self.notation.negation(name)),
                Some(name) => text.push_str(name),
                None => self.items.push(Item::Spell(formula, nested)),
            },
            Item::Spell(formula, nested) => {
                let negated = formula.is_negated();
                let (frame, operands) = match formula.kind() {
                    Kind::Atom(atom) => return text.push_str(&self.literal(atom, !negated)),
                    Kind::And(operands) if operands.is_empty() => {
                        return text.push_str(self.notation.truth(!negated));
                    }
                    Kind::And(_) => {
                        let operands = formula.operands().map(|operand| Item::Use(operand, true));
                        (self.notation.junction(!negated, nested), operands.collect())
                    }
                    Kind::Quantified(quantifier, vars, body) => {
                        let dual =
                            matches!(quantifier, Quantifier::Exists | Quantifier::InfinitelyMany);
                        vars.iter().for_each(|var| self.names.bind(*var));
                        let binding = Binding {
                            quantifier: *quantifier,
                            negated,
                            vars,
                        };
                        let frame = self.notation.quantifier(binding, nested, &self.names);
                        (
                            frame,
                            vec![Item::Scope(body.clone().negate_if(negated && dual))],
                        )
                    }
                };
                text.push_str(&frame.open);
                self.items.push(Item::Text(frame.close));
                for (index, operand) in operands.into_iter().enumerate().rev() {
                    self.items.push(operand);
                    (self.items).extend((index > 0).then(|| Item::Text(frame.separator.into())));
                }
            }
        }
    }

    fn literal(&self, atom: &Atom, holds: bool) -> String {
        let (notation, names) = (self.notation, &self.names);
        match atom {
            Atom::Bool(var) if holds => names[*var].to_owned(),
            Atom::Bool(var) => notation.negation(&names[*var]),
            Atom::Linear(form, crate::formula::Test::In(class)) => {
                let offset = (-&class.remainder).rem_euclid(&class.modulus);
                let offset = Some(offset).filter(|offset| *offset <= class.remainder);
                let term = form.minus(&offset.map_or(class.remainder.clone(), |offset| -offset));
                notation.divisibility(&class.modulus, &term, holds, names)
            }
            Atom::Linear(form, test) => {
                notation.equation(&Equation::of_test(form, test, holds), names)
            }
            Atom::Sign(term, sign) => {
                notation.equation(&Equation::of_sign(term, *sign, holds), names)
            }
            Atom::Root { .. } => notation.root(atom, holds, names),
        }
    }

    fn scope(&mut self, formula: Formula) {
        let mut definitions = Vec::new();
        for part in self.repeated_parts(&formula) {
            let name = self.names.fresh("t");
            let Some(frame) = self.notation.definition(&name) else {
                break;
            };
            (self.items).extend([Item::Text(frame.close), Item::Forget(part.clone())]);
            definitions.extend([
                Item::Text(frame.open),
                Item::Spell(part.clone(), false),
                Item::Text(frame.separator.into()),
                Item::Name(part, name),
            ]);
        }
        self.items.push(Item::Use(formula, false));
        self.items.extend(definitions.into_iter().rev());
    }

    /// The unnamed compound parts that occur twice outside inner quantifiers, parts before wholes.
    fn repeated_parts(&self, formula: &Formula) -> Vec<Formula> {
        if formula.size() <= MAX_UNSHARED {
            return Vec::new();
        }
        let is_open = |part: &Formula| part.atom().is_none() && !self.shared.contains_key(part);
        let (mut order, mut uses) = (Vec::new(), FxHashMap::<Formula, u32>::default());
        formula.positive().fold(
            |part| {
                let operands = part.operands().map(|operand| operand.positive());
                let operands: Vec<_> = operands.filter(is_open).collect();
                for operand in &operands {
                    *uses.entry(operand.clone()).or_default() += 1;
                }
                Visit::Below(operands)
            },
            |part, _| order.push(part.clone()),
        );
        order.retain(|part| uses.get(part) > Some(&1));
        order
    }
}

fn sort_name(sort: Sort) -> &'static str {
    match sort {
        Sort::Bool => "Bool",
        Sort::Int => "Int",
        Sort::Real => "Real",
    }
}
