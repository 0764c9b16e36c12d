//! The lines of a journal.

use serde::{Deserialize, Serialize};
use switchlearn_model::{Interface, Trajectory};

use crate::simulator::protocol::{Greeting, WireRequest, decode_states, encode_states, to_line};
use crate::simulator::{Answer, Request, difference, warnings};

const FORMAT: &str = "switchlearn-journal";
/// Version 2 adds inputs. A journal without them stays version 1, which older releases resume.
const VERSION: u64 = 2;
pub(super) const HEADER_START: &[u8] = br#"{"format":"switchlearn-journal""#;

/// The fields that every version has.
#[derive(Serialize, Deserialize)]
struct Label {
    format: String,
    version: u64,
}

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    label: Label,
    source: String,
    simulator: Greeting,
}

#[derive(Serialize, Deserialize)]
struct Record<'a> {
    request: WireRequest<'a>,
    states_f64le: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    warnings: Vec<String>,
}

pub(super) fn header(interface: &Interface, source: &str) -> Vec<u8> {
    let version = if interface.inputs().is_empty() { 1 } else { VERSION };
    let label = Label { format: FORMAT.to_owned(), version };
    to_line(&Header { label, source: source.to_owned(), simulator: Greeting::new(interface) })
}

/// The source that the header names, if its runs suit a simulator with this `interface`.
pub(super) fn parse_header(line: &[u8], interface: &Interface) -> Result<String, String> {
    let label = serde_json::from_slice::<Label>(line).ok().filter(|label| label.format == FORMAT);
    let version = label.ok_or("this file is not a journal; name a new file")?.version;
    if version > VERSION {
        return Err(format!(
            "it has version {version}, and this release reads up to {VERSION}; upgrade switchlearn"
        ));
    }
    let damaged = |why: String| format!("its header is damaged ({why}); name a new file");
    let header: Header = serde_json::from_slice(line).map_err(|why| damaged(why.to_string()))?;
    let recorded = header.simulator.into_interface().map_err(damaged)?;
    match difference(&recorded, interface) {
        None => Ok(header.source),
        Some(what) => Err(format!(
            "it is from another simulator, with different {what}; name a new file for this one"
        )),
    }
}

pub(super) fn run(request: &Request, answer: &Answer, interface: &Interface) -> Vec<u8> {
    let request = WireRequest::new(request, interface);
    to_line(&Record {
        request,
        states_f64le: encode_states(&answer.states),
        warnings: warnings::distinct(&answer.warnings),
    })
}

pub(super) fn parse_run(line: &[u8], interface: &Interface) -> Result<(Request, Answer), String> {
    let record: Record<'_> =
        serde_json::from_slice(line).map_err(|_| "it is no record of a run")?;
    let request = record.request.into_request(interface)?;
    let run = Trajectory::new(interface.dimension(), decode_states(&record.states_f64le)?)
        .map_err(|error| error.to_string())?;
    if run.steps() != interface.first().steps(request.word.len()) {
        return Err(format!("{} steps for {} events", run.steps(), request.word.len()));
    }
    Ok((request, Answer { states: run, warnings: record.warnings }))
}
