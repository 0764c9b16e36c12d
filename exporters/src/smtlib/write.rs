//! Unrolls the model. Only the start, the events and the inputs are free. Each later state is a
//! term over the one before, and a step mentions only the locations that can be reached by then.
//!
//! Boxes around each step's states change no verdict, but without them a solver tries every
//! sequence of modes.

use std::collections::BTreeMap;
use std::io;

use switchlearn_model::{GuardId, Interval, ModeId, Region, bounds};

use super::script::Script;
use super::symbols::{self, start};
use super::syntax::{all, any, comparison, inside, shortened, sum, within};
use crate::affine::Affine;
use crate::graph::{Arrow, Cause, Place, merged};
use crate::logic::{Logic, Node};
use crate::reach;
use crate::text::row_terms;

const ALWAYS: &str = "true";

pub(super) fn write<'a>(
    mut script: Script<'a>,
    logic: Logic<'a>,
    steps: usize,
    region: &Region,
) -> io::Result<()> {
    let interface = script.model.interface();
    script.preamble(steps)?;
    let mut goals = vec![inside(region, &script.symbols.state(0))];
    let mut unrolling = Unrolling { script, logic, unknown: None };
    let mut frontier = unrolling.begin()?;
    for step in 1..=steps {
        writeln!(unrolling.script.out, "\n; Step {step}")?;
        if step > 1 {
            unrolling.script.inputs(step - 1)?;
        }
        frontier = unrolling.arrive(step, step - interface.first().steps(0), &frontier)?;
        if frontier.is_empty() {
            break;
        }
        let running = unrolling.step(step, &mut frontier)?;
        goals.push(all([running, inside(region, &unrolling.script.symbols.state(step))]));
    }
    goals.extend(unrolling.unknown);
    unrolling.script.ask(&any(goals))
}

/// A node that some run can be in at the current step.
struct Reached {
    at: Node,
    when: String,
    /// A box around the states of those runs. Before their step, it has their inputs too.
    ranges: Vec<Interval>,
}

struct Unrolling<'a> {
    script: Script<'a>,
    logic: Logic<'a>,
    /// Holds if the run has taken an unknown transition by now.
    unknown: Option<String>,
}

