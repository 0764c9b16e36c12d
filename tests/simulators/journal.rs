//! Recording runs, and resuming from them.

use std::cell::Cell;
use std::fs;

use switchlearn::model::{EventId, First, Interface, Trajectory};
use switchlearn::simulator::{Deliver, Journal, Request, Simulator, SimulatorError};

use crate::support::{Scratch, assert_says, ends, error_of, jobs, project, request};

/// Multiplies by `gain`, adds `noise` that differs for each run, and answers a batch backwards.
struct Plant<'a> {
    interface: Interface,
    gain: f64,
    noise: f64,
    runs: &'a Cell<u32>,
}

impl<'a> Plant<'a> {
    fn new(runs: &'a Cell<u32>) -> Self {
        let interface = Interface::new(["x"], ["e"]).unwrap().with_first(First::Event);
        Self { interface, gain: 0.5, noise: 0.0, runs }
    }

    fn open(self, scratch: &Scratch) -> Result<Journal<Self>, SimulatorError> {
        Journal::open(&scratch.path("journal"), self, "plant")
    }
}

impl Simulator for Plant<'_> {
    fn interface(&self) -> &Interface {
        &self.interface
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        self.runs.set(self.runs.get() + 1);
        let (x, noise) = (request.x0[0], self.noise * f64::from(self.runs.get()).sin());
        Ok(Trajectory::new(1, vec![x, self.gain * x + noise])?)
    }

    fn run_batch(
        &mut self,
        requests: &[Request],
        deliver: &mut Deliver<'_>,
    ) -> Result<(), SimulatorError> {
        (0..requests.len()).rev().try_for_each(|index| deliver(index, self.run(&requests[index])?))
    }
}

fn recorded() -> Scratch {
    let scratch = Scratch::new();
    ends(&mut Plant::new(&Cell::new(0)).open(&scratch).unwrap(), &[0.25, 0.5, 1.0].map(request))
        .unwrap();
    scratch
}

#[test]
fn the_nth_identical_request_gets_the_nth_answer_and_no_answer_twice() {
    let (scratch, runs) = (Scratch::new(), Cell::new(0));
    let open = || Plant { noise: 1e-3, ..Plant::new(&runs) }.open(&scratch).unwrap();
    let requests = [1.0, 0.5, 1.0, 1.0].map(request);
    let mut journal = open();
    let first = [ends(&mut journal, &requests).unwrap(), ends(&mut journal, &requests).unwrap()];
    assert_eq!(runs.get(), 8);
    drop(journal);

    let mut journal = open();
    let audited = runs.get();
    assert_eq!(
        [ends(&mut journal, &requests).unwrap(), ends(&mut journal, &requests).unwrap()],
        first
    );
    assert_eq!((journal.recorded_runs(), runs.get()), (8, audited));
    assert!(!first.contains(&ends(&mut journal, &requests).unwrap()));
    assert_eq!(runs.get(), audited + 4);
}

#[test]
fn a_run_is_in_the_file_before_it_is_delivered() {
    let (scratch, runs) = (Scratch::new(), Cell::new(0));
    let mut lines = Vec::new();
    let mut count_lines = |_, _| {
        lines.push(scratch.read("journal").lines().count());
        Ok(())
    };
    Plant::new(&runs)
        .open(&scratch)
        .unwrap()
        .run_batch(&[0.0, 1.0].map(request), &mut count_lines)
        .unwrap();
    assert_eq!(lines, [2, 3]);
}

