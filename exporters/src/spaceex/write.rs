use std::collections::HashMap;
use std::io::{self, Write};

use quick_xml::escape::partial_escape;
use switchlearn_model::First;
use switchlearn_model::expression::infix;

use super::form::Form;
use super::invariants;
use super::layout::{HEIGHT, WIDTH, centers};
use super::motion::Motion;
use super::note::{Note, Origin};
use super::plan::Plan;
use crate::ExportError;
use crate::affine::Affine;
use crate::graph::{Arrow, Cause, Place};
use crate::logic::Node;
use crate::text::{Exact, join, json, row_terms};

const NAMESPACE: &str = "http://www-verimag.imag.fr/xml-namespaces/sspaceex";
const AND: &str = " &amp; ";

pub(super) fn write(plan: &Plan<'_>, out: &mut dyn Write) -> Result<(), ExportError> {
    let motions = plan.model.modes().iter().map(|mode| Motion::new(plan, mode));
    Ok(Document::new(plan, &motions.collect::<Result<Vec<_>, _>>()?).write(out)?)
}

struct Document<'a> {
    plan: &'a Plan<'a>,
    motions: &'a [Motion],
    /// Each mode's flow and assignment as text, which the file repeats many times.
    equations: Vec<[String; 2]>,
    /// Those that leave the state alone.
    idle: [String; 2],
    /// For each location, the bounds that its guards imply.
    implied: Vec<Vec<String>>,
    /// Some readers need ids that count up from 1 in the order of the file.
    ids: HashMap<Node, usize>,
}

