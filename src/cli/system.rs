//! The options that describe a system whose source does not describe itself.

use std::fmt::Display;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use switchlearn::exporters::parse_box;
use switchlearn::model::{First, Interface, Interval};
use switchlearn::simulator::{EventSpec, split_list, unquote_name};

use super::failure::Failure;

#[derive(Args)]
pub(super) struct SystemArgs {
    /// The variables of the state
    #[arg(long, value_name = "A,B")]
    variables: Vec<String>,

    /// Events that set no input
    #[arg(long, value_name = "E,F")]
    events: Vec<String>,

    /// An event, and the inputs that it sets
    #[arg(long, value_name = "NAME[:INPUT=VALUE,...]")]
    event: Vec<EventSpec>,

    /// The seconds that one step takes
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(super) step: Option<f64>,

    /// Whether a run starts with a step in the initial location, or with an event
    #[arg(long, value_parser = first())]
    pub(super) first: Option<First>,

    /// Where runs may start, in place of the source's own range
    #[arg(long, value_name = "A=0..1,B=2..3")]
    pub(super) range: Option<String>,

    /// The continuous inputs, each held for a step
    #[arg(long, value_name = "U,V")]
    inputs: Vec<String>,

    /// The values that the inputs take, in place of the source's own range
    #[arg(long, value_name = "U=0..1,V=2..3")]
    pub(super) input_range: Option<String>,
}

impl SystemArgs {
    /// The names that `--variables` gives.
    pub(super) fn variables(&self) -> Vec<String> {
        names(&self.variables)
    }

    /// The names that `--inputs` gives.
    pub(super) fn inputs(&self) -> Vec<String> {
        names(&self.inputs)
    }

    /// The events of `--events`, then those of `--event`.
    pub(super) fn events(&self) -> Vec<EventSpec> {
        let plain = names(&self.events).into_iter().map(EventSpec::new);
        plain.chain(self.event.iter().cloned()).collect()
    }

    /// The range of `interface`, with what `--range` changes.
    pub(super) fn range_of(&self, interface: &Interface) -> Result<Vec<Interval>, Failure> {
        let Some(text) = &self.range else { return Ok(interface.range().to_vec()) };
        parse_box(text, interface).map_err(|error| Failure::usage(format_args!("--range: {error}")))
    }

    /// The range of the inputs of `interface`, with what `--input-range` changes.
    pub(super) fn input_range_of(&self, interface: &Interface) -> Result<Vec<Interval>, Failure> {
        let Some(text) = &self.input_range else { return Ok(interface.input_range().to_vec()) };
        let refuse = |why: &dyn Display| Failure::usage(format_args!("--input-range: {why}"));
        if interface.inputs().is_empty() {
            return Err(refuse(
                &"the source has no inputs; name them with --inputs, or in a switchlearn/2 greeting",
            ));
        }
        let as_variables = Interface::new(interface.inputs(), interface.events())
            .and_then(|inputs| inputs.with_range(interface.input_range().to_vec()))
            .map_err(|error| refuse(&error))?;
        parse_box(text, &as_variables).map_err(|error| refuse(&error))
    }

    /// Refuses options that would be lost on a source that declares `interface` itself.
    pub(super) fn require_agreement(
        &self,
        interface: &Interface,
        source: &str,
    ) -> Result<(), Failure> {
        let (variables, events, inputs) = (self.variables(), self.events(), self.inputs());
        let same_events = events.iter().map(EventSpec::name).eq(interface.events());
        let disagreements = [
            ("--variables", !variables.is_empty() && variables != interface.variables()),
            ("--event or --events", !events.is_empty() && !same_events),
            ("--inputs", !inputs.is_empty() && inputs != interface.inputs()),
            ("--step", self.step.is_some_and(|step| step != interface.step())),
            ("--first", self.first.is_some_and(|first| first != interface.first())),
        ];
        match disagreements.into_iter().find(|&(_, disagrees)| disagrees) {
            None => Ok(()),
            Some((option, _)) => Err(Failure::usage(format_args!(
                "{option} differs from {source}; drop the option, or change {source}"
            ))),
        }
    }
}

fn names(lists: &[String]) -> Vec<String> {
    lists.iter().flat_map(|list| split_list(list)).map(|item| unquote_name(item).into()).collect()
}

fn first() -> impl TypedValueParser<Value = First> {
    PossibleValuesParser::new(["step", "event"])
        .map(|name| if name == "step" { First::Step } else { First::Event })
}

pub(super) fn seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or("give a positive number of seconds, such as 0.5")
}
