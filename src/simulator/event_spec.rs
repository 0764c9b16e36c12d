//! Events that stand for settings of a simulator's inputs.

use std::fmt;
use std::str::FromStr;

use super::{SimulatorError, quote_name, split_list, unquote_name};

/// An event and the inputs that it sets, written `NAME:input=value,...` or just `NAME`.
///
/// ```
/// use switchlearn::simulator::EventSpec;
///
/// let event: EventSpec = "on:gate=1,u[1,2]=0.5".parse()?;
/// assert_eq!(event.name(), "on");
/// assert!(event.settings().eq([("gate", "1"), ("u[1,2]", "0.5")]));
/// # Ok::<(), switchlearn::simulator::SimulatorError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EventSpec {
    name: String,
    settings: Vec<(String, String)>,
}

impl EventSpec {
    /// An event that sets nothing.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), settings: Vec::new() }
    }

    /// Makes the event set `input` to `value` as well.
    #[must_use]
    pub fn with_setting(mut self, input: impl Into<String>, value: impl Into<String>) -> Self {
        self.settings.push((input.into(), value.into()));
        self
    }

    /// The event's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Each input that it sets, with the value as it was written.
    pub fn settings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.settings.iter().map(|(input, value)| (input.as_str(), value.as_str()))
    }
}

impl FromStr for EventSpec {
    type Err = SimulatorError;

    fn from_str(text: &str) -> Result<Self, SimulatorError> {
        let refuse = |why: String| {
            SimulatorError::Setup(format!("{why}; write NAME:input=value,... or just NAME"))
        };
        let (name, settings) = text.split_once(':').unwrap_or((text, ""));
        if name.trim().is_empty() || (name == text && name.contains('=')) {
            return Err(refuse("the event has no name".to_owned()));
        }
        split_list(settings).try_fold(Self::new(name.trim()), |event, setting| {
            let (input, value) = setting.rsplit_once('=').unwrap_or_default();
            match (&*unquote_name(input.trim()), value.trim()) {
                ("", _) | (_, "") => Err(refuse(format!("{setting:?} sets nothing"))),
                (input, _) if event.settings().any(|(earlier, _)| earlier == input) => {
                    Err(refuse(format!("{input:?} is set twice")))
                }
                (input, value) => Ok(event.with_setting(input, value)),
            }
        })
    }
}

impl fmt::Display for EventSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)?;
        self.settings().enumerate().try_for_each(|(index, (input, value))| {
            write!(out, "{}{}={value}", if index == 0 { ':' } else { ',' }, quote_name(input))
        })
    }
}
