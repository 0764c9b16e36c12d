//! Turns a difference equation into a model: its history into hidden variables, its gates into
//! guards.
//!
//! A run starts at rest. So its first step has modes of its own, which take the present values for
//! the past ones, and the start of the hidden variables has no effect.

use nalgebra::DMatrix;
use switchlearn_model::{
    Automaton, First, Guard, GuardId, Interface, LocationId, Mode, ModeId, Model, ModelError,
    Position, Target,
};

use super::equation::Equation;
use super::signals::{Column, Signal, Signals};
use super::structure::Threshold;
use crate::numerics::with_hidden_variables;

/// All that decides the mode of a step.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Situation {
    pub(super) is_first: bool,
    pub(super) event: usize,
    /// The gates that hold.
    pub(super) open: Vec<Threshold>,
}

pub(crate) struct Realization<'a> {
    equation: &'a Equation,
    signals: &'a Signals<'a>,
    /// What each hidden variable holds.
    hidden: Vec<Signal>,
    /// One for each location, and for each guard.
    situations: Vec<Situation>,
    guards: Vec<Threshold>,
}

impl<'a> Realization<'a> {
    pub(crate) fn new(equation: &'a Equation, signals: &'a Signals<'a>) -> Self {
        let used = equation.terms.iter().flat_map(|term| [term.signal, term.gate.signal]);
        let mut hidden: Vec<_> = used
            .flat_map(|signal| (1..=signal.lag).map(move |lag| signal.column.lagged(lag)))
            .collect();
        hidden.sort_unstable();
        hidden.dedup();
        Self { equation, signals, hidden, situations: Vec::new(), guards: Vec::new() }
    }

    /// What each hidden variable holds a past value of.
    pub(crate) fn hidden(&self) -> impl Iterator<Item = Column> {
        self.hidden.iter().map(|signal| signal.column)
    }

    /// The model of a black box with this interface. The equation's events are those of the
    /// interface, and then the step before any event. Those that are not `known` lead nowhere.
    pub(crate) fn model(mut self, shown: &Interface, known: &[bool]) -> Result<Model, ModelError> {
        let (gates, events) = (self.equation.gates(), shown.events().len());
        let has_history = self.equation.depth > 0;
        let mut target = |is_first, event: usize| match known[event] {
            true => self.target(Situation { is_first, event, open: Vec::new() }, &gates, &[]),
            false => Target::Unknown,
        };
        let later: Vec<_> = (0..events).map(|event| target(false, event)).collect();
        let starts = if shown.first() == First::Step { events..events + 1 } else { 0..events };
        let mut first: Vec<_> = starts.map(|event| target(has_history, event)).collect();

        let mut automaton = Automaton::new(First::Event, events);
        let locations: Vec<_> =
            ModeId::all(self.situations.len()).map(|mode| automaton.add_location(mode)).collect();
        for event in automaton.events() {
            for &location in &locations {
                automaton.set_target(location, event, later[event.index()].clone());
            }
            if shown.first() == First::Event {
                automaton.set_target(Position::Start, event, first[event.index()].clone());
            }
        }
        if shown.first() == First::Step {
            automaton.set_opening(first.swap_remove(0));
        }
        let mode = |(index, situation): (usize, &Situation)| {
            self.mode(
                format!("{}{index}", if situation.is_first { "start" } else { "m" }),
                situation,
            )
        };
        let modes = self.situations.iter().enumerate().map(mode).collect::<Result<_, _>>()?;
        let guards = self.guards.iter().enumerate().map(|(index, &gate)| self.guard(index, gate));
        let interface = with_hidden_variables(shown, self.hidden.iter().map(|it| it.name(shown)))?;
        Model::guarded(interface, modes, guards.collect::<Result<_, _>>()?, automaton)
    }

    /// Chooses by the `gates` in turn, where those that are open and `shut` leave a choice.
    fn target(&mut self, situation: Situation, gates: &[Threshold], shut: &[Threshold]) -> Target {
        let Some((&gate, rest)) = gates.split_first() else {
            return LocationId::new(position_of(&mut self.situations, situation)).into();
        };
        let read = |gate: Threshold| Threshold { signal: present(gate.signal, &situation), ..gate };
        let Threshold { signal, level } = read(gate);
        let is_event = |it: Signal| matches!(it.column, Column::Event(_));
        let mut open = situation.open.iter().copied().map(read);
        let is_excluded = |other: Threshold| {
            is_event(signal) && is_event(other.signal) && other.signal.lag == signal.lag
        };
        let known = match signal {
            Signal { column: Column::Event(event), lag: 0 } => Some(event == situation.event),
            _ if open.clone().any(|it| it.signal == signal && it.level >= level) => Some(true),
            _ if open.any(is_excluded) => Some(false),
            _ => shut.iter().any(|it| it.signal == signal && it.level <= level).then_some(false),
        };
        let (guard, mut opened) = (read(gate), situation.clone());
        opened.open.push(gate);
        match known {
            Some(true) => self.target(opened, rest, shut),
            Some(false) => self.target(situation, rest, shut),
            None => {
                let otherwise = self.target(situation, rest, &[shut, &[guard]].concat());
                let then = self.target(opened, rest, shut);
                Target::choice(GuardId::new(position_of(&mut self.guards, guard)), then, otherwise)
            }
        }
    }

