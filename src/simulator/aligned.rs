use switchlearn_model::{EventId, Interface, ModelError, Trajectory};

use super::{Deliver, Request, Simulator, SimulatorError, run_one};

/// A simulator with its variables, events and inputs put in the order of another interface,
/// whose hidden variables are left out.
pub(crate) struct Aligned<'a> {
    simulator: &'a mut dyn Simulator,
    interface: Interface,
    /// The simulator's own place for each variable, event and input.
    variables: Vec<usize>,
    events: Vec<usize>,
    inputs: Vec<usize>,
}

impl<'a> Aligned<'a> {
    /// The error says how the two differ, beyond their order and their ranges.
    pub(crate) fn new(simulator: &'a mut dyn Simulator, order: &Interface) -> Result<Self, String> {
        Self::try_new(simulator, order.reported()).map_err(|error| error.to_string())
    }

    fn try_new(simulator: &'a mut dyn Simulator, order: Interface) -> Result<Self, ModelError> {
        let own = simulator.interface();
        let ((variables, events), inputs) = (order.places_in(own)?, order.input_places_in(own)?);
        let interface = order
            .with_range(variables.iter().map(|&place| own.range()[place]).collect())?
            .with_input_range(inputs.iter().map(|&place| own.input_range()[place]).collect())?;
        Ok(Self { simulator, interface, variables, events, inputs })
    }
}

/// `rows`, with the entries of each moved to `places`.
fn scatter(rows: &[f64], places: &[usize]) -> Vec<f64> {
    let mut moved = rows.to_vec();
    for (index, &value) in rows.iter().enumerate() {
        let column = index % places.len();
        moved[index - column + places[column]] = value;
    }
    moved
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
            request.check(&self.interface)?;
            let word = request.word.iter().map(|event| EventId::new(self.events[event.index()]));
            Ok(Request::new(scatter(&request.x0, &self.variables), word.collect())
                .with_inputs(scatter(&request.inputs, &self.inputs)))
        };
        let requests = requests.iter().map(translate).collect::<Result<Vec<_>, ModelError>>()?;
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
