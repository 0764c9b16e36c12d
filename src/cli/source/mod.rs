//! The options that say which simulator `learn` and `check` ask, and how.

mod warned;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;
use switchlearn::simulator::{Pool, PoolOptions, Program, Simulator};

use super::failure::{Failure, tell};
use super::fmu::FmuArgs;
use super::progress::Remedies;
use super::system::{SystemArgs, seconds};
use super::{csv_sim, interrupt, journal};
use warned::Warned;

/// A short `--timeout` suits quick runs, but leaves an interpreter no time to start.
const MIN_DEFAULT_START_TIMEOUT: Duration = Duration::from_secs(15);

#[derive(Args)]
#[command(next_help_heading = "Simulator")]
pub(super) struct SourceArgs {
    /// A program that speaks the simulator protocol. Repeat it for the same one on other hosts
    #[arg(long, value_name = "COMMAND", group = "simulator")]
    pub(super) sim: Vec<Program>,

    /// A co-simulation FMU of FMI 2.0 or 3.0. It is native code, and runs with your rights
    #[arg(long, value_name = "FILE", group = "simulator")]
    fmu: Option<PathBuf>,

    /// A program that runs once, from an input CSV to a result CSV. Placeholders: {input}
    /// {output} {x0} {x0:NAME} {step} {stop}
    #[arg(long, value_name = "COMMAND", group = "simulator")]
    csv_sim: Option<String>,

    #[command(flatten)]
    pub(super) system: SystemArgs,

    #[command(flatten)]
    fmu_args: FmuArgs,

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
        let range = self.system.range_of(pool.interface())?;
        let input_range = self.system.input_range_of(pool.interface())?;
        let pool = pool.with_range(range)?.with_input_range(input_range)?;
        Ok(Some(Box::new(Warned::new(match &self.journal {
            Some(path) => Box::new(journal::open(path, pool, &source)?),
            None => Box::new(pool),
        }))))
    }

    /// What may still help a slow job, given whether it `keeps_model` when stopped.
    pub(super) fn remedies(&self, keeps_model: bool) -> Remedies {
        let jobs = self.jobs.get().max(self.sim.len()) == 1;
        Remedies { jobs, journal: self.journal.is_none(), keeps_model }
    }

    /// The command or the file, to name the source by.
    pub(super) fn title(&self) -> Option<String> {
        let fmu = self.fmu.as_ref().map(|path| path.display().to_string());
        fmu.or_else(|| self.csv_sim.clone()).or_else(|| self.sim.first().map(Program::to_string))
    }

    /// The workers, and what a journal calls them.
    fn start(&self) -> Result<Option<(Pool, String)>, Failure> {
        if let Some(path) = &self.fmu {
            let pool = self.fmu_args.start(path, &self.system, self.pool_options()?)?;
            return Ok(Some((pool, self.fmu_args.describe(path, &self.system))));
        }
        self.fmu_args.require_absent()?;
        if let Some(command) = &self.csv_sim {
            return csv_sim::start(command, &self.system, self.pool_options()?).map(Some);
        }
        if let Some(program) = self.sim.first() {
            let pool = Pool::start(self.sim.iter().cloned(), self.pool_options()?)?;
            self.system.require_agreement(pool.interface(), "the simulator's greeting")?;
            return Ok(Some((pool, program.to_string())));
        }
        Ok(None)
    }

    fn pool_options(&self) -> Result<PoolOptions, Failure> {
        let interrupt = interrupt::watch()
            .map_err(|error| Failure::usage(format_args!("cannot watch for Ctrl-C: {error}")))?;
        #[cfg(unix)]
        allow_open_files(self.jobs.get().max(self.sim.len()));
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
}

/// The usual limit of 256 or 1024 open files is too low for the pipes of many workers.
#[cfg(unix)]
fn allow_open_files(jobs: usize) {
    use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

    const FILES_A_WORKER: u64 = 12;
    const OTHER_FILES: u64 = 64;
    let Rlimit { current, maximum } = getrlimit(Resource::Nofile);
    let wanted = (jobs as u64).saturating_mul(FILES_A_WORKER).saturating_add(OTHER_FILES);
    if current.is_some_and(|current| current < wanted) {
        let current = Some(wanted.min(maximum.unwrap_or(u64::MAX)));
        // Workers that find no room say so, and the job goes on without them.
        let _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
    }
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    Ok(Duration::try_from_secs_f64(seconds(text)?).unwrap_or(Duration::MAX))
}
