//! What logic may remember of the events, where only whole runs can show it.
//!
//! An event and what is remembered make a *label*. Fits on whole runs take the labels for events, and
//! the model that they give is then put behind the logic.

use std::collections::{BTreeMap, BTreeSet};

use switchlearn_model::{
    Automaton, EventId, First, Interface, LocationId, Model, ModelError, Position, Run, Target,
};

use super::Observed;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Memory {
    /// The event has come at least so many times in a row: a warm-up, a watchdog.
    Held(EventId, usize),
    /// The first event came later than the second: a latch.
    Latched(EventId, EventId),
    /// The event has begun an odd number of times: a push button.
    Toggled(EventId),
}

impl Memory {
    /// Its state after `event`. It starts at zero.
    fn after(self, state: usize, event: EventId) -> usize {
        match self {
            Self::Held(own, steps) if event == own => steps.min(state + 1),
            Self::Latched(set, _) if event == set => 1,
            Self::Latched(_, reset) if event != reset => state,
            Self::Held(..) | Self::Latched(..) => 0,
            // It counts each beginning and each end.
            Self::Toggled(own) => {
                (state + usize::from((event == own) == state.is_multiple_of(2))) % 4
            }
        }
    }

    fn holds(self, state: usize) -> bool {
        match self {
            Self::Held(_, steps) => state == steps,
            Self::Latched(..) => state == 1,
            Self::Toggled(_) => matches!(state, 1 | 2),
        }
    }

    pub(super) fn spell(self, interface: &Interface) -> String {
        let name = |event: EventId| &interface.events()[event.index()];
        match self {
            Self::Held(event, steps) => {
                format!("whether {:?} has come {steps} times in a row", name(event))
            }
            Self::Latched(set, reset) => {
                format!("which of {:?} and {:?} came last", name(set), name(reset))
            }
            Self::Toggled(event) => {
                format!("whether {:?} has begun an odd number of times", name(event))
            }
        }
    }
}

/// An event, and whether each memory holds after it.
type Label = (EventId, Vec<bool>);

/// Runs whose events are labels.
pub(super) struct Relabelled<'a> {
    original: &'a Observed,
    memories: Vec<Memory>,
    labels: Vec<Label>,
    pub(super) observed: Observed,
}

fn advance(memories: &[Memory], states: &mut [usize], event: EventId) -> Label {
    let each = memories.iter().zip(states).map(|(memory, state)| {
        *state = memory.after(*state, event);
        memory.holds(*state)
    });
    (event, each.collect())
}

impl<'a> Relabelled<'a> {
    pub(super) fn new(original: &'a Observed, memories: &[Memory]) -> Option<Self> {
        let mut labels = Vec::new();
        let relabel = |run: &Run| {
            let mut states = vec![0; memories.len()];
            let word = run.word.iter().map(|&event| {
                let label = advance(memories, &mut states, event);
                EventId::new(labels.iter().position(|it| *it == label).unwrap_or_else(|| {
                    labels.push(label);
                    labels.len() - 1
                }))
            });
            Run::new(word.collect(), run.states.clone()).with_inputs(run.inputs.clone())
        };
        let runs = original.runs.iter().map(relabel).collect();
        let name = |(event, holds): &Label| {
            let bits: String = holds.iter().map(|&it| if it { '1' } else { '0' }).collect();
            format!("{}_{bits}", original.interface.events()[event.index()])
        };
        let names: Vec<_> = labels.iter().map(name).collect();
        let observed = Observed::new(with_events(&original.interface, &names).ok()?, runs)?;
        let observed = Observed { origins: original.origins.clone(), ..observed };
        Some(Self { original, memories: memories.to_vec(), labels, observed })
    }

    pub(super) fn label_count(&self) -> usize {
        self.labels.len()
    }

    /// The model over the events, given `inner` over the labels. If it is to be `exact`, it has only
    /// the transitions that the runs take.
    pub(super) fn behind_logic(&self, inner: &Model, exact: bool) -> Result<Model, ModelError> {
        let (interface, old) = (&self.original.interface, inner.automaton());
        let mut product = Product {
            inner: old,
            automaton: Automaton::new(First::Event, interface.events().len()),
            numbers: BTreeMap::new(),
            pending: Vec::new(),
        };
        let blank = vec![0; self.memories.len()];
        match old.opening() {
            Some(opening) => {
                let opening = product.target(&opening, &blank);
                product.automaton.set_opening(opening);
            }
            None => product.pending.push((Position::Start, Position::Start, blank)),
        }
        let taken = exact.then(|| self.taken());
        while let Some((from, old_from, states)) = product.pending.pop() {
            for event in EventId::all(interface.events().len()) {
                let mut next = states.clone();
                let label = advance(&self.memories, &mut next, event);
                let is_known =
                    taken.as_ref().is_none_or(|it| it.contains(&(states.clone(), event)));
                if let Some(label) = self.labels.iter().position(|it| is_known && *it == label) {
                    let target = product.target(&old.target(old_from, EventId::new(label)), &next);
                    product.automaton.set_target(from, event, target);
                }
            }
        }
        let interface = with_events(inner.interface(), interface.events())?;
        let model = Model::guarded(
            interface,
            inner.modes().to_vec(),
            inner.guards().to_vec(),
            product.automaton,
        )?;
        Ok(inner.evidence().cloned().into_iter().fold(model.minimized(), Model::with_evidence))
    }

    /// The events that the runs have in each state of the memories.
    fn taken(&self) -> BTreeSet<(Vec<usize>, EventId)> {
        let mut taken = BTreeSet::new();
        for run in &self.original.runs {
            let mut states = vec![0; self.memories.len()];
            for &event in &run.word {
                taken.insert((states.clone(), event));
                advance(&self.memories, &mut states, event);
            }
        }
        taken
    }
}

/// A location for each of an inner automaton and each state of the memories.
struct Product<'a> {
    inner: &'a Automaton,
    automaton: Automaton,
    numbers: BTreeMap<(LocationId, Vec<usize>), LocationId>,
    /// Those without transitions yet, each with its inner position and its states.
    pending: Vec<(Position, Position, Vec<usize>)>,
}

impl Product<'_> {
    fn target(&mut self, inner: &Target, states: &[usize]) -> Target {
        if let Target::Choice(choice) = inner {
            let then = self.target(&choice.then, states);
            return Target::choice(choice.guard, then, self.target(&choice.otherwise, states));
        }
        let location = inner.location().map(|at| {
            *self.numbers.entry((at, states.to_vec())).or_insert_with(|| {
                let new = self.automaton.add_location(self.inner.mode(at));
                self.pending.push((new.into(), at.into(), states.to_vec()));
                new
            })
        });
        location.into()
    }
}

fn with_events(interface: &Interface, events: &[String]) -> Result<Interface, ModelError> {
    Interface::new(interface.variables(), events)?
        .with_first(interface.first())
        .with_step(interface.step())?
        .with_range(interface.range().to_vec())?
        .with_inputs(interface.inputs())?
        .with_input_range(interface.input_range().to_vec())?
        .with_hidden(interface.hidden())
}
