//! From a mode for each event to the fewest modes, with bounds that allow for what they share.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::{Mode, ModeEvidence, ModelError};

use super::SensorFit;
use crate::identify::output_error::realization::{Realization, Situation};
use crate::identify::output_error::refinement::Refinement;
use crate::identify::output_error::signals::{Column, Series, total_steps};
use crate::identify::output_error::structure::{Structure, Threshold};
use crate::numerics::statistics::BOUNDING_DEVIATIONS;

impl SensorFit<'_> {
    /// The fewest modes, and which of them each event picks. `units` are those of the variables,
    /// then of the inputs.
    pub(crate) fn modes(&self, units: &[f64]) -> Result<(Vec<Mode>, Vec<usize>), ModelError> {
        let (signals, general) =
            (self.signals, Realization::new(&self.general.equation, self.signals));
        let stretches: Vec<_> = self.general.shots.iter().map(|shot| shot.stretch).collect();
        // Twice the price of a weight in the Bayesian information criterion, since a mode too many
        // is a wrong model, while the bounds allow for one too few.
        let price = 2.0 * (total_steps(&stretches) as f64).ln();
        let classes = self.classes(&general, price);
        let count = classes.iter().max().map_or(0, |last| last + 1);
        let labels: Vec<Vec<_>> = signals
            .runs
            .iter()
            .map(|run| run.events.iter().map(|&event| classes[event]).collect())
            .collect();
        let runs: Vec<_> = signals
            .runs
            .iter()
            .zip(&labels)
            .map(|(&run, events)| Series { events, ..run })
            .collect();
        let merged = signals.of(&runs, count);
        let fits = [Structure::PLAIN, self.general.equation.structure.clone()]
            .map(|structure| self.refitted(&structure, &merged, &stretches));
        let cost = |fit: &Refinement| fit.cost() + price * fit.equation.weights.len() as f64;
        let best = &fits[usize::from(cost(&fits[1]) < cost(&fits[0]))];
        let simple = Realization::new(&best.equation, &merged);

        let mode = |class: usize| {
            let matrix = simple.matrix(&situation(class));
            let events = (0..signals.events).filter(|&event| classes[event] == class);
            let bound =
                events.map(|event| self.bound(&general, event, &matrix, units)).fold(0.0, f64::max);
            let samples = labels.iter().flatten().filter(|&&label| label == class).count() as u64;
            let mode = simple.mode(format!("m{class}"), &situation(class))?;
            Ok(mode.with_evidence(ModeEvidence::new(
                bound,
                signals.variables + signals.varying_inputs().count(),
                samples,
            )))
        };
        Ok(((0..count).map(mode).collect::<Result<_, _>>()?, classes))
    }

    /// Numbers the events alike whose modes differ by less than `price` for each entry.
    fn classes(&self, general: &Realization, price: f64) -> Vec<usize> {
        let (weights, variables) = (&self.general.equation.weights, self.signals.variables);
        let are_alike = |ours: usize, theirs: usize| {
            let terms = general.terms(&situation(ours)) - general.terms(&situation(theirs));
            let map = DMatrix::identity(variables, variables).kronecker(&terms.transpose());
            let difference = &map * DVector::from_column_slice(weights.as_slice());
            let spread = (&map * &self.covariance * map.transpose()).cholesky();
            spread.is_some_and(|it| {
                difference.dot(&it.solve(&difference)) < price * difference.len() as f64
            })
        };
        let mut firsts = Vec::new();
        let class = |event| {
            firsts.iter().position(|&first| are_alike(first, event)).unwrap_or_else(|| {
                firsts.push(event);
                firsts.len() - 1
            })
        };
        (0..self.signals.events).map(class).collect()
    }

    /// The most that an entry of `matrix` may be off from the mode of `event`. It rests on the
    /// general fit, and so holds even if what was shared differs a little.
    fn bound(
        &self,
        general: &Realization,
        event: usize,
        matrix: &DMatrix<f64>,
        units: &[f64],
    ) -> f64 {
        let (terms, fitted) = (general.terms(&situation(event)), general.matrix(&situation(event)));
        let count = terms.nrows();
        let entry = |(row, column): (usize, usize)| {
            let covariance = self.covariance.view((row * count, row * count), (count, count));
            let variance = terms.column(column).dot(&(covariance * terms.column(column)));
            let deviation = variance.sqrt() * self.signals.scale(Column::Variable(row)).scale;
            let error = (matrix[(row, column)] - fitted[(row, column)]).abs()
                + BOUNDING_DEVIATIONS * deviation;
            error * units.get(column).unwrap_or(&1.0) / units[row]
        };
        let entries = (0..matrix.nrows())
            .flat_map(|row| (0..matrix.ncols()).map(move |column| (row, column)));
        entries.map(entry).fold(0.0, f64::max)
    }
}

fn situation(event: usize) -> Situation {
    Situation { is_first: false, event, open: vec![Threshold::event(event, 0)] }
}
