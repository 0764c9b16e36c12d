//! `switchlearn verify`

mod options;
pub(super) mod print;
mod witness;

use std::path::PathBuf;

use clap::Args;
use switchlearn::conformance::{Checker, Mismatch};
use switchlearn::model::{Model, Request, Run, Verdict};
use switchlearn::simulator::Simulator;
use switchlearn::verify::record_replay;

use super::failure::{Failure, Status, tell};
use super::output::{self, Contents, OutputArgs};
use super::source::SourceArgs;
use super::{model_file, word};
pub(super) use options::VerifyArgs;
pub(super) use witness::read as read_witness;

/// Answer whether a model is stable or safe, or how high it gets, and replay the worst runs on a source
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    switchlearn verify model.json --stable --assume 'at most 2 miss in 5'\n  \
    switchlearn verify model.json --peak 'a + 2*b' --steps 100\n  \
    switchlearn verify model.json --unsafe 'a >= 3' --sim './my-simulator' -o report.html\n\n\
    The exit status is 0 if it holds, 1 if it fails, and 4 if it is undecided.")]
pub(super) struct Verify {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    model: PathBuf,

    /// Print the verdict as JSON, which `simulate --witness` reads
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    asked: VerifyArgs,

    #[command(flatten)]
    output: OutputArgs,

    #[command(flatten)]
    source: SourceArgs,
}

impl Verify {
    pub(super) fn run(mut self) -> Result<Status, Failure> {
        self.output.set_input_range(self.source.system.input_range.clone());
        self.output.check_files()?;
        let model = model_file::read(&self.model)?;
        let property = self.asked.property(&self.output, model.interface())?;
        let property = property.ok_or_else(|| {
            Failure::usage("ask a question: --stable, --peak EXPRESSION or --unsafe CONDITION")
        })?;
        self.output.check_question(model.interface())?;
        // A source that cannot be started should not wait for a long search to say so.
        let mut simulator = self.source.open()?;
        let mut verdict = self.asked.verify(&model, &property, &self.output)?;
        let runs = match &mut simulator {
            Some(simulator) => replay(&mut verdict, &model, simulator)?,
            None => Vec::new(),
        };
        let (printed, status) =
            (print::print(&verdict, &model, &self.model, self.json), print::status(&verdict));
        let title = self.model.file_name().map(|name| name.to_string_lossy().into_owned());
        let written = self.output.write(
            &model,
            Contents { title, verdict: Some(verdict), runs, ..Contents::default() },
        )?;
        if !written.is_empty() {
            tell(format_args!("wrote {}", output::list(&written)));
        }
        status.after(printed)
    }
}

/// Makes the verdict's worst runs on the black box, and returns them.
pub(super) fn replay(
    verdict: &mut Verdict,
    model: &Model,
    simulator: &mut dyn Simulator,
) -> Result<Vec<Run>, Failure> {
    let requests = verdict.requests(model);
    if requests.is_empty() {
        verdict
            .caveats
            .push("Nothing was replayed: no run was found that the black box can make.".into());
        return Ok(Vec::new());
    }
    let outcome = Checker::new().with_requests(requests).check(model, simulator)?;
    let departure = outcome.mismatch.map(|mismatch| departure(&mismatch, model));
    record_replay(verdict, model, &outcome.examples, departure.as_deref());
    Ok(outcome.examples)
}

fn departure(mismatch: &Mismatch, model: &Model) -> String {
    let Mismatch { word, inputs, states, location, variable, predicted, observed, .. } = mismatch;
    let request = Request::new(states.state(0).to_vec(), word.clone()).with_inputs(inputs.clone());
    format!(
        "In step {} of the run {}, in location {}, {} is {observed:?} where the model says {predicted:?}.",
        states.steps(),
        word::run_arguments(&request, model.interface()),
        model.location_names()[location.index()],
        model.interface().variables()[*variable],
    )
}
