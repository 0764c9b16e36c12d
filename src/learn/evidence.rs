//! What every learned model says about itself, whatever its source.

use switchlearn_model::{Automaton, Evidence, Interval, LocationId, ModeId, Model, Position};

use crate::numerics::ErrorModel;
use crate::traces::counted;

/// The most variables whose reach a sentence gives one by one.
const NAMED_VARIABLES: usize = 4;
/// States this many times their range come from instability, and say little of where is safe.
const RUN_AWAY: f64 = 1e6;
/// Logic that tells fewer first steps apart is common as a way to start up.
const FEWEST_COUNTED_STEPS: usize = 5;

/// The evidence that follows from the errors and from how far the states `reached`.
pub(super) fn measured(
    method: &str,
    model: &Model,
    errors: &ErrorModel,
    reached: &[Interval],
) -> Evidence {
    let mut evidence = Evidence::default().with_reached(reached.to_vec());
    evidence.method = method.to_owned();
    evidence.resolution = Some(errors.resolution());
    evidence.findings.push(errors.describe());
    if !errors.is_precise() {
        evidence.findings.push(format!(
            "Modes whose steps differ by less than about {:.0e} of the range count as one.",
            errors.resolution()
        ));
    }
    evidence.findings.push(describe_reach(model, reached, errors));
    evidence.findings.extend(dead_time(model.automaton()).map(|steps| {
        format!(
            "Events act after a dead time of {}; locations remember them.",
            counted(steps, "step")
        )
    }));
    // Until the history is full, each step has modes of its own.
    let counts =
        counted_steps(model.automaton()).filter(|&it| it > errors.regressors().depth() + 1);
    evidence.caveats.extend(counts.map(|steps| {
        format!(
            "The black box may depend on time: most of the logic only counts the first {steps} steps, \
             whatever the events. Look for a clock, a time-varying source, or a solver whose steps \
             do not divide the sampling step."
        )
    }));
    evidence
}

fn describe_reach(model: &Model, reached: &[Interval], errors: &ErrorModel) -> String {
    let interface = model.interface();
    let factors = reached.iter().enumerate().map(|(at, to)| to.unit() / errors.spread(at).unit());
    let (least, most) =
        factors.fold((f64::MAX, 0.0), |(low, high), it| (it.min(low), it.max(high)));
    if most > RUN_AWAY {
        return format!(
            "Some runs grew without a bound in sight, to {most:.0e} times the size of the range."
        );
    }
    let extent = if reached.len() <= NAMED_VARIABLES {
        let describe = |(name, reach): (&String, &Interval)| {
            format!("{name} from {} to {}", rounded(reach.low), rounded(reach.high))
        };
        interface.variables().iter().zip(reached).map(describe).collect::<Vec<_>>().join(", ")
    } else {
        format!("{} to {} times the size of their range", rounded(least), rounded(most))
    };
    format!("The states seen reached {extent}. Beyond that, the model is an extrapolation.")
}

/// Three significant digits, with an exponent only where it is shorter.
fn rounded(value: f64) -> String {
    let scientific = format!("{value:.2e}");
    let plain = scientific.parse::<f64>().unwrap_or(value).to_string();
    if plain.len() <= scientific.len() { plain } else { scientific }
}

/// The first steps that have locations of their own on every word, if those are most locations.
fn counted_steps(automaton: &Automaton) -> Option<usize> {
    let mut is_seen = vec![false; automaton.locations().len()];
    let (mut layer, mut steps, mut locations) = (vec![automaton.origin()], 0, 0);
    loop {
        let events = |&from: &Position| automaton.events().map(move |event| (from, event));
        let targets =
            layer.iter().flat_map(events).map(|(from, event)| automaton.next(from, event));
        let mut next: Vec<_> = targets.flatten().collect();
        next.sort_unstable();
        next.dedup();
        if next.is_empty() || next.iter().any(|to| is_seen[to.index()]) {
            break;
        }
        next.iter().for_each(|to| is_seen[to.index()] = true);
        (steps, locations) = (steps + 1, locations + next.len());
        layer = next.into_iter().map(Position::At).collect();
    }
    (steps >= FEWEST_COUNTED_STEPS && 2 * locations > is_seen.len()).then_some(steps)
}

/// The steps after an event in which the mode does not depend on it yet, if that holds everywhere.
fn dead_time(automaton: &Automaton) -> Option<usize> {
    let mut certain: Vec<_> = automaton.locations().map(|at| automaton.mode(at)).collect();
    let modes_ahead = |certain: &[ModeId]| -> Option<Vec<_>> {
        let ahead = |from: LocationId| {
            let mut modes =
                automaton.events().map(|it| Some(certain[automaton.next(from, it)?.index()]));
            let mode = modes.next()??;
            modes.all(|other| other == Some(mode)).then_some(mode)
        };
        automaton.locations().map(ahead).collect()
    };
    // Remembering events takes at least twice the locations for each step.
    for steps in 0..=certain.len().max(1).ilog2() as usize {
        match modes_ahead(&certain) {
            Some(ahead) => certain = ahead,
            None => {
                return Some(steps)
                    .filter(|&steps| steps > 0 && automaton.unknown_transitions() == 0);
            }
        }
    }
    None
}

/// The caveat of a model that may start in any location.
pub(super) fn other_starts(model: &Model) -> Option<String> {
    (!model.automaton().other_starts().is_empty()).then(|| {
        "The runs do not all begin in one location, as when logging begins in mid-operation. So the \
         model may start in any, and its initial one is only the commonest. If they did all begin alike, \
         the model is wrong: its starts stand in for a guard or a variable that was missed."
            .to_owned()
    })
}

/// `model`, with what `amend` adds to its evidence.
pub(super) fn amended(model: Model, amend: impl FnOnce(&mut Evidence)) -> Model {
    let mut evidence = model.evidence().cloned().unwrap_or_default();
    amend(&mut evidence);
    model.with_evidence(evidence)
}
