//! Flows from matrix logarithms.

use proptest::prelude::*;
use switchlearn_exporters::{ExportOptions, Exporter, Region, SpaceEx};
use switchlearn_model::{Interval, Model};

use crate::{edited, export, one_mode, question, random};

fn continuous() -> ExportOptions {
    ExportOptions::new().with_continuous(true)
}

/// The rows of `[F g]` as the file has them.
fn flow(model: &Model) -> [[f64; 3]; 2] {
    // From rest and for one step, the variables have the sizes of the constants, and keep their units.
    let options = continuous().with_steps(1).with_init(vec![Interval::new(0.0, 0.0); 2]);
    let xml = export(&SpaceEx, model, &options);
    let mut equations = xml.split_once("<flow>").unwrap().1.split(" &amp; ");
    [(); 2].map(|()| {
        let condition = equations.next().unwrap().replace('\'', "");
        let region = Region::parse(&condition, model.interface()).unwrap();
        let mut row = [0.0; 3];
        for term in &region.clauses().next().unwrap()[0].right {
            row[term.variable.unwrap_or(2)] += term.coefficient;
        }
        row
    })
}

/// Half a second of the flow by the classical Runge-Kutta method, which knows no exponential.
fn integrate(flow: [[f64; 3]; 2], mut x: [f64; 2]) -> [f64; 2] {
    let h = 0.5 / 2000.0;
    let slope = |x: [f64; 2]| flow.map(|[a, b, c]| a * x[0] + b * x[1] + c);
    let along = |x: [f64; 2], k: [f64; 2], h: f64| [x[0] + h * k[0], x[1] + h * k[1]];
    for _ in 0..2000 {
        let k1 = slope(x);
        let k2 = slope(along(x, k1, h / 2.0));
        let k3 = slope(along(x, k2, h / 2.0));
        let k4 = slope(along(x, k3, h));
        x = along(x, [0, 1].map(|i| k1[i] + 2.0 * k2[i] + 2.0 * k3[i] + k4[i]), h / 6.0);
    }
    x
}

#[track_caller]
fn assert_flow_makes_the_step(model: &Model) {
    let (flow, mode) = (flow(model), &model.modes()[0]);
    for x in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]] {
        let got = integrate(flow, x);
        for ((got, wanted), row) in got.into_iter().zip(mode.apply(&x)).zip(mode.rows()) {
            let size = 1.0 + row[0].abs() + row[1].abs();
            assert!((got - wanted).abs() < 1e-10 * size, "{got}, not {wanted}: {flow:?}");
        }
    }
}

fn refusal(a: &str) -> String {
    SpaceEx.write(&one_mode(a, "[0, 0]"), &continuous(), &mut Vec::new()).unwrap_err().to_string()
}

#[test]
fn a_falling_body_gets_its_own_equations_back() {
    let flow = flow(&one_mode("[[1, 0.5], [0, 1]]", "[-1.25, -5]"));
    let wanted = [[0.0, 1.0, 0.0], [0.0, 0.0, -10.0]];
    let gaps = flow.as_flattened().iter().zip(wanted.as_flattened()).map(|(f, w)| (f - w).abs());
    assert!(gaps.fold(0.0, f64::max) < 1e-13, "{flow:?}");
}

#[test]
fn hard_matrices_get_flows_that_make_their_steps() {
    for a in [
        "[[1, 0], [0, 1]]",
        "[[0, -1], [1, 0]]",
        "[[-0.9, -0.01], [0.01, -0.9]]",
        "[[0.5, 1], [0, 0.5]]",
        "[[1e-6, 0], [0, 2]]",
        "[[0.9, 1e6], [-1e-7, 0.8]]",
    ] {
        assert_flow_makes_the_step(&one_mode(a, "[0.3, -2]"));
    }
}

#[test]
fn a_mode_without_a_logarithm_is_named_with_its_eigenvalue() {
    assert!(
        refusal("[[-0.5, 0], [0, 2]]")
            .starts_with("mode only has no flow: it has the negative eigenvalue -0.5,")
    );
    assert!(
        refusal("[[1, 2], [2, 4]]").starts_with("mode only has no flow: it has the eigenvalue 0,")
    );
}

