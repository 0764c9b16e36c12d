//! The verdict on a peak or an unsafe region.

use switchlearn_model::{
    Interval, Model, ModelError, Outcome, Property, Region, Scenario, Verdict, bounds,
};

use super::clock::Clock;
use super::doubts::Doubts;
use super::influence::relevant_variables;
use super::reach::{self, Attempt, Goal, Horizon, Reached, scout};
use super::system::System;
use super::wording::{above, below, counted, near, whatever};

/// A black box gets this many steps after the worst state, to show what it does about it.
const AFTERMATH: usize = 8;
/// An envelope spans at least and at most so many steps, unless the question has fewer.
const ENVELOPE_STEPS: [usize; 2] = [50, 2_000];

pub(super) fn answer(
    model: &Model,
    verdict: &mut Verdict,
    gap: f64,
    clock: &Clock<'_>,
) -> Result<(), ModelError> {
    let (property, question) = (verdict.property.clone(), verdict.question.clone());
    let system_for = |terms: Vec<&switchlearn_model::expression::Term>| {
        let variables =
            relevant_variables(model, &question, terms.iter().filter_map(|term| term.variable));
        System::new(model, &question, variables, clock)
    };
    let (system, goal) = match &property {
        Property::Peak(expression) => {
            let system = system_for(expression.terms().iter().collect())?;
            let goal = Goal::peak(expression, &system);
            (system, goal)
        }
        Property::Unsafe(region) => {
            let system = system_for(
                region.clauses().flatten().flat_map(|it| it.left.iter().chain(&it.right)).collect(),
            )?;
            let goal = Goal::region(region, &system, question.init(model.interface()));
            (system, goal)
        }
        _ => return Ok(()),
    };
    let doubts = Doubts::new(model, &question, &system, question.steps(), clock);
    let reached = reach::bound(model, &system, &goal, question.steps(), gap, clock);
    let span = question
        .steps()
        .map_or("at any time".into(), |steps| format!("within {}", counted(steps, "step")));
    let inputs = if system.input_range.is_empty() { "" } else { " and for all inputs" };
    let scope = format!("{span}, {}{inputs}", whatever(&question, model.interface()));
    let is_trusted = |attempt: &Attempt| doubts.trusts(model, &attempt.scenario);
    match &property {
        Property::Unsafe(region) => conclude_safety(verdict, &reached, region, &scope, is_trusted),
        Property::Peak(expression) => {
            conclude_peak(verdict, &reached, &expression.to_string(), &scope, is_trusted)
        }
        _ => {}
    }
    if verdict.outcome == Outcome::Undecided {
        verdict.findings.extend(obstacle(&reached, &system, model, clock));
    }
    let judge = &reached.judge;
    for attempt in judge.failure.iter().chain(&judge.closest) {
        let longer = with_aftermath(&attempt.scenario, model, verdict)?;
        if !verdict.closest.contains(&longer) {
            verdict.closest.push(longer);
        }
    }
    verdict
        .caveats
        .extend(verdict.witness.as_ref().and_then(|witness| beyond_tests(witness, model)));
    doubts.apply(verdict);
    Ok(())
}

fn conclude_peak(
    verdict: &mut Verdict,
    reached: &Reached<'_>,
    expression: &str,
    scope: &str,
    is_trusted: impl Fn(&Attempt) -> bool,
) {
    let Some(worst) = &reached.judge.certain else {
        return verdict.findings.push(format!("No value of {expression} is a finite number."));
    };
    verdict.witness = Some(worst.scenario.clone());
    verdict.lower = is_trusted(worst).then_some(worst.value);
    verdict.upper = Some(reached.upper).filter(|upper| upper.is_finite());
    verdict.outcome = if reached.has_met { Outcome::Holds } else { Outcome::Undecided };
    let (least, when) = (below(worst.value), counted(worst.steps, "step"));
    verdict.findings.push(match verdict.upper.map(above) {
        Some(most) => format!("The peak of {expression} is between {least} and {most}, {scope}."),
        None => {
            format!("The peak of {expression} is at least {least}, and no upper bound was proven.")
        }
    });
    verdict.findings.push(format!("The worst run gets there after {when}."));
}

fn conclude_safety(
    verdict: &mut Verdict,
    reached: &Reached<'_>,
    region: &Region,
    scope: &str,
    is_trusted: impl Fn(&Attempt) -> bool,
) {
    let (judge, findings) = (&reached.judge, &mut verdict.findings);
    verdict.witness =
        judge.failure.as_ref().or(judge.closest.first()).map(|attempt| attempt.scenario.clone());
    match (&judge.failure, judge.closest.first()) {
        (Some(failure), _) => {
            verdict.outcome = if is_trusted(failure) { Outcome::Fails } else { Outcome::Undecided };
            findings
                .push(format!("A run gets to {region} after {}.", counted(failure.steps, "step")));
            findings.push(
                if reached.is_shortest {
                    "No run does so sooner."
                } else {
                    "A shorter one may exist."
                }
                .into(),
            );
        }
        _ if reached.upper <= 0.0 => {
            verdict.outcome = Outcome::Holds;
            findings.push(format!("No run gets to {region} {scope}."));
        }
        (_, Some(closest)) if closest.value > 0.0 => findings.push(format!(
            "The model gets to {region} after {}, but a system within its error bounds may not.",
            counted(closest.steps, "step")
        )),
        _ => findings
            .push(format!("No run was found that gets to {region}, and none was ruled out.")),
    }
}

