//! `switchlearn learn`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use switchlearn::model::{Model, Run};
use switchlearn::{Algorithm, LearnError, Learned, Learner};

use super::failure::{Failure, Status, tell};
use super::output::OutputArgs;
use super::source::SourceArgs;
use super::testing::TestingArgs;
use super::traces::TraceArgs;
use super::{progress, summary};

/// Learn a model from a simulator, an FMU or recorded traces
#[derive(Args)]
#[command(
    mut_arg("outputs", |outputs| outputs.required(true)),
    after_help = "Example:\n  switchlearn learn --sim './my-simulator' -o model.json -o model.dot -o model.xml"
)]
pub(super) struct Learn {
    /// The method
    #[arg(long, value_enum, default_value_t, requires = "simulator")]
    algorithm: Method,

    /// Refuse a system with more modes [default: what 3000 runs can find, from 64 to 256]
    #[arg(long, value_name = "N", requires = "simulator")]
    max_modes: Option<usize>,

    /// Refuse a system with more locations [default: 50000]
    #[arg(long, value_name = "N", requires = "simulator")]
    max_locations: Option<usize>,

    /// Refuse hidden state that the last N steps do not reveal [default: 20]
    #[arg(long, value_name = "N")]
    max_order: Option<usize>,

    /// Where no exact model exists, give the one that predicts best, marked as approximate
    #[arg(long)]
    approximate: bool,

    /// Print the summary as JSON
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    source: SourceArgs,

    #[command(flatten)]
    traces: TraceArgs,

    /// Write into this folder the input files of experiments that would close the recordings' gaps
    #[arg(long, value_name = "FOLDER", help_heading = "Recordings")]
    #[arg(requires = "traces", conflicts_with = "simulator")]
    suggest: Option<PathBuf>,

    #[command(flatten)]
    testing: TestingArgs,

    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Recognise modes along each run
    #[default]
    Default,
    /// Kundu and Prabhakar's: for exact, linear systems of full rank, at 2d runs a word
    Paper,
}

impl Learn {
    pub(super) fn run(self) -> Result<Status, Failure> {
        self.output.check_paths()?;
        let (model, examples) = self.learn()?;
        let written = self.output.write_learned(&model, examples)?;
        let is_unfinished = model.evidence().is_some_and(|evidence| evidence.unfinished);
        let status = if is_unfinished { Status::Unfinished } else { Status::Done };
        status.after(summary::print(&model, &written, self.json))
    }

    fn learn(&self) -> Result<(Model, Vec<Run>), Failure> {
        let (traces, system) = (&self.traces, &self.source.system);
        let Some(mut simulator) = self.source.open()? else {
            if !traces.is_given() {
                return Err(Failure::usage(
                    "name what to learn from: --sim, --fmu, --csv-sim or --traces",
                ));
            }
            let learned = traces.learn(
                system,
                &self.testing,
                &self.output,
                self.suggest.as_deref(),
                self.approximate,
            )?;
            return Ok((learned.model, learned.examples));
        };
        self.output.check_question(simulator.interface())?;
        let learned = if traces.is_given() {
            let recordings = traces.read_as(system, simulator.interface())?;
            self.learner().learn_with_traces(&mut simulator, &recordings, traces.event_timing)
        } else {
            self.learner().learn(&mut simulator)
        };
        let Learned { model, examples, .. } = match learned {
            Err(LearnError::Refused(refusal)) if self.approximate => {
                tell(format_args!("There is no exact model: {refusal}"));
                self.learner().approximate(&mut simulator)?
            }
            learned => learned?,
        };
        Ok((model, examples))
    }

    fn learner(&self) -> Learner<'static> {
        let (testing, is_paper) = (&self.testing, self.algorithm == Method::Paper);
        let mut learner = Learner::new()
            .with_algorithm(if is_paper { Algorithm::Paper } else { Algorithm::Default })
            .with_seed(testing.seed)
            .with_progress(progress::listener());
        learner = testing.oracles(is_paper).into_iter().fold(learner, Learner::with_oracle);
        learner = testing.noise.into_iter().fold(learner, Learner::with_noise);
        learner = testing.tolerance.into_iter().fold(learner, Learner::with_tolerance);
        learner = testing.max_runs.into_iter().fold(learner, Learner::with_max_runs);
        learner = self.max_modes.into_iter().fold(learner, Learner::with_max_modes);
        learner = self.max_order.into_iter().fold(learner, Learner::with_max_order);
        self.max_locations.into_iter().fold(learner, Learner::with_max_locations)
    }
}
