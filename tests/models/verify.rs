use serde_json::json;

use crate::Desk;

#[test]
fn stability_is_said_plainly_and_the_status_tells_it() {
    let desk = Desk::new();
    let [said, _] = desk.call("verify f1tenth.json --stable --assume 'at most 2 miss in 5'", 0);
    assert!(said.starts_with("holds: The state shrinks by at least "), "{said}");
    let verdict = desk.json("verify f1tenth.json --stable --json", 1);
    assert_eq!(verdict["verdict"], "fails");
    assert!(verdict["witness"]["cycle"].as_array().unwrap().contains(&json!("miss")));
    assert_eq!(desk.json("verify partial.json --stable --json", 4)["upper"], json!(null));
    desk.call("verify partial.json --stable --assume known", 0);
}

#[test]
fn simulate_replays_a_witness_with_its_inputs() {
    let desk = Desk::new();
    let [printed, _] = desk.call("verify boost_driven.json --peak iL --steps 12 --json", 0);
    desk.write("verdict.json", &printed);
    let [trace, _] = desk.call("simulate boost_driven.json --witness verdict.json", 0);
    let lower = &serde_json::from_str::<serde_json::Value>(&printed).unwrap()["lower"];
    assert_eq!(trace.lines().last().unwrap().split(',').nth(3), Some(&*lower.to_string()));

    let [said, _] = desk.call("verify boost_driven.json --peak iL --steps 12", 0);
    assert_eq!(desk.call(said.split_once("worst run: switchlearn ").unwrap().1, 0)[0], trace);
}

#[test]
fn an_input_range_narrows_the_question_or_is_warned_of() {
    let desk = Desk::new();
    let question = "verify saturating_pi.json --unsafe 'y >= 1.3' --steps 6";
    desk.call(question, 1);
    desk.call(&format!("{question} --input-range reference=-1..0"), 0);
    assert!(
        desk.call(&format!("{question} --input-range reference=-9..0"), 0)[1]
            .contains("outside the model's range")
    );
}

#[test]
fn a_black_box_that_departs_on_the_worst_run_withholds_the_verdict() {
    let desk = Desk::new();
    let against = |plant: &str| {
        let simulator = shell_words::join([env!("CARGO_BIN_EXE_switchlearn"), "serve", plant]);
        format!(
            "verify rim_unseen.json --unsafe 'p >= 1.1' --steps 30 --json --sim {}",
            shell_words::quote(&simulator)
        )
    };
    assert_eq!(desk.json(&(against("rim_unseen.json") + " -o report.html"), 0)["replay"], "agrees");
    assert!(desk.read("report.html").unwrap().contains("No run gets to"));
    assert_eq!(desk.json(&against("rim.json"), 4)["replay"], "differs");
}

#[test]
fn a_question_that_makes_no_sense_is_refused() {
    let desk = Desk::new();
    desk.refuses("verify boost.json", "ask a question");
    desk.refuses("verify boost.json --stable --peak iL", "cannot be used with");
    desk.refuses("verify boost.json --peak 'iL >= 1'", "--peak");
    desk.refuses("verify boost.json --peak iL --gap 0", "at least 1e-9");
    desk.refuses(
        "verify boost.json --stable --assume 'never lunch'",
        "there is no event \"lunch\"",
    );
}
