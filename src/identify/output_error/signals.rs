//! Runs as one table of standardised signals.

use std::ops::Range;

use switchlearn_model::Trajectory;

/// One run, with an event and a row of inputs for each step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Series<'a> {
    pub(crate) states: &'a Trajectory,
    pub(crate) events: &'a [usize],
    pub(crate) inputs: &'a [f64],
}

/// The steps that leave the rows `from..to` of a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stretch {
    pub(crate) run: usize,
    pub(crate) from: usize,
    pub(crate) to: usize,
}

impl Stretch {
    pub(crate) fn steps(self) -> usize {
        self.to - self.from
    }

    /// Equal parts of at most `most` steps.
    pub(super) fn parts(self, most: usize) -> impl Iterator<Item = Self> {
        let count = self.steps().div_ceil(most);
        let end = move |part| self.from + self.steps() * part / count;
        (0..count).map(move |part| Self { from: end(part), to: end(part + 1), ..self })
    }
}

/// The steps that a fit may see: some stretches, less a block that is held out.
#[derive(Clone, Debug)]
pub(super) struct Training<'a> {
    pub(super) stretches: &'a [Stretch],
    /// Counted through all the stretches.
    pub(super) held_out: Range<usize>,
}

impl<'a> Training<'a> {
    /// Each stretch, with the part of it that is held out, which may be empty.
    pub(super) fn divided(&self) -> impl Iterator<Item = (Stretch, Stretch)> {
        self.stretches.iter().scan(0, |passed, &stretch| {
            let row =
                |step: usize| stretch.from + step.saturating_sub(*passed).min(stretch.steps());
            let held_out =
                Stretch { from: row(self.held_out.start), to: row(self.held_out.end), ..stretch };
            *passed += stretch.steps();
            Some((stretch, held_out))
        })
    }

    /// The stretches that are left.
    pub(super) fn seen(&self) -> Vec<Stretch> {
        let around = |(whole, held): (Stretch, Stretch)| {
            [Stretch { to: held.from, ..whole }, Stretch { from: held.to, ..whole }]
        };
        self.divided().flat_map(around).filter(|stretch| stretch.steps() > 0).collect()
    }
}

/// What a column of the table holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Column {
    Variable(usize),
    Input(usize),
    /// One in the steps that have this event, and otherwise zero.
    Event(usize),
    One,
}

/// A column, as it was `lag` steps ago.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Signal {
    pub(crate) column: Column,
    pub(crate) lag: usize,
}

impl Column {
    pub(crate) fn lagged(self, lag: usize) -> Signal {
        Signal { column: self, lag }
    }
}

/// A value is `centre + scale * standardised`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Scale {
    pub(crate) centre: f64,
    pub(crate) scale: f64,
    pub(super) varies: bool,
}

impl Scale {
    const NONE: Self = Self { centre: 0.0, scale: 1.0, varies: true };

    fn of(values: impl Iterator<Item = f64> + Clone) -> Self {
        let (count, first) = (values.clone().count() as f64, values.clone().next().unwrap_or(0.0));
        // Summed about the first value, so that a constant has no spread at all.
        let centre = first + values.clone().map(|value| value - first).sum::<f64>() / count;
        let spread = (values.map(|value| (value - centre).powi(2)).sum::<f64>() / count).sqrt();
        Self {
            centre,
            scale: if spread.is_normal() { spread } else { 1.0 },
            varies: spread.is_normal(),
        }
    }

    pub(crate) fn standardised(self, value: f64) -> f64 {
        (value - self.centre) / self.scale
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Signals<'a> {
    pub(crate) runs: &'a [Series<'a>],
    pub(crate) variables: usize,
    pub(crate) inputs: usize,
    pub(crate) events: usize,
    /// Of the variables, then of the inputs.
    scales: Vec<Scale>,
}

