//! `switchlearn learn`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use switchlearn::model::{Model, Verdict};
use switchlearn::simulator::Simulator;
use switchlearn::{Algorithm, LearnError, Learned, Learner, TraceLearner};

use super::asking::Asking;
use super::failure::{Failure, Status, tell};
use super::output::{Contents, OutputArgs};
use super::source::SourceArgs;
use super::testing::TestingArgs;
use super::traces::TraceArgs;
use super::verify::{self, VerifyArgs};
use super::{progress, summary};

/// Learn a model from a simulator, an FMU or recorded traces, and answer a question about it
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

    /// Print the summary as JSON, or else the error and its cause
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
    asked: VerifyArgs,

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

/// A model that has been written.
struct Outcome {
    model: Model,
    verdict: Option<Verdict>,
    written: Vec<PathBuf>,
    /// Why the question has no verdict.
    failure: Option<Failure>,
}

fn is_unfinished(model: &Model) -> bool {
    model.evidence().is_some_and(|evidence| evidence.unfinished)
}

impl Learn {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let Outcome { model, verdict, written, failure } = self.learn().inspect_err(|failure| {
            if self.json {
                // The failure itself is reported in any case.
                let _ = writeln!(io::stdout(), "{:#}", failure.as_json());
            }
        })?;
        let printed = summary::print(&model, verdict.as_ref(), &written, self.json);
        let status = if is_unfinished(&model) { Status::Unfinished } else { Status::Done };
        failure.map_or_else(
            || verdict.as_ref().map_or(status, verify::print::status).after(printed),
            Err,
        )
    }

    fn learn(&self) -> Result<Outcome, Failure> {
        let asking = Asking::new(&self.asked, &self.output);
        if asking.is_some() {
            self.output.check_files()?
        } else {
            self.output.check_paths()?
        }
        let mut simulator = self.source.open()?;
        let (model, mut contents) = match &mut simulator {
            Some(simulator) => self.learn_from(simulator, asking)?,
            None => self.learn_from_traces()?,
        };
        let answer = asking.filter(|_| !is_unfinished(&model)).map(|asking| {
            let mut verdict = asking.verdict(&model)?;
            if let Some(simulator) = &mut simulator {
                let replayed = verify::replay(&mut verdict, &model, simulator)?;
                let at = contents.held_out.len();
                contents.runs.splice(at..at, replayed);
            }
            Ok::<_, Failure>(verdict)
        });
        // A question that cannot be answered must not cost the model.
        let (verdict, failure) = match answer.transpose() {
            Ok(verdict) => (verdict, None),
            Err(failure) => (None, Some(failure)),
        };
        let title = self.source.title().or_else(|| self.traces.title());
        let contents = Contents { title, verdict: verdict.clone(), ..contents };
        let written = self.output.write_learned(&model, contents)?;
        Ok(Outcome { model, verdict, written, failure })
    }

    fn learn_from_traces(&self) -> Result<(Model, Contents), Failure> {
        if !self.traces.is_given() {
            return Err(Failure::usage(
                "name what to learn from: --sim, --fmu, --csv-sim or --traces",
            ));
        }
        let configure = |learner: TraceLearner| {
            let learner = self.max_order.into_iter().fold(learner, TraceLearner::with_max_order);
            if self.approximate { learner.with_approximation() } else { learner }
        };
        let (system, suggest) = (&self.source.system, self.suggest.as_deref());
        let learned = self.traces.learn(system, &self.testing, &self.output, suggest, configure)?;
        Ok((learned.model, Contents { held_out: learned.held_out, ..learned.examples.into() }))
    }

    fn learn_from(
        &self,
        simulator: &mut dyn Simulator,
        asking: Option<Asking<'_>>,
    ) -> Result<(Model, Contents), Failure> {
        let (traces, system) = (&self.traces, &self.source.system);
        self.output.check_question(simulator.interface())?;
        asking.map(|asking| asking.property(simulator.interface())).transpose()?;
        let learner = asking.into_iter().fold(self.learner(), Learner::with_oracle);
        let learned = if traces.is_given() {
            let recordings = traces.read_as(system, simulator.interface())?;
            learner.learn_with_traces(simulator, &recordings, traces.event_timing)
        } else {
            learner.learn(simulator)
        };
        let Learned { model, examples, held_out, .. } = match learned {
            Err(LearnError::Refused(refusal)) if self.approximate => {
                tell(format_args!("There is no exact model: {refusal}"));
                self.learner().approximate(simulator)?
            }
            learned => learned?,
        };
        Ok((model, Contents { held_out, ..examples.into() }))
    }

    fn learner<'a>(&self) -> Learner<'a> {
        let (testing, is_paper) = (&self.testing, self.algorithm == Method::Paper);
        let mut learner = Learner::new()
            .with_algorithm(if is_paper { Algorithm::Paper } else { Algorithm::Default })
            .with_seed(testing.seed)
            .with_progress(progress::listener(self.source.remedies(true)));
        learner = testing.oracles(is_paper).into_iter().fold(learner, Learner::with_oracle);
        learner = testing.noise.into_iter().fold(learner, Learner::with_noise);
        learner = testing.tolerance.into_iter().fold(learner, Learner::with_tolerance);
        learner = testing.max_runs.into_iter().fold(learner, Learner::with_max_runs);
        learner = self.max_modes.into_iter().fold(learner, Learner::with_max_modes);
        learner = self.max_order.into_iter().fold(learner, Learner::with_max_order);
        self.max_locations.into_iter().fold(learner, Learner::with_max_locations)
    }
}
