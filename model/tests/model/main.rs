//! The model crate from outside.

mod assumptions;
mod compare;
mod json;
mod minimize;
mod random;
mod run;
mod version2;

use switchlearn_model::{EventId, Model};

const SQUARE: &str = include_str!("../../../fixtures/plants/paper_square.json");
const EVENT_FIRST: &str = include_str!("../../../fixtures/models/event_first.json");
const PARTIAL: &str = include_str!("../../../fixtures/models/partial.json");

fn read(json: &str) -> Model {
    Model::from_json(json).unwrap()
}

/// `json` with the one occurrence of `old` replaced.
#[track_caller]
fn edited(json: &str, old: &str, new: &str) -> String {
    assert_eq!(json.matches(old).count(), 1, "{old}");
    json.replace(old, new)
}

/// Every word of the model's events up to `length`, the shortest first.
fn words(model: &Model, length: usize) -> Vec<Vec<EventId>> {
    let longer = |words: &Vec<Vec<EventId>>| {
        let extend = |event| words.iter().map(move |word| [word, &[event][..]].concat());
        Some(model.automaton().events().flat_map(extend).collect())
    };
    std::iter::successors(Some(vec![Vec::new()]), longer).take(length + 1).flatten().collect()
}

/// What a run on `word` shows from a state that every mode of [`random::logic`] moves.
fn output(model: &Model, word: &[EventId]) -> Option<Vec<f64>> {
    model.run(&[1.0], word).ok().map(|states| states.values().to_vec())
}
