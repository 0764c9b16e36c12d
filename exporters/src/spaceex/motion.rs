//! How a file makes one mode's step.

use switchlearn_model::{Interface, Mode};

use super::flow;
use super::form::Form;
use super::plan::Plan;
use crate::ExportError;
use crate::affine::Affine;

/// A flow and an assignment, in the file's units. One of the two leaves the state alone.
pub(super) struct Motion {
    pub(super) flow: Affine,
    pub(super) jump: Affine,
    /// Whether the mode jumps although flows were asked for.
    pub(super) is_reset: bool,
}

impl Motion {
    pub(super) fn idle(interface: &Interface) -> Self {
        let jump = Affine::identity(interface.dimension(), interface.inputs().len());
        Self { flow: jump.map(|_| 0.0), jump, is_reset: false }
    }

    /// Among guards, a mode without a flow is a reset, such as the bounce of a ball.
    pub(super) fn new(plan: &Plan<'_>, mode: &Mode) -> Result<Self, ExportError> {
        let (idle, step) = (Self::idle(plan.model.interface()), plan.units.map(&Affine::of(mode)));
        if plan.form != Form::Flowing {
            return Ok(Self { jump: step, ..idle });
        }
        match flow::logarithm(&step, plan.period()) {
            Ok(flow) => Ok(Self { flow, ..idle }),
            Err(_) if plan.model.automaton().has_choices() && step.is_finite() => {
                Ok(Self { jump: step, is_reset: true, ..idle })
            }
            Err(why) => Err(ExportError::Unsupported(format!(
                "mode {} has no flow: {why}; leave out --continuous",
                mode.name()
            ))),
        }
    }
}
