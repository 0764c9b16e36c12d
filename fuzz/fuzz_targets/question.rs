//! Whatever `--unsafe` and `--init` accept can be put to a solver.
#![no_main]

use switchlearn::exporters::{ExportOptions, Exporter, Region, SmtLib, parse_box};
use switchlearn::model::Model;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = Model::from_json(include_str!("../../fixtures/models/awkward.json")).unwrap();
    if let Ok(region) = Region::parse(text, model.interface()) {
        let options = ExportOptions::new().with_steps(1).with_unsafe(region);
        SmtLib.write(&model, &options, &mut std::io::sink()).unwrap();
    }
    if let Ok(init) = parse_box(text, model.interface()) {
        ExportOptions::new().with_init(init).check(model.interface()).unwrap();
    }
});
