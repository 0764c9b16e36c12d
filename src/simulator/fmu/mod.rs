//! Co-simulation FMUs of FMI 2.0 and 3.0.
//!
//! An FMU is native code that may crash, hang or print, so it runs only in child processes of the
//! `switchlearn` program, and this module serves that program alone. Other programs run
//! `switchlearn serve plant.fmu` as a [`Program`].

mod archive;
mod binding;
mod description;
mod folder;
mod orders;
mod plan;
mod platform;
mod runner;
mod sources;
mod trial;
mod value;

use std::env;
use std::fmt::Display;
use std::io::{self, BufRead, Write};
use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use super::protocol::{converse, to_line};
use super::worker::{Fault, Launcher, Patience, Silence, Worker};
use super::{Pool, PoolOptions, Program, SimulatorError};
use archive::Archive;
pub use description::{Causality, Description, Variable, Version};
use folder::Folder;
pub use orders::Restart;
use orders::{Orders, StepBias};
pub use plan::{Plan, Setup, settings_of};
use platform::Code;
use runner::Runner;
use sources::Built;
use trial::Trials;
pub use value::Kind;

/// An `.fmu` file, or a folder into which one was unpacked. Opening it runs none of its code.
pub struct Fmu {
    path: PathBuf,
    archive: Archive,
    description: Description,
}

impl Fmu {
    /// Reads the model description.
    ///
    /// # Errors
    /// If `path` is no FMU of FMI 2.0 or 3.0.
    pub fn open(path: &Path) -> Result<Self, SimulatorError> {
        let mut archive = Archive::open(path).map_err(|problem| unusable(path, problem))?;
        let description = (archive.description().and_then(|xml| Description::parse(&xml)))
            .map_err(|problem| unusable(path, problem))?;
        Ok(Self { path: path.to_owned(), archive, description })
    }

    /// What the FMU says of itself.
    pub fn description(&self) -> &Description {
        &self.description
    }

    /// Whether the FMU's library must be built from its sources.
    ///
    /// # Errors
    /// If it has no code for co-simulation on this machine.
    pub fn needs_compiler(&self) -> Result<bool, SimulatorError> {
        Ok(matches!(self.code()?, Code::Sources))
    }

    /// Resolves the names in `setup`, and fills in the rest from the model description.
    ///
    /// # Errors
    /// If a name is unknown or cannot play its part, or a default is missing.
    pub fn plan(&self, setup: &Setup) -> Result<Plan, SimulatorError> {
        Plan::new(&self.description, setup).map_err(|problem| unusable(&self.path, problem))
    }

