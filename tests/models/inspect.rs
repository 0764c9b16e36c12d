use serde_json::json;

use crate::Desk;

#[test]
fn the_facts_are_there_for_scripts() {
    let facts = Desk::new().json("inspect partial.json --json", 0);
    assert_eq!(facts["locations"], 2);
    assert_eq!(facts["unknown_words"], json!([["go", "go"]]));
    assert_eq!(
        facts["modes"][1],
        json!({
            "name": "fast", "a": [[0.25]], "c": [0.0], "locations": 1, "shortest_word": ["go"],
            "eigenvalues": [[0.25, 0.0]], "spectral_radius": 0.25, "evidence": null,
        })
    );
}

#[test]
fn each_mode_has_its_shortest_word() {
    let [said, _] = Desk::new().call("inspect paper_plant.json", 0);
    let words = said.lines().filter_map(|line| line.strip_prefix("  shortest word"));
    assert_eq!(Vec::from_iter(words.map(str::trim)), ["(no events)", "ideal", "ideal,ideal,ideal"]);
}

#[test]
fn names_cannot_steer_the_terminal() {
    let desk = Desk::new();
    desk.edit("partial.json", "fast", r"\u001b[2Jfast");
    assert!(desk.call("inspect edited.json", 0)[0].contains("Mode  [2Jfast\n"));
}
