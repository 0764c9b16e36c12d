//! The `.cfg` file. No setting in it can end the search early, which would read as "safe".

use std::io::Write;

use switchlearn_model::{Interval, Model};

use super::symbols::Symbols;
use super::{SpaceEx, period};
use crate::draft::Place;
use crate::identifiers::renamings;
use crate::text::{self, Exact, join};
use crate::{Comparison, ExportError, ExportOptions, Exporter};

pub(super) struct Config;

impl Exporter for Config {
    fn extension(&self) -> &str {
        "cfg"
    }

    fn write(
        &self,
        model: &Model,
        options: &ExportOptions,
        out: &mut dyn Write,
    ) -> Result<(), ExportError> {
        SpaceEx.check(model.interface(), options)?;
        let symbols = Symbols::new(model);
        for remark in remarks(model, options, &symbols) {
            writeln!(out, "# {remark}")?;
        }
        writeln!(out, "system = \"sys\"")?;
        writeln!(out, "initially = \"{}\"", initially(model, options, &symbols))?;
        let forbidden = forbidden(model, options, &symbols);
        if !forbidden.is_empty() {
            writeln!(out, "forbidden = \"{}\"", forbidden.join(" | "))?;
        }
        let (scenario, samples) =
            if options.is_continuous() { ("supp", 32.0) } else { ("phaver", 2.0) };
        writeln!(out, "scenario = \"{scenario}\"")?;
        writeln!(out, "directions = \"oct\"\nset-aggregation = \"none\"")?;
        // A power of two divides the period exactly. Some tools apply the horizon to the whole run.
        let periods = options.steps().unwrap_or(ExportOptions::MAX_STEPS) + 1;
        writeln!(out, "sampling-time = {}", Exact(period(model, options) / samples))?;
        writeln!(out, "time-horizon = {}", Exact(period(model, options) * periods as f64))?;
        writeln!(out, "iter-max = -1")?;
        writeln!(out, "output-variables = \"{}\"", symbols.variables.join(","))?;
        // CORA skips the last line.
        Ok(writeln!(out, "output-format = \"INTV\"\n# end")?)
    }
}

fn remarks(model: &Model, options: &ExportOptions, symbols: &Symbols) -> Vec<String> {
    let mut remarks: Vec<_> = text::warnings(model).collect();
    if model.automaton().unknown_transitions() > 0 {
        let unknown = symbols.place(Place::Unknown);
        remarks.push(format!("The location {unknown} is forbidden: past it, nothing is proven."));
    }
    if options.unsafe_region().is_none() {
        remarks.push(
            "No unsafe states were given, so no verdict says that the system is safe.".into(),
        );
    }
    if options.steps().is_none() {
        remarks.push("The number of steps is not bounded, so the analysis may never end.".into());
    }
    remarks.extend(renamings("", &symbols.variables, model.interface().variables()));
    remarks
}

fn initially(model: &Model, options: &ExportOptions, symbols: &Symbols) -> String {
    let mut parts = vec![format!("loc()=={}", symbols.place(model.automaton().origin().into()))];
    for (name, &Interval { low, high }) in
        symbols.variables.iter().zip(options.init(model.interface()))
    {
        parts.push(if low == high {
            format!("{name} == {}", Exact(low))
        } else {
            format!("{name} >= {} & {name} <= {}", Exact(low), Exact(high))
        });
    }
    parts.push(format!("{} == 0", symbols.clock));
    parts.extend(options.steps().map(|_| format!("{} == 0", symbols.counter)));
    parts.join(" & ")
}

fn forbidden(model: &Model, options: &ExportOptions, symbols: &Symbols) -> Vec<String> {
    let comparison = |comparison: &Comparison| comparison.infix(&symbols.variables);
    let mut clauses: Vec<_> = (options.unsafe_region().iter().flat_map(|region| region.clauses()))
        .map(|clause| join(clause.iter().map(comparison), " & "))
        .collect();
    if model.automaton().unknown_transitions() > 0 {
        // An event after the last step starts a step that the question does not cover.
        let in_time = options
            .steps()
            .map(|steps| format!(" & {} <= {}", symbols.counter, steps as f64 - 1.0));
        clauses.push(format!(
            "loc()=={}{}",
            symbols.place(Place::Unknown),
            in_time.unwrap_or_default()
        ));
    }
    if clauses.len() > 1 {
        clauses.iter_mut().for_each(|clause| *clause = format!("({clause})"));
    }
    clauses
}
