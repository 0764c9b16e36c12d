//! The outcome of one step along a straight line of requests. For a switched linear system it is
//! straight too, and the way in which it is not tells the causes apart.

use switchlearn_model::Request;

use super::{BlackBox, Experiment};
use crate::LearnError;
use crate::numerics::statistics::{REFUTING_DEVIATIONS, largest};
use crate::numerics::{ErrorModel, Scaled, ScaledRows};

/// Enough for a straight stretch on one side of a break, wherever that lies.
pub(super) const POINTS: usize = 17;
/// Enough to tell whether a line is straight, also where it is odd about its middle.
pub(super) const FEW_POINTS: usize = 5;
/// So many second differences in a row within their errors are a straight stretch.
const STRAIGHT_STRETCH: usize = 4;
/// A bend this many times its errors, beside a straight stretch, is no gradual one.
const SHARP_BEND: f64 = 6.0;
/// A fourth difference of this share of the whole departure from the chord shows a jump or a kink.
/// Those give about 1 and more, and `x |x|`, the roughest of the usual curves, 0.06.
const ROUGH: f64 = 0.2;
/// Each break shows in two bends, and a line may meet two breaks.
const BENDS_OF_BREAKS: usize = 4;
/// Each looks eight times closer. Two make a curve of 30 periods across the range look smooth.
const ZOOMS: usize = 2;

pub(super) enum Shape {
    Straight,
    /// It bends all along, as nonlinear dynamics do.
    Smooth,
    /// It is straight but for a jump or a kink after this point, as with a guard.
    Broken(usize),
    /// It bends between its jumps or kinks, as the error of a solver of variable step does.
    Rough,
}

/// Runs at equal distances on a line, and the state in which each ended.
pub(super) struct Line {
    pub(super) runs: Vec<Experiment>,
    ends: ScaledRows,
    /// The points are rounded themselves, and a run may cancel what it had built up.
    least_variance: f64,
}

/// The request at `share` of the way from one to another of the same word.
pub(crate) fn between(from: &Request, to: &Request, share: f64) -> Request {
    let blend = |from: &[f64], to: &[f64]| {
        let value = |(a, b): (&f64, &f64)| (a + share * (b - a)).clamp(a.min(*b), a.max(*b));
        from.iter().zip(to).map(value).collect()
    };
    Request::new(blend(&from.x0, &to.x0), from.word.clone())
        .with_inputs(blend(&from.inputs, &to.inputs))
}

impl BlackBox<'_> {
    /// `ends` have the same word. Outcomes are judged by `errors`.
    pub(super) fn line(
        &mut self,
        ends: [&Request; 2],
        points: usize,
        errors: &ErrorModel,
    ) -> Result<Line, LearnError> {
        let [from, to] = ends;
        let request = |point: usize| between(from, to, point as f64 / (points - 1) as f64);
        let runs = self.run((0..points).map(request).collect())?;
        let peak = largest(runs.iter().map(|it| largest(self.states(it).iter().map(|x| x.size))));
        let ends: Vec<_> =
            runs.iter().filter_map(|it| it.run.states.states().last()).flatten().copied().collect();
        let least_variance = (errors.arithmetic() * peak).powi(2);
        Ok(Line { runs, ends: ScaledRows::of_states(errors, &ends), least_variance })
    }

    /// The shape of `line`. Only `closely` looked at, for more runs, can it turn out rough.
    pub(super) fn shape(
        &mut self,
        line: &Line,
        closely: bool,
        errors: &ErrorModel,
    ) -> Result<Shape, LearnError> {
        if !line.is_bent() {
            return Ok(Shape::Straight);
        }
        let from_afar = line.kink().map_or(Shape::Smooth, Shape::Broken);
        if !closely {
            return Ok(from_afar);
        }
        let mut closest: Option<Line> = None;
        for _ in 0..ZOOMS {
            let outer = closest.as_ref().unwrap_or(line);
            let Some(around) = outer.roughest() else { return Ok(from_afar) };
            let [from, to] = around.map(|at| outer.runs[at].request());
            closest = Some(self.line([&from, &to], POINTS, errors)?);
        }
        let is_rough = closest.is_some_and(|line| {
            line.roughest().is_some()
                && line.bends().iter().filter(|&&bend| bend > 1.0).count() > BENDS_OF_BREAKS
        });
        Ok(if is_rough { Shape::Rough } else { from_afar })
    }
}

