//! Why do runs of one word fit no single mode? Either the errors are larger than was measured, or
//! the system is no event-driven switched linear one, and a few more runs show in which way.

use switchlearn_model::{Request, Run, Trajectory};

use super::line::{Line, POINTS, Shape};
use super::solver::LARGEST_SOLVER_MISS;
use super::{BlackBox, Experiment};
use crate::numerics::statistics::largest;
use crate::numerics::{ErrorModel, Fit, Step, tolerance_for};
use crate::{Cause, LearnError};

/// The lines that are tried from the suspect run. A guard lies across nearly each of them, but
/// close to that run it may need several to show a straight stretch.
const LINES: usize = 6;
/// Enough to tell whether a line is straight, also where it is odd about its middle.
const FEW_POINTS: usize = 5;

/// Which errors turned out larger.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Widened {
    Noise,
    Solver,
}

/// Runs that share their word up to a step, in which they fit no one mode.
struct Misfit<'a> {
    /// The first is the one that raised suspicion.
    runs: &'a [Experiment],
    index: usize,
    /// Whether it is small enough to be a solver's.
    is_small: bool,
    /// The worst miss of the best fit, in half ranges.
    worst: f64,
    /// Rounding and noise alone.
    errors: ErrorModel,
}

impl BlackBox<'_> {
    /// Widens the error model if that is what the misfit of step `index` calls for, or refuses.
    /// `runs` share their word up to that step, and the first is the one that raised suspicion.
    pub(super) fn diagnose(
        &mut self,
        runs: &[Experiment],
        index: usize,
    ) -> Result<Widened, LearnError> {
        if self.widen_arithmetic(runs, index) {
            return Ok(Widened::Solver);
        }
        if self.errors.is_noisy() && self.widen_noise(runs, index)? {
            return Ok(Widened::Noise);
        }
        let miss = self.solver_miss(runs, index);
        if !self.is_known_solver_miss(miss) {
            self.require_repeatable(runs, index)?;
            if !self.examine_small_miss(miss) {
                self.require_rough(runs, index, miss <= LARGEST_SOLVER_MISS)?;
                self.examined_miss = miss;
            }
        }
        self.accept_solver_miss(miss);
        Ok(Widened::Solver)
    }

    pub(super) fn refuse_nondeterminism(&self, run: &Experiment, state: usize) -> LearnError {
        let explanation = format!(
            "the simulator is not deterministic: made again, the same request took another course at step {state}. \
             Look for a random choice, a race, or something kept from the run before; if this is sensor noise, \
             state it with --noise. The request:"
        );
        self.refuse(Cause::Nondeterministic, &explanation, [run], state.saturating_sub(1))
    }

    fn require_repeatable(&mut self, runs: &[Experiment], index: usize) -> Result<(), LearnError> {
        let repeats =
            self.run(runs.iter().map(|run| self.request_to_step(run, index)).collect())?;
        let differences = (runs.iter().zip(&repeats))
            .filter_map(|(run, repeat)| Some((self.first_difference(run, repeat, 1.0)?, run)));
        match differences.min_by_key(|(state, _)| *state) {
            Some((state, run)) => Err(self.refuse_nondeterminism(run, state)),
            None => Ok(()),
        }
    }

    /// Walks from the suspect run to others, and refuses unless the outcome has a solver's shape.
    fn require_rough(
        &mut self,
        runs: &[Experiment],
        index: usize,
        is_small: bool,
    ) -> Result<(), LearnError> {
        let fit = self.fit(runs, index);
        let miss = |step: &Step| {
            largest(step.scaled(&self.errors).iter().map(|it| fit.relative_error(it, &self.errors)))
        };
        let mut ranked: Vec<_> = self.steps(runs, index).iter().map(miss).zip(runs).collect();
        let worst = largest(ranked.iter().map(|(miss, _)| *miss));
        ranked[1..].sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut errors = self.errors.clone();
        if is_small {
            errors.set_solver_error(0.0);
        }
        let misfit = Misfit { runs, index, is_small, worst, errors };

        let (from, mut curve) = (self.request_to_step(&runs[0], index), None);
        for (_, other) in ranked.into_iter().skip(1).take(LINES) {
            let to = self.request_to_step(other, index);
            let line = self.line([&from, &to], POINTS, &misfit.errors)?;
            match self.shape(&line, is_small, &misfit.errors)? {
                Shape::Rough => return Ok(()),
                Shape::Broken(at) => return Err(self.refuse_guard(&misfit, &line, at)?),
                Shape::Smooth => curve = Some(line),
                Shape::Straight => {}
            }
        }
        Err(match curve {
            None if self.is_affine_in_start(&misfit) => self.refuse_hidden(&misfit),
            curve => self.refuse_curve(&misfit, curve.as_ref())?,
        })
    }

    fn refuse_guard(
        &mut self,
        misfit: &Misfit<'_>,
        line: &Line,
        at: usize,
    ) -> Result<LearnError, LearnError> {
        if let Some(refusal) = self.blame_input(misfit, line, Cause::StateDependent)? {
            return Ok(refusal);
        }
        let solver = match misfit.is_small {
            true => format!(
                " The jump is so small that a solver's error may be the cause instead; then \
                 tighten the solver's tolerance, or accept it with --tolerance {:.0e}.",
                tolerance_for(misfit.worst)
            ),
            false => String::new(),
        };
        let explanation = format!(
            "the switching depends on the state, not on the events alone: with the same events, step {} is \
             linear for some initial states and follows other dynamics for others. Look for a guard, a \
             saturation or a collision, and keep --range clear of it.{solver} These runs lie on either side:",
            misfit.index + 1
        );
        let sides = [&line.runs[at], &line.runs[at + 2]];
        Ok(self.refuse(Cause::StateDependent, &explanation, sides, misfit.index))
    }

    fn refuse_curve(
        &mut self,
        misfit: &Misfit<'_>,
        line: Option<&Line>,
    ) -> Result<LearnError, LearnError> {
        if let Some(line) = line
            && let Some(refusal) = self.blame_input(misfit, line, Cause::Nonlinear)?
        {
            return Ok(refusal);
        }
        let (solver, remedy) = match misfit.is_small {
            true => {
                (", or a solver's error looks as if they were", " tighten the solver's tolerance,")
            }
            false => ("", ""),
        };
        let (witnesses, shown): (Vec<_>, _) = match line {
            Some(line) => (
                line.runs.iter().step_by(POINTS / 2).collect(),
                "The second run starts half way between the others, and should end half way:",
            ),
            None => (vec![&misfit.runs[0]], "The run that showed it:"),
        };
        let explanation = format!(
            "the dynamics are nonlinear{solver}: the best affine fit of step {} misses by {:.1e} of half the \
             range, far more than rounding and noise explain. Narrow --range,{remedy} or accept an approximate \
             model with --tolerance {:.0e}. {shown}",
            misfit.index + 1,
            misfit.worst,
            tolerance_for(misfit.worst)
        );
        Ok(self.refuse(Cause::Nonlinear, &explanation, witnesses, misfit.index))
    }

    fn refuse_hidden(&self, misfit: &Misfit<'_>) -> LearnError {
        let explanation = format!(
            "a hidden variable may be the cause: the state after step {} is linear in x0, but is not determined by \
             the state before it. Make the simulator report, and set from x0, its whole state. The runs:",
            misfit.index + 1
        );
        self.refuse(Cause::HiddenVariable, &explanation, &misfit.runs[..2], misfit.index)
    }

    /// The refusal that names an input, if `bent` is straight once the last step's inputs are held.
    fn blame_input(
        &mut self,
        misfit: &Misfit<'_>,
        bent: &Line,
        cause: Cause,
    ) -> Result<Option<LearnError>, LearnError> {
        let interface = self.interface().clone();
        let (Some(from), Some(to)) = (bent.runs.first(), bent.runs.last()) else { return Ok(None) };
        let (from, to, last) =
            (from.request(), to.request(), misfit.index * interface.inputs().len());
        let mut held = to.clone();
        held.inputs[last..].copy_from_slice(&from.inputs[last..]);
        if held == to || self.line([&from, &held], FEW_POINTS, &misfit.errors)?.is_bent() {
            return Ok(None);
        }
        let with = |request: &Request, input: usize, value: f64| {
            let mut request = request.clone();
            request.inputs[last + input] = value;
            request
        };
        for (input, range) in interface.input_range().iter().enumerate() {
            let low = with(&from, input, range.low);
            for (end, how) in [(&from, "enters nonlinearly"), (&held, "multiplies the state")] {
                let high = with(end, input, range.high);
                let line = self.line([&low, &high], FEW_POINTS, &misfit.errors)?;
                if line.is_bent() {
                    let subject = format!("the input {:?} {how}", interface.inputs()[input]);
                    return Ok(Some(self.refuse_input(&subject, cause, misfit, &line)));
                }
            }
        }
        let subject = format!("the inputs {:?} multiply each other", interface.inputs());
        Ok(Some(self.refuse_input(&subject, cause, misfit, bent)))
    }

    fn refuse_input(
        &self,
        subject: &str,
        cause: Cause,
        misfit: &Misfit<'_>,
        line: &Line,
    ) -> LearnError {
        let explanation = format!(
            "{subject}, so step {} is not x' = A x + B u + c. If a few levels of it will do, make them events; \
             or narrow --input-range, or accept an approximate model with --tolerance {:.0e}. These runs lie on \
             a line, and so should their ends:",
            misfit.index + 1,
            tolerance_for(misfit.worst)
        );
        let witnesses = line.runs.iter().step_by(line.runs.len() / (FEW_POINTS - 1));
        self.refuse(cause, &explanation, witnesses, misfit.index)
    }

    /// Under noise, a slight curve looks straight on every line, and shows only in a fit. With
    /// inputs the runs are too few for one.
    fn is_affine_in_start(&self, Misfit { runs, index, .. }: &Misfit<'_>) -> bool {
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
