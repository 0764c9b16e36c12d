//! Charts as SVG. They hold only numbers, so no name has to be escaped here.

use std::error::Error;
use std::f64::consts::TAU;
use std::io;
use std::ops::Range;

use maud::{Markup, PreEscaped};
use plotters::coord::Shift;
use plotters::prelude::*;
use switchlearn_model::ModeId;

use crate::palette::rgb;
use crate::text::{Exact, rounded};

const INK: RGBColor = RGBColor(29, 36, 48);
const FAINT: RGBColor = RGBColor(150, 158, 170);
const ALARM: RGBColor = RGBColor(178, 34, 34);
const FONT: (&str, u32) = ("sans-serif", 14);
/// Larger values are left out, since the axes cannot span them.
const LARGEST: f64 = 1e150;

/// Eigenvalues against the unit circle. Those outside it stand out.
pub(super) fn spectrum(values: &[[f64; 2]]) -> io::Result<Markup> {
    let reach = 1.12 * values.iter().map(|&[re, im]| re.hypot(im)).fold(1.0, f64::max);
    svg((150, 150), |area| {
        let mut chart = ChartBuilder::on(area).build_cartesian_2d(-reach..reach, -reach..reach)?;
        let circle = (0..=72).map(|turn| (f64::from(turn) * TAU / 72.0).sin_cos());
        chart.draw_series(LineSeries::new([(-reach, 0.0), (reach, 0.0)], FAINT.mix(0.5)))?;
        chart.draw_series(LineSeries::new([(0.0, -reach), (0.0, reach)], FAINT.mix(0.5)))?;
        chart.draw_series(LineSeries::new(circle, FAINT))?;
        let size = if values.len() > 20 { 2 } else { 3 };
        chart.draw_series(values.iter().map(|&[re, im]| {
            let color = if rounded(re.hypot(im)) > 1.0 { ALARM } else { INK };
            Circle::new((re, im), size, color.filled())
        }))?;
        Ok(())
    })
}

/// One variable over the steps of a run, on the colours of their modes.
pub(super) fn run(observed: &[f64], predicted: &[f64], modes: &[ModeId]) -> io::Result<Markup> {
    let points = |values: &[f64]| {
        let points = values.iter().enumerate().map(|(step, &value)| (step as f64, value));
        points.filter(|(_, value)| value.abs() < LARGEST).collect::<Vec<_>>()
    };
    let steps = (observed.len() - 1).max(1);
    let (observed, predicted) = (points(observed), points(predicted));
    let values = span(observed.iter().chain(&predicted).map(|&(_, value)| value));
    svg((380, 190), |area| {
        let mut chart = ChartBuilder::on(area)
            .margin(8)
            .x_label_area_size(20)
            .y_label_area_size(58)
            .build_cartesian_2d(0.0..steps as f64, values.clone())?;
        chart.draw_series(modes.iter().enumerate().map(|(step, &mode)| {
            let [r, g, b] = rgb(mode);
            let corners = [(step as f64, values.end), (step as f64 + 1.0, values.start)];
            Rectangle::new(corners, RGBColor(r, g, b).mix(0.6).filled())
        }))?;
        let tick = |&value: &f64| {
            // A tick at zero is a sum of steps, and so may miss zero by a rounding error.
            let is_zero = value.abs() < 1e-9 * (values.end - values.start);
            Exact(if is_zero { 0.0 } else { rounded(value) }).to_string()
        };
        chart
            .configure_mesh()
            .disable_mesh()
            .x_labels(steps.min(6) + 1)
            .y_labels(5)
            .x_label_formatter(&|step| format!("{step:.0}"))
            .y_label_formatter(&tick)
            .label_style(FONT)
            .axis_style(FAINT)
            .draw()?;
        chart.draw_series(LineSeries::new(predicted, INK.stroke_width(1)))?;
        chart.draw_series(observed.into_iter().map(|point| Circle::new(point, 2, INK.filled())))?;
        Ok(())
    })
}

/// An axis around the values, long enough for its ticks to differ in five digits.
fn span(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) = (values.map(|value| (value, value)))
        .reduce(|(low, high), (value, _)| (low.min(value), high.max(value)))
        .unwrap_or_default();
    let size = low.abs().max(high.abs());
    let margin = if size < 1.0 / LARGEST { 1.0 } else { (0.06 * (high - low)).max(5e-4 * size) };
    low - margin..high + margin
}

fn svg(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), Box<dyn Error + Send + Sync>>,
) -> io::Result<Markup> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    draw(&area).and_then(|()| Ok(area.present()?)).map_err(io::Error::other)?;
    drop(area);
    Ok(PreEscaped(text))
}