#[test]
fn a_journal_cut_at_any_byte_keeps_its_whole_lines_and_heals() {
    let (scratch, runs) = (recorded(), Cell::new(0));
    let whole = scratch.read("journal");
    for cut in 0..whole.len() {
        fs::write(scratch.path("journal"), &whole[..cut]).unwrap();
        let mut journal = Plant::new(&runs).open(&scratch).unwrap();
        assert_eq!(journal.recorded_runs(), whole[..=cut].matches('\n').count().saturating_sub(1));
        assert_eq!(ends(&mut journal, &[0.25, 0.5, 1.0].map(request)).unwrap(), [0.125, 0.25, 0.5]);
        assert_eq!(scratch.read("journal"), whole, "cut at {cut}");
        // A process that another test is starting may still hold the lock on this file.
        fs::remove_file(scratch.path("journal")).unwrap();
    }
}

#[test]
fn another_simulator_is_refused_even_with_the_same_names() {
    let runs = Cell::new(0);
    let renamed = Interface::new(["y"], ["e"]).unwrap().with_first(First::Event);
    for (plant, cause) in [
        (Plant { interface: renamed, ..Plant::new(&runs) }, "different variables"),
        (Plant { gain: 0.500_001, ..Plant::new(&runs) }, "other states"),
        (Plant { gain: 0.6, noise: 1e-3, ..Plant::new(&runs) }, "other states"),
    ] {
        let scratch = recorded();
        let before = scratch.read("journal");
        assert_says(error_of(plant.open(&scratch)), &["another simulator", cause]);
        assert_eq!(scratch.read("journal"), before);
    }
}

#[test]
fn a_change_shows_even_where_the_run_has_decayed() {
    let scratch = Scratch::new();
    let open = |last: &str| {
        let reply = format!(r#"{{"states":[[1],[1e-30],[{last}]]}}"#);
        let pool =
            scratch.pool(&format!("greet; while read -r _; do echo '{reply}'; done"), jobs(1));
        Journal::open(&scratch.path("journal"), pool.unwrap(), "plant")
    };
    open("1e-31").unwrap().run(&Request::new(vec![1.0], vec![EventId::new(0); 2])).unwrap();
    assert_eq!(open("1.000000000000001e-31").unwrap().repeated_runs(), 1);
    assert_says(error_of(open("2e-31")), &["other states"]);
}

#[test]
fn a_file_that_cannot_be_resumed_is_refused_and_left_alone() {
    let whole = recorded().read("journal");
    for (text, cause) in [
        ("my notes".to_owned(), "not a journal"),
        (r#"{"format":"switchlearn-model","version":1}"#.to_owned(), "not a journal"),
        (whole.replacen(r#""version":1"#, r#""version":3"#, 1), "version 3"),
        (whole.replace('\n', "\r"), "not a journal"),
        (whole.replace("\"}\n", "\"}\r"), "line 2 is damaged"),
        (whole.replacen("[0.5]", "[0.5", 1), "line 3 is damaged"),
    ] {
        let scratch = Scratch::new();
        fs::write(scratch.path("journal"), &text).unwrap();
        assert_says(error_of(Plant::new(&Cell::new(0)).open(&scratch)), &[cause]);
        assert_eq!(scratch.read("journal"), text);
    }
}

#[test]
fn two_jobs_cannot_share_a_journal() {
    let (scratch, runs) = (Scratch::new(), Cell::new(0));
    let _first = Plant::new(&runs).open(&scratch).unwrap();
    assert_says(error_of(Plant::new(&runs).open(&scratch)), &["another job"]);
}

#[test]
fn version_1_still_opens_also_as_windows_saves_it() {
    let frozen = fs::read_to_string(project("fixtures/journals/version-1.jsonl")).unwrap();
    for text in [format!("\u{feff}{}\r\n", frozen.replace('\n', "\r\n")), frozen] {
        let (scratch, runs) = (Scratch::new(), Cell::new(0));
        fs::write(scratch.path("journal"), text).unwrap();
        let mut journal = Plant::new(&runs).open(&scratch).unwrap();
        let audited = runs.get();
        assert_eq!(ends(&mut journal, &[1.0, 0.5].map(request)).unwrap(), [0.5, 0.25]);
        assert_eq!(runs.get(), audited);
    }
}
