//! The answer to a question.

use crate::{
    EventId, Interval, Model, ModelError, Position, Property, Question, Request, Trajectory,
};

/// How a question came out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Proven, for every system within the model's error bounds.
    Holds,
    /// A run shows otherwise.
    Fails,
    /// Neither is known.
    Undecided,
}

impl Outcome {
    /// `holds`, `fails` or `undecided`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails => "fails",
            Self::Undecided => "undecided",
        }
    }
}

/// What the black box did on a verdict's runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Replay {
    /// What the model says.
    Agrees,
    /// Something else.
    Differs,
}

impl Replay {
    /// `agrees` or `differs`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Agrees => "agrees",
            Self::Differs => "differs",
        }
    }
}

/// A run of a model that a verdict points to. Its initial state includes the hidden variables.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// Where the run begins: the automaton's origin, or one of its other starts.
    pub start: Position,
    /// The initial state, the events and the inputs.
    pub request: Request,
    /// For stability, the events that repeat for ever after those of `request`. Otherwise empty.
    pub cycle: Vec<EventId>,
}

impl Scenario {
    /// The run of `request` from `start`.
    pub fn new(start: Position, request: Request) -> Self {
        Self { start, request, cycle: Vec::new() }
    }

    /// The states of the run, without the cycle.
    ///
    /// # Errors
    /// If it is no run of `model`.
    pub fn states(&self, model: &Model) -> Result<Trajectory, ModelError> {
        model.simulate_from(self.start, &self.request)
    }
}

/// The answer to a question, and what stands behind it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Verdict {
    /// What was asked.
    pub property: Property,
    /// Of which runs.
    pub question: Question,
    /// How it came out.
    pub outcome: Outcome,
    /// The growth or the peak that the witness reaches, less what the model's errors could take.
    pub lower: Option<f64>,
    /// A proven bound on the growth or the peak.
    pub upper: Option<f64>,
    /// The worst run that was found. It ends at its peak, or at its first unsafe state.
    pub witness: Option<Scenario>,
    /// The few runs that come closest to failing, the worst first, to be tried on the black box.
    /// They have no cycle, and may go on for some steps after their worst state.
    pub closest: Vec<Scenario>,
    /// For the initial state and after each step, the values that each variable was seen to take
    /// in a search for extreme runs. These are reached, not proven bounds. Empty unless asked for.
    pub envelope: Vec<Vec<Interval>>,
    /// What the answer means, a sentence each. The first is the answer itself.
    pub findings: Vec<String>,
    /// What is uncertain, a sentence each, with the model's own caveats.
    pub caveats: Vec<String>,
    /// What the black box did, if it was asked.
    pub replay: Option<Replay>,
}

impl Verdict {
    /// A question that is still undecided.
    pub fn new(property: Property, question: Question) -> Self {
        Self {
            property,
            question,
            outcome: Outcome::Undecided,
            lower: None,
            upper: None,
            witness: None,
            closest: Vec::new(),
            envelope: Vec::new(),
            findings: Vec::new(),
            caveats: Vec::new(),
            replay: None,
        }
    }

    /// The [`closest`](Self::closest) runs that a black box can make, as it takes them: from its
    /// own start, and without hidden variables.
    pub fn requests(&self, model: &Model) -> Vec<Request> {
        let (interface, origin) = (model.interface(), model.automaton().origin());
        let shown = interface.reported_positions();
        let as_request = |Scenario { start, request, .. }: &Scenario| {
            let x0: Vec<_> = shown.iter().filter_map(|&at| request.x0.get(at).copied()).collect();
            let can_be_made = *start == origin && interface.initial_state(&x0) == request.x0;
            can_be_made.then(|| Request { x0, ..request.clone() })
        };
        self.closest.iter().filter_map(as_request).collect()
    }
}
