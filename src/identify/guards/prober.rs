//! A simulator with guards, and all that its runs have shown.

use std::ops::Range;

use rand::Rng;
use switchlearn_model::{EventId, Request, Run};

use super::boundary::Boundary;
use super::dynamics::Dynamics;
use super::track::Track;
use crate::identify::probing::{BlackBox, Experiment, LARGEST_SOLVER_MISS};
use crate::identify::recordings::Discovery;
use crate::numerics::SOLVER_ERROR;
use crate::{Cause, LearnError, Refusal};

/// The runs of one exploration, and their events: enough to show the common modes and switches.
const EXPLORING_RUNS: usize = 24;
const EXPLORING_EVENTS: usize = 48;
/// The chances that a word repeats its last event.
const HOLDS: [f64; 3] = [0.0, 0.7, 0.95];
/// The steps of earlier runs that are taken over. More would slow every search down.
const INHERITED_STEPS: usize = 10_000;
/// How far from a step that no mode explains its like are sought, as shares of half the range.
const STRAY_REACHES: [f64; 4] = [0.3, 0.03, 3e-3, 3e-4];
/// Modes that tile a curve never end, and a controller has fewer than this.
const MOST_MODES: usize = 32;
/// Under noise, more modes than this may well tile a curve.
const FEW_MODES: usize = 12;
/// Modes that the first runs hardly met leave less than one step in this many unexplained.
const RARE: usize = 50;
/// Each step of history multiplies the modes, and with them the switches that need a guard.
const LONGEST_HISTORY: usize = 4;
/// The steps after the one of interest that tell where a crossing step went.
const TAIL: usize = 3;
/// The runs that are made again before a refusal, lest it blame the wrong cause.
const REPEATED_RUNS: usize = 16;

pub(crate) struct Prober<'a> {
    pub(crate) black_box: BlackBox<'a>,
    pub(crate) dynamics: Dynamics,
    pub(crate) runs: Vec<Run>,
    /// The start that each run was asked for.
    starts: Vec<Vec<f64>>,
    pub(crate) tracks: Vec<Track>,
    pub(crate) boundaries: Vec<Boundary>,
    /// The boundaries in a row that turned out to be no planes.
    pub(crate) curves: usize,
    /// The vague steps that were left when the modes were last sought.
    known_vague: usize,
    /// The most steps of history that hidden state is sought in.
    max_order: usize,
}

impl<'a> Prober<'a> {
    /// Takes over `earlier` runs, whose first `recorded` steps are the user's.
    pub(crate) fn new(
        black_box: BlackBox<'a>,
        mut earlier: Vec<Experiment>,
        recorded: usize,
        max_order: usize,
    ) -> Self {
        let mut steps = 0;
        earlier.retain(|it| {
            steps += it.run.states.steps();
            steps <= recorded + INHERITED_STEPS
        });
        let dynamics = Dynamics::unknown(black_box.errors.clone(), black_box.interface().first());
        let (runs, starts, tracks, boundaries) = Default::default();
        let mut prober = Self {
            black_box,
            dynamics,
            runs,
            starts,
            tracks,
            boundaries,
            curves: 0,
            known_vague: 0,
            max_order: max_order.min(LONGEST_HISTORY),
        };
        prober.keep(earlier);
        prober
    }

    /// Makes the runs that showed the need for a `refusal` and some more, and finds modes.
    pub(crate) fn survey(&mut self, refusal: &Refusal) -> Result<(), LearnError> {
        // History also follows a curve, though never exactly.
        if refusal.cause() == Cause::Nonlinear {
            self.max_order = 1;
        }
        self.run(refusal.witnesses().to_vec())?;
        self.explore()?;
        self.discover(false);
        Ok(())
    }

    /// Whether a few modes explain nearly all steps so far.
    pub(crate) fn has_few_modes(&self) -> bool {
        let steps: usize = self.runs.iter().map(|run| run.states.steps()).sum();
        (2..=FEW_MODES).contains(&self.dynamics.fits.len()) && RARE * self.strays() < steps
    }

