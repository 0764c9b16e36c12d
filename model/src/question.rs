//! What can be asked of a model.

use std::fmt::{self, Display};

use crate::error::require;
use crate::expression::Exact;
use crate::{Assumption, Expression, Interface, Interval, Model, ModelError, Monitor, Region};

/// What is asked of the runs that a [`Question`] covers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Property {
    /// Is the worst growth a step, of the matrices `A`, below 1?
    Stable,
    /// What is the highest value of this expression?
    Peak(Expression),
    /// Does no run get into this region?
    Unsafe(Region),
}

impl Display for Property {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stable => f.write_str("stability"),
            Self::Peak(expression) => write!(f, "the peak of {expression}"),
            Self::Unsafe(region) => write!(f, "safety from {region}"),
        }
    }
}

/// The runs that a question covers. By default: every start in the model's range, every input in
/// its range, all events, and all time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Question {
    steps: Option<usize>,
    init: Option<Vec<Interval>>,
    input_range: Option<Vec<Interval>>,
    assumptions: Vec<Assumption>,
}

impl Question {
    /// The most steps that a bounded question may span.
    pub const MAX_STEPS: usize = 1_000_000;

    /// The question about every run.
    pub fn new() -> Self {
        Self::default()
    }

    /// Covers the initial state and the states after up to `steps` steps.
    #[must_use]
    pub fn with_steps(self, steps: usize) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// Starts runs in this box, an interval for each variable.
    #[must_use]
    pub fn with_init(self, init: Vec<Interval>) -> Self {
        Self { init: Some(init), ..self }
    }

    /// Takes inputs from this box, an interval for each input.
    #[must_use]
    pub fn with_input_range(self, input_range: Vec<Interval>) -> Self {
        Self { input_range: Some(input_range), ..self }
    }

    /// Adds an assumption on the events.
    #[must_use]
    pub fn assuming(mut self, assumption: Assumption) -> Self {
        self.assumptions.push(assumption);
        self
    }

    /// The number of steps, or `None` for all time.
    pub fn steps(&self) -> Option<usize> {
        self.steps
    }

    /// The box in which runs start.
    pub fn init<'a>(&'a self, interface: &'a Interface) -> &'a [Interval] {
        self.init.as_deref().unwrap_or(interface.range())
    }

    /// The box in which inputs lie.
    pub fn input_range<'a>(&'a self, interface: &'a Interface) -> &'a [Interval] {
        self.input_range.as_deref().unwrap_or(interface.input_range())
    }

    /// The assumptions on the events.
    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }

    /// The automaton of the words that the assumptions allow.
    ///
    /// # Errors
    /// If it would be too large.
    pub fn monitor(&self, interface: &Interface) -> Result<Monitor, ModelError> {
        Monitor::new(&self.assumptions, interface)
    }

    /// Checks that the question speaks of a system with this interface.
    ///
    /// # Errors
    /// If there are too many steps, or a box or an assumption does not fit.
    pub fn check(&self, interface: &Interface) -> Result<(), ModelError> {
        let (steps, limit) = (self.steps.unwrap_or(0), Self::MAX_STEPS);
        require!(steps <= limit, "steps", "{steps} steps are more than the limit of {limit}");
        (interface.clone().with_range(self.init(interface).to_vec())?)
            .with_input_range(self.input_range(interface).to_vec())?;
        for assumption in &self.assumptions {
            let events = match assumption {
                Assumption::AtMostIn { event, .. } | Assumption::AtMostInARow { event, .. } => {
                    std::slice::from_ref(event)
                }
                Assumption::Never(word) => word,
                Assumption::Known => &[],
            };
            let exist = events.iter().all(|event| event.index() < interface.events().len());
            require!(exist, "assumptions", "one names an event that the system does not have");
        }
        Ok(())
    }

    /// Where the question goes beyond what `model` was made for, a sentence each.
    pub fn caveats(&self, model: &Model) -> Vec<String> {
        let interface = model.interface();
        let boxes = [
            ("starts", interface.variables(), self.init(interface), interface.range()),
            (
                "takes inputs",
                interface.inputs(),
                self.input_range(interface),
                interface.input_range(),
            ),
        ];
        let caveat = |(verb, names, asked, known): (&str, &[String], &[Interval], &[Interval])| {
            let spell = |it: &Interval| format!("{}..{}", Exact(it.low), Exact(it.high));
            let beyond: Vec<_> = (names.iter().zip(asked).zip(known))
                .filter(|((_, asked), known)| known.hull(**asked) != **known)
                .map(|((name, asked), known)| {
                    format!("{name}={} against {}", spell(asked), spell(known))
                })
                .collect();
            (!beyond.is_empty()).then(|| {
                format!(
                    "The question {verb} outside the model's range ({}). The system may behave \
                     differently there, so the answer may not hold for it.",
                    beyond.join(", ")
                )
            })
        };
        boxes.into_iter().filter_map(caveat).collect()
    }
}
