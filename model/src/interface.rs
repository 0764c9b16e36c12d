use serde::{Deserialize, Serialize};

use crate::error::{require, require_distinct};
use crate::{EventId, ModelError};

/// How a run starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum First {
    /// The initial location runs one step before any event.
    #[default]
    Step,
    /// The first event picks the first location.
    Event,
}

impl First {
    /// The number of steps in a run of `events` events. The run has one state more.
    pub fn steps(self, events: usize) -> usize {
        events + usize::from(self == Self::Step)
    }
}

/// The values from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub struct Interval {
    /// The least value.
    pub low: f64,
    /// The greatest value.
    pub high: f64,
}

impl Interval {
    /// The interval from `low` to `high`.
    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    /// The value half way.
    pub fn center(self) -> f64 {
        self.low / 2.0 + self.high / 2.0
    }

    /// Half the width.
    pub fn radius(self) -> f64 {
        self.high / 2.0 - self.low / 2.0
    }

    /// The largest absolute value, or 1 if that is zero. Error bounds are in this unit.
    pub fn unit(self) -> f64 {
        let largest = self.low.abs().max(self.high.abs());
        if largest > 0.0 { largest } else { 1.0 }
    }
}

impl From<[f64; 2]> for Interval {
    fn from([low, high]: [f64; 2]) -> Self {
        Self { low, high }
    }
}

impl From<Interval> for [f64; 2] {
    fn from(interval: Interval) -> Self {
        [interval.low, interval.high]
    }
}

/// What a system shows from outside: its names, its step, where it may start, and how.
#[derive(Clone, Debug, PartialEq)]
pub struct Interface {
    variables: Vec<String>,
    events: Vec<String>,
    step: f64,
    range: Vec<Interval>,
    first: First,
}

impl Interface {
    /// The most variables that a system may have.
    pub const MAX_VARIABLES: usize = 2_000;
    /// The most events that a system may have.
    pub const MAX_EVENTS: usize = 10_000;

    /// A system that starts step first, anywhere from -1 to 1, with a step of one second.
    ///
    /// # Errors
    /// If a list is empty or past its limit, or a name is empty or repeated.
    pub fn new(
        variables: impl IntoIterator<Item = impl Into<String>>,
        events: impl IntoIterator<Item = impl Into<String>>,
    ) -> Result<Self, ModelError> {
        let variables = names("variables", variables, Self::MAX_VARIABLES)?;
        let events = names("events", events, Self::MAX_EVENTS)?;
        let range = vec![Interval::new(-1.0, 1.0); variables.len()];
        Ok(Self { variables, events, step: 1.0, range, first: First::Step })
    }

    /// Sets the seconds that one step takes.
    ///
    /// # Errors
    /// If `step` is not a positive number.
    pub fn with_step(self, step: f64) -> Result<Self, ModelError> {
        require!(
            step.is_finite() && step > 0.0,
            "step",
            "{step} is not a positive number of seconds"
        );
        Ok(Self { step, ..self })
    }

    /// Sets the box of initial states.
    ///
    /// # Errors
    /// Unless there is one finite, ordered interval for each variable.
    pub fn with_range(self, range: Vec<Interval>) -> Result<Self, ModelError> {
        let (given, wanted) = (range.len(), self.dimension());
        require!(
            given == wanted,
            "range",
            "{given} intervals for {wanted} variables; give one for each"
        );
        for (index, &Interval { low, high }) in range.iter().enumerate() {
            require!(
                low.is_finite() && high.is_finite() && low <= high,
                format!("range[{index}]"),
                "{low} to {high} is no interval for {:?}; give two finite numbers, the lower first",
                self.variables[index]
            );
        }
        Ok(Self { range, ..self })
    }

    /// Sets how a run starts.
    #[must_use]
    pub fn with_first(self, first: First) -> Self {
        Self { first, ..self }
    }

    /// The names of the variables, in the order of a state's entries.
    pub fn variables(&self) -> &[String] {
        &self.variables
    }

    /// The names of the events, in the order of their ids.
    pub fn events(&self) -> &[String] {
        &self.events
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.variables.len()
    }

    /// The seconds that one step takes.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// The box of initial states, an interval for each variable.
    pub fn range(&self) -> &[Interval] {
        &self.range
    }

    /// How a run starts.
    pub fn first(&self) -> First {
        self.first
    }

    /// The event of this name.
    pub fn event(&self, name: &str) -> Option<EventId> {
        self.events.iter().position(|event| event == name).map(EventId::new)
    }

    /// The position of the variable of this name.
    pub fn variable(&self, name: &str) -> Option<usize> {
        self.variables.iter().position(|variable| variable == name)
    }

    /// Where each of the variables, and each of the events, stands in `other`.
    ///
    /// # Errors
    /// If the two differ in more than their order and their range.
    pub fn places_in(&self, other: &Self) -> Result<(Vec<usize>, Vec<usize>), ModelError> {
        let places = |list: &str, ours: &[String], theirs: &[String]| {
            let places: Option<Vec<_>> =
                ours.iter().map(|name| theirs.iter().position(|other| other == name)).collect();
            let differ = || ModelError::new(list, format!("{ours:?} and {theirs:?} differ"));
            places.filter(|_| ours.len() == theirs.len()).ok_or_else(differ)
        };
        let variables = places("variables", &self.variables, &other.variables)?;
        let events = places("events", &self.events, &other.events)?;
        require!(
            self.first == other.first,
            "initial",
            "one starts step first, the other event first"
        );
        let is_same_step = (self.step - other.step).abs() <= 1e-9 * self.step;
        require!(is_same_step, "step", "{} s and {} s differ", self.step, other.step);
        Ok((variables, events))
    }

    /// The events of these names.
    ///
    /// # Errors
    /// If a name is no event's.
    pub fn word(
        &self,
        names: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Result<Vec<EventId>, ModelError> {
        let lookup = |(index, name): (usize, &str)| {
            self.event(name).ok_or_else(|| {
                let problem = format!("there is no event {name:?}; use one of {:?}", self.events);
                ModelError::new(format!("events[{index}]"), problem)
            })
        };
        names.into_iter().enumerate().map(|(index, name)| lookup((index, name.as_ref()))).collect()
    }

    /// The names of the events of `word`. An id that is no event's reads `?`.
    pub fn names(&self, word: &[EventId]) -> Vec<&str> {
        word.iter()
            .map(|event| self.events.get(event.index()).map_or("?", String::as_str))
            .collect()
    }

    /// `word` for people to read: its names joined by commas.
    pub fn spell(&self, word: &[EventId]) -> String {
        if word.is_empty() { "(no events)".to_owned() } else { self.names(word).join(",") }
    }
}

fn names(
    list: &str,
    names: impl IntoIterator<Item = impl Into<String>>,
    limit: usize,
) -> Result<Vec<String>, ModelError> {
    let names: Vec<String> = names.into_iter().map(Into::into).collect();
    require!(!names.is_empty(), list, "the list is empty; name at least one");
    require!(names.len() <= limit, list, "{} are more than the limit of {limit}", names.len());
    require_distinct(list, names.iter().map(String::as_str))?;
    Ok(names)
}
