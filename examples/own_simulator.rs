//! Learns a simulator that is written in Rust: `cargo run --example own_simulator`.

#![allow(clippy::print_stdout, reason = "an example shows its result")]

use std::error::Error;

use switchlearn::Learner;
use switchlearn::model::{First, Interface, Interval, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError};

/// A room whose heater, once switched on, ignores `off` for three steps.
struct Room(Interface);

impl Simulator for Room {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let mut temperatures = request.x0.clone();
        let mut steps_on = 0;
        for (step, event) in self.0.names(&request.word).into_iter().enumerate() {
            let is_on = event == "on" || (1..3).contains(&steps_on);
            steps_on = if is_on { steps_on + 1 } else { 0 };
            temperatures.push(0.95 * temperatures[step] + if is_on { 1.5 } else { 0.5 });
        }
        Ok(Trajectory::new(1, temperatures)?)
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let interface = Interface::new(["temperature"], ["on", "off"])?
        .with_range(vec![Interval::new(15.0, 25.0)])?
        .with_first(First::Event);
    let learned = Learner::new().learn(&mut Room(interface))?;
    print!("{}", learned.model.to_json());
    Ok(())
}
