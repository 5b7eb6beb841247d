//! A decomposition of the plane as an SVG picture.

use std::f64::consts::PI;

use samara_runtime::Context;

use crate::algebra::Point;
use crate::number::Dyadic;
use crate::real::cad::cells::{Entry, Listing};
use crate::real::cad::stack::{Nullified, Stack};
use crate::support::{Fallible, Solving};

/// The side of the square that is drawn in, and the margin around it.
const SIDE: f64 = 480.0;
const MARGIN: f64 = 70.0;
/// The vertical lines on which the curves over one sector are evaluated.
const COLUMNS: usize = 48;

const STYLE: &str = "text{font:13px sans-serif;fill:#444}path{stroke:#444}\
    polygon.true{fill:#9ecae9}polygon.false{fill:none}polygon.ignored{fill:#eee}\
    polyline{fill:none;stroke:#999;stroke-width:1}polyline.true{stroke:#08519c;stroke-width:2.5}\
    circle{fill:#fff;stroke:#666}circle.true{fill:#08519c;stroke:#08519c}";

/// The part of an axis that is shown.
struct Window {
    low: f64,
    high: f64,
}

impl Window {
    fn around(values: impl Iterator<Item = f64>) -> Window {
        let finite = values.filter(|value| value.abs() < 1e100);
        let (low, high) = finite
            .fold(None, |span, x| {
                Some(span.map_or((x, x), |(a, b)| (x.min(a), x.max(b))))
            })
            .unwrap_or_default();
        let pad = if high > low {
            (high - low) / 5.0
        } else {
            1.0 + low.abs() / 5.0
        };
        Window {
            low: low - pad,
            high: high + pad,
        }
    }

    /// From 0 to 1 inside the window. Far values are clamped, since viewers mistreat them.
    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(-20.0, 20.0)
    }

    /// A few round values inside the window: the share of each, and its text.
    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let rough = (self.high - self.low) / 8.0;
        let power = 10_f64.powf(rough.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        let step = steps.find(|&step| step >= rough).unwrap_or(10.0 * power);
        let (first, exponent) = ((self.low / step).ceil(), (step.log10() + 1e-9).floor());
        let values = (0..9).map(move |k| (first + f64::from(k)) * step);
        values
            .filter(|&value| value <= self.high)
            .map(move |value| {
                let text = match exponent {
                    -4.0..=4.0 => format!("{value:.*}", (-exponent) as usize),
                    _ if value == 0.0 => "0".to_owned(),
                    _ => format!(
                        "{value:.*e}",
                        (value.abs().log10() - exponent + 1e-9) as usize
                    ),
                };
                (self.share(value), text)
            })
    }
}

struct Canvas {
    x: Window,
    y: Window,
    /// The first variable goes up, and the second across.
    is_turned: bool,
    /// Areas, curves and points, in the order in which they are painted.
    layers: [String; 3],
}

