//! Line charts, scatters and heat maps, drawn by kuva.

use std::sync::Arc;

use kuva::prelude::*;

use super::page::{COLOURS, Svg};
use crate::math::significant;

const WIDTH: f64 = 560.0;
const HEIGHT: f64 = 400.0;

#[derive(Clone)]
pub enum Scale {
    Linear,
    Log,
    /// They stand at 1, 2, 3, …
    Categories(Vec<String>),
}

impl Scale {
    /// Logarithmic for positive values that span a wide range.
    pub fn fitting(values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = extent(values);
        if low > 0.0 && high >= 20.0 * low { Self::Log } else { Self::Linear }
    }

    fn can_show(&self, value: f64) -> bool {
        value.is_finite() && (value > 0.0 || !matches!(self, Self::Log))
    }

    fn is_log(&self) -> bool {
        matches!(self, Self::Log)
    }
}

pub struct Axis {
    /// With the unit.
    pub label: String,
    pub scale: Scale,
}

impl Axis {
    pub fn new(label: impl Into<String>, scale: Scale) -> Self {
        Self { label: label.into(), scale }
    }
}

/// Values that an axis cannot show, such as NaN, are left out.
pub struct Chart {
    x: Axis,
    y: Axis,
    plots: Vec<Plot>,
    drawn: Vec<(f64, f64)>,
}

impl Chart {
    pub fn new(x: Axis, y: Axis) -> Self {
        Self { x, y, plots: Vec::new(), drawn: Vec::new() }
    }

    pub fn line(&mut self, colour: usize, points: impl IntoIterator<Item = (f64, f64)>) {
        match self.admit(points) {
            points if points.len() < 2 => self.dots(colour, points),
            points => {
                let line =
                    LinePlot::new().with_data(points).with_color(COLOURS[colour % COLOURS.len()]);
                self.plots.push(Plot::Line(line.with_stroke_width(2.0)));
            }
        }
    }

    pub fn dots(&mut self, colour: usize, points: impl IntoIterator<Item = (f64, f64)>) {
        let points = self.admit(points);
        if !points.is_empty() {
            let (size, opacity) = if points.len() > 100 { (2.2, 0.5) } else { (3.5, 0.75) };
            let dots =
                ScatterPlot::new().with_data(points).with_color(COLOURS[colour % COLOURS.len()]);
            self.plots.push(Plot::Scatter(dots.with_size(size).with_marker_opacity(opacity)));
        }
    }

    /// Each row is x, and the low and the high y.
    pub fn band(&mut self, colour: usize, rows: impl IntoIterator<Item = [f64; 3]>) {
        let fits = |&[x, low, high]: &[f64; 3]| {
            self.x.scale.can_show(x) && self.y.scale.can_show(low) && self.y.scale.can_show(high)
        };
        let rows: Vec<[f64; 3]> = rows.into_iter().filter(fits).collect();
        if rows.len() > 1 {
            self.drawn.extend(rows.iter().flat_map(|&[x, low, high]| [(x, low), (x, high)]));
            let [x, low, high] =
                [0, 1, 2].map(|column| Vec::from_iter(rows.iter().map(|row| row[column])));
            let band = BandPlot::new(x, low, high).with_color(COLOURS[colour % COLOURS.len()]);
            self.plots.push(Plot::Band(band.with_opacity(0.22)));
        }
    }

    pub fn draw(self) -> Option<Svg> {
        let Self { x, y, plots, drawn } = self;
        if plots.is_empty() {
            return None;
        }
        let (left, right) = limits(&x.scale, drawn.iter().map(|point| point.0));
        // From zero, a difference that is mere noise looks as small as it is.
        let origin = (!y.scale.is_log()).then_some(0.0);
        let (bottom, top) = limits(&y.scale, drawn.iter().map(|point| point.1).chain(origin));
        let mut layout = frame(&plots, &x.label, &y.label)
            .with_x_axis_min(left)
            .with_x_axis_max(right)
            .with_y_axis_min(bottom)
            .with_y_axis_max(top)
            .with_x_tick_format(numbers())
            .with_y_tick_format(numbers());
        (layout.log_x, layout.log_y) = (x.scale.is_log(), y.scale.is_log());
        if let Scale::Categories(names) = x.scale {
            layout = with_categories(layout, names);
        }
        Some(finish(plots, layout))
    }

