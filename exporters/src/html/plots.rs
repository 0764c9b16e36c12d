//! Plots as SVG. The library escapes their text.

use std::error::Error;
use std::f64::consts::TAU;
use std::io;

use maud::{Markup, PreEscaped};
use plotters::coord::Shift;
use plotters::prelude::*;

use crate::text::rounded;

pub(super) const INK: RGBColor = RGBColor(29, 36, 48);
pub(super) const FAINT: RGBColor = RGBColor(150, 158, 170);
pub(super) const ALARM: RGBColor = RGBColor(178, 34, 34);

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

pub(super) fn svg(
    size: (u32, u32),
    draw: impl FnOnce(&DrawingArea<SVGBackend<'_>, Shift>) -> Result<(), Box<dyn Error + Send + Sync>>,
) -> io::Result<Markup> {
    let mut text = String::new();
    let area = SVGBackend::with_string(&mut text, size).into_drawing_area();
    draw(&area).and_then(|()| Ok(area.present()?)).map_err(io::Error::other)?;
    drop(area);
    Ok(PreEscaped(text))
}
