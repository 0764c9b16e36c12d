//! One run: write the input, run the command, read the result.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::Path;

use switchlearn_model::{EventId, Interface, Trajectory};

use super::command::{Template, Values};
use super::inputs::{Columns, Row};
use crate::simulator::child::Child;
use crate::simulator::worker::{Fault, Launcher, Patience, Worker};
use crate::simulator::{Answer, Request};
use crate::traces::{TraceReader, write_table};

/// A first row further than this share of half the range from `x0` is no noisy echo of it.
const WORST_ECHO: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Runner {
    pub(super) command: String,
    pub(super) template: Template,
    pub(super) columns: Columns,
    pub(super) interface: Interface,
    pub(super) row: Row,
}

impl Launcher for Runner {
    fn name(&self) -> String {
        format!("the simulator `{}`", self.command)
    }

    fn launch(&self, _: &Patience) -> Result<Box<dyn Worker>, Fault> {
        Ok(Box::new(self.clone()))
    }
}

impl Worker for Runner {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request, patience: &Patience) -> Result<Answer, Fault> {
        let first = self.interface.first();
        let wanted = first.steps(request.word.len());
        // Tools refuse to simulate no time at all.
        let word = if wanted == 0 { &[EventId::new(0)][..] } else { &request.word };
        let no_folder = |error| Fault::setup(format!("could not be given its input file: {error}"));
        // A fresh folder, so that a result left from another run cannot be read again.
        let folder =
            tempfile::Builder::new().prefix("switchlearn-").tempdir().map_err(no_folder)?;
        let (input, output) = (&folder.path().join("input.csv"), &folder.path().join("output.csv"));
        let (rows, step) = (self.columns.rows(word, first, self.row), self.interface.step());
        let file = BufWriter::new(File::create(input).map_err(no_folder)?);
        write_table(file, step, &self.columns.names, &rows).map_err(no_folder)?;

        let values = Values { input, output, x0: &request.x0, step, steps: rows.len() - 1 };
        let mut child = Child::spawn(self.template.fill(&values))?;
        let outcome = match child.wait(patience) {
            Ok(status) if status.success() => self.read(output, &request.x0, wanted),
            Ok(status) => Err(Fault::passing(format!("failed ({status})"))),
            Err(expired) => Err(expired.into()),
        };
        outcome.map(Answer::from).map_err(|fault| child.fail(fault))
    }
}

impl Runner {
    fn read(&self, output: &Path, x0: &[f64], steps: usize) -> Result<Trajectory, Fault> {
        let size =
            fs::metadata(output).map_err(|_| Fault::passing("wrote no file at {output}"))?.len();
        if size == 0 {
            return Err(Fault::passing("left the file at {output} empty"));
        }
        let reader = (TraceReader::new().with_variables(self.interface.variables()))
            .with_event_columns([""; 0])
            .refusing_gaps()
            .with_step(self.interface.step());
        let traces = reader.read([output]).map_err(|error| {
            Fault::lasting(format!("wrote a result that cannot be read: {error}"))
        })?;
        let (states, overflows) = traces
            .sole_run()
            .ok_or_else(|| Fault::lasting("wrote more than one run into its result"))?;
        if states.steps() < steps && !overflows {
            return Err(Fault::lasting(format!(
                "wrote {} rows a step apart, not {}; it must write one at time 0 and one after \
                 every {{step}} up to {{stop}}",
                states.steps() + 1,
                steps + 1
            )));
        }
        self.require_start(states.state(0), x0)?;
        let mut values = states.values().to_vec();
        values.resize((steps + 1) * x0.len(), f64::NAN);
        Trajectory::new(x0.len(), values).map_err(|error| Fault::lasting(error.to_string()))
    }

    /// Smaller differences are for the learner to judge, which knows the rounding and the noise.
    fn require_start(&self, start: &[f64], x0: &[f64]) -> Result<(), Fault> {
        let range = self.interface.range();
        let is_off = |&at: &usize| {
            (start[at] - x0[at]).abs() > WORST_ECHO * range[at].radius() + 1e-2 * range[at].unit()
        };
        (0..x0.len()).find(is_off).map_or(Ok(()), |at| {
            Err(Fault::lasting(format!(
                "ignores x0: row 0 of its result has {} = {}, not the {} asked for. Tools skip start \
                 values that they cannot set without a word; set it through the parameter that \
                 holds the start value",
                self.interface.variables()[at],
                start[at],
                x0[at]
            )))
        })
    }
}
