//! The command that `inspect` suggests for an FMU.

use std::path::Path;

use switchlearn::model::Interval;
use switchlearn::simulator::fmu::{Fmu, Plan, Setup};
use switchlearn::simulator::{EventSpec, TICK_EVENT, quote_name};

pub(super) struct Suggestion {
    pub(super) problems: Vec<String>,
    pub(super) remarks: Vec<String>,
    pub(super) command: String,
}

impl Suggestion {
    /// What needs the FMU's code is left to the trial runs of `learn`: the start parameters, and
    /// the step if the description names none.
    pub(super) fn new(fmu: &Fmu, path: &Path) -> Self {
        let setup = Setup::suggested(fmu.description());
        let (needs_compiler, plan) = (fmu.needs_compiler(), fmu.plan(&setup));
        let by_default = fmu.plan(&Setup::default());
        let problems =
            [needs_compiler.as_ref().err(), by_default.as_ref().err().or(plan.as_ref().err())];

        let mut remarks = Vec::new();
        if matches!(needs_compiler, Ok(true)) {
            remarks.push("It has no binary for this platform, so its C sources will be compiled.");
        }
        if plan.as_ref().is_ok_and(|plan| !plan.has_step()) {
            remarks
                .push("It names no step, so trial runs will choose one, unless you give --step.");
        }
        if !setup.variables.is_empty() {
            remarks.push(
                "Not all of its states can be started, so the command names its outputs. Without \
                 --variables, the states are learned.",
            );
        }
        if !setup.inputs.is_empty() {
            remarks.push(
                "An input that is really a switch belongs in events, as in --event 'off:u=0' \
                 --event 'on:u=1', and not in --inputs.",
            );
        }

        let options = [("--fmu", path.to_string_lossy().into_owned())]
            .into_iter()
            .chain(plan.iter().flat_map(options))
            .chain([("-o", "model.json".to_owned())]);
        let words = options.flat_map(|(option, value)| {
            // A value that starts with a hyphen would pass for an option.
            if value.starts_with('-') {
                vec![format!("{option}={value}")]
            } else {
                vec![option.to_owned(), value]
            }
        });
        Self {
            command: format!("switchlearn learn {}", shell_words::join(words)),
            problems: problems.into_iter().flatten().map(ToString::to_string).collect(),
            remarks: remarks.into_iter().map(str::to_owned).collect(),
        }
    }
}

/// The plan spelled out, so that the user sees what to change.
fn options(plan: &Plan) -> Vec<(&'static str, String)> {
    let interface = plan.interface();
    let list =
        |names: &[String]| names.iter().map(|it| quote_name(it)).collect::<Vec<_>>().join(",");
    let bounds =
        |(name, range): (&String, &Interval)| format!("{name}={}..{}", range.low, range.high);
    let range = (interface.variables().iter().zip(interface.range()).zip(plan.likely_starters()))
        .filter_map(|(variable, starter)| starter.map(|_| bounds(variable)));
    let input_range = interface.inputs().iter().zip(interface.input_range()).map(bounds);
    let events = plan.events().iter().filter(|&event| *event != EventSpec::new(TICK_EVENT));
    [("--variables", list(interface.variables())), ("--inputs", list(interface.inputs()))]
        .into_iter()
        .chain(events.map(|event| ("--event", event.to_string())))
        .chain(plan.has_step().then(|| ("--step", interface.step().to_string())))
        .chain([
            ("--range", range.collect::<Vec<_>>().join(",")),
            ("--input-range", input_range.collect::<Vec<_>>().join(",")),
        ])
        .filter(|(_, value)| !value.is_empty())
        .collect()
}
