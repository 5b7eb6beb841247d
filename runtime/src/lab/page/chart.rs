//! A chart as data, and how it is drawn.

use std::error::Error;
use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::element::DashedPathElement;
use plotters::prelude::*;

const SIZE: (u32, u32) = (900, 420);
/// The pixels for the titles, and for the legend at the right.
const HEAD: u32 = 56;
const LEGEND: u32 = 220;

/// Okabe and Ito's colours, which the colour-blind can tell apart.
pub(super) const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(240, 228, 66),
];
pub(super) const INK: RGBColor = RGBColor(40, 40, 40);
pub(super) const GREY: RGBColor = RGBColor(140, 140, 140);
pub(super) const PALE: RGBColor = RGBColor(221, 240, 226);

pub(super) type Point = (f64, f64);

pub(super) struct Chart {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    /// In the order of painting.
    pub(super) series: Vec<Series>,
}

/// Its name in the legend, if any, its colour and its shapes. The first stands for it there.
pub(super) struct Series(
    pub(super) String,
    pub(super) RGBColor,
    pub(super) Vec<Shape>,
);

pub(super) enum Shape {
    Line(Vec<Point>),
    Dashes(Vec<Point>),
    /// A dot at `x` and the middle value, with a whisker to the others.
    Estimate(f64, [f64; 3]),
    Block(Point, Point),
    /// A vertical one at `x`.
    Arrow(f64, Range<f64>),
}

#[derive(Clone)]
pub(super) struct Axis {
    label: String,
    range: Range<f64>,
    is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    /// Holds zero and all the values, with round ticks.
    pub(super) fn linear(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = ends(values.into_iter().chain([0.0]));
        let rough = (high - low).max(1e-9) / 8.0;
        let power = 10_f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0].map(|factor| factor * power);
        let step = step.into_iter().find(|&step| step >= rough);
        let step = step.unwrap_or(10.0 * power);
        let (first, last) = ((low / step).floor(), (high / step).ceil().max(1.0));
        let ticks = (first as i64..=last as i64).map(|at| at as f64 * step);
        Self::numbered(label, first * step..last * step, false, ticks)
    }

    /// Holds all the values, which are positive, with some room around them.
    pub(super) fn logarithmic(label: &str, values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = ends(values.into_iter().map(|value| value.max(1e-9)));
        let range = low / 1.25..high * 1.25;
        let factors: &[f64] = match high / low {
            ..4.0 => &[1.0, 1.2, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0],
            ..1000.0 => &[1.0, 2.0, 5.0],
            _ => &[1.0],
        };
        let ticks = (-9..15).flat_map(|power| factors.iter().map(move |f| f * 10_f64.powi(power)));
        let ticks = ticks.filter(|tick| range.contains(tick));
        Self::numbered(label, range.clone(), true, ticks)
    }

    /// A place for each name, at 0, 1, 2 and so on. Of many names, only some are written.
    pub(super) fn named(label: &str, names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(names).collect();
        let stride = ticks.len().div_ceil(16).max(1);
        Self {
            label: label.to_owned(),
            range: -0.5..ticks.len().max(1) as f64 - 0.5,
            is_logarithmic: false,
            ticks: ticks.into_iter().step_by(stride).collect(),
        }
    }

    fn numbered(
        label: &str,
        range: Range<f64>,
        is_logarithmic: bool,
        ticks: impl Iterator<Item = f64>,
    ) -> Self {
        let name = |tick: f64| (tick, ((tick * 1e9).round() / 1e9).to_string());
        Self {
            label: label.to_owned(),
            range,
            is_logarithmic,
            ticks: ticks.map(name).collect(),
        }
    }

    pub(super) fn with_ticks(self, ticks: impl Iterator<Item = f64>) -> Self {
        Self::numbered(&self.label, self.range, self.is_logarithmic, ticks)
    }

    pub(super) fn ends(&self) -> [f64; 2] {
        [self.range.start, self.range.end]
    }
}

fn ends(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let both = values
        .filter(|value| value.is_finite())
        .map(|value| (value, value));
    let ends = both.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    ends.unwrap_or((1.0, 1.0))
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (from, to): (i32, i32)) -> i32 {
        let scale = |value: f64| {
            if self.is_logarithmic {
                value.ln()
            } else {
                value
            }
        };
        let [low, high] = self.ends().map(scale);
        let share = ((scale(*value) - low) / (high - low)).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<H: KeyPointHint>(&self, hint: H) -> Vec<f64> {
        let ticks = self.ticks.iter().map(|tick| tick.0);
        ticks
            .filter(|_| !hint.weight().allow_light_points())
            .collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}

impl ValueFormatter<f64> for Axis {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == *value);
        tick.map_or_else(String::new, |tick| legible(&tick.1, 22))
    }
}

