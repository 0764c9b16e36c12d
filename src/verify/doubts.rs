//! What keeps a proof about a model from being a verdict on its system.

use switchlearn_model::{Model, Outcome, Question, Scenario, Stepper, Verdict};

use super::clock::Clock;
use super::reach::way_to_unknown;
use super::system::System;

pub(super) struct Doubts {
    /// Why no upper bound holds, a sentence each.
    reasons: Vec<String>,
    /// The modes whose steps may be other than the model says, beyond their error bounds.
    modes: Vec<usize>,
    is_untested: bool,
}

impl Doubts {
    pub(super) fn new(
        model: &Model,
        question: &Question,
        system: &System,
        steps: Option<usize>,
        clock: &Clock<'_>,
    ) -> Self {
        let mut reasons = Vec::new();
        if let Some(evidence) = model.evidence() {
            reasons.extend(
                evidence.unfinished.then(|| {
                    "The model is unfinished, so the system may do what it does not.".into()
                }),
            );
            let is_unmeasured = evidence.approximate && evidence.step_error.is_none();
            reasons.extend(
                is_unmeasured
                    .then(|| "The model is approximate, and does not say by how much.".into()),
            );
        }
        let is_untested = !reasons.is_empty();
        if let Some(path) = way_to_unknown(system, steps, clock) {
            let word = model.interface().spell(&system.word(&path.edges));
            let verb = if system.is_guarded() { "may" } else { "can" };
            reasons.push(format!(
                "A run {verb} take an unknown transition, with the events {word}. Observe it, or \
                 assume 'known' if the system never does that."
            ));
        }
        let is_in_time =
            |node: usize| steps.is_none_or(|steps| system.nodes[node].distance < steps);
        let mut modes =
            Vec::from_iter(model.partly_seen_modes(question).iter().map(|mode| mode.index()));
        modes.retain(|&mode| {
            system.edges.iter().any(|edge| edge.mode == mode && is_in_time(edge.from))
        });
        reasons.extend(modes.iter().map(|&mode| {
            let name = model.modes()[mode].name();
            format!("States can arrive at mode {name} in directions in which it was never seen.")
        }));
        Self { reasons, modes, is_untested }
    }

    /// Whether the system is as sure to make this run as the model's error bounds are to hold.
    pub(super) fn trusts(&self, model: &Model, scenario: &Scenario) -> bool {
        let Ok(states) = scenario.states(model) else { return false };
        let (interface, mut stepper) = (model.interface(), Stepper::at(model, scenario.start));
        let steps =
            interface.first().step_events(&scenario.request.word).zip(states.states()).enumerate();
        let mut locations = steps.filter_map(|(step, (event, state))| {
            stepper.step(event, state, scenario.request.input(step, interface.inputs().len()))
        });
        !self.is_untested
            && locations.all(|at| !self.modes.contains(&model.automaton().mode(at).index()))
    }

    /// Withdraws what `verdict` claims of all runs.
    pub(super) fn apply(self, verdict: &mut Verdict) {
        if self.reasons.is_empty() {
            return;
        }
        verdict.upper = None;
        if verdict.outcome == Outcome::Fails {
            verdict.caveats.extend(self.reasons);
            return;
        }
        verdict.outcome = Outcome::Undecided;
        if let Some(first) = verdict.findings.first_mut() {
            *first = format!("Of what the model knows: {first}");
        }
        verdict.findings.splice(..0, self.reasons);
    }
}
