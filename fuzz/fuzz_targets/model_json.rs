//! A model that was read survives every format that can be read back, and equals its minimum.
#![no_main]

use switchlearn::exporters::{Dot, ExportOptions, Exporter, SpaceEx};
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(model) = Model::from_json(text) else { return };
    let export = |format: &dyn Exporter| {
        let mut bytes = Vec::new();
        format.write(&model, &ExportOptions::new(), &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    assert_eq!(Model::from_json(&model.to_json()).unwrap(), model);
    assert_eq!(Dot::read(&export(&Dot)).unwrap(), model);
    assert_eq!(SpaceEx::read(&export(&SpaceEx)).unwrap(), model);
    assert_eq!(model.difference(&model.minimized(), 0.0), None);
});
