//! What a plot can show: a variable, an input, or a sum of them that a guard or a limit reads.

use switchlearn_model::expression::{infix, terms};
use switchlearn_model::{Interface, Model};

use super::chart::{Chart, Level};
use super::course::Course;
use crate::text::{operands, rounded};
use crate::{Comparison, Term};

/// The most plots of one kind for one run.
pub(super) const MOST_PLOTS: usize = 6;

/// A linear function of the state and the inputs.
#[derive(Clone, PartialEq)]
pub(super) struct Signal {
    weights: Vec<f64>,
}

impl Signal {
    /// The variable, or after them the input, at this position.
    pub(super) fn operand(at: usize, interface: &Interface) -> Self {
        Self::sum([Term::new(1.0, Some(at))], interface).0
    }

    /// The terms with a variable, and the sum of the others.
    pub(super) fn sum(terms: impl IntoIterator<Item = Term>, interface: &Interface) -> (Self, f64) {
        let (mut weights, mut constant) =
            (vec![0.0; interface.dimension() + interface.inputs().len()], 0.0);
        for term in terms {
            *term.variable.map_or(&mut constant, |at| &mut weights[at]) += term.coefficient;
        }
        (Self { weights }, constant)
    }

    /// The signal that `comparison` reads, and the value at which it flips.
    pub(super) fn compared(comparison: &Comparison, interface: &Interface) -> (Self, f64) {
        let right = comparison.right.iter().map(|term| Term::new(-term.coefficient, term.variable));
        let (signal, constant) = Self::sum(comparison.left.iter().copied().chain(right), interface);
        (signal, 0.0 - constant)
    }

    /// The positions of the variables and inputs that it reads.
    pub(super) fn operands(&self) -> impl Iterator<Item = usize> {
        (0..self.weights.len()).filter(|&at| self.weights[at] != 0.0)
    }

    /// The value of this signal where `other` has `value`, if the one is a multiple of the other.
    pub(super) fn where_is(&self, other: &Self, value: f64) -> Option<f64> {
        let first = self.operands().next()?;
        let factor = other.weights[first] / self.weights[first];
        let is_multiple = (self.weights.iter().zip(&other.weights))
            .all(|(own, its)| rounded(factor * own) == rounded(*its));
        (factor != 0.0 && is_multiple).then_some(value / factor)
    }

    /// The value of each state with the input that acts on it, as far as there are such inputs.
    pub(super) fn values<'a>(
        &self,
        states: impl Iterator<Item = &'a [f64]>,
        course: &Course,
    ) -> Vec<f64> {
        let value = |(step, state): (usize, &[f64])| {
            let input = course.request.input(step, self.weights.len() - state.len());
            let operand = |at: usize| state.get(at).or_else(|| input.get(at - state.len()));
            self.operands().map(|at| Some(self.weights[at] * operand(at)?)).sum::<Option<f64>>()
        };
        states.enumerate().map_while(value).collect()
    }

    /// The model's line for this signal, with the guards that read it.
    pub(super) fn chart<'a>(&self, model: &'a Model, course: &'a Course) -> Chart<'a> {
        let interface = model.interface();
        let short: Vec<_> = self.weights.iter().map(|&weight| rounded(weight)).collect();
        let levels = model.guards().iter().filter_map(|guard| {
            let (signal, threshold) = Self::compared(&guard.comparison(true), interface);
            Some(Level {
                value: self.where_is(&signal, threshold)?,
                label: guard.name().to_owned(),
                is_limit: false,
            })
        });
        Chart {
            name: infix(terms(&short, 0.0), &operands(interface)),
            step: interface.step(),
            line: self.values(course.states.iter().map(Vec::as_slice), course),
            is_held: self.operands().all(|at| at >= interface.dimension()),
            modes: &course.modes,
            events: course.changes(model),
            levels: levels.collect(),
            ..Chart::default()
        }
    }
}

/// The inputs, and the sums of several things that guards read, unless they read hidden variables.
pub(super) fn causes(model: &Model) -> Vec<Signal> {
    let interface = model.interface();
    let inputs = (0..interface.inputs().len())
        .map(|at| Signal::operand(interface.dimension() + at, interface));
    let mut sums: Vec<Signal> = Vec::new();
    let reported = interface.reported_positions();
    for guard in model.guards() {
        let (signal, _) = Signal::compared(&guard.comparison(true), interface);
        let is_shown =
            signal.operands().all(|at| at >= interface.dimension() || reported.contains(&at));
        let is_new = sums.iter().all(|other| other.where_is(&signal, 0.0).is_none());
        if is_shown && is_new && signal.operands().count() > 1 && sums.len() < MOST_PLOTS {
            sums.push(signal);
        }
    }
    sums.into_iter().chain(inputs.take(MOST_PLOTS)).collect()
}
