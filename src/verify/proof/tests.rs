//! The checker against proposals that are made up.

use std::rc::Rc;
use std::time::Duration;

use nalgebra::DMatrix;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use switchlearn_model::{Interval, Model, Question};

use super::*;
use crate::verify::clock::Clock;
use crate::verify::system::System;

/// `x` gains 1 in each step, from between 0 and 1.
fn counter() -> System {
    let json = r#"{"format": "switchlearn-model", "version": 1, "variables": ["x"], "events": ["e"],
        "range": [[0, 1]], "modes": [{"name": "m", "a": [[1]], "c": [1]}],
        "locations": [{"name": "q", "mode": "m", "next": {"e": "q"}}], "initial": {"e": "q"}}"#;
    System::new(
        &Model::from_json(json).unwrap(),
        &Question::new(),
        vec![0],
        &Clock::new(Duration::MAX, &|_| {}),
    )
    .unwrap()
}

/// Whether adopting every obligation, after trying `cheat` on it, proves `x < limit` for 3 steps.
fn proves(
    limit: f64,
    fence: f64,
    cheat: impl Fn(&mut Ledger<'_>, Obligation) -> Option<Obligation>,
) -> bool {
    let system = counter();
    let enclosure = Enclosure::fenced(&system, vec![(3, vec![Interval::new(-1.0, fence)])]);
    let clauses = [Clause { faces: vec![vec![vec![1.0, -limit]]], spares_start: false }];
    let (mut ledger, mut pending) =
        Ledger::new(&system, &enclosure, Some(3), &clauses, &[0]).unwrap();
    while let Some(obligation) = pending.pop() {
        if let Some(obligation) = cheat(&mut ledger, obligation) {
            pending.extend(ledger.adopt(obligation, |_| vec![(0, 1.0)]).unwrap_or_default());
        }
    }
    ledger.is_closed()
}

#[test]
fn a_ledger_closes_only_on_what_is_true() {
    let honest = |_: &mut Ledger<'_>, obligation| Some(obligation);
    assert!(proves(4.001, 9.0, honest));
    assert!(!proves(4.0, 9.0, honest));
    assert!(!proves(4.001, 9.0, |_, _| None), "obligations were dropped");
    assert!(
        !proves(4.0, 3.0, |ledger, it| ledger.refute(it, &[(Premise::Face(0), 1.0)])),
        "the fence is too narrow"
    );
    assert!(!proves(4.0, 9.0, |ledger, it| ledger
        .refute(it, &[(Premise::Face(0), -1.0), (Premise::Contrary, 1.0)])));
    assert!(!proves(4.0, 9.0, |ledger, it| ledger.refute(it, &[(Premise::Face(0), f64::NAN)])));
    assert!(!proves(4.0, 9.0, |ledger, it| ledger.absorb(
        it,
        0,
        &[vec![(Premise::Face(0), 1.0), (Premise::Contrary, 1.0)]]
    )));
}

#[test]
fn no_shape_and_no_weights_prove_less_than_the_true_rate() {
    let (mut rng, mut accepted) = (Pcg64::seed_from_u64(0), 0);
    // The eigenvalues are 0.9 and 0.3, and within the error up to 0.92.
    let (a, error) =
        (DMatrix::from_row_slice(2, 2, &[0.6, 0.3, 0.3, 0.6]), DMatrix::from_element(2, 2, 0.01));
    let arcs = [Arc { from: 0, to: 0, a: Rc::new(a), error: Rc::new(error) }];
    for _ in 0..2000 {
        let size = 10_f64.powi(-rng.random_range(0..12));
        let mut near = |value: f64| value + size * rng.random_range(-1.0..1.0);
        let shape = DMatrix::identity(2, 2).map(&mut near);
        let mut sum =
            |weights: [f64; 2]| Weights::from_iter(weights.map(&mut near).into_iter().enumerate());
        let (axes, images) =
            (vec![sum([1.0, 0.0]), sum([0.0, 1.0])], [vec![sum([0.6, 0.3]), sum([0.3, 0.6])]]);
        let polytopes = [Polytope { vertices: shape.clone(), axes }];
        let by_polytope = [Hull::Symmetric, Hull::Monotone]
            .map(|hull| rate_by_polytopes(&arcs, hull, &polytopes, &images));
        for rate in by_polytope.into_iter().chain([rate_by_ellipsoids(&arcs, &[shape])]).flatten() {
            assert!(rate >= 0.92, "{rate}");
            accepted += usize::from(rate < 0.93);
        }
    }
    assert!(accepted > 2000, "{accepted}");
}
