//! The simulator protocol: one JSON object a line, over standard input and output.

mod greeting;
mod lines;
mod reply;
mod request;
mod serve;

pub(super) use greeting::{Declaration, Greeting};
pub(super) use lines::{Line, MAX_LINE_BYTES, excerpt, read_line};
pub(super) use reply::{BadReply, decode_states, encode_states, parse_reply};
pub(super) use request::WireRequest;
pub(super) use serve::converse;
pub use serve::serve;

/// The run that `reply` holds after `greeting`, for a request of so many `events`. For fuzzing.
#[doc(hidden)]
pub fn read_exchange(
    greeting: &[u8],
    reply: &[u8],
    events: usize,
) -> Option<(switchlearn_model::Interface, switchlearn_model::Trajectory)> {
    let interface = Greeting::parse(greeting).ok()?.interface;
    let run = parse_reply(reply, &interface, events).ok()?.states;
    Some((interface, run))
}

/// `message` as one line of JSON.
pub(super) fn to_line(message: &impl serde::Serialize) -> Vec<u8> {
    // Only maps with keys other than strings fail to serialise, and no message has one.
    let mut line = serde_json::to_vec(message).unwrap_or_default();
    line.push(b'\n');
    line
}
