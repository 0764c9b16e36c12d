//! Ellipsoids, and how far a linear map takes one out of another.

use nalgebra::{DMatrix, DVector};

use super::rounding::{Blurred, axis_gauges, extent, length, unit, up};

/// The points `center + radius · shape · z` with `|z| <= 1`.
#[derive(Clone)]
pub(in crate::verify) struct Ellipsoid {
    pub(in crate::verify) center: DVector<f64>,
    pub(in crate::verify) shape: DMatrix<f64>,
    pub(in crate::verify) radius: f64,
}

impl Ellipsoid {
    /// A bound on the size of each variable.
    pub(super) fn sizes(&self) -> impl Iterator<Item = f64> {
        let rows = self.shape.row_iter().zip(&self.center);
        rows.map(|(row, center)| up(center.abs() + self.radius * length(row), 2))
    }

    /// A bound on `weights · x + constant`.
    pub(super) fn highest(&self, weights: &[f64], constant: f64, sizes: &[f64]) -> f64 {
        let along = |column: &[f64]| {
            column.iter().zip(weights).map(|(entry, weight)| entry * weight).sum::<f64>()
        };
        let dimension = self.center.len();
        let turned: Vec<_> = self.shape.as_slice().chunks_exact(dimension).map(along).collect();
        let value = along(self.center.as_slice()) + constant + self.radius * length(&turned);
        value + unit(3 * dimension) * (extent(weights, sizes) + constant.abs())
    }
}

/// The norm whose unit ball is `shape · z` with `|z| <= 1`.
pub(super) struct Norm<'a> {
    shape: &'a DMatrix<f64>,
    /// A bound on the norm of each unit vector.
    axes: Vec<f64>,
}

impl<'a> Norm<'a> {
    /// Succeeds if `shape` is lower triangular, and not nearly singular.
    pub(super) fn new(shape: &'a DMatrix<f64>) -> Option<Self> {
        let identity = DMatrix::identity(shape.nrows(), shape.nrows());
        let inverse = shape.solve_lower_triangular(&identity)?;
        let rests = Blurred::product(shape, None, &inverse).distance(&Blurred::exact(identity));
        let gauges: Vec<_> = inverse.column_iter().map(length).collect();
        let scales: Vec<_> = shape.row_iter().map(|row| row.amax()).collect();
        Some(Self { shape, axes: axis_gauges(&gauges, &rests, &scales)? })
    }

    /// A bound on the norm of `image · z` over `|z| <= 1`.
    pub(super) fn gain(&self, image: &Blurred) -> Option<f64> {
        let inner = self.shape.solve_lower_triangular(&image.value)?;
        let rests = Blurred::product(self.shape, None, &inner).distance(image);
        let rests: Vec<_> = rests.row_iter().map(length).collect();
        Some(up(spectral_norm(&inner)? + extent(&rests, &self.axes), 1))
            .filter(|gain| gain.is_finite())
    }
}

/// For any `G`, `M Mᵀ <= M Mᵀ + G Gᵀ`. With the right `G` that is a multiple of the identity.
fn spectral_norm(matrix: &DMatrix<f64>) -> Option<f64> {
    let (rows, columns) = matrix.shape();
    let square = Some(matrix * matrix.transpose())
        .filter(|it| it.iter().all(|entry| entry.abs() < 1e300))?;
    let eigen = square.try_symmetric_eigen(f64::EPSILON, 100 * rows)?;
    let largest = eigen.eigenvalues.amax();
    let mut both = matrix.clone().resize_horizontally(columns + rows, 0.0);
    for (index, value) in eigen.eigenvalues.iter().enumerate() {
        both.set_column(
            columns + index,
            &(eigen.eigenvectors.column(index) * (largest - value).sqrt()),
        );
    }
    let multiple = Blurred::exact(DMatrix::from_diagonal_element(rows, rows, largest));
    let rest = Blurred::product(&both, None, &both.transpose()).distance(&multiple);
    Some(up((largest + length(&rest)).sqrt(), 2))
}
