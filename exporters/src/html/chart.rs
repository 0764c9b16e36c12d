//! One signal over time.

use std::io;
use std::ops::Range;

use maud::Markup;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use switchlearn_model::{Interval, ModeId};

use super::plots::{ALARM, FAINT, INK, svg};
use crate::palette::rgb;
use crate::text::{Exact, rounded, shortened};

const SIZE: (u32, u32) = (400, 212);
/// The width of the plotting area, and of a character of a label, in pixels.
const AREA: f64 = 310.0;
const CHARACTER: f64 = 6.5;
/// The most letters of an event's name that stand upright above the plot.
const UPRIGHT_LETTERS: usize = 8;
const FONT: (&str, u32) = ("sans-serif", 14);
const ENVELOPE: RGBColor = RGBColor(21, 88, 192);
/// Larger values are left out, since the axes cannot span them.
const LARGEST: f64 = 1e150;
/// About one for each pixel. Of longer runs, the lowest and highest points of each stretch are drawn.
const MOST_POINTS: usize = 400;

/// A threshold, drawn as a dashed line.
pub(super) struct Level {
    pub(super) value: f64,
    pub(super) label: String,
    /// A limit is always in view. A guard is if the run comes near it.
    pub(super) is_limit: bool,
}

/// Where an event takes over.
struct Mark {
    step: usize,
    name: String,
    is_upright: bool,
}

/// Each list has an entry for each step, and may end early.
#[derive(Default)]
pub(super) struct Chart<'a> {
    pub(super) name: String,
    /// In seconds.
    pub(super) step: f64,
    pub(super) line: Vec<f64>,
    /// Whether each value of the line lasts for its step.
    pub(super) is_held: bool,
    pub(super) dots: Vec<f64>,
    pub(super) envelope: Vec<Interval>,
    /// They colour the background.
    pub(super) modes: &'a [ModeId],
    /// The steps at which events take over.
    pub(super) events: Vec<(usize, &'a str)>,
    pub(super) levels: Vec<Level>,
}

