//! Files as they really come read like a clean one, or are refused with the place and the remedy.

use switchlearn::model::{EventId, First, Interface};
use switchlearn::traces::{TraceReader, Traces};

use crate::support::{Folder, assert_says};

const CLEAN: &str =
    "time,event,i,v\n0,on,1.25,5.6\n0.5,off,1.35,-5.56\n1,on,1.31,5.58\n1.5,,1.5,5.5\n";
const VALUES: [f64; 8] = [1.25, 5.6, 1.35, -5.56, 1.31, 5.58, 1.5, 5.5];

pub(crate) fn read(text: impl AsRef<[u8]>) -> Traces {
    TraceReader::new().read_bytes("t.csv", text.as_ref()).unwrap()
}

pub(crate) fn refusal(text: impl AsRef<[u8]>) -> String {
    TraceReader::new().read_bytes("t.csv", text.as_ref()).unwrap_err().to_string()
}

pub(crate) fn values(traces: &Traces) -> Vec<Vec<f64>> {
    traces.trajectories().map(|run| run.values().to_vec()).collect()
}

/// `CLEAN` with these times.
fn timed(header: &str, times: [&str; 4]) -> String {
    let rows = CLEAN.lines().zip([header].into_iter().chain(times));
    rows.map(|(row, time)| format!("{time},{}\n", row.split_once(',').unwrap().1)).collect()
}

/// A run with a row at each of `times`.
pub(crate) fn sampled(times: impl IntoIterator<Item = String>) -> String {
    let row = |(row, time): (usize, String)| format!("{time},go,{}\n", (row as f64).sin());
    "time,event,x\n".to_owned() + &times.into_iter().enumerate().map(row).collect::<String>()
}

#[track_caller]
fn assert_clean(text: impl AsRef<[u8]>) {
    let (traces, shown) = (read(&text), String::from_utf8_lossy(text.as_ref()));
    assert_eq!((values(&traces), traces.step()), (vec![VALUES.to_vec()], 0.5), "{shown}");
    assert!(traces.notes()[2].to_lowercase().ends_with(": off, on."), "{:?}", traces.notes());
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
        format!("{mark}{CLEAN}").encode_utf16().flat_map(bytes).collect()
    };
    assert_clean(CLEAN);
    assert_clean(format!("\u{feff}{CLEAN}"));
    for mark in ["", "\u{feff}"] {
        assert_clean(utf16(mark, u16::to_le_bytes));
        assert_clean(utf16(mark, u16::to_be_bytes));
    }
    for end in ["\r\n", "\r", "\n\n", ",\n", " \n"] {
        assert_clean(CLEAN.replace('\n', end));
    }
    let legacy = [b"time,event,\xb0C,v", &CLEAN.as_bytes()[14..]].concat();
    assert_eq!(read(legacy).variables(), ["°C", "v"]);
}

#[test]
fn separators_and_decimal_marks_do_not_matter() {
    for separator in [";", "\t", "|", ", ", " ; "] {
        assert_clean(CLEAN.replace(',', separator));
    }
    assert_clean(CLEAN.replace(',', ";").replace('.', ","));
    assert_clean(format!("sep=;\n{}", CLEAN.replace(',', ";")));
    let quoted = |row: &str| format!("\"{}\"\n", row.replace(',', "\",\"").replace('.', ","));
    assert_clean(CLEAN.lines().map(quoted).collect::<String>());
    assert_clean(CLEAN.replace("1.25", "+1.25E+00").replace("-5.56", "\u{2212}5.560"));
}

#[test]
fn titles_comments_units_and_footers_are_skipped() {
    assert_clean(format!("Bench 3, 2024\nOperator,Ann\n\n{CLEAN}"));
    assert_clean(format!("# it's \"raw\n{}", CLEAN.replace("\n1,", "\n# paused\n1,")));
    assert_clean(format!("# {CLEAN}"));
    assert_clean(CLEAN.replace("v\n", "v\ns,,A,V\n"));
    assert_clean(format!("{CLEAN}\nEnd of data\n"));
    assert_clean(CLEAN.to_uppercase());
    assert_clean(CLEAN.replacen("on,1.31", "On,1.31", 1));
    assert_clean(CLEAN.split_once('\n').unwrap().1);
}

