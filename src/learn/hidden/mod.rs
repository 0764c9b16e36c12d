//! Completes a model whose modes were regressed on history, and says what its hidden variables are.

mod delayed_events;
mod realisation;

use switchlearn_model::{Interval, LocationId, ModeId, Model, Request, Run, Stepper, Trajectory};

use super::refit::Labelled;
use crate::LearnError;
use crate::conformance::compare;
use crate::numerics::statistics::{NO_REACH, extend_reach, largest};
use crate::numerics::{ErrorModel, Regressors, ScaledRows, Signal};
use crate::traces::{counted, listed};

/// The runs that a smaller model is solved from and held against.
const RUNS: usize = 200;
/// Its free runs may be this many times further off, since its start is solved from single steps.
const MOST_LOSS: f64 = 1e3;
/// A free run that is off by this share of the state says nothing about it.
const LOST: f64 = 1.0;

/// `model` has its evidence, whose `reached` gives only the reported variables.
pub(super) fn complete(
    model: Model,
    runs: &[Labelled<'_>],
    errors: &ErrorModel,
) -> Result<Model, LearnError> {
    let (regressors, runs) = (errors.regressors(), &runs[..runs.len().min(RUNS)]);
    if regressors.depth() == 0 {
        return Ok(model);
    }
    let mut evidence = model.evidence().cloned().unwrap_or_default();
    evidence.findings.extend(dead_times(&model, regressors));
    let has_unknown_start = (runs.iter())
        .any(|(_, labels)| labels.iter().take(regressors.depth()).any(|it| it.listed().is_none()));
    let runs: Vec<&Run> = runs.iter().map(|&(run, _)| run).collect();
    let explains = |model: &Model| {
        runs.iter().all(|run| compare(model, Stepper::new(model), run, errors).mismatch.is_none())
    };

    let steady = steady_mode(&model, regressors.depth()).filter(|_| !regressors.has_events());
    let least = steady.map(|mode| realisation::least(&model, mode, &runs, errors)).transpose()?;
    let most = MOST_LOSS * free_run_error(&model, &runs, errors).max(errors.level());
    let is_as_good =
        |least: &Model| explains(least) && free_run_error(least, &runs, errors) <= most;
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

/// Warns of a model that predicts each step of `runs`, and yet loses them when it runs by itself.
///
/// Runs from a fixed start may keep to a few directions, and no step then shows whether the modes
/// amplify their own errors in the others.
pub(super) fn with_free_run_caveat(
    model: Model,
    runs: &[Labelled<'_>],
    errors: &ErrorModel,
) -> Model {
    let has_fixed_start = model.interface().range().iter().any(|range| range.radius() == 0.0);
    let runs: Vec<&Run> = runs.iter().take(RUNS).map(|&(run, _)| run).collect();
    if !has_fixed_start || free_run_error(&model, &runs, errors) <= LOST {
        return model;
    }
    let mut evidence = model.evidence().cloned().unwrap_or_default();
    evidence.caveats.push(
        "The model predicts single steps, but by itself it strays from the runs made by more than \
         their size: its modes amplify errors. Trust no long run of it, and let the start be set."
            .to_owned(),
    );
    model.with_evidence(evidence)
}

/// The most that `model` strays from `runs`, given only their requests.
fn free_run_error(model: &Model, runs: &[&Run], errors: &ErrorModel) -> f64 {
    let scaled = |states: &Trajectory| ScaledRows::of_states(errors, states.values());
    largest(runs.iter().filter_map(|run| {
        let (ours, theirs) =
            (scaled(&model.simulate_reported(&run.request()).ok()?), scaled(&run.states));
        Some(largest(ours.iter().zip(theirs.iter()).map(|(ours, theirs)| {
            errors.solver_share(
                ours.values.iter().zip(theirs.values).map(|(a, b)| a - b),
                theirs.values,
            )
        })))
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
