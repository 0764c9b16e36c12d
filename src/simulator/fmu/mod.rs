//! Co-simulation FMUs of FMI 2.0 and 3.0.
//!
//! An FMU is native code that may crash, hang or print, so it runs only in child processes of the
//! `switchlearn` program, and this module serves that program alone. Other programs run
//! `switchlearn serve plant.fmu` as a [`Program`].

mod archive;
mod binding;
mod description;
mod folder;
mod plan;
mod platform;
mod restart;
mod runner;
mod value;

use std::fmt::Display;
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::protocol::to_line;
use super::worker::{Fault, Launcher, Patience, Worker};
use super::{Pool, PoolOptions, Program, SimulatorError, serve};
use archive::Archive;
pub use description::{Causality, Description, Variable, Version};
use folder::Folder;
pub use plan::{Plan, Setup};
pub use restart::Restart;
use runner::Runner;
pub use value::Kind;

/// An `.fmu` file, or a folder into which one was unpacked. Opening it runs none of its code.
pub struct Fmu {
    path: PathBuf,
    archive: Archive,
    description: Description,
}

/// What a worker process is told.
#[derive(Serialize, Deserialize)]
struct Orders {
    setup: Setup,
    restart: Restart,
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

    /// Where the FMU keeps its co-simulation library for this machine.
    ///
    /// # Errors
    /// If it has none.
    pub fn library(&self) -> Result<String, SimulatorError> {
        platform::find_library(&self.description, &self.archive.binaries())
            .map_err(|problem| unusable(&self.path, problem))
    }

    /// Resolves the names in `setup`, and fills in the rest from the model description.
    ///
    /// # Errors
    /// If a name is unknown or cannot play its part, or a default is missing.
    pub fn plan(&self, setup: &Setup) -> Result<Plan, SimulatorError> {
        Plan::new(&self.description, setup).map_err(|problem| unusable(&self.path, problem))
    }

    /// Unpacks the FMU and starts workers for it. `worker` gives the command of a process that
    /// calls [`work`] with the same two arguments. Without `restart`, trial runs choose one.
    ///
    /// # Errors
    /// If the FMU cannot be unpacked, loaded or run, or ignores its start values.
    pub fn start(
        mut self,
        setup: &Setup,
        restart: Option<Restart>,
        worker: impl Fn(&Path, String) -> Program,
        options: PoolOptions,
    ) -> Result<Pool, SimulatorError> {
        self.library()?;
        let plan = self.plan(setup)?;
        let folder = self.archive.unpack().map_err(|problem| unusable(&self.path, problem))?;
        let program = |restart| {
            let orders = to_line(&Orders { setup: setup.clone(), restart });
            let program = worker(folder.path(), String::from_utf8_lossy(&orders).into_owned())
                .with_name(format!("the FMU {}", self.path.display()));
            if restart == Restart::Process { program.with_one_run_each() } else { program }
        };
        let program = program(match restart {
            Some(restart) => restart,
            None => restart::choose(&self.description, &plan, &program, &options)?,
        });
        Pool::launch(vec![Arc::new(Unpacked { program, _folder: folder })], options)?
            .with_range(plan.interface().range().to_vec())
    }
}

/// Keeps the files for as long as a worker may need them.
struct Unpacked {
    program: Program,
    _folder: Folder,
}

impl Launcher for Unpacked {
    fn name(&self) -> String {
        self.program.name()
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
        let Orders { setup, restart } = serde_json::from_str(orders).map_err(|e| e.to_string())?;
        let fmu = Fmu::open(folder).map_err(|error| error.to_string())?;
        let library = platform::find_library(&fmu.description, &fmu.archive.binaries())?;
        let binary = binding::Binary::load(folder, &library, &fmu.description, log)?;
        let plan = Plan::new(&fmu.description, &setup)?;
        Ok::<_, String>(Runner::new(binary, fmu.description, plan, restart))
    };
    match load() {
        Ok(mut runner) => serve(&mut runner, input, output),
        Err(error) => output.write_all(&to_line(&serde_json::json!({ "error": error }))),
    }
}

fn unusable(path: &Path, problem: impl Display) -> SimulatorError {
    SimulatorError::Setup(format!("{}: {problem}", path.display()))
}
