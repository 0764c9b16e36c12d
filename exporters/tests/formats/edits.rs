//! What is read back follows the file, also after someone has edited it.

use switchlearn_exporters::{Dot, SpaceEx};
use switchlearn_model::Model;

use crate::{edited, export, fixture, fixture_text, plain, question};

const PUMP: &str = "models/event_first";

fn pump_with(old: &str, new: &str) -> Model {
    Model::from_json(&edited(&fixture_text(PUMP), old, new)).unwrap()
}

fn dot_with(old: &str, new: &str) -> Result<Model, String> {
    Dot::read(&edited(&plain(&Dot, &fixture(PUMP)), old, new)).map_err(|error| error.to_string())
}

fn xml_with(old: &str, new: &str) -> Result<Model, String> {
    let pump = fixture(PUMP);
    let xml = export(&SpaceEx, &pump, &question(&pump, 5, "level > 3"));
    SpaceEx::read(&edited(&xml, old, new)).map_err(|error| error.to_string())
}

#[test]
fn a_number_is_followed_wherever_it_is_edited() {
    let wanted = Ok(pump_with("[[0.5]]", "[[0.75]]"));
    assert_eq!(dot_with("[0.5] x", "[0.75] x"), wanted);
    assert_eq!(dot_with("a=\"0.5\"", "a=\"0.75\""), wanted);
    assert_eq!(xml_with("0.5*level", "0.75*level"), wanted);
    assert_eq!(xml_with("0.5*level", "level - level/4"), wanted);
}

#[test]
fn a_label_and_an_attribute_that_disagree_are_refused() {
    let dot = edited(&plain(&Dot, &fixture(PUMP)), "[0.5] x", "[0.6] x");
    let error = Dot::read(&edited(&dot, "a=\"0.5\"", "a=\"0.7\"")).unwrap_err();
    assert!(error.to_string().contains("the label has 0.6 where a, b or c has 0.7"), "{error}");
}

#[test]
fn a_redirected_transition_is_followed() {
    let wanted = Ok(pump_with(r#""fill": "hot""#, r#""fill": "pumping""#));
    assert_eq!(dot_with("pumping -> hot", "pumping -> pumping"), wanted);
    assert_eq!(xml_with(r#"source="1" target="3""#, r#"source="1" target="1""#), wanted);
}

#[test]
fn a_deleted_edge_becomes_unknown() {
    assert_eq!(dot_with("pumping -> hot", "// "), Ok(pump_with(r#""fill": "hot", "#, "")));
}

#[test]
fn an_edited_model_no_longer_claims_its_tests() {
    let learned = fixture("models/version1");
    for model in [
        Dot::read(&edited(&plain(&Dot, &learned), "a=\"0.9 ", "a=\"0.8 ")).unwrap(),
        SpaceEx::read(&edited(&plain(&SpaceEx, &learned), "0.9*i", "0.8*i")).unwrap(),
    ] {
        let evidence = model.evidence().unwrap();
        assert_eq!((evidence.tests_passed, evidence.findings.len()), (0, 0));
        assert!(model.warnings().iter().any(|warning| warning.contains("was edited")));
        assert_eq!(model.modes()[0].evidence(), None);
        assert_eq!(model.modes()[1], learned.modes()[1]);
    }
}

#[test]
fn dot_that_is_no_model_is_refused() {
    for (old, new, problem) in [
        ("pumping -> hot [label=\"fill\"]", "pumping -> hot [label=\"drain\"]", "nondeterministic"),
        (
            "pumping -> hot [label=\"fill\"]",
            "pumping -> hot [label=\"flil\"]",
            "none of the events",
        ),
        ("pumping -> hot", "pumping -> cold", "the node cold needs a label"),
        ("hot\\nfilling", "hot\\nboiling", "which the legend lacks"),
        ("a=\"0.5\"", "a=\"0.5 1\"", "a needs 1 rows of 1"),
        ("a=\"0.5\"", "a=\"NaN\"", "not a finite number"),
        ("switchlearn=", "comment=", "only DOT that switchlearn wrote"),
        ("\\\"version\\\":1", "\\\"version\\\":3", "upgrade"),
    ] {
        let error = dot_with(old, new).unwrap_err();
        assert!(error.contains(problem), "{new}: {error}");
    }
}

#[test]
fn spaceex_that_is_no_model_is_refused_with_the_construct() {
    for (old, new, problem) in [
        ("clk &gt;= 1 ", "clk &gt;= 1 &amp; level &gt;= 2 ", "level >= 2 depends on the state"),
        ("clk &lt;= 1<", "clk &lt;= 1 &amp; level &lt;= 2<", "level <= 2 depends on the state"),
        ("clk &gt;= 1 ", "clk &gt;= 0.5 ", "it opens at 0.5"),
        ("0.5*level", "level*level", "not linear"),
        ("0.5*level", "0.5*level + k", "depends on k"),
        ("level' == 0.5*level", "level' &lt;= 0.5*level", "is not an equation"),
        ("<flow>level' == 0 &amp; ", "<flow>", "a free input"),
        ("<flow>level' == 0 ", "<flow>level' == 1 ", "cannot be represented"),
        ("dynamics=\"any\"", "dynamics=\"const\"", "a symbolic constant"),
        ("</component>", "<bind component=\"a\" as=\"b\"/></component>", "a network"),
        ("<label>drain</label>", "<label>fill</label>", "nondeterministic"),
        ("<label>drain</label>", "", "has no event"),
        // The counter would then decide the switching, or the step.
        ("k' == k + 1", "k' == k + 2", "counter"),
        ("k' == 0</flow>", "k' == 1</flow>", "counter"),
        ("target=\"3\"", "target=\"9\"", "no location's id"),
    ] {
        let error = xml_with(old, new).unwrap_err();
        assert!(error.starts_with("line ") && error.contains(problem), "{new}: {error}");
    }
}

#[test]
fn a_bound_on_the_counter_of_one_transition_only_is_refused() {
    let pump = fixture(PUMP);
    let xml = export(&SpaceEx, &pump, &question(&pump, 5, "level > 3"));
    let error = SpaceEx::read(&xml.replacen("k &lt;= 4", "k &lt;= 1", 1)).unwrap_err();
    assert!(error.to_string().contains("counter"), "{error}");
}

#[test]
fn someone_elses_bouncing_ball_is_refused_for_switching_on_its_state() {
    let ball = r#"<sspaceex version="0.2" math="SpaceEx"><component id="ball">
        <param name="h" type="real" dynamics="any"/><param name="v" type="real" dynamics="any"/>
        <location id="1" name="falling">
          <invariant>h &gt;= 0</invariant><flow>h' == v &amp; v' == -9.81</flow>
        </location></component></sspaceex>"#;
    assert_eq!(
        SpaceEx::read(ball).unwrap_err().to_string(),
        "line 3: the invariant of falling cannot be represented: h >= 0 depends on the state, \
         and here only events may decide the switching"
    );
}
