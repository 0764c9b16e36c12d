use proptest::prelude::*;
use switchlearn_exporters::{Dot, SpaceEx};
use switchlearn_model::Model;

use super::Bench;
use crate::{KINDS, fixture, plain, random};

/// Graphviz writes the graph again in its own order, so the locations may come back in another.
fn through_graphviz(model: &Model) -> Model {
    Dot::read(&Bench::with("m.dot", &plain(&Dot, model)).run("dot -Tdot m.dot")).unwrap()
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_draws_every_kind_and_keeps_the_model() {
    for (_, name, _) in KINDS {
        let model = fixture(name);
        assert_eq!(through_graphviz(&model).minimized(), model.minimized(), "{name}");
    }
}

#[test]
#[ignore = "needs Graphviz"]
fn graphviz_shows_names_as_they_are() {
    let svg = Bench::with("m.dot", &plain(&Dot, &fixture("models/awkward"))).run("dot -Tsvg m.dot");
    for text in [">&lt;b&gt;&quot;on&quot;&lt;/b&gt;<", ">od\\n<", ">ACK+PSH(V,V,1)<"] {
        assert!(svg.contains(text), "{text}: {svg}");
    }
}

proptest! {
    #![proptest_config(random::seeded(60))]

    #[test]
    #[ignore = "needs Graphviz"]
    fn graphviz_parses_any_names(model in prop_oneof![random::anything(), random::extended()]) {
        let canonical = Bench::with("m.dot", &plain(&Dot, &model)).run("nop m.dot");
        prop_assert_eq!(Dot::read(&canonical)?.minimized(), model.minimized());
    }

    #[test]
    #[ignore = "needs xmllint"]
    fn xmllint_keeps_any_model(model in prop_oneof![random::anything(), random::extended()]) {
        let xml = Bench::with("m.xml", &plain(&SpaceEx, &model)).run("xmllint --noblanks m.xml");
        prop_assert_eq!(SpaceEx::read(&xml)?, model);
    }
}
