//! Recordings give the true model, or one that says where it may be wrong.

use rand::{Rng, SeedableRng};
use rand_distr::StudentT;
use rand_pcg::Pcg64;
use switchlearn::model::{EventId, First, LocationId, Model};
use switchlearn::traces::{EventTiming, TraceReader};
use switchlearn::{LearnedFromTraces, TraceLearner};

use crate::common::{Logic, Matrices, Plant, Sensor, fixture, judge};
use crate::rig::{Log, Rig};
use crate::support::{assert_exact, assert_says};

pub(crate) fn rotations(locations: usize, events: usize, modes: usize) -> Plant {
    Plant {
        matrices: Matrices::Rotation,
        is_affine: true,
        ..Plant::new(locations, events, modes, 3)
    }
}

/// Learns in the true range, so that error bounds are in the judge's units.
fn learn(log: &Log) -> LearnedFromTraces {
    TraceLearner::new().with_range(log.interface.range().to_vec()).learn(&log.traces()).unwrap()
}

/// A fixture with its events in the order of their names, as the learner has them.
fn sorted(name: &str) -> Model {
    let mut json: serde_json::Value = serde_json::from_str(&fixture(name).to_json()).unwrap();
    json["events"].as_array_mut().unwrap().sort_by_key(ToString::to_string);
    Model::from_json(&json.to_string()).unwrap().minimized()
}

#[test]
fn published_plants_are_learned_exactly() {
    for (name, runs, hold) in [
        ("paper_square", 50, 0.0),
        ("boost", 500, 0.6),
        ("platoon", 200, 0.5),
        ("f1tenth", 200, 0.0),
    ] {
        let truth = sorted(name);
        assert_exact(
            &truth,
            &learn(&Rig { hold, ..Rig::new(runs, 40) }.record(&truth)).model,
            1e-9,
        );
    }
}

#[test]
fn rounding_and_noise_are_measured() {
    let truth = rotations(12, 3, 4).build(1);
    let sensors = [
        (Sensor::Digits(6), 1e-5, "6 significant digits"),
        (Sensor::Decimals(3), 1e-3, "3 decimals"),
        (Sensor::Single, 1e-6, "single precision"),
        (Sensor::Noise(1e-3), 1e-3, "noise of up to 1.0e-3"),
    ];
    for (sensor, error, finding) in sensors {
        let model = learn(&Rig { sensor, ..Rig::new(200, 20) }.record(&truth)).model;
        assert_exact(&truth, &model, error);
        let findings = model.evidence().unwrap().findings.join(" ");
        assert_says(&findings, &[finding, "held back from the fit", "count as one"]);
    }
}

#[test]
fn one_rare_step_that_ends_near_zero_is_no_mode_of_its_own() {
    // This seed has such a step. Six digits of its end are far finer than those of its start.
    let rig = Rig { sensor: Sensor::Digits(6), seed: 6, ..Rig::new(300, 20) };
    let traces = rig.record(&rotations(4, 3, 4).build(1)).traces();
    let model = TraceLearner::new().learn(&traces).unwrap().model;
    assert_eq!(model.warnings(), Vec::<String>::new());
}

#[test]
fn noise_in_a_variable_that_a_mode_zeroes_hides_no_mode() {
    let truth = sorted("f1tenth");
    let log = Rig { sensor: Sensor::Noise(1e-4), ..Rig::new(200, 30) }.record(&truth);
    assert_exact(&truth, &learn(&log).model, 1e-3);
}

#[test]
fn noise_is_measured_though_most_states_have_run_away() {
    let cases = [(Plant::new(5, 3, 3, 5), 4e-4, 18), (Plant::new(1, 3, 1, 5), 1.7e-6, 26)];
    for (plant, noise, events) in cases {
        for seed in 317..321 {
            let truth =
                Plant { matrices: Matrices::Positive, is_affine: true, ..plant }.build(seed);
            let rig = Rig { sensor: Sensor::Noise(noise), seed, ..Rig::new(142, events) };
            assert_exact(&truth, &learn(&rig.record(&truth)).model, 1e-3);
        }
    }
}

