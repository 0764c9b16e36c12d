//! What guards cannot explain is refused as what it is, and soon.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn::simulator::Simulator;
use switchlearn::{Cause, LearnError, Learner};

use crate::{learn_recorded, system};

#[track_caller]
fn assert_refused(mut simulator: impl Simulator, cause: Cause, words: &str) {
    for seed in 0..3 {
        let outcome = Learner::new().with_seed(seed).with_max_runs(4000).learn(&mut simulator);
        let Err(LearnError::Refused(refusal)) = outcome else { panic!("seed {seed}: {outcome:?}") };
        assert!(refusal.cause() == cause && refusal.to_string().contains(words), "{refusal}");
    }
}

fn either([x, y]: [f64; 2], is_out: bool) -> [f64; 2] {
    let gain = if is_out { 0.8 } else { 1.1 };
    [gain * (0.8 * x + 0.6 * y), gain * (0.8 * y - 0.6 * x)]
}

fn circle() -> impl Simulator {
    system(|x: [f64; 2], (): &mut ()| either(x, x[0].hypot(x[1]) > 0.7))
}

fn parabola() -> impl Simulator {
    system(|x: [f64; 2], (): &mut ()| either(x, x[1] > 0.5 * x[0] * x[0] - 0.4))
}

fn flaky(chance: f64) -> impl Simulator {
    let mut rng = Pcg64::seed_from_u64(1);
    system(move |x: [f64; 2], (): &mut ()| either(x, (x[0] > -0.2) != rng.random_bool(chance)))
}

#[test]
fn a_curved_boundary() {
    assert_refused(circle(), Cause::StateDependent, "curved");
    assert_refused(parabola(), Cause::StateDependent, "curved");
}

#[test]
fn a_curve_beyond_a_guard() {
    let step =
        |[x, y]: [f64; 2], (): &mut ()| [0.9 * x + 0.2 * y, 0.9 * y - (x - 0.2).max(0.0).powi(2)];
    assert_refused(system(step), Cause::Nonlinear, "nonlinear");
}

#[test]
fn a_quantiser() {
    let step =
        |[x, y]: [f64; 2], (): &mut ()| [0.9 * x + 0.2 * y, 0.9 * y - (20.0 * x).floor() / 10.0];
    let refusal = crate::learn(&mut system(step)).unwrap_err().to_string();
    assert!(refusal.contains("ever more pieces"), "{refusal}");
}

#[test]
fn a_table_of_many_small_pieces_is_not_passed_off_as_exact() {
    let step = |[x, y]: [f64; 2], (): &mut ()| {
        [0.9 * x + 0.2 * y, 0.9 * y - (40.0 * x.max(0.0)).floor() / 100.0]
    };
    match crate::learn(&mut system(step)) {
        Ok(model) => crate::assert_warns(&model, "is approximate"),
        Err(refusal) => assert!(refusal.to_string().contains("ever more pieces"), "{refusal}"),
    }
}

#[test]
fn random_logic_beside_a_guard() {
    assert_refused(flaky(0.002), Cause::Nondeterministic, "not deterministic");
}

#[test]
fn the_same_in_recordings() {
    for outcome in
        [learn_recorded(&mut circle(), 100, 60), learn_recorded(&mut parabola(), 100, 60)]
    {
        assert!(outcome.unwrap_err().to_string().contains("curved"));
    }
    assert!(matches!(learn_recorded(&mut flaky(0.02), 100, 60), Err(LearnError::Refused(_))));
}
