//! `--csv-sim`, on mocks in `awk` and on real FMPy.

use std::fs;

use switchlearn::model::{EventId, First, Interface, Model};
use switchlearn::simulator::{CsvProgram, PoolOptions, Request, Simulator, SimulatorError};

use crate::support::{Folder, assert_says};

/// The output of each row is printed by `BEFORE` or `AFTER` its input acts. A pump delivers from
/// the second step of `on`.
const TANK: &str = r#"
function act(input) { x = 0.5 * x + (input == on && was == on); was = input }
function put() { printf "%s;%.17g\r\n", $1, x > output }
NR == 1 { print "Time;x" > output; next }
"#;

/// A folder with a tank that treats each row as `row` says, and the options to learn it.
fn tank(row: &str, variables: &str) -> (Folder, String) {
    let folder = Folder::new();
    folder.write("tank.awk", format!("{TANK}{{ {row} }}"));
    let command = format!("awk -F, -f tank.awk -v output={{output}} {variables} {{input}}");
    let options = "--variables x --step 0.1 --tests 30 --jobs 2 -o m.json";
    (folder, format!("switchlearn learn --csv-sim '{command}' {options}"))
}

#[track_caller]
fn assert_run(model: &Model, x0: &[f64], word: &[&str], last: &[f64]) {
    let states = model.run(x0, &model.interface().word(word).unwrap()).unwrap();
    let found = states.state(states.steps());
    assert!(found.iter().zip(last).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}, not {last:?}");
}

#[track_caller]
fn assert_tank(folder: &Folder, end: f64) {
    let model = folder.model("m.json");
    assert_eq!(model.automaton().locations().len(), 3);
    assert_run(&model, &[1.0], &["on", "on", "off", "on", "on", "on"], &[end]);
    assert_eq!(fs::read_dir(folder.path("tmp dir")).unwrap().count(), 0, "files were left behind");
}

const TANK_END: f64 = 1.0 / 64.0 + 1.0 / 16.0 + 0.5 + 1.0;

#[test]
fn inputs_that_act_at_once_or_on_the_step_before_give_the_same_model() {
    let rows = [("put(); act($2)", "at once"), ("if (NR > 2) act($2); put()", "one row late")];
    for (row, finding) in rows {
        let (folder, learn) = tank(row, "-v on=on -v x={x0}");
        assert_says(&folder.call(&format!("{learn} --events on,off"), 0), &[finding]);
        assert_tank(&folder, TANK_END);
    }
}

#[test]
fn inputs_that_act_a_row_late_are_found_out() {
    let (folder, learn) = tank("put(); act(held); held = $2", "-v on=on -v x={x0}");
    let learn = format!("{learn} --events on,off");
    assert_says(&folder.call(&learn, 0), &["a row late", "--first step"]);
    assert_run(&folder.model("m.json"), &[0.0], &["on", "on", "off"], &[1.0]);
    assert_says(&folder.call(&format!("{learn} --first step"), 0), &["written one row early"]);
    assert_tank(&folder, TANK_END - 1.0 / 128.0);
}

#[test]
fn events_may_set_input_columns() {
    let (folder, learn) = tank("put(); act($3)", "-v on=1 -v x={x0:x}");
    folder.call(&format!("{learn} --event on:valve=2,pump=1 --event off:pump=0"), 0);
    assert_tank(&folder, TANK_END);
}

#[test]
fn faults_of_the_program_are_named() {
    let cases = [
        ("if (NR < 5) put()", "-v x={x0}", 3, "wrote 3 rows"),
        ("print \"no licence\"; exit 7", "-v x={x0}", 3, "no licence"),
        ("if (NR != 4) put()", "-v x={x0}", 3, "gap"),
    ];
    for (row, variables, status, phrase) in cases {
        let (folder, learn) = tank(row, variables);
        assert_says(&folder.call(&format!("{learn} --events on,off"), status), &[phrase]);
        assert!(!folder.path("m.json").exists());
    }
    let (folder, learn) = tank("put()", "-v x={x0}");
    assert_says(&folder.call(&learn, 2), &["needs --events"]);
}