#[test]
fn time_comes_in_any_form() {
    assert_clean(timed("", ["0", "0.5", "1", "1.5"]));
    assert_clean(timed("Time [ms]", ["1000", "1500", "2000", "2500"]));
    assert_clean(timed("t", ["0", "0.5000000001", "0.9999999", "1.5"]));
    let stamps =
        ["2024-12-31 23:59:59", "2024-12-31 23:59:59.5", "2025-01-01", "2025-01-01 00:00:00.5"];
    assert_clean(timed("stamp", stamps));
    let last = |row: &str| row.split_once(',').map(|(time, rest)| format!("{rest},{time}\n"));
    assert_clean(CLEAN.lines().filter_map(last).collect::<String>());
}

#[test]
fn jitter_and_rounding_in_time_lose_no_row() {
    let jittered =
        (0..100).map(|k| format!("{}", 0.1 * f64::from(k) + 0.01 * f64::from(7 * k).sin()));
    let rounded = (0..100).map(|k| format!("{:.2}", f64::from(k) / 30.0));
    for (times, step) in [(jittered.collect::<Vec<_>>(), 0.1), (rounded.collect(), 1.0 / 30.0)] {
        let traces = read(sampled(times));
        assert_eq!(values(&traces)[0].len(), 100);
        assert!((traces.step() / step - 1.0).abs() < 0.01, "{}", traces.step());
    }
}

#[test]
fn rows_at_events_and_between_steps_are_dropped() {
    assert_clean(CLEAN.replace("0.5,off", "0.5,on,1.35,-5.56\n0.5000000001,off"));
    let fine =
        CLEAN.replace("0.5,off", "0.2,on,9,9\n0.5,off").replace("1.5,,", "1.1,on,9,9\n1.5,,");
    let traces = TraceReader::new().with_step(0.5).read_bytes("t.csv", fine.as_bytes()).unwrap();
    assert_eq!(values(&traces), [VALUES]);
    assert_says(&traces.notes().join(" "), &["2 rows between the steps dropped"]);
}

#[test]
fn runs_are_told_apart_by_time_header_or_column() {
    let body = CLEAN.split_once('\n').unwrap().1;
    for text in [format!("{CLEAN}{body}"), CLEAN.repeat(2)] {
        assert_eq!(values(&read(text)), [VALUES; 2]);
    }
    let rows: String = body.lines().map(|row| format!("a,{row}\nb,{row}\n")).collect();
    let text = format!("trial,time,event,i,v\n{rows}");
    let traces = TraceReader::new().with_run_column("Trial").read_bytes("t.csv", text.as_bytes());
    assert_eq!(values(&traces.unwrap()), [VALUES; 2]);
}

#[test]
fn files_are_joined_by_their_column_names() {
    let folder = Folder::new();
    let swapped = |row: &str| {
        let cells: Vec<_> = row.split(',').collect();
        [3, 1, 0, 2].map(|at| cells[at].to_uppercase()).join(";") + "\n"
    };
    folder.write("runs/a.csv", CLEAN);
    folder.write("runs/b.CSV", CLEAN.lines().map(swapped).collect::<String>());
    folder.write("runs/notes.txt", "not a trace");
    let read = || TraceReader::new().read([folder.path("runs")]);
    assert_eq!(values(&read().unwrap()), [VALUES; 2]);
    assert_says(&read().unwrap().notes().join(" "), &["Not read", "notes.txt"]);

    folder.write("runs/c.csv", "time,event,i\n0,on,1.5\n0.5,,2.5\n");
    assert_says(&read().unwrap_err().to_string(), &["c.csv", "no column \"v\""]);
}

