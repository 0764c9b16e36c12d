//! The fewest variables that reproduce a plant of one mode.
//!
//! Its history matters only through what it adds to each variable one, two and more steps on: the
//! observer form. Those of these sums that are independent become the hidden variables, and the
//! poles of the result are the plant's own.

use nalgebra::{DMatrix, DVector};
use switchlearn_model::{Interface, Mode, ModeEvidence, ModeId, Model, ModelError, Run};

use crate::numerics::{ErrorModel, Regressor, Signal, with_hidden_variables};

/// A sum that differs from a combination of others by less than this many times its error is that.
const DEPENDENT: f64 = 3.0;
/// A gain is off by no more than this many times the numbers that it was fitted to.
const WORST_CONDITION: f64 = 100.0;

/// A matrix, and the most by which each entry is off.
#[derive(Clone)]
struct Bounded {
    value: DMatrix<f64>,
    error: DMatrix<f64>,
}

/// The reported rows of a mode that was regressed on history.
struct History<'a> {
    errors: &'a ErrorModel,
    /// What each column of `gains` multiplies. A last one is `c`.
    columns: Vec<Regressor>,
    gains: Bounded,
}

/// What the past adds to a variable in so many steps.
type Sum = (usize, usize);

/// `model` with the fewest variables, in one mode for all its steps.
pub(super) fn least(
    model: &Model,
    steady: ModeId,
    runs: &[&Run],
    errors: &ErrorModel,
) -> Result<Model, ModelError> {
    let (mode, reported) = (&model.modes()[steady.index()], model.interface().reported());
    let history = History::new(model.interface(), mode, errors);
    let (shown, depth) = (reported.dimension(), errors.regressors().depth());
    let sums: Vec<Sum> = (1..=depth).flat_map(|on| (0..shown).map(move |at| (at, on))).collect();
    let (kept, combinations) = history.independent(&sums);
    let kept: Vec<Sum> = kept.into_iter().map(|place| sums[place]).collect();

    // A variable is its own sum of no steps, but for `c`.
    let rows: Vec<Sum> = (0..shown).map(|at| (at, 0)).chain(kept.iter().copied()).collect();
    let (size, inputs) = (rows.len(), reported.inputs().len());
    let observer = Bounded::from_fn(size, size + inputs + 1, |row, column| {
        let (at, on) = rows[row];
        let gain = |signal| history.gain(at, Regressor { lag: on, signal });
        match column {
            _ if column < shown => gain(Signal::Variable(column)),
            _ if column < size && on < depth => combinations.get(on * shown + at, column - shown),
            _ if column < size => (0.0, 0.0),
            _ if column < size + inputs => gain(Signal::Input(column - size)),
            _ if on == 0 => history.gains.get(at, history.columns.len()),
            _ => (0.0, 0.0),
        }
    });
    let least = from_zero(&observer, &history.starts(&kept, &reported, runs));

    let name = |&(at, on): &Sum| format!("{}[+{on}]", reported.variables()[at]);
    let interface = with_hidden_variables(&reported, kept.iter().map(name))?;
    let units = units(&interface);
    let bound =
        least.error.map_with_location(|row, column, it| it * units[column] / units[row]).max();
    let part = |columns: std::ops::Range<usize>| {
        least.value.row_iter().map(move |row| columns.clone().map(|at| row[at]).collect::<Vec<_>>())
    };
    let evidence = mode.evidence().map(|seen| {
        let unseen = history.columns.len().saturating_sub(seen.rank);
        ModeEvidence::new(bound, (size + inputs).saturating_sub(unseen), seen.samples)
    });
    let mode = Mode::new("m0", part(0..size))?
        .with_input_gains(part(size..size + inputs))?
        .with_offset(least.value.column(size + inputs).iter().copied().collect())?;
    let mut automaton = model.automaton().clone();
    automaton.locations().for_each(|at| automaton.set_mode(at, ModeId::new(0)));
    let modes = vec![evidence.into_iter().fold(mode, Mode::with_evidence)];
    Model::new(interface, modes, automaton.minimized())
}

/// The units of an error bound, for the variables, the inputs and the constant.
fn units(interface: &Interface) -> Vec<f64> {
    let ranges = interface.range().iter().chain(interface.input_range());
    ranges.map(|range| range.unit()).chain([1.0]).collect()
}

/// `[A | B | c]` for hidden variables less their `starts`, which are affine in the reported ones.
fn from_zero(mode: &Bounded, starts: &DMatrix<f64>) -> Bounded {
    let ((size, columns), (hidden, shown)) =
        (mode.value.shape(), (starts.nrows(), starts.ncols() - 1));
    let mut restore = DMatrix::<f64>::identity(columns, columns);
    restore.view_mut((shown, 0), (hidden, shown)).copy_from(&starts.columns(0, shown));
    restore.view_mut((shown, columns - 1), (hidden, 1)).copy_from(&starts.column(shown));
    let remove = DMatrix::<f64>::identity(size, size) * 2.0 - restore.view((0, 0), (size, size));
    let mut value = &remove * &mode.value * &restore;
    let mut offsets = value.view_mut((shown, columns - 1), (hidden, 1));
    offsets -= starts.column(shown);
    Bounded { value, error: remove.abs() * &mode.error * restore.abs() }
}

impl Bounded {
    fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> (f64, f64)) -> Self {
        Self {
            value: DMatrix::from_fn(rows, columns, |row, column| entry(row, column).0),
            error: DMatrix::from_fn(rows, columns, |row, column| entry(row, column).1),
        }
    }

    fn get(&self, row: usize, column: usize) -> (f64, f64) {
        (self.value[(row, column)], self.error[(row, column)])
    }
}

