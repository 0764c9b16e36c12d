//! The simulator's side of the protocol.

use std::io::{self, BufRead, Write};

use serde::Serialize;
use switchlearn_model::Trajectory;

use super::{Greeting, Line, MAX_LINE_BYTES, WireRequest, encode_states, read_line, to_line};
use crate::simulator::Simulator;

/// A run with more numbers than this goes in base64, which is several times quicker than text.
const MAX_NUMBERS_AS_TEXT: usize = 1_000;

#[derive(Serialize)]
#[serde(rename_all = "snake_case")]
enum Reply<'a> {
    States(Vec<&'a [f64]>),
    StatesF64le(String),
    Error(&'a str),
}

impl<'a> Reply<'a> {
    fn new(outcome: &'a Result<Trajectory, String>) -> Self {
        let suits_text = |values: &[f64]| {
            values.len() <= MAX_NUMBERS_AS_TEXT && values.iter().all(|value| value.is_finite())
        };
        match outcome {
            Ok(run) if suits_text(run.values()) => Self::States(run.states().collect()),
            Ok(run) => Self::StatesF64le(encode_states(run)),
            Err(error) => Self::Error(error),
        }
    }
}

/// Speaks the protocol for `simulator`: greets, then answers each request until `input` ends.
///
/// A request that cannot be read or run gets an `error` reply.
///
/// # Errors
/// If `input` or `output` fails.
pub fn serve(
    simulator: &mut dyn Simulator,
    mut input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let mut say = |line: Vec<u8>| output.write_all(&line).and_then(|()| output.flush());
    say(to_line(&Greeting::new(simulator.interface())))?;
    while let Some(line) = read_line(&mut input, MAX_LINE_BYTES)? {
        let outcome = match line {
            Line::Whole(line) | Line::Torn(line) if line.is_empty() => continue,
            Line::Whole(line) | Line::Torn(line) => answer(simulator, &line),
            Line::TooLong(_) => {
                input.skip_until(b'\n')?;
                Err(format!("the request is past the limit of {} MiB", MAX_LINE_BYTES >> 20))
            }
        };
        say(to_line(&Reply::new(&outcome)))?;
    }
    Ok(())
}

fn answer(simulator: &mut dyn Simulator, line: &[u8]) -> Result<Trajectory, String> {
    let request: WireRequest<'_> = serde_json::from_slice(line).map_err(|error| {
        format!(r#"{error}; a request is a line such as {{"x0":[1,2],"events":["on"]}}"#)
    })?;
    let request = request.into_request(simulator.interface())?;
    simulator.run(&request).map_err(|error| error.to_string())
}
