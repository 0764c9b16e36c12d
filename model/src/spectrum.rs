//! Eigenvalues, whatever the units of the variables.

use nalgebra::{Complex, DMatrix, DVector};

use crate::Mode;

/// Past this many variables, one matrix would take many seconds.
const LARGEST_DIMENSION: usize = 400;

/// The eigenvalues of a mode's matrix as `[real, imaginary]`, the largest first.
///
/// `None` if the matrix is too large, or has entries near the largest double.
pub fn spectrum(mode: &Mode) -> Option<Vec<[f64; 2]>> {
    if mode.dimension() > LARGEST_DIMENSION {
        return None;
    }
    let entries = mode.rows().flatten().copied();
    let matrix = DMatrix::from_row_iterator(mode.dimension(), mode.dimension(), entries);
    let values = eigenvalues(&balance(matrix).0)?;
    let mut values: Vec<_> = values.iter().map(|value| [value.re, value.im]).collect();
    values.sort_by(|[a, b], [c, d]| c.hypot(*d).total_cmp(&a.hypot(*b)).then(d.total_cmp(b)));
    Some(values)
}

/// The eigenvalues of a square matrix that is [`balance`]d, unless its entries are too large.
pub fn eigenvalues(matrix: &DMatrix<f64>) -> Option<Vec<Complex<f64>>> {
    if !matrix.iter().all(|entry| entry.abs() < 1e150) {
        return None;
    }
    // The library's QR iteration stalls on symmetric spectra, such as a permutation's, and on
    // zero diagonals. A shift moves every eigenvalue alike and breaks the symmetry.
    [0.0, 0.37, -1.61].into_iter().find_map(|shift| {
        let shift = shift * matrix.amax().max(f64::MIN_POSITIVE);
        let shifted =
            matrix + DMatrix::from_diagonal_element(matrix.nrows(), matrix.ncols(), shift);
        let t = shifted.try_schur(4.0 * f64::EPSILON, 200 * matrix.nrows())?.unpack().1;
        let values: Vec<_> = of_blocks(&t).into_iter().map(|value| value - shift).collect();
        values.iter().all(|value| value.re.is_finite() && value.im.is_finite()).then_some(values)
    })
}

/// The eigenvalues of a matrix that is triangular but for blocks of two.
fn of_blocks(t: &DMatrix<f64>) -> Vec<Complex<f64>> {
    let mut values = Vec::new();
    while values.len() < t.nrows() {
        let i = values.len();
        if i + 1 == t.nrows() || t[(i + 1, i)] == 0.0 {
            values.push(t[(i, i)].into());
            continue;
        }
        let (mean, gap) =
            ((t[(i, i)] + t[(i + 1, i + 1)]) / 2.0, (t[(i, i)] - t[(i + 1, i + 1)]) / 2.0);
        let square = gap * gap + t[(i, i + 1)] * t[(i + 1, i)];
        let root = Complex::new(square.max(0.0).sqrt(), (-square).max(0.0).sqrt());
        values.extend([mean + root, mean - root]);
    }
    values
}

/// `D⁻¹ M D` and the diagonal of `D`: powers of two that even out the sizes of rows and columns.
pub fn balance(mut matrix: DMatrix<f64>) -> (DMatrix<f64>, DVector<f64>) {
    let size = matrix.nrows();
    let mut scales = DVector::from_element(size, 1.0);
    for _sweep in 0..50 {
        let mut settled = true;
        for i in 0..size {
            let weight = |entry: &dyn Fn(usize) -> f64| {
                (0..size).filter(|&j| j != i).map(|j| entry(j).abs()).sum::<f64>()
            };
            let (row, column) = (weight(&|j| matrix[(i, j)]), weight(&|j| matrix[(j, i)]));
            // Against an empty row or column the other would shrink without end.
            let (row, column) = if row == 0.0 || column == 0.0 {
                (row.max(1.0), column.max(1.0))
            } else {
                (row, column)
            };
            let factor = ((row / column).log2() / 2.0).trunc().exp2();
            if factor != 1.0 && (factor * scales[i]).is_normal() {
                let diagonal = matrix[(i, i)];
                matrix.column_mut(i).scale_mut(factor);
                matrix.row_mut(i).unscale_mut(factor);
                matrix[(i, i)] = diagonal;
                scales[i] *= factor;
                settled = false;
            }
        }
        if settled {
            break;
        }
    }
    (matrix, scales)
}
