//! Whatever is read from a solver's answer is a run of the model.
#![no_main]

use switchlearn::exporters::SmtLib;
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = Model::from_json(include_str!("../../fixtures/plants/paper_square.json")).unwrap();
    if let Ok(witness) = SmtLib::read_witness(text, model.interface()) {
        assert!(witness.x0.iter().all(|value| value.is_finite()));
        model.run(&witness.x0, &witness.word).unwrap();
    }
});
