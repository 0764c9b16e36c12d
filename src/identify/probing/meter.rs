//! The one door to the simulator: counts runs, keeps the budget, and checks each answer's shape.

use switchlearn_model::{Interface, Interval, Request, Run, Trajectory};

use crate::numerics::statistics::{NO_REACH, extend_reach};
use crate::progress::Listener;
use crate::simulator::{Simulator, SimulatorError};
use crate::{LearnError, Progress, Stage};

pub(crate) struct Meter<'a> {
    simulator: &'a mut dyn Simulator,
    interface: Interface,
    limit: u64,
    progress: Progress,
    reached: Vec<Interval>,
    listener: Listener<'a>,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(
        simulator: &'a mut dyn Simulator,
        limit: Option<u64>,
        listener: Listener<'a>,
    ) -> Self {
        let interface = simulator.interface().clone();
        Self {
            simulator,
            reached: vec![NO_REACH; interface.dimension()],
            interface,
            limit: limit.unwrap_or(u64::MAX),
            progress: Progress::default(),
            listener,
        }
    }

    pub(crate) fn interface(&self) -> &Interface {
        &self.interface
    }

    pub(crate) fn progress(&self) -> Progress {
        self.progress
    }

    /// How far each variable went in the runs so far.
    pub(crate) fn reached(&self) -> &[Interval] {
        &self.reached
    }

    /// What the simulator has warned of.
    pub(crate) fn warnings(&self) -> Vec<String> {
        self.simulator.warnings()
    }

    pub(crate) fn report(&mut self, change: impl FnOnce(&mut Progress)) {
        change(&mut self.progress);
        if self.progress.stage == Stage::Learning {
            self.progress.tests_left = 0;
        }
        (self.listener)(&self.progress);
    }

    /// The runs that the budget still allows.
    pub(crate) fn remaining(&self) -> usize {
        usize::try_from(self.limit - self.progress.runs).unwrap_or(usize::MAX)
    }

    /// Checks that a run which was made elsewhere could have been one of this simulator.
    pub(crate) fn adopt(&mut self, run: &Run) -> Result<(), LearnError> {
        let request = run.request();
        if request.check(&self.interface).is_ok()
            && require_shape(&self.interface, &request, &run.states).is_ok()
        {
            extend_reach(&mut self.reached, &run.states);
            return Ok(());
        }
        Err(LearnError::Invalid(
            "a recorded run has other events, variables, inputs or steps than the simulator"
                .to_owned(),
        ))
    }

    /// Makes all the runs, or none if they are past the budget.
    pub(crate) fn run(&mut self, requests: &[Request]) -> Result<Vec<Trajectory>, LearnError> {
        if requests.len() > self.remaining() {
            return Err(LearnError::OutOfRuns { limit: self.limit });
        }
        let mut answers = vec![None; requests.len()];
        self.simulator.run_batch(requests, &mut |index, trajectory| {
            let Some(slot @ None) = answers.get_mut(index) else {
                return Err(SimulatorError::Failed(format!(
                    "the simulator delivered run {index} of its batch unasked"
                )));
            };
            require_shape(&self.interface, &requests[index], &trajectory)?;
            self.progress.runs += 1;
            self.progress.tests_left = self.progress.tests_left.saturating_sub(1);
            self.progress.steps += trajectory.steps() as u64;
            (self.listener)(&self.progress);
            extend_reach(&mut self.reached, &trajectory);
            *slot = Some(trajectory);
            Ok(())
        })?;
        let missing = || {
            SimulatorError::Failed("the simulator left a run of its batch unanswered".to_owned())
        };
        Ok(answers.into_iter().collect::<Option<_>>().ok_or_else(missing)?)
    }
}

fn require_shape(
    interface: &Interface,
    request: &Request,
    answer: &Trajectory,
) -> Result<(), SimulatorError> {
    let (events, dimension) = (request.word.len(), interface.dimension());
    if (answer.steps(), answer.dimension()) == (interface.first().steps(events), dimension) {
        return Ok(());
    }
    Err(SimulatorError::Failed(format!(
        "the simulator answered {events} events with {} states of {} numbers; expected are states of {dimension} \
         numbers, x0 included: {} if it starts step first, {} if event first",
        answer.steps() + 1,
        answer.dimension(),
        events + 2,
        events + 1
    )))
}