#[test]
fn events_that_are_logged_late_are_recognised() {
    let truth = Plant { first: First::Event, ..rotations(12, 3, 3) }.build(2);
    let log = Rig::new(200, 20).record(&truth);
    for (log, timing) in [(log.clone(), EventTiming::Before), (log.late(), EventTiming::After)] {
        let learned = learn(&log);
        assert_eq!(learned.timing, timing);
        assert_exact(&truth, &learned.model, 1e-9);
    }
}

#[test]
fn a_few_long_runs_do() {
    let truth = Plant { first: First::Event, ..rotations(12, 3, 3) }.build(3);
    assert_exact(&truth, &learn(&Rig::new(20, 1000).record(&truth)).model, 1e-9);
}

#[test]
fn very_many_exact_steps_of_one_mode_are_no_misfit() {
    let truth = rotations(2, 2, 2).build(0);
    assert_exact(&truth, &learn(&Rig::new(500, 1000).record(&truth)).model, 1e-12);
}

#[test]
fn large_logic_is_found_from_few_visits_to_each_transition() {
    let truth = rotations(100, 5, 5).build(4);
    let model = learn(&Rig::new(700, 20).record(&truth)).model;
    assert_eq!(model.automaton().locations().len(), truth.automaton().locations().len());
}

#[test]
fn a_blank_between_other_events_is_an_event() {
    let truth = Plant { first: First::Event, ..rotations(4, 2, 3) }.build(5);
    let csv =
        String::from_utf8(Rig::new(60, 15).record(&truth).csv()).unwrap().replace(",e2,", ",,");
    let traces = TraceReader::new().read_bytes("log.csv", csv.as_bytes()).unwrap();
    let model = TraceLearner::new().learn(&traces).unwrap().model;
    assert_eq!(model.interface().events(), ["e1", "none"]);
    assert_eq!(model.automaton(), truth.automaton());
}

#[test]
fn suggested_experiments_close_the_gaps() {
    let truth = rotations(8, 4, 4).build(6);
    let mut log = Rig::new(12, 5).record(&truth);
    let mut learned = learn(&log);
    assert!(learned.model.automaton().unknown_transitions() > 0);
    assert_says(&learned.model.warnings().join(" "), &["Unknown transitions", "Thinly supported"]);
    let mut rng = Pcg64::seed_from_u64(0);
    for _ in 0..4 {
        for word in learned.experiments {
            let x0: Vec<_> = (0..3).map(|_| rng.random_range(-1.0..1.0)).collect();
            log.runs.push((word.clone(), truth.run(&x0, &word).unwrap()));
        }
        learned = learn(&log);
    }
    assert_eq!(learned.experiments, Vec::<Vec<EventId>>::new());
    assert_exact(&truth, &learned.model, 1e-9);
}

#[test]
fn the_way_to_a_mode_that_was_recorded_once_stays_unknown() {
    let truth = Plant { logic: Logic::Watchdog, ..rotations(3, 2, 2) }.build(7);
    let (mut log, [count, reset]) = (Rig::new(0, 0).record(&truth), [0, 1].map(EventId::new));
    let mut words = vec![vec![count, reset, reset, count, reset]; 30];
    words.push(vec![count, count]);
    for (run, word) in words.into_iter().enumerate() {
        let x0 = [1.0, 2.3, 3.7].map(|rate: f64| (rate * run as f64).cos());
        log.runs.push((word.clone(), truth.run(&x0, &word).unwrap()));
    }
    let model = learn(&log).model;
    assert_eq!(
        model.automaton().path(&[count, count]).collect::<Vec<_>>(),
        [0, 1].map(LocationId::new)
    );
    assert_says(&model.warnings().join(" "), &["No mode could be fitted to 1 step", "line 244"]);
}

#[test]
fn outliers_of_a_sensor_widen_the_noise_and_are_reported() {
    let truth = rotations(6, 2, 3).build(8);
    let (mut log, mut rng) = (Rig::new(400, 20).record(&truth), Pcg64::seed_from_u64(0));
    for value in log.runs.iter_mut().flat_map(|(_, states)| states.values_mut()) {
        *value += 1e-3 * rng.sample(StudentT::new(4.5).unwrap());
    }
    let model = learn(&log).model;
    assert_exact(&truth, &model, 1e-3);
    assert_says(&model.warnings().join(" "), &["Outliers"]);
    assert_eq!(TraceLearner::new().check(&model, &log.traces()).unwrap().mismatch, None);
}

