use std::io::{self, Write};

use switchlearn_model::{EventId, ModeId, Model};

use super::label::{self, escape, quoted};
use super::{OTHER_START, RECORD, START, UNKNOWN};
use crate::affine::Affine;
use crate::graph::{Cause, Place, arrows, merged, sources};
use crate::identifiers::Scope;
use crate::palette::fill;
use crate::record::Record;
use crate::text::{self, Exact, join, json, operands};

/// The most variables, and inputs, for which a matrix is drawn.
const LARGEST_SHOWN: usize = 6;
const EVENT_LINE: usize = 24;
const WARNING_LINE: usize = 90;

pub(super) fn write(model: &Model, out: &mut dyn Write) -> io::Result<()> {
    let mut scope = Scope::new(&[START, OTHER_START, UNKNOWN]);
    let locations = scope.assign(model.location_names());
    let modes = scope.assign(model.modes().iter().map(|mode| format!("mode_{}", mode.name())));
    let drawing = Drawing { model, locations, modes };
    writeln!(out, "digraph model {{")?;
    drawing.settings(out)?;
    drawing.nodes(out)?;
    drawing.edges(out)?;
    drawing.legend(out)?;
    drawing.record(out)?;
    writeln!(out, "}}")
}

struct Drawing<'a> {
    model: &'a Model,
    locations: Vec<String>,
    modes: Vec<String>,
}

