use switchlearn_model::{EventId, Interface, Trajectory};

use super::{Deliver, Request, Simulator, SimulatorError, run_one};

/// A simulator with its variables and events put in the order of another interface.
pub(crate) struct Aligned<'a> {
    simulator: &'a mut dyn Simulator,
    interface: Interface,
    /// The simulator's own place for each variable and event.
    variables: Vec<usize>,
    events: Vec<usize>,
}

impl<'a> Aligned<'a> {
    /// The error says how the two differ, beyond their order and their range.
    pub(crate) fn new(simulator: &'a mut dyn Simulator, order: &Interface) -> Result<Self, String> {
        let own = simulator.interface();
        let (variables, events) = order.places_in(own).map_err(|error| error.to_string())?;
        let range = variables.iter().map(|&place| own.range()[place]).collect();
        let interface = order.clone().with_range(range).map_err(|error| error.to_string())?;
        Ok(Self { simulator, interface, variables, events })
    }
}

impl Simulator for Aligned<'_> {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        run_one(self, request)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        let translate = |request: &Request| {
            let mut x0 = request.x0.clone();
            self.variables.iter().zip(&request.x0).for_each(|(&place, &value)| x0[place] = value);
            Request::new(
                x0,
                request.word.iter().map(|event| EventId::new(self.events[event.index()])).collect(),
            )
        };
        let requests: Vec<_> = requests.iter().map(translate).collect();
        self.simulator.run_batch(&requests, &mut |index, answer| {
            if answer.dimension() != self.variables.len() {
                // The meter names what is wrong with it.
                return deliver(index, answer);
            }
            let values =
                answer.states().flat_map(|state| self.variables.iter().map(|&place| state[place]));
            deliver(index, Trajectory::new(self.variables.len(), values.collect())?)
        })
    }

    fn warnings(&self) -> Vec<String> {
        self.simulator.warnings()
    }
}
