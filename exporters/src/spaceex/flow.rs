//! From a step to the differential equation that makes it, and back.
//!
//! Both ways work on `[A B c; 0 I]` in balanced units, so that inputs and a constant need no case of their own
//! and small variables keep their digits.

use nalgebra::{Complex, DMatrix, DVector};
use switchlearn_model::spectrum::{balance, eigenvalues};

use crate::affine::Affine;
use crate::text::{Exact, complex, rounded};

/// How far, relative to the largest entry, the flow may miss the step that it stands for.
const TOLERANCE: f64 = 1e-10;

/// The flow `x' = F x + G u + g` that makes `step` in `seconds`, or why there is none.
pub(super) fn logarithm(step: &Affine, seconds: f64) -> Result<Affine, String> {
    let (matrix, scales) = balance(homogeneous(step, 1.0));
    let spectrum = eigenvalues(&matrix).ok_or("its eigenvalues cannot be computed")?;
    let dimension = step.0.len();
    let noise =
        4.0 * dimension as f64 * f64::EPSILON * matrix.view((0, 0), (dimension, dimension)).amax();
    if spectrum.iter().any(|value| modulus(value) <= noise) {
        return Err("it has the eigenvalue 0, and no flow erases a direction".into());
    }
    let miss = |log: &DMatrix<f64>| Some((exponential(log)? - &matrix).amax() / matrix.amax());
    let is_right = |log: &DMatrix<f64>| miss(log).is_some_and(|miss| miss <= TOLERANCE);
    let most_turned = spectrum.iter().max_by(|a, b| angle(a).total_cmp(&angle(b)));
    match (principal_logarithm(&matrix).filter(is_right), most_turned) {
        (_, Some(value)) if value.re < 0.0 && value.im.abs() <= noise => Err(format!(
            "it has the negative eigenvalue {}, and so no real principal logarithm",
            Exact(rounded(value.re))
        )),
        (Some(log), _) => {
            let flow = affine(&log, &scales, dimension).map(|entry| entry / seconds + 0.0);
            flow.is_finite().then_some(flow).ok_or_else(|| "its flow overflows".into())
        }
        (None, _) => {
            let distance =
                |value: &Complex<f64>| if value.re < 0.0 { value.im.abs() } else { modulus(value) };
            let worst = spectrum.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            Err(format!(
                "its logarithm does not exponentiate back to it; the eigenvalue nearest to zero \
                 or to the negative axis is {}",
                worst.map(|value| complex([value.re, value.im])).unwrap_or_default()
            ))
        }
    }
}

/// The step that `flow` makes in `seconds`, unless that overflows.
pub(super) fn step(flow: &Affine, seconds: f64) -> Option<Affine> {
    let (matrix, scales) = balance(homogeneous(&flow.map(|entry| entry * seconds), 0.0));
    Some(affine(&exponential(&matrix)?, &scales, flow.0.len())).filter(Affine::is_finite)
}

/// Tells whether a flow, or the time for which it runs, has been edited.
pub(super) fn digest(flow: &Affine, seconds: f64) -> String {
    Affine([&flow.0[..], &[vec![seconds]]].concat()).digest()
}

fn homogeneous(map: &Affine, corner: f64) -> DMatrix<f64> {
    let size = map.operands() + 1;
    let below = |i, j| if i == j { corner } else { 0.0 };
    DMatrix::from_fn(size, size, |i, j| map.0.get(i).map_or(below(i, j), |row| row[j]))
}

fn affine(matrix: &DMatrix<f64>, scales: &DVector<f64>, dimension: usize) -> Affine {
    let size = matrix.nrows();
    let row = |i| (0..size).map(|j| matrix[(i, j)] * (scales[i] / scales[j])).collect();
    Affine((0..dimension).map(row).collect())
}

fn exponential(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    // The library's scaling loop needs the powers of the matrix to stay finite.
    matrix
        .iter()
        .all(|entry| entry.abs() < 1e15)
        .then(|| matrix.exp())
        .filter(|e| e.iter().all(|x| x.is_finite()))
}

/// Inverse scaling and squaring: take square roots until the series of `2 artanh` converges fast.
fn principal_logarithm(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let identity = DMatrix::identity(matrix.nrows(), matrix.ncols());
    let (mut root, mut factor) = (matrix.clone(), 2.0);
    while (&root - &identity).norm() > 0.5 {
        root = square_root(root).filter(|_| factor < 1e18)?;
        factor *= 2.0;
    }
    let z = (&root + &identity).lu().solve(&(&root - &identity))?;
    let (square, mut power, mut sum) = (&z * &z, z.clone(), z);
    // The norm of z is at most 1/3, so later terms are below the last bit.
    for odd in (3..40).step_by(2) {
        power *= &square;
        sum += &power / f64::from(odd);
    }
    Some(sum * factor)
}

/// The Denman-Beavers iteration.
fn square_root(matrix: DMatrix<f64>) -> Option<DMatrix<f64>> {
    let mut inverse = DMatrix::identity(matrix.nrows(), matrix.ncols());
    let (mut root, mut change) = (matrix, f64::INFINITY);
    for _ in 0..100 {
        let next = (&root + inverse.clone().lu().try_inverse()?) / 2.0;
        inverse = (inverse + root.clone().lu().try_inverse()?) / 2.0;
        let was_close = change <= 1e-9;
        change = (&next - &root).norm() / next.norm();
        root = next;
        if was_close {
            return Some(root);
        }
    }
    None
}

fn modulus(value: &Complex<f64>) -> f64 {
    value.re.hypot(value.im)
}

fn angle(value: &Complex<f64>) -> f64 {
    value.im.atan2(value.re).abs()
}
