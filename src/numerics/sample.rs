//! Steps as the samples of a regression.

use std::ops::Range;

use nalgebra::DMatrixView;
use switchlearn_model::Run;

use super::{ErrorModel, Scaled, ScaledRows};

/// The steps that are scaled at a time, so that a long run needs no copy.
const CHUNK: usize = 2_048;
/// A step needs this many standard deviations of signal to refute a mode that is a third off.
const LEAST_SIGNAL: f64 = 20.0;

/// A scaled step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sample<'a> {
    pub(crate) regressors: Scaled<'a>,
    /// The state after the step.
    pub(crate) outputs: Scaled<'a>,
}

impl Sample<'_> {
    /// The largest entry.
    pub(crate) fn size(&self) -> f64 {
        self.regressors.size.max(self.outputs.size)
    }

    /// The worst variances of both sides, summed. Fits weigh the sample by its inverse.
    pub(crate) fn variance(&self) -> f64 {
        self.regressors.worst_deviation.powi(2) + self.outputs.worst_deviation.powi(2)
    }

    /// Whether it is lost in its own errors, so that an unknown mode could pass unseen.
    pub(crate) fn is_faint(&self) -> bool {
        self.size()
            < LEAST_SIGNAL * self.regressors.worst_deviation.max(self.outputs.worst_deviation)
    }
}

/// The samples of steps that follow each other. They end where the run overflows.
#[derive(Clone, Debug)]
pub(crate) struct Samples {
    regressors: ScaledRows,
    /// `None` where each step's outputs are the next row of regressors.
    outputs: Option<ScaledRows>,
}

impl Samples {
    pub(crate) fn of(errors: &ErrorModel, run: &Run) -> Self {
        Self::of_steps(errors, run, 0..run.states.steps())
    }

    pub(crate) fn of_steps(errors: &ErrorModel, run: &Run, steps: Range<usize>) -> Self {
        let (regressors, width) = (errors.regressors(), errors.variables());
        let states = &run.states.values()[steps.start * width..(steps.end + 1) * width];
        if regressors.are_the_state() {
            return Self { regressors: ScaledRows::of_states(errors, states), outputs: None };
        }
        let rows: Vec<_> = steps.flat_map(|step| regressors.values(run, step)).collect();
        Self::of_rows(errors, &rows, &states[width..])
    }

    /// A run of any length, piece after piece.
    pub(crate) fn chunks(errors: &ErrorModel, run: &Run) -> impl Iterator<Item = Self> {
        let steps = run.states.steps();
        (0..steps).step_by(CHUNK).scan(true, move |is_whole, start| {
            let end = steps.min(start + CHUNK);
            let chunk = is_whole.then(|| Self::of_steps(errors, run, start..end))?;
            *is_whole = chunk.get(end - start - 1).is_some();
            Some(chunk)
        })
    }

    fn of_rows(errors: &ErrorModel, regressors: &[f64], outputs: &[f64]) -> Self {
        Self {
            regressors: ScaledRows::of_regressors(errors, regressors),
            outputs: Some(ScaledRows::of_states(errors, outputs)),
        }
    }

    pub(crate) fn get(&self, index: usize) -> Option<Sample<'_>> {
        let outputs = match &self.outputs {
            Some(outputs) => outputs.get(index),
            None => self.regressors.get(index + 1),
        };
        Some(Sample { regressors: self.regressors.get(index)?, outputs: outputs? })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Sample<'_>> {
        (0..).map_while(|index| self.get(index))
    }

    /// A column of regressors for each step.
    pub(super) fn regressors(&self) -> DMatrixView<'_, f64> {
        self.regressors.matrix()
    }
}

/// A step in the user's units, which outlives its run and any change of the errors. Two are equal
/// if all their bits are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Step(Box<[u64]>);

impl Step {
    pub(crate) fn of(errors: &ErrorModel, run: &Run, index: usize) -> Self {
        let outputs = run.states.state(index + 1).iter().copied();
        Self(errors.regressors().values(run, index).chain(outputs).map(f64::to_bits).collect())
    }

    /// The step as a sample, or none if it overflows.
    pub(crate) fn scaled(&self, errors: &ErrorModel) -> Samples {
        let values: Vec<_> = self.0.iter().copied().map(f64::from_bits).collect();
        let (regressors, outputs) = values.split_at(errors.regressors().len());
        Samples::of_rows(errors, regressors, outputs)
    }
}
