//! Fits dynamics by the error of free runs, where one step moves the state by less than the noise.
//!
//! The next state is a weighted sum of recent states, inputs and events, some of which count only
//! past a threshold. [`SensorFit`] accepts the plainest such equation if it leaves nothing but a
//! sensor's errors. [`Approximation`] searches for the one that predicts best.

mod equation;
mod realization;
mod refinement;
mod regression;
mod residuals;
mod screening;
mod search;
mod sensor;
mod signals;
mod structure;
mod validation;

pub(crate) use realization::Realization;
pub(crate) use search::Approximation;
pub(crate) use sensor::SensorFit;
pub(crate) use signals::{Column, Series, Signals};
pub(crate) use structure::{Structure, Switch, Threshold};
pub(crate) use validation::{FOLDS, HeldOut, Score};
