//! Words in, a set of modes for each step out. Finds new modes on the way.

mod restart;

use std::collections::BTreeSet;

use rand::Rng;
use switchlearn_model::{Automaton, EventId, Interface, ModeId, Model, Request};

use super::bank::{ModeBank, Recognition};
use super::diagnosis::Diagnosis;
use super::structure::StructureSearch;
use super::{BlackBox, Experiment, Meter};
use crate::mode_set::ModeSet;
use crate::numerics::{ErrorModel, Fit, Samples, tolerance_for};
use crate::{Cause, LearnError, Progress, Refusal};

/// The most steps of history that are tried unless the user says otherwise. Plants of a higher order
/// are too ill-conditioned for a regression on their outputs.
pub(crate) const DEFAULT_MAX_ORDER: usize = 20;
/// The states kept to be judged again when the modes change, and to refit them at the end.
const ARCHIVE_BYTES: usize = 48 << 20;
/// Contradictions that no further run reproduces are forgiven this often.
const MOST_GLITCHES: usize = 8;
/// Noise that keeps growing when it is measured again is none.
const MOST_WIDENINGS: usize = 8;
/// Ill-conditioned steps are probed again this often before the job is given up.
const MOST_FAILED_PROBINGS: usize = 32;
/// A well-probed mode's bound is about six times the errors, so one past this is worth more runs.
const BLURRED: f64 = 10.0;
/// A simulator's step is the difference of two rounded times, so after thousands of steps its modes
/// wander by this much. Modes that differ by no more are one.
const TIME_ROUNDING: f64 = 1e-11;
/// Gains that are ill-determined differ by more than their steps do.
const SAME_GAINS: f64 = 1e3 * TIME_ROUNDING;
/// No run is spent on a mode with a smaller bound.
const SHARP_ENOUGH: f64 = 1e-10;

/// A word, and the modes that each step of its run may have been in.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) experiment: Experiment,
    pub(crate) labels: Vec<ModeSet>,
    /// The steps whose states were lost in their errors, or had overflowed.
    pub(crate) blind_steps: usize,
}

impl Observation {
    pub(crate) fn word(&self) -> &[EventId] {
        &self.experiment.run.word
    }
}

pub(crate) struct ModeIdentifier<'a> {
    black_box: BlackBox<'a>,
    bank: ModeBank,
    archive: Vec<Observation>,
    archived_bytes: usize,
    /// The archived runs whose labels have changed, each with its former labels.
    revisions: Vec<(usize, Vec<ModeSet>)>,
    max_modes: usize,
    glitches: usize,
    widenings: usize,
    failed_probings: usize,
    search: StructureSearch,
    restarts: usize,
    has_restarted: bool,
}

impl<'a> ModeIdentifier<'a> {
    pub(crate) fn new(black_box: BlackBox<'a>, max_modes: usize) -> Self {
        let (bank, archive, revisions) = Default::default();
        Self {
            black_box,
            bank,
            archive,
            archived_bytes: 0,
            revisions,
            max_modes,
            glitches: 0,
            widenings: 0,
            failed_probings: 0,
            search: StructureSearch::new(DEFAULT_MAX_ORDER),
            restarts: 0,
            has_restarted: false,
        }
    }

    pub(crate) fn with_max_order(self, steps: usize) -> Self {
        Self { search: StructureSearch::new(steps), ..self }
    }

    /// What was found about starts that do not take effect, as a sentence.
    pub(crate) fn describe_starts(&self) -> Option<String> {
        self.black_box.describe_starts()
    }

    /// The simulator and the archived runs, for another learner to go on with.
    pub(crate) fn into_runs(self) -> (BlackBox<'a>, Vec<Experiment>) {
        (self.black_box, self.archive.into_iter().map(|seen| seen.experiment).collect())
    }

    pub(crate) fn interface(&self) -> &Interface {
        self.black_box.interface()
    }

