//! Unrolls the model. Only the initial state and the events are free. Each later state is a term
//! over the one before, and a step mentions only the locations that can be reached by then.

use std::collections::BTreeMap;
use std::io::{self, Write};

use switchlearn_model::{First, Interval, LocationId, ModeId, Model, Position};

use super::syntax::{all, any, at_most_one, inside, number, sum};
use super::{Symbols, bounds};
use crate::Region;
use crate::expression::terms;
use crate::graph::merged_edges;
use crate::identifiers::{Scope, renamings};
use crate::text;

pub(super) fn write(
    model: &Model,
    init: &[Interval],
    steps: usize,
    region: &Region,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut script = Script {
        model,
        symbols: Symbols::new(model.interface()),
        locations: Scope::new(&[]).assign(model.location_names()),
        modes: Scope::new(&[]).assign(model.modes().iter().map(|mode| mode.name())),
        unknown: None,
        out,
    };
    script.preamble(steps)?;
    script.initial_state(init)?;
    let origin = model.automaton().origin();
    let mut frontier = vec![Reached { at: origin, when: "true".into(), states: init.to_vec() }];
    let mut goals = vec![inside(region, &script.symbols.state(0))];
    for step in 1..=steps {
        writeln!(script.out, "\n; Step {step}")?;
        let events = step - usize::from(model.interface().first() == First::Step);
        if events > 0 {
            frontier = script.event(events, step, &frontier)?;
        }
        if frontier.is_empty() {
            break;
        }
        script.step(step, &mut frontier)?;
        goals.push(inside(region, &script.symbols.state(step)));
    }
    goals.extend(script.unknown);
    writeln!(out, "\n; The question\n(assert {})\n(check-sat)", any(goals))
}

/// A position that some run can be in at the current step.
struct Reached {
    at: Position,
    when: String,
    /// A box around the states of those runs.
    states: Vec<Interval>,
}

struct Script<'a> {
    model: &'a Model,
    symbols: Symbols,
    locations: Vec<String>,
    modes: Vec<String>,
    /// Holds if the run has taken an unknown transition by now.
    unknown: Option<String>,
    out: &'a mut dyn Write,
}

impl Script<'_> {
    fn preamble(&mut self, steps: usize) -> io::Result<()> {
        let (out, interface) = (&mut self.out, self.model.interface());
        writeln!(
            out,
            "; Can an unsafe state be reached within {steps} steps? unsat: no. sat: yes."
        )?;
        if self.model.automaton().unknown_transitions() > 0 {
            writeln!(
                out,
                "; A run that takes an unknown transition also gives sat: it is not proven safe."
            )?;
        }
        writeln!(out, "; x@k is x after k steps, and event.e@k holds if the k-th event is e.")?;
        writeln!(
            out,
            "; Export again rather than edit: the bounds below follow from the numbers above them."
        )?;
        let renamed = [
            renamings("", &self.symbols.variables, interface.variables()),
            renamings("event.", &self.symbols.events, interface.events()),
            renamings("at.", &self.locations, self.model.location_names()),
            renamings("mode.", &self.modes, self.model.modes().iter().map(|mode| mode.name())),
        ];
        for remark in text::warnings(self.model).chain(renamed.concat()) {
            writeln!(out, "; {remark}")?;
        }
        // Unlike get-model, this is no error after unsat.
        writeln!(out, "(set-option :produce-models true)\n(set-option :dump-models true)")?;
        writeln!(out, "(set-logic QF_LRA)")
    }

    fn initial_state(&mut self, init: &[Interval]) -> io::Result<()> {
        writeln!(self.out, "\n; The initial state")?;
        for (variable, &interval) in self.symbols.state(0).iter().zip(init) {
            writeln!(self.out, "(declare-const {variable} Real)")?;
            writeln!(self.out, "(assert {})", within(variable, interval))?;
        }
        Ok(())
    }

    /// Chooses the `nth` event, which leads to the location of `step`.
    fn event(&mut self, nth: usize, step: usize, frontier: &[Reached]) -> io::Result<Vec<Reached>> {
        let choices = self.symbols.choices(nth);
        for choice in &choices {
            writeln!(self.out, "(declare-const {choice} Bool)")?;
        }
        writeln!(
            self.out,
            "(assert {})",
            all([vec![any(&choices)], at_most_one(&choices)].concat())
        )?;

        let mut arrivals = BTreeMap::<Option<LocationId>, (Vec<String>, Vec<Interval>)>::new();
        for from in frontier {
            for (to, events) in merged_edges(self.model.automaton(), from.at) {
                let (ways, states) = arrivals.entry(to).or_default();
                ways.push(all([
                    &from.when,
                    &any(events.iter().map(|event| &choices[event.index()])),
                ]));
                bounds::include(states, &from.states);
            }
        }
        let mut reached = Vec::new();
        for (to, (mut ways, states)) in arrivals {
            if let Some(to) = to {
                let when = self.flag(format!("at.{}@{step}", self.locations[to.index()]), &ways)?;
                reached.push(Reached { at: to.into(), when, states });
            } else {
                ways.extend(self.unknown.take());
                self.unknown = Some(self.flag(format!("transition.unknown@{step}"), &ways)?);
            }
        }
        Ok(reached)
    }

    fn step(&mut self, step: usize, frontier: &mut [Reached]) -> io::Result<()> {
        let (mut by_mode, mut hull) = (BTreeMap::<ModeId, Vec<String>>::new(), Vec::new());
        for reached in frontier {
            let Position::At(location) = reached.at else { continue };
            by_mode
                .entry(self.model.automaton().mode(location))
                .or_default()
                .push(reached.when.clone());
            reached.states = bounds::image(self.model.mode_at(location), &reached.states);
            bounds::include(&mut hull, &reached.states);
        }
        let mut cases = Vec::new();
        for (mode, locations) in by_mode {
            let when =
                self.flag(format!("mode.{}@{step}", self.modes[mode.index()]), &locations)?;
            cases.push((when, &self.model.modes()[mode.index()]));
        }
        let (before, after) = (self.symbols.state(step - 1), self.symbols.state(step));
        for (i, variable) in after.iter().enumerate() {
            write!(self.out, "(define-fun {variable} () Real")?;
            for (left, (when, mode)) in (0..cases.len()).rev().zip(&cases) {
                let row = mode.rows().nth(i).unwrap_or_default();
                let value = sum(terms(row, mode.offset()[i]), &before);
                match left {
                    0 => writeln!(self.out, "\n  {value}{}", ")".repeat(cases.len()))?,
                    _ => write!(self.out, "\n  (ite {when} {value}")?,
                }
            }
        }
        self.bounds(&after, &hull)
    }

    fn bounds(&mut self, state: &[String], hull: &[Interval]) -> io::Result<()> {
        let bounds = (state.iter().zip(hull).zip(self.model.interface().range())).filter_map(
            |((variable, &bound), range)| {
                Some(within(variable, bounds::shortened(bound, range.unit())?))
            },
        );
        // Past an unknown transition the states mean nothing, and must not be held to anything.
        let bounds = any(self.unknown.iter().cloned().chain([all(bounds)]));
        writeln!(self.out, "(assert {bounds}) ; implied bounds")
    }

    /// Declares `name` to hold when any of `ways` does.
    fn flag(&mut self, name: String, ways: &[String]) -> io::Result<String> {
        writeln!(self.out, "(declare-const {name} Bool)\n(assert (= {name} {}))", any(ways))?;
        Ok(name)
    }
}

fn within(variable: &str, Interval { low, high }: Interval) -> String {
    format!("(<= {} {variable} {})", number(low), number(high))
}
