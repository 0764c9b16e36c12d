//! The units in which a file measures the variables, the inputs and time.
//!
//! SpaceEx follows flows with linear programs whose tolerances are absolute. It overlooks what a
//! small coefficient does to a large variable, or loses the end of a long step, and then says
//! "safe". So each quantity is measured in a power of two near its size, which rounds nothing.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use switchlearn_model::{Interval, Model};

use super::form::Form;
use super::sizes::Sizes;
use crate::affine::Affine;
use crate::{Comparison, ExportOptions, Term};

/// Sizes that stay as they are, so that most files keep the user's numbers. They cost at most
/// eight of the 23 bits that the linear programs resolve.
const ORDINARY_SIZES: Range<f64> = 0.25..64.0;
/// Steps, in seconds, that SpaceEx follows as well as it does a step of 1.
const ORDINARY_STEPS: Range<f64> = 1e-3..1e3;

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Units {
    /// For each variable, then for each input.
    pub(super) operands: Vec<f64>,
    /// In seconds.
    pub(super) time: f64,
}

impl Units {
    /// The model's own units.
    pub(super) fn plain(operands: usize) -> Self {
        Self { operands: vec![1.0; operands], time: 1.0 }
    }

    /// Units that suit the runs of the question.
    pub(super) fn fitted(model: &Model, options: &ExportOptions) -> Self {
        let sizes = Sizes::of(model, options);
        let operands = sizes.typical().map(|size| unit(size, ORDINARY_SIZES));
        Self { operands: operands.collect(), time: unit(model.interface().step(), ORDINARY_STEPS) }
    }

    pub(super) fn is_plain(&self) -> bool {
        *self == Self::plain(self.operands.len())
    }

    /// Whether these are units for so many variables and inputs.
    pub(super) fn fits(&self, operands: usize) -> bool {
        self.operands.len() == operands
            && self.operands.iter().chain([&self.time]).all(|unit| unit.is_normal() && *unit > 0.0)
    }

    /// The units that lead back from these to the model's.
    pub(super) fn inverse(&self) -> Self {
        Self {
            operands: self.operands.iter().map(|unit| unit.recip()).collect(),
            time: self.time.recip(),
        }
    }

    pub(super) fn map(&self, map: &Affine) -> Affine {
        let columns = || self.operands.iter().chain([&1.0]);
        let row = |(row, own): (&Vec<f64>, &f64)| {
            row.iter().zip(columns()).map(|(entry, unit)| entry * (unit / own)).collect()
        };
        Affine(map.0.iter().zip(&self.operands).map(row).collect())
    }

    pub(super) fn interval(&self, operand: usize, Interval { low, high }: Interval) -> Interval {
        Interval::new(low / self.operands[operand], high / self.operands[operand])
    }

    /// The same condition in these units.
    pub(super) fn comparison(&self, comparison: &Comparison) -> Comparison {
        map_terms(comparison, |term| {
            term.coefficient * term.variable.map_or(1.0, |at| self.operands[at])
        })
    }

    /// The condition as a file of this form has it. For flows, its largest weight is made ordinary.
    pub(super) fn stated(&self, comparison: &Comparison, form: Form) -> Comparison {
        let scaled = self.comparison(comparison);
        let terms = scaled.left.iter().chain(&scaled.right).filter(|term| term.variable.is_some());
        let largest = terms.fold(0.0, |largest, term| term.coefficient.abs().max(largest));
        let divisor = if form == Form::Flowing { unit(largest, ORDINARY_SIZES) } else { 1.0 };
        map_terms(&scaled, |term| term.coefficient / divisor)
    }
}

/// A number that overflows becomes the largest there is, which no state comes near either.
fn map_terms(comparison: &Comparison, coefficient: impl Fn(&Term) -> f64) -> Comparison {
    let term = |term: &Term| Term::new(coefficient(term).clamp(f64::MIN, f64::MAX), term.variable);
    let [left, right] =
        [&comparison.left, &comparison.right].map(|sum| sum.iter().map(term).collect());
    Comparison::new(left, comparison.relation, right)
}

fn unit(size: f64, ordinary: Range<f64>) -> f64 {
    // Within 2^±500, the quotient of two units is a normal number too.
    let is_kept = size == 0.0 || ordinary.contains(&size);
    if is_kept { 1.0 } else { 2.0_f64.powi(size.log2().floor().clamp(-500.0, 500.0) as i32) }
}
