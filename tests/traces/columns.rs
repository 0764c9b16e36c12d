//! Which column is time, which the events, and which an input.

use switchlearn::model::{EventId, First, Interface, Interval, Run, Trajectory};
use switchlearn::traces::{EventTiming, TraceReader, write_run};

use crate::reading::{read, values};
use crate::support::assert_says;

/// A table with this header, and 40 rows that end in a variable.
fn table(header: &str, cells: impl Fn(f64) -> String) -> String {
    let row = |row: u32| format!("{},{}\n", cells(row.into()), f64::from(row).sin());
    format!("{header}\n{}", (0..40).map(row).collect::<String>())
}

#[track_caller]
fn assert_timed(text: &str, step: f64, variables: &[&str]) {
    let traces = read(text);
    assert!((traces.step() / step - 1.0).abs() < 1e-6, "{} s in {text}", traces.step());
    assert_eq!(traces.variables(), variables);
}

#[test]
fn an_oscilloscope_has_two_header_rows_and_starts_below_zero() {
    let time = |row| format!("{:.5E}", -5e-7 + 2.5e-8 * row);
    assert_timed(&table("x-axis,1\nsecond,Volt", time), 2.5e-8, &["1"]);
    assert_timed(&table("X,CH1\nSecond,Volt", time), 2.5e-8, &["CH1"]);
    let numbered = "X,CH1,Start,Increment,\nSequence,Volt,-6.0e-03,2.0e-05";
    assert_timed(&table(numbered, |row| row.to_string()), 2e-5, &["CH1"]);
}

#[test]
fn a_row_index_is_not_time_if_another_column_is() {
    let single = |row: f64| format!("{row},{}", f64::from(0.005 * row as f32));
    for name in ["time_exp", "SampleTime", "tau"] {
        assert_timed(&table(&format!(",{name},x"), single), 0.005, &["x"]);
    }
    assert_timed(
        &table("k,run_time_ms,x", |row| format!("{row},{}", 7.0 + 2.0 * row)),
        2e-3,
        &["x"],
    );
    assert_timed(&table(",x", |row| row.to_string()), 1.0, &["x"]);
}

#[test]
fn a_ramp_is_not_time() {
    let ramp = |row| format!("{}", 0.25 * row);
    for name in ["voltage", "U", "drive [V]"] {
        assert_timed(&table(&format!("{name},x"), ramp), 1.0, &[name, "x"]);
    }
    let second = table("y,drive,x", |row| format!("{},{}", row.cos(), ramp(row)));
    assert_timed(&second, 1.0, &["y", "drive", "x"]);
    assert_says(&read(second).notes().join(" "), &["\"drive\" rises evenly", "--time-column"]);

    let first = table("drive,x", ramp);
    assert_says(&read(&first).notes().join(" "), &["taken for time", "--time-column none"]);
    let traces = TraceReader::new().without_time_column().read_bytes("t.csv", first.as_bytes());
    assert_eq!(traces.unwrap().variables(), ["drive", "x"]);
}

#[test]
fn dates_that_are_numbers_give_their_step_in_seconds() {
    let days = |first: f64, step: f64| move |row| format!("{:.10}", first + row * step / 86_400.0);
    assert_timed(&table("time,x", days(45_356.25, 1.0)), 1.0, &["x"]);
    assert_timed(&table("timestamp,x", days(739_316.0, 600.0)), 600.0, &["x"]);
    assert_timed(&table("Date,x", days(45_356.0, 86_400.0)), 86_400.0, &["x"]);
    assert_timed(&table("timestamp,x", |row| format!("{}", 1.7e12 + 500.0 * row)), 0.5, &["x"]);

    let since_midnight = table("time,x", |row| format!("{}", 45_356.0 + 0.5 * row));
    assert_timed(&since_midnight, 0.5, &["x"]);
    assert_says(&read(&since_midnight).notes().join(" "), &["spreadsheet's days", "time [d]"]);
    assert_timed(&since_midnight.replace("time", "time [d]"), 43_200.0, &["x"]);
}

