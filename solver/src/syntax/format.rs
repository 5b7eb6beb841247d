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
    /// The matrices of cdd and lrs, of inequalities or of generators. Their variables are `x1`, `x2` and so on.
    Ine,
    /// The sets of isl.
    Isl,
    /// LattE's matrices of inequalities, which have no `begin` and no `end`.
    Latte,
    /// LattE's matrices of vertices, which look just the same.
    LatteVertices,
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
        let extension = |path: &Path| Some(path.extension()?.to_str()?.to_ascii_lowercase());
        let inner = extension(Path::new(path.file_stem()?));
        match extension(path)?.as_str() {
            "latte" if inner.as_deref() == Some("vrep") => Some(Format::LatteVertices),
            "vrep" => Some(Format::LatteVertices),
            "latte" | "hrep" => Some(Format::Latte),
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
        } else if super::ine::recognizes_latte(text) {
            Format::Latte
        } else {
            Format::Infix
        }
    }
}
