//! The terms that the next state is a weighted sum of.

use super::signals::{Column, Signal, Signals};

/// Holds where a standardised signal is at least `level`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Threshold {
    pub(crate) signal: Signal,
    pub(crate) level: f64,
}

impl Threshold {
    pub(super) const ALWAYS: Self =
        Self { signal: Signal { column: Column::One, lag: 0 }, level: 0.0 };

    /// The level in the signal's own unit.
    pub(crate) fn value(self, signals: &Signals) -> f64 {
        let scale = signals.scale(self.signal.column);
        scale.centre + scale.scale * self.level
    }

    pub(super) fn event(event: usize, lag: usize) -> Self {
        Self { signal: Column::Event(event).lagged(lag), level: 0.5 }
    }
}

/// What tells modes apart, beyond the constant that each event adds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Switch {
    /// Each event that came this many steps ago has dynamics of its own.
    Event(usize),
    /// Past the threshold, its signal has another gain, and nothing jumps.
    Kink(Threshold),
    /// Past the threshold, the dynamics are others altogether.
    Region(Threshold),
}

/// `signal - origin` where the gate holds, and zero elsewhere.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Term {
    pub(crate) signal: Signal,
    pub(crate) origin: f64,
    pub(crate) gate: Threshold,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Structure {
    /// The values of each variable that a step depends on: the present one, and those before.
    pub(crate) order: usize,
    /// The same for the inputs and the events, from `dead_time` steps ago.
    pub(crate) input_order: usize,
    pub(crate) dead_time: usize,
    /// Whether the events have any effect.
    pub(crate) has_events: bool,
    pub(crate) switches: Vec<Switch>,
}

impl Structure {
    /// The state, the inputs, and a constant for each event.
    pub(crate) const PLAIN: Self =
        Self { order: 1, input_order: 1, dead_time: 0, has_events: true, switches: Vec::new() };

    /// A mode for each event.
    pub(super) fn by_event() -> Self {
        Self::PLAIN.with(Switch::Event(0))
    }

    pub(super) fn with(&self, switch: Switch) -> Self {
        Self { switches: [&self.switches[..], &[switch]].concat(), ..self.clone() }
    }

    pub(super) fn terms(&self, signals: &Signals) -> Vec<Term> {
        let variables = (0..signals.variables).map(Column::Variable);
        // The first event is what the constant stands for.
        let events = (1..signals.events).filter(|_| self.has_events).map(Column::Event);
        let drives = signals.varying_inputs().chain(events);
        let lags = self.dead_time..self.dead_time + self.input_order;
        let linear: Vec<_> = (0..self.order)
            .flat_map(|lag| variables.clone().map(move |column| column.lagged(lag)))
            .chain(
                lags.clone().flat_map(|lag| drives.clone().map(move |column| column.lagged(lag))),
            )
            .chain([Column::One.lagged(0)])
            .collect();
        let gated = |gate| linear.iter().map(move |&signal| Term { signal, origin: 0.0, gate });
        let mut terms: Vec<_> = gated(Threshold::ALWAYS).collect();
        for &switch in &self.switches {
            match switch {
                Switch::Event(lag) => {
                    let is_new = |term: &Term| match term.signal.column {
                        Column::Event(_) => term.signal.lag != lag,
                        Column::One => !lags.contains(&lag),
                        _ => true,
                    };
                    let gates = (1..signals.events).map(|event| Threshold::event(event, lag));
                    terms.extend(gates.flat_map(gated).filter(is_new));
                }
                Switch::Kink(gate) => {
                    terms.push(Term { signal: gate.signal, origin: gate.level, gate })
                }
                Switch::Region(gate) => terms.extend(gated(gate)),
            }
        }
        terms
    }
}
