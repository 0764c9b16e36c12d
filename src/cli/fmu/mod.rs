//! FMUs on the command line: their options, `inspect`, and the process that hosts one.

mod inspect;
mod suggestion;
mod worker;

use std::path::Path;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use switchlearn::simulator::fmu::{Fmu, Plan, Restart, Setup, settings_of};
use switchlearn::simulator::{Pool, PoolOptions, split_list, unquote_name};

use super::failure::{Failure, tell};
use super::system::SystemArgs;
pub(super) use inspect::inspect;
pub(super) use worker::Worker;

#[derive(Args)]
pub(super) struct FmuArgs {
    /// Set a parameter of the FMU, or an input that no event sets
    #[arg(long, value_name = "NAME=VALUE", value_parser = pairs)]
    set: Vec<Pairs>,

    /// The parameter that sets a variable's initial value in the FMU
    #[arg(long, value_name = "VARIABLE=PARAMETER", value_parser = pairs)]
    start: Vec<Pairs>,

    /// The relative tolerance to ask of the FMU's solver [default: 1e-12]
    #[arg(long, value_name = "SHARE", value_parser = solver_tolerance)]
    solver_tolerance: Option<f64>,

    /// How the FMU starts afresh for each run [default: the quickest that passes trial runs]
    #[arg(long, value_parser = restart())]
    restart: Option<Restart>,
}

type Pairs = Vec<(String, String)>;

impl FmuArgs {
    /// Starts workers for the FMU at `path`, and tells what was taken from its description.
    pub(super) fn start(
        &self,
        path: &Path,
        system: &SystemArgs,
        options: PoolOptions,
    ) -> Result<Pool, Failure> {
        let fmu = Fmu::open(path)?;
        fmu.needs_compiler()?;
        let mut setup = self.setup(system);
        let plan = fmu.plan(&setup)?;
        tell_defaults(&plan, &setup);
        setup.range = Some(system.range_of(plan.interface())?);
        setup.input_range = Some(system.input_range_of(plan.interface())?);
        Ok(fmu.start(&setup, self.restart, Worker::command()?, options, &|finding| tell(finding))?)
    }

    /// Refuses these options for a source that is no FMU.
    pub(super) fn require_absent(&self) -> Result<(), Failure> {
        let Self { set, start, solver_tolerance, restart } = self;
        if set.is_empty() && start.is_empty() && solver_tolerance.is_none() && restart.is_none() {
            return Ok(());
        }
        Err(Failure::usage("--set, --start, --solver-tolerance and --restart are for FMUs only"))
    }

    /// What a journal calls the FMU: all that changes its runs without changing its interface.
    pub(super) fn describe(&self, path: &Path, system: &SystemArgs) -> String {
        let pairs = self.set.iter().chain(&self.start).flatten();
        let pairs = pairs.map(|(name, value)| format!("{name}={value}"));
        let events = system.events().into_iter().map(|event| event.to_string());
        let tolerance = self.solver_tolerance.map(|tolerance| tolerance.to_string());
        let path = [path.display().to_string()];
        shell_words::join(path.into_iter().chain(events).chain(pairs).chain(tolerance))
    }

    fn setup(&self, system: &SystemArgs) -> Setup {
        let events = system.events().into_iter().map(|it| (it.name().to_owned(), settings_of(&it)));
        Setup {
            variables: system.variables(),
            inputs: system.inputs(),
            events: events.collect(),
            parameters: self.set.concat(),
            starts: self.start.concat(),
            step: system.step,
            first: system.first,
            solver_tolerance: self.solver_tolerance,
            range: None,
            input_range: None,
        }
    }
}

/// Whether `path` is named as an FMU, or is a folder into which one was unpacked.
pub(super) fn is_fmu(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("fmu"))
        || path.join("modelDescription.xml").is_file()
}

fn tell_defaults(plan: &Plan, setup: &Setup) {
    if setup.variables.is_empty() {
        tell(format_args!("variables, from the FMU: {}", plan.interface().variables().join(", ")));
    }
    if setup.events.is_empty() && (setup.inputs.is_empty() || plan.events().len() > 1) {
        tell(format_args!("events, from the FMU: {}", plan.interface().events().join(", ")));
    }
    plan.notes().iter().for_each(|note| tell(format_args!("warning: {note}")));
}

/// `a=1,b=2`. A comma that no `name=` follows belongs to the value, which may be text.
fn pairs(text: &str) -> Result<Pairs, &'static str> {
    let pair = |item: &str| {
        let (name, value) = item.split_once('=').filter(|(name, _)| !name.trim().is_empty())?;
        Some((unquote_name(name.trim()).into_owned(), value.trim().to_owned()))
    };
    let several: Option<Pairs> = split_list(text).map(pair).collect();
    several.or_else(|| Some(vec![pair(text)?])).ok_or("write NAME=VALUE")
}

fn solver_tolerance(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|&share| 0.0 < share && share < 1.0);
    share.ok_or("give a number between 0 and 1, such as 1e-6")
}

fn restart() -> impl TypedValueParser<Value = Restart> {
    PossibleValuesParser::new(["reset", "instantiate", "process"]).map(|name| match name.as_str() {
        "reset" => Restart::Reset,
        "instantiate" => Restart::Instantiate,
        _ => Restart::Process,
    })
}
