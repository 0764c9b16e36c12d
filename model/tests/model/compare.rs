use proptest::prelude::*;
use switchlearn_model::{Difference, Model};

use crate::{PARTIAL, SQUARE, edited, output, random, read, words};

/// The word of the difference, spelled out.
fn told_apart_by(left: &Model, right: &Model, tolerance: f64) -> Option<String> {
    left.difference(right, tolerance).map(|difference| match difference {
        Difference::Dynamics { word, .. } | Difference::Unknown { word, .. } => {
            left.interface().spell(&word)
        }
        other => format!("{other:?}"),
    })
}

/// Two variables: `first` runs once, and `then` ever after.
fn two_phases(first: &str, then: &str) -> Model {
    read(&format!(
        r#"{{"format": "switchlearn-model", "version": 1, "variables": ["x", "y"], "events": ["e"],
        "modes": [{{"name": "first", "a": {first}}}, {{"name": "then", "a": {then}}}],
        "locations": [{{"name": "p", "mode": "first", "next": {{"e": "q"}}}},
                      {{"name": "q", "mode": "then", "next": {{"e": "q"}}}}],
        "initial": "p"}}"#
    ))
}

#[test]
fn a_changed_entry_is_found_with_its_variable_and_size() {
    let changed = read(&edited(SQUARE, "[1.6, 0.1]", "[1.6, 0.101]"));
    let Some(Difference::Dynamics { word, variable, size, .. }) =
        read(SQUARE).difference(&changed, 1e-4)
    else {
        panic!("no difference in the dynamics")
    };
    assert_eq!((changed.interface().spell(&word).as_str(), variable), ("e1", 1));
    assert!((size - 1e-3).abs() < 1e-15);
    assert_eq!(read(SQUARE).difference(&changed, 2e-3), None);
}

#[test]
fn an_error_bound_excuses_only_what_it_covers() {
    let learned = |entry: &str| {
        let evidence = r#""evidence": {"error_bound": 0.01, "rank": 1, "samples": 9}"#;
        read(&edited(PARTIAL, "[[0.25]]", &format!("[[{entry}]], {evidence}")))
    };
    assert_eq!(told_apart_by(&read(PARTIAL), &learned("0.259"), 0.0), None);
    assert_eq!(told_apart_by(&learned("0.259"), &read(PARTIAL), 0.0), None);
    assert_eq!(told_apart_by(&read(PARTIAL), &learned("0.261"), 0.0).unwrap(), "go");
}

#[test]
fn variables_and_events_are_matched_by_name() {
    let swapped = edited(SQUARE, r#"["e1", "e2"]"#, r#"["e2", "e1"]"#);
    let mut swapped = edited(&swapped, r#"["x1", "x2"]"#, r#"["x2", "x1"]"#);
    assert!(read(SQUARE).difference(&read(&swapped), 0.0).is_some());
    for (old, new) in [
        ("[[1, 0.3], [0.7, 1.2]]", "[[1.2, 0.7], [0.3, 1]]"),
        ("[[0.4, 0.8], [-0.7, 0.6]]", "[[0.6, -0.7], [0.8, 0.4]]"),
        ("[[1.2, 0.7], [1.6, 0.1]]", "[[0.1, 1.6], [0.7, 1.2]]"),
    ] {
        swapped = edited(&swapped, old, new);
    }
    assert_eq!(read(SQUARE).difference(&read(&swapped), 0.0), None);
}

#[test]
fn another_interface_is_a_difference() {
    for (old, new, part) in [
        (r#"["x1", "x2"]"#, r#"["x1", "y"]"#, "variables"),
        (r#"["e1", "e2"]"#, r#"["e1", "e2", "e3"]"#, "events"),
        (r#""step": 1.0"#, r#""step": 1.001"#, "step"),
        (r#""initial": "q0""#, r#""initial": {"e1": "q0"}"#, "initial"),
    ] {
        let difference = read(SQUARE).difference(&read(&edited(SQUARE, old, new)), 1.0);
        assert!(matches!(difference, Some(Difference::Interface(text)) if text.starts_with(part)));
    }
}

#[test]
fn modes_need_agree_only_on_states_that_can_arrive() {
    let erase_y = "[[1, 0], [0, 0]]";
    let left = two_phases(erase_y, "[[2, 5], [0, 1]]");
    assert_eq!(told_apart_by(&left, &two_phases(erase_y, "[[2, 7], [0, 3]]"), 0.0), None);

    // Here the first `then` brings y back, so the second one shows the difference.
    let left = two_phases(erase_y, "[[2, 5], [1, 1]]");
    assert_eq!(told_apart_by(&left, &two_phases(erase_y, "[[2, 7], [1, 1]]"), 0.0).unwrap(), "e,e");
}

#[test]
fn a_noisy_model_of_a_singular_system_matches_it_from_either_side() {
    let evidence = r#""evidence": {"error_bound": 1e-5, "rank": 2, "samples": 9}"#;
    let truth = two_phases("[[1, 0], [0, 0]]", "[[2, 5], [0, 1]]");
    let learned = two_phases(&format!("[[1, 0], [2e-6, 1e-6]], {evidence}"), "[[2, 0], [0, 0]]");
    assert_eq!(told_apart_by(&truth, &learned, 0.0), None);
    assert_eq!(told_apart_by(&learned, &truth, 0.0), None);
}

#[test]
fn a_huge_entry_does_not_hide_a_difference_in_another_variable() {
    let keep = "[[1, 0], [0, 1]]";
    let (left, right) = ("[[1e15, 0], [0, 0.5]]", "[[1e15, 0], [0, 0.9]]");
    assert_eq!(told_apart_by(&two_phases(keep, left), &two_phases(keep, right), 0.0).unwrap(), "e");
}

#[test]
fn a_variable_that_shrinks_a_lot_has_not_vanished() {
    let shrink_y = "[[1, 0], [0, 1e-13]]";
    let (left, right) = ("[[1, 0], [0, 1e13]]", "[[1, 0], [0, 2e13]]");
    let (left, right) = (two_phases(shrink_y, left), two_phases(shrink_y, right));
    assert_eq!(told_apart_by(&left, &right, 0.0).unwrap(), "e");
}

proptest! {
    #![proptest_config(random::seeded(500))]

    #[test]
    fn the_word_is_a_shortest_one_that_tells_them_apart(left in random::logic(), right in random::logic()) {
        prop_assume!(left.interface() == right.interface());
        let differs = |word: &[_]| output(&left, word) != output(&right, word);
        // Two automata of n and m locations that differ do so within n + m events.
        let shortest = words(&left, 10).into_iter().find(|word| differs(word));
        match left.difference(&right, 0.0) {
            Some(Difference::Dynamics { word, .. } | Difference::Unknown { word, .. }) => {
                prop_assert!(differs(&word));
                prop_assert_eq!(Some(word.len()), shortest.map(|word| word.len()));
            }
            other => prop_assert_eq!((other, shortest), (None, None)),
        }
    }

    #[test]
    fn a_model_is_the_same_as_its_minimum(model in random::anything()) {
        prop_assert_eq!(model.difference(&model.minimized(), 0.0), None);
    }
}
