//! z3's commands `minimize`, `maximize` and `assert-soft`.

use std::sync::Arc;

use super::script::{Assertion, Script, command};
use super::sexpr::Tree;
use crate::Problem;
use crate::formula::{Comparison, Formula, Linear, Sort, Term, Var};
use crate::number::{Int, Rational};
use crate::syntax::elaborate::Operand;
use crate::syntax::{Direction, Fault, Span};

pub(crate) struct Goal {
    /// The term as it was written, or the `:id` of a group of soft assertions.
    name: String,
    kind: Kind,
}

enum Kind {
    Term(Direction, Operand),
    /// It costs so much if it is false.
    Soft(Formula, Rational),
}

/// An objective, as a free variable of a problem.
pub(crate) struct Target {
    pub(crate) var: Var,
    pub(crate) direction: Direction,
}

impl Script {
    /// Carries out one of the three commands.
    pub(crate) fn add_goal(&mut self, tree: &Arc<Tree>) -> Result<(), Fault> {
        let root = tree.root();
        let (name, arguments) = command(root)?;
        let Some((term, attributes)) = arguments.split_first() else {
            return Err(root.span().fault(format!("`{name}` needs a term")));
        };
        let (is_soft, mut id, mut weight) = (name == "assert-soft", None, Rational::ONE);
        for pair in attributes.chunks(2) {
            match (pair[0].text(), pair) {
                (":id", [_, value]) => id = Some(value.text().to_owned()),
                (":weight" | ":dweight", [_, value]) if is_soft => {
                    let operand = self.evaluate(tree, value.index)?;
                    let constant = self.elaborator.number(operand)?.as_constant();
                    weight = constant.ok_or_else(|| value.expected("a constant"))?;
                }
                _ if is_soft => return Err(pair[0].expected("`:weight` or `:id`, with a value")),
                _ => return Err(pair[0].expected("`:id`, with a value")),
            }
        }
        let goal = if is_soft {
            Goal {
                name: id.unwrap_or_default(),
                kind: Kind::Soft(self.formula(tree, *term)?, weight),
            }
        } else {
            let operand = self.evaluate(tree, term.index)?;
            self.elaborator.number(operand.clone())?;
            let direction = match name {
                "minimize" => Direction::Minimize,
                _ => Direction::Maximize,
            };
            Goal {
                name: id.unwrap_or_else(|| term.text().to_owned()),
                kind: Kind::Term(direction, operand),
            }
        };
        self.assertions.push(Assertion {
            goal: Some(Arc::new(goal)),
            ..Assertion::new(Formula::TRUE, None)
        });
        Ok(())
    }

    pub(crate) fn has_goals(&self) -> bool {
        self.assertions.iter().any(|it| it.goal.is_some())
    }

    /// The objectives in order. Soft assertions with one name are one, in the place of the first.
    fn groups(&self) -> Vec<Vec<Arc<Goal>>> {
        let mut groups: Vec<Vec<Arc<Goal>>> = Vec::new();
        for goal in self.assertions.iter().filter_map(|it| it.goal.clone()) {
            let is_soft = |goal: &Goal| matches!(goal.kind, Kind::Soft(..));
            let joins = |first: &Goal| is_soft(&goal) && is_soft(first) && first.name == goal.name;
            match groups.iter_mut().find(|group| joins(&group[0])) {
                Some(group) => group.push(goal),
                None => groups.push(vec![goal]),
            }
        }
        groups
    }

    pub(crate) fn objective_names(&self) -> Vec<String> {
        (self.groups().iter().map(|it| it[0].name.clone())).collect()
    }

    /// A formula as a problem with further free variables, among them one for each objective.
    pub(crate) fn with_objectives(
        &mut self,
        formula: Formula,
    ) -> Result<(Problem, Vec<Target>), Fault> {
        let (mark, mut conjuncts) = (self.elaborator.mark(), vec![formula]);
        let groups = self.groups().into_iter();
        let targets = groups.map(|group| self.target(&group, &mut conjuncts));
        let targets: Result<Vec<Target>, Fault> = targets.collect();
        let result = targets.map(|targets| (self.problem(Formula::and(conjuncts)), targets));
        self.elaborator.retire(mark);
        result
    }

    fn target(
        &mut self,
        group: &[Arc<Goal>],
        conjuncts: &mut Vec<Formula>,
    ) -> Result<Target, Fault> {
        let (mut penalty, mut objective) = (Term::default(), None);
        for goal in group {
            match &goal.kind {
                Kind::Term(direction, term) => objective = Some((*direction, term.clone())),
                Kind::Soft(formula, weight) => {
                    let var = self.elaborator.declare("", Sort::Int);
                    let is = |comparison, value: i32| {
                        Formula::compare_int(Linear::from(var).plus(&Int::from(-value)), comparison)
                    };
                    conjuncts.extend([is(Comparison::AtLeast, 0), is(Comparison::AtMost, 1)]);
                    conjuncts.push(Formula::iff(formula.clone(), is(Comparison::AtMost, 0)));
                    penalty.add_monomial(vec![(var, 1)], weight.clone());
                }
            }
        }
        let (value, span) = (penalty.into(), Span::default());
        let (direction, term) = objective.unwrap_or((Direction::Minimize, Operand { value, span }));
        let (var, equation) = self.elaborator.name_term("", term)?;
        conjuncts.push(equation);
        Ok(Target { var, direction })
    }
}
