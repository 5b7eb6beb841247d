//! `samara cells`.

use std::io::Write;
use std::path::PathBuf;

use clap::Args;
use samara_solver::runtime::Context;
use samara_solver::{Cell, Decomposition, Domain};
use serde_json::json;

use crate::failure::Failure;
use crate::input::{Input, Source};
use crate::output::{self, Listing};
use crate::run::Run;
use crate::structure::Structure;

/// List the cells of a cylindrical algebraic decomposition, with sample points and truth values
#[derive(Args)]
#[command(after_help = "Example: samara cells -e 'x^2 + y^2 < 1' --svg disc.svg")]
pub(crate) struct Cells {
    /// The form of the list
    #[arg(long, default_value = "text")]
    output: Listing,
    /// Also draw the cells of two variables
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    run: Run,
}

impl Cells {
    pub(crate) fn run(&self) -> Result<(), Failure> {
        let solver = self.run.solver();
        let read = |mut source: Source| {
            source.domain.get_or_insert(Domain::Real);
            source.problem()
        };
        let draw = |cx: &Context<'_>, decomposition: Decomposition| {
            let picture = self.svg.as_ref().map(|_| decomposition.to_svg_in(cx));
            Ok((decomposition, picture.transpose()?))
        };
        let (decomposition, picture) = self.run.solve(
            &solver,
            &self.input,
            None,
            |cx, source| draw(cx, solver.cells_in(cx, &read(source)?)?),
            |node, source| {
                let decomposition = solver.cells_on(node, &read(source)?)?;
                (decomposition.map(|it| node.run(|cx| draw(cx, it)))).transpose()
            },
        )?;
        if let (Some(path), Some(picture)) = (&self.svg, picture) {
            output::save(path, |file| file.write_all(picture.as_bytes()))?;
        }
        let describe = |cell: &Cell| {
            let sample: Vec<_> = cell.sample().iter().map(output::json_value).collect();
            let signs = cell
                .signs()
                .map(|sign| ['-', '0', '+'][(sign as i8 + 1) as usize]);
            json!({
                "index": cell.index(),
                "dimension": cell.dimension(),
                "sample": sample,
                "truth": cell.truth(),
                "signs": String::from_iter(signs),
            })
        };
        match self.output {
            Listing::Text => output::print(decomposition),
            Listing::Json => {
                let cells: Vec<_> = decomposition.cells().iter().map(describe).collect();
                let mut structure = Structure::default();
                let polynomials = structure.polynomials(&decomposition.polynomials());
                output::print(structure.finish(json!({
                    "variables": decomposition.variables(),
                    "cells": cells,
                    "polynomials": polynomials,
                })))
            }
        }
    }
}
