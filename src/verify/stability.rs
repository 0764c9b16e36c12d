//! The verdict on stability.

use std::collections::HashMap;

use switchlearn_model::{EventId, Model, ModelError, Outcome, Scenario, Verdict};

use super::clock::Clock;
use super::doubts::Doubts;
use super::growth::{self, Growth, reaches_one};
use super::reach::{Horizon, scout};
use super::system::{System, middle};
use super::wording::{above, below, events, percent, whatever};

/// A black box gets the worst cycle for about this many steps, and at least twice.
const REPLAYED_STEPS: usize = 30;

pub(super) fn answer(
    model: &Model,
    verdict: &mut Verdict,
    gap: f64,
    is_patient: bool,
    clock: &Clock<'_>,
) -> Result<(), ModelError> {
    let (interface, question) = (model.interface(), verdict.question.clone());
    let system = System::new(model, &question, (0..interface.dimension()).collect(), clock)?;
    let doubts = Doubts::new(model, &question, &system, None, clock);
    let growth = growth::bound(&system, gap, is_patient, clock);
    verdict.upper = Some(growth.upper).filter(|upper| upper.is_finite());
    let worst = if system.is_guarded() {
        diverging_run(&system, &growth, clock)
    } else {
        worst_cycle(model, &system, &growth)
    };
    if let Some((lower, witness)) = worst {
        let unrolled = unrolled(&witness, &system);
        verdict.lower = doubts.trusts(model, &unrolled).then_some(lower);
        (verdict.witness, verdict.closest) = (Some(witness), vec![unrolled]);
    }
    let cycle = verdict.witness.as_ref().map(|it| &it.cycle[..]).filter(|cycle| !cycle.is_empty());
    let repeating = cycle.map(|cycle| format!("Repeating '{}'", events(cycle, interface)));
    let findings = &mut verdict.findings;
    match verdict.lower {
        _ if growth.cycle.is_empty() && growth.upper == 0.0 => {
            (verdict.outcome, verdict.lower) = (Outcome::Holds, Some(0.0));
            findings.push("No run can go on for ever, so none can grow without bound.".into());
        }
        _ if growth.upper < 1.0 => {
            verdict.outcome = Outcome::Holds;
            let (rate, whatever) = (percent(1.0 - growth.upper), whatever(&question, interface));
            findings.push(format!(
                "The state shrinks by at least {rate} a step in the long run, {whatever}."
            ));
            findings.extend(
                repeating.map(|repeating| format!("{repeating} is the worst that was found.")),
            );
            findings.extend(consequence(&system, true));
        }
        Some(lower) if reaches_one(lower) => {
            verdict.outcome = Outcome::Fails;
            let cause = repeating.unwrap_or("A run that the guards allow".into());
            findings.push(match below(lower).0 {
                ..=1.0 => format!("{cause} keeps the state from shrinking."),
                2.0.. => format!("{cause} multiplies the state by {} a step.", below(lower)),
                _ => format!("{cause} makes the state grow by {} a step.", percent(lower - 1.0)),
            });
            findings.extend(consequence(&system, false));
        }
        lower => {
            let most = verdict.upper.map_or("no upper bound was proven".into(), |upper| {
                format!("at most {}", above(upper))
            });
            findings.push(format!(
                "The worst growth a step is at least {}, and {most}.",
                below(lower.unwrap_or(0.0))
            ));
            findings.push(obstacle(&system, &growth, verdict.witness.is_some(), clock).into());
        }
    }
    if question.steps().is_some() {
        verdict
            .caveats
            .push("Stability is about all time, so the number of steps was ignored.".into());
    }
    doubts.apply(verdict);
    Ok(())
}

fn obstacle(
    system: &System,
    growth: &Growth,
    has_witness: bool,
    clock: &Clock<'_>,
) -> &'static str {
    match () {
        () if system.is_guarded() && reaches_one(growth.nominal) => {
            "If guards could go either way, the state would not shrink, but no run was found that \
             grows without bound. Ask for a peak to see whether the guards keep it bounded."
        }
        () if !has_witness && reaches_one(growth.nominal) => {
            "A cycle grows only in a direction that arriving states lack, and that any error could give them."
        }
        () if clock.is_over() => "Time ran out before 1 was on one side of the bounds.",
        () if !system.is_exact() => {
            "The model's error bounds leave that much open. A more exact model would narrow it."
        }
        () => "The growth is too near to 1 to tell.",
    }
}

