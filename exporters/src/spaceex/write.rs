use std::collections::HashMap;
use std::io::{self, Write};

use quick_xml::escape::partial_escape;
use switchlearn_model::expression::infix;
use switchlearn_model::{First, Mode};

use super::form::Form;
use super::layout::{HEIGHT, WIDTH, centers};
use super::note::{Note, Origin};
use super::plan::Plan;
use super::{flow, invariants};
use crate::ExportError;
use crate::affine::Affine;
use crate::graph::{Arrow, Cause, Place};
use crate::logic::Node;
use crate::text::{Exact, join, json, row_terms};

const NAMESPACE: &str = "http://www-verimag.imag.fr/xml-namespaces/sspaceex";
const AND: &str = " &amp; ";

pub(super) fn write(plan: &Plan<'_>, out: &mut dyn Write) -> Result<(), ExportError> {
    let dynamics = |mode: &Mode| {
        if plan.form != Form::Flowing {
            return Ok(Affine::of(mode));
        }
        flow::logarithm(&plan.units.map(&Affine::of(mode)), plan.period()).map_err(|why| {
            let name = mode.name();
            ExportError::Unsupported(format!(
                "mode {name} has no flow: {why}; leave out --continuous"
            ))
        })
    };
    let dynamics = plan.model.modes().iter().map(dynamics).collect::<Result<Vec<_>, _>>()?;
    Ok(Document::new(plan, &dynamics).write(out)?)
}

struct Document<'a> {
    plan: &'a Plan<'a>,
    /// Each mode's step, or its flow.
    dynamics: &'a [Affine],
    /// The same as text, which the file repeats many times.
    equations: Vec<String>,
    /// The flow and the assignment that leave the state alone.
    rest: String,
    keep: String,
    /// For each location, the bounds that its guards imply.
    implied: Vec<Vec<String>>,
    /// Some readers need ids that count up from 1 in the order of the file.
    ids: HashMap<Node, usize>,
}

impl<'a> Document<'a> {
    fn new(plan: &'a Plan<'a>, dynamics: &'a [Affine]) -> Self {
        let (interface, names) = (plan.model.interface(), plan.symbols.regressors());
        let identity = Affine::identity(interface.dimension(), interface.inputs().len());
        let equations = |map: &Affine| {
            let equation = |(name, row): (_, &Vec<f64>)| {
                format!("{name}' == {}", infix(row_terms(row), &names))
            };
            join(names.iter().zip(&map.0).map(equation), AND)
        };
        Self {
            plan,
            dynamics,
            equations: dynamics.iter().map(equations).collect(),
            rest: equations(&identity.map(|_| 0.0)),
            keep: equations(&identity),
            implied: invariants::implied(plan, dynamics),
            ids: plan.nodes.iter().copied().zip(1..).collect(),
        }
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>")?;
        for remark in self.plan.remarks() {
            writeln!(out, "<!-- {} -->", remark.replace("--", "-\u{2010}"))?;
        }
        writeln!(out, "<sspaceex xmlns=\"{NAMESPACE}\" version=\"0.2\" math=\"SpaceEx\">")?;
        writeln!(out, "  <component id=\"sys\">")?;
        let origin = Origin::new(self.plan, self.dynamics);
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
        let Plan { model, symbols, form, options, .. } = self.plan;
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
        let mut flow = vec![
            self.equations_of(node.place, *form == Form::Flowing).unwrap_or(&self.rest).clone(),
        ];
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
        let jump = (self.equations_of(from.place, *form == Form::Leaving))
            .or(self.equations_of(arrow.to.place, *form == Form::Entering && !is_arrival))
            .unwrap_or(&self.keep);
        let (source, target) = (self.ids[&from], self.ids[&arrow.to]);
        writeln!(out, "    <transition source=\"{source}\" target=\"{target}\">")?;
        writeln!(out, "      <label>{}</label>", symbols.label(arrow.cause))?;
        writeln!(out, "      <guard>{}</guard>", partial_escape(guard.join(" & ")))?;
        writeln!(out, "      <assignment>{jump}{AND}{}</assignment>", resets.join(AND))?;
        writeln!(out, "      <labelposition x=\"0\" y=\"{}\"/>\n    </transition>", 20 * nth)
    }

    /// The equations of the mode in `place`, if it has one and they are `wanted`.
    fn equations_of(&self, place: Place, wanted: bool) -> Option<&String> {
        let location = place.location().filter(|_| wanted)?;
        Some(&self.equations[self.plan.model.automaton().mode(location).index()])
    }

    fn wait(&self, place: Place) -> f64 {
        if self.plan.form.waits_in(place) { self.plan.period() } else { 0.0 }
    }
}
