//! The options that say which simulator `learn` and `check` ask, and how.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use switchlearn::exporters::parse_box;
use switchlearn::model::{First, Interface, Interval};
use switchlearn::simulator::{
    EventSpec, Journal, Pool, PoolOptions, Program, Simulator, split_list,
};

use super::failure::{Failure, tell};
use super::interrupt;

/// A short `--timeout` suits quick runs, but leaves an interpreter no time to start.
const MIN_DEFAULT_START_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Args)]
#[command(next_help_heading = "Simulator")]
pub(super) struct SourceArgs {
    /// A program that speaks the simulator protocol. Repeat it for the same one on other hosts
    #[arg(long, value_name = "COMMAND", group = "simulator")]
    pub(super) sim: Vec<Program>,

    /// The variables of the state
    #[arg(long, value_name = "A,B")]
    variables: Vec<String>,

    /// Events that set no input
    #[arg(long, value_name = "E,F")]
    events: Vec<String>,

    /// An event, and the inputs that it sets
    #[arg(long, value_name = "NAME[:INPUT=VALUE,...]")]
    pub(super) event: Vec<EventSpec>,

    /// The seconds that one step takes
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    pub(super) step: Option<f64>,

    /// Whether a run starts with a step in the initial location, or with an event
    #[arg(long, value_parser = first())]
    pub(super) first: Option<First>,

    /// Where runs may start, in place of the source's own range
    #[arg(long, value_name = "A=0..1,B=2..3")]
    pub(super) range: Option<String>,

    /// Simulators running side by side
    #[arg(long, value_name = "N", default_value = "1")]
    pub(super) jobs: NonZeroUsize,

    /// The wait for one answer, after which the simulator is restarted [default: no limit]
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    pub(super) timeout: Option<Duration>,

    /// The wait while no simulator has started [default: --timeout, but at least 15]
    #[arg(long, value_name = "SECONDS", value_parser = duration)]
    start_timeout: Option<Duration>,

    /// Record every run in this file, and resume from what is there
    #[arg(long, value_name = "FILE")]
    pub(super) journal: Option<PathBuf>,
}

impl SourceArgs {
    /// Starts the simulator, if one was named. From then on, Ctrl-C makes it answer
    /// `SimulatorError::Interrupted`.
    pub(super) fn open(&self) -> Result<Option<Box<dyn Simulator>>, Failure> {
        let Some((pool, source)) = self.start()? else {
            return match self.journal {
                Some(_) => Err(Failure::usage("--journal records a simulator's runs; name one")),
                None => Ok(None),
            };
        };
        let range = self.range_of(pool.interface())?;
        let pool = pool.with_range(range)?;
        let Some(path) = &self.journal else { return Ok(Some(Box::new(pool))) };
        let journal = Journal::open(path, pool, &source)?;
        if journal.recorded_runs() > 0 {
            tell(format_args!(
                "resuming from the {} runs in {}; {} were repeated, and agree with the simulator",
                journal.recorded_runs(),
                path.display(),
                journal.repeated_runs()
            ));
        }
        Ok(Some(Box::new(journal)))
    }

    /// The names that `--variables` gives.
    pub(super) fn variables(&self) -> Vec<String> {
        self.variables.iter().flat_map(|list| split_list(list)).map(str::to_owned).collect()
    }

    /// The events of `--events`, then those of `--event`.
    pub(super) fn events(&self) -> Vec<EventSpec> {
        let plain = self.events.iter().flat_map(|list| split_list(list)).map(EventSpec::new);
        plain.chain(self.event.iter().cloned()).collect()
    }

    /// The range of `interface`, with what `--range` changes.
    pub(super) fn range_of(&self, interface: &Interface) -> Result<Vec<Interval>, Failure> {
        let Some(text) = &self.range else { return Ok(interface.range().to_vec()) };
        parse_box(text, interface).map_err(|error| Failure::usage(format_args!("--range: {error}")))
    }

    /// The workers, and what a journal calls them.
    fn start(&self) -> Result<Option<(Pool, String)>, Failure> {
        if let Some(program) = self.sim.first() {
            let pool = Pool::start(self.sim.iter().cloned(), self.pool_options()?)?;
            self.require_agreement(pool.interface())?;
            return Ok(Some((pool, program.to_string())));
        }
        Ok(None)
    }

    fn pool_options(&self) -> Result<PoolOptions, Failure> {
        let interrupt = interrupt::watch()
            .map_err(|error| Failure::usage(format_args!("cannot watch for Ctrl-C: {error}")))?;
        let mut options = PoolOptions::default()
            .with_jobs(self.jobs)
            .with_interrupt(interrupt)
            .with_warnings(|warning| tell(format_args!("warning: {warning}")));
        if let Some(timeout) = self.timeout {
            let start_timeout = timeout.max(MIN_DEFAULT_START_TIMEOUT);
            options = options.with_timeout(timeout).with_start_timeout(start_timeout);
        }
        if let Some(timeout) = self.start_timeout {
            options = options.with_start_timeout(timeout);
        }
        Ok(options)
    }

    /// A program declares its own interface, so options that say otherwise would be lost.
    fn require_agreement(&self, interface: &Interface) -> Result<(), Failure> {
        let (variables, events) = (self.variables(), self.events());
        let same_events = events.iter().map(EventSpec::name).eq(interface.events());
        let disagreements = [
            ("--variables", !variables.is_empty() && variables != interface.variables()),
            ("--event or --events", !events.is_empty() && !same_events),
            ("--step", self.step.is_some_and(|step| step != interface.step())),
            ("--first", self.first.is_some_and(|first| first != interface.first())),
        ];
        match disagreements.into_iter().find(|&(_, disagrees)| disagrees) {
            None => Ok(()),
            Some((option, _)) => Err(Failure::usage(format_args!(
                "{option} differs from the simulator's greeting; drop it, or change the greeting"
            ))),
        }
    }
}

fn first() -> impl TypedValueParser<Value = First> {
    PossibleValuesParser::new(["step", "event"])
        .map(|name| if name == "step" { First::Step } else { First::Event })
}

pub(super) fn positive(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|seconds: &f64| seconds.is_finite() && *seconds > 0.0);
    seconds.ok_or("give a positive number of seconds, such as 0.5")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    Ok(Duration::try_from_secs_f64(positive(text)?).unwrap_or(Duration::MAX))
}
