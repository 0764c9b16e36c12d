//! Why do runs of one word fit no single mode? Either the errors are larger than was measured, or
//! the system is no event-driven switched linear one, and a few more runs show in which way.

use switchlearn_model::{Run, Trajectory};

use super::line::{FEW_POINTS, POINTS, Shape};
use super::refusal::Misfit;
use super::solver::LARGEST_SOLVER_MISS;
use super::{BlackBox, Experiment};
use crate::numerics::statistics::largest;
use crate::numerics::{Fit, Step};
use crate::{Cause, LearnError};

/// The lines that are tried from the suspect run. A guard lies across nearly each of them, but
/// close to that run it may need several to show a straight stretch.
const LINES: usize = 6;
/// A curve or a guard bends some line by about as much as it makes a fit miss.
const NEGLIGIBLE_BEND: f64 = 0.01;

/// What explains a misfit. The error model has been widened for it, if that helps.
pub(super) enum Diagnosis {
    LouderNoise,
    SolverError,
    /// The outcome is linear in the request, but not in the regressors.
    HiddenState,
}

impl BlackBox<'_> {
    /// Widens the error model if that is what the misfit of step `index` calls for, or refuses.
    /// `runs` share their word up to that step, and the first is the one that raised suspicion.
    pub(super) fn diagnose(
        &mut self,
        runs: &[Experiment],
        index: usize,
    ) -> Result<Diagnosis, LearnError> {
        if self.widen_arithmetic(&self.steps(runs, index), self.roundoff_limit()) {
            return Ok(Diagnosis::SolverError);
        }
        if self.errors.is_noisy() && self.widen_noise(runs, index)? {
            return Ok(Diagnosis::LouderNoise);
        }
        let miss = self.solver_miss(runs, index);
        if !self.is_known_solver_miss(miss) {
            let follows_length = self.depends_on_length(runs, index, miss)?;
            if !follows_length && !self.examine_small_miss(miss) {
                if self.is_affine_in_request(runs, index, miss)? {
                    return Ok(Diagnosis::HiddenState);
                }
                self.require_rough(runs, index, miss <= LARGEST_SOLVER_MISS)?;
                self.examined_miss = miss;
            }
        }
        self.accept_solver_miss(miss);
        Ok(Diagnosis::SolverError)
    }

    pub(in crate::identify) fn refuse_nondeterminism(
        &self,
        run: &Experiment,
        state: usize,
    ) -> LearnError {
        let explanation = format!(
            "the simulator is not deterministic: made again, the same request took another course at step {state}. \
             Look for a random choice, a race, or something kept from the run before; if this is sensor noise, \
             state it with --noise. The request:"
        );
        self.refuse(Cause::Nondeterministic, &explanation, [run], state.saturating_sub(1))
    }

    /// Repeats the runs up to step `index`, and refuses if they take another course. Some solvers
    /// choose their steps by the length of the run, though: returns whether that explains `miss`.
    fn depends_on_length(
        &mut self,
        runs: &[Experiment],
        index: usize,
        miss: f64,
    ) -> Result<bool, LearnError> {
        let repeats =
            self.run(runs.iter().map(|run| self.request_to_step(run, index)).collect())?;
        let differences = (runs.iter().zip(&repeats))
            .filter_map(|(run, repeat)| Some((self.first_difference(run, repeat, 1.0)?, run)));
        let Some((state, run)) = differences.min_by_key(|(state, _)| *state) else {
            return Ok(false);
        };
        if miss <= LARGEST_SOLVER_MISS && run.run.states.steps() > index + 1 {
            let whole = self.run(vec![run.request()])?;
            if self.first_difference(run, &whole[0], 1.0).is_none() {
                return Ok(true);
            }
        }
        Err(self.refuse_nondeterminism(run, state))
    }

    /// Whether lines from the suspect run are straight, or bent far too little to explain `miss`.
    /// That little is then taken for a solver's error.
    fn is_affine_in_request(
        &mut self,
        runs: &[Experiment],
        index: usize,
        miss: f64,
    ) -> Result<bool, LearnError> {
        let (from, errors, mut bend) =
            (self.request_to_step(&runs[0], index), self.errors.clone(), 0.0_f64);
        for other in self.worst_fitting(runs, index).0 {
            let line =
                self.line([&from, &self.request_to_step(other, index)], FEW_POINTS, &errors)?;
            bend = bend.max(line.relative_departure(&errors));
            if bend > (NEGLIGIBLE_BEND * miss).min(LARGEST_SOLVER_MISS) {
                return Ok(false);
            }
        }
        self.errors.set_solver_error(errors.solver_error().max(bend));
        let is_affine = self.is_affine_in_start(runs, index);
        if !is_affine {
            self.errors = errors;
        }
        Ok(is_affine)
    }

    /// The runs besides the suspect that the best fit misses most, and its worst miss of any.
    fn worst_fitting<'r>(
        &self,
        runs: &'r [Experiment],
        index: usize,
    ) -> (Vec<&'r Experiment>, f64) {
        let fit = self.fit(runs, index);
        let miss = |step: &Step| {
            largest(step.scaled(&self.errors).iter().map(|it| fit.relative_error(it, &self.errors)))
        };
        let mut ranked: Vec<_> = self.steps(runs, index).iter().map(miss).zip(runs).collect();
        let worst = largest(ranked.iter().map(|(miss, _)| *miss));
        ranked[1..].sort_by(|a, b| b.0.total_cmp(&a.0));
        (ranked.into_iter().skip(1).take(LINES).map(|(_, run)| run).collect(), worst)
    }

    /// Walks from the suspect run to others, and refuses unless the outcome has a solver's shape.
    fn require_rough(
        &mut self,
        runs: &[Experiment],
        index: usize,
        is_small: bool,
    ) -> Result<(), LearnError> {
        let (others, worst) = self.worst_fitting(runs, index);
        let mut errors = self.errors.clone();
        if is_small {
            errors.set_solver_error(0.0);
        }
        let misfit = Misfit { runs, index, is_small, worst, errors };

        let (from, mut curve) = (self.request_to_step(&runs[0], index), None);
        for other in others {
            let to = self.request_to_step(other, index);
            let line = self.line([&from, &to], POINTS, &misfit.errors)?;
            match self.shape(&line, is_small, &misfit.errors)? {
                Shape::Rough => return Ok(()),
                Shape::Broken(at) => return Err(self.refuse_guard(&misfit, &line, at)?),
                Shape::Smooth => curve = Some(line),
                Shape::Straight => {}
            }
        }
        Err(self.refuse_curve(&misfit, curve.as_ref())?)
    }

    /// Under noise, a slight curve looks straight on every line, and shows only in a fit. With
    /// inputs the runs are too few for one.
    fn is_affine_in_start(&self, runs: &[Experiment], index: usize) -> bool {
        let leap = |Experiment { run, .. }: &Experiment| {
            let ends = [run.states.state(0), run.states.state(index + 1)].concat();
            let states = Trajectory::new(run.states.dimension(), ends).ok()?;
            Some(Step::of(&self.errors, &Run::new(Vec::new(), states), 0))
        };
        !self.interface().inputs().is_empty()
            || Fit::of(&runs.iter().filter_map(leap).collect::<Vec<_>>(), &self.errors)
                .is_consistent()
    }
}
