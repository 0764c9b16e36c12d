//! Words in, a set of modes for each step out. Finds new modes on the way.

use std::collections::BTreeSet;

use rand::Rng;
use switchlearn_model::{EventId, Mode, ModeId};

use super::library::{Library, Recognition};
use super::{Lab, ModeSet, Readings, Run};
use crate::{Cause, LearnError, Refusal};

/// The states kept to be judged again when the modes change, and to refit them at the end.
const ARCHIVE_BYTES: usize = 48 << 20;
/// Contradictions that no further run reproduces are forgiven this often.
const MOST_GLITCHES: usize = 8;
const MOST_WIDENINGS: usize = 8;
const MOST_FAILED_PROBINGS: usize = 32;

/// A word, and the modes that each step of its run may have been in.
#[derive(Clone, Debug)]
pub(crate) struct Sighting {
    pub(crate) run: Run,
    pub(crate) labels: Vec<ModeSet>,
    /// The steps whose states were lost in their errors, or had overflowed.
    pub(crate) blind_steps: usize,
}

impl Sighting {
    pub(crate) fn word(&self) -> &[EventId] {
        &self.run.request.word
    }
}

pub(crate) struct Observer<'a> {
    pub(crate) lab: Lab<'a>,
    pub(super) library: Library,
    pub(super) archive: Vec<Sighting>,
    archived_bytes: usize,
    /// The archived runs whose labels have changed, each with its former labels.
    revisions: Vec<(usize, Vec<ModeSet>)>,
    max_modes: usize,
    glitches: usize,
    widenings: usize,
    failed_probings: usize,
}

impl<'a> Observer<'a> {
    pub(crate) fn new(lab: Lab<'a>, max_modes: usize) -> Self {
        let (library, archive, revisions) = Default::default();
        Self {
            lab,
            library,
            archive,
            archived_bytes: 0,
            revisions,
            max_modes,
            glitches: 0,
            widenings: 0,
            failed_probings: 0,
        }
    }

    pub(crate) fn mode_count(&self) -> usize {
        self.library.len()
    }

    /// Orders modes from the best known to the least.
    pub(crate) fn preference(&self) -> Vec<ModeId> {
        let mut modes: Vec<_> = ModeId::all(self.library.len()).collect();
        modes.sort_by_key(|&mode| std::cmp::Reverse(self.library.quality(mode).0));
        modes
    }

    pub(crate) fn modes(&mut self) -> Result<Vec<Mode>, LearnError> {
        Ok(self.library.export(&self.lab.errors)?)
    }

    pub(crate) fn archive(&self) -> &[Sighting] {
        &self.archive
    }

    pub(crate) fn take_revisions(&mut self) -> Vec<(usize, Vec<ModeSet>)> {
        std::mem::take(&mut self.revisions)
    }

    /// Runs each word from a random state.
    pub(crate) fn observe(&mut self, words: &[Vec<EventId>]) -> Result<Vec<Sighting>, LearnError> {
        let request = |word: &Vec<EventId>| {
            let wants_signal = self.lab.errors.is_noisy() && self.lab.rng.random();
            if wants_signal { self.lab.strong_request(word) } else { self.lab.random_request(word) }
        };
        let requests = words.iter().map(request).collect();
        let runs = self.lab.run(requests)?;
        self.interpret(runs)
    }

    /// Labels the steps of `runs`, and probes those that no known mode explains.
    pub(crate) fn interpret(&mut self, runs: Vec<Run>) -> Result<Vec<Sighting>, LearnError> {
        let mut puzzles = BTreeSet::new();
        let mut sightings = Vec::with_capacity(runs.len());
        for (number, run) in runs.into_iter().enumerate() {
            let (labels, blind_steps) =
                self.label(&run, |index| _ = puzzles.insert((index, number)));
            sightings.push(Sighting { run, labels, blind_steps });
        }
        // The shallowest sighting of a mode is the best conditioned.
        for &(index, number) in &puzzles {
            let run = &sightings[number].run;
            if self.recognize(run, index).is_some_and(|shown| shown.wants_probing) {
                self.probe(vec![run.clone()], index)?;
                self.require_explained(run, index)?;
            }
        }
        if !puzzles.is_empty() {
            self.relabel_archive();
            for sighting in &mut sightings {
                (sighting.labels, sighting.blind_steps) = self.label(&sighting.run, drop);
            }
        }
        Ok(sightings)
    }

    /// Archives a run. Returns whether there was room.
    pub(crate) fn keep(&mut self, sighting: Sighting) -> bool {
        let has_room = self.archived_bytes < ARCHIVE_BYTES;
        if has_room {
            let Sighting { run, labels, .. } = &sighting;
            self.archived_bytes += size_of::<Sighting>()
                + size_of_val(run.trajectory.values())
                + size_of_val(&run.request.x0[..])
                + size_of_val(&labels[..]);
            self.archive.push(sighting);
        }
        has_room
    }