    /// Unpacks the FMU and starts workers for it. `worker` gives the command of a process that
    /// calls [`work`] with the same two arguments. Trial runs find out how the FMU must be driven,
    /// and without `restart` also how it starts afresh. `tell` gets their findings.
    ///
    /// # Errors
    /// If the FMU cannot be unpacked, built, loaded or run.
    pub fn start(
        mut self,
        setup: &Setup,
        restart: Option<Restart>,
        worker: impl Fn(&Path, String) -> Program,
        options: PoolOptions,
        tell: &dyn Fn(&str),
    ) -> Result<Pool, SimulatorError> {
        let (code, plan) = (self.code()?, self.plan(setup)?);
        let name = format!("the FMU {}", self.path.display());
        let folder = self.archive.unpack().map_err(|problem| unusable(&self.path, problem))?;
        let (built, helpers) = match code {
            Code::Binaries { folder: inner, has_other_files, .. } => {
                (None, path::absolute(folder.path().join(inner)).ok().filter(|_| has_other_files))
            }
            Code::Sources => {
                let compiler = &sources::compiler()[0];
                tell(&format!(
                    "{name} has no binary for this platform; building its C sources with \
                     {compiler}, in a temporary folder"
                ));
                let built = sources::build(
                    folder.path(),
                    &self.description,
                    &options.patience_until_interrupt(),
                );
                options.require_no_interrupt()?;
                (Some(built.map_err(|fault| fault.to_error(&name, ""))?), None)
            }
        };
        let program = |orders: &Orders| {
            let text = String::from_utf8_lossy(&to_line(orders)).into_owned();
            let mut program = worker(folder.path(), text).with_name(&name);
            if let Some(helpers) = helpers.as_ref().filter(|_| orders.has_helpers) {
                let usual = env::var_os(platform::LIBRARY_PATH).filter(|paths| !paths.is_empty());
                let paths = usual.iter().flat_map(env::split_paths).chain([helpers.clone()]);
                let paths = env::join_paths(paths).ok().or(usual.clone());
                program = program.with_variable(platform::LIBRARY_PATH, paths.unwrap_or_default());
            }
            if orders.restart == Restart::Process { program.with_one_run_each() } else { program }
        };
        let orders = Orders {
            setup: setup.clone(),
            starters: plan.promised_starters(),
            restart: Restart::Process,
            step_bias: StepBias::None,
            has_stop_time: false,
            has_helpers: false,
            built_library: built.as_ref().map(|built| built.library.clone().into()),
        };
        let trials = Trials {
            description: &self.description,
            plan: &plan,
            program: &program,
            options: &options,
            tell,
            has_told_of_silence: Default::default(),
        };
        let program = program(&trials.settle(orders, restart, helpers.is_some())?);
        Pool::launch(vec![Arc::new(Unpacked { program, _files: (folder, built) })], options)?
            .with_range(plan.interface().range().to_vec())?
            .with_input_range(plan.interface().input_range().to_vec())
    }

    fn code(&self) -> Result<Code, SimulatorError> {
        platform::find_code(&self.description, &self.archive)
            .map_err(|problem| unusable(&self.path, problem))
    }
}

/// Keeps the files for as long as a worker may need them.
struct Unpacked {
    program: Program,
    _files: (Folder, Option<Built>),
}

impl Launcher for Unpacked {
    fn name(&self) -> String {
        self.program.name()
    }

    fn silence(&self) -> Silence {
        trial::SILENCE
    }

    fn launch(&self, patience: &Patience) -> Result<Box<dyn Worker>, Fault> {
        self.program.launch(patience)
    }
}

/// Loads the FMU in `folder` into this process, and speaks the protocol for it. Its log goes to
/// `log`. If it cannot be loaded, an `error` line takes the place of the greeting.
///
/// # Errors
/// If `input` or `output` fails.
pub fn work(
    folder: &Path,
    orders: &str,
    log: fn(&str),
    input: impl BufRead,
    mut output: impl Write,
) -> io::Result<()> {
    let load = || {
        let orders: Orders = serde_json::from_str(orders).map_err(|error| error.to_string())?;
        let fmu = Fmu::open(folder).map_err(|error| error.to_string())?;
        let libraries: Vec<PathBuf> = match fmu.code().map_err(|error| error.to_string())? {
            Code::Binaries { folder: inner, libraries, .. } => {
                libraries.iter().map(|file| folder.join(&inner).join(file)).collect()
            }
            Code::Sources => orders.built_library.iter().map(PathBuf::from).collect(),
        };
        let binary = binding::Binary::load(folder, &libraries, &fmu.description, log)?;
        let plan = Plan::new(&fmu.description, &orders.setup)?;
        Ok::<_, String>((
            plan.interface().clone(),
            Runner::new(binary, fmu.description, plan, orders),
        ))
    };
    match load() {
        Ok((interface, mut runner)) => {
            converse(&interface, |request| runner.run(&request), input, output)
        }
        Err(error) => output.write_all(&to_line(&serde_json::json!({ "error": error }))),
    }
}

fn unusable(path: &Path, problem: impl Display) -> SimulatorError {
    SimulatorError::Setup(format!("{}: {problem}", path.display()))
}