impl<'a> History<'a> {
    fn new(interface: &Interface, mode: &Mode, errors: &'a ErrorModel) -> Self {
        let (units, bound) =
            (units(interface), mode.evidence().map_or(0.0, |seen| seen.error_bound));
        let rows = mode.rows().zip(mode.input_rows()).zip(mode.offset());
        let rows: Vec<_> = rows.map(|((a, b), &c)| [a, b, &[c]].concat()).collect();
        let gains = Bounded::from_fn(errors.variables(), units.len(), |row, column| {
            (rows[row][column], bound * units[row] / units[column])
        });
        Self { errors, columns: errors.regressors().columns(), gains }
    }

    fn gain(&self, variable: usize, term: Regressor) -> (f64, f64) {
        let column = self.columns.iter().position(|&other| other == term);
        column.map_or((0.0, 0.0), |column| self.gains.get(variable, column))
    }

    /// The places of the independent `sums`, and each sum as a combination of those.
    fn independent(&self, sums: &[Sum]) -> (Vec<usize>, Bounded) {
        let memory = self.errors.regressors().memory();
        let scale = |place: usize| self.errors.scale(sums[place].0);
        // Scaled, so that no variable's unit decides what is small.
        let weights = Bounded::from_fn(sums.len(), memory.len(), |place, column| {
            let ((at, on), Regressor { lag, signal }) = (sums[place], memory[column]);
            let (value, error) = self.gain(at, Regressor { lag: lag + on - 1, signal });
            let factor = self.errors.scale_of(signal) / scale(place);
            (value * factor, error * factor)
        });
        let (mut rest, mut kept) = (weights.value.clone(), Vec::new());
        // A bound in unlike units can be far too large for some entries.
        let most = WORST_CONDITION * self.errors.level() * self.errors.largest_unit().max(1.0);
        let clarity = |rest: &DMatrix<f64>, place: usize| {
            rest.row(place).norm()
                / weights.error.row(place).norm().min(most).max(f64::MIN_POSITIVE)
        };
        while let Some(place) = (0..sums.len())
            .filter(|place| !kept.contains(place) && clarity(&rest, *place) > DEPENDENT)
            .max_by(|&a, &b| rest.row(a).norm().total_cmp(&rest.row(b).norm()))
        {
            let direction = rest.row(place).normalize();
            rest -= &rest * direction.transpose() * direction;
            kept.push(place);
        }
        kept.sort_unstable();

        let (basis, basis_error) =
            (weights.value.select_rows(&kept), weights.error.select_rows(&kept));
        let inverse = pseudo_inverse(basis, 0.0);
        let value = &weights.value * &inverse;
        let error = (&weights.error + value.abs() * basis_error) * inverse.abs();
        let combinations = Bounded::from_fn(sums.len(), kept.len(), |place, column| {
            let factor = scale(place) / scale(kept[column]);
            match kept.contains(&place) {
                true => (f64::from(kept[column] == place), 0.0),
                false => (value[(place, column)] * factor, error[(place, column)] * factor),
            }
        });
        (kept, combinations)
    }

    /// Where the `sums` start, as an affine function of the reported start. A sum is what the
    /// mode misses in its step of a run, since it takes all before the start for zero.
    fn starts(&self, sums: &[Sum], reported: &Interface, runs: &[&Run]) -> DMatrix<f64> {
        let (regressors, shown) = (self.errors.regressors(), reported.dimension());
        let runs: Vec<_> =
            runs.iter().filter(|run| run.states.steps() >= regressors.depth()).collect();
        let misses = DMatrix::from_fn(runs.len(), sums.len(), |run, sum| {
            let (run, (at, on)) = (runs[run], sums[sum]);
            let point = self.columns.iter().map(|&term| regressors.value(term, run, on - 1));
            let predicted = point
                .chain([1.0])
                .zip(self.gains.value.row(at).iter())
                .map(|(x, gain)| x * gain)
                .sum::<f64>();
            run.states.state(on)[at] - predicted
        });
        let mut starts = DMatrix::zeros(sums.len(), shown + 1);
        if runs.is_empty() {
            return starts;
        }
        let first = DMatrix::from_fn(runs.len(), shown, |run, at| runs[run].states.state(0)[at]);
        let (mean, mean_miss) = (first.row_mean(), misses.row_mean());
        let centred = DMatrix::from_fn(runs.len(), shown, |run, at| {
            (first[(run, at)] - mean[at]) / self.errors.scale(at)
        });
        // Starts that differ only by their errors show no dependence.
        let blur = DEPENDENT * self.errors.level() * first.len() as f64;
        let scales = DVector::from_fn(shown, |at, _| self.errors.scale(at).recip());
        let slopes =
            (DMatrix::from_diagonal(&scales) * pseudo_inverse(centred, blur) * &misses).transpose();
        starts.set_column(shown, &(mean_miss.transpose() - &slopes * mean.transpose()));
        starts.columns_mut(0, shown).copy_from(&slopes);
        starts
    }
}

/// It leaves out the directions in which `matrix` is no larger than `least`.
fn pseudo_inverse(matrix: DMatrix<f64>, least: f64) -> DMatrix<f64> {
    let (rows, columns) = matrix.shape();
    let usable =
        Some(matrix).filter(|it| !it.is_empty() && it.iter().all(|entry| entry.is_finite()));
    usable
        .and_then(|it| it.pseudo_inverse(least).ok())
        .unwrap_or_else(|| DMatrix::zeros(columns, rows))
}
