//! Words in, a set of modes for each step out. Finds new modes on the way.

use std::collections::BTreeSet;

use rand::Rng;
use switchlearn_model::{EventId, Interface, Mode, ModeId};

use super::bank::{ModeBank, Recognition};
use super::{BlackBox, Run};
use crate::mode_set::ModeSet;
use crate::numerics::{ErrorModel, Readings};
use crate::{Cause, LearnError, Progress, Refusal};

/// The states kept to be judged again when the modes change, and to refit them at the end.
const ARCHIVE_BYTES: usize = 48 << 20;
/// Contradictions that no further run reproduces are forgiven this often.
const MOST_GLITCHES: usize = 8;
const MOST_WIDENINGS: usize = 8;
const MOST_FAILED_PROBINGS: usize = 32;

/// A word, and the modes that each step of its run may have been in.
#[derive(Clone, Debug)]
pub(crate) struct Observation {
    pub(crate) run: Run,
    pub(crate) labels: Vec<ModeSet>,
    /// The steps whose states were lost in their errors, or had overflowed.
    pub(crate) blind_steps: usize,
}

impl Observation {
    pub(crate) fn word(&self) -> &[EventId] {
        &self.run.request.word
    }
}

pub(crate) struct ModeIdentifier<'a> {
    pub(super) black_box: BlackBox<'a>,
    pub(super) bank: ModeBank,
    pub(super) archive: Vec<Observation>,
    archived_bytes: usize,
    /// The archived runs whose labels have changed, each with its former labels.
    revisions: Vec<(usize, Vec<ModeSet>)>,
    max_modes: usize,
    glitches: usize,
    widenings: usize,
    failed_probings: usize,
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
        }
    }

    pub(crate) fn interface(&self) -> &Interface {
        self.black_box.interface()
    }

    pub(crate) fn errors(&self) -> &ErrorModel {
        &self.black_box.errors
    }

    pub(crate) fn progress(&self) -> Progress {
        self.black_box.meter.progress()
    }

    pub(crate) fn report(&mut self, change: impl FnOnce(&mut Progress)) {
        self.black_box.meter.report(change);
    }

    pub(crate) fn remaining_runs(&self) -> usize {
        self.black_box.meter.remaining()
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

    pub(crate) fn modes(&mut self) -> Result<Vec<Mode>, LearnError> {
        Ok(self.bank.export(&self.black_box.errors)?)
    }

    pub(crate) fn archive(&self) -> &[Observation] {
        &self.archive
    }

    pub(crate) fn take_revisions(&mut self) -> Vec<(usize, Vec<ModeSet>)> {
        std::mem::take(&mut self.revisions)
    }

    /// Runs each word from a random state.
    pub(crate) fn observe(
        &mut self,
        words: &[Vec<EventId>],
    ) -> Result<Vec<Observation>, LearnError> {
        let request = |word: &Vec<EventId>| {
            let wants_signal = self.black_box.errors.is_noisy() && self.black_box.rng.random();
            if wants_signal {
                self.black_box.strong_request(word)
            } else {
                self.black_box.random_request(word)
            }
        };
        let requests = words.iter().map(request).collect();
        let runs = self.black_box.run(requests)?;
        self.interpret(runs)
    }

    /// Labels the steps of `runs`, and probes those that no known mode explains.
    pub(crate) fn interpret(&mut self, runs: Vec<Run>) -> Result<Vec<Observation>, LearnError> {
        let mut puzzles = BTreeSet::new();
        let mut observations = Vec::with_capacity(runs.len());
        for (number, run) in runs.into_iter().enumerate() {
            let (labels, blind_steps) =
                self.label(&run, |index| _ = puzzles.insert((index, number)));
            observations.push(Observation { run, labels, blind_steps });
        }
        // The shallowest observation of a mode is the best conditioned.
        for &(index, number) in &puzzles {
            let run = &observations[number].run;
            if self.recognize(run, index).is_some_and(|shown| shown.wants_probing) {
                self.probe(vec![run.clone()], index)?;
                self.require_explained(run, index)?;
            }
        }
        if !puzzles.is_empty() {
            self.relabel_archive();
            for observation in &mut observations {
                (observation.labels, observation.blind_steps) = self.label(&observation.run, drop);
            }
        }
        Ok(observations)
    }

    /// Archives a run. Returns whether there was room.
    pub(crate) fn keep(&mut self, observation: Observation) -> bool {
        let has_room = self.archived_bytes < ARCHIVE_BYTES;
        if has_room {
            let Observation { run, labels, .. } = &observation;
            self.archived_bytes += size_of::<Observation>()
                + size_of_val(run.trajectory.values())
                + size_of_val(&run.request.x0[..])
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
        self.probe(suspects.map(|suspect| suspect.run.clone()).collect(), index)?;
        self.relabel_archive();
        self.glitches += 1;
        if self.glitches > MOST_GLITCHES {
            return Err(self.black_box.refuse_nondeterminism(&observation.run, index + 1));
        }
        Ok(())
    }

    /// Spends more runs on the mode of the last step of `word`.
    pub(crate) fn sharpen(&mut self, word: &[EventId]) -> Result<(), LearnError> {
        let request = self.black_box.strong_request(word);
        let runs = self.black_box.run(vec![request])?;
        self.probe(runs, self.black_box.interface().first().steps(word.len()) - 1)?;
        self.relabel_archive();
        Ok(())
    }

    /// Whether more runs on a mode would pay: it is partly seen, or far less exact than the data.
    pub(crate) fn is_blurred(&self, mode: ModeId) -> bool {
        let (rank, bound) = self.bank.quality(mode);
        let errors = &self.black_box.errors;
        let gain = self.bank.fit(mode).gains().amax().max(1.0);
        rank < errors.dimension() || bound > (10.0 * errors.level()).max(1e-10) * gain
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
            (3.0 * self.black_box.errors.resolution()).min(0.5),
            self.black_box.interface().spell(word)
        );
        Refusal::new(Cause::Numerics, explanation).into()
    }

    fn recognize(&self, run: &Run, index: usize) -> Option<Recognition> {
        let readings = Readings::new(&self.black_box.errors, run.pair(index));
        self.bank.recognize(&readings).next().map(|(_, shown)| shown)
    }

    /// A step that refutes even the fit that it is part of would be probed again and again.
    fn require_explained(&mut self, run: &Run, index: usize) -> Result<(), LearnError> {
        let is_unexplained =
            self.recognize(run, index).is_some_and(|shown| shown.modes == ModeSet::Any);
        self.failed_probings += usize::from(is_unexplained);
        if self.failed_probings <= MOST_FAILED_PROBINGS {
            return Ok(());
        }
        let explanation = "the dynamics are too ill-conditioned to solve for: steps keep refuting the modes that were \
                           fitted to them. Give each variable a --range of the size that it really takes. The last such run:";
        Err(self.black_box.refuse(Cause::Numerics, explanation, [&run.request], index))
    }

    /// The labels of a run and the number of its blind steps.
    fn label(&self, run: &Run, mut puzzle: impl FnMut(usize)) -> (Vec<ModeSet>, usize) {
        let mut labels = Vec::with_capacity(run.trajectory.steps());
        let mut clear_steps = 0;
        for (index, (step, recognition)) in
            self.bank.recognize(&self.black_box.read(run)).enumerate()
        {
            if recognition.wants_probing {
                puzzle(index);
            }
            clear_steps += usize::from(!step.is_faint());
            labels.push(recognition.modes);
        }
        labels.resize(run.trajectory.steps(), ModeSet::Any);
        (labels, run.trajectory.steps() - clear_steps)
    }

    /// Solves for the mode of step `index`, which all `runs` reach by the same word.
    fn probe(&mut self, mut runs: Vec<Run>, index: usize) -> Result<(), LearnError> {
        let word = self.black_box.word_to_step(&runs[0].request.word, index).to_vec();
        let readings = self.black_box.read(&runs[0]);
        let shown = self.bank.recognize(&readings).take(index);
        let known = shown.filter_map(|(_, shown)| Some(self.bank.fit(shown.modes.listed()?[0])));
        let prefix: Vec<_> = known.collect();
        let requests = self.black_box.probes(&word, &prefix);
        runs.extend(self.black_box.run(requests)?);

        if self.black_box.verify_noise(&runs, index)? {
            self.bank.refit(&self.black_box.errors);
        }
        let mut fit = self.black_box.fit(&runs, index);
        while !fit.is_consistent() {
            self.widenings += 1;
            if self.widenings > MOST_WIDENINGS {
                let explanation = "the simulator's errors keep turning out larger than was measured, so no step can be \
                                   judged. State them with --noise or --tolerance. The last run that showed it:";
                return Err(self.black_box.refuse(
                    Cause::Numerics,
                    explanation,
                    [&runs[0].request],
                    index,
                ));
            }
            self.black_box.diagnose(&runs, index)?;
            self.bank.refit(&self.black_box.errors);
            fit = self.black_box.fit(&runs, index);
        }
        self.bank.admit(
            fit,
            runs.iter().flat_map(|run| run.pair(index)).copied().collect(),
            &self.black_box.errors,
        );

        let modes = self.bank.active_count();
        self.black_box.meter.report(|progress| progress.modes = modes);
        if self.bank.len() > self.max_modes {
            return Err(self.refuse_endless_modes(&runs[0], index));
        }
        Ok(())
    }

    fn refuse_endless_modes(&self, last: &Run, index: usize) -> LearnError {
        let collapse = if 2 * self.bank.pieces().len() > self.bank.active_count() {
            " Most of them were seen on few directions, so states that collapse or fade in long runs may be the \
             cause too; then report more digits, or widen the range."
        } else {
            ""
        };
        let explanation = format!(
            "new modes keep appearing, more than {} by now. A hidden variable may be the cause: if the simulator \
             has state that it does not report (a filter, an integrator, a delay), or depends on time, every word \
             looks like a new mode. Report the whole state, or raise --max-modes if there really are so many.\
             {collapse} The last step of this run fits none of the earlier modes:",
            self.max_modes
        );
        self.black_box.refuse(Cause::HiddenVariable, &explanation, [&last.request], index)
    }

    fn relabel_archive(&mut self) {
        for place in 0..self.archive.len() {
            let (labels, _) = self.label(&self.archive[place].run, drop);
            if labels != self.archive[place].labels {
                self.revisions
                    .push((place, std::mem::replace(&mut self.archive[place].labels, labels)));
            }
        }
    }
}
