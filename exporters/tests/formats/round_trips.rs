use proptest::prelude::*;
use switchlearn_exporters::{Dot, ExportOptions, SpaceEx};
use switchlearn_model::Model;

use crate::{export, fixture, plain, random};

/// Unlike `==`, this tells -0 from 0.
fn bits(model: &Model) -> String {
    format!("{model:?}")
}

proptest! {
    #![proptest_config(random::seeded(400))]

    #[test]
    fn dot_loses_nothing(model in random::anything()) {
        prop_assert_eq!(bits(&Dot::read(&plain(&Dot, &model))?), bits(&model));
    }

    #[test]
    fn spaceex_loses_nothing(model in random::anything(), steps in proptest::option::of(0..4_usize)) {
        let options = steps.into_iter().fold(ExportOptions::new(), ExportOptions::with_steps);
        prop_assert_eq!(bits(&SpaceEx::read(&export(&SpaceEx, &model, &options))?), bits(&model));
    }

    #[test]
    fn continuous_spaceex_loses_nothing(model in random::logic()) {
        let options = ExportOptions::new().with_steps(4).with_continuous(true);
        prop_assert_eq!(bits(&SpaceEx::read(&export(&SpaceEx, &model, &options))?), bits(&model));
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
