//! Runs in the answers of solvers.

use switchlearn_exporters::SmtLib;

use crate::{edited, fixture};

const ANSWER: &str = "sat
(
  (define-fun event.e2@1 () Bool true) (define-fun event.e1@1 () Bool false)
  (define-fun x2@0 () Real (- (/ 1.0 4.0)))
  (define-fun |event.e1@2| () Bool
    true)
  (define-fun x1@0 () Real (/ (- 3) 2))
)";

fn read(answer: &str) -> Result<(Vec<f64>, String), String> {
    let model = fixture("plants/paper_square");
    let witness = SmtLib::read_witness(answer, model.interface()).map_err(|e| e.to_string())?;
    Ok((witness.x0, model.interface().spell(&witness.word)))
}

#[test]
fn both_ways_to_write_a_negative_fraction_are_read() {
    assert_eq!(read(ANSWER), Ok((vec![-1.5, -0.25], "e2,e1".to_owned())));
}

#[test]
fn integers_past_the_largest_double_are_divided() {
    let huge = format!("(/ 3{0}.0 4{0}.0)", "0".repeat(400));
    let (x0, _) = read(&edited(ANSWER, "(/ (- 3) 2)", &huge)).unwrap();
    assert!((x0[0] - 0.75).abs() < 1e-15, "{x0:?}");
}

#[test]
fn an_answer_without_a_whole_run_is_refused() {
    assert!(read("unsat\n").unwrap_err().contains("only \"sat\" comes with a witness"));
    assert!(read("sat\n").unwrap_err().starts_with("x1@0"));
    assert!(read(&ANSWER[..ANSWER.len() - 1]).unwrap_err().contains("cut off"));
    assert!(read(&edited(ANSWER, "e1@2", "e1@3")).unwrap_err().starts_with("event 2"));
}

#[test]
fn yices_writes_equations() {
    let answer = "unsupported\nsat\n(= x1@0 -3/2)\n(= x2@0 (/ (- 1) 4))\n(= event.e2@1 true)";
    assert_eq!(read(answer), Ok((vec![-1.5, -0.25], "e2".to_owned())));
}

#[test]
fn a_replay_takes_the_solvers_branch_only_on_the_edge_of_a_guard() {
    let relay = fixture("exports/guarded");
    let end = |room: &str, cold: bool| {
        let answer = format!(
            "sat (= room@0 {room}) (= outside@0 4) (= event.tick@1 true) (= guard.cold@0 {cold})"
        );
        let witness = SmtLib::read_witness(&answer, relay.interface()).unwrap();
        witness.replay(&relay).unwrap().states.state(1)[0]
    };
    assert_eq!(
        [end("20", true), end("20.00000000000000000001", false), end("21", true)],
        [21.0, 18.0, 18.875]
    );
}
