//! The states that can arrive, which behind a singular mode are a subspace.

use nalgebra::{DMatrix, DVector};

/// Relative size below which a direction, or a difference, is the rounding of doubles.
pub(super) const ROUNDING: f64 = 1e-12;

/// An orthonormal basis of a subspace of the vectors `(x, 1)`, or `None` for the whole space.
pub(super) type Subspace = Option<DMatrix<f64>>;

/// A mode as it acts on subspaces: a matrix from `(x, 1, u)` to `(x, 1)`, under any input.
pub(super) struct Step {
    /// The matrix with each row divided by its size, so that a variable that merely shrinks is
    /// not taken for one that vanishes.
    even: DMatrix<f64>,
    sizes: DVector<f64>,
    image_of_all: Subspace,
}

impl Step {
    pub(super) fn new(matrix: &DMatrix<f64>, error_bound: f64) -> Self {
        // A learned row of zeros holds rounding errors, which must stay small.
        let least = (error_bound / ROUNDING).clamp(f64::MIN_POSITIVE, 1.0);
        let sizes = DVector::from_fn(matrix.nrows(), |row, _| matrix.row(row).amax().max(least));
        let even = matrix.map_with_location(|row, _, entry| entry / sizes[row]);
        let mut step = Self { even, sizes, image_of_all: None };
        step.image_of_all = step.span(step.even.clone());
        step
    }

    /// Where the step takes `states`.
    pub(super) fn image(&self, states: &Subspace) -> Subspace {
        match states {
            Some(basis) => self.span(restrict(&self.even, basis)),
            None => self.image_of_all.clone(),
        }
    }

    fn span(&self, even_columns: DMatrix<f64>) -> Subspace {
        let columns =
            span(even_columns)?.map_with_location(|row, _, entry| entry * self.sizes[row]);
        Some(columns.qr().q()).filter(is_finite)
    }
}

/// `matrix`, which acts on `(x, 1, u)`, on a basis of some states and of all inputs.
pub(super) fn restrict(matrix: &DMatrix<f64>, basis: &DMatrix<f64>) -> DMatrix<f64> {
    let (of_states, of_inputs) = matrix.columns_range_pair(..basis.nrows(), basis.nrows()..);
    let mut both = (of_states * basis).resize_horizontally(basis.ncols() + of_inputs.ncols(), 0.0);
    both.columns_range_mut(basis.ncols()..).copy_from(&of_inputs);
    both
}

/// What has arrived once `states` have too, if that is more than was `known`.
pub(super) fn grow(known: Option<&Subspace>, states: &Subspace) -> Option<Subspace> {
    match (known, states) {
        (Some(None), _) => None,
        (None, _) | (_, None) => Some(states.clone()),
        (Some(Some(known)), Some(fresh)) => {
            let columns: Vec<_> = known.column_iter().chain(fresh.column_iter()).collect();
            let both = span(DMatrix::from_columns(&columns));
            both.as_ref().is_none_or(|both| both.ncols() > known.ncols()).then_some(both)
        }
    }
}

/// The span of the columns. Numbers that cannot be decomposed count as spanning everything.
fn span(columns: DMatrix<f64>) -> Subspace {
    let svd = Some(columns).filter(is_finite)?.try_svd(true, false, f64::EPSILON, 100_000)?;
    let rank = svd.rank(ROUNDING * svd.singular_values.max()).max(1);
    svd.u.filter(|u| rank < u.nrows()).map(|u| u.columns(0, rank).into_owned())
}

fn is_finite(matrix: &DMatrix<f64>) -> bool {
    matrix.iter().all(|entry| entry.is_finite())
}