    fn strays(&self) -> usize {
        self.tracks.iter().map(|track| track.strays.len()).sum()
    }

    /// Makes the runs, and returns their numbers.
    pub(crate) fn run(&mut self, requests: Vec<Request>) -> Result<Range<usize>, LearnError> {
        let experiments = self.black_box.run(requests)?;
        Ok(self.keep(experiments))
    }

    fn keep(&mut self, experiments: Vec<Experiment>) -> Range<usize> {
        let known = self.runs.len();
        for Experiment { x0, run } in experiments {
            self.tracks.push(self.dynamics.track(&run));
            self.runs.push(run);
            self.starts.push(x0);
        }
        known..self.runs.len()
    }

    /// Makes some random runs, and returns their numbers.
    pub(crate) fn explore(&mut self) -> Result<Range<usize>, LearnError> {
        let events = self.black_box.interface().events().len();
        let requests = HOLDS.iter().cycle().take(EXPLORING_RUNS).map(|&hold| {
            let (rng, mut word) = (&mut self.black_box.rng, Vec::new());
            for _ in 0..EXPLORING_EVENTS {
                let held = word.last().copied().filter(|_| rng.random_bool(hold));
                word.push(held.unwrap_or_else(|| EventId::new(rng.random_range(0..events))));
            }
            self.black_box.random_request(&word)
        });
        let requests = requests.collect();
        self.run(requests)
    }

    /// Whether the runs have shown more about the modes than is known.
    pub(crate) fn has_news_of_modes(&self) -> bool {
        self.first_stray().is_some() || self.vague_steps() > 2 * self.known_vague
    }

    /// Finds modes until they explain every step.
    pub(crate) fn settle_modes(&mut self) -> Result<(), LearnError> {
        if self.has_news_of_modes() {
            self.discover(false);
        }
        let (mut reaches, mut probings) = (STRAY_REACHES.iter(), 0..MOST_MODES);
        while let Some((step, run)) = self.first_stray() {
            let are_rare = 2 * self.strays() < self.runs.iter().map(|run| run.states.steps()).sum();
            let has_room = self.dynamics.fits.len() <= MOST_MODES && probings.next().is_some();
            let Some(&reach) = reaches.next().filter(|_| are_rare && has_room) else {
                self.discover(true);
                break;
            };
            let request = self.request(run, step);
            let count = 2 * self.black_box.probe_count();
            let requests = (0..count).map(|_| self.perturbed(&request, reach)).collect();
            self.run(requests)?;
            self.discover(false);
            if !self.tracks[run].strays.contains(&step) {
                reaches = STRAY_REACHES.iter();
            }
        }
        let modes = self.dynamics.fits.len();
        self.black_box.meter.report(|progress| progress.modes = modes);
        match self.first_stray() {
            _ if modes > MOST_MODES => Err(self.refuse_pieces("modes", MOST_MODES)),
            Some((step, run)) => Err(self.refuse(
                Cause::Nonlinear,
                "the switching depends on the state, and the dynamics are nonlinear too: some steps \
                 are linear, but no mode explains others, nor those near them. Look for a curve beyond \
                 a limit, a table or a quantiser that would need ever more pieces, a dependence on time, or a \
                 reset between two samples, which a shorter --step may resolve; or \
                 keep --range clear of it, or use --approximate. The last step of this run is one:",
                &[run],
                step,
            )),
            None => Ok(()),
        }
    }

    /// Errors beyond the measured ones can only be a solver's, and are sought only if so told.
    fn discover(&mut self, seeks_errors: bool) {
        let (errors, first) = (self.dynamics.errors.clone(), self.black_box.interface().first());
        let mut discovery = Discovery::under(&self.runs, first, errors, seeks_errors);
        // Planes are written in the regressors, so history can join those only before any is known.
        if !discovery.has_modes() && self.boundaries.is_empty() {
            discovery = discovery.with_history(self.max_order, 1).unwrap_or(discovery);
        }
        let most = if discovery.pattern.is_some() { SOLVER_ERROR } else { LARGEST_SOLVER_MISS };
        if discovery.measured_scatter() <= most {
            self.dynamics = Dynamics::of(&discovery, &self.runs, first);
            self.tracks = self.runs.iter().map(|run| self.dynamics.track(run)).collect();
            self.known_vague = self.vague_steps();
        }
    }

