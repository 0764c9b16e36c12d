//! Observed runs against what the model predicts for them.

use std::io;

use maud::{Markup, html};
use switchlearn_model::{Model, Position, Request, Run, Trajectory};

use super::course::Course;
use super::sections::{chip, events};
use super::signals::{MOST_PLOTS, Signal, causes};
use crate::ExportOptions;
use crate::text::counted;

pub(super) fn section(model: &Model, options: &ExportOptions) -> io::Result<Markup> {
    let (runs, held_out) = (options.runs(), &options.held_out);
    Ok(html! {
        @if !runs.is_empty() {
            section #runs {
                h2 { "Observed against predicted" }
                p.quiet {
                    "Dots are observed. The line is the model, run from the first dot alone. "
                    @if !held_out.is_empty() {
                        "Each part of it was held out: it comes from a fit that had not seen the dots there. "
                    }
                    "The background shows the mode of each step."
                    @if !model.guards().is_empty() { " Dashed lines are guards." }
                }
                @for (index, run) in runs.iter().enumerate() {
                    (Replay::best(model, run).drawing(held_out.get(index)).card(index + 1)?)
                }
            }
        }
    })
}

struct Replay<'a> {
    model: &'a Model,
    /// The whole states. Those of the hidden variables mean nothing.
    observed: Vec<Vec<f64>>,
    course: Course,
    /// The reported variables, and how far each is off at worst.
    gaps: Vec<(usize, f64)>,
}

impl<'a> Replay<'a> {
    /// A run does not say where it began, so this takes the start that predicts it best.
    fn best(model: &'a Model, run: &Run) -> Self {
        let rank = |replay: &Self| {
            let worst = replay.gaps.iter().map(|gap| replay.share(gap)).fold(0.0, f64::max);
            (std::cmp::Reverse(replay.course.modes.len()), worst)
        };
        let others =
            model.automaton().other_starts().iter().map(|&at| Self::new(model, run, at.into()));
        let usual = Self::new(model, run, model.automaton().origin());
        others.fold(usual, |best, other| if rank(&other) < rank(&best) { other } else { best })
    }

    fn new(model: &'a Model, run: &Run, start: Position) -> Self {
        let interface = model.interface();
        let whole = |state: &[f64]| {
            if state.len() == interface.dimension() {
                state.to_vec()
            } else {
                interface.initial_state(state)
            }
        };
        let observed: Vec<_> = run.states.states().map(whole).collect();
        let request =
            Request::new(observed[0].clone(), run.word.clone()).with_inputs(run.inputs.clone());
        let course = Course::new(model, start, request, run.states.steps());
        Self { model, observed, course, gaps: Vec::new() }.drawing(None)
    }

    /// With the reported variables as `predicted` gives them, if it does.
    fn drawing(mut self, predicted: Option<&Trajectory>) -> Self {
        let reported = self.model.interface().reported_positions();
        let rows = predicted.into_iter().flat_map(Trajectory::states);
        for (state, row) in self.course.states.iter_mut().zip(rows) {
            reported.iter().zip(row).for_each(|(&at, &value)| state[at] = value);
        }
        let gap = |at: usize| {
            let pairs = self.observed.iter().zip(&self.course.states);
            (at, pairs.map(|(seen, said)| (seen[at] - said[at]).abs()).fold(0.0, f64::max))
        };
        self.gaps = reported.into_iter().map(gap).collect();
        self
    }

    fn card(&self, number: usize) -> io::Result<Markup> {
        let (interface, steps) = (self.model.interface(), self.observed.len() - 1);
        let plotted = self.plotted();
        Ok(html! {
            article.run.card {
                h3 {
                    "Run " (number) ", " (counted(steps, "step"))
                    @for mode in self.course.distinct_modes() { (chip(self.model, mode)) }
                }
                (events(interface, &self.course.request.word))
                @if self.course.modes.len() < steps {
                    p { "The prediction ends at an unknown transition." }
                }
                @if plotted.len() < self.gaps.len() {
                    p.quiet { "The " (plotted.len()) " variables that are predicted worst:" }
                }
                div.plots {
                    @for (variable, gap) in plotted {
                        (self.figure(&Signal::operand(variable, interface), Some(gap))?)
                    }
                    @for signal in causes(self.model) { (self.figure(&signal, None)?) }
                }
            }
        })
    }

    fn figure(&self, signal: &Signal, gap: Option<f64>) -> io::Result<Markup> {
        let mut chart = signal.chart(self.model, &self.course);
        if !chart.is_held {
            chart.dots = signal.values(self.observed.iter().map(Vec::as_slice), &self.course);
        }
        Ok(html! {
            figure {
                figcaption {
                    b { (chart.name) }
                    @if let Some(gap) = gap { span.quiet { " largest gap " (format!("{gap:.1e}")) } }
                    @if chart.is_held { i.quiet { " input" } }
                }
                (chart.draw()?)
            }
        })
    }

    /// The variables that the model predicts worst, in the model's order.
    fn plotted(&self) -> Vec<(usize, f64)> {
        let mut gaps = self.gaps.clone();
        gaps.sort_by(|a, b| self.share(b).total_cmp(&self.share(a)));
        gaps.truncate(MOST_PLOTS);
        gaps.sort_by_key(|&(variable, _)| variable);
        gaps
    }

    fn share(&self, &(variable, gap): &(usize, f64)) -> f64 {
        gap / self.model.interface().range()[variable].unit()
    }
}
