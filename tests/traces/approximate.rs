//! Where no exact model exists, the one that predicts best.

use std::fs;

use switchlearn::model::{First, Interface, Interval, Model, Request, Run, Trajectory};
use switchlearn::simulator::{Simulator, SimulatorError};
use switchlearn::traces::{EventTiming, TraceReader};
use switchlearn::{Learner, TraceLearner};

use crate::heater::Heater;
use crate::support::{Folder, assert_says};

/// The fit of the first variable in a free run of the model, in percent.
fn fit(model: &Model, run: &Run) -> f64 {
    let (ours, theirs) = (model.simulate_reported(&run.request()).unwrap(), run.states.values());
    let mean = theirs.iter().sum::<f64>() / theirs.len() as f64;
    let error: f64 = ours.values().iter().zip(theirs).map(|(a, b)| (a - b).powi(2)).sum();
    100.0 * (1.0 - (error / theirs.iter().map(|it| (it - mean).powi(2)).sum::<f64>()).sqrt())
}

#[test]
fn a_dead_time_and_a_bend_are_found_and_predict_another_run() {
    let heater = Heater { noise: 0.3, dead_time: 9, radiation: 0.8, ..Heater::EXACT };
    let model = TraceLearner::new().with_approximation().learn(&heater.traces()).unwrap().model;
    let evidence = model.evidence().unwrap();
    assert!(evidence.approximate && !model.guards().is_empty());
    assert_says(&evidence.findings.join(" "), &["dead time of", "One linear mode reaches"]);
    let other = Heater { seed: 7, noise: 0.0, ..heater }.traces();
    let runs = other.runs(&model.interface().reported(), EventTiming::Before).unwrap();
    assert!(fit(&model, &runs[0]) > 96.0, "{}", fit(&model, &runs[0]));
    // One step from noisy states is off by a few deviations of the noise.
    assert!((0.6..3.0).contains(&evidence.step_error.as_ref().unwrap()[0]));
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
}

#[test]
fn an_exact_model_stays_exact() {
    let heater = Heater { noise: 0.1, ..Heater::EXACT };
    let model = TraceLearner::new().with_approximation().learn(&heater.traces()).unwrap().model;
    assert!(!model.evidence().unwrap().approximate);
    heater.assert_learned(&model);
}

#[test]
fn the_refusal_gives_the_fit_that_the_flag_reaches_and_check_that_on_another_log() {
    let folder = Folder::new();
    for name in ["tanks", "tanks-later"] {
        folder.write(
            &format!("{name}.csv"),
            fs::read(format!("fixtures/traces/{name}.csv")).unwrap(),
        );
    }
    let learn = "switchlearn learn --traces tanks.csv --inputs pump -o m.json";
    let fit_after = |text: &str, phrase: &str| -> f64 {
        let (_, rest) = text.split_once(phrase).unwrap_or_else(|| panic!("{text}"));
        rest.split_once('%').unwrap().0.parse().unwrap()
    };
    let promised = fit_after(&folder.call(learn, 3), "held-out rows by: level ");
    let printed = folder.call(&format!("{learn} --approximate"), 0);
    assert_eq!(fit_after(&printed, "held-out rows: level "), promised);
    assert!(promised > fit_after(&printed, "One linear mode reaches level ") + 3.0, "{printed}");

    let checked = fit_after(
        &folder.call("switchlearn check m.json --traces tanks-later.csv", 0),
        "steps: level ",
    );
    let (model, reader) = (folder.model("m.json"), TraceReader::new().with_inputs(["pump"]));
    let later = reader.read([folder.path("tanks-later.csv")]).unwrap();
    let runs = later.runs(&model.interface().reported(), EventTiming::Before).unwrap();
    assert!(checked > 80.0 && (checked - fit(&model, &runs[0])).abs() < 0.2, "{checked}");

    let row = |row: u32| format!("{},1,{}\n", 2 * row, 3.0 + 2.0 * f64::from(row * row).sin());
    folder
        .write("other.csv", format!("time,pump,level\n{}", (0..100).map(row).collect::<String>()));
    folder.call("switchlearn check m.json --traces other.csv", 1);
}

/// A tank whose outflow goes with the root of its level, and doubles when the valve opens.
struct Tank(Interface);

impl Simulator for Tank {
    fn interface(&self) -> &Interface {
        &self.0
    }

    fn run(&mut self, request: &Request) -> Result<Trajectory, SimulatorError> {
        let mut levels = request.x0.clone();
        for (event, inflow) in self.0.first().step_events(&request.word).zip(&request.inputs) {
            let (level, valve) = (levels[levels.len() - 1], event.map_or(0, |it| it.index()));
            levels.push(level + 0.1 * (inflow - (1.0 + valve as f64) * level.sqrt()));
        }
        Ok(Trajectory::new(1, levels).unwrap())
    }
}

#[test]
fn a_simulator_is_approximated_on_runs_of_our_choice() {
    for first in [First::Event, First::Step] {
        let interface = Interface::new(["level"], ["shut", "open"]).unwrap().with_first(first);
        let interface = interface.with_range(vec![Interval::new(0.5, 4.0)]).unwrap();
        let interface = interface.with_inputs(["inflow"]).unwrap();
        let mut tank = Tank(interface.with_input_range(vec![Interval::new(1.0, 2.5)]).unwrap());
        let model = Learner::new().approximate(&mut tank).unwrap().model;
        assert!(model.evidence().unwrap().approximate);

        let word = tank.0.word((0..200).map(|step| ["shut", "open"][step / 35 % 2])).unwrap();
        let inputs = (0..first.steps(200)).map(|step| 1.7 + 0.7 * (step as f64 / 9.0).sin());
        let request = Request::new(vec![1.0], word).with_inputs(inputs.collect());
        let run = Run::answering(request.clone(), tank.run(&request).unwrap());
        assert!(fit(&model, &run) > 90.0, "{}", fit(&model, &run));
    }
}
