//! Says in which way a step is not linear, and whether an input is to blame.

use switchlearn_model::Request;

use super::line::{FEW_POINTS, Line, POINTS};
use super::{BlackBox, Experiment};
use crate::numerics::{ErrorModel, tolerance_for};
use crate::{Cause, LearnError};

/// Runs that share their word up to a step, in which they fit no one mode.
pub(super) struct Misfit<'a> {
    /// The first is the one that raised suspicion.
    pub(super) runs: &'a [Experiment],
    pub(super) index: usize,
    /// Whether it is small enough to be a solver's.
    pub(super) is_small: bool,
    /// The worst miss of the best fit, in half ranges.
    pub(super) worst: f64,
    /// Rounding and noise alone.
    pub(super) errors: ErrorModel,
}

impl BlackBox<'_> {
    pub(super) fn refuse_guard(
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

    pub(super) fn refuse_curve(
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
}
