//! `--unsafe`, `--init` and `--steps`.

use switchlearn_exporters::{ExportOptions, Exporter, Region, SmtLib, SpaceEx, Term, parse_box};
use switchlearn_model::{Interface, Interval};

use crate::{export, fixture, question};

fn interface() -> Interface {
    Interface::new(["a", "b", "der(a)", "a-b", "r[1,2]", "2"], ["e"]).unwrap()
}

/// The condition as the clauses that it stands for, with variables by their position.
fn meaning(text: &str) -> Result<String, String> {
    let region = Region::parse(text, &interface()).map_err(|error| error.to_string())?;
    let sum = |terms: &[Term]| {
        let term = |term: &Term| match term.variable {
            Some(index) => format!("{}v{index}", term.coefficient),
            None => term.coefficient.to_string(),
        };
        Vec::from_iter(terms.iter().map(term)).join(" ")
    };
    let clauses = region.clauses().map(|clause| {
        let spelled =
            clause.iter().map(|c| [&sum(&c.left), c.relation.symbol(), &sum(&c.right)].concat());
        Vec::from_iter(spelled).join(" & ")
    });
    Ok(Vec::from_iter(clauses).join(" | "))
}

#[test]
fn conditions_mean_what_they_say() {
    for (text, wanted) in [
        ("a + 3*b >= 3", "1v0 3v1>=3"),
        ("-(a - b*4)/8 < -1e-3", "-0.125v0 0.5v1<-0.001"),
        ("a>1|a<0&b==0", "1v0>1 | 1v0<0 & 1v1==0"),
        ("(a>1 || a<0) && b=0", "1v0>1 & 1v1==0 | 1v0<0 & 1v1==0"),
        ("-1 <= der(a) ≤ .5", "-1<=1v2 & 1v2<=0.5"),
        ("r[1,2] > \"a-b\" + \"2\"", "1v4>1v3 1v5"),
        ("a - b > 0", "1v0 -1v1>0"),
    ] {
        assert_eq!(meaning(text).as_deref(), Ok(wanted), "{text}");
    }
}

#[test]
fn what_is_no_linear_condition_is_refused() {
    for (text, problem) in [
        ("", "at the end: expected a number or a variable"),
        ("a", "a comparison is missing"),
        ("c > 1", "the variables are \"a\", \"b\""),
        ("a*b > 1", "not linear"),
        ("1/a > 1", "not linear"),
        ("3a > 1", "write a product as 2*x"),
        ("a > 1,5", "expected an operator"),
        ("a != 1", "at \"a != 1\""),
        ("a/0 > 1", "not finite"),
        ("a > 1e999", "finite number"),
        ("(a > 1", "closing parenthesis"),
        ("(a > 1) + 1 > 0", "used as a number"),
        ("a-b > 0", "two ways"),
        ("a > 2", "two ways"),
        (&"(".repeat(100_000), "nested more than"),
        (&["(a>0|b>0)"; 40].join("&"), "more than the limit"),
        // Each copy of a long sum counts, not only each inequality.
        (
            &format!("{}a>0&{}", "a+".repeat(50_000), ["(a>0|b>0)"; 9].join("&")),
            "more than the limit",
        ),
    ] {
        let error = meaning(text).unwrap_err();
        assert!(error.contains(problem), "{text:.40}: {error}");
    }
}

#[test]
fn a_box_changes_only_the_variables_that_it_names() {
    let intervals = parse_box("r[1,2] = -3..-2.5, a=1e3", &interface()).unwrap();
    assert_eq!(intervals[0], Interval::new(1000.0, 1000.0));
    assert_eq!(intervals[1], Interval::new(-1.0, 1.0));
    assert_eq!(intervals[4], Interval::new(-3.0, -2.5));
    for (text, problem) in [
        ("a=1..0", "empty"),
        ("a=1,a=2", "twice"),
        ("c=1", "the variables are"),
        ("a=1;b=2", "a comma"),
        ("a=0...5", "two ways"),
    ] {
        let error = parse_box(text, &interface()).unwrap_err().to_string();
        assert!(error.contains(problem), "{text}: {error}");
    }
}

#[test]
fn every_file_warns_of_a_question_beyond_the_range() {
    let motor = fixture("exports/driven");
    let inside = question(&motor, 2, "speed > 9");
    let wide = |count| vec![Interval::new(0.0, 5.0); count];
    let starts = inside.clone().with_init([wide(1), vec![Interval::new(0.0, 0.0)]].concat());
    let inputs = inside.clone().with_question(inside.question().clone().with_input_range(wide(2)));
    for format in [&SmtLib as &dyn Exporter, &SpaceEx, SpaceEx.companion().unwrap()] {
        assert!(!export(format, &motor, &inside).contains("Warning"));
        for (options, beyond) in
            [(&starts, "speed=0..5 against 0..1"), (&inputs, "volts=0..5 against -1..2")]
        {
            let file = export(format, &motor, options);
            assert!(
                file.lines().any(|line| line.contains("Warning") && line.contains(beyond)),
                "{file}"
            );
        }
    }
}

#[test]
fn a_question_that_is_incomplete_or_foreign_is_refused_before_there_is_a_model() {
    let (pump, square) = (fixture("models/event_first"), fixture("plants/paper_square"));
    let refusal = |format: &dyn Exporter, options: ExportOptions| {
        format.check(pump.interface(), &options).unwrap_err().to_string()
    };
    assert!(refusal(&SmtLib, ExportOptions::new().with_steps(3)).contains("--unsafe"));
    assert!(refusal(&SmtLib, question(&square, 3, "x1 > 0")).contains("other variables"));
    assert!(refusal(&SpaceEx, ExportOptions::new().with_steps(usize::MAX)).contains("limit"));
    assert!(refusal(&SpaceEx, ExportOptions::new().with_init(Vec::new())).contains("do not fit"));
}
