//! What a black box's own runs do to a verdict.

use switchlearn_model::{Model, Outcome, Property, Replay, Request, Run, Scenario, Verdict};

use super::wording::counted;

/// Records what the black box did on the verdict's [`requests`](Verdict::requests).
///
/// `runs` are its answers, without hidden variables, and `departure` says where one left the
/// model, if any did. The verdict is then withheld. If the black box itself was unsafe, it fails.
pub fn record_replay(verdict: &mut Verdict, model: &Model, runs: &[Run], departure: Option<&str>) {
    verdict.replay = Some(if departure.is_some() { Replay::Differs } else { Replay::Agrees });
    if let Some(departure) = departure {
        (verdict.outcome, verdict.lower, verdict.upper) = (Outcome::Undecided, None, None);
        if let Some(first) = verdict.findings.first_mut() {
            *first = format!("Of the model alone: {first}");
        }
        let withheld = "The black box departs from the model on one of the worst runs, so the model's verdict is withheld.";
        verdict.findings.splice(..0, [withheld.into(), departure.into()]);
    } else {
        verdict.findings.push(format!(
            "The black box does as the model says on the worst {}.",
            counted(runs.len(), "run")
        ));
    }
    // A model that holds may be within its errors of an unsafe measurement, but not if it is left.
    if verdict.outcome == Outcome::Undecided
        && let Some((steps, witness)) = runs
            .iter()
            .filter_map(|run| unsafe_part(verdict, model, run))
            .min_by_key(|found| found.0)
    {
        (verdict.outcome, verdict.witness) = (Outcome::Fails, Some(witness));
        verdict.findings.insert(
            0,
            format!(
                "The black box itself gets to an unsafe state after {}.",
                counted(steps, "step")
            ),
        );
    }
}

/// The steps after which `run` is first unsafe, and its request up to there.
fn unsafe_part(verdict: &Verdict, model: &Model, run: &Run) -> Option<(usize, Scenario)> {
    let Property::Unsafe(region) = &verdict.property else { return None };
    let (interface, shown) = (model.interface(), model.interface().reported_positions());
    // No comparison holds of a hidden variable, which the black box does not show.
    let mut state = vec![f64::NAN; interface.dimension()];
    let steps = run
        .states
        .states()
        .take(verdict.question.steps().map_or(usize::MAX, |steps| steps + 1))
        .position(|reported| {
            shown.iter().zip(reported).for_each(|(&at, &value)| state[at] = value);
            region.contains(&state)
        })?;
    let events = steps.saturating_sub(interface.first().steps(0));
    let inputs = run.inputs.get(..interface.first().steps(events) * interface.inputs().len())?;
    let request = Request::new(
        interface.initial_state(run.states.state(0)),
        run.word.get(..events)?.to_vec(),
    );
    Some((steps, Scenario::new(model.automaton().origin(), request.with_inputs(inputs.to_vec()))))
}
