//! Why recordings give no model, and what their owner can do about it.

use super::logic::Logic;
use super::search::Failure;
use super::tree::Contradiction;
use crate::dynamics::{Assigned, Discovery, ModeSet, Overrides, Pattern, Place, SOLVER_ERROR};
use crate::traces::{Traces, counted};
use crate::{Cause, LearnError, Refusal};

/// With a larger share of stray steps, the modes that were found explain too little.
const MOST_STRAYS: f64 = 0.1;
/// An automaton of more than a few locations must shorten the description of the data this much.
const LEAST_COMPRESSION: f64 = 2.0;
const FEW_LOCATIONS: usize = 8;

const WHOLE_STATE: &str = "check that the variables are the whole state and that every input is \
                           an event (--variables, --event-column)";

fn refuse(cause: Cause, explanation: String) -> LearnError {
    Refusal::new(cause, explanation).into()
}

/// The remedy of last resort, with a tolerance that is likely to do.
fn or_tolerate(discovery: &Discovery) -> String {
    match discovery.scatter.map(|scatter| 8.0 * scatter) {
        Some(share) if share < 0.5 => {
            format!(", or accept an approximate model with --tolerance {share:.0e}")
        }
        _ => String::new(),
    }
}

/// Refuses modes that do not explain the steps. Returns a caveat if they only nearly do.
pub(super) fn screen(
    traces: &Traces,
    discovery: &Discovery,
    overrides: Overrides,
) -> Result<Option<String>, LearnError> {
    let (steps, strays, dimension) =
        (discovery.steps(), discovery.strays.len(), traces.variables().len());
    if discovery.mode_count() == 0 && steps < 10 * (dimension + 2) {
        return Err(refuse(
            Cause::Numerics,
            format!(
                "too little was recorded: no linear map is borne out by the {} at hand. With {}, each \
             mode needs at least {} steps, and several times that under noise; record more",
                counted(steps, "step"),
                counted(dimension, "variable"),
                dimension + 3
            ),
        ));
    }
    if discovery.mode_count() == 0
        && discovery.scatter.is_none()
        && overrides.tolerance.or(overrides.noise).is_some()
    {
        return Err(refuse(
            Cause::Numerics,
            format!(
                "no mode was found within the noise or the tolerance given; state another, and {WHOLE_STATE}"
            ),
        ));
    }
    if discovery.mode_count() == 0 || strays as f64 > MOST_STRAYS * steps as f64 {
        let first = discovery
            .strays
            .first()
            .map(|at| format!(", the first from {}", traces.place(at.run, at.step)));
        return Err(refuse(
            Cause::Nonlinear,
            format!(
                "no few linear modes explain the recordings: {strays} of {steps} steps fit none{}. The \
             dynamics may be nonlinear, a variable may be hidden, or the modes are recorded too \
             briefly; {WHOLE_STATE}{}",
                first.unwrap_or_default(),
                or_tolerate(discovery)
            ),
        ));
    }
    let scatter =
        discovery.scatter.filter(|_| discovery.has_noise() && overrides.tolerance.is_none());
    let Some((scatter, pattern)) =
        scatter.and_then(|scatter| Some((scatter, discovery.pattern()?)))
    else {
        return Ok(None);
    };
    if scatter < SOLVER_ERROR {
        return Ok(Some(format!(
            "Errors of {scatter:.0e} of the range follow a pattern, as a solver's do."
        )));
    }
    let (cause, finding, variable) = match pattern {
        Pattern::Curved(variable) => (
            Cause::Nonlinear,
            "the dynamics are nonlinear: errors that follow powers of the state",
            variable,
        ),
        Pattern::Persistent(variable) => (
            Cause::HiddenVariable,
            "a hidden variable or an unlogged input may be the cause: errors that persist from step to step, as noise does not,",
            variable,
        ),
    };
    Err(refuse(
        cause,
        format!(
            "{finding} remain in {:?} after the best linear fit, about {scatter:.0e} of half the range; {WHOLE_STATE}{}",
            traces.variables()[variable],
            or_tolerate(discovery)
        ),
    ))
}

