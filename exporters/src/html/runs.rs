//! Observed runs against what the model predicts for them.

use std::io;

use maud::{Markup, html};
use switchlearn_model::{ModeId, Model};

use super::plots;
use super::sections::chip;
use crate::ObservedRun;
use crate::text::counted;

/// The most variables that are plotted for one run.
const MOST_PLOTS: usize = 6;

pub(super) fn section(model: &Model, runs: &[ObservedRun]) -> io::Result<Markup> {
    Ok(html! {
        @if !runs.is_empty() {
            section #runs {
                h2 { "Observed against predicted" }
                p.quiet {
                    "Dots are observed. The line is the model, run from the first dot alone. "
                    "The background shows the mode of each step."
                }
                @for (number, run) in (1..).zip(runs) { (Replay::new(model, run).card(number)?) }
            }
        }
    })
}

struct Replay<'a> {
    model: &'a Model,
    run: &'a ObservedRun,
    /// The mode of each step, up to the first unknown transition.
    modes: Vec<ModeId>,
    predicted: Vec<Vec<f64>>,
}

impl<'a> Replay<'a> {
    fn new(model: &'a Model, run: &'a ObservedRun) -> Self {
        let automaton = model.automaton();
        let path = automaton.path(&run.word).take(run.states.steps());
        let modes: Vec<_> = path.map(|at| automaton.mode(at)).collect();
        let mut predicted = vec![run.states.state(0).to_vec()];
        for (step, mode) in modes.iter().enumerate() {
            predicted.push(model.modes()[mode.index()].apply(&predicted[step]).collect());
        }
        Self { model, run, modes, predicted }
    }

    fn card(&self, number: u32) -> io::Result<Markup> {
        let (interface, steps) = (self.model.interface(), self.run.states.steps());
        let mut seen = self.modes.clone();
        seen.sort();
        seen.dedup();
        let plotted = self.plotted();
        Ok(html! {
            article.run.card {
                h3 {
                    "Run " (number) ", " (counted(steps, "step"))
                    @for &mode in &seen { (chip(self.model, mode)) }
                }
                p.events.quiet { (interface.names(&self.run.word).join(", ")) }
                @if self.modes.len() < steps {
                    p { "The prediction ends at an unknown transition." }
                }
                @if plotted.len() < interface.dimension() {
                    p.quiet { "The " (plotted.len()) " variables that are predicted worst:" }
                }
                div.plots {
                    @for variable in plotted {
                        figure {
                            figcaption {
                                b { (interface.variables()[variable]) }
                                span.quiet { " largest gap " (format!("{:.1e}", self.gap(variable))) }
                            }
                            (self.plot(variable)?)
                        }
                    }
                }
            }
        })
    }

    fn plot(&self, variable: usize) -> io::Result<Markup> {
        let observed: Vec<_> = self.run.states.states().map(|state| state[variable]).collect();
        let predicted: Vec<_> = self.predicted.iter().map(|state| state[variable]).collect();
        plots::run(&observed, &predicted, &self.modes)
    }

    /// The variables that the model predicts worst, in the model's order.
    fn plotted(&self) -> Vec<usize> {
        let range = self.model.interface().range();
        let share = |&variable: &usize| self.gap(variable) / range[variable].unit();
        let mut variables: Vec<_> = (0..range.len()).collect();
        variables.sort_by(|a, b| share(b).total_cmp(&share(a)));
        variables.truncate(MOST_PLOTS);
        variables.sort_unstable();
        variables
    }

    fn gap(&self, variable: usize) -> f64 {
        (self.run.states.states().zip(&self.predicted))
            .map(|(observed, predicted)| (observed[variable] - predicted[variable]).abs())
            .fold(0.0, f64::max)
    }
}