    fn admit(&mut self, points: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
        let fits = |&(x, y): &(f64, f64)| self.x.scale.can_show(x) && self.y.scale.can_show(y);
        let points: Vec<_> = points.into_iter().filter(fits).collect();
        self.drawn.extend(&points);
        points
    }
}

/// `cells` has a row for each name of `y`, from the bottom up. Each axis is a label and its names.
pub fn heat_map(
    x: (&str, Vec<String>),
    y: (&str, Vec<String>),
    cells: Vec<Vec<f64>>,
    title: &str,
) -> Option<Svg> {
    let values = || cells.iter().flatten().copied();
    values().find(|value| value.is_finite())?;
    let is_log = Scale::fitting(values()).is_log();
    let shade =
        |row: &Vec<f64>| row.iter().map(|&v| if is_log { libm::log10(v) } else { v }).collect();
    let cells: Vec<Vec<f64>> = cells.iter().map(shade).collect();
    let colour =
        |shade: f64| if shade.is_nan() { "#ffffff".into() } else { ColorMap::Viridis.map(shade) };
    let map = Heatmap::new().with_data(cells).with_color_map(ColorMap::Custom(Arc::new(colour)));

    let plots = vec![Plot::Heatmap(map.with_legend(""))];
    let value = move |shade: f64| significant(if is_log { libm::exp10(shade) } else { shade }, 3);
    let layout = frame(&plots, x.0, y.0)
        .with_title(title)
        .with_title_size(14)
        .with_colorbar_tick_format(TickFormat::Custom(Arc::new(value)));
    Some(finish(plots, with_categories(layout, thinned(x.1)).with_y_categories(thinned(y.1))))
}

/// Blanks out names until the rest have room.
fn thinned(names: Vec<String>) -> Vec<String> {
    let every = names.len().div_ceil(10);
    let keep =
        |(index, name): (usize, String)| if index % every == 0 { name } else { String::new() };
    names.into_iter().enumerate().map(keep).collect()
}

fn with_categories(layout: Layout, names: Vec<String>) -> Layout {
    let is_crowded = names.iter().map(String::len).sum::<usize>() > 36;
    let layout = layout.with_x_categories(names);
    if is_crowded { layout.with_x_tick_rotate(-40.0) } else { layout }
}

fn frame(plots: &[Plot], x: &str, y: &str) -> Layout {
    Layout::auto_from_plots(plots)
        .with_width(WIDTH)
        .with_height(HEIGHT)
        .with_x_label(x)
        .with_y_label(y)
}

/// With a `viewBox`, the picture shrinks to a narrow window.
fn finish(plots: Vec<Plot>, layout: Layout) -> Svg {
    let opening = format!("<svg viewBox=\"0 0 {WIDTH} {HEIGHT}\" role=\"img\" ");
    Svg(kuva::render_to_svg(plots, layout).replacen("<svg ", &opening, 1))
}

fn numbers() -> TickFormat {
    TickFormat::Custom(Arc::new(|value| significant(value, 6)))
}

fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// The values' extent with a margin; never an empty range.
fn limits(scale: &Scale, values: impl Iterator<Item = f64>) -> (f64, f64) {
    let (low, high) = extent(values);
    match scale {
        Scale::Categories(names) => (0.5, names.len() as f64 + 0.5),
        Scale::Log => {
            let margin = libm::pow(high / low, 0.03).max((10.0 * low / high).sqrt());
            (low / margin, high * margin)
        }
        Scale::Linear if high == 0.0 => (0.0, 1.0),
        Scale::Linear => {
            let margin = (0.04 * (high - low)).max(1e-3 * high);
            (if low == 0.0 { 0.0 } else { low - margin }, high + margin)
        }
    }
}
