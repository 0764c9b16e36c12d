//! Which branches of two models' choices one state can take together.

use std::cell::RefCell;
use std::collections::HashMap;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::{Branch, Guard, GuardId, Interval, LocationId, Model, Target};

/// The solver cannot tell a narrower strip from none, relative to the range.
const NARROWEST: f64 = 1e-7;

/// Where both models go on one step.
pub(super) struct Move {
    pub(super) targets: (Option<LocationId>, Option<LocationId>),
    /// The guards under which they do, spelled out.
    pub(super) conditions: Vec<String>,
}

type Conditions = Vec<(GuardId, bool)>;

pub(super) struct Overlap<'a> {
    models: [&'a Model; 2],
    /// The guards of each model, on the left one's variables and inputs.
    planes: [Vec<Plane>; 2],
    /// The inputs' range, in their units.
    input_range: Vec<Interval>,
    known: RefCell<HashMap<[Conditions; 2], bool>>,
}

/// `weights · (x, u) >= at_least` in the units of the range, with weights that sum to 1 in size.
struct Plane {
    weights: Vec<f64>,
    at_least: f64,
    band: f64,
    /// The guard's own weights and threshold.
    numbers: Vec<f64>,
}

impl<'a> Overlap<'a> {
    /// `variables` and `inputs` say where those of `left` stand in `right`.
    pub(super) fn new(
        left: &'a Model,
        right: &'a Model,
        variables: &[usize],
        inputs: &[usize],
        tolerance: f64,
    ) -> Self {
        let interface = left.interface();
        let units =
            || interface.range().iter().chain(interface.input_range()).map(|range| range.unit());
        let plane = |guard: &Guard, weights: Vec<f64>| {
            let numbers = [&weights[..], &[guard.at_least()]].concat();
            let weights: Vec<_> =
                weights.iter().zip(units()).map(|(weight, unit)| weight * unit).collect();
            let size = weights.iter().map(|weight| weight.abs()).sum::<f64>();
            let size = if size > 0.0 { size } else { 1.0 };
            Plane {
                weights: weights.iter().map(|weight| weight / size).collect(),
                at_least: guard.at_least() / size,
                band: guard.band() / size + tolerance.max(NARROWEST),
                numbers,
            }
        };
        let ours = left
            .guards()
            .iter()
            .map(|it| plane(it, [it.state_weights(), it.input_weights()].concat()));
        let theirs = right.guards().iter().map(|it| {
            let of_state = variables.iter().map(|&at| it.state_weights()[at]);
            plane(it, of_state.chain(inputs.iter().map(|&at| it.input_weights()[at])).collect())
        });
        let input_range = interface.input_range().iter().zip(inputs).map(|(ours, &at)| {
            let both = ours.hull(right.interface().input_range()[at]);
            Interval::new(both.low / ours.unit(), both.high / ours.unit())
        });
        Self {
            models: [left, right],
            planes: [ours.collect(), theirs.collect()],
            input_range: input_range.collect(),
            known: RefCell::default(),
        }
    }

    /// The pairs of branches that some state takes, outside the guards' bands.
    pub(super) fn moves(&self, ours: &Target, theirs: &Target) -> Vec<Move> {
        if ours.choices().chain(theirs.choices()).next().is_none() {
            return vec![Move {
                targets: (ours.location(), theirs.location()),
                conditions: Vec::new(),
            }];
        }
        let (mut moves, theirs) = (Vec::new(), theirs.branches());
        for Branch { conditions, to } in ours.branches() {
            for other in &theirs {
                let both = [conditions.clone(), other.conditions.clone()];
                let conditions = self.spell(&both);
                if *self
                    .known
                    .borrow_mut()
                    .entry(both)
                    .or_insert_with_key(|both| self.can_hold(both))
                {
                    moves.push(Move { targets: (to, other.to), conditions });
                }
            }
        }
        moves
    }

    fn spell(&self, both: &[Conditions; 2]) -> Vec<String> {
        let mut spelled = Vec::new();
        for (model, conditions) in self.models.iter().zip(both) {
            for &(guard, holds) in conditions {
                let text = model.guards()[guard.index()].spell(holds, model.interface());
                if !spelled.contains(&text) {
                    spelled.push(text);
                }
            }
        }
        spelled
    }

    fn can_hold(&self, both: &[Conditions; 2]) -> bool {
        // The solver need not, and with extreme numbers cannot, see that a guard is itself.
        let of_side = |side: usize| {
            both[side].iter().map(move |&(guard, holds)| (&self.planes[side][guard.index()], holds))
        };
        let all: Vec<_> = of_side(0).chain(of_side(1)).collect();
        if all
            .iter()
            .any(|one| all.iter().any(|other| one.0.numbers == other.0.numbers && one.1 != other.1))
        {
            return false;
        }
        let mut problem = Problem::new(OptimizationDirection::Minimize);
        // A band is measured inside the range. Further out it widens with the size of the state.
        let size = problem.add_var(1.0, (1.0, f64::INFINITY));
        let mut point = Vec::new();
        for _ in self.models[0].interface().variables() {
            let value = problem.add_var(0.0, (f64::NEG_INFINITY, f64::INFINITY));
            for sign in [1.0, -1.0] {
                problem.add_constraint([(size, 1.0), (value, sign)], ComparisonOp::Ge, 0.0);
            }
            point.push(value);
        }
        point.extend(
            self.input_range.iter().map(|range| problem.add_var(0.0, (range.low, range.high))),
        );
        for (plane, holds) in all {
            let sign = if holds { 1.0 } else { -1.0 };
            if !plane.weights.iter().chain([&plane.at_least, &plane.band]).all(|it| it.is_finite())
            {
                continue;
            }
            if plane.weights.iter().all(|&weight| weight == 0.0) {
                if (plane.at_least <= 0.0) != holds {
                    return false;
                }
                continue;
            }
            let terms =
                point.iter().zip(&plane.weights).map(|(&value, weight)| (value, sign * weight));
            problem.add_constraint(
                terms.chain([(size, -plane.band)]),
                ComparisonOp::Ge,
                sign * plane.at_least,
            );
        }
        !matches!(problem.solve(), Err(microlp::Error::Infeasible))
    }
}
