//! A model that was read survives every format that can be read back, and equals its minimum.
#![no_main]

use switchlearn::exporters::{Dot, ExportOptions, Exporter, SpaceEx};
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(read) = Model::from_json(text) else { return };
    // Fields that were not read are named in a warning, and not written again.
    let model = Model::from_json(&read.to_json()).unwrap();
    let has_unread = read.caveats().len() > model.caveats().len();
    assert!(model == read || has_unread && model.to_json() == read.to_json());
    let export = |format: &dyn Exporter| {
        let mut bytes = Vec::new();
        format.write(&model, &ExportOptions::new(), &mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    };
    assert_eq!(Dot::read(&export(&Dot)).unwrap(), model);
    assert_eq!(SpaceEx::read(&export(&SpaceEx)).unwrap(), model);
    assert_eq!(model.difference(&model.minimized(), 0.0), None);
});