impl Chart<'_> {
    pub(super) fn draw(&self) -> io::Result<Markup> {
        let lengths =
            [self.line.len() + usize::from(self.is_held), self.dots.len(), self.envelope.len()];
        let steps = lengths.into_iter().fold(2, usize::max) - 1;
        // The axis cannot span the most extreme times either.
        let in_seconds = (1.0 / LARGEST..LARGEST).contains(&self.step);
        let time = |step: usize| step as f64 * if in_seconds { self.step } else { 1.0 };
        let timed = |points: Vec<(usize, f64)>| {
            Vec::from_iter(points.into_iter().map(|(at, value)| (time(at), value)))
        };
        let mut line = thinned(self.line.iter().copied());
        if self.is_held {
            let ends = line.iter().skip(1).map(|&(at, _)| at).chain([self.line.len()]);
            line = line
                .iter()
                .zip(ends)
                .flat_map(|(&(at, value), end)| [(at, value), (end, value)])
                .collect();
        }
        let (line, dots) = (timed(line), timed(thinned(self.dots.iter().copied())));
        let mut outline = timed(thinned(self.envelope.iter().map(|range| range.high)));
        outline
            .extend(timed(thinned(self.envelope.iter().map(|range| range.low))).into_iter().rev());
        let (times, values) =
            (0.0..time(steps), self.span(line.iter().chain(&dots).chain(&outline)));
        let marks = self.legible_events(steps);
        let letters =
            marks.iter().filter(|mark| mark.is_upright).map(|mark| mark.name.chars().count());
        let above = (CHARACTER * letters.fold(2, usize::max) as f64) as u32 + 4;
        svg((SIZE.0, SIZE.1 + above), |area| {
            let mut chart = ChartBuilder::on(area)
                .margin(8)
                .margin_top(above)
                .x_label_area_size(36)
                .y_label_area_size(72)
                .build_cartesian_2d(times.clone(), values.clone())?;
            chart.draw_series(self.stretches().into_iter().map(|(steps, mode)| {
                let [r, g, b] = rgb(mode);
                let corners = [(time(steps.start), values.end), (time(steps.end), values.start)];
                Rectangle::new(corners, RGBColor(r, g, b).mix(0.45).filled())
            }))?;
            chart
                .configure_mesh()
                .disable_mesh()
                .x_labels(steps.min(5) + 1)
                .y_labels(5)
                .x_label_formatter(&|&time| tick(time, &times))
                .y_label_formatter(&|&value| tick(value, &values))
                .x_desc(if in_seconds { "time / s" } else { "steps" })
                .y_desc(shortened(&self.name))
                .label_style(FONT)
                .axis_style(FAINT)
                .draw()?;
            if !outline.is_empty() {
                chart.draw_series([Polygon::new(outline.clone(), ENVELOPE.mix(0.16))])?;
                chart.draw_series(LineSeries::new(outline, ENVELOPE.mix(0.6)))?;
            }
            let small = |color, across| {
                TextStyle::from(("sans-serif", 13)).color(color).pos(Pos::new(across, VPos::Bottom))
            };
            for Level { value, label, is_limit } in
                self.levels.iter().filter(|level| values.contains(&level.value))
            {
                let (color, ends) =
                    (if *is_limit { &ALARM } else { &INK }, [(0.0, *value), (times.end, *value)]);
                chart.draw_series(DashedLineSeries::new(ends, 7, 5, color.into()))?;
                chart.draw_series([Text::new(
                    shortened(label),
                    ends[1],
                    small(color, HPos::Right),
                )])?;
            }
            for Mark { step, name, is_upright } in marks {
                let (style, offset) =
                    (small(&INK, HPos::Left), if is_upright { (11, -3) } else { (2, -2) });
                let style =
                    if is_upright { style.transform(FontTransform::Rotate270) } else { style };
                let mark = EmptyElement::at((time(step), values.end))
                    + PathElement::new([(0, -6), (0, 0)], FAINT);
                chart.draw_series([mark + Text::new(name, offset, style)])?;
            }
            chart.draw_series(LineSeries::new(line, INK.stroke_width(1)))?;
            let size = if dots.len() > MOST_POINTS / 4 { 1 } else { 2 };
            chart.draw_series(
                dots.into_iter().map(|point| Circle::new(point, size, INK.filled())),
            )?;
            Ok(())
        })
    }

    /// An axis around the points and the limits, long enough for its ticks to differ in five digits.
    fn span<'a>(&self, points: impl Iterator<Item = &'a (f64, f64)>) -> Range<f64> {
        let point = |value| Interval::new(value, value);
        let data =
            points.map(|&(_, value)| point(value)).reduce(Interval::hull).unwrap_or(point(0.0));
        let is_wanted = |level: &&Level| {
            level.value.abs() < LARGEST
                && (level.is_limit || (level.value - data.center()).abs() <= 2.0 * data.radius())
        };
        let Interval { low, high } = self
            .levels
            .iter()
            .filter(is_wanted)
            .fold(data, |all, level| all.hull(point(level.value)));
        let size = low.abs().max(high.abs());
        let margin = if size < 1.0 / LARGEST { 1.0 } else { (0.1 * (high - low)).max(5e-4 * size) };
        low - margin..high + margin
    }

    /// The steps that each mode lasts, unless there are too many changes to see.
    fn stretches(&self) -> Vec<(Range<usize>, ModeId)> {
        let mut end = 0;
        let stretch = |same: &[ModeId]| {
            end += same.len();
            (end - same.len()..end, same[0])
        };
        Some(Vec::from_iter(self.modes.chunk_by(ModeId::eq).map(stretch)))
            .filter(|all| all.len() <= MOST_POINTS)
            .unwrap_or_default()
    }

    /// Each event that has room until the next, with its name if that fits across or upright.
    fn legible_events(&self, steps: usize) -> Vec<Mark> {
        let ends = self.events.iter().skip(1).map(|&(step, _)| step).chain([steps]);
        let mark = |(&(step, name), end): (&(usize, &str), usize)| {
            let (room, mut name) =
                (AREA * end.saturating_sub(step) as f64 / steps as f64, shortened(name));
            let is_across = CHARACTER * name.chars().count() as f64 + 2.0 <= room;
            let is_upright = !is_across && room >= 1.4 * CHARACTER;
            if !is_across {
                name = name.chars().take(if is_upright { UPRIGHT_LETTERS } else { 0 }).collect();
            }
            (room >= CHARACTER / 2.0).then_some(Mark { step, name, is_upright })
        };
        self.events.iter().zip(ends).filter_map(mark).collect()
    }
}

/// The steps and values to draw. No peak is lost.
fn thinned(values: impl Iterator<Item = f64>) -> Vec<(usize, f64)> {
    let points: Vec<_> = values.enumerate().filter(|(_, value)| value.abs() < LARGEST).collect();
    let extremes = |stretch: &[(usize, f64)]| {
        let by_value = |one: &&(usize, f64), other: &&(usize, f64)| one.1.total_cmp(&other.1);
        let mut ends: Vec<_> = stretch
            .iter()
            .min_by(by_value)
            .into_iter()
            .chain(stretch.iter().max_by(by_value))
            .copied()
            .collect();
        ends.sort_by_key(|&(step, _)| step);
        ends.dedup();
        ends
    };
    points.chunks((2 * points.len()).div_ceil(MOST_POINTS).max(1)).flat_map(extremes).collect()
}

fn tick(value: f64, axis: &Range<f64>) -> String {
    // A tick at zero is a sum of steps, and so may miss zero by a rounding error.
    let is_zero = value.abs() < 1e-9 * (axis.end - axis.start);
    Exact(if is_zero { 0.0 } else { rounded(value) }).to_string()
}
