//! Whatever an FMU says of itself gives an error, or a plan with finite ranges.
#![no_main]

use switchlearn::simulator::fmu::{Description, Plan, Setup};

libfuzzer_sys::fuzz_target!(|xml: &[u8]| {
    let Ok(description) = Description::parse(xml) else { return };
    let pair = |name: &str, value: &str| (name.to_owned(), value.to_owned());
    let named = Setup {
        variables: vec!["x".to_owned(), "y".to_owned()],
        inputs: vec!["gain".to_owned()],
        events: vec![("on".to_owned(), vec![pair("gate", "1"), pair("u[1]", "2")])],
        parameters: vec![pair("size", "3")],
        starts: vec![pair("y", "y_first")],
        ..Setup::default()
    };
    for setup in [Setup::default(), Setup::suggested(&description), named] {
        if let Ok(plan) = Plan::new(&description, &setup) {
            assert_eq!(plan.events().len(), plan.interface().events().len());
            let mut ranges = plan.interface().range().iter().chain(plan.interface().input_range());
            assert!(ranges.all(|range| range.radius().is_finite()));
        }
    }
});
