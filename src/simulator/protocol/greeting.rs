//! The first line that a simulator writes.

use serde::{Deserialize, Serialize};
use switchlearn_model::{First, Interface, Interval, ModelError};

use super::BadReply;
use super::lines::{error_text, excerpt};

const PROTOCOL: &str = "switchlearn/1";
const EXAMPLE: &str = r#"{"protocol":"switchlearn/1","variables":["x"],"events":["on","off"]}"#;

/// An [`Interface`] as the protocol spells it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Greeting {
    protocol: String,
    variables: Vec<String>,
    events: Vec<String>,
    step: Option<f64>,
    range: Option<Vec<Interval>>,
    first: Option<First>,
}

#[derive(Deserialize)]
struct Refusal {
    error: serde_json::Value,
}

impl Greeting {
    pub(crate) fn new(interface: &Interface) -> Self {
        Self {
            protocol: PROTOCOL.to_owned(),
            variables: interface.variables().to_vec(),
            events: interface.events().to_vec(),
            step: Some(interface.step()),
            range: Some(interface.range().to_vec()),
            first: Some(interface.first()),
        }
    }

    /// The interface that `line` declares. A simulator that cannot start may report an error instead.
    pub(crate) fn parse(line: &[u8]) -> Result<Interface, BadReply> {
        Self::parse_interface(line).map_err(|problem| match serde_json::from_slice(line) {
            Ok(Refusal { error }) => BadReply::Reported(error_text(&error)),
            Err(_) => BadReply::Nonsense(problem),
        })
    }

    fn parse_interface(line: &[u8]) -> Result<Interface, String> {
        let greeting: Self = serde_json::from_slice(line).map_err(|error| {
            format!(
                "began with {}, which is no greeting ({error}); write a line such as {EXAMPLE}",
                excerpt(line)
            )
        })?;
        if greeting.protocol != PROTOCOL {
            return Err(format!(
                "speaks the protocol {}, but this release speaks only {PROTOCOL}",
                excerpt(greeting.protocol.as_bytes())
            ));
        }
        greeting.into_interface().map_err(|error| format!("has a fault in its greeting at {error}"))
    }

    pub(crate) fn into_interface(self) -> Result<Interface, ModelError> {
        let mut interface =
            Interface::new(self.variables, self.events)?.with_first(self.first.unwrap_or_default());
        if let Some(step) = self.step {
            interface = interface.with_step(step)?;
        }
        if let Some(range) = self.range {
            interface = interface.with_range(range)?;
        }
        Ok(interface)
    }
}
