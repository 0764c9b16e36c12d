//! The simulator's side of the protocol.

use std::io::{self, BufRead, Write};

use serde::Serialize;
use switchlearn_model::{Interface, Interval};

use super::{Greeting, Line, MAX_LINE_BYTES, WireRequest, encode_states, read_line, to_line};
use crate::simulator::{Answer, Request, Simulator, answer_all};

/// A run with more numbers than this goes in base64, which is several times quicker than text.
const MAX_NUMBERS_AS_TEXT: usize = 1_000;
/// An input that was computed from its range, or printed short, may pass it by this share.
const RANGE_SLACK: f64 = 1e-9;

#[derive(Default, Serialize)]
struct Reply<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<Vec<&'a [f64]>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    states_f64le: Option<String>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

impl<'a> Reply<'a> {
    fn new(outcome: &'a Result<Answer, String>) -> Self {
        let suits_text = |values: &[f64]| {
            values.len() <= MAX_NUMBERS_AS_TEXT && values.iter().all(|value| value.is_finite())
        };
        match outcome {
            Ok(Answer { states, warnings }) if suits_text(states.values()) => {
                Self { states: Some(states.states().collect()), warnings, ..Self::default() }
            }
            Ok(Answer { states, warnings }) => {
                Self { states_f64le: Some(encode_states(states)), warnings, ..Self::default() }
            }
            Err(error) => Self { error: Some(error), ..Self::default() },
        }
    }
}

/// Speaks the protocol for `simulator`: greets, then answers each request until `input` ends.
///
/// A request that cannot be read or run, or has an input outside its range, gets an `error` reply.
///
/// # Errors
/// If `input` or `output` fails.
pub fn serve(
    simulator: &mut dyn Simulator,
    input: impl BufRead,
    output: impl Write,
) -> io::Result<()> {
    let interface = simulator.interface().clone();
    let run = |request: Request| {
        require_input_range(&request, &interface)?;
        let answers = answer_all(simulator, &[request]).map_err(|error| error.to_string());
        Ok(answers?.swap_remove(0))
    };
    converse(&interface, run, input, output)
}

/// Greets with `interface`, then has `run` answer each request until `input` ends.
pub(crate) fn converse(
    interface: &Interface,
    mut run: impl FnMut(Request) -> Result<Answer, String>,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let mut say = |line: Vec<u8>| output.write_all(&line).and_then(|()| output.flush());
    say(to_line(&Greeting::new(interface)))?;
    while let Some(line) = read_line(&mut input, MAX_LINE_BYTES)? {
        let outcome = match line {
            Line::Whole(line) | Line::Torn(line) if line.is_empty() => continue,
            Line::Whole(line) | Line::Torn(line) => parse(&line, interface).and_then(&mut run),
            Line::TooLong(_) => {
                input.skip_until(b'\n')?;
                Err(format!("the request is past the limit of {} MiB", MAX_LINE_BYTES >> 20))
            }
        };
        say(to_line(&Reply::new(&outcome)))?;
    }
    Ok(())
}

fn parse(line: &[u8], interface: &Interface) -> Result<Request, String> {
    let request: WireRequest<'_> = serde_json::from_slice(line).map_err(|error| {
        let inputs = if interface.inputs().is_empty() { "" } else { r#","inputs":[[0.5]]"# };
        format!(r#"{error}; a request is a line such as {{"x0":[1,2],"events":["on"]{inputs}}}"#)
    })?;
    request.into_request(interface)
}

fn require_input_range(request: &Request, interface: &Interface) -> Result<(), String> {
    let is_near = |(value, range): (&f64, &Interval)| {
        (value - value.clamp(range.low, range.high)).abs() <= RANGE_SLACK * range.unit()
    };
    if request.inputs.iter().zip(interface.input_range().iter().cycle()).all(is_near) {
        return Ok(());
    }
    request.check_input_range(interface).map_err(|error| error.to_string())
}
