//! The first line that a simulator writes.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use switchlearn_model::{First, Interface, Interval, ModelError};

use super::BadReply;
use super::lines::{error_text, excerpt};
use crate::simulator::TICK_EVENT;

const WITHOUT_INPUTS: &str = "switchlearn/1";
const WITH_INPUTS: &str = "switchlearn/2";
const EXAMPLE: &str = r#"{"protocol":"switchlearn/1","variables":["x"],"events":["on","off"]}"#;

/// An [`Interface`] as the protocol spells it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Greeting {
    protocol: String,
    variables: Vec<String>,
    events: Option<Vec<String>>,
    step: Option<f64>,
    range: Option<Vec<Interval>>,
    first: Option<First>,
    /// Version 1 leaves these two fields to the simulator, so there they may hold anything.
    #[serde(skip_serializing_if = "Option::is_none")]
    inputs: Option<Value>,
    #[serde(skip_serializing_if = "Option::is_none")]
    input_range: Option<Value>,
}

/// What a greeting says.
pub(crate) struct Declaration {
    pub(crate) interface: Interface,
    /// Follows the simulator's name.
    pub(crate) warning: Option<String>,
}

#[derive(Deserialize)]
struct Refusal {
    error: Value,
}

impl Greeting {
    /// The greeting in the oldest version that can express `interface`.
    pub(crate) fn new(interface: &Interface) -> Self {
        let has_inputs = !interface.inputs().is_empty();
        Self {
            protocol: if has_inputs { WITH_INPUTS } else { WITHOUT_INPUTS }.to_owned(),
            variables: interface.variables().to_vec(),
            events: Some(interface.events().to_vec()),
            step: Some(interface.step()),
            range: Some(interface.range().to_vec()),
            first: Some(interface.first()),
            inputs: has_inputs.then(|| json!(interface.inputs())),
            input_range: has_inputs.then(|| json!(interface.input_range())),
        }
    }

    /// What `line` declares. A simulator that cannot start may report an error instead.
    pub(crate) fn parse(line: &[u8]) -> Result<Declaration, BadReply> {
        Self::parse_declaration(line).map_err(|problem| match serde_json::from_slice(line) {
            Ok(Refusal { error }) => BadReply::Reported(error_text(&error)),
            Err(_) => BadReply::Nonsense(problem),
        })
    }

    fn parse_declaration(line: &[u8]) -> Result<Declaration, String> {
        let greeting: Self = serde_json::from_slice(line).map_err(|error| {
            format!(
                "began with {}, which is no greeting ({error}); write a line such as {EXAMPLE}",
                excerpt(line)
            )
        })?;
        if ![WITHOUT_INPUTS, WITH_INPUTS].contains(&greeting.protocol.as_str()) {
            return Err(format!(
                "speaks the protocol {}, but this release speaks only {WITHOUT_INPUTS} and \
                 {WITH_INPUTS}",
                excerpt(greeting.protocol.as_bytes())
            ));
        }
        let has_inputs = greeting.inputs.as_ref().is_some_and(|inputs| *inputs != json!([]));
        let warning = (has_inputs && greeting.protocol == WITHOUT_INPUTS).then(|| {
            format!(
                "lists \"inputs\" in a {WITHOUT_INPUTS} greeting, so it gets none and the model \
                 has none; to have them learned, greet with \"protocol\":\"{WITH_INPUTS}\""
            )
        });
        let interface = (greeting.into_interface())
            .map_err(|error| format!("has a fault in its greeting at {error}"))?;
        Ok(Declaration { interface, warning })
    }

    pub(crate) fn into_interface(self) -> Result<Interface, String> {
        let is_version_2 = self.protocol == WITH_INPUTS;
        let inputs: Option<Vec<String>> =
            field("inputs", self.inputs.filter(|_| is_version_2), r#"["u","v"]"#)?;
        let input_range =
            field("input_range", self.input_range.filter(|_| is_version_2), "[[0,1],[-5,5]]")?;
        let (events, usual_first) = match self.events {
            Some(events) => (events, First::Step),
            None if is_version_2 => (vec![TICK_EVENT.to_owned()], First::Event),
            None => {
                return Err(format!(
                    "events: the field is missing; write a line such as {EXAMPLE}"
                ));
            }
        };
        let build = || {
            let mut interface = Interface::new(self.variables, events)?
                .with_first(self.first.unwrap_or(usual_first))
                .with_inputs(inputs.unwrap_or_default())?;
            if let Some(step) = self.step {
                interface = interface.with_step(step)?;
            }
            if let Some(range) = self.range {
                interface = interface.with_range(range)?;
            }
            if let Some(range) = input_range {
                interface = interface.with_input_range(range)?;
            }
            Ok(interface)
        };
        build().map_err(|error: ModelError| error.to_string())
    }
}

fn field<T: DeserializeOwned>(
    name: &str,
    value: Option<Value>,
    example: &str,
) -> Result<Option<T>, String> {
    value.map(serde_json::from_value).transpose().map_err(|error| {
        format!("{name}: {}; write a list such as {example}", excerpt(error.to_string().as_bytes()))
    })
}
