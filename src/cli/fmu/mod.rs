//! FMUs on the command line: their options, and the process that hosts one.

mod inspect;

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::{env, io};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser};
use switchlearn::simulator::fmu::{self, Fmu, Plan, Restart, Setup};
use switchlearn::simulator::{Pool, PoolOptions, Program, split_list};

use super::failure::{Failure, Status, tell};
use super::system::SystemArgs;
pub(super) use inspect::inspect;

/// The first argument of a worker process. It is no subcommand, since it is not for users.
const WORKER: &str = "fmu-worker";

#[derive(Args)]
pub(super) struct FmuArgs {
    /// Set a parameter of the FMU, or an input that no event sets
    #[arg(long, value_name = "NAME=VALUE", value_parser = pairs)]
    set: Vec<Pairs>,

    /// The parameter that sets a variable's initial value in the FMU
    #[arg(long, value_name = "VARIABLE=PARAMETER", value_parser = pairs)]
    start: Vec<Pairs>,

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
        fmu.library()?;
        let mut setup = self.setup(system);
        let plan = fmu.plan(&setup)?;
        tell_defaults(&plan, &setup);
        setup.range = Some(system.range_of(plan.interface())?);
        let program = env::current_exe()
            .map_err(|error| Failure::usage(format_args!("cannot find this program: {error}")))?;
        let worker = |folder: &Path, orders: String| {
            Program::new(&program, [WORKER.as_ref(), folder.as_os_str(), orders.as_ref()])
        };
        Ok(fmu.start(&setup, self.restart, worker, options)?)
    }

    /// Refuses these options for a source that is no FMU.
    pub(super) fn require_absent(&self) -> Result<(), Failure> {
        if self.set.is_empty() && self.start.is_empty() && self.restart.is_none() {
            return Ok(());
        }
        Err(Failure::usage("--set, --start and --restart are for FMUs only"))
    }

    /// What a journal calls the FMU: all that changes its runs without changing its interface.
    pub(super) fn describe(&self, path: &Path, system: &SystemArgs) -> String {
        let pairs = self.set.iter().chain(&self.start).flatten();
        let pairs = pairs.map(|(name, value)| format!("{name}={value}"));
        let events = system.events().into_iter().map(|event| event.to_string());
        shell_words::join([path.display().to_string()].into_iter().chain(events).chain(pairs))
    }

    fn setup(&self, system: &SystemArgs) -> Setup {
        let events = system.events().into_iter().map(|event| {
            let settings = event.settings().map(|(input, value)| (input.into(), value.into()));
            (event.name().to_owned(), settings.collect())
        });
        Setup {
            variables: system.variables(),
            events: events.collect(),
            parameters: self.set.concat(),
            starts: self.start.concat(),
            step: system.step,
            first: system.first,
            range: None,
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
    if setup.events.is_empty() {
        tell(format_args!("events, from the FMU: {}", plan.interface().events().join(", ")));
    }
    if let Some((variable, parameter)) = plan.starts().next().filter(|_| setup.starts.is_empty()) {
        tell(format_args!(
            "start values go through parameters, such as {parameter} for {variable}"
        ));
    }
    plan.notes().iter().for_each(|note| tell(format_args!("warning: {note}")));
}

/// `a=1,b=2`. A comma that no `name=` follows belongs to the value, which may be text.
fn pairs(text: &str) -> Result<Pairs, &'static str> {
    let pair = |item: &str| {
        let (name, value) = item.split_once('=').filter(|(name, _)| !name.trim().is_empty())?;
        Some((name.trim().to_owned(), value.trim().to_owned()))
    };
    let several: Option<Pairs> = split_list(text).map(pair).collect();
    several.or_else(|| Some(vec![pair(text)?])).ok_or("write NAME=VALUE")
}

fn restart() -> impl TypedValueParser<Value = Restart> {
    PossibleValuesParser::new(["reset", "instantiate", "process"]).map(|name| match name.as_str() {
        "reset" => Restart::Reset,
        "instantiate" => Restart::Instantiate,
        _ => Restart::Process,
    })
}

/// The process that loads an FMU's code.
#[derive(Parser)]
pub(super) struct Worker {
    folder: PathBuf,
    orders: String,
}

impl Worker {
    /// The worker that this process was started as, if it was.
    pub(super) fn from_arguments() -> Option<Self> {
        (env::args_os().nth(1)? == OsStr::new(WORKER))
            .then(|| Self::parse_from(env::args_os().skip(1)))
    }

    pub(super) fn run(self) -> Result<Status, Failure> {
        let (input, output) = take_standard_streams()?;
        fmu::work(
            &self.folder,
            &self.orders,
            |line| tell(line),
            io::BufReader::new(input),
            output,
        )?;
        Ok(Status::Done)
    }
}

/// Keeps the protocol's pipes from the FMU: it reads nothing, and prints to standard error.
#[cfg(unix)]
fn take_standard_streams() -> io::Result<(impl io::Read, impl io::Write)> {
    use std::fs::File;
    use std::os::fd::AsFd;

    let input = File::from(io::stdin().as_fd().try_clone_to_owned()?);
    let output = File::from(io::stdout().as_fd().try_clone_to_owned()?);
    rustix::stdio::dup2_stdin(File::open("/dev/null")?)?;
    rustix::stdio::dup2_stdout(io::stderr())?;
    Ok((input, output))
}

#[cfg(not(unix))]
fn take_standard_streams() -> io::Result<(impl io::Read, impl io::Write)> {
    Ok((io::stdin(), io::stdout()))
}