impl<'a> Signals<'a> {
    /// There is at least one run, and each has a step.
    pub(crate) fn new(runs: &'a [Series<'a>], inputs: usize, events: usize) -> Self {
        let variables = runs[0].states.dimension();
        let mut signals = Self { runs, variables, inputs, events, scales: Vec::new() };
        let columns = (0..variables).map(Column::Variable).chain((0..inputs).map(Column::Input));
        let all = signals.whole_runs();
        signals.scales = columns.map(|column| Scale::of(signals.values(column, &all))).collect();
        signals
    }

    /// The same scales for other runs of the same system.
    pub(super) fn of<'b>(&self, runs: &'b [Series<'b>], events: usize) -> Signals<'b> {
        Signals {
            runs,
            events,
            variables: self.variables,
            inputs: self.inputs,
            scales: self.scales.clone(),
        }
    }

    pub(crate) fn whole_runs(&self) -> Vec<Stretch> {
        let whole =
            |(run, series): (usize, &Series)| Stretch { run, from: 0, to: series.events.len() };
        self.runs.iter().enumerate().map(whole).collect()
    }

    /// About `steps` steps, in long stretches from all over the runs.
    pub(crate) fn sample(&self, steps: usize) -> Vec<Stretch> {
        /// Several places are more typical than one, but slow dynamics show only in long stretches.
        const PLACES: usize = 3;
        let all = self.whole_runs();
        let total = total_steps(&all);
        if total <= steps {
            return all;
        }
        let (mut offered, mut taken) = (0, 0);
        let parts = all.into_iter().flat_map(|run| run.parts(steps / PLACES));
        let is_due = |part: &Stretch| {
            let is_due = taken * total <= offered * steps;
            offered += part.steps();
            taken += if is_due { part.steps() } else { 0 };
            is_due
        };
        parts.filter(is_due).collect()
    }

    /// The inputs that vary. The others have no effect that could be told from a constant's.
    pub(super) fn varying_inputs(&self) -> impl Iterator<Item = Column> + Clone {
        (0..self.inputs).map(Column::Input).filter(|&input| self.scale(input).varies)
    }

    pub(crate) fn scale(&self, column: Column) -> Scale {
        self.scales.get(self.position(column)).copied().unwrap_or(Scale::NONE)
    }

    /// The value that was recorded. The last row holds the inputs and the event of the last step.
    pub(crate) fn value(&self, column: Column, run: usize, row: usize) -> f64 {
        let Series { states, events, inputs } = self.runs[run];
        let step = row.min(events.len() - 1);
        match column {
            Column::Variable(index) => states.state(row)[index],
            Column::Input(index) => inputs[step * self.inputs + index],
            Column::Event(event) => f64::from(events[step] == event),
            Column::One => 1.0,
        }
    }

    pub(crate) fn values(
        &self,
        column: Column,
        stretches: &[Stretch],
    ) -> impl Iterator<Item = f64> + Clone {
        let rows = stretches.iter().flat_map(|it| (it.from..=it.to).map(|row| (it.run, row)));
        rows.map(move |(run, row)| self.value(column, run, row))
    }

    pub(super) fn width(&self) -> usize {
        self.variables + self.inputs + self.events + 1
    }

    pub(super) fn position(&self, column: Column) -> usize {
        match column {
            Column::Variable(index) => index,
            Column::Input(index) => self.variables + index,
            Column::Event(event) => self.variables + self.inputs + event,
            Column::One => self.width() - 1,
        }
    }

    /// The rows of a stretch, below the `depth` rows before it. Before its first row, a run is
    /// taken to have rested there.
    pub(super) fn table(&self, stretch: Stretch, depth: usize) -> Vec<f64> {
        let (Series { states, events, inputs }, width) = (self.runs[stretch.run], self.width());
        let mut table = vec![0.0; (depth + stretch.steps() + 1) * width];
        for (index, cells) in table.chunks_exact_mut(width).enumerate() {
            let row = (stretch.from + index).saturating_sub(depth);
            let step = row.min(events.len() - 1);
            let (state, input) = (states.state(row), &inputs[step * self.inputs..]);
            for (at, scale) in self.scales.iter().enumerate() {
                let value = if at < state.len() { state[at] } else { input[at - state.len()] };
                cells[at] = scale.standardised(value);
            }
            cells[self.scales.len() + events[step]] = 1.0;
            cells[width - 1] = 1.0;
        }
        table
    }
}

pub(crate) fn total_steps(stretches: &[Stretch]) -> usize {
    stretches.iter().map(|stretch| stretch.steps()).sum()
}
