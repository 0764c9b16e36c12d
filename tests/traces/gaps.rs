//! A dropped row or an empty cell splits the run, and costs only the steps there.

use switchlearn::traces::{TraceReader, Traces};

use crate::reading::{read, refusal, sampled};
use crate::support::assert_says;

fn steps(traces: &Traces) -> Vec<usize> {
    traces.trajectories().map(|run| run.steps()).collect()
}

fn at(times: impl IntoIterator<Item = u32>) -> String {
    sampled(times.into_iter().map(|time| time.to_string()))
}

#[test]
fn dropped_rows_and_pauses_split_the_run() {
    let text = at((0..6).chain(7..20).chain(500..510));
    let traces = read(&text);
    assert_eq!((steps(&traces), traces.step()), (vec![5, 12, 9], 1.0));
    assert_says(&traces.notes().join(" "), &["2 gaps, the first before t.csv, line 8"]);
    let strict = TraceReader::new().refusing_gaps().read_bytes("t.csv", text.as_bytes());
    assert_says(&strict.unwrap_err().to_string(), &["line 8", "there is a gap"]);
}

#[test]
fn every_spelling_of_no_value_splits_the_run() {
    let (text, value) = (at(0..20), 7_f64.sin().to_string());
    for nothing in ["", "NaN", "NA", "#N/A", "null", "-"] {
        let traces = read(text.replace(&value, nothing));
        assert_eq!(steps(&traces), [6, 11], "{nothing:?}");
        assert_says(
            &traces.notes().join(" "),
            &["1 row with an empty cell", "line 9, column \"x\""],
        );
    }
    assert_eq!(steps(&read(text.replace("\n7,", "\n,"))), [6, 11]);
    assert_says(&refusal(text.replace(&value, "inf")), &["line 9", "not a finite number"]);
    let strict = TraceReader::new().refusing_gaps();
    let error = strict.read_bytes("t.csv", text.replace(&value, "").as_bytes()).unwrap_err();
    assert_says(&error.to_string(), &["line 9, column \"x\"", "empty"]);
}

#[test]
fn a_column_of_a_slower_rate_is_named_rather_than_leave_no_step() {
    let slow = |row: u32| {
        if row.is_multiple_of(2) { f64::from(row).cos().to_string() } else { String::new() }
    };
    let rows = (0..40).map(|row| format!("{row},{},{}\n", f64::from(row).sin(), slow(row)));
    let text = format!("time,x,slow\n{}", rows.collect::<String>());
    assert_says(&refusal(text), &["line 3, column \"slow\"", "--variables"]);
}

#[test]
fn a_wrong_step_is_no_run_of_gaps() {
    let text = at(0..40);
    let error = TraceReader::new().with_step(0.4).read_bytes("t.csv", text.as_bytes()).unwrap_err();
    assert_says(&error.to_string(), &["there is a gap", "--step"]);
}

#[test]
fn a_slow_clock_that_is_rounded_needs_no_step() {
    let rounded = |step: f64| sampled((0..400).map(|row| format!("{:.0}", step * f64::from(row))));
    // One skipped stamp may as well be a dropped row.
    assert_eq!(steps(&read(rounded(1.002))).iter().sum::<usize>(), 398);
    let stated =
        TraceReader::new().with_step(1.0025).read_bytes("t.csv", rounded(1.002).as_bytes());
    assert_eq!(steps(&stated.unwrap()), [399]);

    let traces = read(rounded(1.04));
    assert_eq!(steps(&traces), [399]);
    assert!((traces.step() - 1.04).abs() < 0.005, "{}", traces.step());
}

#[test]
fn a_clock_that_drifts_and_jitters_loses_no_row() {
    let lag = |row: u32| 0.1 * f64::from(row / 100) + 0.3 * f64::from(7 * row).sin().powi(8);
    let times = (0..300).scan(0.0, |time, row| {
        *time += 1.0 + lag(row);
        Some(format!("{time:.2}"))
    });
    assert_eq!(steps(&read(sampled(times))), [299]);
}
