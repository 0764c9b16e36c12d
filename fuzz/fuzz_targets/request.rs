//! A server answers every request line with one line, and runs only requests that fit it.
#![no_main]

use switchlearn::model::{Interface, Trajectory};
use switchlearn::simulator::{Request, Simulator, SimulatorError, serve};

struct Still(Interface);

impl Simulator for Still {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        request.check(&self.0).unwrap();
        assert!(request.inputs.iter().all(|input| input.abs() < 1.001));
        Ok(Trajectory::new(1, request.x0.repeat(request.word.len() + 2))?)
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let interface = Interface::new(["x"], ["e"]).unwrap().with_inputs(["u", "v"]).unwrap();
    let line = [b"{", bytes.split(|&byte| byte == b'\n').next().unwrap_or_default()].concat();
    let mut output = Vec::new();
    serve(&mut Still(interface), &line[..], &mut output).unwrap();
    assert_eq!(output.iter().filter(|&&byte| byte == b'\n').count(), 2);
});
