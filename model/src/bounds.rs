//! Boxes that hold every state that a step can reach.
//!
//! A box that was too small would hide runs, so all rounding is outward.

use crate::{Interval, Mode};

const EVERYTHING: Interval = Interval::new(f64::NEG_INFINITY, f64::INFINITY);

/// A box around the image of `states` under `inputs`, both in doubles and in their shortest decimals.
pub fn image(mode: &Mode, states: &[Interval], inputs: &[Interval]) -> Vec<Interval> {
    let entry = |((row, gains), &c): ((&[f64], &[f64]), &f64)| {
        let (mut low, mut high, mut size) = (c, c, c.abs());
        for (&a, x) in
            row.iter().zip(states).chain(gains.iter().zip(inputs)).filter(|(a, _)| **a != 0.0)
        {
            let (one, other) = (a * x.low, a * x.high);
            low += one.min(other);
            high += one.max(other);
            // The spacing of doubles stops shrinking at the least normal number.
            size += a.abs().max(f64::MIN_POSITIVE)
                * x.low.abs().max(x.high.abs()).max(f64::MIN_POSITIVE);
        }
        let slack = (row.len() + gains.len() + 4) as f64 * f64::EPSILON * size + f64::MIN_POSITIVE;
        if size.is_finite() { Interval::new(low - slack, high + slack) } else { EVERYTHING }
    };
    mode.rows().zip(mode.input_rows()).zip(mode.offset()).map(entry).collect()
}

/// Grows `hull` to hold `states`. An empty `hull` holds nothing yet.
pub fn include(hull: &mut Vec<Interval>, states: &[Interval]) {
    if hull.is_empty() {
        hull.extend(states);
    }
    for (hull, x) in hull.iter_mut().zip(states) {
        *hull = hull.hull(*x);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_box_holds_the_image_of_its_corners(
            a in any::<[[f64; 2]; 2]>(), c in any::<[f64; 2]>(), ends in any::<[[f64; 2]; 2]>(),
        ) {
            let mode = Mode::new("m", a).unwrap().with_offset(c.to_vec()).unwrap();
            let bounds = image(&mode, &ends.map(|[p, q]| Interval::new(p.min(q), p.max(q))), &[]);
            for corner in 0..4 {
                let x = [ends[0][corner % 2], ends[1][corner / 2]];
                for (value, &bound) in mode.apply(&x).zip(&bounds) {
                    prop_assert!(bound == EVERYTHING || (bound.low < value && value < bound.high));
                }
            }
        }
    }
}