pub(super) fn no_automaton(traces: &Traces, discovery: &Discovery, failure: Failure) -> LearnError {
    let observation = match failure {
        Failure::Contradiction(Contradiction { runs, step }) => {
            let [ours, theirs] = runs.map(|run| traces.place(run, step));
            format!(
                "after the same events from the start, the steps from {ours} and from {theirs} run in different modes"
            )
        }
        Failure::NoneSmall => format!(
            "the steps fall into {}, but no small automaton tells from the events which comes when",
            counted(discovery.mode_count(), "mode")
        ),
    };
    if discovery.state_tells_mode() {
        return refuse(
            Cause::StateDependent,
            format!(
                "the switching seems to depend on the state, not on the events alone: {observation}, \
             while steps from nearby states share their mode. Look for a guard, a saturation, a \
             collision or nonlinear dynamics; if a column logs the switch, name it with --event-column"
            ),
        );
    }
    match failure {
        Failure::Contradiction(_) => refuse(
            Cause::Nondeterministic,
            format!(
                "the events do not determine the switching: {observation}. The logic may be \
             non-deterministic, an input may be missing from --event-column, or the runs may not \
             all start in the same location"
            ),
        ),
        Failure::NoneSmall => refuse(
            Cause::TooManyLocations,
            format!(
                "{observation}. The switching may depend on the state or on an input that is missing \
             from --event-column, or the logic is too large for these recordings; many short runs \
             from the initial location tell more than a few long ones"
            ),
        ),
    }
}

/// Refuses an automaton that only learned the runs by heart, or that a stray step contradicts.
pub(super) fn require_credible(
    traces: &Traces,
    discovery: &Discovery,
    logic: &Logic,
) -> Result<(), LearnError> {
    let found = &logic.found;
    let is_large = found.size() > FEW_LOCATIONS.max(discovery.mode_count() + 1);
    if found.size() == 0 || (is_large && !found.is_minimal && found.compression < LEAST_COMPRESSION)
    {
        return Err(no_automaton(traces, discovery, Failure::NoneSmall));
    }
    let contradicts = |&&Place { run, step }: &&Place| {
        logic.automaton.path(&logic.reading.words[run]).nth(step).is_some()
    };
    let firsts = discovery.strays.chunk_by(|a, b| a.run == b.run).map(|strays| &strays[0]);
    let Some(&Place { run, step }) = firsts.into_iter().find(contradicts) else { return Ok(()) };
    let is_glitch = discovery.labels[run].get(step + 1).is_some_and(ModeSet::is_empty)
        && !discovery.labels[run].get(step + 2).is_some_and(ModeSet::is_empty);
    let guess = match is_glitch {
        true => {
            "The step after it fits none either, so that row may hold a wrong value; correct it"
        }
        false => {
            "It may be a disturbance, a collision, or a mode that was recorded too rarely to be fitted; record more of it"
        }
    };
    Err(refuse(
        Cause::Nonlinear,
        format!(
            "the step to {} fits none of the {} that explain all but {} of {}. {guess}, or end the run above it",
            traces.place(run, step + 1),
            counted(discovery.mode_count(), "mode"),
            discovery.strays.len(),
            counted(discovery.steps(), "step")
        ),
    ))
}

/// Refuses modes that do not explain all the steps that the automaton gives them.
pub(super) fn require_fit(assigned: &Assigned, overrides: Overrides) -> Result<(), LearnError> {
    if overrides.tolerance.is_some() || (assigned.is_consistent && !assigned.hides_modes) {
        return Ok(());
    }
    Err(refuse(
        Cause::Numerics,
        format!(
            "steps that seem to share a mode differ with the events, by too little beside the noise or \
         the rounding for single steps to show, so the modes cannot be told apart. Record with less \
         noise or more digits, or accept a model that blends them with --tolerance {:.0e}",
            (2.0 * assigned.prediction.worst).min(0.5)
        ),
    ))
}