impl Unrolling<'_> {
    /// Chooses the initial state, the first input and the start.
    fn begin(&mut self) -> io::Result<Vec<Reached>> {
        let (model, script) = (self.script.model, &mut self.script);
        let init = script.options.init(model.interface());
        writeln!(script.out, "\n; The initial state")?;
        script.reals(&script.symbols.state(0), init)?;
        script.inputs(0)?;
        let reached =
            |place, when| Reached { at: Node { place, memory: 0 }, when, ranges: init.to_vec() };
        let others = model.automaton().other_starts();
        if others.is_empty() {
            return Ok(vec![reached(Place::Start, ALWAYS.into())]);
        }
        let starts: Vec<_> = (0..=others.len()).map(start).collect();
        script.choose(&starts, true)?;
        let places = [Place::Start].into_iter().chain(others.iter().map(|&at| Place::At(at)));
        Ok(places.zip(starts).map(|(place, when)| reached(place, when)).collect())
    }

    /// Chooses the `nth` event, if `step` has one, and finds the location of the step.
    fn arrive(
        &mut self,
        step: usize,
        nth: usize,
        frontier: &[Reached],
    ) -> io::Result<Vec<Reached>> {
        let (model, is_restricted) = (self.script.model, self.logic.is_restricted());
        let choices = if nth == 0 { Vec::new() } else { self.script.symbols.choices(nth) };
        self.script.choose(&choices, nth > 0 && !is_restricted)?;
        let guards = self.guards(step - 1)?;
        let inputs = self.script.options.input_range(model.interface());
        let mut arrivals = BTreeMap::<Node, (Vec<String>, Vec<Interval>)>::new();
        for from in frontier {
            for (Arrow { conditions, to, .. }, events) in merged(self.arrows(from.at, nth)) {
                let Some(taking) =
                    reach::meeting(model, &conditions, [&from.ranges, inputs].concat())
                else {
                    continue;
                };
                let event =
                    (nth > 0).then(|| any(events.iter().map(|event| &choices[event.index()])));
                let literal = |&(guard, holds): &(GuardId, bool)| {
                    if holds {
                        guards[guard.index()].clone()
                    } else {
                        format!("(not {})", guards[guard.index()])
                    }
                };
                let (ways, ranges) = arrivals.entry(to).or_default();
                ways.push(all([from.when.clone()]
                    .into_iter()
                    .chain(event)
                    .chain(conditions.iter().map(literal))));
                bounds::include(ranges, &taking);
            }
        }
        let (mut reached, mut taken) = (Vec::new(), Vec::new());
        for (at, (mut ways, ranges)) in arrivals {
            let Place::At(location) = at.place else {
                taken.extend(ways.iter().cloned());
                ways.extend(self.unknown.take());
                self.unknown = Some(self.script.flag(format!("transition.unknown@{step}"), &ways)?);
                continue;
            };
            let memory = if is_restricted { format!(".{}", at.memory) } else { String::new() };
            let name = format!("at.{}{memory}@{step}", self.script.locations[location.index()]);
            let when =
                if ways == [ALWAYS] { ALWAYS.into() } else { self.script.flag(name, &ways)? };
            taken.push(when.clone());
            reached.push(Reached { at, when, ranges });
        }
        if is_restricted && nth > 0 {
            writeln!(
                self.script.out,
                "(assert (=> {} {})) ; the assumptions",
                any(&choices),
                any(taken)
            )?;
        }
        Ok(reached)
    }

    /// The arrows that lead to a step. The flags of the start have already chosen between starts.
    fn arrows(&self, from: Node, nth: usize) -> Vec<Arrow<Node>> {
        if nth == 0 && from != Node::START {
            return vec![Arrow { cause: Cause::Opening, conditions: Vec::new(), to: from }];
        }
        let mut arrows = self.logic.arrows(from);
        arrows.retain(|arrow| !matches!(arrow.cause, Cause::OtherStart(_)));
        arrows
    }

    /// Declares whether each guard holds after `steps` steps.
    fn guards(&mut self, steps: usize) -> io::Result<Vec<String>> {
        let (model, script) = (self.script.model, &mut self.script);
        let operands = [script.symbols.state(steps), script.symbols.input(steps)].concat();
        let names: Vec<_> =
            script.guards.iter().map(|guard| symbols::guard(guard, steps)).collect();
        (names.into_iter().zip(model.guards()))
            .map(|(name, guard)| {
                script.flag(name, &[comparison(&guard.comparison(true), &operands)])
            })
            .collect()
    }

    /// Defines the state after `step`. Returns the condition under which the run makes that step.
    fn step(&mut self, step: usize, frontier: &mut [Reached]) -> io::Result<String> {
        let (model, script) = (self.script.model, &mut self.script);
        let (mut by_mode, mut hull) = (BTreeMap::<ModeId, Vec<String>>::new(), Vec::new());
        for Reached { at, when, ranges } in frontier {
            let Place::At(location) = at.place else { continue };
            by_mode.entry(model.automaton().mode(location)).or_default().push(when.clone());
            let (states, inputs) = ranges.split_at(model.interface().dimension());
            *ranges = bounds::image(model.mode_at(location), states, inputs);
            bounds::include(&mut hull, ranges);
        }
        let mut cases = Vec::new();
        for (mode, locations) in by_mode {
            let when =
                script.flag(format!("mode.{}@{step}", script.modes[mode.index()]), &locations)?;
            cases.push((when, Affine::of(&model.modes()[mode.index()])));
        }
        let before = [script.symbols.state(step - 1), script.symbols.input(step - 1)].concat();
        let after = script.symbols.state(step);
        for (i, variable) in after.iter().enumerate() {
            write!(script.out, "(define-fun {variable} () Real")?;
            for (left, (when, mode)) in (0..cases.len()).rev().zip(&cases) {
                let value = sum(row_terms(&mode.0[i]), &before);
                match left {
                    0 => writeln!(script.out, "\n  {value}{}", ")".repeat(cases.len()))?,
                    _ => write!(script.out, "\n  (ite {when} {value}")?,
                }
            }
        }
        let bounds = (after.iter().zip(hull).zip(model.interface().range())).filter_map(
            |((variable, bound), range)| Some(within(variable, shortened(bound, range.unit())?)),
        );
        let running = self.logic.is_restricted().then(|| any(cases.iter().map(|(when, _)| when)));
        // Past an unknown transition or its end, a run's states mean nothing, and must not be held
        // to anything.
        let over =
            self.unknown.iter().cloned().chain(running.iter().map(|it| format!("(not {it})")));
        writeln!(script.out, "(assert {}) ; implied bounds", any(over.chain([all(bounds)])))?;
        Ok(running.unwrap_or(ALWAYS.into()))
    }
}
