//! Turns the final logic into a model, and says how well its guards are known.

use std::cmp::Reverse;

use switchlearn_model::{Evidence, Interface, Interval, Model, Position, Run};

use super::logic::{Logic, Observed};
use crate::conformance::locations_from;
use crate::identify::guards::{Boundary, Track};
use crate::learn::evidence::{measured, other_starts};
use crate::learn::hidden::complete;
use crate::learn::refit::{Labelled, refit};
use crate::traces::{counted, listed};
use crate::{Cause, LearnError, Refusal};

/// A guard that decides fewer steps on one side may be any of several, or an accident.
const FEWEST_DECISIONS: usize = 5;

/// Where the runs came from.
pub(super) struct Source<'a> {
    pub(super) method: &'a str,
    pub(super) interface: &'a Interface,
    pub(super) runs: &'a [Run],
    pub(super) reached: &'a [Interval],
    /// Whether the noise is only what the modes leave over, and was not seen in repeated runs.
    pub(super) is_noise_inferred: bool,
}

/// The source adds its own to the evidence by `amend`.
pub(super) fn conclude(
    logic: &Logic,
    Observed { tracks, dynamics, .. }: Observed<'_>,
    Source { method, interface, runs, reached, is_noise_inferred }: Source<'_>,
    amend: impl FnOnce(&mut Evidence),
) -> Result<Model, LearnError> {
    let placed = logic.planes.iter().zip(&logic.boundaries);
    let planes: Vec<_> = placed
        .map(|(plane, it)| it.as_ref().map_or(plane.clone(), Boundary::with_whole_band))
        .collect();
    let hypothesis =
        dynamics.model(interface, &planes, logic.table.to_automaton(interface.first()))?;
    let labels: Vec<_> = tracks.iter().map(Track::pure_modes).collect();
    let labelled: Vec<_> = runs.iter().zip(labels.iter().map(Vec::as_slice)).collect();
    let (errors, fits): (_, Vec<_>) = (&dynamics.errors, dynamics.fits.iter().collect());
    let starts = labelled.iter().zip(tracks).map(|(&run, it)| start(&hypothesis, run, it.is_loose));
    let starts: Vec<_> = starts.collect();
    let refit = refit(&hypothesis, &fits, &labelled, &starts, errors)?;
    // Guards can cut a curve into pieces that each pass for a mode behind noise, but only step by step.
    let is_tiled = refit.is_blend && is_noise_inferred;
    if (!refit.is_consistent || is_tiled) && !errors.has_tolerance() {
        let explanation = "the switching depends on the state, but the modes cannot be told apart: steps \
                           that seem to share one differ by too little for single steps to show it. Use less \
                           noise, more digits or a longer --step, or use --approximate";
        return Err(Refusal::new(Cause::Numerics, explanation).into());
    }

    let mut evidence = measured(method, &refit.model, errors, reached);
    evidence.findings.splice(..0, describe_guards(&refit.model));
    evidence.caveats.extend(other_starts(&refit.model));
    evidence.caveats.extend(thin_guards(&refit.model, logic).into_iter().chain(refit.caveats));
    if let Some(mut step_error) = dynamics.crossing_error(tracks) {
        evidence.caveats.push(describe_crossings(tracks, &step_error, interface));
        step_error.resize(refit.model.interface().dimension(), 0.0);
        evidence.step_error = Some(step_error);
    }
    amend(&mut evidence);
    complete(refit.model.with_evidence(evidence), &labelled, &starts, errors)
}

/// The position from which `model` follows a run furthest.
fn start(model: &Model, (run, labels): Labelled<'_>, is_loose: bool) -> Position {
    let automaton = model.automaton();
    let reach = |&start: &Position| {
        let path = locations_from(model, start, run).zip(labels);
        Reverse(path.take_while(|(at, label)| label.contains(automaton.mode(*at))).count())
    };
    let anywhere = is_loose.then(|| automaton.positions().min_by_key(reach));
    anywhere.flatten().unwrap_or(automaton.origin())
}

fn describe_guards(model: &Model) -> Option<String> {
    let each = model.guards().iter().map(|guard| {
        format!("{} (to within {:.1e})", guard.spell(true, model.interface()), guard.band())
    });
    let each: Vec<_> = each.collect();
    (!each.is_empty()).then(|| {
        format!(
            "The switching depends on the state, by {}: {}. Those bands hold where runs came near.",
            counted(each.len(), "guard"),
            each.join("; ")
        )
    })
}

fn thin_guards(model: &Model, logic: &Logic) -> Option<String> {
    let is_thin = |boundary: &Option<Boundary>| {
        boundary
            .as_ref()
            .is_none_or(|it| it.sides.count(true).min(it.sides.count(false)) < FEWEST_DECISIONS)
    };
    let thin = model.guards().iter().zip(&logic.boundaries).filter(|(_, it)| is_thin(it));
    let thin: Vec<_> = thin.map(|(guard, _)| guard.spell(true, model.interface())).collect();
    (!thin.is_empty()).then(|| {
        format!(
            "Thinly supported, and so possibly wrong: fewer than {FEWEST_DECISIONS} steps bear out one \
             side of {}.",
            listed(thin)
        )
    })
}

fn describe_crossings(tracks: &[Track], step_error: &[f64], interface: &Interface) -> String {
    let crossings: usize = tracks.iter().map(|track| track.crossings.len()).sum();
    let errors = interface.variables().iter().zip(step_error);
    format!(
        "The system switches between the samples: {} were part one mode and part another, and were kept \
         out of the fits. The model switches at the next sample, so such a step can be off by up to {}. \
         A shorter step makes that smaller.",
        counted(crossings, "step"),
        listed(errors.map(|(name, error)| format!("{error:.1e} in {name}")))
    )
}
