//! Holds an approximate model against runs: it is not asked to be exact, but to predict.

use switchlearn_model::{LocationId, Model, Run, Stepper};

use super::Observed;
use super::findings::percentages;
use crate::conformance::{Mismatch, Outcome, head};
use crate::traces::{counted, listed};

/// What a model predicts for one variable in one step.
#[derive(Clone, Copy)]
struct Prediction {
    run: usize,
    step: usize,
    location: LocationId,
    predicted: f64,
    observed: f64,
}

impl Prediction {
    fn error(self) -> f64 {
        let error = (self.predicted - self.observed).abs();
        if error.is_nan() { f64::INFINITY } else { error }
    }
}

/// The predictions of one variable.
#[derive(Clone, Copy, Default)]
struct Tally {
    steps: usize,
    squared_errors: f64,
    /// Of the observed values: their mean, and their squared deviations from it.
    mean: f64,
    squared_deviations: f64,
    worst: Option<Prediction>,
}

impl Tally {
    fn add(&mut self, prediction: Prediction) {
        self.steps += 1;
        self.squared_errors += prediction.error().powi(2);
        let deviation = prediction.observed - self.mean;
        self.mean += deviation / self.steps as f64;
        self.squared_deviations += deviation * (prediction.observed - self.mean);
        self.worst =
            self.worst.filter(|worst| worst.error() >= prediction.error()).or(Some(prediction));
    }

    fn typical_error(&self) -> f64 {
        (self.squared_errors / self.steps as f64).sqrt()
    }

    fn fit(&self) -> f64 {
        100.0
            * (1.0 - (self.squared_errors / self.squared_deviations.max(f64::MIN_POSITIVE)).sqrt())
    }
}

/// How an approximate model predicts some runs.
pub(in crate::learn) struct Predictions<'a> {
    observed: &'a Observed,
    model: &'a Model,
    /// For each variable: in free runs, and from the recorded states.
    free: Vec<Tally>,
    single: Vec<Tally>,
}

impl<'a> Predictions<'a> {
    pub(in crate::learn) fn new(observed: &'a Observed, model: &'a Model) -> Self {
        let tallies = |is_told| {
            let mut tallies = vec![Tally::default(); observed.interface.dimension()];
            for (index, run) in observed.runs.iter().enumerate() {
                follow(model, index, run, is_told, &mut tallies);
            }
            tallies
        };
        Self { observed, model, free: tallies(false), single: tallies(true) }
    }

    /// The steps that were compared.
    pub(in crate::learn) fn steps(&self) -> usize {
        self.free[0].steps
    }

    /// The least fit of any variable, in percent.
    pub(in crate::learn) fn fit(&self) -> f64 {
        self.free.iter().map(Tally::fit).fold(f64::INFINITY, f64::min)
    }

    /// The system differs if a typical step is further off than the model's worst was. A model
    /// that only drifts away passes, and the fit shows that.
    pub(in crate::learn) fn outcome(&self) -> Outcome {
        let (observed, names) = (self.observed, self.observed.interface.variables());
        let stated = self.model.evidence().and_then(|evidence| evidence.step_error.as_ref());
        let positions = self.model.interface().reported_positions();
        let allowed =
            |variable: usize| stated.map_or(f64::INFINITY, |errors| errors[positions[variable]]);
        let failing = (0..names.len()).find(|&it| self.single[it].typical_error() > allowed(it));
        let mismatch = failing.and_then(|variable| {
            let Prediction { run, step, location, predicted, observed: value } =
                self.single[variable].worst?;
            let run = head(&observed.runs[run], observed.interface.first(), step + 1);
            Some(Mismatch {
                word: run.word,
                states: run.states,
                inputs: run.inputs,
                location,
                variable: positions[variable],
                predicted,
                observed: value,
                allowed: allowed(variable),
            })
        });
        let fits: Vec<_> = self.free.iter().map(Tally::fit).collect();
        let errors = |(variable, tally): (usize, &Tally)| {
            let worst = tally.worst.map_or(0.0, Prediction::error);
            format!("{} {worst:.2e} against {:.2e}", names[variable], allowed(variable))
        };
        let findings = vec![
            format!(
                "Fit of a free run over {}: {}.",
                counted(self.steps(), "step"),
                percentages(&observed.interface, &fits)
            ),
            format!(
                "The worst step, against the worst that the model states: {}.",
                listed(self.single.iter().enumerate().map(errors))
            ),
        ];
        let compared =
            self.steps() as f64 / observed.labels.iter().map(Vec::len).sum::<usize>() as f64;
        Outcome {
            mismatch,
            compared,
            runs: observed.runs.len() as u64,
            findings,
            examples: observed.examples(),
        }
    }
}

/// Follows a run up to any unknown transition. If the model `is_told`, the recorded values replace
/// its own before each step.
fn follow(model: &Model, index: usize, run: &Run, is_told: bool, tallies: &mut [Tally]) {
    let (interface, mut stepper) = (model.interface(), Stepper::new(model));
    let (positions, mut state) =
        (interface.reported_positions(), interface.initial_state(run.states.state(0)));
    for (step, event) in
        interface.first().step_events(&run.word).take(run.states.steps()).enumerate()
    {
        let input = run.input(step, interface.inputs().len());
        let Some(location) = stepper.step(event, &state, input) else { return };
        state = model.mode_at(location).step(&state, input).collect();
        for ((tally, &at), &observed) in
            tallies.iter_mut().zip(&positions).zip(run.states.state(step + 1))
        {
            tally.add(Prediction { run: index, step, location, predicted: state[at], observed });
            if is_told {
                state[at] = observed;
            }
        }
    }
}
