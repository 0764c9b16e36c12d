//! The `.cfg` file. No setting in it can end the search early, which would read as "safe".

use std::io::Write;

use switchlearn_model::Model;

use super::SpaceEx;
use super::form::Form;
use super::plan::Plan;
use crate::graph::Place;
use crate::identifiers::renamings;
use crate::text::{Exact, join, operands};
use crate::{ExportError, ExportOptions, Exporter, Feature};

pub(super) struct Config;

impl Exporter for Config {
    fn extension(&self) -> &str {
        "cfg"
    }

    fn supports(&self, _: Feature) -> bool {
        true
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        SpaceEx.check(model.interface(), options)?;
        let plan = Plan::new(model, options)?;
        for remark in remarks(&plan) {
            writeln!(out, "# {remark}")?;
        }
        writeln!(out, "system = \"sys\"")?;
        writeln!(out, "initially = \"{}\"", initially(&plan))?;
        let forbidden = forbidden(&plan);
        if !forbidden.is_empty() {
            writeln!(out, "forbidden = \"{}\"", forbidden.join(" | "))?;
        }
        let (scenario, samples) =
            if options.is_continuous() { ("supp", 32.0) } else { ("phaver", 2.0) };
        writeln!(out, "scenario = \"{scenario}\"")?;
        writeln!(out, "directions = \"oct\"\nset-aggregation = \"none\"")?;
        // A power of two divides the period exactly. Some tools apply the horizon to the whole run.
        let periods = options.steps().unwrap_or(ExportOptions::MAX_STEPS)
            + model.automaton().starts().count().min(2);
        writeln!(out, "sampling-time = {}", Exact(plan.period() / samples))?;
        writeln!(out, "time-horizon = {}", Exact(plan.period() * periods as f64))?;
        writeln!(out, "iter-max = -1")?;
        let reported = model.interface().reported_positions().into_iter();
        writeln!(
            out,
            "output-variables = \"{}\"",
            join(reported.map(|at| &plan.symbols.operands[at]), ",")
        )?;
        // CORA skips the last line.
        Ok(writeln!(out, "output-format = \"INTV\"\n# end")?)
    }
}

fn unknown<'a>(plan: &'a Plan<'_>) -> Option<&'a str> {
    plan.nodes
        .last()
        .filter(|node| node.place == Place::Unknown)
        .map(|&node| plan.symbols.node(node))
}

fn remarks(plan: &Plan<'_>) -> Vec<String> {
    let mut remarks = plan.remarks();
    if let Some(unknown) = unknown(plan) {
        remarks.push(format!("The location {unknown} is forbidden: past it, nothing is proven."));
    }
    if plan.options.unsafe_region().is_none() {
        remarks.push(
            "No unsafe states were given, so no verdict says that the system is safe.".into(),
        );
    }
    if plan.options.steps().is_none() {
        remarks.push("The number of steps is not bounded, so the analysis may never end.".into());
    }
    let names = plan.symbols.operands.iter().cloned().zip(operands(plan.model.interface()));
    let (identifiers, names): (Vec<_>, Vec<_>) = names
        .zip(&plan.units.operands)
        .filter_map(|(pair, &unit)| (unit == 1.0).then_some(pair))
        .unzip();
    remarks.extend(renamings("", &identifiers, names));
    remarks
}

fn initially(plan: &Plan<'_>) -> String {
    let (symbols, interface) = (&plan.symbols, plan.model.interface());
    let mut parts = vec![format!("loc()=={}", symbols.node(plan.first))];
    let init = plan.options.init(interface).iter().enumerate();
    parts.extend(init.map(|(at, &range)| plan.within(&symbols.operands[at], at, range)));
    parts.extend(plan.inputs_in_range(&symbols.operands[interface.dimension()..]));
    parts.extend(plan.inputs_in_range(&symbols.held));
    parts.push(format!("{} == 0", symbols.clock));
    parts.extend(plan.options.steps().map(|_| format!("{} == 0", symbols.counter)));
    parts.join(" & ")
}

fn forbidden(plan: &Plan<'_>) -> Vec<String> {
    let mut clauses: Vec<_> =
        (plan.options.unsafe_region().iter().flat_map(|region| region.clauses()))
            .map(|clause| join(clause.iter().map(|comparison| plan.spell(comparison)), " & "))
            .collect();
    if let Some(unknown) = unknown(plan) {
        // An event after the last step starts a step that the question does not cover.
        let in_time = (plan.options.steps().filter(|_| plan.form != Form::Entering))
            .map(|steps| format!(" & {} <= {}", plan.symbols.counter, steps as f64 - 1.0));
        clauses.push(format!("loc()=={unknown}{}", in_time.unwrap_or_default()));
    }
    if clauses.len() > 1 {
        clauses.iter_mut().for_each(|clause| *clause = format!("({clause})"));
    }
    clauses
}