    /// Finds out why step `index` of `sighting` shows another mode than the same word did before.
    /// Returns only if one mode explains both after all.
    pub(crate) fn investigate(
        &mut self,
        sighting: &Sighting,
        index: usize,
    ) -> Result<(), LearnError> {
        let word = self.lab.word_to_step(sighting.word(), index);
        let contradicts = |earlier: &&Sighting| {
            earlier.word().starts_with(word)
                && earlier.labels[index].excludes(&sighting.labels[index])
        };
        let suspects = [sighting].into_iter().chain(self.archive.iter().find(contradicts));
        self.probe(suspects.map(|suspect| suspect.run.clone()).collect(), index)?;
        self.relabel_archive();
        self.glitches += 1;
        if self.glitches > MOST_GLITCHES {
            return Err(self.lab.refuse_nondeterminism(&sighting.run, index + 1));
        }
        Ok(())
    }

    /// Spends more runs on the mode of the last step of `word`.
    pub(crate) fn sharpen(&mut self, word: &[EventId]) -> Result<(), LearnError> {
        let request = self.lab.strong_request(word);
        let runs = self.lab.run(vec![request])?;
        self.probe(runs, self.lab.interface().first().steps(word.len()) - 1)?;
        self.relabel_archive();
        Ok(())
    }

    /// Whether more runs on a mode would pay: it is partly seen, or far less exact than the data.
    pub(crate) fn is_blurred(&self, mode: ModeId) -> bool {
        let (rank, bound) = self.library.quality(mode);
        let errors = &self.lab.errors;
        let gain = self.library.fit(mode).gains().amax().max(1.0);
        rank < errors.dimension() || bound > (10.0 * errors.level()).max(1e-10) * gain
    }

    /// Makes one mode of two partly seen ones, if one fit explains both.
    pub(crate) fn fuse(&mut self, kept: ModeId, retired: ModeId) -> bool {
        let fused = self.library.fuse(kept, retired, &self.lab.errors);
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
            self.lab.errors.describe(),
            (3.0 * self.lab.errors.resolution()).min(0.5),
            self.lab.interface().spell(word)
        );
        Refusal::new(Cause::Numerics, explanation).into()
    }

    fn recognize(&self, run: &Run, index: usize) -> Option<Recognition> {
        let readings = Readings::new(&self.lab.errors, run.pair(index));
        self.library.recognize(&readings).next().map(|(_, shown)| shown)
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
        Err(self.lab.refuse(Cause::Numerics, explanation, [&run.request], index))
    }

    /// The labels of a run and the number of its blind steps.
    fn label(&self, run: &Run, mut puzzle: impl FnMut(usize)) -> (Vec<ModeSet>, usize) {
        let mut labels = Vec::with_capacity(run.trajectory.steps());
        let mut clear_steps = 0;
        for (index, (step, recognition)) in self.library.recognize(&self.lab.read(run)).enumerate()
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
        let word = self.lab.word_to_step(&runs[0].request.word, index).to_vec();
        let readings = self.lab.read(&runs[0]);
        let shown = self.library.recognize(&readings).take(index);
        let known = shown.filter_map(|(_, shown)| Some(self.library.fit(shown.modes.listed()?[0])));
        let prefix: Vec<_> = known.collect();
        let requests = self.lab.probes(&word, &prefix);
        runs.extend(self.lab.run(requests)?);

        if self.lab.verify_noise(&runs, index)? {
            self.library.refit(&self.lab.errors);
        }
        let mut fit = self.lab.fit(&runs, index);
        while !fit.is_consistent() {
            self.widenings += 1;
            if self.widenings > MOST_WIDENINGS {
                let explanation = "the simulator's errors keep turning out larger than was measured, so no step can be \
                                   judged. State them with --noise or --tolerance. The last run that showed it:";
                return Err(self.lab.refuse(
                    Cause::Numerics,
                    explanation,
                    [&runs[0].request],
                    index,
                ));
            }
            self.lab.diagnose(&runs, index)?;
            self.library.refit(&self.lab.errors);
            fit = self.lab.fit(&runs, index);
        }
        self.library.admit(
            fit,
            runs.iter().flat_map(|run| run.pair(index)).copied().collect(),
            &self.lab.errors,
        );

        let modes = self.library.active_count();
        self.lab.meter.report(|progress| progress.modes = modes);
        if self.library.len() > self.max_modes {
            return Err(self.refuse_endless_modes(&runs[0], index));
        }
        Ok(())
    }

    fn refuse_endless_modes(&self, last: &Run, index: usize) -> LearnError {
        let collapse = if 2 * self.library.pieces().len() > self.library.active_count() {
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
        self.lab.refuse(Cause::HiddenVariable, &explanation, [&last.request], index)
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
