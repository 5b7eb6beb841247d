//! The notations, and how to tell them apart.

use std::path::Path;

use crate::formula::Sort;

/// A notation for problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// Formulas as people type them: `forall x. exists y. 2y = x or 2y = x + 1`.
    Infix,
    /// SMT-LIB 2.6.
    SmtLib,
    /// The input files of QEPCAD B.
    Qepcad,
    /// The matrices of inequalities of cdd and lrs. Their variables are `x1`, `x2` and so on.
    Ine,
    /// The sets of isl.
    Isl,
}

/// What variables range over where the input does not say.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Domain {
    /// The integers.
    Int,
    /// The real numbers.
    Real,
}

impl From<Domain> for Sort {
    fn from(domain: Domain) -> Sort {
        match domain {
            Domain::Int => Sort::Int,
            Domain::Real => Sort::Real,
        }
    }
}

impl Format {
    /// The format that a file's extension names, in any letter case.
    pub fn from_path(path: &Path) -> Option<Format> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "txt" => Some(Format::Infix),
            "smt2" | "smt" => Some(Format::SmtLib),
            "qepcad" => Some(Format::Qepcad),
            "ine" | "ext" => Some(Format::Ine),
            "isl" => Some(Format::Isl),
            _ => None,
        }
    }

    /// The format that a text appears to have.
    pub fn detect(text: &str) -> Format {
        let body = &text[super::title::length(text)..];
        if super::smtlib::recognizes(body) {
            Format::SmtLib
        } else if super::qepcad::recognizes(body) {
            Format::Qepcad
        } else if super::isl::recognizes(body) {
            Format::Isl
        } else if super::ine::recognizes(text) {
            Format::Ine
        } else {
            Format::Infix
        }
    }
}
