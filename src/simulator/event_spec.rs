//! Events that stand for settings of a simulator's inputs.

use std::fmt;
use std::str::FromStr;

use super::SimulatorError;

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
            match setting.rsplit_once('=').map(|(input, value)| (input.trim(), value.trim())) {
                None | Some(("", _) | (_, "")) => Err(refuse(format!("{setting:?} sets nothing"))),
                Some((input, _)) if event.settings().any(|(earlier, _)| earlier == input) => {
                    Err(refuse(format!("{input:?} is set twice")))
                }
                Some((input, value)) => Ok(event.with_setting(input, value)),
            }
        })
    }
}

impl fmt::Display for EventSpec {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.name)?;
        self.settings().enumerate().try_for_each(|(index, (input, value))| {
            write!(out, "{}{input}={value}", if index == 0 { ':' } else { ',' })
        })
    }
}

/// The items of a list with commas. A comma inside brackets, as in `a[1,2]`, is part of a name.
#[doc(hidden)]
pub fn split_list(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0_usize;
    list.split(move |c| {
        match c {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        c == ',' && depth == 0
    })
    .map(str::trim)
    .filter(|item| !item.is_empty())
}
