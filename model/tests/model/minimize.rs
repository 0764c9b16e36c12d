use std::collections::HashSet;

use proptest::prelude::*;
use switchlearn_model::Position;

use crate::{PARTIAL, edited, output, random, read, words};

#[test]
fn equal_modes_merge_but_an_unknown_transition_keeps_locations_apart() {
    let alike = edited(PARTIAL, "0.25", "0.5");
    let minimal = read(&alike).minimized();
    assert_eq!((minimal.modes().len(), minimal.location_names().len()), (1, 2));

    let complete = edited(&alike, r#"{"stop": "q0"}"#, r#"{"go": "q0", "stop": "q0"}"#);
    assert_eq!(read(&complete).minimized().location_names(), ["q0"]);
}

proptest! {
    #![proptest_config(random::seeded(300))]

    #[test]
    fn the_minimum_runs_every_word_alike(model in random::logic()) {
        let minimal = model.minimized();
        for word in words(&model, 7) {
            prop_assert_eq!(output(&minimal, &word), output(&model, &word));
        }
        prop_assert_eq!(minimal.minimized(), minimal);
    }

    #[test]
    fn some_word_reaches_each_location_and_some_word_tells_each_two_apart(model in random::logic()) {
        let minimal = model.minimized();
        let (automaton, suffixes) = (minimal.automaton(), words(&minimal, 5));
        let mut futures = HashSet::new();
        for location in automaton.locations() {
            let Some(word) = automaton.shortest_words().to(location) else {
                // A model has at least one location, even if no first event is known.
                prop_assert_eq!(automaton.locations().len(), 1);
                continue;
            };
            prop_assert_eq!(automaton.walk(automaton.origin(), &word), Some(Position::At(location)));
            let future = suffixes.iter().map(|suffix| {
                let end = automaton.walk(location.into(), suffix)?.location()?;
                minimal.mode_at(end).apply(&[1.0]).next().map(f64::to_bits)
            });
            prop_assert!(futures.insert(Vec::from_iter(future)));
        }
    }

    #[test]
    fn the_minimum_is_a_valid_model(model in random::logic()) {
        let minimal = model.minimized();
        prop_assert_eq!(read(&minimal.to_json()), minimal);
    }
}
