//! Models from whole runs: of a system behind noisy sensors, and of one that is not in our class.

mod check;
mod excitation;
mod findings;
mod logic;
mod memory;
mod observed;
mod sensor;

use switchlearn_model::{Interval, Model, Run, Trajectory};

use crate::identify::output_error::{Approximation, Column, Realization};
use crate::learn::evidence::amended;
use crate::{Cause, LearnError};
pub(super) use check::Predictions;
pub(super) use findings::USEFUL_FIT;
use memory::Relabelled;
pub(super) use observed::Observed;
pub(super) use sensor::Sensed;

/// The model that predicts held-out steps best.
pub(super) struct Approximated {
    pub(super) model: Model,
    /// Each variable's fit on those steps, as part of a sentence.
    pub(super) fits: String,
    /// The least of them, in percent.
    pub(super) least_fit: f64,
    /// Some of the runs, and what was predicted for each of their states while it was held out.
    pub(super) examples: Vec<Run>,
    pub(super) held_out: Vec<Trajectory>,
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
        let Some(plain) = self.with_signals(Approximation::search) else { return Ok(None) };
        let logic = self.logics().pop();
        let rival = logic.as_ref().and_then(|logic| {
            let relabelled = Relabelled::new(self, &logic.memories)?;
            let found = relabelled.observed.with_signals(Approximation::search)?;
            found.outdoes(&plain).then_some((logic, relabelled, found))
        });
        let Some((logic, relabelled, found)) = rival else {
            return self.realized(&plain).map(Some);
        };
        let inner = relabelled.observed.realized(&found)?;
        let model = amended(relabelled.behind_logic(&inner.model, false)?, |evidence| {
            evidence.findings[0] =
                findings::fit(&found, plain.linear_score.as_ref(), &self.interface);
            evidence.findings.insert(findings::FORM + 1, logic.describe(&self.interface));
        });
        Ok(Some(Approximated { model, examples: self.held_out(&found.held_out).0, ..inner }))
    }

    fn realized(&self, found: &Approximation) -> Result<Approximated, LearnError> {
        self.with_signals(|signals| {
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
            findings::describe(found, signals, &self.interface, &mut evidence);
            let fits = found.score.fits();
            let (examples, held_out) = self.held_out(&found.held_out);
            Ok(Approximated {
                examples,
                held_out,
                model: model.with_evidence(evidence),
                diagnosis: findings::diagnosis(found, signals, &self.interface),
                fits: findings::percentages(&self.interface, &fits),
                least_fit: fits.into_iter().fold(f64::INFINITY, f64::min),
            })
        })
    }
}