    pub(crate) fn errors(&self) -> &ErrorModel {
        &self.black_box.errors
    }

    pub(crate) fn meter(&self) -> &Meter<'a> {
        &self.black_box.meter
    }

    pub(crate) fn report(&mut self, change: impl FnOnce(&mut Progress)) {
        self.black_box.meter.report(change);
    }

    /// The fit of each mode.
    pub(crate) fn fits(&self) -> Vec<&Fit> {
        self.bank.fits()
    }

    pub(crate) fn word_to_step<'w>(&self, word: &'w [EventId], index: usize) -> &'w [EventId] {
        self.black_box.word_to_step(word, index)
    }

    pub(crate) fn mode_count(&self) -> usize {
        self.bank.len()
    }

    /// Orders modes from the best known to the least.
    pub(crate) fn preference(&self) -> Vec<ModeId> {
        let mut modes: Vec<_> = ModeId::all(self.bank.len()).collect();
        modes.sort_by_key(|&mode| std::cmp::Reverse(self.bank.quality(mode).0));
        modes
    }

    /// The model of `automaton` and the modes as they are known now.
    pub(crate) fn model(&mut self, automaton: &Automaton) -> Result<Model, LearnError> {
        let modes = self.bank.export(&self.black_box.errors)?;
        Ok(Model::new(
            self.errors().regressors().interface(self.interface())?,
            modes,
            automaton.clone(),
        )?)
    }

    pub(crate) fn archive(&self) -> &[Observation] {
        &self.archive
    }

    pub(crate) fn take_revisions(&mut self) -> Vec<(usize, Vec<ModeSet>)> {
        std::mem::take(&mut self.revisions)
    }

    /// A run on `word` from a random state. Under noise, half start where the signal is strong.
    pub(crate) fn request(&mut self, word: &[EventId]) -> Request {
        let black_box = &mut self.black_box;
        let wants_signal = black_box.errors.is_noisy() && black_box.rng.random();
        if wants_signal { black_box.strong_request(word) } else { black_box.random_request(word) }
    }

    pub(crate) fn observe(
        &mut self,
        requests: Vec<Request>,
    ) -> Result<Vec<Observation>, LearnError> {
        let runs = self.black_box.run(requests)?;
        self.interpret(runs)
    }

    /// Labels the steps of `runs`, and probes those that no known mode explains.
    pub(crate) fn interpret(
        &mut self,
        runs: Vec<Experiment>,
    ) -> Result<Vec<Observation>, LearnError> {
        // The shallowest observation of a mode is the best conditioned, once the states have spread.
        let (mut puzzles, regressors) = (BTreeSet::new(), self.errors().regressors().len());
        let is_narrow = |index| self.black_box.freedom(index) < regressors;
        let mut observations = Vec::with_capacity(runs.len());
        for (number, run) in runs.into_iter().enumerate() {
            let (labels, blind_steps) =
                self.label(&run, |index| _ = puzzles.insert((is_narrow(index), index, number)));
            observations.push(Observation { experiment: run, labels, blind_steps });
        }
        for &(_, index, number) in &puzzles {
            let run = &observations[number].experiment;
            if self.recognize(run, index).is_some_and(|shown| shown.wants_probing) {
                self.probe(vec![run.clone()], index)?;
                self.require_explained(run, index)?;
            }
        }
        if !puzzles.is_empty() {
            self.relabel_archive();
            for observation in &mut observations {
                (observation.labels, observation.blind_steps) =
                    self.label(&observation.experiment, drop);
            }
        }
        Ok(observations)
    }

    /// Archives a run. Returns whether there was room.
    pub(crate) fn keep(&mut self, observation: Observation) -> bool {
        let has_room = self.archived_bytes < ARCHIVE_BYTES;
        if has_room {
            let Observation { experiment: run, labels, .. } = &observation;
            self.archived_bytes += size_of::<Observation>()
                + size_of_val(run.run.states.values())
                + size_of_val(&run.x0[..])
                + size_of_val(&run.run.inputs[..])
                + size_of_val(&labels[..]);
            self.archive.push(observation);
        }
        has_room
    }

    /// Finds out why step `index` of `observation` shows another mode than the same word did before.
    /// Returns only if one mode explains both after all.
    pub(crate) fn investigate(
        &mut self,
        observation: &Observation,
        index: usize,
    ) -> Result<(), LearnError> {
        let word = self.black_box.word_to_step(observation.word(), index);
        let contradicts = |earlier: &&Observation| {
            earlier.word().starts_with(word)
                && earlier.labels[index].excludes(&observation.labels[index])
        };
        let suspects = [observation].into_iter().chain(self.archive.iter().find(contradicts));
        self.probe(suspects.map(|suspect| suspect.experiment.clone()).collect(), index)?;
        self.relabel_archive();
        self.glitches += 1;
        if self.glitches > MOST_GLITCHES {
            let explanation = "the same events keep showing different modes, although one fit explains each such \
                               pair: the modes are too close to each other for the simulator's errors. Let close \
                               modes count as one with --tolerance. The last such run:";
            return Err(self.black_box.refuse(
                Cause::Numerics,
                explanation,
                [&observation.experiment],
                index,
            ));
        }
        Ok(())
    }

    /// Spends more runs on `mode`, in the last step of `word`, unless no more of it can arrive there.
    pub(crate) fn sharpen(&mut self, mode: ModeId, word: &[EventId]) -> Result<(), LearnError> {
        let index = self.interface().first().steps(word.len()) - 1;
        let (rank, freedom) = (self.bank.quality(mode).0, self.black_box.freedom(index));
        if freedom <= rank
            && freedom < self.errors().regressors().len()
            && !self.errors().is_noisy()
        {
            return Ok(());
        }
        let request = self.black_box.strong_request(word);
        let runs = self.black_box.run(vec![request])?;
        self.probe(runs, index)?;
        self.relabel_archive();
        Ok(())
    }

    /// Whether more runs on a mode would pay: it is partly seen, or far less exact than the data.
    pub(crate) fn is_blurred(&self, mode: ModeId) -> bool {
        let (rank, bound) = self.bank.quality(mode);
        let errors = &self.black_box.errors;
        let gain = self.bank.fit(mode).gains().amax().max(1.0);
        rank < errors.regressors().len()
            || bound > (BLURRED * errors.level()).max(SHARP_ENOUGH) * gain
    }

    /// Makes one mode of two partly seen ones, if one fit explains both.
    pub(crate) fn fuse(&mut self, kept: ModeId, retired: ModeId) -> bool {
        let fused = self.bank.fuse(kept, retired, &self.black_box.errors);
        if fused {
            self.relabel_archive();
        }
        fused
    }

    /// The refusal for logic that cannot be made out, such as in the last step of `word`.
    pub(crate) fn refuse_ambiguity(&self, word: &[EventId]) -> LearnError {
        let explanation = format!(
            "too few steps show their mode to make out the switching logic: the modes are too close to each \
             other, or runs fade too fast, for the simulator's errors. {} Report more digits or less noise, widen \
             --range, or let close modes count as one with --tolerance {:.0e}. The last word that no small \
             automaton explains: {}",
            self.black_box.errors.describe(),
            tolerance_for(self.errors().resolution()),
            self.black_box.interface().spell(word)
        );
        Refusal::new(Cause::Numerics, explanation).into()
    }

    fn recognize(&self, run: &Experiment, index: usize) -> Option<Recognition> {
        let samples = Samples::of_steps(self.errors(), &run.run, index..index + 1);
        self.bank.recognize(&samples, self.errors()).next().map(|(_, shown)| shown)
    }

    /// A step that refutes even the fit that it is part of would be probed again and again.
    fn require_explained(&mut self, run: &Experiment, index: usize) -> Result<(), LearnError> {
        let is_unexplained =
            self.recognize(run, index).is_some_and(|shown| shown.modes == ModeSet::Any);
        self.failed_probings += usize::from(is_unexplained);
        if self.failed_probings <= MOST_FAILED_PROBINGS {
            return Ok(());
        }
        let explanation = "the dynamics are too ill-conditioned to solve for: steps keep refuting the modes that were \
                           fitted to them. Give each variable a --range of the size that it really takes. The last such run:";
        Err(self.black_box.refuse(Cause::Numerics, explanation, [run], index))
    }

    /// The labels of a run and the number of its blind steps.
    fn label(&self, run: &Experiment, mut puzzle: impl FnMut(usize)) -> (Vec<ModeSet>, usize) {
        let mut labels = Vec::with_capacity(run.run.states.steps());
        let mut clear_steps = 0;
        for (index, (step, recognition)) in
            self.bank.recognize(&Samples::of(self.errors(), &run.run), self.errors()).enumerate()
        {
            if recognition.wants_probing {
                puzzle(index);
            }
            clear_steps += usize::from(!step.is_faint());
            labels.push(recognition.modes);
        }
        labels.resize(run.run.states.steps(), ModeSet::Any);
        (labels, run.run.states.steps() - clear_steps)
    }

    /// Solves for the mode of step `index`, which all `runs` reach by the same word.
    fn probe(&mut self, mut runs: Vec<Experiment>, index: usize) -> Result<(), LearnError> {
        let word = self.black_box.word_to_step(&runs[0].run.word, index).to_vec();
        let samples = Samples::of(self.errors(), &runs[0].run);
        let shown = self.bank.recognize(&samples, self.errors()).take(index);
        let known = shown.filter_map(|(_, shown)| Some(self.bank.fit(shown.modes.listed()?[0])));
        let prefix: Vec<_> = known.collect();
        let requests = self.black_box.probes(&word, &prefix);
        runs.extend(self.black_box.run(requests)?);

        if self.black_box.verify_noise(&runs, index)? {
            self.bank.refit(&self.black_box.errors);
        }
        let mut fit = self.black_box.fit(&runs, index);
        while !fit.is_consistent() {
            match self.black_box.diagnose(&runs, index)? {
                Diagnosis::HiddenState => return Err(self.seek_history(&word)?),
                Diagnosis::LouderNoise => self.widenings += 1,
                Diagnosis::SolverError => {}
            }
            if self.widenings > MOST_WIDENINGS {
                let explanation = "the simulator's errors keep turning out larger than was measured, so no step can be \
                                   judged. State them with --noise or --tolerance. The last run that showed it:";
                return Err(self.black_box.refuse(Cause::Numerics, explanation, &runs[..1], index));
            }
            self.bank.refit(&self.black_box.errors);
            fit = self.black_box.fit(&runs, index);
        }
        let steps = self.black_box.steps(&runs, index);
        let known = self.bank.near_miss(&fit, SAME_GAINS, self.errors());
        if let Some(both) = known.map(|known| [known, &steps].concat())
            && self.black_box.widen_arithmetic(&both, TIME_ROUNDING)
        {
            self.bank.refit(&self.black_box.errors);
            fit = Fit::of(&steps, self.errors());
        }
        self.bank.admit(fit, steps, &self.black_box.errors);

        let modes = self.bank.active_count();
        self.black_box.meter.report(|progress| progress.modes = modes);
        self.limit_modes(&runs[0], index)
    }

    fn relabel_archive(&mut self) {
        for place in 0..self.archive.len() {
            let (labels, _) = self.label(&self.archive[place].experiment, drop);
            if labels != self.archive[place].labels {
                self.revisions
                    .push((place, std::mem::replace(&mut self.archive[place].labels, labels)));
            }
        }
    }
}
