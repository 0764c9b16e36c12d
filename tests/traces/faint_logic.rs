//! Logic behind a sensor whose noise is as large as a step.

use rand::{Rng, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use switchlearn::model::{First, Interface, Interval, Model, Request, Trajectory};
use switchlearn::simulator::{Simulator, SimulatorError};
use switchlearn::traces::{TraceReader, Traces};
use switchlearn::{Learner, TraceLearner};

use crate::heater::POLE;
use crate::support::assert_says;

/// The power of a heater, given the events so far.
type Power = fn(&[&str]) -> f64;

/// Half power in the first 11 steps.
fn warm_up(events: &[&str]) -> f64 {
    match events.iter().rev().take_while(|&&it| it == "on").count() {
        0 => 0.0,
        1..12 => 0.5,
        _ => 1.0,
    }
}

fn push_button(events: &[&str]) -> f64 {
    let presses = events.chunk_by(|a, b| a == b).filter(|it| it[0] == "on").count();
    (presses % 2) as f64
}

fn latch(events: &[&str]) -> f64 {
    f64::from(events.iter().rfind(|&&it| it != "idle") == Some(&"on"))
}

fn word(events: &[&'static str], steps: usize, seed: u64) -> Vec<&'static str> {
    let (mut rng, mut word, mut at) = (Pcg64::seed_from_u64(seed), Vec::new(), 0);
    while word.len() < steps {
        word.extend(vec![events[at]; rng.random_range(5..45)]);
        at = (at + rng.random_range(1..events.len())) % events.len();
    }
    word
}

/// It cools faster above 40 degrees by the share `radiation`.
fn temperatures(power: Power, word: &[&str], start: f64, radiation: f64) -> Vec<f64> {
    let mut states = vec![start];
    for step in 0..word.len() {
        let (state, target) = (states[step], 20.0 + 40.0 * power(&word[..=step]));
        states.push(state + (1.0 - POLE) * (target - state - radiation * (state - 40.0).max(0.0)));
    }
    states
}

fn log(power: Power, events: &[&'static str], radiation: f64) -> Traces {
    let (word, mut rng) = (word(events, 900, 0), Pcg64::seed_from_u64(1));
    let rows =
        word.iter().zip(temperatures(power, &word, 20.0, radiation)).map(|(event, state)| {
            format!("{event},{}\n", state + 0.3 * rng.sample::<f64, _>(StandardNormal))
        });
    let text = format!("event,T\n{}", rows.collect::<String>());
    TraceReader::new().read_bytes("log.csv", text.as_bytes()).unwrap()
}

/// The most that `model` is off in a free run on `word`, in degrees.
fn error(model: &Model, power: Power, word: &[&str], radiation: f64) -> f64 {
    let request = Request::new(vec![20.0], model.interface().word(word.iter().copied()).unwrap());
    let (got, wanted) =
        (model.simulate_reported(&request), temperatures(power, word, 20.0, radiation));
    got.unwrap().values().iter().zip(wanted).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

#[test]
fn a_count_a_toggle_and_a_latch_are_learned_with_no_flag() {
    let cases: [(Power, &[&str], &str); 3] = [
        (warm_up, &["off", "on"], "\"on\" has come 12 times in a row"),
        (push_button, &["off", "on"], "has begun an odd number of times"),
        (latch, &["idle", "off", "on"], "came last"),
    ];
    for (power, events, finding) in cases {
        let model = TraceLearner::new().learn(&log(power, events, 0.0)).unwrap().model;
        let evidence = model.evidence().unwrap();
        assert!(!evidence.approximate);
        assert_says(&evidence.findings.join(" "), &[finding]);
        assert_says(&model.caveats().join(" "), &["other logic may fit"]);
        assert!(error(&model, power, &word(events, 900, 0)[..890], 0.0) < 0.2, "{finding}");
    }
}

#[test]
fn an_approximate_model_has_logic_where_that_predicts_better() {
    let traces = log(push_button, &["off", "on"], 3.0);
    let learned = TraceLearner::new().with_approximation().learn(&traces).unwrap();
    let evidence = learned.model.evidence().unwrap();
    assert!(evidence.approximate);
    assert_says(&evidence.findings.join(" "), &["an odd number of times", "One linear mode"]);
    assert!(error(&learned.model, push_button, &word(&["off", "on"], 900, 5), 3.0) < 1.5);

    // What the report draws is near the log, and is not the model's own run.
    let (run, held_out) = (&learned.examples[0], learned.held_out[0].values());
    let own = learned.model.simulate_reported(&run.request()).unwrap();
    assert!(held_out.iter().zip(run.states.values()).all(|(a, b)| (a - b).abs() < 3.0));
    assert!(held_out.len() == own.values().len() && held_out != own.values());
}

/// A heater that moves by a hundredth of its range in a step, behind noise of three hundredths.
struct Rig(Interface, Pcg64);

impl Simulator for Rig {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let mut states = temperatures(latch, &self.0.names(&request.word), request.x0[0], 0.0);
        states.iter_mut().for_each(|state| *state += 0.6 * self.1.sample::<f64, _>(StandardNormal));
        Ok(Trajectory::new(1, states)?)
    }
}

#[test]
fn the_runs_of_a_simulator_are_pooled_too() {
    let interface = Interface::new(["T"], ["off", "on"]).unwrap().with_first(First::Event);
    let interface = interface.with_range(vec![Interval::new(20.0, 60.0)]).unwrap();
    let model = Learner::new().learn(&mut Rig(interface, Pcg64::seed_from_u64(0))).unwrap().model;
    assert_eq!(model.modes().len(), 2);
    assert_says(&model.caveats().join(" "), &["logic that no test aimed at"]);
    assert!(error(&model, latch, &word(&["off", "on"], 900, 0), 0.0) < 0.1);
}
