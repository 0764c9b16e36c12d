//! Where one step moves the state by less than the noise, whole runs still give the model.

use switchlearn::TraceLearner;
use switchlearn::model::Model;
use switchlearn::traces::{EventTiming, TraceReader};

use crate::heater::Heater;
use crate::support::{Folder, assert_says};

const LOUD: Heater = Heater { noise: 0.3, ..Heater::EXACT };

fn learn(heater: Heater) -> Model {
    TraceLearner::new().learn(&heater.traces()).unwrap().model
}

#[test]
fn noise_converters_offsets_and_spikes_bias_nothing_and_the_bounds_hold() {
    let heaters = [
        LOUD,
        Heater { quantum: 0.32, ..Heater::EXACT },
        Heater { quantum: 0.5, noise: 0.1, ambient: 300.0, ..LOUD },
        Heater { has_spikes: true, ..LOUD },
    ];
    for heater in heaters {
        let errors =
            (0..4).map(|seed| Heater { seed, ..heater }).map(|it| it.assert_learned(&learn(it)));
        let bias = errors.sum::<f64>() / 4.0;
        // Least squares on single steps is off by 1e-3 under this noise.
        assert!(bias.abs() < 1e-4, "{bias} in {heater:?}");
    }
    assert_says(&learn(heaters[3]).caveats().join(" "), &["spikes", "4 rows", "log.csv, line 77"]);
}

#[test]
fn late_events_show_through_the_noise() {
    let text = LOUD.csv();
    let rows: Vec<Vec<_>> = text.lines().skip(1).map(|row| row.split(',').collect()).collect();
    let late = |at: usize| format!("{at},{},{}\n", rows[at.saturating_sub(1)][1], rows[at][2]);
    let text = format!("time,event,T\n{}", (0..rows.len()).map(late).collect::<String>());
    let traces = TraceReader::new().read_bytes("log.csv", text.as_bytes()).unwrap();
    let learned = TraceLearner::new().learn(&traces).unwrap();
    assert_eq!(learned.timing, EventTiming::After);
    LOUD.assert_learned(&learned.model);
}

#[test]
fn a_misfit_below_the_noise_of_one_step_is_refused_with_its_cause() {
    let cases = [
        (Heater { dead_time: 6, ..LOUD }, "a dead time of 6 steps"),
        (Heater { radiation: 0.8, ..LOUD }, "nonlinear, or switch, at about T"),
    ];
    for (heater, cause) in cases {
        let refusal = TraceLearner::new().learn(&heater.traces()).map(|it| it.model).unwrap_err();
        assert_says(&refusal.to_string(), &[cause, "--approximate gives", "T 9"]);
    }
}

#[test]
fn check_passes_spikes_and_sees_a_pole_that_no_single_step_would() {
    let differs = |heater: Heater| {
        TraceLearner::new().check(&learn(LOUD), &heater.traces()).unwrap().mismatch.is_some()
    };
    assert!(!differs(Heater { has_spikes: true, seed: 1, ..LOUD }));
    assert!(!differs(Heater { quantum: 0.32, seed: 2, ..Heater::EXACT }));
    assert!(differs(Heater { pole: 0.96, seed: 3, ..LOUD }));
}

#[test]
fn an_offset_is_no_scale_and_a_tolerance_blurs_nothing_that_is_clear() {
    let kelvin = Heater { ambient: 300.0, ..Heater::EXACT };
    let model = TraceLearner::new().with_tolerance(0.02).learn(&kelvin.traces()).unwrap().model;
    assert!(kelvin.assert_learned(&model).abs() < 1e-9);

    // The worst miss of a bent heater, as a share of half the range.
    let miss = |ambient: f64| {
        let text = Heater { radiation: 0.02, ..Heater::EXACT }.csv();
        let shifted = text.lines().skip(1).map(|row| {
            let (head, value) = row.rsplit_once(',').unwrap();
            format!("{head},{:.2}\n", value.parse::<f64>().unwrap() + ambient)
        });
        let text = format!("time,event,T\n{}", shifted.collect::<String>());
        let traces = TraceReader::new().read_bytes("log.csv", text.as_bytes()).unwrap();
        let model = TraceLearner::new().learn(&traces).unwrap().model;
        let findings = model.evidence().unwrap().findings.join(" ");
        let (_, rest) = findings.split_once("prediction error of one step was ").unwrap();
        rest.split_once(' ').unwrap().0.parse::<f64>().unwrap()
    };
    assert!((miss(300.0) / miss(0.0) - 1.0).abs() < 0.2);
}

#[test]
fn a_model_of_a_few_idle_rows_is_refused_and_check_says_how_little_it_compared() {
    let folder = Folder::new();
    let mut speed = 0.0_f64;
    let row = |row: u32| {
        let is_on = row >= 10 && (row * row) % 7 < 3;
        let text = format!("{},{:.2}\n", 5 * u8::from(is_on), speed - 143.7);
        speed = (0.7 * speed + 900.0 * f64::from(is_on) - 2e-4 * speed * speed
            + f64::from(row).sin() * speed.sqrt())
        .max(0.0);
        text
    };
    folder.write("idle.csv", format!("u,y\n{}", (0..300).map(row).collect::<String>()));
    folder.call("switchlearn learn --traces idle.csv -o m.json", 3);

    // From the first time that it cools. The head ends before the heater goes off again.
    let text = Heater::EXACT.csv();
    let rows: Vec<_> = text.lines().skip(1).collect();
    let holds: Vec<_> = rows.chunk_by(|a, b| a.contains("on") == b.contains("on")).collect();
    let start =
        (2..holds.len()).step_by(2).find(|&at| holds[at].len().min(holds[at + 1].len()) > 10);
    let holds = &holds[start.unwrap()..];
    let file = |holds: &[&[&str]]| format!("time,event,T\n{}\n", holds.concat().join("\n"));
    folder.write("head.csv", file(&holds[..2]));
    folder.write("whole.csv", file(holds));
    folder.call("switchlearn learn --traces head.csv -o m.json", 0);
    assert_says(&folder.call("switchlearn check m.json --traces whole.csv", 4), &["Not compared"]);
}
