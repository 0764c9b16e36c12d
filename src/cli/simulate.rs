//! `switchlearn simulate`

use std::io;
use std::path::{Path, PathBuf};

use clap::Args;
use switchlearn::exporters::SmtLib;
use switchlearn::model::{EventId, Model};
use switchlearn::traces::write_trace;

use super::failure::{Failure, Status, tell};
use super::{model_file, word};

/// Run a model, and print the trace as CSV
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    switchlearn simulate model.json --x0 0.5,0.5 --events on,on,off\n  \
    z3 question.smt2 | switchlearn simulate model.json --witness -")]
pub(super) struct Simulate {
    /// The model: a .json file, or a .dot or .xml file that switchlearn wrote
    model: PathBuf,

    /// The initial state: a number for each variable, joined by commas
    #[arg(
        long,
        value_name = "NUMBERS",
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_parser = finite,
        required_unless_present = "witness"
    )]
    x0: Vec<f64>,

    /// The events, joined by commas, or as a JSON list [default: none]
    #[arg(long, value_name = "NAMES", allow_hyphen_values = true)]
    events: Option<String>,

    /// Replay the run in a solver's answer to an .smt2 export; - is standard input
    #[arg(long, value_name = "FILE", conflicts_with_all = ["x0", "events"])]
    witness: Option<PathBuf>,
}

impl Simulate {
    pub(super) fn run(self) -> Result<Status, Failure> {
        let model = model_file::read(&self.model)?;
        model_file::warn(&model);
        let (x0, word) = match &self.witness {
            Some(answer) => witness(answer, &model)?,
            None => {
                let events = self.events.as_deref().unwrap_or_default();
                let word = model
                    .interface()
                    .parse_word(events)
                    .map_err(|error| Failure::usage(format_args!("--{error}")))?;
                (self.x0, word)
            }
        };
        let states = model.run(&x0, &word).map_err(|e| Failure::usage(format_args!("--{e}")))?;
        if let Some(step) = states.states().position(|x| !x.iter().all(|x| x.is_finite())) {
            tell(format_args!("warning: the state overflows in step {step}"));
        }
        Status::Done.after(write_trace(model.interface(), &word, &states, io::stdout().lock()))
    }
}

fn finite(text: &str) -> Result<f64, &'static str> {
    let number = text.trim().parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("give finite numbers joined by commas, such as 0.5,-1e-3")
}

/// The run in a solver's answer, as far as the model knows its transitions.
fn witness(answer: &Path, model: &Model) -> Result<(Vec<f64>, Vec<EventId>), Failure> {
    let (interface, automaton) = (model.interface(), model.automaton());
    let mut run = SmtLib::read_witness(&model_file::read_text(answer)?, interface)
        .map_err(|error| model_file::at(answer, error))?;
    let known = automaton.path(&run.word).count() - interface.first().steps(0);
    let x0: Vec<_> = run.x0.iter().map(|value| format!("{value:?}")).collect();
    let events = word::argument(&run.word[..run.word.len().min(known + 1)], interface);
    tell(format_args!("the witness is --x0 {} --events {events}", x0.join(",")));
    if known < run.word.len() {
        tell(
            "warning: its last event takes an unknown transition, where the trace ends; unless \
             the trace is unsafe by then, the system is neither proven safe nor shown unsafe",
        );
        run.word.truncate(known);
    }
    Ok((run.x0, run.word))
}
