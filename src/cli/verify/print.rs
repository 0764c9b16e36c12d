//! A verdict for people and for scripts.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use switchlearn::model::{Model, Outcome, Property, Verdict};

use super::witness;
use crate::cli::failure::{Status, tell};
use crate::cli::word;

/// A command that is longer than this is no help on a terminal.
const LONGEST_COMMAND: usize = 300;

pub(in crate::cli) fn status(verdict: &Verdict) -> Status {
    match verdict.outcome {
        Outcome::Holds => Status::Done,
        Outcome::Fails => Status::Different,
        Outcome::Undecided => Status::Unfinished,
    }
}

pub(super) fn print(
    verdict: &Verdict,
    model: &Model,
    path: &Path,
    is_json: bool,
) -> io::Result<()> {
    let text = if is_json {
        format!("{:#}", as_json(verdict, model))
    } else {
        as_text(verdict, model, path)
    };
    let printed = writeln!(io::stdout(), "{text}");
    verdict.caveats.iter().for_each(|caveat| tell(format_args!("warning: {caveat}")));
    printed
}

pub(in crate::cli) fn as_json(verdict: &Verdict, model: &Model) -> Value {
    let mut fields = json!({
        "verdict": verdict.outcome.name(),
        "lower": verdict.lower,
        "upper": verdict.upper,
        "witness": verdict.witness.as_ref().map(|scenario| witness::write(scenario, model)),
        "findings": verdict.findings,
        "warnings": verdict.caveats,
    });
    if let Some(replay) = verdict.replay {
        fields["replay"] = replay.name().into();
    }
    fields
}

/// The verdict without its caveats. `path` is the model's file.
pub(in crate::cli) fn as_text(verdict: &Verdict, model: &Model, path: &Path) -> String {
    let mut lines = vec![format!("{}: {}", verdict.outcome.name(), verdict.findings.join("\n"))];
    if let (Property::Stable, Some(lower), Some(upper)) =
        (&verdict.property, verdict.lower, verdict.upper)
    {
        lines.push(format!("growth a step: {lower} to {upper}"));
    }
    let is_of_interest =
        verdict.outcome != Outcome::Holds || matches!(verdict.property, Property::Peak(_));
    let shown = if verdict.property == Property::Stable {
        verdict.closest.first()
    } else {
        verdict.witness.as_ref()
    };
    if let Some(scenario) = shown.filter(|_| is_of_interest) {
        let start = witness::other_start(scenario, model)
            .map(|name| format!(" --start {}", shell_words::quote(name)));
        let arguments =
            word::run_arguments(&scenario.request, model.interface()) + &start.unwrap_or_default();
        let simulate =
            format!("switchlearn simulate {}", shell_words::quote(&path.to_string_lossy()));
        lines.push(match arguments.len() {
            ..LONGEST_COMMAND => format!("worst run: {simulate} {arguments}"),
            _ => format!(
                "worst run: pipe `switchlearn verify ... --json` into `{simulate} --witness -`"
            ),
        });
    }
    lines.join("\n")
}
