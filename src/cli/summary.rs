//! The last lines of `learn`: what was found, what it cost, and what it is good for.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use switchlearn::model::{Model, Verdict};

use super::failure::tell;
use super::{output, verify};

pub(super) fn print(
    model: &Model,
    verdict: Option<&Verdict>,
    written: &[PathBuf],
    as_json: bool,
) -> io::Result<()> {
    let evidence = model.evidence().cloned().unwrap_or_default();
    let (locations, modes) = (model.automaton().locations().len(), model.modes().len());
    let error_bound = model
        .modes()
        .iter()
        .filter_map(|mode| mode.evidence())
        .map(|seen| seen.error_bound)
        .fold(0.0, f64::max);
    let mut warnings = model.caveats();
    let further = verdict.iter().flat_map(|verdict| &verdict.caveats);
    warnings.extend(further.filter(|it| !warnings.contains(it)).cloned().collect::<Vec<_>>());
    let mut out = io::stdout().lock();
    if as_json {
        let mut summary = json!({
            "locations": locations,
            "modes": modes,
            "runs": evidence.runs,
            "steps": evidence.steps,
            "tests_passed": evidence.tests_passed,
            "unfinished": evidence.unfinished,
            "unknown_transitions": model.automaton().unknown_transitions(),
            "approximate": evidence.approximate,
            "error_bound": (!evidence.approximate).then_some(error_bound),
            "findings": evidence.findings,
            "warnings": warnings,
            "files": written.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        });
        if let Some(Value::Object(fields)) = verdict.map(|it| verify::print::as_json(it, model)) {
            for (name, value) in fields.into_iter().filter(|(name, _)| name != "warnings") {
                summary[if name == "findings" { "verdict_findings" } else { &name }] = value;
            }
        }
        writeln!(out, "{summary:#}")?;
    } else {
        let (locations, modes) =
            (counted(locations as u64, "location"), counted(modes as u64, "mode"));
        let (runs, steps) = (counted(evidence.runs, "run"), counted(evidence.steps, "step"));
        writeln!(out, "Learned {locations} and {modes} from {runs} with {steps} in all.")?;
        if !evidence.approximate {
            writeln!(
                out,
                "Matrix entries are good to {error_bound:.1e}, with variables scaled by their range."
            )?;
        }
        evidence.findings.iter().try_for_each(|finding| writeln!(out, "{finding}"))?;
        if !written.is_empty() {
            writeln!(out, "Wrote {}.", output::list(written))?;
        }
        if let Some(verdict) = verdict {
            let is_json = |path: &&PathBuf| path.extension().is_some_and(|it| it == "json");
            let path = written.iter().find(is_json).map_or(Path::new("MODEL"), PathBuf::as_path);
            writeln!(out, "{}", verify::print::as_text(verdict, model, path))?;
        }
    }
    warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    Ok(())
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