/// What follows for a system with constants, inputs or guards.
fn consequence(system: &System, is_stable: bool) -> Option<String> {
    let dimension = system.dimension();
    let rows = || system.edges.iter().flat_map(|edge| &system.modes[edge.mode].rows);
    let is_driven = rows().any(|row| row[dimension..].iter().any(|&entry| entry != 0.0));
    let sentence = match (is_stable, is_driven) {
        (true, true) if system.is_guarded() => {
            "That is the effect of A alone, whichever way the guards go. With the constants and inputs, every run stays bounded."
        }
        (true, true) => {
            "That is the effect of A alone. With the constants and inputs, every run stays bounded, \
             and runs with the same events and inputs approach each other."
        }
        (false, true) if !system.is_guarded() => {
            "That is the effect of A alone. Constants and inputs chosen in advance cannot undo it."
        }
        _ => return None,
    };
    Some(sentence.into())
}

/// The worst cycle and its growth, unless arriving states lack the direction that grows.
fn worst_cycle(model: &Model, system: &System, growth: &Growth) -> Option<(f64, Scenario)> {
    let node = system.edges[*growth.cycle.first()?].from;
    let shortest = || (!reaches_one(growth.lower)).then(|| system.path_to(node));
    let mut path = growth::exciting_prefix(system, &growth.cycle).or_else(shortest)?;
    // Merged nodes can make a cycle of the system one that the model closes only when repeated.
    let (automaton, cycle) = (model.automaton(), system.word(&growth.cycle));
    let start = system.nodes[path.start].start?;
    let (mut at, mut visits) = (automaton.walk(start, &system.word(&path.edges))?, HashMap::new());
    let first_visit = loop {
        let count = visits.len();
        match *visits.entry(at).or_insert(count) {
            visit if visit < count => break visit,
            _ => at = automaton.walk(at, &cycle)?,
        }
    };
    let lead_in = system.path(path.start, growth.cycle.repeat(first_visit));
    path.edges.extend(lead_in.edges);
    path.inputs.extend(lead_in.inputs);
    let mut witness = system.scenario(&path);
    witness.cycle = cycle.repeat(visits.len() - first_visit);
    Some((growth.lower, witness))
}

/// A real run of a system with guards that grows without bound, and its growth.
fn diverging_run(system: &System, growth: &Growth, clock: &Clock<'_>) -> Option<(f64, Scenario)> {
    let scouted =
        reaches_one(growth.lower).then(|| scout(system, None, Horizon::Settled(None), clock))?;
    let (path, envelope) = (scouted.diverging?, scouted.envelope);
    let size = |step: usize| {
        envelope[step]
            .iter()
            .zip(&system.units)
            .map(|(range, unit)| range.unit() / unit)
            .fold(0.0, f64::max)
    };
    let (last, half) = (envelope.len() - 1, (envelope.len() - 1) / 2);
    let rate = (size(last) / size(half)).powf(1.0 / (last - half) as f64);
    let mut witness = system.scenario(&path);
    let word = &witness.request.word;
    let tail = &word[word.len() / 2..];
    let period = (1..=tail.len() / 2).find(|&period| tail[period..] == tail[..tail.len() - period]);
    witness.cycle =
        period.map_or(Vec::<EventId>::new(), |period| tail[tail.len() - period..].to_vec());
    Some((rate.clamp(1.0, growth.lower.max(1.0)), witness))
}

fn turns(cycle: usize) -> usize {
    REPLAYED_STEPS.div_ceil(cycle.max(1)).max(2)
}

/// The witness with its cycle written out a few times.
fn unrolled(witness: &Scenario, system: &System) -> Scenario {
    let mut request = witness.request.clone();
    let repeated = if system.is_guarded() {
        Vec::new()
    } else {
        witness.cycle.repeat(turns(witness.cycle.len()))
    };
    request
        .inputs
        .extend(repeated.iter().flat_map(|_| system.input_range.iter().copied().map(middle)));
    request.word.extend(repeated);
    Scenario::new(witness.start, request)
}
