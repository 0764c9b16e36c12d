use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, Promela};
use switchlearn_model::{Assumption, Question};

use super::Bench;
use crate::{export, fixture, plain, random};

/// Whether Spin finds no run of the fixture that breaks the claim.
#[track_caller]
fn holds(name: &str, claim: &str) -> bool {
    holds_assuming(name, &[], claim)
}

#[track_caller]
fn holds_assuming(name: &str, assumptions: &[&str], claim: &str) -> bool {
    let model = fixture(name);
    let assumptions =
        assumptions.iter().map(|text| Assumption::parse(text, model.interface()).unwrap());
    let options =
        ExportOptions::new().with_question(assumptions.fold(Question::new(), Question::assuming));
    let program = format!("{}ltl claim {{ {claim} }}\n", export(&Promela, &model, &options));
    let bench = Bench::with("m.pml", &program);
    bench.run("spin -a m.pml");
    bench.run("cc -w -o pan pan.c");
    let said = bench.run("env ./pan -a");
    assert!(said.contains("errors: ") && !said.contains("too small"), "{said}");
    said.contains("errors: 0")
}

#[test]
#[ignore = "needs Spin"]
fn the_pump_always_comes_to_rest_but_can_run_hot() {
    assert!(holds("models/event_first", "[] <> (mode == mode_draining)"));
    assert!(holds("models/event_first", "[] (location == location_hot -> event == event_fill)"));
    assert!(!holds("models/event_first", "[] (location != location_hot)"));
}

#[test]
#[ignore = "needs Spin"]
fn an_unknown_transition_keeps_a_claim_from_being_proven() {
    assert!(!holds("models/partial", "[] (location == location_q1 -> mode == mode_fast)"));
}

#[test]
#[ignore = "needs Spin"]
fn awkward_names_keep_their_meaning() {
    assert!(holds("models/awkward", "[] (mode == mode_od_n -> event == event_ACK_PSH_V_V_1)"));
    assert!(!holds("models/awkward", "[] (event != event_true)"));
}

#[test]
#[ignore = "needs Spin"]
fn assumptions_restrict_the_events() {
    let claim = "[] <> (mode == mode_driving)";
    assert!(!holds("exports/driven", claim));
    assert!(holds_assuming("exports/driven", &["at most 2 miss in a row"], claim));
    assert!(holds_assuming("exports/driven", &["never hit", "never miss"], "[] (event == NONE)"));
}

#[test]
#[ignore = "needs Spin"]
fn a_guard_goes_either_way_from_every_start() {
    let holds = |claim| holds_assuming("exports/guarded", &["known"], claim);
    assert!(holds("[] (mode == mode_heating -> location == location_on)"));
    assert!(!holds("[] (mode != mode_heating)") && !holds("[] (mode != mode_cooling)"));
    assert!(!holds("[] (location == location_on -> event == event_tick)"));
}

proptest! {
    #![proptest_config(random::seeded(30))]

    #[test]
    #[ignore = "needs Spin"]
    fn any_names_are_accepted(model in prop_oneof![random::anything(), random::extended()]) {
        prop_assert_eq!(Bench::with("m.pml", &plain(&Promela, &model)).run("spin -a m.pml"), "");
    }
}
