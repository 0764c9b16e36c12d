use proptest::prelude::*;
use switchlearn_exporters::{Dot, ExportOptions, SpaceEx};
use switchlearn_model::Model;

use crate::{exact, export, fixture, fixture_file, plain, random};

/// Unlike `==`, this tells -0 from 0.
fn bits(model: &Model) -> String {
    format!("{model:?}")
}

proptest! {
    #![proptest_config(random::seeded(400))]

    #[test]
    fn dot_loses_nothing(model in prop_oneof![random::anything(), random::extended()]) {
        prop_assert_eq!(bits(&Dot::read(&plain(&Dot, &model))?), bits(&model));
    }

    #[test]
    fn spaceex_loses_nothing(model in prop_oneof![random::anything(), random::extended()], steps in proptest::option::of(0..4_usize)) {
        let options = steps.into_iter().fold(ExportOptions::new(), ExportOptions::with_steps);
        prop_assert_eq!(bits(&SpaceEx::read(&export(&SpaceEx, &model, &options))?), bits(&model));
    }

    #[test]
    fn inputs_guards_and_starts_are_kept(model in prop_oneof![exact::model(0), exact::model(2)], steps in 0..3_usize) {
        prop_assert_eq!(&Dot::read(&plain(&Dot, &model))?, &model);
        let options = ExportOptions::new().with_steps(steps);
        prop_assert_eq!(&SpaceEx::read(&export(&SpaceEx, &model, &options))?, &model);
        // Without guards, a mode that has no flow is refused.
        if model.automaton().has_choices() {
            let options = options.with_steps(steps + 1).with_continuous(true);
            prop_assert_eq!(SpaceEx::read(&export(&SpaceEx, &model, &options))?, model);
        }
    }

    #[test]
    fn continuous_spaceex_loses_nothing(model in random::logic()) {
        let options = ExportOptions::new().with_steps(4).with_continuous(true);
        prop_assert_eq!(bits(&SpaceEx::read(&export(&SpaceEx, &model, &options))?), bits(&model));
    }
}

#[test]
fn frozen_exports_of_each_version_read_back_whole() {
    for (stem, model) in [("version-1", "models/version1"), ("version-2", "exports/guarded")] {
        let (file, model) =
            (|end| fixture_file(&format!("exports/{stem}{end}")), Ok(fixture(model)));
        assert_eq!(Dot::read(&file(".dot")), model);
        assert_eq!(SpaceEx::read(&file(".xml")), model);
        assert_eq!(SpaceEx::read(&file("-continuous.xml")), model);
    }
}

#[test]
fn line_ends_and_a_byte_order_mark_do_not_matter() {
    let model = fixture("models/awkward");
    let as_windows_saves = |text: String| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    assert_eq!(Dot::read(&as_windows_saves(plain(&Dot, &model))).unwrap(), model);
    assert_eq!(SpaceEx::read(&as_windows_saves(plain(&SpaceEx, &model))).unwrap(), model);
}

#[test]
fn a_file_that_is_cut_anywhere_is_refused() {
    let model = fixture("models/partial");
    let (dot, xml) = (plain(&Dot, &model), plain(&SpaceEx, &model));
    assert!((0..dot.trim_end().len()).all(|end| Dot::read(&dot[..end]).is_err()));
    assert!((0..xml.trim_end().len()).all(|end| SpaceEx::read(&xml[..end]).is_err()));
}
