//! The `-o` files, and the question that they pose.

mod file;
mod question;

use std::collections::HashSet;
use std::env;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use switchlearn::exporters::{ExportOptions, Exporter};
use switchlearn::model::{Interface, Model, Question, Region, Run, Trajectory, Verdict};

use super::failure::{Failure, tell};
pub(super) use file::Output;
pub use question::QuestionArgs;

/// The formats that pose the whole question.
pub(super) const ASKING: &[&str] = &["xml", "smt2"];
/// The formats that `--assume` restricts.
const ASSUMING: &[&str] = &["xml", "smt2", "pml"];

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub(super) struct OutputArgs {
    /// Files to write. The extension picks the format: .json, .dot, .xml (SpaceEx, with a .cfg),
    /// .smt2, .pml (Promela) or .html. An .xml or .smt2 file poses the question
    #[arg(short, long = "output", value_name = "FILE", num_args = 1..)]
    outputs: Vec<PathBuf>,

    /// Write SpaceEx flows that pass through the samples, in place of exact steps
    #[arg(long)]
    continuous: bool,

    /// Write a .dot file as a plain Moore machine (for AALpy), and an .smt2 file with only the
    /// standard's commands (for Yices)
    #[arg(long)]
    portable: bool,

    #[command(flatten)]
    question: QuestionArgs,
}

/// What a report shows besides the model.
#[derive(Default)]
pub(super) struct Contents {
    /// Names the source, or else the model's file.
    pub(super) title: Option<String>,
    /// The result of a check.
    pub(super) headline: Option<String>,
    pub(super) verdict: Option<Verdict>,
    pub(super) runs: Vec<Run>,
    /// What was predicted for the runs while they were held out.
    pub(super) held_out: Vec<Trajectory>,
}

impl From<Vec<Run>> for Contents {
    fn from(runs: Vec<Run>) -> Self {
        Self { runs, ..Self::default() }
    }
}

impl OutputArgs {
    /// Gives the question the text of the command's `--input-range`.
    pub(super) fn set_input_range(&mut self, text: Option<String>) {
        self.question.input_range = text;
    }

    /// As [`check_files`](Self::check_files), for a command that does not answer the question.
    pub(super) fn check_paths(&self) -> Result<(), Failure> {
        self.check_files()?;
        if self.question.is_about_states() && !self.writes(ASKING) {
            tell("warning: --steps, --init and --unsafe affect only .xml and .smt2 files");
        }
        if self.question.has_assumptions() && !self.writes(ASSUMING) {
            tell("warning: --assume affects only .xml, .smt2 and .pml files");
        }
        Ok(())
    }

    /// Checks that each file has a known format and can be written. Needs no simulator.
    pub(super) fn check_files(&self) -> Result<(), Failure> {
        self.outputs()?.iter().try_for_each(Output::check_writable).map_err(Failure::usage)?;
        if self.continuous && !self.writes(&["xml"]) {
            tell("warning: --continuous affects only .xml files");
        }
        if self.portable && !self.writes(&["dot", "smt2"]) {
            tell("warning: --portable affects only .dot and .smt2 files");
        }
        Ok(())
    }

    /// Whether a file has one of these extensions.
    pub(super) fn writes(&self, extensions: &[&str]) -> bool {
        self.formats().any(|format| extensions.contains(&format.extension()))
    }

    /// The runs that `--steps`, `--init`, `--input-range` and `--assume` cover.
    pub(super) fn question(&self, interface: &Interface) -> Result<Question, Failure> {
        self.question.runs(interface).map_err(Failure::usage)
    }

    pub(super) fn has_unsafe(&self) -> bool {
        self.question.unsafe_states.is_some()
    }

    /// The states of `--unsafe`.
    pub(super) fn unsafe_region(&self, interface: &Interface) -> Result<Option<Region>, Failure> {
        self.question.unsafe_region(interface).map_err(Failure::usage)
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
        contents: impl Into<Contents>,
    ) -> Result<Vec<PathBuf>, Failure> {
        self.write_each(model, contents.into()).finish()
    }

    /// Like [`write`](Self::write), but if anything fails, the model is still kept as JSON.
    pub(super) fn write_learned(
        &self,
        model: &Model,
        contents: impl Into<Contents>,
    ) -> Result<Vec<PathBuf>, Failure> {
        let mut outcome = self.write_each(model, contents.into());
        let is_json = |path: &PathBuf| path.extension().is_some_and(|end| end == "json");
        if !outcome.problems.is_empty() && !outcome.written.iter().any(is_json) {
            outcome.problems.push(self.rescue(model));
        }
        outcome.finish()
    }

    fn write_each(
        &self,
        model: &Model,
        Contents { title, headline, verdict, runs, held_out }: Contents,
    ) -> Outcome {
        let question = self.options(model.interface());
        let mut options = question
            .clone()
            .unwrap_or_else(|_| self.forms())
            .with_runs(runs)
            .with_held_out(held_out);
        // A verdict has already told its own.
        let mut told: HashSet<_> = verdict.iter().flat_map(|it| it.caveats.clone()).collect();
        let caveats = self.formats().flat_map(|format| format.caveats(model, &options));
        for caveat in caveats.filter(|caveat| told.insert(caveat.clone())) {
            tell(format_args!("warning: {caveat}"));
        }
        options = title.into_iter().fold(options, ExportOptions::with_title);
        options = headline.into_iter().fold(options, ExportOptions::with_headline);
        options = verdict.into_iter().fold(options, ExportOptions::with_verdict);
        let mut outcome = Outcome::default();
        for path in &self.outputs {
            let written = Output::new(path).and_then(|output| match &question {
                Err(problem) if ASSUMING.contains(&output.format.extension()) => {
                    Err(format!("cannot write {}: {problem}", path.display()))
                }
                _ => output.write(model, &options, file::warn_of_size),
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

    fn formats(&self) -> impl Iterator<Item = &'static dyn Exporter> {
        self.outputs.iter().filter_map(|path| Some(Output::new(path).ok()?.format))
    }

    fn forms(&self) -> ExportOptions {
        ExportOptions::new().with_continuous(self.continuous).with_portable(self.portable)
    }

    fn options(&self, interface: &Interface) -> Result<ExportOptions, String> {
        self.question.pose(self.forms(), interface)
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
