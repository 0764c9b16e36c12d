//! `demo`, `learn` and `check` as users call them.

use std::fs;
use std::process::Command;

use serde_json::Value;
use switchlearn::model::Model;
use tempfile::TempDir;

use crate::common::fixture;

const PROGRAM: &str = env!("CARGO_BIN_EXE_switchlearn");

/// A folder with the paper's two plants, which have the same names but not the same logic.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        for (file, name) in [("plant.json", "paper_plant"), ("changed.json", "paper_watchdog10")] {
            fs::write(folder.path().join(file), fixture(name).to_json()).unwrap();
        }
        Self(folder)
    }

    /// Requires the exit `status`, and returns standard output and standard error. `@FILE` stands
    /// for a simulator of that model.
    #[track_caller]
    fn call(&self, line: &str, status: i32) -> (String, String) {
        let words = line.split(' ').map(|word| match word.strip_prefix('@') {
            Some(model) => shell_words::join([PROGRAM, "serve", model]),
            None => word.to_owned(),
        });
        let output = Command::new(PROGRAM).args(words).current_dir(&self.0).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
        assert_eq!(output.status.code(), Some(status), "{line}\n{out}{err}");
        (out, err)
    }

    fn model(&self, file: &str) -> Model {
        Model::from_json(&fs::read_to_string(self.0.path().join(file)).unwrap()).unwrap()
    }
}

#[test]
fn the_demo_learns_the_plant_and_its_suggestions_work() {
    let desk = Desk::new();
    let (out, _) = desk.call("demo", 0);
    let learned = desk.model("switchlearn-demo/model.json");
    assert_eq!(learned.difference(&fixture("paper_plant"), 1e-12), None);
    let suggestions: Vec<_> = out.lines().filter_map(|line| line.strip_prefix("  ")).collect();
    assert_eq!(suggestions.len(), 10);
    for line in suggestions.into_iter().filter(|line| !line.starts_with('#')) {
        let words = shell_words::split(line).unwrap();
        let output = Command::new(&words[0]).args(&words[1..]).current_dir(&desk.0).output();
        assert!(output.unwrap().status.success(), "{line}");
    }
}

#[test]
fn the_summary_says_what_was_spent_and_what_that_proves() {
    let (out, err) = Desk::new().call("learn --sim @plant.json --extra-locations 1 -o m.json", 0);
    insta::assert_snapshot!(out);
    assert!(err.contains("tests"), "the suite's size is stated: {err}");
}

#[test]
fn json_gives_the_figures_of_the_model_file() {
    let desk = Desk::new();
    let (out, _) = desk.call("learn --sim @plant.json --tests 20 --json -o m.json", 0);
    let summary: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((&summary["locations"], &summary["tests_passed"]), (&4.into(), &20.into()));
    assert_eq!(summary["runs"], desk.model("m.json").evidence().unwrap().runs);
}

#[test]
fn json_gives_the_cause_of_a_refusal() {
    let desk = Desk::new();
    let states = std::iter::successors(Some(0.1_f64), |x| Some(3.9 * x * (1.0 - x)));
    let rows: Vec<_> = states.take(60).map(|x| x.to_string()).collect();
    fs::write(desk.0.path().join("log.csv"), format!("x\n{}\n", rows.join("\n"))).unwrap();
    let (out, err) = desk.call("learn --traces log.csv --json -o m.json", 3);
    let failure: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((&failure["status"], &failure["cause"]), (&3.into(), &"nonlinear".into()), "{err}");
    assert!(err.contains(failure["error"].as_str().unwrap()), "{err}");
}

#[test]
fn a_spent_budget_gives_status_4_and_says_so_in_the_model() {
    let desk = Desk::new();
    let (_, err) = desk.call("learn --sim @plant.json --max-runs 100 -o m.json", 4);
    assert!(err.contains("unfinished"), "{err}");
    assert!(desk.model("m.json").evidence().unwrap().unfinished);
}

#[test]
fn check_names_the_word_the_step_and_the_variable() {
    let desk = Desk::new();
    let (out, _) = desk.call("check plant.json --sim @plant.json", 0);
    assert!(out.starts_with("No difference found"), "{out}");
    let (out, _) = desk.call("check plant.json --sim @changed.json --json", 1);
    let mismatch = &serde_json::from_str::<Value>(&out).unwrap()["mismatch"];
    let (plant, changed) = (desk.model("plant.json"), desk.model("changed.json"));
    let Some(switchlearn::model::Difference::Dynamics { word, .. }) =
        plant.difference(&changed, 0.0)
    else {
        panic!("the plants differ");
    };
    assert_eq!(mismatch["events"].as_array().unwrap().len(), word.len());
    assert_eq!(mismatch["step"], word.len() + 1);
    assert!(plant.interface().variable(mismatch["variable"].as_str().unwrap()).is_some());
}

#[test]
fn wrong_usage_gives_status_2() {
    let desk = Desk::new();
    for (line, words) in [
        ("learn -o m.json", "--sim"),
        ("learn --sim @plant.json", "--output"),
        ("learn --sim @plant.json -o m.json --noise 2", "from 0 to below 1"),
        ("learn --sim @plant.json -o missing/m.json", "missing"),
        ("check absent.json --sim @plant.json", "absent.json"),
    ] {
        let (_, err) = desk.call(line, 2);
        assert!(err.contains(words), "{line}: {err}");
    }
}

#[test]
fn learn_ends_with_the_verdict_and_its_status() {
    let desk = Desk::new();
    fs::write(desk.0.path().join("loop.json"), fixture("f1tenth").to_json()).unwrap();
    for (bound, verdict, status) in [(100.0, "holds", 0), (0.5, "fails", 1)] {
        let line = format!("learn --sim @loop.json --unsafe y>={bound} --steps 8 --json -o m.json");
        let summary: Value = serde_json::from_str(&desk.call(&line, status).0).unwrap();
        assert_eq!((&summary["verdict"], &summary["replay"]), (&verdict.into(), &"agrees".into()));
    }
}

#[test]
fn a_question_for_an_export_leaves_the_status_of_learn_alone() {
    let (out, _) =
        Desk::new().call("learn --sim @plant.json --unsafe x1>=0 --steps 2 -o m.smt2", 0);
    assert!(out.ends_with("Wrote m.smt2.\n"), "{out}");
}
