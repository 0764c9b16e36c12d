//! `switchlearn check`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;
use serde_json::json;
use switchlearn::conformance::{Checker, Mismatch, Outcome};
use switchlearn::model::Model;

use super::failure::{Failure, Status, tell};
use super::output::{self, Contents, OutputArgs};
use super::source::SourceArgs;
use super::testing::TestingArgs;
use super::traces::TraceArgs;
use super::{model_file, progress};

/// Test whether a simulator, an FMU or recorded traces still behave as a model says
#[derive(Args)]
#[command(
    mut_arg("traces", |traces| traces.conflicts_with("simulator")),
    after_help = "Example:\n  switchlearn check model.json --sim './my-simulator' -o report.html"
)]
pub(super) struct Check {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    model: PathBuf,

    /// Print the result as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    traces: TraceArgs,

    #[command(flatten)]
    testing: TestingArgs,

    #[command(flatten)]
    output: OutputArgs,
}

impl Check {
    pub(super) fn run(mut self) -> Result<Status, Failure> {
        self.output.set_input_range(self.source.system.input_range.clone());
        self.output.check_paths()?;
        let model = model_file::read(&self.model)?;
        self.output.check_question(model.interface())?;
        let outcome = self.check(&model)?;

        let verdict = verdict(&model, &outcome);
        let printed = if self.json {
            print_json(&model, &outcome)
        } else {
            writeln!(io::stdout(), "{verdict}")
        };
        model.caveats().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
        let status = match outcome.mismatch {
            Some(_) => Status::Different,
            None if outcome.is_inconclusive() => Status::Unfinished,
            None => Status::Done,
        };

        let mut evidence = model.evidence().cloned().unwrap_or_default();
        let notes =
            if status == Status::Done { &mut evidence.findings } else { &mut evidence.caveats };
        notes.push(format!(
            "Checked later: {}",
            verdict.split_whitespace().collect::<Vec<_>>().join(" ")
        ));
        let (title, headline) =
            (self.source.title().or_else(|| self.traces.title()), verdict.lines().next());
        let contents = Contents {
            title,
            headline: headline.map(str::to_owned),
            runs: outcome.examples,
            ..Contents::default()
        };
        let written = self.output.write(&model.with_evidence(evidence), contents)?;
        if !written.is_empty() {
            tell(format_args!("wrote {}", output::list(&written)));
        }
        status.after(printed)
    }

    fn check(&self, model: &Model) -> Result<Outcome, Failure> {
        let Some(mut simulator) = self.source.open()? else {
            if self.traces.is_given() {
                return self.traces.check(model, &self.source.system, &self.testing);
            }
            return Err(Failure::usage(
                "name what to check against: --sim, --fmu, --csv-sim or --traces",
            ));
        };
        let testing = &self.testing;
        let mut checker = Checker::new()
            .with_seed(testing.seed)
            .with_progress(progress::listener(self.source.remedies(false)));
        checker = testing.oracles(false).into_iter().fold(checker, Checker::with_oracle);
        checker = testing.noise.into_iter().fold(checker, Checker::with_noise);
        checker = testing.tolerance.into_iter().fold(checker, Checker::with_tolerance);
        checker = testing.max_runs.into_iter().fold(checker, Checker::with_max_runs);
        Ok(checker.check(model, &mut simulator)?)
    }
}

fn verdict(model: &Model, outcome: &Outcome) -> String {
    let Some(Mismatch {
        word,
        states,
        inputs,
        location,
        variable,
        predicted,
        observed,
        allowed,
        ..
    }) = &outcome.mismatch
    else {
        let headline = match outcome.is_inconclusive() {
            true => format!(
                "Undecided: only {:.1}% of the steps could be compared, and they show no difference.",
                100.0 * outcome.compared
            ),
            false => format!("No difference found in {} runs.", outcome.runs),
        };
        return format!("{headline}\n{}", outcome.findings.join("\n"));
    };
    let interface = model.interface();
    let x0: Vec<_> = states.state(0).iter().map(f64::to_string).collect();
    let rows = inputs.chunks(interface.inputs().len().max(1));
    let inputs: String = rows.map(|row| format!(" {row:?}")).collect();
    let inputs = if inputs.is_empty() { inputs } else { format!("\n  inputs:  {inputs}") };
    format!(
        "The system differs from the model.\n  \
         events:   {}\n  \
         x0:       {}{inputs}\n  \
         step:     {}, in location {} with mode {}\n  \
         variable: {} is {observed:?}, but the model predicts {predicted:?} (errors explain {allowed:.1e})\n{}",
        interface.spell(word),
        x0.join(","),
        states.steps(),
        model.location_names()[location.index()],
        model.mode_at(*location).name(),
        interface.variables()[*variable],
        outcome.findings.join("\n")
    )
}

fn print_json(model: &Model, outcome: &Outcome) -> io::Result<()> {
    let interface = model.interface();
    let mismatch = outcome.mismatch.as_ref().map(|mismatch| {
        json!({
            "events": interface.names(&mismatch.word),
            "x0": mismatch.states.state(0),
            "inputs": mismatch.inputs.chunks(interface.inputs().len().max(1)).collect::<Vec<_>>(),
            "step": mismatch.states.steps(),
            "location": model.location_names()[mismatch.location.index()],
            "variable": interface.variables()[mismatch.variable],
            "predicted": mismatch.predicted,
            "observed": mismatch.observed,
            "allowed": mismatch.allowed,
        })
    });
    let result = json!({
           "same": mismatch.is_none() && !outcome.is_inconclusive(),
    "compared": outcome.compared,
           "mismatch": mismatch,
           "runs": outcome.runs,
           "findings": outcome.findings,
           "warnings": model.caveats(),
       });
    writeln!(io::stdout(), "{result:#}")
}
