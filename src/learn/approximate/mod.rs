//! Models from whole runs: of a system behind noisy sensors, and of one that is not in our class.

mod check;
mod excitation;
mod findings;
mod observed;
mod sensor;

use switchlearn_model::{Interval, Model};

use crate::identify::output_error::{Approximation, Column, Realization};
use crate::{Cause, LearnError};
pub(super) use check::Predictions;
pub(super) use findings::USEFUL_FIT;
pub(super) use observed::Observed;
pub(super) use sensor::Sensed;

/// The model that predicts held-out steps best.
pub(super) struct Approximated {
    pub(super) model: Model,
    /// Each variable's fit on those steps, as part of a sentence.
    pub(super) fits: String,
    /// The least of them, in percent.
    pub(super) least_fit: f64,
    /// Why no exact model exists, as far as the choice among the forms shows it.
    pub(super) diagnosis: Option<(Cause, String)>,
}

impl Observed {
    /// What a few quick fits leave unexplained, as a share.
    pub(super) fn rough_error(&self) -> f64 {
        self.with_signals(Approximation::rough_error)
    }

    /// `None` if the steps are too few, or the variables too many, to compare models.
    pub(super) fn approximated(&self) -> Result<Option<Approximated>, LearnError> {
        self.with_signals(|signals| {
            let Some(found) = Approximation::search(signals) else { return Ok(None) };
            let mut is_known = vec![false; signals.events];
            self.labels.iter().flatten().for_each(|&label| is_known[label] = true);
            let realization = Realization::new(&found.equation, signals);
            let reached = self.reached();
            let reach = |column| match column {
                Column::Variable(index) => reached[index],
                Column::Input(index) => self.interface.input_range()[index],
                Column::Event(_) | Column::One => Interval::new(0.0, 1.0),
            };
            let start = Interval::new(0.0, 0.0);
            let hidden: Vec<_> =
                realization.hidden().map(|column| reach(column).hull(start)).collect();
            let model = realization.model(&self.interface, &is_known)?.minimized();

            let mut step_error = found.equation.step_errors(signals);
            step_error.resize(model.interface().dimension(), 0.0);
            let mut evidence = self.evidence(&hidden).with_step_error(step_error);
            evidence.method = "approximate".to_owned();
            evidence.approximate = true;
            findings::describe(&found, signals, &self.interface, &mut evidence);
            let fits = found.score.fits();
            Ok(Some(Approximated {
                model: model.with_evidence(evidence),
                diagnosis: findings::diagnosis(&found, signals, &self.interface),
                fits: findings::percentages(&self.interface, &fits),
                least_fit: fits.into_iter().fold(f64::INFINITY, f64::min),
            }))
        })
    }
}
