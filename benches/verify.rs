//! How near and how fast `verify` bounds the growth of published sets, and its time beside z3's on
//! the SMT-LIB export of the same question. Needs `bash` and `z3`.

#![allow(clippy::print_stdout, reason = "a benchmark reports")]

use std::fs;
use std::process::Command;

use cpu_time::ProcessTime;
use serde::Deserialize;
use switchlearn::exporters::{ExportOptions, Exporter, SmtLib};
use switchlearn::model::{
    Assumption, Expression, Model, Outcome, Property, Question, Region, Verdict,
};
use switchlearn::verify::Verifier;

const PLANTS: [(&str, usize); 4] =
    [("paper_square", 12), ("paper_plant", 12), ("boost", 20), ("f1tenth", 14)];
const Z3_SECONDS: f64 = 10.0;

#[derive(Deserialize)]
struct Answer {
    model: String,
    assume: Option<String>,
    growth: f64,
}

fn main() {
    growth();
    against_z3();
}

fn read(path: &str) -> String {
    fs::read_to_string(format!("{}/fixtures/{path}.json", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The verdict, and the processor's seconds.
fn timed(model: &Model, property: &Property, question: &Question) -> (Verdict, f64) {
    let began = ProcessTime::now();
    (Verifier::new().verify(model, property, question).unwrap(), began.elapsed().as_secs_f64())
}

fn growth() {
    println!("| set | assumption | verdict | gap | seconds |\n|---|---|---|---|---|");
    for Answer { model: name, assume, growth } in
        serde_json::from_str::<Vec<_>>(&read("stability/answers")).unwrap()
    {
        let model = Model::from_json(&read(&format!("stability/{name}"))).unwrap();
        let assumption =
            assume.iter().map(|text| Assumption::parse(text, model.interface()).unwrap());
        let (verdict, seconds) =
            timed(&model, &Property::Stable, &assumption.fold(Question::new(), Question::assuming));
        let (lower, upper) = (verdict.lower.unwrap(), verdict.upper.unwrap());
        assert!(upper >= growth, "{name}: the bound is below a known cycle");
        let (assume, outcome) = (assume.unwrap_or_default(), verdict.outcome.name());
        println!(
            "| `{name}` | {assume} | {outcome} | {:.1e} | {seconds:.3} |",
            upper / lower - 1.0
        );
    }
}

fn against_z3() {
    println!(
        "\n| plant | steps | verdict | z3, s | verify, ms | ratio |\n|---|---|---|---|---|---|"
    );
    for (name, steps) in PLANTS {
        let (model, question) = (
            Model::from_json(&read(&format!("plants/{name}"))).unwrap(),
            Question::new().with_steps(steps),
        );
        let (interface, variable) = (model.interface(), &model.interface().variables()[0]);
        let peak = timed(
            &model,
            &Property::Peak(Expression::parse(variable, interface).unwrap()),
            &question,
        )
        .0
        .lower
        .unwrap();
        for (factor, outcome, answer) in
            [(0.99, Outcome::Fails, "sat"), (1.1, Outcome::Holds, "unsat")]
        {
            let region =
                Region::parse(&format!("{variable} >= {:.3e}", factor * peak), interface).unwrap();
            let (verdict, ours) = timed(&model, &Property::Unsafe(region.clone()), &question);
            assert_eq!(verdict.outcome, outcome);
            let theirs =
                z3(&model, &ExportOptions::new().with_steps(steps).with_unsafe(region), answer);
            let (over, theirs) = theirs.map_or(("> ", Z3_SECONDS), |seconds| ("", seconds));
            println!(
                "| `{name}` | {steps} | {} | {over}{theirs:.2} | {:.1} | {over}{:.0} |",
                outcome.name(),
                1e3 * ours,
                theirs / ours
            );
        }
    }
}

/// The processor's seconds that z3 takes to give `answer`, unless that is past the limit.
fn z3(model: &Model, options: &ExportOptions, answer: &str) -> Option<f64> {
    let mut script = tempfile::NamedTempFile::new().unwrap();
    SmtLib.export(model, options, &mut script).unwrap();
    let command = format!("ulimit -t {Z3_SECONDS}; TIMEFORMAT=%U; time z3 \"$0\"");
    let output = Command::new("bash").args(["-c", &command]).arg(script.path()).output().unwrap();
    assert_ne!(output.status.code(), Some(127), "z3 is not installed");
    let said = String::from_utf8(output.stdout).unwrap();
    assert_eq!(said.lines().next()?, answer);
    String::from_utf8(output.stderr).unwrap().lines().last()?.parse().ok()
}
