use std::fs::File;

use crate::Desk;

#[test]
fn step_first_leaves_the_first_and_the_last_event_blank() {
    let desk = Desk::new();
    desk.edit("partial.json", "\"version\": 1,", "\"version\": 1, \"step\": 0.1,");
    assert_eq!(
        desk.call("simulate edited.json --x0 -8 --events go,stop", 0)[0],
        "time,event,x\n0,,-8.0\n0.1,go,-4.0\n0.2,stop,-1.0\n0.3,,-0.5\n"
    );
}

#[test]
fn event_first_starts_with_an_event() {
    let desk = Desk::new();
    assert_eq!(
        desk.call("simulate event_first.json --x0 1 --events fill,drain", 0)[0],
        "time,event,level\n0,fill,1.0\n2,drain,2.0\n4,,1.0\n"
    );
    assert_eq!(desk.call("simulate event_first.json --x0 1", 0)[0], "time,event,level\n0,,1.0\n");
}

#[test]
fn names_stay_text() {
    let desk = Desk::new();
    desk.edit("awkward.json", "\"true\"", "\"=1+1\"");
    let [trace, _] =
        desk.call("simulate edited.json --x0 0,0,0,0,0 --events ACK+PSH(V,V,1),=1+1", 0);
    let starts = [
        r#"time,event,der(x),der_x,a.r_0[1],clk,"θ <""\>""#,
        "0,,",
        "0.001,\"ACK+PSH(V,V,1)\",",
        "0.002, =1+1,",
    ];
    assert!(trace.lines().zip(starts).all(|(line, start)| line.starts_with(start)), "{trace}");
}

#[test]
fn wrong_runs_are_refused() {
    let desk = Desk::new();
    desk.refuses("simulate partial.json --x0 1,2", "--x0: 2 numbers for the 1 variables");
    desk.refuses("simulate partial.json --x0 inf", "give finite numbers");
    desk.refuses("simulate partial.json --x0 1 --events og", "there is no event \"og\"");
    desk.refuses("simulate partial.json --x0 1 --events go,go", "from q1 on \"go\" is unknown");
}

#[test]
fn a_witness_is_replayed_up_to_an_unknown_transition() {
    let desk = Desk::new();
    let events = [1, 2, 3].map(|nth| format!("(define-fun event.go@{nth} () Bool true)")).concat();
    desk.write("answer", format!("sat ((define-fun x@0 () Real (/ 1 2)) {events})"));
    let [trace, remarks] = desk.call("simulate partial.json --witness answer", 0);
    assert_eq!(trace, "time,event,x\n0,,0.5\n1,go,0.25\n2,,0.0625\n");
    assert!(remarks.contains("--x0 0.5 --events go,go\n") && remarks.contains("neither proven"));

    let answer = File::open(desk.0.path().join("answer")).unwrap();
    let piped = desk.command("simulate partial.json --witness -").stdin(answer).output().unwrap();
    assert_eq!(piped.stdout, trace.as_bytes());
}

#[test]
fn inputs_come_as_rows_as_one_held_row_or_from_a_file() {
    let desk = Desk::new();
    let [trace, _] = desk.call("simulate version2.json --x0 20 --events tick,tick --inputs 0,4", 0);
    assert_eq!(
        trace,
        "time,event,outside,room\n0,tick,0.0,20.0\n60,tick,4.0,21.25\n120,,4.0,18.40625\n"
    );
    desk.write("trace.csv", &trace);
    assert_eq!(desk.call("simulate version2.json --x0 20 --inputs trace.csv", 0)[0], trace);
    desk.write("weather.csv", "wind;outside\n3;0,0\n2;4,0\n");
    assert_eq!(
        desk.call("simulate version2.json --x0 20,18 --events tick,tick --inputs weather.csv", 0)
            [0],
        trace
    );
    let [held, _] = desk.call("simulate drivetrain.json --steps 3 --inputs -2 --hidden", 0);
    assert!(
        held.starts_with("time,event,torque,twist,w1,w2\n0,tick,-2.0,0.0,")
            && held.lines().count() == 5
    );
}

#[test]
fn inputs_that_do_not_fit_are_refused() {
    let desk = Desk::new();
    let run =
        |inputs: &str| format!("simulate version2.json --x0 20 --events tick,tick,stop {inputs}");
    desk.refuses(&run(""), "give them with --inputs");
    desk.refuses(&run("--inputs 0,1"), "2 rows for 3 steps");
    desk.refuses(&run("--inputs 0,11,0"), "\"outside\" is 11, outside its range");
    desk.refuses(&run("--inputs missing.csv"), "there is no file");
    desk.write("weather.csv", "wind\n3\n2\n1\n");
    desk.refuses(&run("--inputs weather.csv"), "outside");
    desk.refuses(&run("--inputs 0 --start idle"), "the model's starts are [\"heating\"]");
    desk.refuses("simulate partial.json --x0 1 --inputs 0", "the model has none");
}