#[test]
fn a_settled_run_does_not_shrink_the_error_bound() {
    let truth =
        Plant { is_affine: true, matrices: Matrices::Rotation, ..Plant::new(1, 1, 1, 2) }.build(9);
    let log = |events| Rig { sensor: Sensor::Digits(4), ..Rig::new(1, events) }.record(&truth);
    let samples = |events| learn(&log(events)).model.modes()[0].evidence().unwrap().samples;
    assert!(samples(20_000) < 1_000);
}

#[test]
fn modes_that_hide_in_the_scatter_are_never_blended_in_silence() {
    let noisy = Rig { sensor: Sensor::Noise(1e-3), ..Rig::new(200, 20) };
    for (gap, rig) in [(3e-3, noisy), (3e-4, noisy), (1e-2, Rig::new(3, 10))] {
        for seed in 0..4 {
            let truth =
                Plant { matrices: Matrices::Twins(gap), ..Plant::new(8, 2, 4, 3) }.build(seed);
            let said = match TraceLearner::new().learn(&rig.record(&truth).traces()) {
                Ok(learned) => learned.model.warnings().join(" "),
                Err(refusal) => refusal.to_string(),
            };
            assert!(
                said.contains("blend")
                    || said.contains("several modes")
                    || said.contains("too little"),
                "{gap}, seed {seed}: {said}"
            );
        }
    }
}

/// How many of `count` random systems came out exact, flagged and refused. None may be silently wrong.
#[allow(clippy::print_stdout, reason = "the manual quotes the tally")]
fn sweep(count: u64) -> [u64; 3] {
    let mut tally = [0; 3];
    for seed in 0..count {
        let mut rng = Pcg64::seed_from_u64(seed);
        let locations = rng.random_range(1..=12);
        let (events, modes) = (rng.random_range(2..=4), rng.random_range(1..=locations.min(5)));
        let kinds = [
            Matrices::Rotation,
            Matrices::Gaussian,
            Matrices::Sampled,
            Matrices::Sparse,
            Matrices::Positive,
        ];
        let plant = Plant {
            matrices: kinds[rng.random_range(0..kinds.len())],
            is_affine: rng.random(),
            first: if rng.random() { First::Step } else { First::Event },
            decades: rng.random_range(0.0..8.0),
            ..Plant::new(locations, events, modes, rng.random_range(2..=6))
        };
        let noise = Sensor::Noise(10_f64.powf(rng.random_range(-7.0..-3.0)));
        let sensors = [Sensor::Exact, Sensor::Digits(6), Sensor::Single, noise];
        let rig = Rig {
            hold: [0.0, 0.5][rng.random_range(0..2)],
            sensor: sensors[rng.random_range(0..sensors.len())],
            seed,
            ..Rig::new(rng.random_range(30..200), rng.random_range(10..30))
        };
        let truth = plant.build(seed);
        let learner = TraceLearner::new().with_range(truth.interface().range().to_vec());
        let Ok(learned) = learner.learn(&rig.record(&truth).traces()) else {
            println!("refused: seed {seed}, {plant:?}, {rig:?}");
            tally[2] += 1;
            continue;
        };
        let judgement = judge(&truth, &learned.model);
        let is_exact =
            judgement.has_same_logic && judgement.is_minimal && judgement.of_bound <= 1.0;
        let is_flagged = !learned.model.warnings().is_empty();
        assert!(is_exact || is_flagged, "seed {seed}, {plant:?}, {rig:?}: {judgement:?}");
        tally[usize::from(!is_exact)] += 1;
    }
    println!("exact, flagged, refused: {tally:?}");
    tally
}

#[test]
fn random_systems_are_never_silently_wrong() {
    let [exact, ..] = sweep(40);
    assert!(exact >= 36, "{exact} of 40");
}

#[test]
#[ignore = "takes minutes"]
fn a_thousand_random_systems_are_never_silently_wrong() {
    let [exact, ..] = sweep(1_000);
    assert!(exact >= 900, "{exact} of 1000");
}