impl Drawing<'_> {
    fn settings(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(
            out,
            "  graph [fontname=Helvetica, fontsize=11, nodesep=0.3, ranksep=0.4, pad=0.2];"
        )?;
        writeln!(
            out,
            "  node [fontname=Helvetica, fontsize=11, shape=box, style=\"rounded,filled\", color=gray30];"
        )?;
        writeln!(out, "  edge [fontname=Helvetica, fontsize=10, color=gray45, arrowsize=0.7];")?;
        if self.locations.len() <= 12 {
            writeln!(out, "  rankdir=LR;")?;
        }
        if self.model.automaton().transitions().count() > 500 {
            // Without these limits, Graphviz spends minutes on straightening edges.
            writeln!(out, "  graph [nslimit=1, nslimit1=1, mclimit=0.1, splines=line];")?;
        }
        let warnings: String = text::warnings(self.model.caveats())
            .map(|warning| {
                wrap(warning.split_whitespace().map(escape), " ", "\\l", WARNING_LINE) + "\\l"
            })
            .collect();
        if !warnings.is_empty() {
            writeln!(
                out,
                "  graph [labeljust=l, fontcolor=firebrick, label={}];",
                quoted(&warnings)
            )?;
        }
        Ok(())
    }

    fn nodes(&self, out: &mut dyn Write) -> io::Result<()> {
        let automaton = self.model.automaton();
        writeln!(out)?;
        let other = (!automaton.other_starts().is_empty()).then_some(OTHER_START);
        for start in [START].into_iter().chain(other) {
            writeln!(out, "  {start} [label=\"\", shape=none, style=\"\", width=0, height=0];")?;
        }
        for (location, name) in automaton.locations().zip(self.model.location_names()) {
            let mode = self.model.mode_at(location).name();
            let label = quoted(&format!("{}\\n{}", escape(name), escape(mode)));
            let (node, fill) = (self.node(Place::At(location)), fill(automaton.mode(location)));
            writeln!(out, "  {node} [label={label}, fillcolor=\"{fill}\"];")?;
        }
        if automaton.unknown_transitions() > 0 {
            writeln!(
                out,
                "  {UNKNOWN} [label=unknown, style=\"rounded,dashed\", color=firebrick, fontcolor=firebrick];"
            )?;
        }
        writeln!(out)
    }

    fn edges(&self, out: &mut dyn Write) -> io::Result<()> {
        let (automaton, guards) = (self.model.automaton(), self.model.guards());
        let operands = label::operands(&operands(self.model.interface()));
        for from in sources(automaton) {
            for (arrow, events) in merged(arrows(automaton, from)) {
                let target = self.node(arrow.to);
                if let Cause::OtherStart(_) = arrow.cause {
                    writeln!(out, "  {OTHER_START} -> {target} [style=dotted];")?;
                    continue;
                }
                let conditions = arrow.conditions.iter().map(|&(guard, holds)| {
                    let condition = guards[guard.index()].comparison(holds).infix(&operands);
                    format!("[{}]", escape(&condition))
                });
                let events = (!events.is_empty()).then(|| self.events(&events));
                let label = join(events.into_iter().chain(conditions), "\\n");
                let label = (!label.is_empty()).then(|| format!("label={}", quoted(&label)));
                let style =
                    (arrow.to == Place::Unknown).then(|| "style=dashed, color=firebrick".into());
                match join(label.into_iter().chain(style), ", ").as_str() {
                    "" => writeln!(out, "  {} -> {target};", self.node(from))?,
                    attributes => {
                        writeln!(out, "  {} -> {target} [{attributes}];", self.node(from))?
                    }
                }
            }
        }
        Ok(())
    }

    fn legend(&self, out: &mut dyn Write) -> io::Result<()> {
        let interface = self.model.interface();
        let lists = [
            ("x =", interface.variables(), "variables"),
            ("u =", interface.inputs(), "inputs"),
            ("hidden:", interface.hidden(), "hidden"),
        ];
        let lists = lists.into_iter().filter_map(|(lead, names, many)| match names.len() {
            0 => None,
            1..=LARGEST_SHOWN => {
                Some(format!("{lead} ({})", join(names.iter().map(|v| escape(v)), ", ")))
            }
            count => Some(format!("{count} {many}")),
        });
        let title = join(lists, "\\n");
        writeln!(out, "\n  subgraph cluster_modes {{")?;
        writeln!(out, "    graph [label={}, fontcolor=black, color=gray80];", quoted(&title))?;
        writeln!(out, "    node [style=filled, fontname=Courier, fontsize=10];")?;
        for (index, (mode, node)) in self.model.modes().iter().zip(&self.modes).enumerate() {
            let matrix = self.shown(index).map(|numbers| numbers.lines().join("\\l") + "\\l");
            let label =
                quoted(&format!("{}\\n{}", escape(mode.name()), matrix.unwrap_or_default()));
            let list = |row: &[f64]| join(row.iter().map(|&entry| Exact(entry)), " ");
            let (a, c) = (quoted(&join(mode.rows().map(list), "; ")), quoted(&list(mode.offset())));
            let b = match mode.input_count() {
                0 => String::new(),
                _ => format!(" b={},", quoted(&join(mode.input_rows().map(list), "; "))),
            };
            let fill = fill(ModeId::new(index));
            writeln!(
                out,
                "    \"{node}\" [label={label}, fillcolor=\"{fill}\",\n      a={a},{b} c={c}];"
            )?;
        }
        writeln!(out, "  }}")
    }

    fn record(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut record = Record::of(self.model);
        for (index, mode) in record.modes.iter_mut().enumerate() {
            mode.derived = self.shown(index).map(|numbers| numbers.digest());
        }
        let escaped = json(&record).replace('\\', "\\\\").replace('"', "\\\"");
        writeln!(out, "\n  {RECORD}={};", quoted(&escaped))
    }

    fn shown(&self, mode: usize) -> Option<Affine> {
        let mode = &self.model.modes()[mode];
        (mode.dimension().max(mode.input_count()) <= LARGEST_SHOWN)
            .then(|| Affine::legible(mode, self.model.interface()))
    }

    /// Keywords are keywords in any letter case, unless they are quoted.
    fn node(&self, place: Place) -> String {
        let identifier = match place {
            Place::Start => START,
            Place::Unknown => UNKNOWN,
            Place::At(location) => &self.locations[location.index()],
        };
        let keywords = ["node", "edge", "graph", "digraph", "subgraph", "strict"];
        if keywords.iter().any(|keyword| identifier.eq_ignore_ascii_case(keyword)) {
            quoted(identifier)
        } else {
            identifier.to_owned()
        }
    }

    fn events(&self, events: &[EventId]) -> String {
        let interface = self.model.interface();
        let names = interface.names(events).into_iter().map(escape);
        let width = if label::commas_separate(interface.events()) { EVENT_LINE } else { 0 };
        wrap(names, ", ", "\\n", width)
    }
}

/// Joins words with `gap`, or with `newline` where a line would grow past `width`.
fn wrap(words: impl Iterator<Item = String>, gap: &str, newline: &str, width: usize) -> String {
    let mut lines: Vec<String> = Vec::new();
    for word in words {
        match lines.last_mut().filter(|line| line.len() + gap.len() + word.len() <= width) {
            Some(line) => line.extend([gap, &word]),
            None => lines.push(word),
        }
    }
    lines.join(newline)
}