impl<'a> Document<'a> {
    fn new(plan: &'a Plan<'a>, motions: &'a [Motion]) -> Self {
        let equations = |map: &Affine, names: &[String]| {
            let equation = |(name, row): (_, &Vec<f64>)| {
                format!("{name}' == {}", infix(row_terms(row), names))
            };
            join(names.iter().zip(&map.0).map(equation), AND)
        };
        let (regressors, operands) = (plan.symbols.regressors(), &plan.symbols.operands);
        let both = |motion: &Motion| {
            [equations(&motion.flow, &regressors), equations(&motion.jump, operands)]
        };
        Self {
            plan,
            motions,
            equations: motions.iter().map(both).collect(),
            idle: both(&Motion::idle(plan.model.interface())),
            implied: invariants::implied(plan, motions),
            ids: plan.nodes.iter().copied().zip(1..).collect(),
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
        let resets = self.plan.model.modes().iter().zip(self.motions).filter(|(_, it)| it.is_reset);
        let resets = resets.map(|(mode, _)| {
            format!(
                "Mode {} has no flow. It jumps as its step begins, and then rests.",
                json(mode.name())
            )
        });
        for remark in self.plan.remarks().into_iter().chain(resets) {
            writeln!(out, "<!-- {} -->", remark.replace("--", "-\u{2010}"))?;
        }
        writeln!(out, "<sspaceex xmlns=\"{NAMESPACE}\" version=\"0.2\" math=\"SpaceEx\">")?;
        writeln!(out, "  <component id=\"sys\">")?;
        let origin = Origin::new(self.plan, self.motions);
        self.parameters(out, &origin)?;
        let mut origin = Some(origin);
        for (&node, center) in self.plan.nodes.iter().zip(centers(self.plan)) {
            self.location(out, node, center, origin.take_if(|_| node == self.plan.first))?;
        }
        let (start, others): (Vec<Node>, Vec<Node>) =
            self.plan.nodes.iter().partition(|node| node.place == Place::Start);
        for from in start.into_iter().chain(others) {
            for (nth, arrow) in self.plan.logic.arrows(from).iter().enumerate() {
                self.transition(out, from, arrow, nth)?;
            }
        }
        writeln!(out, "  </component>\n</sspaceex>")
    }

    fn parameters(&self, out: &mut dyn Write, origin: &Origin) -> io::Result<()> {
        let symbols = &self.plan.symbols;
        let inputs = self.plan.model.interface().dimension()..symbols.operands.len();
        let own = symbols.held.iter().chain([&symbols.clock]).chain(&origin.counter);
        for (at, name) in symbols.operands.iter().chain(own).enumerate() {
            // What is not controlled takes any value that the invariant allows, at any time.
            let kind = r#"type="real" local="false" d1="1" d2="1" dynamics="any""#;
            writeln!(
                out,
                "    <param name=\"{name}\" {kind} controlled=\"{}\"/>",
                !inputs.contains(&at)
            )?;
        }
        for name in symbols.events.iter().chain(&origin.opening).chain(&origin.other_start) {
            writeln!(out, "    <param name=\"{name}\" type=\"label\" local=\"false\"/>")?;
        }
        Ok(())
    }

    fn location(
        &self,
        out: &mut dyn Write,
        node: Node,
        (x, y): (usize, usize),
        origin: Option<Origin>,
    ) -> io::Result<()> {
        let Plan { model, symbols, options, .. } = self.plan;
        let (id, name, clock) = (self.ids[&node], symbols.node(node), &symbols.clock);
        let mut note =
            Note { unknown: node.place == Place::Unknown, switchlearn: origin, ..Note::default() };
        if let Place::At(at) = node.place {
            note.name = Some(model.location_names()[at.index()].clone()).filter(|own| own != name);
            note.mode = Some(model.mode_at(at).name().to_owned());
            note.implied = self.implied.get(at.index()).cloned().unwrap_or_default();
        }
        let mut invariant = vec![format!("{clock} <= {}", Exact(self.wait(node.place)))];
        invariant.extend(note.implied.iter().cloned());
        invariant
            .extend(self.plan.inputs_in_range(&symbols.operands[model.interface().dimension()..]));
        let [flow, _] = self.equations_of(node.place);
        let mut flow = vec![flow.clone()];
        flow.extend(symbols.held.iter().map(|held| format!("{held}' == 0")));
        flow.push(format!("{clock}' == 1"));
        flow.extend(options.steps().map(|_| format!("{}' == 0", symbols.counter)));
        writeln!(
            out,
            r#"    <location id="{id}" name="{name}" x="{x}" y="{y}" width="{WIDTH}" height="{HEIGHT}">"#
        )?;
        writeln!(out, "      <note>{}</note>", partial_escape(json(&note)))?;
        writeln!(out, "      <invariant>{}</invariant>", partial_escape(invariant.join(" & ")))?;
        writeln!(out, "      <flow>{}</flow>\n    </location>", flow.join(AND))
    }

    fn transition(
        &self,
        out: &mut dyn Write,
        from: Node,
        arrow: &Arrow<Node>,
        nth: usize,
    ) -> io::Result<()> {
        let Plan { model, symbols, form, .. } = self.plan;
        let (clock, k) = (&symbols.clock, &symbols.counter);
        // Such a run is in its location as if it had just made a step there.
        let is_arrival = matches!(arrow.cause, Cause::OtherStart(_))
            && model.interface().first() == First::Event;
        let is_flow_over = is_arrival && *form == Form::Flowing;
        let mut guard = vec![format!("{clock} >= {}", Exact(self.wait(from.place)))];
        guard.extend(
            arrow
                .conditions
                .iter()
                .map(|&(id, holds)| self.plan.spell(&model.guards()[id.index()].comparison(holds))),
        );
        let inputs = &symbols.operands[model.interface().dimension()..];
        let mut resets: Vec<_> = symbols
            .held
            .iter()
            .zip(inputs)
            .map(|(held, input)| format!("{held}' == {input}"))
            .collect();
        resets.push(format!(
            "{clock}' == {}",
            Exact(if is_flow_over { self.plan.period() } else { 0.0 })
        ));
        match self.plan.options.steps() {
            None => {}
            Some(_) if is_flow_over => resets.push(format!("{k}' == {k} - 1")),
            Some(_) if is_arrival || !form.waits_in(from.place) => {
                resets.push(format!("{k}' == {k}"))
            }
            Some(steps) => {
                // A flow has already made its step when the transition comes; a jump has yet to.
                let last = steps as f64 - if *form == Form::Flowing { 2.0 } else { 1.0 };
                guard.push(format!("{k} <= {last}"));
                resets.push(format!("{k}' == {k} + 1"));
            }
        }
        let owner = match form {
            Form::Leaving => from.place,
            _ if is_arrival => Place::Start,
            _ => arrow.to.place,
        };
        let [_, jump] = self.equations_of(owner);
        let (source, target) = (self.ids[&from], self.ids[&arrow.to]);
        writeln!(out, "    <transition source=\"{source}\" target=\"{target}\">")?;
        writeln!(out, "      <label>{}</label>", symbols.label(arrow.cause))?;
        writeln!(out, "      <guard>{}</guard>", partial_escape(guard.join(" & ")))?;
        writeln!(out, "      <assignment>{jump}{AND}{}</assignment>", resets.join(AND))?;
        writeln!(out, "      <labelposition x=\"0\" y=\"{}\"/>\n    </transition>", 20 * nth)
    }

    /// The flow and the assignment of the mode in `place`.
    fn equations_of(&self, place: Place) -> &[String; 2] {
        let mode = place.location().map(|at| self.plan.model.automaton().mode(at));
        mode.map_or(&self.idle, |mode| &self.equations[mode.index()])
    }

    fn wait(&self, place: Place) -> f64 {
        if self.plan.form.waits_in(place) { self.plan.period() } else { 0.0 }
    }
}
