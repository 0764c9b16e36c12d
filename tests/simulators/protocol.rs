//! What a simulator may write, and what it is told when it writes something else.

use switchlearn::model::{EventId, First, Model};
use switchlearn::simulator::{
    ModelSimulator, Pool, Program, Request, Simulator, SimulatorError, serve,
};

use crate::support::{
    PROGRAM, Scratch, assert_answers, assert_says, error_of, jobs, project, request,
};

/// The outcome of one run on a simulator that answers with `reply`.
fn answered(reply: &str) -> Result<Vec<f64>, SimulatorError> {
    let scratch = Scratch::new();
    std::fs::write(scratch.path("reply"), format!("{reply}\n")).unwrap();
    let mut pool = scratch.pool("greet; while read -r _; do cat reply; done", jobs(1))?;
    Ok(pool.run(&request(1.0))?.values().to_vec())
}

fn square() -> Model {
    let text = std::fs::read_to_string(project("fixtures/plants/paper_square.json")).unwrap();
    Model::from_json(&text).unwrap()
}

#[test]
fn replies_are_read_as_each_language_writes_them() {
    for (reply, wanted) in [
        (r#"{"states":[[1],[0.1]]}"#, 0.1),
        ("\u{feff}{ \"states\" : [ [1.0], [1E-1] ], \"note\": {} }\r", 0.1),
        (r#"{"states":[1,0.1],"error":null}"#, 0.1),
        (r#"{"states":[[+1.],[.1]]}"#, 0.1),
        (r#"{"states_f64le":"AAAAAAAA8D+amZmZmZm5Pw=="}"#, 0.1),
        (
            r#"{"states_f64le":"AAAAAAAA8D\/amZmZmZm5Pw"}"#,
            f64::from_le_bytes([0xda, 0x99, 0x99, 0x99, 0x99, 0x99, 0xb9, 0x3f]),
        ),
        (r#"{"note":"say \"NaN\" 1","states":[[1],[-Infinity]]}"#, f64::NEG_INFINITY),
        (r#"{"states":[[1],[1e999]]}"#, f64::INFINITY),
        (r#"{"states":[[1],[inf]]}"#, f64::INFINITY),
    ] {
        assert_eq!(answered(reply).unwrap(), [1.0, wanted], "{reply}");
    }
    for spelling in ["NaN", "-nan", "null"] {
        let values = answered(&format!(r#"{{"states":[[1],[{spelling}]]}}"#)).unwrap();
        assert!(values[0] == 1.0 && values[1].is_nan(), "{spelling}");
    }
}

#[test]
fn nonsense_is_named() {
    for (reply, cause) in [
        ("{'states': [[1], [2]]}", "one line of JSON"),
        (r#"{"state":[[1],[2]]}"#, r#"needs "states""#),
        (r#"{"states":[[1],[2,3]]}"#, "states[1] has 2 numbers for 1 variables"),
        (r#"{"states":[[1],["two"]]}"#, "expected a number"),
        (r#"{"states":[]}"#, "0 numbers"),
        (r#"{"states_f64le":"!"}"#, "not base64"),
        (r#"{"states_f64le":"AAAAAA=="}"#, "4 bytes"),
        (r#"{"error":"solver diverged"}"#, "reported an error: solver diverged"),
    ] {
        let error = answered(reply).unwrap_err();
        assert!(matches!(error, SimulatorError::Failed(_)));
        assert_says(error, &[cause, r#"{"x0":[1.0],"events":["e"]}"#]);
    }
}

#[test]
fn a_wrong_number_of_states_names_both_ways_to_start() {
    let error = answered(r#"{"states":[[1],[2],[3]]}"#).unwrap_err();
    assert_says(
        error,
        &["with 3 states", r#""first":"step""#, r#""first":"event""#, "says event first"],
    );
}

#[test]
fn a_bad_greeting_is_named() {
    for (greeting, cause) in [
        (r#"{"states":[[1]]}"#, "no greeting"),
        (r#"{"protocol":"switchlearn/3","variables":["x"],"events":["e"]}"#, "switchlearn/3"),
        (r#"{"protocol":"switchlearn/1","variables":["x","x"],"events":["e"]}"#, "used twice"),
        (r#"{"protocol":"switchlearn/1","variables":["x"],"events":["e"],"step":0}"#, "step"),
        (r#"{"protocol":"switchlearn/1","variables":["x"]}"#, "events: the field is missing"),
        (r#"{"error":"no licence"}"#, "reported an error: no licence"),
    ] {
        let error = error_of(Scratch::new().pool(&format!("echo '{greeting}'; serve"), jobs(1)));
        assert_says(error, &[cause]);
    }
}

#[test]
fn a_greeting_has_defaults() {
    let script = r#"echo '{"protocol":"switchlearn/1","variables":["x"],"events":["e"]}'; serve"#;
    let pool = Scratch::new().pool(script, jobs(1)).unwrap();
    let interface = pool.interface();
    assert_eq!((interface.step(), interface.first()), (1.0, First::Step));
    assert_eq!(interface.range(), [[-1.0, 1.0].into()]);
}

#[test]
fn floods_of_chatter_on_both_streams_block_nothing() {
    let script = "flood() { head -c 300000 /dev/zero; echo; }
        flood; greet; while read -r request; do flood; flood >&2; echo ' {indented'; answer; done";
    assert_answers(&mut Scratch::new().pool(script, jobs(1)).unwrap(), 3);
}

#[test]
fn an_endless_reply_is_refused() {
    let scratch = Scratch::new();
    let mut pool = scratch.pool("greet; read -r _; printf '{'; cat /dev/zero", jobs(1)).unwrap();
    assert_says(pool.run(&request(1.0)).unwrap_err(), &["limit of 256 MiB"]);
}

#[test]
fn serve_answers_to_the_bit_in_text_and_in_base64() {
    let (model, path) = (square(), project("fixtures/plants/paper_square.json"));
    let program = Program::new(PROGRAM, ["serve".as_ref(), path.as_os_str()]);
    let mut pool = Pool::start([program], jobs(1)).unwrap();
    assert_eq!(pool.interface(), model.interface());
    // The longest request and its reply each overfill a pipe.
    for length in [0, 5, 40_000] {
        let word = (0..length).map(|at| EventId::new(at % 3 % 2)).collect();
        let request = Request::new(vec![0.1, -1.0 / 3.0], word);
        let bits = |values: &[f64]| values.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
        let wanted = model.run(&request.x0, &request.word).unwrap();
        assert_eq!(bits(pool.run(&request).unwrap().values()), bits(wanted.values()));
    }
}

#[test]
fn serve_reports_a_bad_request_and_goes_on() {
    let input = "hello\n{\"x0\":[1],\"events\":[]}\n\n{\"x0\":[1,1],\"events\":[\"e9\"]}\r\n{\"x0\":[0.5,0.5],\"events\":[]}";
    let mut output = Vec::new();
    serve(&mut ModelSimulator::new(square()), input.as_bytes(), &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    let [_, unreadable, short, unknown, good] = output.lines().collect::<Vec<_>>()[..] else {
        panic!("{output}")
    };
    assert_says(unreadable, &["\"error\"", "a request is a line"]);
    assert_says(short, &["1 numbers for 2 variables"]);
    assert_says(unknown, &["there is no event"]);
    assert_says(good, &["{\"states\":[[0.5,0.5],[0.65,0.95]]}"]);
}