#[test]
fn a_column_that_is_filled_once_holds_no_events() {
    for (row, cell) in [(0.0, "4"), (0.0, "bench 3"), (17.0, "door opened"), (17.0, "2.5")] {
        let once = |at| format!("{at},{}", if at == row { cell } else { "" });
        let traces = read(table("time,remark,x", once));
        assert_says(&traces.notes().join(" "), &["the event tick", "Left out: remark"]);
        assert_eq!(traces.variables(), ["x"]);
    }
    let pulses = |at| format!("{at},{}", if at % 10.0 == 3.0 { "kick" } else { "" });
    assert_eq!(read(table("time,pulse,x", pulses)).notes()[2], "Events, from pulse: kick, none.");
}

#[test]
fn a_command_that_flickers_counts_as_its_levels() {
    let high = |row: f64| f64::from(row % 20.0 >= 10.0);
    let coarse =
        |row| format!("{row},{:.2}", 2.2 + 0.3 * high(row) + 0.01 * f64::from(row % 3.0 == 0.0));
    assert_eq!(read(table("time,gate,x", coarse)).notes()[2], "Events, from gate: 2.2, 2.5.");
    let noisy = |row: f64| format!("{row},{}", 5.0 * high(row) + 0.02 * (row * row).sin());
    assert_eq!(read(table("time,gate,x", noisy)).notes()[2], "Events, from gate: 0, 5.");

    let exact = |row: f64| format!("{row},{}", [0.1, 0.2, 5.0][(row * row * 0.37) as usize % 3]);
    assert_eq!(read(table("time,gate,x", exact)).notes()[2], "Events, from gate: 0.1, 0.2, 5.");
}

#[test]
fn inputs_are_no_variables_and_have_the_range_that_was_logged() {
    let text = "time,u,Load,x\n0,0.5,2,1\n1,-1.5,2,2.5\n2,0.25,2,3\n3,,,7\n";
    let with = |reader: TraceReader| reader.read_bytes("t.csv", text.as_bytes());
    let traces = with(TraceReader::new().with_inputs(["2", "load"])).unwrap();
    assert_eq!(traces.inputs(), ["u", "load"]);
    assert_eq!(values(&traces), [[1.0, 2.5, 3.0, 7.0]]);
    assert_eq!(traces.input_range(), [Interval::new(-1.5, 0.5), Interval::new(2.0, 2.0)]);

    let faults = [
        (TraceReader::new().with_inputs(["u", "U"]), "\"u\" is named twice"),
        (TraceReader::new().with_inputs(["u"]).with_variables(["x", "u"]), "\"u\" is named twice"),
        (TraceReader::new().with_inputs(["v"]), "no column \"v\""),
    ];
    for (reader, phrase) in faults {
        assert_says(&with(reader).unwrap_err().to_string(), &[phrase]);
    }
}

#[test]
fn a_run_with_inputs_reads_back_and_late_inputs_move_up_a_row() {
    let interface = Interface::new(["x"], ["go"]).unwrap().with_inputs(["u"]).unwrap();
    let interface = interface.with_first(First::Event);
    let states = Trajectory::new(1, vec![1.0, 0.1 + 0.2, -7.5, 2.0]).unwrap();
    let run = Run::new(vec![EventId::new(0); 3], states).with_inputs(vec![0.5, 1e-9, -1.0]);
    let mut file = Vec::new();
    write_run(&interface, &run, &mut file).unwrap();
    let traces = TraceReader::new().with_inputs(["u"]).read_bytes("t.csv", &file).unwrap();
    assert_eq!(traces.runs(&interface, EventTiming::After).unwrap()[0].inputs, [1e-9, -1.0]);
    assert_eq!(traces.runs(&interface, EventTiming::Before).unwrap(), [run]);
}
