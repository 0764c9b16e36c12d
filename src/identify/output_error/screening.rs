//! Picks dead times and thresholds by quick regressions, within a budget of work.

use std::cell::Cell;

use super::equation::Equation;
use super::regression::SMOOTHINGS;
use super::signals::{Column, Signal};
use super::structure::{Structure, Switch, Threshold};
use super::validation::{CrossValidation, Method};

/// Each is about a third more than the last, which a further lag of the inputs makes up for.
const DEAD_TIMES: [usize; 14] = [0, 1, 2, 3, 4, 6, 8, 11, 15, 20, 27, 36, 48, 64];
/// A longer dead time than one step in this many of the log fits by chance.
const STEPS_PER_DEAD_TIME: usize = 10;
/// Thresholds are tried between this many equal shares of the steps.
const SHARES: usize = 10;

/// The multiplications that are left: a measure of time that is the same on every machine.
pub(super) struct Budget(Cell<f64>);

impl Budget {
    pub(super) fn new(work: f64) -> Self {
        Self(Cell::new(work))
    }

    /// Pays for `work`, unless that would leave too little for anything else.
    pub(super) fn affords(&self, work: f64) -> bool {
        let is_affordable = 4.0 * work <= self.0.get();
        self.0.set(self.0.get() - if is_affordable { work } else { 0.0 });
        is_affordable
    }
}

pub(super) struct Screening<'a> {
    pub(super) validation: CrossValidation<'a>,
    pub(super) budget: Budget,
}

impl Screening<'_> {
    /// The least error that a quick stand-in for `method` leaves on all steps.
    pub(super) fn error(&self, structure: &Structure, method: Method) -> f64 {
        let CrossValidation { signals, stretches, .. } = &self.validation;
        let blank = Equation::new(structure, signals);
        let work = Method::Regression.work(&blank, self.validation.steps());
        let smoothings = if method == Method::FreeRun { &SMOOTHINGS[..] } else { &SMOOTHINGS[..1] };
        let fits = smoothings.iter().filter(|_| self.budget.affords(work));
        fits.map(|&smoothing| {
            self.validation.error(&blank.clone().regressed(signals, stretches, smoothing))
        })
        .fold(f64::INFINITY, f64::min)
    }

    fn best(
        &self,
        structures: impl Iterator<Item = Structure>,
        method: Method,
    ) -> Option<Structure> {
        let scored = structures.map(|structure| (self.error(&structure, method), structure));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, structure)| structure)
    }

    /// `structure` with its best dead time, of at most its present one.
    pub(super) fn with_dead_time(&self, structure: &Structure, method: Method) -> Structure {
        let signals = self.validation.signals;
        let is_driven = signals.inputs > 0 || signals.events > 1;
        let most = structure.dead_time.min(self.validation.steps() / STEPS_PER_DEAD_TIME);
        let with = |dead_time| Structure { dead_time, ..structure.clone() };
        let mut rungs = DEAD_TIMES.into_iter().filter(|&it| it <= most && is_driven);
        let Some(mut best) = self.best(rungs.by_ref().map(with), method) else { return with(0) };
        let mut stride = best.dead_time / 4;
        while stride > 0 {
            let around = [best.dead_time, best.dead_time - stride, best.dead_time + stride];
            best = self.best(around.into_iter().map(with), method).unwrap_or(best);
            stride /= 2;
        }
        best
    }

    /// `structure` with one more switch: the best of each kind.
    pub(super) fn switched(&self, structure: &Structure) -> Vec<Structure> {
        let (signals, lag) = (self.validation.signals, structure.dead_time);
        let variables = (0..signals.variables).map(|index| Column::Variable(index).lagged(0));
        let inputs = (0..signals.inputs).map(|index| Column::Input(index).lagged(lag));
        let thresholds: Vec<_> =
            variables.chain(inputs).flat_map(|it| self.thresholds(it)).collect();
        let events = [lag, lag + 1].map(Switch::Event).into_iter().filter(|_| signals.events > 1);
        let kinds = [
            events.collect::<Vec<_>>(),
            thresholds.iter().copied().map(Switch::Kink).collect(),
            thresholds.iter().copied().map(Switch::Region).collect(),
        ];
        let best = |switches: Vec<Switch>| {
            let new = switches.into_iter().filter(|switch| !structure.switches.contains(switch));
            self.best(new.map(|switch| structure.with(switch)), Method::FreeRun)
        };
        kinds.into_iter().filter_map(best).collect()
    }

    /// Each lies midway between two recorded values, with half a share or more on each side.
    fn thresholds(&self, signal: Signal) -> Vec<Threshold> {
        let CrossValidation { signals, stretches, .. } = &self.validation;
        let scale = signals.scale(signal.column);
        let mut values: Vec<_> = signals.values(signal.column, stretches).collect();
        values.sort_unstable_by(f64::total_cmp);
        let threshold = |share: usize| {
            let value = values[values.len() * share / SHARES];
            let below = values.partition_point(|&other| other < value);
            let level = scale.standardised(value.midpoint(values[below.checked_sub(1)?]));
            (2 * SHARES * below >= values.len()).then_some(Threshold { signal, level })
        };
        let mut thresholds: Vec<_> = (1..SHARES).filter_map(threshold).collect();
        thresholds.dedup();
        thresholds
    }
}