/// At most so many characters, without those that XML forbids. The backend escapes the others.
fn legible(text: &str, most: usize) -> String {
    let forbidden = |c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}');
    let kept = text.chars().take(most).collect::<String>();
    let cut = if kept.len() < text.len() { "…" } else { "" };
    kept.replace(forbidden, " ") + cut
}

impl Chart {
    /// `subject` says what was measured, so that the picture can stand alone.
    pub(super) fn to_svg(&self, subject: &str) -> String {
        let mut svg = String::new();
        let drawn = self.draw(subject, &mut svg);
        drawn.expect("a string takes any drawing");
        svg
    }

    fn draw(&self, subject: &str, svg: &mut String) -> Result<(), Box<dyn Error>> {
        let font = |size: u32| ("sans-serif", size).into_font().color(&INK);
        let area = SVGBackend::with_string(svg, SIZE).into_drawing_area();
        area.fill(&WHITE)?;
        area.draw_text(&legible(&self.title, 90), &font(21), (12, 10))?;
        area.draw_text(&legible(subject, 125), &font(15), (12, 34))?;
        let (plot, legend) = area
            .split_vertically(HEAD)
            .1
            .split_horizontally(SIZE.0 - LEGEND);

        let widths = self
            .y
            .ticks
            .iter()
            .map(|tick| tick.1.chars().count().min(23));
        let mut chart = ChartBuilder::on(&plot)
            .margin(8)
            .x_label_area_size(48)
            .y_label_area_size(40 + 7 * widths.max().unwrap_or(0) as u32)
            .build_cartesian_2d(self.x.clone(), self.y.clone())?;
        chart
            .configure_mesh()
            .bold_line_style(BLACK.mix(0.08))
            .label_style(font(15))
            .axis_desc_style(font(16))
            .x_desc(&self.x.label)
            .y_desc(&self.y.label)
            .draw()?;

        let mut line = 20;
        for Series(name, colour, shapes) in &self.series {
            for shape in shapes {
                shape.draw(&area, *colour, |point| chart.backend_coord(&point))?;
            }
            if let Some(shape) = shapes.first().filter(|_| !name.is_empty()) {
                let place = |(x, y): Point| (x as i32, line + y as i32);
                shape.sample().draw(&legend, *colour, place)?;
                legend.draw_text(&legible(name, 28), &font(15), (36, line - 6))?;
                line += 22;
            }
        }
        Ok(area.present()?)
    }
}

impl Shape {
    /// Its likeness in the legend, in pixels.
    fn sample(&self) -> Self {
        let stroke = vec![(4.0, 0.0), (28.0, 0.0)];
        match self {
            Self::Line(_) => Self::Line(stroke),
            Self::Dashes(_) => Self::Dashes(stroke),
            Self::Estimate(..) => Self::Estimate(16.0, [7.0, 0.0, -7.0]),
            Self::Block(..) => Self::Block((4.0, -7.0), (28.0, 7.0)),
            Self::Arrow(..) => Self::Arrow(16.0, -7.0..7.0),
        }
    }

    fn draw(
        &self,
        area: &DrawingArea<SVGBackend<'_>, plotters::coord::Shift>,
        colour: RGBColor,
        place: impl Fn(Point) -> (i32, i32),
    ) -> Result<(), Box<dyn Error>> {
        let path = |points: &[Point]| points.iter().copied().map(&place).collect::<Vec<_>>();
        let (bold, thin) = (colour.stroke_width(2), colour.stroke_width(1));
        match self {
            Self::Line(points) => area.draw(&PathElement::new(path(points), bold))?,
            Self::Dashes(points) => area.draw(&DashedPathElement::new(path(points), 6, 4, bold))?,
            &Self::Estimate(x, values) => {
                let [low, middle, high] = values.map(|y| place((x, y)));
                let cap = |(x, y): (i32, i32)| [(x, y), (x - 4, y), (x + 4, y), (x, y)];
                area.draw(&PathElement::new([cap(low), cap(high)].concat(), thin))?;
                area.draw(&Circle::new(middle, 4, colour.filled()))?;
            }
            &Self::Block(from, to) => {
                let (a, b) = (place(from), place(to));
                let corners = [(a.0.min(b.0), a.1.min(b.1)), (a.0.max(b.0), a.1.max(b.1))];
                area.draw(&Rectangle::new(corners, colour.filled()))?;
            }
            Self::Arrow(x, heights) => {
                let (tail, (x, y)) = (place((*x, heights.start)), place((*x, heights.end)));
                let back = y + 5 * (tail.1 - y).signum();
                let points = [tail, (x, y), (x - 3, back), (x + 3, back), (x, y)];
                area.draw(&PathElement::new(points, thin))?;
            }
        }
        Ok(())
    }
}