#[test]
fn an_edited_flow_is_exponentiated() {
    let xml = export(&SpaceEx, &one_mode("[[1, 0], [0, 1]]", "[0, 0]"), &continuous());
    let model = SpaceEx::read(&edited(&xml, "<flow>x' == 0 ", "<flow>x' == -2*x + 4 ")).unwrap();
    let x: Vec<_> = model.modes()[0].apply(&[1.0, 7.0]).collect();
    assert!((x[0] - (2.0 - (-1.0_f64).exp())).abs() < 1e-14 && x[1] == 7.0, "{x:?}");
}

#[test]
fn a_flow_that_is_edited_to_rest_is_the_identity() {
    let xml = export(&SpaceEx, &one_mode("[[1, 0], [0, 1]]", "[1, 0]"), &continuous());
    let start = xml.find("<flow>").unwrap();
    let flow = &xml[start..start + xml[start..].find(" &amp;").unwrap()];
    let model = SpaceEx::read(&edited(&xml, flow, "<flow>x' == 0")).unwrap();
    assert_eq!(model, one_mode("[[1, 0], [0, 1]]", "[0, 0]"));
}

#[test]
fn each_variable_and_limit_is_scaled_to_its_size() {
    let model = one_mode("[[1, 1e-8], [0, 1]]", "[0, 0]");
    let init = vec![Interval::new(0.0, 0.0), Interval::new(1e5, 2e5)];
    let options = question(&model, 1, "1e-9*x >= 1.5e-12").with_init(init).with_continuous(true);
    let config = export(SpaceEx.companion().unwrap(), &model, &options);
    assert!(config.contains("x_scaled is \"x\" in units of 0.001953125"), "{config}");
    assert!(config.contains("y_scaled >= 0.762939453125 & y_scaled <= 1.52587890625"), "{config}");
    assert!(config.contains("forbidden = \"1.073741824*x_scaled >= 0.824633720832\""), "{config}");

    let xml = export(&SpaceEx, &model, &options);
    assert_eq!(SpaceEx::read(&xml).as_ref(), Ok(&model));
    // The first release must refuse the file, rather than take the scaled numbers for the model's.
    assert!(xml.contains("\"version\":2"));
    let twice =
        SpaceEx::read(&edited(&xml, "x_scaled' == 1.34217728", "x_scaled' == 2.68435456")).unwrap();
    let gain = twice.modes()[0].rows().next().unwrap()[1];
    assert!((gain / 2e-8 - 1.0).abs() < 1e-9, "{gain}");
}

#[test]
fn a_unit_allows_for_growth_and_too_much_is_warned_of() {
    let model = one_mode("[[4, 0], [0, 1]]", "[0, 0]");
    let options = |steps| continuous().with_steps(steps);
    assert!(export(&SpaceEx, &model, &options(15)).contains("\"x\" in units of 1048576"));
    assert!(SpaceEx.caveats(&model, &options(20)).is_empty());
    assert!(export(&SpaceEx, &model, &options(21)).contains("Warning: \"x\" grows by more than"));
}

#[test]
fn a_very_long_step_is_scaled_too() {
    let model = Model::from_json(&edited(
        &one_mode("[[0.5, 0], [0, 1]]", "[0, 0]").to_json(),
        "\"step\": 0.5",
        "\"step\": 1e8",
    ))
    .unwrap();
    let xml = export(&SpaceEx, &model, &continuous());
    assert!(
        xml.contains("Time is in units of 67108864 s") && xml.contains("clk &lt;= 1.49"),
        "{xml}"
    );
    assert_eq!(SpaceEx::read(&xml), Ok(model));
}

proptest! {
    #![proptest_config(random::seeded(200))]

    #[test]
    fn a_random_flow_makes_its_step(a in [[-2.0..2.0, -2.0..2.0], [-2.0..2.0, -2.0..2.0_f64]]) {
        let (trace, determinant) = (a[0][0] + a[1][1], a[0][0] * a[1][1] - a[0][1] * a[1][0]);
        let discriminant = trace * trace - 4.0 * determinant;
        let text = format!("{a:?}");
        if discriminant < -0.1 || (determinant > 0.1 && trace > 0.0) {
            assert_flow_makes_the_step(&one_mode(&text, "[1, -1]"));
        } else if determinant < 0.0 {
            prop_assert!(refusal(&text).contains("negative eigenvalue"));
        }
    }
}
