//! `switchlearn serve`

use std::io;
use std::path::PathBuf;

use clap::Args;
use switchlearn::simulator::{ModelSimulator, PoolOptions, Simulator, serve};

use super::failure::{Failure, Status, tell};
use super::fmu::{self, FmuArgs};
use super::model_file;
use super::system::SystemArgs;

/// Be a simulator that speaks the protocol, on standard input and output
#[derive(Args)]
#[command(after_help = "Examples:
  switchlearn learn --sim 'switchlearn serve model.json' -o copy.json
  switchlearn learn --sim 'ssh node1 switchlearn serve plant.fmu' -o model.json")]
pub(super) struct Serve {
    /// The model or the FMU to run
    model: PathBuf,

    #[command(flatten, next_help_heading = "FMU")]
    system: SystemArgs,

    #[command(flatten, next_help_heading = "FMU")]
    fmu: FmuArgs,
}

impl Serve {
    pub(super) fn run(self) -> Result<Status, Failure> {
        serve(&mut *self.open()?, io::stdin().lock(), io::stdout().lock())?;
        Ok(Status::Done)
    }

    fn open(&self) -> Result<Box<dyn Simulator>, Failure> {
        if fmu::is_fmu(&self.model) {
            let options =
                PoolOptions::default().with_warnings(|it| tell(format_args!("warning: {it}")));
            return Ok(Box::new(self.fmu.start(&self.model, &self.system, options)?));
        }
        let model = model_file::read(&self.model)?;
        self.fmu.require_absent()?;
        self.system.require_agreement(&model.interface().reported(), "the model")?;
        if self.system.range.is_some() || self.system.input_range.is_some() {
            return Err(Failure::usage(
                "a model has its own ranges; give --range and --input-range to learn or check",
            ));
        }
        Ok(Box::new(ModelSimulator::new(model)))
    }
}
