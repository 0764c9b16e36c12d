use serde_json::json;

use crate::Desk;

#[test]
fn a_model_is_the_same_as_its_export() {
    let desk = Desk::new();
    desk.call("convert boost.json -o boost.xml", 0);
    assert!(desk.call("diff boost.json boost.xml", 0)[0].starts_with("The models behave the same"));
    let result = desk.json("diff boost.json boost.xml --json", 0);
    assert_eq!(result, json!({"same": true, "difference": null, "warnings": []}));
}

#[test]
fn a_deep_difference_gets_its_shortest_word() {
    let desk = Desk::new();
    desk.edit("boost.json", r#""off": "tripped_0""#, r#""off": "closed_1""#);
    let [said, _] = desk.call("diff boost.json edited.json", 1);
    assert!(said.contains("events:    on,on,on,on,on,on,on,off\n"), "{said}");
    let difference = &desk.json("diff boost.json edited.json --json", 1)["difference"];
    assert_eq!(difference["left"], json!({"location": "tripped_0", "mode": "open"}));
    assert_eq!(difference["right"], json!({"location": "closed_1", "mode": "closed"}));
}

#[test]
fn the_tolerance_decides_small_differences() {
    let desk = Desk::new();
    desk.edit("partial.json", "0.25", "0.250001");
    desk.call("diff partial.json edited.json", 1);
    desk.call("diff partial.json edited.json --tolerance 2e-6", 0);
    desk.refuses("diff partial.json edited.json --tolerance NaN", "not negative");
}

#[test]
fn unknown_transitions_and_interfaces_differ_and_ranges_warn() {
    let desk = Desk::new();
    desk.edit("event_first.json", r#""fill": "hot", "#, "");
    assert_eq!(
        desk.json("diff event_first.json edited.json --json", 1)["difference"],
        json!({"kind": "unknown", "events": ["fill", "fill"], "unknown_in": "right", "conditions": []})
    );
    assert_eq!(
        desk.json("diff boost.json partial.json --json", 1)["difference"]["kind"],
        "interface"
    );
    desk.edit("event_first.json", "[[0, 1]]", "[[0, 2]]");
    assert!(desk.call("diff event_first.json edited.json", 0)[1].contains("ranges"));
}

#[test]
fn a_guard_that_has_moved_is_shown_by_a_run_that_simulate_takes() {
    let desk = Desk::new();
    desk.edit("thermostat.json", r#""at_least": 22"#, r#""at_least": 23"#);
    let [said, _] = desk.call("diff thermostat.json edited.json", 1);
    let run = said.lines().find_map(|line| line.trim().strip_prefix("run:")).unwrap();
    let [ours, theirs] =
        ["thermostat", "edited"].map(|name| desk.call(&format!("simulate {name}.json {run}"), 0));
    assert_ne!(ours[0].lines().last(), theirs[0].lines().last());
}
