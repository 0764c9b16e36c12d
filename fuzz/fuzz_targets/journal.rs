//! A journal that opens once opens again with as many runs, and no whole line is ever lost.
#![no_main]

use std::{env, fs, process};

use switchlearn::model::{First, Interface, Trajectory};
use switchlearn::simulator::{Journal, Request, Simulator, SimulatorError};

/// It has the interface of either journal in `fixtures/journals`.
struct Halving(Interface);

impl Simulator for Halving {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let states = std::iter::successors(Some(request.x0[0]), |x| Some(x / 2.0));
        Ok(Trajectory::new(1, states.take(request.word.len() + 1).collect())?)
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = env::temp_dir().join(format!("switchlearn-fuzz-{}", process::id()));
    fs::write(&path, bytes).unwrap();
    let open = || {
        let interface = if bytes.windows(6).any(|word| word == b"inputs") {
            Interface::new(["x"], ["tick"]).unwrap().with_inputs(["u", "v"]).unwrap()
        } else {
            Interface::new(["x"], ["e"]).unwrap()
        };
        let simulator = Halving(interface.with_first(First::Event));
        Journal::open(&path, simulator, "plant").ok().map(|it| it.recorded_runs())
    };
    assert_eq!(open(), open());
    let whole_lines = bytes.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    assert!(fs::read(&path).unwrap().starts_with(&bytes[..whole_lines]));
    fs::remove_file(path).unwrap();
});
