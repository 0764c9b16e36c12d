//! Whatever `--unsafe`, `--init` and `--assume` accept can be put to a solver.
#![no_main]

use switchlearn::exporters::{ExportOptions, Exporter, Region, SmtLib, parse_box};
use switchlearn::model::{Assumption, Model, Question};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let model = Model::from_json(include_str!("../../fixtures/models/awkward.json")).unwrap();
    if let Ok(region) = Region::parse(text, model.interface()) {
        let options = ExportOptions::new().with_steps(1).with_unsafe(region);
        SmtLib.write(&model, &options, &mut std::io::sink()).unwrap();
    }
    if let Ok(assumption) = Assumption::parse(text, model.interface()) {
        let question = Question::new().with_steps(2).assuming(assumption);
        // It may be too large to follow, but must then say so.
        let _ = SmtLib.write(
            &model,
            &ExportOptions::new().with_question(question),
            &mut std::io::sink(),
        );
    }
    if let Ok(init) = parse_box(text, model.interface()) {
        ExportOptions::new().with_init(init).check(model.interface()).unwrap();
    }
});
