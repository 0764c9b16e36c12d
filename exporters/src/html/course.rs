//! What the model does in one run.

use switchlearn_model::{ModeId, Model, Position, Request, Stepper};

pub(super) struct Course {
    pub(super) request: Request,
    /// The mode of each step, up to the first unknown transition.
    pub(super) modes: Vec<ModeId>,
    /// The state before each of those steps, and after the last.
    pub(super) states: Vec<Vec<f64>>,
}

impl Course {
    /// Follows `request` from `start`, for at most `steps` steps.
    pub(super) fn new(model: &Model, start: Position, request: Request, steps: usize) -> Self {
        let (interface, mut stepper) = (model.interface(), Stepper::at(model, start));
        let (mut modes, mut states) = (Vec::new(), vec![request.x0.clone()]);
        for (step, event) in interface.first().step_events(&request.word).take(steps).enumerate() {
            let input = request.input(step, interface.inputs().len());
            let Some(location) = stepper.step(event, &states[step], input) else { break };
            modes.push(model.automaton().mode(location));
            states.push(model.mode_at(location).step(&states[step], input).collect());
        }
        Self { request, modes, states }
    }

    /// The modes that the run uses, each once.
    pub(super) fn distinct_modes(&self) -> Vec<ModeId> {
        let mut modes = self.modes.clone();
        modes.sort();
        modes.dedup();
        modes
    }

    /// The steps at which another event takes over, and its name. Empty if there is only one.
    pub(super) fn changes<'a>(&self, model: &'a Model) -> Vec<(usize, &'a str)> {
        let (interface, word) = (model.interface(), &self.request.word);
        let is_change =
            |&at: &usize| interface.events().len() > 1 && (at == 0 || word[at] != word[at - 1]);
        let change =
            |at: usize| (at + interface.first().steps(0), &*interface.events()[word[at].index()]);
        (0..word.len())
            .filter(is_change)
            .map(change)
            .filter(|&(step, _)| step < self.modes.len())
            .collect()
    }
}
