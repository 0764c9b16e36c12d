//! Why the single steps of some recordings give no model.

use super::stepwise::{Certainty, Rejection};
use crate::Cause;
use crate::automata::passive::{Contradiction, Failure};
use crate::identify::{Discovery, Pattern, Place};
use crate::learn::refit::Refit;
use crate::numerics::{Overrides, SOLVER_ERROR, tolerance_for};
use crate::traces::{Traces, counted};

/// A misfit reaches about this many times its typical size.
const WORST_PER_TYPICAL: f64 = 4.0;
/// With fewer steps for each unknown of a mode, a failure says nothing about the system.
const STEPS_PER_UNKNOWN: usize = 10;

/// Recordings, and the modes that were found in them.
pub(super) struct Screening<'a> {
    pub(super) traces: &'a Traces,
    pub(super) discovery: &'a Discovery<'a>,
    pub(super) overrides: Overrides,
}

impl Screening<'_> {
    /// Rejects modes that do not explain the steps. Returns a caveat if they only nearly do.
    pub(super) fn require_modes(&self) -> Result<Option<String>, Rejection> {
        let discovery = self.discovery;
        if !discovery.has_modes() {
            return Err(self.no_modes());
        }
        let pattern = discovery.pattern.filter(|_| self.overrides.tolerance.is_none());
        let Some((pattern, scatter)) = pattern.zip(discovery.scatter) else { return Ok(None) };
        if scatter < SOLVER_ERROR {
            return Ok(Some(format!(
                "Errors of {scatter:.0e} of the range follow a pattern, as a solver's do."
            )));
        }
        let (cause, variable, course) = match pattern {
            Pattern::Curved(variable) => (
                Cause::Nonlinear,
                variable,
                "follow powers of the state, as nonlinear dynamics make them",
            ),
            Pattern::Persistent(variable) => {
                (Cause::HiddenVariable, variable, "persist from step to step, as noise does not")
            }
        };
        let explanation = format!(
            "the best linear fit leaves errors of about {scatter:.0e} of half the range, and in \
             {:?} they {course}",
            self.traces.variables()[variable]
        );
        Err(if cause == Cause::Nonlinear {
            self.name(cause, explanation)
        } else {
            self.suspect(cause, explanation)
        })
    }

    /// A rejection that names its cause. Measured noise may be a misfit, which mimics any.
    fn name(&self, cause: Cause, explanation: String) -> Rejection {
        let certainty =
            if self.discovery.is_noisy() { Certainty::Likely } else { Certainty::Shown };
        Rejection { certainty, ..self.suspect(cause, explanation) }
    }

    /// A rejection whose cause is only the likeliest.
    fn suspect(&self, cause: Cause, explanation: String) -> Rejection {
        let typical = self.discovery.scatter.map(|scatter| WORST_PER_TYPICAL * scatter);
        let worst = typical.into_iter().chain(self.discovery.worst_miss()).reduce(f64::max);
        Rejection {
            cause,
            explanation,
            certainty: Certainty::Open,
            tolerance: worst.map(tolerance_for),
        }
    }

    fn no_modes(&self) -> Rejection {
        let (discovery, regressors) = (self.discovery, self.discovery.errors.regressors().len());
        let (steps, strays) = (discovery.steps(), discovery.strays.len());
        if strays == 0 || steps < STEPS_PER_UNKNOWN * (regressors + 2) {
            let explanation = format!(
                "too little was recorded, or the dynamics are not linear: no mode is borne out for \
                 {} of {}. Each mode needs at least {} different steps, and several times that \
                 under noise; record more",
                if strays == 0 { steps } else { strays },
                counted(steps, "step"),
                regressors + 3
            );
            return certain(Cause::Numerics, explanation);
        }
        let stated = if self.overrides.noise.is_some() { " within the noise given" } else { "" };
        let explanation = format!(
            "no few linear modes explain the recordings{stated}: {strays} of {steps} steps fit \
             none, the first from {}",
            self.traces.place(discovery.strays[0].run, discovery.strays[0].step),
        );
        self.suspect(Cause::Nonlinear, explanation)
    }

    pub(super) fn no_automaton(&self, failure: Failure) -> Rejection {
        let (cause, seen) = match failure {
            Failure::Contradiction(Contradiction { runs, step }) => {
                let [ours, theirs] = runs.map(|run| self.traces.place(run, step));
                let seen = format!(
                    "after the same events from the start, the steps from {ours} and from \
                     {theirs} run in different modes"
                );
                (Cause::Nondeterministic, seen)
            }
            Failure::NoneSmall => {
                let seen = format!(
                    "the steps fall into {}, but no small automaton tells from the events which \
                     comes when",
                    counted(self.discovery.mode_count(), "mode")
                );
                (Cause::TooManyLocations, seen)
            }
        };
        // The steps of a converter are exact linear maps, but not the system's.
        if let Some((variable, quantum)) = self.discovery.quantized() {
            let explanation = format!(
                "single steps are too coarse to show the modes: {:?} mostly stands still or moves \
                 by {quantum:.1e}, as a converter's output does, and a mode for each event does \
                 not explain the whole runs",
                self.traces.variables()[variable]
            );
            return self.suspect(Cause::Numerics, explanation);
        }
        if self.discovery.state_tells_mode() {
            let explanation = format!(
                "the switching seems to depend on the state, not on the events alone: {seen}, \
                 while steps from nearby states share their mode. No few linear guards explain it: \
                 their boundary may be curved, a variable hidden, or the switches too few for the \
                 logic; record more, or if a column logs the switch, name it with --event-column"
            );
            return self.name(Cause::StateDependent, explanation);
        }
        self.suspect(cause, format!("the events do not determine the switching: {seen}"))
    }

    /// For a stray where the automaton of all other steps predicts a mode.
    pub(super) fn stray(&self, place: Place) -> Rejection {
        let guess = if self.is_glitch(place) {
            "The step after it fits none either, so that row may hold a wrong value; correct it, or \
             empty its cell"
        } else {
            "It may be a disturbance, a collision, or a mode that was recorded too rarely to be \
             fitted; record more of it, or end the run above it"
        };
        let explanation = format!(
            "the step to {} fits no mode, though all but {} of {} do. {guess}",
            self.traces.place(place.run, place.step + 1),
            self.discovery.strays.len(),
            counted(self.discovery.steps(), "step")
        );
        self.name(Cause::Nonlinear, explanation)
    }

    /// For runs that can be followed only up to their first stray, and so lose most of their steps.
    pub(super) fn mostly_lost(&self, first: Place, lost: usize) -> Rejection {
        if self.is_glitch(first) || self.discovery.strays.len() == 1 {
            return self.stray(first);
        }
        let explanation = format!(
            "a model would leave out {lost} of {}: runs can be followed only up to a step that fits \
             no mode, the first to {}",
            counted(self.discovery.steps(), "step"),
            self.traces.place(first.run, first.step + 1)
        );
        self.suspect(Cause::Nonlinear, explanation)
    }

    /// Whether a stray has the look of one wrong row, which spoils the steps to it and from it.
    fn is_glitch(&self, Place { run, step }: Place) -> bool {
        let is_stray = |step| self.discovery.strays.binary_search(&Place { run, step }).is_ok();
        is_stray(step + 1) && !is_stray(step + 2)
    }

    /// Rejects modes that do not explain all the steps that the automaton gives them.
    pub(super) fn require_fit(&self, refit: &Refit) -> Result<(), Rejection> {
        if self.overrides.tolerance.is_some() || refit.is_consistent {
            return Ok(());
        }
        let explanation = "the modes cannot be told apart: steps that seem to share one differ \
                           with the events, but by too little beside their other errors for \
                           single steps to show it";
        let tolerance = Some(tolerance_for(refit.prediction.worst));
        Err(Rejection { tolerance, ..self.suspect(Cause::Numerics, explanation.to_owned()) })
    }
}

fn certain(cause: Cause, explanation: String) -> Rejection {
    Rejection { cause, explanation, certainty: Certainty::Shown, tolerance: None }
}
