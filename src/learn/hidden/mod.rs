//! Completes a model whose modes were regressed on history, and says what its hidden variables are.

mod delayed_events;
mod realisation;

use std::iter::repeat;

use switchlearn_model::{Interval, LocationId, ModeId, Model, Position, Request, Run, Stepper};

use super::evidence::amended;
use super::refit::Labelled;
use crate::LearnError;
use crate::conformance::{compare, locations_from};
use crate::mode_set::ModeSet;
use crate::numerics::statistics::{NO_REACH, extend_reach, largest};
use crate::numerics::{ErrorModel, Regressors, ScaledRows, Signal};
use crate::traces::{counted, listed};

/// The runs that a smaller model is solved from and held against.
const RUNS: usize = 200;
/// Its free runs may be this many times further off, since its start is solved from single steps.
const MOST_LOSS: f64 = 1e3;
/// A free run that is off by this share of the state says nothing about it.
const LOST: f64 = 1.0;

/// `model` has its evidence, whose `reached` gives only the reported variables. A run begins at its
/// entry of `starts`, or without one at the origin.
pub(super) fn complete(
    model: Model,
    runs: &[Labelled<'_>],
    starts: &[Position],
    errors: &ErrorModel,
) -> Result<Model, LearnError> {
    let runs = &runs[..runs.len().min(RUNS)];
    let has_fixed_start = model.interface().range().iter().any(|range| range.radius() == 0.0);
    let starts = starts.iter().copied().chain(repeat(model.automaton().origin()));
    let is_lost = has_fixed_start
        && (runs.iter().zip(starts))
            .filter(|((_, labels), _)| shows_start(labels, errors))
            .any(|(&(run, _), start)| free_run_error(&model, start, run, errors) > LOST);
    let model =
        amended(model, |evidence| evidence.caveats.extend(is_lost.then(|| AMPLIFIES.to_owned())));
    with_hidden_state(model, runs, errors)
}

/// Runs from a fixed start may keep to a few directions, and no step then shows whether the modes
/// amplify their own errors in the others.
const AMPLIFIES: &str = "The model predicts single steps, but by itself it strays from the runs by more \
                         than their size: its modes amplify errors. Trust no long run of it.";

/// Whether some mode explains the steps that fill the history.
fn shows_start(labels: &[ModeSet], errors: &ErrorModel) -> bool {
    labels.iter().take(errors.regressors().depth()).all(|it| it.listed().is_some())
}

fn with_hidden_state(
    model: Model,
    runs: &[Labelled<'_>],
    errors: &ErrorModel,
) -> Result<Model, LearnError> {
    let regressors = errors.regressors();
    if regressors.depth() == 0 {
        return Ok(model);
    }
    let mut evidence = model.evidence().cloned().unwrap_or_default();
    evidence.findings.extend(dead_times(&model, regressors));
    let has_unknown_start = runs.iter().any(|(_, labels)| !shows_start(labels, errors));
    let runs: Vec<&Run> = runs.iter().map(|&(run, _)| run).collect();
    let explains = |model: &Model| {
        runs.iter().all(|run| compare(model, Stepper::new(model), run, errors).mismatch.is_none())
    };

    let steady = steady_mode(&model, regressors.depth()).filter(|_| !regressors.has_events());
    let least = steady.map(|mode| realisation::least(&model, mode, &runs, errors)).transpose()?;
    let worst = |model: &Model| {
        largest(
            runs.iter().map(|run| free_run_error(model, model.automaton().origin(), run, errors)),
        )
    };
    let is_as_good = |least: &Model| {
        explains(least) && worst(least) <= MOST_LOSS * worst(&model).max(errors.level())
    };
    let (model, meaning) = match least.filter(|least| has_unknown_start || is_as_good(least)) {
        Some(least) => (
            least,
            "Each, such as y[+2], holds what the past adds to y in that many steps.".to_owned(),
        ),
        None if steady.is_some() || model.modes().len() == 1 => {
            (delayed_events::recorded(model, regressors)?, HISTORY.to_owned())
        }
        None => {
            let windows = format!(
                "{HISTORY} A mode stands for a window of {} true modes, and the start has modes of its own.",
                regressors.depth() + 1
            );
            (delayed_events::recorded(model, regressors)?, windows)
        }
    };
    let hidden = model.interface().hidden();
    evidence.findings.push(format!(
        "The reported variables are not the whole state, so the model has {}: {}. {meaning}",
        counted(hidden.len(), "hidden variable"),
        listed(hidden)
    ));
    if has_unknown_start && !explains(&model) {
        evidence.caveats.push(format!(
            "The hidden variables do not start alike in all runs, or too few runs show how: the model \
             is wrong in the first {}, and off by what follows from that.",
            counted(regressors.depth(), "step")
        ));
    }
    if let Some(reached) = &mut evidence.reached {
        let mut all = vec![NO_REACH; model.interface().dimension()];
        for run in runs {
            let request = run.request();
            let whole = Request::new(model.interface().initial_state(&request.x0), request.word);
            let states = model.simulate(&whole.with_inputs(request.inputs));
            states.iter().for_each(|states| extend_reach(&mut all, states));
        }
        let hidden = all.split_off(reached.len()).into_iter();
        reached.extend(hidden.map(|it| Interval::new(it.low.min(0.0), it.high.max(0.0))));
    }
    Ok(model.with_evidence(evidence))
}

const HISTORY: &str = "Each, such as y[-2], holds what y was that many steps before.";

/// The most that `model` strays from `run`, given only its request and the way that its guards went.
fn free_run_error(model: &Model, start: Position, run: &Run, errors: &ErrorModel) -> f64 {
    let interface = model.interface();
    let (shown, mut state) =
        (interface.reported().dimension(), interface.initial_state(run.states.state(0)));
    let mut predicted = state[..shown].to_vec();
    for (step, location) in locations_from(model, start, run).enumerate() {
        state = model
            .mode_at(location)
            .step(&state, run.input(step, interface.inputs().len()))
            .collect();
        predicted.extend(&state[..shown]);
    }
    let [ours, theirs] =
        [&predicted, run.states.values()].map(|it| ScaledRows::of_states(errors, it));
    largest(ours.iter().zip(theirs.iter()).map(|(ours, theirs)| {
        errors
            .solver_share(ours.values.iter().zip(theirs.values).map(|(a, b)| a - b), theirs.values)
    }))
}

/// The one mode of all steps from `depth` on, if there is just one.
fn steady_mode(model: &Model, depth: usize) -> Option<ModeId> {
    let automaton = model.automaton();
    if automaton.has_choices() {
        return None;
    }
    let mut layer: Vec<_> = automaton.starts().collect();
    for _ in model.interface().first().steps(0)..=depth {
        let next = layer.iter().flat_map(|&at| automaton.events().map(move |event| (at, event)));
        let mut next: Vec<LocationId> =
            next.filter_map(|(at, event)| automaton.next(at, event)).collect();
        next.sort_unstable();
        next.dedup();
        layer = next.into_iter().map(Into::into).collect();
    }
    let later = automaton.shortest_words_from(layer);
    let mut modes = later.reachable().iter().filter_map(|at| Some(automaton.mode(at.location()?)));
    let mode = modes.next()?;
    modes.all(|other| other == mode).then_some(mode)
}

/// A sentence for each input or event that acts on the reported variables only after some steps.
fn dead_times(model: &Model, regressors: &Regressors) -> Vec<String> {
    let (interface, columns) = (model.interface().reported(), regressors.columns());
    let acts = |column: usize| {
        model.modes().iter().any(|mode| {
            let mut rows = mode.rows().zip(mode.input_rows()).take(interface.dimension());
            rows.any(|(a, b)| a.iter().chain(b).nth(column) != Some(&0.0))
        })
    };
    let mut terms: Vec<_> =
        (0..columns.len()).filter(|&at| acts(at)).map(|at| columns[at]).collect();
    terms.sort_by_key(|term| (term.signal, term.lag));
    terms.dedup_by_key(|term| term.signal);
    let sentences = terms.into_iter().filter(|term| term.lag > 0).filter_map(|term| {
        let subject = match term.signal {
            Signal::Variable(_) => return None,
            Signal::Input(at) => format!("input {:?}", interface.inputs()[at]),
            Signal::Event(event) => format!("event {:?}", interface.spell(&[event])),
        };
        Some(format!("The {subject} acts after a dead time of {}.", counted(term.lag, "step")))
    });
    sentences.collect()
}

#[cfg(test)]
mod tests {
    use switchlearn_model::{Automaton, EventId, First, Interface, Mode, Trajectory};

    use super::*;

    /// The caveats of `x' = gain x + c` on a run that rests at 0.1, which `c` misses by 1e-12.
    fn caveats(gain: f64) -> Vec<String> {
        let interface = Interface::new(["x"], ["tick"]).unwrap().with_first(First::Step);
        let interface = interface.with_range(vec![Interval::new(0.1, 0.1)]).unwrap();
        let mut automaton = Automaton::new(First::Step, 1);
        let only = automaton.add_location(ModeId::new(0));
        automaton.set_initial(only);
        automaton.set_next(only, EventId::new(0), only);
        let mode = Mode::new("m0", [[gain]]).unwrap().with_offset(vec![0.1 - 0.1 * gain + 1e-12]);
        let model = Model::new(interface.clone(), vec![mode.unwrap()], automaton).unwrap();
        let run = Run::new(vec![EventId::new(0); 59], Trajectory::new(1, vec![0.1; 61]).unwrap());
        complete(model, &[(&run, &[])], &[], &ErrorModel::exact(&interface)).unwrap().caveats()
    }

    #[test]
    fn a_model_that_amplifies_its_errors_says_so() {
        assert_eq!((caveats(2.0), caveats(0.5)), (vec![AMPLIFIES.to_owned()], vec![]));
    }
}
