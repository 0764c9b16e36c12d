//! Variables, events and ranges: as given, by default, and as `inspect` suggests them.

use serde_json::json;
use switchlearn::model::Request;

use super::package::Package;
use super::served;
use crate::support::{Scratch, assert_close, assert_says};

#[test]
fn limits_that_leave_no_room_are_ignored_and_range_overrides_the_rest() {
    let scratch = Package::new(3).edit(r#"min="-3" max="5""#, r#"min="0" max="0""#).zipped();
    let options = "--variables x,y --start y=y_first --event e --range x[2]=7..8";
    let (greeting, _) = served(&scratch, options, &json!({"x0": [0, 7, 0], "events": []}));
    assert_eq!(greeting["range"], json!([[0.0, 5.0], [7.0, 8.0], [-1.0, 1.0]]));
}

#[test]
fn a_state_that_is_left_out_gets_a_warning() {
    let scratch = (Package::new(2).edit(r#"<Real min="-3""#, r#"<Real derivative="1" min="-3""#))
        .edit(r#"<Real start="0.8""#, r#"<Real derivative="2" start="0.8""#)
        .zipped();
    assert_says(scratch.call("serve plant.fmu --variables x[1]", 0), &["2 states", "See x[2]\n"]);
    assert!(!scratch.call("serve plant.fmu --variables x", 0).contains("left out"));
}

#[test]
fn the_model_structure_says_which_variables_are_states() {
    let marked = || {
        (Package::new(2).edit(r#"name="y" "#, r#"name="mass.y" "#))
            .edit(r#"causality="output"><Real min"#, "><Real min")
            .edit(r#"<Real start="0.8""#, r#"<Real derivative="3" start="0.8""#)
            .edit(r#"<Real start="1""#, r#"<Real derivative="1" start="1""#)
    };
    let listing = |index: u8| {
        let list = format!(r#"<Derivatives><Unknown index="{index}"/></Derivatives><Outputs>"#);
        marked().edit("y_first", "mass_y0").edit("<Outputs>", &list)
    };
    let request = json!({"x0": [0, 0, 3], "events": ["e"]});
    let (greeting, states) = served(&listing(7).zipped(), "--event e", &request);
    assert_eq!(greeting["variables"], json!(["x[1]", "x[2]", "mass.y"]));
    assert_close(&states, &[0.0, 0.0, 3.0, 0.0, 0.0, 1.5]);
    assert!(!listing(6).zipped().call("serve plant.fmu", 0).contains("mass.y"));

    // A state that nothing is known to start is not dropped in silence.
    let three_states = marked().edit(r#"<Real start="0""#, r#"<Real derivative="2" start="0""#);
    assert_says(three_states.zipped().call("serve plant.fmu", 0), &["chooses the start of mass.y"]);
}

#[test]
fn defaults_come_from_the_model_description() {
    let wanted = json!({
        "protocol": "switchlearn/1", "variables": ["x[1]", "x[2]"], "step": 0.25, "first": "event",
        "range": [[0.0, 5.0], [0.0, 6.0]],
        "events": [
            "gate_off+gear_forward", "gate_off+gear_reverse", "gate_on+gear_forward", "gate_on+gear_reverse"
        ],
    });
    for version in [2, 3] {
        let request = json!({"x0": [1, 1], "events": ["gate_on+gear_reverse"]});
        let (greeting, states) = served(&Package::new(version).zipped(), "", &request);
        assert_eq!(greeting, wanted);
        assert_close(&states, &[1.0, 1.0, 0.7, -1.1]);
    }
}

#[test]
fn events_set_every_type_and_what_they_leave_out_holds() {
    let options = "--variables 'y,x[2],x[1]' --start y=y_first --set leak=0.5,u=2 --first step \
        --event push:u=0.5,gain=4,level=-4,gear=reverse --event wait";
    for version in [2, 3] {
        let request = json!({"x0": [4, 2, 1], "events": ["push", "wait"]});
        let (greeting, states) = served(&Package::new(version).zipped(), options, &request);
        assert_eq!(greeting["range"][0], json!([-3.0, 5.0]));
        assert_close(&states, &[4.0, 2.0, 1.0, 2.0, 1.0, 2.7, 1.0, -0.5, 2.45, 0.5, 0.25, 2.175]);
    }
}

#[test]
fn a_parameter_that_is_named_after_a_variable_starts_it() {
    let scratch = Package::new(2).edit("y_first", "y_start").zipped();
    let (greeting, states) =
        served(&scratch, "--event e", &json!({"x0": [0, 0, 3], "events": ["e"]}));
    assert_eq!(greeting["variables"], json!(["x[1]", "x[2]", "y"]));
    assert_close(&states, &[0.0, 0.0, 3.0, 0.0, 0.0, 1.5]);
}

#[test]
fn a_structural_parameter_sizes_an_array_and_other_elements_keep_their_start() {
    let request = json!({"x0": [1, 8], "events": ["e"]});
    let options = "--set size=3 --variables x[1],x[3] --event e";
    assert_close(&served(&Package::new(3).zipped(), options, &request).1, &[1.0, 8.0, 0.7, 2.0]);
}

#[test]
fn an_input_with_one_value_is_no_part_of_the_events() {
    let scratch = Package::new(3).edit(r#"<Item name="reverse" value="2"/>"#, "").zipped();
    let (greeting, _) = served(&scratch, "", &json!({"x0": [1, 1], "events": []}));
    assert_eq!(greeting["events"], json!(["gate_off", "gate_on"]));
}

/// The options of the command that `inspect` suggests, between the file and the output.
fn suggested(scratch: &Scratch) -> String {
    let printed = scratch.call("inspect plant.fmu", 0);
    let command = printed.lines().last().unwrap().trim();
    let options = command.strip_prefix("switchlearn learn --fmu plant.fmu ").unwrap();
    options.strip_suffix(" -o model.json").unwrap().to_owned()
}

#[test]
fn the_command_that_inspect_prints_works() {
    let scratch = Package::new(3)
        .edit(
            r#""u" valueReference="4" causality="input""#,
            r#""u" valueReference="4" causality="parameter""#,
        )
        .zipped();
    assert_says(
        scratch.call("inspect plant.fmu", 0),
        &["FMI 3.0", "forward (1), reverse (2)", "leak", "whose start the FMU calculates"],
    );
    scratch.call(&format!("learn --fmu plant.fmu {} -o model.json", suggested(&scratch)), 0);
    assert_eq!(scratch.model("model.json").modes().len(), 4);
}

#[test]
fn inputs_are_held_for_a_step_in_the_range_that_is_declared_or_given() {
    for version in [2, 3] {
        let options = "--variables x --inputs gain,u --event e --input-range u=0..8";
        let request = json!({"x0": [0, 0], "events": ["e", "e"], "inputs": [[2, 3], [0.5, 8]]});
        let (greeting, states) = served(&Package::new(version).zipped(), options, &request);
        assert_eq!(greeting["inputs"], json!(["gain", "u"]));
        assert_eq!(greeting["input_range"], json!([[0.0, 2.0], [0.0, 8.0]]));
        assert_close(&states, &[0.0, 0.0, 6.0, 0.0, 7.0, 0.0]);
    }
}

#[test]
fn the_effect_of_an_input_is_learned() {
    let scratch = Package::new(2).zipped();
    let options = "--variables x --inputs u --set gain=3,gate=true --event on --event off:gate=0";
    scratch.call(&format!("learn --fmu plant.fmu {options} -o model.json"), 0);
    let model = scratch.model("model.json");
    let request = Request::new(vec![1.0, 1.0], model.interface().word(["on", "off"]).unwrap());
    let states = model.simulate(&request.with_inputs(vec![0.5, -1.0])).unwrap();
    assert_close(states.values(), &[1.0, 1.0, 2.2, 1.1, -1.79, 0.88]);
}

#[test]
fn inspect_suggests_real_inputs_with_their_range_and_guesses_the_events_of_an_integer() {
    let scratch = (Package::new(2).edit(r#"<Boolean start="false""#, r#"<Integer start="0""#))
        .edit(r#"discrete"><Real start="0""#, r#"discrete"><Real start="0" min="-2" max="6""#)
        .zipped();
    assert_says(suggested(&scratch), &["--inputs u ", "'on:gate=1'", "--input-range 'u=-2..6'"]);
}

#[test]
fn inspect_suggests_the_outputs_of_an_fmu_whose_states_cannot_be_started() {
    let scratch = (Package::new(2).edit(r#"causality="output" initial="exact""#, ""))
        .edit(r#"<Real start="0.8""#, r#"<Real derivative="1" start="0.8""#)
        .zipped();
    assert_says(suggested(&scratch), &["--variables y --inputs u "]);
}

#[test]
fn the_suggested_command_runs_whatever_the_names() {
    let escaped = |name: &str| format!("\"{}\"", name.replace('"', "&quot;"));
    for [first, second, input, gate] in [
        ["a,b", "it's", "5\" pipe, cold", "on,off"],
        ["-x", "bus.'p,q'", "f(u", "a=b:c"],
        ["'open", "x y", "$(u) `v`", "\"g\""],
    ] {
        let renamed = [("x[1]", first), ("x[2]", second), ("u", input), ("gate", gate)];
        let rename =
            |package: Package, (from, to): (&str, &str)| package.edit(&escaped(from), &escaped(to));
        let scratch = renamed.into_iter().fold(Package::new(2), rename).zipped();
        let options = suggested(&scratch);
        let (greeting, _) = served(&scratch, &options, &json!({"x0": [1, 1], "events": []}));
        assert_eq!(greeting["variables"], json!([first, second]));
        assert_eq!(greeting["inputs"], json!([input]));
        let request = json!({"x0": [1, 1], "events": [greeting["events"][2]], "inputs": [[0.5]]});
        assert_close(&served(&scratch, &options, &request).1, &[1.0, 1.0, 1.2, 1.1]);
    }
}