    fn dimension(&self) -> usize {
        self.signals.variables + self.hidden.len()
    }

    /// A signal as `factor` times the entry `slot` of the state, the inputs and a one.
    fn entry(&self, signal: Signal, event: usize) -> (usize, f64) {
        let one = self.dimension() + self.signals.inputs;
        match (self.hidden.binary_search(&signal), signal.column) {
            (Ok(index), _) => (self.signals.variables + index, 1.0),
            (_, Column::Variable(index)) => (index, 1.0),
            (_, Column::Input(index)) => (self.dimension() + index, 1.0),
            (_, Column::Event(other)) => (one, f64::from(other == event)),
            (_, Column::One) => (one, 1.0),
        }
    }

    /// Each term, as a row of factors of the state, the inputs and a one, in their own units.
    pub(super) fn terms(&self, situation: &Situation) -> DMatrix<f64> {
        let one = self.dimension() + self.signals.inputs;
        let mut rows = DMatrix::zeros(self.equation.terms.len(), one + 1);
        for (row, term) in self.equation.terms.iter().enumerate() {
            if term.gate == Threshold::ALWAYS || situation.open.contains(&term.gate) {
                let (slot, factor) = self.entry(present(term.signal, situation), situation.event);
                let scale = self.signals.scale(term.signal.column);
                rows[(row, slot)] += factor / scale.scale;
                rows[(row, one)] -= scale.centre / scale.scale + term.origin;
            }
        }
        rows
    }

    /// The matrix `[A B c]`.
    pub(super) fn matrix(&self, situation: &Situation) -> DMatrix<f64> {
        let (variables, one) = (self.signals.variables, self.dimension() + self.signals.inputs);
        let sums = self.equation.weights.transpose() * self.terms(situation);
        let mut matrix = sums.resize_vertically(self.dimension(), 0.0);
        for variable in 0..variables {
            let scale = self.signals.scale(Column::Variable(variable));
            matrix.row_mut(variable).scale_mut(scale.scale);
            matrix[(variable, one)] += scale.centre;
        }
        for (index, signal) in self.hidden.iter().enumerate() {
            let newer = present(signal.column.lagged(signal.lag - 1), situation);
            let (slot, factor) = self.entry(newer, situation.event);
            matrix[(variables + index, slot)] = factor;
        }
        matrix
    }

    pub(super) fn mode(&self, name: String, situation: &Situation) -> Result<Mode, ModelError> {
        let (matrix, dimension, inputs) =
            (self.matrix(situation), self.dimension(), self.signals.inputs);
        let block = |first, width| -> Vec<Vec<f64>> {
            matrix
                .columns(first, width)
                .row_iter()
                .map(|row| row.iter().copied().collect())
                .collect()
        };
        let mode = Mode::new(name, block(0, dimension))?
            .with_offset(block(dimension + inputs, 1).concat())?;
        if inputs > 0 { mode.with_input_gains(block(dimension, inputs)) } else { Ok(mode) }
    }

    fn guard(&self, index: usize, gate: Threshold) -> Result<Guard, ModelError> {
        let mut weights = vec![0.0; self.dimension() + self.signals.inputs];
        weights[self.entry(gate.signal, 0).0] = 1.0;
        let inputs = weights.split_off(self.dimension());
        Guard::new(format!("g{index}"), weights, gate.value(self.signals))?
            .with_input_weights(inputs)
    }
}

impl Signal {
    /// `level`, or `level[k-2]` for its value two steps ago.
    pub(crate) fn name(self, shown: &Interface) -> String {
        let name = match self.column {
            Column::Variable(index) => &shown.variables()[index],
            Column::Input(index) => &shown.inputs()[index],
            Column::Event(index) => shown.events().get(index).map_or("start", String::as_str),
            Column::One => "1",
        };
        let kind = if matches!(self.column, Column::Event(_)) { "event_" } else { "" };
        if self.lag == 0 {
            format!("{kind}{name}")
        } else {
            format!("{kind}{name}[k-{}]", self.lag)
        }
    }
}

/// In the first step, the past is as the present.
fn present(signal: Signal, situation: &Situation) -> Signal {
    if situation.is_first { signal.column.lagged(0) } else { signal }
}

/// Where `item` is in `list`, at whose end it is put if it is new.
fn position_of<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|other| *other == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}
