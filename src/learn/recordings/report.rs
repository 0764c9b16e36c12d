//! What stands behind a model from recordings, in sentences.

use switchlearn_model::{Evidence, Mode, Position};

use super::logic::Logic;
use crate::automata::passive::{Support, Thin};
use crate::identify::Discovery;
use crate::learn::evidence::{measured, other_starts};
use crate::learn::refit::{Prediction, Refit};
use crate::numerics::statistics::{NO_REACH, extend_reach};
use crate::traces::{Traces, counted, listed};

/// The thinly supported transitions that are named.
const NAMED: usize = 5;
/// Fewer steps can easily miss even the commonest switches.
const FEWEST_STEPS: usize = 100;
/// A mode with fewer steps than this many times its unknowns may be a blend that passes for noise.
const AMPLE: usize = 15;

pub(super) struct Report<'a> {
    pub(super) traces: &'a Traces,
    pub(super) discovery: &'a Discovery<'a>,
    pub(super) logic: &'a Logic,
    pub(super) support: &'a Support,
    pub(super) refit: &'a Refit,
}

impl Report<'_> {
    pub(super) fn evidence(&self) -> Evidence {
        let mut reached = vec![NO_REACH; self.traces.variables().len()];
        self.traces.trajectories().for_each(|states| extend_reach(&mut reached, states));
        let mut evidence = measured("traces", &self.refit.model, &self.discovery.errors, &reached);
        evidence.runs = self.traces.trajectories().len() as u64;
        evidence.steps = self.traces.steps() as u64;
        evidence.findings.insert(0, self.logic.timing.sentence().to_owned());
        evidence.findings.extend(predicted(self.refit.prediction).into_iter().chain(self.tried()));
        evidence.findings.push(self.minimality());
        let caveats = [
            other_starts(&self.refit.model),
            self.unsettled(),
            self.thin(),
            self.undecided(),
            self.strays(),
            self.outliers(),
            self.blended(),
        ];
        evidence.caveats.extend(caveats.into_iter().flatten().chain(self.refit.caveats.clone()));
        evidence
    }

    /// Where the steps could not show a blend of modes even together.
    fn blended(&self) -> Option<String> {
        let model = &self.refit.model;
        let ample = AMPLE * (self.discovery.errors.regressors().len() + 1);
        let is_scant = |mode: &Mode| mode.evidence().is_none_or(|seen| seen.samples < ample as u64);
        (self.discovery.has_measured_noise() && model.modes().iter().all(is_scant)).then(|| {
            "A mode may be a blend of several, and then its error bound does not hold: the steps are too \
             few to tell that from noise; record more, or give --noise."
                .to_owned()
        })
    }

    fn outliers(&self) -> Option<String> {
        let first = self.discovery.outliers.first()?;
        Some(format!(
            "Outliers, or else a rare mode close to another: {}, the first to {}. The noise was \
             widened to take them in.",
            counted(self.discovery.outliers.len(), "step"),
            self.traces.place(first.run, first.step + 1)
        ))
    }

    fn tried(&self) -> Option<String> {
        let validation = self.logic.found.validation;
        (validation.steps > 0 && validation.wrong_runs == 0).then(|| {
            let steps = counted(validation.steps, "step");
            format!("Found on a part of the recordings, the automaton predicted the mode of {steps} of the rest without a miss.")
        })
    }

    fn minimality(&self) -> String {
        let size = match self.logic.found.is_minimal {
            true => "No smaller automaton fits the recordings",
            false => "The search found no smaller automaton that fits the recordings",
        };
        let visits = match self.support.fewest_visits {
            0 => String::new(),
            fewest => format!(
                ", and they take each known transition at least {}",
                counted(fewest, "time")
            ),
        };
        format!(
            "{size}{visits}. Logic that they never exercised, such as a longer count, cannot show."
        )
    }

    fn unsettled(&self) -> Option<String> {
        let found = &self.logic.found;
        if found.failed_validation() {
            return Some(format!(
                "The automaton may change with more recordings: one found without {} mispredicted \
                 {} of them. If it keeps growing, the switching depends on more than the events.",
                counted(found.validation.runs, "run"),
                found.validation.wrong_runs
            ));
        }
        (!found.is_settled() || self.traces.steps() < FEWEST_STEPS).then(|| {
            "The recordings are few for an automaton of this size, and others may fit them as well.".to_owned()
        })
    }

    fn thin(&self) -> Option<String> {
        let thin = &self.support.thin;
        let names = self.refit.model.location_names();
        let describe = |&Thin { from, event, visits, rival }: &Thin| {
            let from = match from {
                Position::Start => "the start",
                Position::At(location) => &names[location.index()],
            };
            let rival =
                rival.map(|rival| format!(", and {} fits as its target too", names[rival.index()]));
            let event = self.refit.model.interface().spell(&[event]);
            format!(
                "from {from} on {event} (taken {}{})",
                counted(visits, "time"),
                rival.unwrap_or_default()
            )
        };
        let named: Vec<_> = thin.iter().take(NAMED).map(describe).collect();
        let more = if thin.len() > NAMED { "; and others" } else { "" };
        (!thin.is_empty()).then(|| {
            format!(
                "Thinly supported, and so possibly wrong: {}: {}{more}.",
                counted(thin.len(), "transition"),
                named.join("; ")
            )
        })
    }

    fn undecided(&self) -> Option<String> {
        let names =
            self.support.undecided.iter().map(|at| &self.refit.model.location_names()[at.index()]);
        (!self.support.undecided.is_empty()).then(|| {
            format!(
                "More than one mode fits every step recorded in {}; the commonest was taken.",
                listed(names)
            )
        })
    }

    fn strays(&self) -> Option<String> {
        let first = self.discovery.strays.first()?;
        Some(format!(
            "No mode could be fitted to {}, the first from {}. The transitions to them stay unknown, and their runs were used only up to there.",
            counted(self.discovery.strays.len(), "step"),
            self.traces.place(first.run, first.step)
        ))
    }
}

fn predicted(Prediction { steps, typical, worst }: Prediction) -> Option<String> {
    (steps > 0).then(|| {
        format!(
            "On {} held back from the fit, the prediction error of one step was {typical:.1e} of half the range (root mean square), and {worst:.1e} at most.",
            counted(steps, "step")
        )
    })
}
