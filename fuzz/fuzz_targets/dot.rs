//! Whatever the DOT reader accepts is a valid model.
#![no_main]

use switchlearn::exporters::Dot;
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Ok(model) = Dot::read(text) {
        assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
    }
});