/// What kept the search from a verdict.
fn obstacle(
    reached: &Reached<'_>,
    system: &System,
    model: &Model,
    clock: &Clock<'_>,
) -> Option<String> {
    let is_blurred = !system.is_exact() || model.guards().iter().any(|guard| guard.band() > 0.0);
    let sentence = match () {
        () if reached.judge.failure.is_some() => return None,
        () if reached.diverges => {
            "Some runs grow without bound. Ask about a number of steps, or restrict the events."
        }
        () if clock.is_over() => "Time ran out. More time or a wider gap may help.",
        () if reached.is_endless => {
            "No set was found that runs stay in. Ask about a number of steps."
        }
        () if is_blurred => {
            "The model's error bounds leave that much open. A more exact model would narrow it."
        }
        () => "Runs come within rounding of the limit, or of a guard that decides the matter.",
    };
    Some(sentence.into())
}

/// A caveat if the run goes where no test has been.
fn beyond_tests(scenario: &Scenario, model: &Model) -> Option<String> {
    let (interface, states) = (model.interface(), scenario.states(model).ok()?);
    let reached = model.evidence()?.reached.as_ref()?;
    let excess = |(at, value): (usize, f64)| {
        let range = reached.get(at)?;
        // The tests aim at the extremes, but need not hit them to the last digits.
        let excess = ((value - range.center()).abs() - range.radius()) / range.unit();
        (excess > 0.01).then_some((excess, at, value))
    };
    let shown = interface.reported_positions();
    let values = states.states().flat_map(|state| shown.iter().map(|&at| (at, state[at])));
    let (_, at, value) =
        values.filter_map(excess).max_by(|one, other| one.0.total_cmp(&other.0))?;
    Some(format!(
        "The worst run takes {} to {}, and the tests saw only {} to {}. Replay it on the system.",
        interface.variables()[at],
        near(value),
        near(reached[at].low),
        near(reached[at].high)
    ))
}

/// `scenario` with a few more steps that the question covers, holding its last event if it may.
fn with_aftermath(
    scenario: &Scenario,
    model: &Model,
    verdict: &Verdict,
) -> Result<Scenario, ModelError> {
    let (interface, question) = (model.interface(), &verdict.question);
    let (monitor, mut scenario) = (question.monitor(interface)?, scenario.clone());
    let held = scenario
        .request
        .inputs
        .rchunks(interface.inputs().len().max(1))
        .next()
        .map(<[f64]>::to_vec);
    let input = held.unwrap_or_else(|| {
        question.input_range(interface).iter().map(|range| range.high).collect()
    });
    let steps = interface.first().steps(scenario.request.word.len());
    for _ in steps..question.steps().unwrap_or(usize::MAX).min(steps + AFTERMATH) {
        let events =
            scenario.request.word.last().copied().into_iter().chain(model.automaton().events());
        let mut extensions = events.map(|event| {
            let mut longer = scenario.clone();
            longer.request.word.push(event);
            longer.request.inputs.extend(&input);
            longer
        });
        let Some(longer) =
            extensions.find(|it| monitor.allows(&it.request.word) && it.states(model).is_ok())
        else {
            break;
        };
        scenario = longer;
    }
    Ok(scenario)
}

/// The values that extreme runs give each variable, step by step.
pub(super) fn envelope(model: &Model, verdict: &Verdict) -> Result<Vec<Vec<Interval>>, ModelError> {
    let clock = Clock::new(super::Verifier::DEFAULT_TIME_LIMIT / 10, &|_| {});
    let system = System::new(
        model,
        &verdict.question,
        (0..model.interface().dimension()).collect(),
        &clock,
    )?;
    let longest = verdict.closest.iter().map(|it| it.request.word.len()).max().unwrap_or(0);
    let steps = verdict
        .question
        .steps()
        .unwrap_or((2 * longest).max(ENVELOPE_STEPS[0]))
        .min(ENVELOPE_STEPS[1]);
    let mut envelope = scout(&system, None, Horizon::Exactly(steps), &clock).envelope;
    for states in verdict.closest.iter().filter_map(|scenario| scenario.states(model).ok()) {
        for (seen, state) in envelope
            .iter_mut()
            .zip(states.states().take_while(|it| it.iter().all(|entry| entry.is_finite())))
        {
            bounds::include(
                seen,
                &Vec::from_iter(state.iter().map(|&value| Interval::new(value, value))),
            );
        }
    }
    Ok(envelope)
}
