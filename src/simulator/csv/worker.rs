//! One run: write the input, run the command, read the result.

use std::fs;
use std::path::Path;

use switchlearn_model::{EventId, Interface, Trajectory};

use super::command::{Template, Values};
use super::inputs::{Columns, Layout, Row};
use crate::simulator::child::Child;
use crate::simulator::worker::{Fault, Launcher, Patience, Silence, Worker};
use crate::simulator::{Answer, Request};
use crate::traces::TraceReader;

#[derive(Clone, Debug)]
pub(super) struct Runner {
    pub(super) command: String,
    pub(super) template: Template,
    pub(super) columns: Columns,
    pub(super) interface: Interface,
    pub(super) layout: Layout,
}

impl Launcher for Runner {
    fn name(&self) -> String {
        format!("the simulator `{}`", self.command)
    }

    fn silence(&self) -> Silence {
        Silence::usual("Unless it is slow or queued, check that it ends by itself")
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
        let wanted = self.interface.first().steps(request.word.len());
        // Tools refuse to simulate no time at all.
        let centers = self.interface.input_range().iter().map(|range| range.center());
        let shortest =
            Request::new(request.x0.clone(), vec![EventId::new(0)]).with_inputs(centers.collect());
        let request = if wanted == 0 { &shortest } else { request };
        let no_folder = |error| Fault::setup(format!("could not be given its input file: {error}"));
        // A fresh folder, so that a result left from another run cannot be read again.
        let folder =
            tempfile::Builder::new().prefix("switchlearn-").tempdir().map_err(no_folder)?;
        let (input, output) = (&folder.path().join("input.csv"), &folder.path().join("output.csv"));
        self.columns.write(input, request, &self.interface, self.layout).map_err(no_folder)?;

        let (step, steps) = (self.interface.step(), wanted.max(1));
        let values = Values { input, output, x0: &request.x0, step, steps };
        let mut child = Child::spawn(self.template.fill(&values))?;
        let outcome = match child.wait(patience) {
            Ok(status) if status.success() => self.read(output, wanted),
            Ok(status) => Err(Fault::passing(format!("failed ({status})"))),
            Err(expired) => Err(expired.into()),
        };
        outcome.map(Answer::from).map_err(|fault| child.fail(fault))
    }
}

impl Runner {
    fn read(&self, output: &Path, steps: usize) -> Result<Trajectory, Fault> {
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
        // The reader takes each row for a step where rows of one time hold different states.
        if self.layout.inputs == Row::BothEnds && steps > 2 && states.steps() + 1 == 2 * steps {
            return Err(Fault::lasting(
                "made a step for each row, although two rows share each time",
            ));
        }
        let mut values = states.values().to_vec();
        values.resize((steps + 1) * states.dimension(), f64::NAN);
        Trajectory::new(states.dimension(), values)
            .map_err(|error| Fault::lasting(error.to_string()))
    }
}