#[test]
fn a_start_that_is_ignored_or_not_passed_on_gets_a_warning() {
    for (variables, cause) in [("-v x=0.25 -v unused={x0}", "ignores x0"), ("-v x=0.25", "{x0:x}")]
    {
        let (folder, learn) = tank("put(); act($2)", variables);
        let printed = folder.call(&format!("{learn} --events on,off --max-runs 1"), 4);
        assert_says(&printed, &["x always starts at 0.25", cause]);
    }
}

/// The finding, and a run from 1 with the inputs 1, -1, 0.5, of a program that treats each row
/// `time,u` as `row` says. It knows the row before as `t` and `u`.
fn driven(row: &str) -> Result<(String, Vec<f64>), SimulatorError> {
    let folder = Folder::new();
    let script = r#"function put(value) { printf "%s,%.17g\n", $1, value > output }
        NR == 1 { if ($0 != "time,u") exit 1; print "time,x" > output; next }"#;
    folder.write("plant.awk", format!("{script}\n{{ {row}; t = $1; u = $2 }}"));
    let script = folder.path("plant.awk").display().to_string();
    let command = format!(
        "awk -F, -f {} -v output={{output}} -v x={{x0}} {{input}}",
        shell_words::quote(&script)
    );
    let interface = Interface::new(["x"], ["tick"])?.with_first(First::Event).with_inputs(["u"])?;
    let (mut pool, finding) = CsvProgram::new(&command, interface)?.start(PoolOptions::default())?;
    let request =
        Request::new(vec![1.0], vec![EventId::new(0); 3]).with_inputs(vec![1.0, -1.0, 0.5]);
    Ok((finding, pool.run(&request)?.values().to_vec()))
}

#[test]
fn continuous_inputs_are_held_however_the_program_reads_them() {
    let trapezoid = "if (NR > 2) x += ($1 - t) * (u + $2) / 2; if ($1 == int($1) && (NR == 2 || $1 > t)) put(x)";
    for (row, phrase) in [
        ("put(x); x += $2", "holds each"),
        ("if (NR > 2) x += $2; put(x)", "one row late"),
        ("if (NR > 2 && $1 == t) exit 1; put(x); x += $2", "holds each"),
        // Its solver goes on with the old input for a tenth of a step, unless a change is marked.
        (
            "if (NR == 2 || $1 == t) old = $2; else { x += 0.9 * u + 0.1 * old; old = u }; put(x)",
            "steps over",
        ),
        (trapezoid, "interpolates"),
        (&format!("if (NR > 2 && $1 == t) exit 1; {trapezoid}"), "interpolates"),
    ] {
        let (finding, states) = driven(row).unwrap();
        assert_says(&finding, &[phrase]);
        let is_right = states.iter().zip([1.0, 2.0, 1.0, 1.5]).all(|(a, b)| (a - b).abs() < 2e-6);
        assert!(is_right, "{row}: {states:?}");
    }
}

#[test]
fn a_program_that_cannot_be_made_to_hold_its_inputs_is_refused() {
    // It interpolates, and takes every row for a whole step.
    let error = driven("if (NR > 2) x += (u + $2) / 2; if (NR == 2 || $1 > t) put(x)").unwrap_err();
    assert_says(&error.to_string(), &["make it hold them"]);
}

#[test]
#[ignore = "needs FMPy and PythonFMU"]
fn fmpy_simulate_is_learned_by_the_commands_of_the_manual() {
    let folder = Folder::new();
    folder.write("examples/heater.py", include_str!("../../examples/heater.py"));
    let manual = include_str!("../../docs/csv-simulators.md").replace("\\\n", "");
    let commands = manual.lines().filter_map(|line| line.strip_prefix("$ "));
    for command in commands.filter(|command| !command.starts_with("pip ")) {
        folder.call(command, 0);
    }
    let model = folder.model("heater.json");
    assert_eq!((model.automaton().locations().len(), model.modes().len()), (3, 2));
    for code in 0..32 {
        let word: Vec<_> = (0..5).map(|at| ["off", "on"][code >> at & 1]).collect();
        let (mut air, mut wall) = (f64::from(code as u8), 17.0);
        let x0 = [air, wall];
        for (step, &event) in word.iter().enumerate() {
            let heat = if word[..step].last() == Some(&"on") && event == "on" { 1.5 } else { 0.0 };
            (air, wall) = (0.8 * air + 0.2 * wall + heat, 0.05 * air + 0.9 * wall + 0.25);
        }
        assert_run(&model, &x0, &word, &[air, wall]);
    }
}