impl Canvas {
    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        let [across, up] = self.turn([self.x.share(x), self.y.share(y)]);
        (SIDE * across, SIDE * (1.0 - up))
    }

    /// From the order of the variables to that of the picture.
    fn turn<T>(&self, [first, second]: [T; 2]) -> [T; 2] {
        if self.is_turned {
            [second, first]
        } else {
            [first, second]
        }
    }

    fn draw(&mut self, entry: &Entry, points: impl Iterator<Item = (f64, f64)>) {
        let class = entry
            .truth
            .map_or("ignored", |truth| if truth { "true" } else { "false" });
        let places: Vec<(f64, f64)> = points.map(|point| self.place(point)).collect();
        let list: Vec<String> = places
            .iter()
            .map(|(x, y)| format!("{x:.1},{y:.1}"))
            .collect();
        let (layer, tag, geometry) =
            match entry.index.iter().filter(|&&place| place % 2 == 1).count() {
                2 => (0, "polygon", format!(r#"points="{}""#, list.join(" "))),
                1 => (1, "polyline", format!(r#"points="{}""#, list.join(" "))),
                _ => (
                    2,
                    "circle",
                    format!(r#"cx="{:.1}" cy="{:.1}" r="3""#, places[0].0, places[0].1),
                ),
            };
        let title = format!("cell ({}, {})", entry.index[0], entry.index[1]);
        self.layers[layer] +=
            &format!("<{tag} class=\"{class}\" {geometry}><title>{title}</title></{tag}>\n");
    }
}

impl Listing {
    /// Draws a listing in two variables, which have these names.
    pub(crate) fn picture(&self, names: [&str; 2], cx: &Context<'_>) -> Fallible<String> {
        let value = |entry: &Entry, axis: usize| entry.sample[axis].approximate();
        let stacks: Vec<&[Entry]> = self
            .entries
            .chunk_by(|a, b| a.index[0] == b.index[0])
            .collect();
        // Over the unbounded sectors nothing happens but that curves run off.
        let inner = if stacks.len() > 1 {
            &stacks[1..stacks.len() - 1]
        } else {
            &stacks[..]
        };
        let window = |axis: usize| {
            let sections = inner
                .iter()
                .copied()
                .flatten()
                .filter(|entry| entry.index[axis].is_multiple_of(2));
            Window::around(sections.map(|entry| value(entry, axis)))
        };
        let mut canvas = Canvas {
            x: window(0),
            y: window(1),
            is_turned: names[0] == "y" || names[1] == "x",
            layers: Default::default(),
        };
        for (at, stack) in stacks.iter().enumerate() {
            let edge = |at: Option<usize>, far: f64| {
                at.and_then(|at| stacks.get(at))
                    .map_or(far, |stack| value(&stack[0], 0))
            };
            let columns = match at % 2 {
                1 => vec![(
                    value(&stack[0], 0),
                    stack
                        .iter()
                        .skip(1)
                        .step_by(2)
                        .map(|entry| value(entry, 1))
                        .collect(),
                )],
                _ => self.columns(
                    edge(at.checked_sub(1), canvas.x.low),
                    edge(Some(at + 1), canvas.x.high),
                    stack.len(),
                    cx,
                )?,
            };
            // Section `k` from 1, with the infinities around them.
            let curve = |k: usize| {
                let height = move |heights: &Vec<f64>| match k {
                    0 => f64::NEG_INFINITY,
                    _ => heights.get(k - 1).copied().unwrap_or(f64::INFINITY),
                };
                columns
                    .iter()
                    .map(move |(x, heights)| (*x, height(heights)))
            };
            for (cell, entry) in stack.iter().enumerate() {
                match cell % 2 {
                    1 => canvas.draw(entry, curve(cell / 2 + 1)),
                    _ => canvas.draw(entry, curve(cell / 2).chain(curve(cell / 2 + 1).rev())),
                }
            }
        }
        Ok(frame(&canvas, names))
    }

    /// The heights of the sections on vertical lines that crowd toward the ends of a sector.
    fn columns(
        &self,
        low: f64,
        high: f64,
        cells: usize,
        cx: &Context<'_>,
    ) -> Fallible<Vec<(f64, Vec<f64>)>> {
        let share = |k: usize| {
            ((1.0 - (PI * k as f64 / COLUMNS as f64).cos()) / 2.0).clamp(1e-6, 1.0 - 1e-6)
        };
        let xs: Vec<f64> = (0..=COLUMNS)
            .map(|k| low + (high - low) * share(k))
            .filter(|x| x.is_finite())
            .collect();
        let mut columns = cx.siblings(&xs, 20_000, |&x, cx| {
            let base = Point::default().with_rational(Dyadic::from_f64(x).to_rational());
            let stack = Stack::new(
                base,
                &self.basis.levels[1],
                |_| true,
                Nullified::Nothing,
                cx,
            )?;
            Ok((
                x,
                stack
                    .sections
                    .iter()
                    .map(|section| section.root.approximate())
                    .collect::<Vec<f64>>(),
            ))
        })?;
        // In a very thin sector, rounding may put a line outside it.
        columns.retain(|(_, heights)| 2 * heights.len() + 1 == cells);
        Ok(columns)
    }
}

fn frame(canvas: &Canvas, names: [&str; 2]) -> String {
    let [x, y] = canvas.turn(names).map(|name| {
        let name = name.replace(
            |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'),
            "\u{fffd}",
        );
        name.replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
    });
    let (size, end) = (SIDE + 2.0 * MARGIN, SIDE + MARGIN);
    let (middle, below, beside) = (size / 2.0, end + 44.0, 16.0);
    let [across, up] = canvas.turn([&canvas.x, &canvas.y]);
    let span = |name: &str, window: &Window| {
        format!(
            "{name}<title>{name} from {:.3} to {:.3}</title>",
            window.low, window.high
        )
    };
    let (horizontal, vertical) = (span(&x, across), span(&y, up));
    let mut ticks = String::new();
    for (share, text) in across.ticks() {
        let (x, y) = (MARGIN + SIDE * share, end + 20.0);
        ticks += &format!(
            "<path d=\"M{x:.1} {end}v5\"/><text x=\"{x:.1}\" y=\"{y}\" text-anchor=\"middle\">{text}</text>\n"
        );
    }
    for (share, text) in up.ticks() {
        let (x, y) = (MARGIN - 8.0, end - SIDE * share);
        ticks += &format!(
            "<path d=\"M{MARGIN} {y:.1}h-5\"/><text x=\"{x}\" y=\"{y:.1}\" dy=\"4\" text-anchor=\"end\">{text}</text>\n"
        );
    }
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{size}" height="{size}" viewBox="0 0 {size} {size}">
<style>{STYLE}</style>
<rect width="{size}" height="{size}" fill="#fff"/>
<svg x="{MARGIN}" y="{MARGIN}" width="{SIDE}" height="{SIDE}">
{}</svg>
<rect x="{MARGIN}" y="{MARGIN}" width="{SIDE}" height="{SIDE}" fill="none" stroke="#444"/>
{ticks}<text x="{middle}" y="{below}" text-anchor="middle">{horizontal}</text>
<text transform="translate({beside} {middle}) rotate(-90)" text-anchor="middle">{vertical}</text>
</svg>
"##,
        canvas.layers.concat()
    )
}
