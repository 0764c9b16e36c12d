//! Whatever the SpaceEx reader accepts is a valid model.
#![no_main]

use switchlearn::exporters::SpaceEx;
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(model) = SpaceEx::read(text) {
        assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
    }
});
