//! The `-o` files, and the question that they pose.

mod file;

use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use switchlearn::exporters::{ExportOptions, ObservedRun, Region, parse_box};
use switchlearn::model::{Interface, Model};

use super::failure::{Failure, tell};
use file::Output;

/// The formats that use `--steps`, `--init` and `--unsafe`.
const ASKING: [&str; 2] = ["xml", "smt2"];

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Files to write. The extension picks the format: .json, .dot, .xml (SpaceEx, with a .cfg),
    /// .smt2, .pml (Promela) or .html
    #[arg(short, long = "output", value_name = "FILE", num_args = 1..)]
    outputs: Vec<PathBuf>,

    /// The number of steps that the safety question of an .xml or .smt2 file spans
    #[arg(long, value_name = "N")]
    steps: Option<usize>,

    /// The initial states of that question, such as 'a=0..1,b=2' [default: the model's range]
    #[arg(long, value_name = "BOX", allow_hyphen_values = true)]
    init: Option<String>,

    /// The states that must not be reached, such as 'a + 2*b >= 3 | a < 0'
    #[arg(long = "unsafe", value_name = "CONDITION", allow_hyphen_values = true)]
    unsafe_states: Option<String>,

    /// Write SpaceEx flows that pass through the samples, in place of exact steps
    #[arg(long)]
    continuous: bool,
}

impl OutputArgs {
    /// Checks that each file has a known format and can be written. Needs no simulator.
    pub(super) fn check_paths(&self) -> Result<(), Failure> {
        let outputs = self.outputs()?;
        outputs.iter().try_for_each(Output::check_writable).map_err(Failure::usage)?;
        let writes = |format: &str| outputs.iter().any(|out| out.format.extension() == format);
        let asks = self.steps.is_some() || self.init.is_some() || self.unsafe_states.is_some();
        if asks && !ASKING.into_iter().any(writes) {
            tell("warning: --steps, --init and --unsafe affect only .xml and .smt2 files");
        }
        if self.continuous && !writes("xml") {
            tell("warning: --continuous affects only .xml files");
        }
        Ok(())
    }

    /// Checks that the question is complete, and fits a system with this interface.
    pub(super) fn check_question(&self, interface: &Interface) -> Result<(), Failure> {
        let options = self.options(interface).map_err(Failure::usage)?;
        self.outputs()?.iter().try_for_each(|Output { path, format }| {
            (format.check(interface, &options))
                .map_err(|error| Failure::usage(format_args!("{}: {error}", path.display())))
        })
    }

    /// Writes every file that can be written, and returns them, companions included.
    pub(super) fn write(
        &self,
        model: &Model,
        runs: Vec<ObservedRun>,
    ) -> Result<Vec<PathBuf>, Failure> {
        self.write_each(model, runs).finish()
    }

    /// Like [`write`](Self::write), but if anything fails, the model is still kept as JSON.
    pub(super) fn write_learned(
        &self,
        model: &Model,
        runs: Vec<ObservedRun>,
    ) -> Result<Vec<PathBuf>, Failure> {
        let mut outcome = self.write_each(model, runs);
        let is_json = |path: &PathBuf| path.extension().is_some_and(|end| end == "json");
        if !outcome.problems.is_empty() && !outcome.written.iter().any(is_json) {
            outcome.problems.push(self.rescue(model));
        }
        outcome.finish()
    }

    fn write_each(&self, model: &Model, runs: Vec<ObservedRun>) -> Outcome {
        let question = self.options(model.interface());
        let options = question.clone().unwrap_or_default().with_runs(runs);
        let mut outcome = Outcome::default();
        for path in &self.outputs {
            let written = Output::new(path).and_then(|output| match &question {
                Err(problem) if ASKING.contains(&output.format.extension()) => {
                    Err(format!("cannot write {}: {problem}", path.display()))
                }
                _ => output.write(model, &options),
            });
            match written {
                Ok(paths) => outcome.written.extend(paths),
                Err(problem) => outcome.problems.push(problem),
            }
        }
        outcome
    }

    /// Keeps the model in the first place that takes it, and says where.
    fn rescue(&self, model: &Model) -> String {
        let keep = |folder: &Path| -> io::Result<PathBuf> {
            let mut file =
                tempfile::Builder::new().prefix("model-").suffix(".json").tempfile_in(folder)?;
            file.write_all(model.to_json().as_bytes())?;
            Ok(file.keep()?.1)
        };
        let elsewhere = [PathBuf::from("."), env::temp_dir()];
        let beside = self.outputs.iter().filter_map(|path| path.parent());
        match beside
            .chain(elsewhere.iter().map(PathBuf::as_path))
            .find_map(|folder| keep(folder).ok())
        {
            Some(path) => format!(
                "the model is safe in {}; `switchlearn convert` takes it from there",
                path.display()
            ),
            None => format!("no folder takes the model, so here it is:\n{}", model.to_json()),
        }
    }

    fn outputs(&self) -> Result<Vec<Output<'_>>, Failure> {
        self.outputs.iter().map(|path| Output::new(path).map_err(Failure::usage)).collect()
    }

    fn options(&self, interface: &Interface) -> Result<ExportOptions, String> {
        let mut options = ExportOptions::new().with_continuous(self.continuous);
        if let Some(steps) = self.steps {
            options = options.with_steps(steps);
        }
        if let Some(text) = &self.init {
            options =
                options.with_init(parse_box(text, interface).map_err(|e| format!("--init {e}"))?);
        }
        if let Some(text) = &self.unsafe_states {
            let region = Region::parse(text, interface).map_err(|e| format!("--unsafe {e}"))?;
            options = options.with_unsafe(region);
        }
        Ok(options)
    }
}

#[derive(Default)]
struct Outcome {
    written: Vec<PathBuf>,
    problems: Vec<String>,
}

impl Outcome {
    fn finish(mut self) -> Result<Vec<PathBuf>, Failure> {
        if self.problems.is_empty() {
            return Ok(self.written);
        }
        if !self.written.is_empty() {
            self.problems.push(format!("written all the same: {}", list(&self.written)));
        }
        Err(Failure::usage(self.problems.join("\n")))
    }
}

/// The paths, joined by commas.
pub(super) fn list(paths: &[PathBuf]) -> String {
    paths.iter().map(|path| path.display().to_string()).collect::<Vec<_>>().join(", ")
}