    /// The earliest step that no mode explains, and its run.
    fn first_stray(&self) -> Option<(usize, usize)> {
        let firsts = self.tracks.iter().zip(0..);
        firsts.filter_map(|(track, run)| Some((*track.strays.first()?, run))).min()
    }

    /// A rare mode may lie between two others, and pass for a crossing until it has more steps.
    fn vague_steps(&self) -> usize {
        self.tracks.iter().map(|track| track.vague + track.crossings.len()).sum()
    }

    fn experiment(&self, run: usize) -> Experiment {
        Experiment { x0: self.starts[run].clone(), run: self.runs[run].clone() }
    }

    /// The request of a run, up to shortly after `step`.
    pub(super) fn request(&self, run: usize, step: usize) -> Request {
        self.black_box.request_to_step(&self.experiment(run), step + TAIL)
    }

    /// `request`, with each number moved by up to the share `reach` of half its range. Some systems
    /// switch on exactly zero or at the very end of a range, so half of such numbers stay.
    pub(super) fn perturbed(&mut self, request: &Request, reach: f64) -> Request {
        let (interface, mut moved) = (self.black_box.interface().clone(), request.clone());
        let inputs = moved.inputs.iter_mut().zip(interface.input_range().iter().cycle());
        for (value, range) in moved.x0.iter_mut().zip(interface.range()).chain(inputs) {
            if [0.0, range.low, range.high].contains(value) && self.black_box.rng.random() {
                continue;
            }
            let (centre, room) = (value.clamp(range.low, range.high), reach * range.radius());
            let (low, high) = ((centre - room).max(range.low), (centre + room).min(range.high));
            *value = (low + (high - low) * self.black_box.rng.random::<f64>()).min(high);
        }
        moved
    }

    /// Makes `runs` again up to `step`, and refuses if any shows other modes than before.
    pub(super) fn require_repeatable(
        &mut self,
        runs: &[usize],
        step: usize,
    ) -> Result<(), LearnError> {
        let repeats = self.run(runs.iter().map(|&run| self.request(run, step)).collect())?;
        for (&run, repeat) in runs.iter().zip(repeats) {
            if let Some(step) = self.tracks[run].first_difference(&self.tracks[repeat], step + 1) {
                return Err(self.black_box.refuse_nondeterminism(&self.experiment(run), step + 1));
            }
        }
        Ok(())
    }

    /// A refusal that quotes `runs` up to `step`, unless the system turns out to be random.
    pub(crate) fn refuse(
        &mut self,
        cause: Cause,
        explanation: &str,
        runs: &[usize],
        step: usize,
    ) -> LearnError {
        let mut longest: Vec<_> = (0..self.runs.len()).collect();
        longest.sort_by_key(|&run| std::cmp::Reverse(self.tracks[run].len().min(EXPLORING_EVENTS)));
        longest.truncate(REPEATED_RUNS);
        if let Err(refusal @ LearnError::Refused(_)) =
            self.require_repeatable(&longest, EXPLORING_EVENTS)
        {
            return refusal;
        }
        let witnesses: Vec<_> = runs.iter().map(|&run| self.experiment(run)).collect();
        self.black_box.refuse(cause, explanation, &witnesses, step)
    }

    pub(super) fn refuse_pieces(&mut self, pieces: &str, limit: usize) -> LearnError {
        let explanation = format!(
            "the switching depends on the state, and would need ever more pieces: more than {limit} \
             {pieces} by now. Look for a table, a quantiser or a curve; keep --range clear of it, or use \
             --approximate"
        );
        self.refuse(Cause::StateDependent, &explanation, &[], 0)
    }
}
