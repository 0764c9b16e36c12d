//! Recordings with continuous inputs.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::TraceLearner;
use switchlearn::model::Model;
use switchlearn::traces::{EventTiming, TraceReader, Traces};

use crate::support::{Folder, assert_says};

/// `[a, b, c]` of the events `a` and `b`.
const MODES: [[f64; 3]; 2] = [[0.9, 0.5, 0.0], [-0.4, 2.0, 0.25]];

/// A run whose events pick one of the first `modes`, with events and inputs `late` rows late.
fn log(modes: usize, late: usize, input: impl Fn(&mut Pcg64) -> f64) -> String {
    let (mut rng, mut state) = (Pcg64::seed_from_u64(1), 0.3);
    let steps: Vec<_> = (0..300).map(|_| (rng.random_range(0..modes), input(&mut rng))).collect();
    let row = |row: usize| {
        let (event, logged) = steps[row.saturating_sub(late)];
        let text = format!("{row},{},{logged},{state}\n", ["a", "b"][event]);
        let ([a, b, c], input) = (MODES[steps[row].0], steps[row].1);
        state = a * state + b * input + c;
        text
    };
    format!("time,event,u,x\n{}", (0..steps.len()).map(row).collect::<String>())
}

fn random(rng: &mut Pcg64) -> f64 {
    rng.random_range(-1.0..1.0)
}

fn read(reader: TraceReader, text: &str) -> Traces {
    reader.read_bytes("log.csv", text.as_bytes()).unwrap()
}

#[track_caller]
fn assert_modes(model: &Model, wanted: &[[f64; 3]]) {
    let entries = |mode: &switchlearn::model::Mode| {
        [mode.rows().next().unwrap()[0], mode.input_rows().next().unwrap()[0], mode.offset()[0]]
    };
    let found: Vec<_> = model.modes().iter().map(entries).collect();
    let is_found = |mode: &[f64; 3]| {
        found.iter().any(|it| it.iter().zip(mode).all(|(a, b)| (a - b).abs() < 1e-9))
    };
    assert!(found.len() == wanted.len() && wanted.iter().all(is_found), "{found:?}");
}

#[test]
fn inputs_are_learned_on_time_and_a_row_late() {
    for (late, timing) in [(0, EventTiming::Before), (1, EventTiming::After)] {
        for modes in [1, 2] {
            let traces = read(TraceReader::new().with_inputs(["u"]), &log(modes, late, random));
            let learned = TraceLearner::new().learn(&traces).unwrap();
            assert_eq!(learned.timing, timing);
            assert_modes(&learned.model, &MODES[..modes]);
            let outcome = TraceLearner::new().check(&learned.model, &traces).unwrap();
            assert!(outcome.mismatch.is_none() && outcome.compared == 1.0);
        }
    }
}

#[test]
fn a_column_that_nothing_predicts_is_an_input_unless_it_was_named_a_variable() {
    let text = log(2, 0, random);
    let model = TraceLearner::new().learn(&read(TraceReader::new(), &text)).unwrap().model;
    assert_eq!(model.interface().inputs(), ["u"]);
    assert_modes(&model, &MODES);
    assert_says(&model.evidence().unwrap().findings[0], &["Taken as an input: u"]);
    assert!(
        TraceLearner::new()
            .learn(&read(TraceReader::new().with_variables(["u", "x"]), &text))
            .is_err()
    );
}

#[test]
fn an_input_that_never_varies_has_an_unknown_effect() {
    let traces = read(TraceReader::new().with_inputs(["u"]), &log(2, 0, |_| 1.5));
    let model = TraceLearner::new().learn(&traces).unwrap().model;
    assert_says(&model.caveats().join(" "), &["The effect of u is unknown"]);
    assert!(TraceLearner::new().check(&model, &traces).unwrap().mismatch.is_none());
}

#[test]
fn check_reads_the_inputs_that_the_model_has() {
    let (folder, text) = (Folder::new(), log(2, 0, random));
    folder.write("log.csv", &text);
    folder.write("halved.csv", log(2, 0, |rng| random(rng) / 2.0));
    folder.write("swapped.csv", text.replace("u,x", "x,u"));
    folder.write("lacking.csv", text.replace("u,x", "v,x"));
    let printed = folder
        .call("switchlearn learn --traces log.csv --inputs u --input-range u=-2..2 -o m.json", 0);
    assert_says(&printed, &["Inputs: u.", "The range of u goes beyond"]);
    for (name, status) in [("halved", 0), ("swapped", 1), ("lacking", 2)] {
        folder.call(&format!("switchlearn check m.json --traces {name}.csv"), status);
    }
}
