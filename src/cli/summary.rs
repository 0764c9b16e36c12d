//! The last lines of `learn`: what was found, what it cost, and what it is good for.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use switchlearn::model::Model;

use super::failure::tell;
use super::output;

pub(super) fn print(model: &Model, written: &[PathBuf], as_json: bool) -> io::Result<()> {
    let evidence = model.evidence().cloned().unwrap_or_default();
    let (locations, modes) = (model.automaton().locations().len(), model.modes().len());
    let error_bound = model
        .modes()
        .iter()
        .filter_map(|mode| mode.evidence())
        .map(|seen| seen.error_bound)
        .fold(0.0, f64::max);
    let warnings = model.caveats();
    let mut out = io::stdout().lock();
    if as_json {
        let summary = json!({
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
    }
    warnings.iter().for_each(|warning| tell(format_args!("warning: {warning}")));
    Ok(())
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