impl Line {
    pub(super) fn is_bent(&self) -> bool {
        largest(self.bends()) > 1.0
    }

    /// Each second difference, as a multiple of what errors explain.
    fn bends(&self) -> Vec<f64> {
        self.differences(&[1.0, -2.0, 1.0], |difference, allowed| difference / allowed)
    }

    /// A sharp bend right beside a straight stretch. A smooth curve is straight around an
    /// inflection too, but bends only gradually from there.
    fn kink(&self) -> Option<usize> {
        let bends = self.bends();
        let is_straight_from = |start: usize| {
            let stretch = bends.get(start..start + STRAIGHT_STRETCH);
            stretch.is_some_and(|stretch| stretch.iter().all(|&bend| bend < 1.0))
        };
        // A kink between two points shows in two bends, so one neighbour is left out.
        (0..bends.len()).filter(|&at| bends[at] > SHARP_BEND).find(|&at| {
            is_straight_from(at + 2)
                || at.checked_sub(STRAIGHT_STRETCH + 1).is_some_and(is_straight_from)
        })
    }

    /// How far it bends beyond its errors, as the share that a solver's error is.
    pub(super) fn relative_departure(&self, errors: &ErrorModel) -> f64 {
        let shares = self.departures().map(|(gaps, end)| errors.solver_share(gaps, end));
        if self.is_bent() { largest(shares) } else { 0.0 }
    }

    /// How far each outcome is from the chord between the first and the last, and that outcome.
    fn departures(&self) -> impl Iterator<Item = (impl Iterator<Item = f64>, &[f64])> {
        let ends: Vec<_> = self.ends.iter().map(|end| end.values).collect();
        let (first, last) = (ends.first().copied(), ends.last().copied());
        let intervals = ends.len().saturating_sub(1) as f64;
        ends.into_iter().enumerate().map(move |(point, end)| {
            let chord = first.into_iter().flatten().zip(last.into_iter().flatten());
            let chord = chord.map(move |(a, b)| a + point as f64 / intervals * (b - a));
            (chord.zip(end).map(|(straight, value)| (straight - value).abs()), end)
        })
    }

    /// The points on either side of the plainest jump or kink, if there is one.
    fn roughest(&self) -> Option<[usize; 2]> {
        let fourth = self.differences(&[1.0, -4.0, 6.0, -4.0, 1.0], |it, allowed| it - allowed);
        let (at, &most) = fourth.iter().enumerate().max_by(|a, b| a.1.total_cmp(b.1))?;
        // The outer intervals show only in the outer differences.
        let from = if at == 0 { 0 } else { at + 1 };
        let to = if at + 1 == fourth.len() { at + 4 } else { at + 3 };
        (most > ROUGH * largest(self.departures().flat_map(|(gaps, _)| gaps))).then_some([from, to])
    }

    /// Along the line, the largest `measure` of any variable's difference with these `weights`,
    /// and of what errors allow it to be.
    fn differences(&self, weights: &[f64], measure: fn(f64, f64) -> f64) -> Vec<f64> {
        let ends: Vec<_> = self.ends.iter().collect();
        let worst = |points: &[Scaled<'_>]| {
            largest((0..points[0].values.len()).map(|at| {
                let terms = || weights.iter().zip(points);
                let difference: f64 = terms().map(|(weight, it)| weight * it.values[at]).sum();
                let variance: f64 = terms()
                    .map(|(weight, it)| weight * weight * (it.variances[at] + self.least_variance))
                    .sum();
                measure(difference.abs(), REFUTING_DEVIATIONS * variance.sqrt())
            }))
        };
        ends.windows(weights.len()).map(worst).collect()
    }
}
