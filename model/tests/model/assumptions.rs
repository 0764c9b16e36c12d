use switchlearn_model::{Assumption, EventId, Interface, Interval, Monitor, Product, Question};

use crate::{PARTIAL, read, words};

fn monitor(text: &str, interface: &Interface) -> Monitor {
    let assumption = Assumption::parse(text, interface).unwrap();
    assert_eq!(assumption.spell(interface), text);
    Monitor::new(&[assumption], interface).unwrap()
}

#[test]
fn a_monitor_allows_just_the_words_that_its_assumption_does() {
    let model = read(PARTIAL);
    let (interface, words) = (model.interface(), words(&model, 9));
    let stops = |events: &[EventId]| events.iter().filter(|event| event.index() == 1).count();
    for (count, window) in (1..7).flat_map(|window| (0..=window).map(move |count| (count, window)))
    {
        let within = monitor(&format!("at most {count} stop in {window}"), interface);
        let in_a_row = monitor(&format!("at most {count} stop in a row"), interface);
        for word in &words {
            let fullest =
                (0..word.len()).map(|at| stops(&word[at..word.len().min(at + window)])).max();
            assert_eq!(within.allows(word), fullest.unwrap_or(0) <= count);
            assert_eq!(in_a_row.allows(word), word.windows(count + 1).all(|it| stops(it) <= count));
        }
    }
    let (never, banned) =
        (monitor("never go,go,stop,go", interface), interface.parse_word("go,go,stop,go").unwrap());
    assert!(words.iter().all(|word| never.allows(word) == word.windows(4).all(|it| it != banned)));
}

#[test]
fn a_window_needs_no_more_states_than_it_has_fullest_patterns() {
    let model = read(PARTIAL);
    assert_eq!(monitor("at most 2 stop in 5", model.interface()).states(), 10);
    assert_eq!(monitor("at most 99 stop in 100", model.interface()).states(), 100);
}

#[test]
fn names_may_look_like_the_grammar() {
    let interface = Interface::new(["x"], ["log in", "in a row", "a,b"]).unwrap();
    let event = |text| match Assumption::parse(text, &interface).unwrap() {
        Assumption::AtMostIn { event, .. } | Assumption::AtMostInARow { event, .. } => {
            event.index()
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(event(" At most  1 log in in 3 "), 0);
    assert_eq!(event("at most 1 in a row in a row"), 1);
    assert_eq!(event("at most 1 a,b in 2"), 2);
}

#[test]
fn bad_assumptions_are_refused_with_a_remedy() {
    let model = read(PARTIAL);
    for (text, remedy) in [
        ("", "write 'at most"),
        ("never", "write 'at most"),
        ("at most 2 stop", "write 'at most"),
        ("at most two stop in 5", "is no count"),
        ("at most 5 stop in 2", "no fewer than"),
        ("at most 1 halt in 2", "use one of"),
        ("at most 1 go,stop in 2", "name one event"),
    ] {
        let error = Assumption::parse(text, model.interface()).unwrap_err().to_string();
        assert!(error.contains(remedy), "{error}");
    }
}

#[test]
fn a_product_keeps_an_unknown_transition_unless_it_is_assumed_away() {
    let model = read(PARTIAL);
    let unknown = |text| {
        let product = Product::new(model.automaton(), &monitor(text, model.interface())).unwrap();
        (0..product.nodes().len())
            .flat_map(|node| product.edges(node))
            .any(|edge| edge.to.is_none())
    };
    assert_eq!(["never stop", "never go,go", "known"].map(unknown), [true, false, false]);
}

#[test]
fn a_question_beyond_the_range_gets_a_caveat() {
    let caveats =
        |high| Question::new().with_init(vec![Interval::new(0.0, high)]).caveats(&read(PARTIAL));
    assert!(caveats(1.0).is_empty());
    assert!(caveats(2.0)[0].contains("x=0..2 against -1..1"));
}