#[test]
fn columns_that_are_no_state_are_left_out_with_a_note() {
    let traces = read(
        "k,time,event,\"a[1,2]\",der(x),g,name,y\n\
         0,0,on,1.5,0.3,9.81,Ann,1.5 2.5\n\
         1,1,off,2.7,0.5,9.81,Bob,3.5 4.5\n\
         2,2,,0.1,0.2,9.81,Cy,5.5 6.5\n",
    );
    assert_eq!(traces.variables(), ["a[1,2]", "y[1]", "y[2]"]);
    assert_eq!(values(&traces), [[1.5, 1.5, 2.5, 2.7, 3.5, 4.5, 0.1, 5.5, 6.5]]);
    let reasons = ["k (counts the steps)", "der(x) (derivative)", "g (constant)", "name (text)"];
    assert_says(&traces.notes().join(" "), &reasons);
}

#[test]
fn several_columns_make_one_event_and_experiments_are_written_in_them() {
    let text =
        "time,gate,load,x\n0,True,1,0.5\n1,false,1.0,0.7\n2,TRUE,2,0.2\n3,1,1,0.1\n4,0,1,0.9\n";
    let reader = TraceReader::new().with_event_columns(["gate", "load"]);
    let traces = reader.read_bytes("t.csv", text.as_bytes()).unwrap();
    let events = ["gate=false+load=1", "gate=true+load=1", "gate=true+load=2"];
    assert_eq!(traces.notes()[2], format!("Events, from gate, load: {}.", events.join(", ")));

    let interface = Interface::new(["x"], events).unwrap().with_first(First::Event);
    let mut file = Vec::new();
    traces.write_experiment(&interface, &[2, 0].map(EventId::new), &mut file).unwrap();
    assert_eq!(
        String::from_utf8(file).unwrap(),
        "time,gate,load\n0,true,2\n1,false,1\n2,false,1\n"
    );
}

#[test]
fn a_run_that_overflows_is_kept_up_to_there() {
    assert_eq!(values(&read("time,event,x\n0,a,1\n1,a,1e200\n2,a,inf\n3,a,nan\n")), [[1.0, 1e200]]);
}

#[test]
fn faults_are_named_with_their_place() {
    let cases: [(String, &[&str]); 9] = [
        (CLEAN.replace("1.25", "1.2x"), &["line 2, column \"i\"", "\"1.2x\" is not a number"]),
        (CLEAN.replace("1.35", "1,35"), &["line 3", "5 cells", "decimal comma"]),
        (timed("time", ["0", "0.5", "1", "2"]), &["line 5", "gap"]),
        (timed("time", ["0", "1", "2", "1.5"]), &["line 5", "goes back", "--run-column"]),
        (
            timed("date", ["01/02/2024", "01/03/2024", "01/04/2024", "01/05/2024"]),
            &["line 3", "day or the month"],
        ),
        ("time,a,b,x\n0,u,p,1\n1,v,q,2.5\n2,u,q,4\n".to_owned(), &["a, b", "--event-column"]),
        ("time,event,x\n0,a,1\n1,b,1\n2,a,1\n".to_owned(), &["x (constant)", "--variables"]),
        ("PK\x03\x04".to_owned(), &["workbook", "export it as CSV"]),
        (String::new(), &["empty"]),
    ];
    for (text, phrases) in cases {
        assert_says(&refusal(text), phrases);
    }
    let missing = TraceReader::new().with_variables(["u"]).read_bytes("t.csv", CLEAN.as_bytes());
    assert_says(&missing.unwrap_err().to_string(), &["no column \"u\"", "time, event, i, v"]);
}

#[test]
fn too_many_columns_are_refused_with_the_limit() {
    let text = format!("{}2\n", "1,".repeat(TraceReader::MAX_COLUMNS)).repeat(2);
    assert_says(&refusal(text), &["the limit is 50000"]);
}
