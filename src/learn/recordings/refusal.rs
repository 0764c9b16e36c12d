//! Why recordings give no model, and what their owner can do about it.

use crate::automata::passive::{Contradiction, Failure};
use crate::identify::{Discovery, Pattern, Place};
use crate::learn::refit::Refit;
use crate::numerics::{Overrides, SOLVER_ERROR, tolerance_for};
use crate::traces::{Traces, counted};
use crate::{Cause, LearnError, Refusal};

/// With a larger share of stray steps, the modes that were found explain too little.
pub(super) const MOST_STRAYS: f64 = 0.1;
/// A larger tolerance would accept anything.
const LARGEST_TOLERANCE: f64 = 0.3;

const WHOLE_STATE: &str = "check that the variables are the whole state and that every input is \
                           an event (--variables, --event-column)";

/// Recordings, and the modes that were found in them.
pub(super) struct Screening<'a> {
    pub(super) traces: &'a Traces,
    pub(super) discovery: &'a Discovery<'a>,
    pub(super) overrides: Overrides,
}

impl Screening<'_> {
    /// Refuses modes that do not explain the steps. Returns a caveat if they only nearly do.
    pub(super) fn require_modes(&self) -> Result<Option<String>, LearnError> {
        let discovery = self.discovery;
        if discovery.mode_count() == 0
            || discovery.strays.len() as f64 > MOST_STRAYS * discovery.steps() as f64
        {
            return Err(self.no_modes());
        }
        let pattern = discovery.pattern.filter(|_| self.overrides.tolerance.is_none());
        let Some((pattern, scatter)) = pattern.zip(discovery.scatter) else { return Ok(None) };
        if scatter < SOLVER_ERROR {
            return Ok(Some(format!(
                "Errors of {scatter:.0e} of the range follow a pattern, as a solver's do."
            )));
        }
        let (cause, variable, reason, habit) = match pattern {
            Pattern::Curved(variable) => (
                Cause::Nonlinear,
                variable,
                "the dynamics are nonlinear",
                "follow powers of the state",
            ),
            Pattern::Persistent(variable) => (
                Cause::HiddenVariable,
                variable,
                "a variable may be hidden, an input not logged, or a sensor filtered",
                "persist from step to step, as noise does not",
            ),
        };
        let explanation = format!(
            "{reason}: the best linear fit leaves errors of about {scatter:.0e} of half the range, \
             and in {:?} they {habit}; {WHOLE_STATE}{}",
            self.traces.variables()[variable],
            self.or_tolerate()
        );
        Err(self.refuse(cause, explanation))
    }

    /// The steps of a converter look like any of the other causes, so they are named first.
    fn refuse(&self, cause: Cause, explanation: String) -> LearnError {
        let quantized = self.discovery.quantized().filter(|_| self.overrides.noise.is_none());
        let Some((variable, quantum)) = quantized else {
            return Refusal::new(cause, explanation).into();
        };
        let explanation = format!(
            "the values seem too coarse for so short a step: {:?} mostly stands still or moves by \
             {quantum:.1e}, as a converter's output does. Take a longer step with --step, or \
             record with a finer resolution. If its values are exact, then {explanation}",
            self.traces.variables()[variable]
        );
        Refusal::new(Cause::Numerics, explanation).into()
    }

    fn no_modes(&self) -> LearnError {
        let (discovery, dimension) = (self.discovery, self.traces.variables().len());
        let (steps, strays) = (discovery.steps(), discovery.strays.len());
        if strays == 0 || steps < 10 * (dimension + 2) {
            let explanation = format!(
                "too little was recorded, or the dynamics are not linear: no mode is borne out for \
                 {} of {}. With {}, each mode needs at least {} different steps, and several \
                 times that under noise; record more",
                if strays == 0 { steps } else { strays },
                counted(steps, "step"),
                counted(dimension, "variable"),
                dimension + 3
            );
            return self.refuse(Cause::Numerics, explanation);
        }
        let stated = if self.overrides.noise.is_some() { " within the noise given" } else { "" };
        let explanation = format!(
            "no few linear modes explain the recordings{stated}: {strays} of {steps} steps fit \
             none, the first from {}. The dynamics may be nonlinear, a variable hidden, the noise \
             too loud, or the modes recorded too briefly; {WHOLE_STATE}{}",
            self.traces.place(discovery.strays[0].run, discovery.strays[0].step),
            self.or_tolerate()
        );
        self.refuse(Cause::Nonlinear, explanation)
    }

    /// The remedy of last resort, with a tolerance that is likely to do.
    fn or_tolerate(&self) -> String {
        let scatter = self.discovery.scatter.map(|scatter| 8.0 * scatter);
        match scatter.into_iter().chain(self.discovery.worst_miss()).reduce(f64::max) {
            Some(share) if share < LARGEST_TOLERANCE => {
                format!(", or accept an approximate model with --tolerance {share:.0e}")
            }
            _ => String::new(),
        }
    }

    pub(super) fn no_automaton(&self, failure: Failure) -> LearnError {
        let seen = match failure {
            Failure::Contradiction(Contradiction { runs, step }) => {
                let [ours, theirs] = runs.map(|run| self.traces.place(run, step));
                format!(
                    "after the same events from the start, the steps from {ours} and from \
                     {theirs} run in different modes"
                )
            }
            Failure::NoneSmall => format!(
                "the steps fall into {}, but no small automaton tells from the events which comes \
                 when",
                counted(self.discovery.mode_count(), "mode")
            ),
        };
        if self.discovery.state_tells_mode() {
            let explanation = format!(
                "the switching seems to depend on the state, not on the events alone: {seen}, \
                 while steps from nearby states share their mode. Look for a guard, a saturation, \
                 a collision, nonlinear dynamics or a hidden variable; if a column logs the \
                 switch, name it with --event-column"
            );
            return self.refuse(Cause::StateDependent, explanation);
        }
        match failure {
            Failure::Contradiction(_) => self.refuse(
                Cause::Nondeterministic,
                format!(
                    "the events do not determine the switching: {seen}. The logic may be \
                     non-deterministic, or the runs may not all start in the same location; \
                     {WHOLE_STATE}"
                ),
            ),
            Failure::NoneSmall => self.refuse(
                Cause::TooManyLocations,
                format!(
                    "{seen}. The dynamics may be nonlinear, or the switching may depend on more \
                     than the events; {WHOLE_STATE}. If the logic is just large, record more: many \
                     short runs from the initial location tell more than a few long ones"
                ),
            ),
        }
    }

    /// For a stray where the automaton of all other steps predicts a mode.
    pub(super) fn stray(&self, place: Place) -> LearnError {
        let guess = if self.is_glitch(place) {
            "The step after it fits none either, so that row may hold a wrong value; correct it"
        } else {
            "It may be a disturbance, a collision, or a mode that was recorded too rarely to be \
             fitted; record more of it"
        };
        let explanation = format!(
            "the step to {} fits no mode, though all but {} of {} do. {guess}, or end the run \
             above it",
            self.traces.place(place.run, place.step + 1),
            self.discovery.strays.len(),
            counted(self.discovery.steps(), "step")
        );
        self.refuse(Cause::Nonlinear, explanation)
    }

    /// For runs that can be followed only up to their first stray, and so lose most of their steps.
    pub(super) fn mostly_lost(&self, first: Place, lost: usize) -> LearnError {
        if self.is_glitch(first) || self.discovery.strays.len() == 1 {
            return self.stray(first);
        }
        let explanation = format!(
            "a model would leave out {lost} of {}: runs can be followed only up to a step that fits \
             no mode, the first to {}. The dynamics may be nonlinear, or a variable hidden; \
             {WHOLE_STATE}",
            counted(self.discovery.steps(), "step"),
            self.traces.place(first.run, first.step + 1)
        );
        self.refuse(Cause::Nonlinear, explanation)
    }

    /// Whether a stray has the look of one wrong row, which spoils the steps to it and from it.
    fn is_glitch(&self, Place { run, step }: Place) -> bool {
        let is_stray = |step| self.discovery.strays.binary_search(&Place { run, step }).is_ok();
        is_stray(step + 1) && !is_stray(step + 2)
    }

    /// Refuses modes that do not explain all the steps that the automaton gives them.
    pub(super) fn require_fit(&self, refit: &Refit) -> Result<(), LearnError> {
        if self.overrides.tolerance.is_some() || refit.is_consistent {
            return Ok(());
        }
        let explanation = format!(
            "the modes cannot be told apart: steps that seem to share one differ with the events, \
             but by too little beside their other errors for single steps to show it. Record with \
             less noise, more digits or a longer --step; {WHOLE_STATE}; or accept a model that \
             blends them with --tolerance {:.0e}",
            tolerance_for(refit.prediction.worst)
        );
        Err(self.refuse(Cause::Numerics, explanation))
    }
}
