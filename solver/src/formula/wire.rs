//! Formulas in messages between nodes: each shared part once, after its operands.

use std::cmp::Ordering;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Atom, Formula, Kind, Quantifier, Var, Visit};

/// Operands are places among the earlier parts.
#[derive(Serialize, Deserialize)]
enum Part {
    Atom(Atom),
    And(Vec<usize>),
    Quantified(Quantifier, Vec<Var>, usize),
    Not(usize),
}

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut parts = Vec::new();
        self.fold(
            |formula| {
                Visit::Below(match formula.kind() {
                    _ if formula.is_negated() => vec![formula.positive()],
                    Kind::Quantified(_, _, body) => vec![body.clone()],
                    _ => formula.operands().collect(),
                })
            },
            |formula, operands| {
                parts.push(match formula.kind() {
                    _ if formula.is_negated() => Part::Not(operands[0]),
                    Kind::Atom(atom) => Part::Atom(atom.clone()),
                    Kind::And(_) => Part::And(operands),
                    Kind::Quantified(quantifier, vars, _) => {
                        Part::Quantified(*quantifier, vars.clone(), operands[0])
                    }
                });
                parts.len() - 1
            },
        );
        parts.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
        let missing = || D::Error::custom("a formula lacks a part");
        let mut built: Vec<Formula> = Vec::new();
        for part in Vec::deserialize(deserializer)? {
            let get = |place: usize| built.get(place).cloned().ok_or_else(missing);
            built.push(match part {
                Part::Atom(atom) => atom.into(),
                Part::And(places) => {
                    Formula::and(places.into_iter().map(get).collect::<Result<Vec<_>, _>>()?)
                }
                Part::Quantified(quantifier, vars, body) => {
                    Formula::quantified(quantifier, vars, get(body)?)
                }
                Part::Not(place) => !get(place)?,
            });
        }
        built.pop().ok_or_else(missing)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Ordering")]
pub(super) enum Side {
    Less,
    Equal,
    Greater,
}
